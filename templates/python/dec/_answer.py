"""A result that stays in the library until its parts are read."""

import ctypes
import json
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ._library import FUNCTIONS, call, take_text
from .results import Drawn, Events, Orbit, Raw

_FREE, _SUMMARY, _NUMBERS = (FUNCTIONS[f"answer_{name}"] for name in ("free", "summary", "numbers"))


@lru_cache(maxsize=1)
def _summary(text: bytes) -> tuple[list[str], tuple[int, list[str], list[Raw]] | None]:
    """The warnings, and an orbit's length, names and events. In a loop they are mostly those of the call before."""
    summary = json.loads(text)
    return summary["warnings"], summary["orbit"]


class Address(ctypes.c_void_p):
    """That of a result in the library, which is freed with it."""

    def __del__(self, free: Callable[["Address"], None] = _FREE) -> None:
        free(self)

    @classmethod
    def of(cls, source: Any) -> "Address":
        """That of an answer or its raw result. Any other raw result is read first."""
        address = getattr(source, "address", None)
        if address is None:
            address = cls()
            call("answer_read", json.dumps(source).encode(), ctypes.byref(address))
        return address


class Answer:
    """What a command gave. It is pickled as its raw result."""

    def __init__(self, address: Address, draw: Callable[[Raw], str]) -> None:
        self.address, self._draw = address, draw
        self.warnings, self._orbit = _summary(_SUMMARY(address))

    @cached_property
    def raw(self) -> Raw:
        text = ctypes.c_void_p()
        call("answer_json", self.address, ctypes.byref(text))
        return Drawn(json.loads(take_text(text)), self._draw, self.address)

    def orbit(self) -> Orbit:
        if self._orbit is None:
            return Orbit.read(self.raw)
        length, names, events = self._orbit
        rows = np.empty((1 + len(names), length))
        _NUMBERS(self.address, ctypes.byref(ctypes.c_char.from_buffer(rows.data)), rows.size)
        return Orbit(self, rows[0], {name: rows[rank] for rank, name in enumerate(names, 1)}, Events.read(events))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self.raw),)
