"""The C interface: of a compiled model, or of `dec` itself."""

import ctypes
import sys
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

_NAME = __name__.rpartition(".")[0]
_FILE = {"win32": f"{_NAME}.dll", "darwin": f"lib{_NAME}.dylib"}.get(sys.platform, f"lib{_NAME}.so")
_CORE = sys.modules.get(f"{_NAME}._core")
_LIBRARY = ctypes.CDLL(_CORE.__file__ if _CORE else str(Path(__file__).with_name(_FILE)))

_DOUBLES = np.ctypeslib.ndpointer(np.float64, ndim=1, flags="C_CONTIGUOUS")
_INDICES = np.ctypeslib.ndpointer(np.uintp, ndim=1, flags="C_CONTIGUOUS")
_AT_STATE = [c_void_p, c_double, _DOUBLES, c_size_t, _DOUBLES, c_size_t]
_NEW = [c_size_t, POINTER(c_char_p), _DOUBLES, c_size_t, POINTER(c_void_p)]
_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    **({"new_of": (c_int, [c_void_p, *_NEW])} if _CORE else {"new": (c_int, _NEW)}),
    "free": (None, [c_void_p]),
    "last_error": (c_char_p, []),
    "degree": (c_size_t, [c_void_p]),
    "dimension": (c_size_t, [c_void_p]),
    "coordinate_count": (c_size_t, [c_void_p]),
    "parameter_count": (c_size_t, [c_void_p]),
    "jacobian_nonzeros": (c_size_t, [c_void_p]),
    "label": (c_char_p, [c_void_p, c_size_t]),
    "coordinate_name": (c_char_p, [c_void_p, c_size_t]),
    "parameter_name": (c_char_p, [c_void_p, c_size_t]),
    "parameters": (c_int, [c_void_p, _DOUBLES, c_size_t]),
    "initial_state": (c_int, [c_void_p, _DOUBLES, c_size_t]),
    "rhs": (c_int, _AT_STATE),
    "coordinates": (c_int, _AT_STATE),
    "jacobian": (c_int, _AT_STATE),
    "jacobian_pattern": (c_int, [c_void_p, _INDICES, _INDICES, c_size_t]),
    "ask": (c_int, [c_void_p, c_char_p, c_size_t, c_void_p, c_double, c_void_p]),
    "answer_read": (c_int, [c_char_p, c_void_p]),
    "answer_summary": (c_char_p, [c_void_p]),
    "answer_numbers": (c_int, [c_void_p, c_void_p, c_size_t]),
    "answer_json": (c_int, [c_void_p, POINTER(c_void_p)]),
    "answer_free": (None, [c_void_p]),
    "interrupt": (None, [c_void_p]),
    "progress": (c_int, [c_void_p, POINTER(c_uint64), POINTER(c_uint64)]),
    "table": (c_int, [c_char_p, POINTER(c_void_p)]),
    "free_text": (None, [c_void_p]),
}


class ComputationError(RuntimeError):
    """A computation that failed. `result` holds what was computed before, if anything."""

    result: object = None


def _declare(name: str) -> Any:
    function = getattr(_LIBRARY, f"{_NAME}_{name}")
    function.restype, function.argtypes = _SIGNATURES[name]
    return function


FUNCTIONS = {name: _declare(name) for name in _SIGNATURES}


def error_of(status: int) -> Exception | None:
    """The exception for a status that this thread just got."""
    if status == 0:
        return None
    kind = ValueError if status in (2, 3) else ComputationError
    return kind(FUNCTIONS["last_error"]().decode())


def call(name: str, *arguments: object) -> None:
    """Calls a function that returns a status."""
    if error := error_of(FUNCTIONS[name](*arguments)):
        raise error


def texts(words: list[str]) -> "ctypes.Array[c_char_p]":
    return (c_char_p * len(words))(*(word.encode() for word in words))


def take_text(text: c_void_p) -> str:
    """Copies a text that the library gave, and releases it."""
    copy = ctypes.string_at(text).decode() if text else ""
    FUNCTIONS["free_text"](text)
    return copy
