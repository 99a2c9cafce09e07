"""A model: its approximating ODE, and the analyses of its command line."""

import base64
import contextlib
import ctypes
import html
import json
import math
import os
import tempfile
import time
import warnings
import weakref
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._answer import Address, Answer
from ._library import FUNCTIONS, ComputationError, call, error_of, take_text, texts
from ._progress import ProgressLine
from .results import Array, Branch, Branches, Exponents, ExponentSweep, Orbit, OrbitSweep, Raw, Result, Special

_R = TypeVar("_R")
_REDRAW_SECONDS = 0.2
_BRIEF_SECONDS = 0.005
_MOST_UNWATCHED_SECONDS = 0.05
_OVERDUE = 5
_NUMBERS, _ARRAYS, _MAPPINGS = (float, int), (np.ndarray, np.generic), (dict, Mapping)
_ASK = FUNCTIONS["ask"]


def _is_text(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _spell(value: Any) -> str:
    if isinstance(value, _NUMBERS):
        return repr(float(value)).removesuffix(".0")
    if _is_text(value):
        return os.fsdecode(value)
    if isinstance(value, tuple):
        return ":".join(map(_spell, value))
    return ",".join(f"{number:.17g}" for number in np.ravel(value))


def _flags(options: Mapping[str, Any]) -> list[str]:
    """`max_points=50` is `--max-points=50`; a dict, or any collection of texts or paths, repeats its flag."""
    words = []
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if type(value) in _NUMBERS:
            words.append(f"{flag}={_spell(value)}")
            continue
        if isinstance(value, _ARRAYS):
            value = value.tolist()
        if isinstance(value, _MAPPINGS):
            each = key == "mark"
            pairs = [(name, item) for name, items in value.items() for item in (np.ravel(items) if each else [items])]
            words += [f"{flag}={name}={_spell(item)}" for name, item in pairs]
        elif isinstance(value, Collection) and not _is_text(value) and all(map(_is_text, value)):
            words += [f"{flag}={_spell(item)}" for item in value]
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words.append(f"{flag}={_spell(value)}")
    return words


class Model:
    """The model at one set of parameters, as in `Model(tau=2)`; `m.tau = 5` changes one.

    With a `degree`, every analysis solves the approximating ODE of that degree; `rhs` and `jacobian` always do.
    A parameter whose name Python reserves, or is `degree`, goes into the mapping: `Model({"lambda": 2})`.
    Each analysis takes the flags of its command as keywords, and `start=` in place of `--from`.
    """

    def __init__(
        self, parameters: Mapping[str, float] | None = None, /, *, degree: int | None = None, **more: float
    ) -> None:
        if degree is not None and degree < 1:
            raise ValueError(f"the degree must be at least 1, not {degree}")
        self._named_degree, self._was_brief = degree, False
        self._bind({**(parameters or {}), **more})
        self.degree: int = FUNCTIONS["degree"](self._handle)
        self.labels = self._names("label", "dimension")
        self.coordinate_names = self._names("coordinate_name", "coordinate_count")
        self.dimension = len(self.labels)
        self._parameter_names = self._names("parameter_name", "parameter_count")

    def _bind(self, given: Mapping[str, float]) -> None:
        """Takes these parameters. A computation under way keeps the old handle, which is freed after it."""
        handle, values = ctypes.c_void_p(), np.array(list(given.values()), dtype=np.float64)
        self._create(self._named_degree or 0, texts(list(given)), values, len(values), ctypes.byref(handle))
        weakref.finalize(handle, FUNCTIONS["free"], handle.value)
        self._given, self._handle = given, handle
        self._pattern: tuple[Any, Any] | None = None

    def __getattr__(self, name: str) -> float:
        if name in vars(self).get("_parameter_names", ()):
            return self.parameters[name]
        raise AttributeError(f"the model has no attribute or parameter `{name}`")

    def __setattr__(self, name: str, value: Any) -> None:
        """`m.tau = 5` changes a parameter. Any other public name would be set in vain, so it is refused."""
        names = vars(self).get("_parameter_names")
        is_attribute = name in vars(self) or hasattr(type(self), name)
        if names is not None and name in names and not is_attribute:
            self._bind({**self._given, name: value})
        elif names is None or name.startswith("_"):
            super().__setattr__(name, value)
        elif is_attribute:
            raise AttributeError(f"`{name}` cannot be changed; make another model")
        else:
            raise AttributeError(f"the model has no parameter `{name}`; it has {', '.join(names) or 'none'}")

    def _create(self, *arguments: object) -> None:
        call("new", *arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return _revive, (self._given, self._named_degree)

    def _names(self, name: str, count: str) -> list[str]:
        return [FUNCTIONS[name](self._handle, index).decode() for index in range(FUNCTIONS[count](self._handle))]

    def _at_state(self, name: str, t: float, y: ArrayLike, length: int) -> Array:
        state, out = np.ascontiguousarray(y, dtype=np.float64), np.empty(length)
        if state.ndim != 1:
            raise ValueError(f"the state must be a vector of {self.dimension} numbers, not of shape {state.shape}")
        call(name, self._handle, t, state, len(state), out, length)
        return out

    @property
    def parameters(self) -> dict[str, float]:
        """A copy of the parameters' values."""
        names = self._parameter_names
        values = np.empty(len(names))
        call("parameters", self._handle, values, len(values))
        return dict(zip(names, values.tolist(), strict=True))

    def initial_state(self) -> Array:
        """The state that the model's history gives."""
        state = np.empty(self.dimension)
        call("initial_state", self._handle, state, len(state))
        return state

    def rhs(self, t: float, y: ArrayLike) -> Array:
        """The right-hand side of the approximating ODE."""
        return self._at_state("rhs", t, y, self.dimension)

    def coordinates(self, t: float, y: ArrayLike) -> Array:
        """The values of `coordinate_names`, with renewal coordinates reconstructed."""
        return self._at_state("coordinates", t, y, len(self.coordinate_names))

    def _entries(self, t: float, y: ArrayLike) -> tuple[Array, tuple[Any, Any]]:
        count = FUNCTIONS["jacobian_nonzeros"](self._handle)
        if self._pattern is None:
            rows, columns = np.empty(count, dtype=np.uintp), np.empty(count, dtype=np.uintp)
            call("jacobian_pattern", self._handle, rows, columns, count)
            self._pattern = rows.astype(np.int64), columns.astype(np.int64)
        return self._at_state("jacobian", t, y, count), self._pattern

    def jacobian(self, t: float, y: ArrayLike) -> Array:
        """The exact Jacobian of `rhs`, as a dense matrix."""
        values, pattern = self._entries(t, y)
        matrix = np.zeros((self.dimension, self.dimension))
        matrix[pattern] = values
        return matrix

    def sparse_jacobian(self, t: float, y: ArrayLike) -> Any:
        """The same as a SciPy sparse matrix, for large models."""
        from scipy.sparse import csc_matrix  # type: ignore[import-untyped]

        return csc_matrix(self._entries(t, y), shape=(self.dimension, self.dimension))

    def simulate(self, until: float, **options: Any) -> Orbit:
        return self._run("simulate", Answer.orbit, until=until, **options)

    def simulate_sweep(self, until: float, sweep: Mapping[str, ArrayLike], **options: Any) -> OrbitSweep:
        return self._run("simulate", _from_raw(OrbitSweep.read), until=until, sweep=_lists(sweep), **options)

    def equilibria(self, vary: Mapping[str, tuple[float, float]], **options: Any) -> Branch:
        return self._run("equilibria", _from_raw(Branch.read), vary=_ranges(vary), **options)

    def cycles(self, start: Result, vary: Mapping[str, tuple[float, float]], **options: Any) -> Branch:
        return self._run("cycles", _from_raw(Branch.read), start=start, vary=_ranges(vary), **options)

    def diagram(self, vary: Mapping[str, tuple[float, float]], **options: Any) -> Branches:
        return self._run("diagram", _from_raw(Branch.read_all), vary=_ranges(vary), **options)

    def curve(self, start: Result, vary: Mapping[str, tuple[float, float]], **options: Any) -> Branches:
        """The curve of a bifurcation in two parameters; a double Hopf point has two torus curves."""
        return self._run("curve", _from_raw(Branch.read_all), start=start, vary=_ranges(vary), **options)

    def homoclinic(
        self, start: Result | None = None, vary: Mapping[str, tuple[float, float]] | None = None, **options: Any
    ) -> Branch:
        """A curve of connecting orbits. With no `start`, it begins at the saddle near the history."""
        return self._run("homoclinic", _from_raw(Branch.read), start=start, vary=_ranges(vary or {}), **options)

    def lyapunov(self, time: float, **options: Any) -> Exponents:
        return self._run("lyapunov", _from_raw(Exponents.read), time=time, **options)

    def lyapunov_sweep(self, time: float, sweep: Mapping[str, ArrayLike], **options: Any) -> ExponentSweep:
        return self._run("lyapunov", _from_raw(ExponentSweep.read), time=time, sweep=_lists(sweep), **options)

    def plot(self, *results: Result | Branches, output: str | Path, **options: Any) -> None:
        """Draws results, or their special points, in one .svg, .png or .html file."""
        with tempfile.TemporaryDirectory() as folder:
            # Each branch holds the whole of its diagram.
            wholes = [result[0] if isinstance(result, Branches) else result for result in results]
            references = [_saved(result, Path(folder, f"{rank}.json")) for rank, result in enumerate(wholes)]
            _, error = self._ask(["plot", *references, *_flags({**options, "output": output})], None, may_repeat=False)
        if error:
            raise error

    def _run(self, command: str, read: Callable[[Answer], _R], start: Result | None = None, **options: Any) -> _R:
        earlier = None
        if start is not None:
            options["from"] = f"start:{start.label}" if isinstance(start, Special) else "start"
            earlier = Address.of(start.source)
        address, error = self._ask([command, *_flags(options)], earlier, may_repeat="output" not in options)
        if error and not (address and isinstance(error, ComputationError)):
            raise error
        answer = Answer(address, self._html)
        for warning in answer.warnings:
            warnings.warn(warning, stacklevel=3)
        if isinstance(error, ComputationError):
            error.result = read(answer)
            raise error
        return read(answer)

    def _ask(self, words: list[str], start: Address | None, may_repeat: bool) -> tuple[Address, Exception | None]:
        """A thread costs more than a short orbit. So after a brief command, the next is first tried without one."""
        handle, line, address = self._handle, "\0".join(words).encode(), Address()
        if line.count(0) >= len(words):
            raise ValueError("an argument holds a zero byte")
        if self._was_brief and may_repeat:
            status = _ASK(handle, line, len(line), start, _MOST_UNWATCHED_SECONDS, ctypes.byref(address))
            if status != _OVERDUE:
                return address, error_of(status) if status else None

        def compute() -> Exception | None:
            return error_of(_ASK(handle, line, len(line), start, math.inf, ctypes.byref(address)))

        begin = time.monotonic()
        error = self._interruptibly(handle, compute)
        self._was_brief = time.monotonic() - begin < _BRIEF_SECONDS
        return address, error

    @staticmethod
    def _interruptibly(handle: ctypes.c_void_p, compute: Callable[[], _R]) -> _R:
        """Python sees Ctrl-C only while its main thread is outside the library."""
        line, done, total = ProgressLine(), ctypes.c_uint64(), ctypes.c_uint64()
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(compute)
            try:
                while not wait([future], _REDRAW_SECONDS).done:
                    call("progress", handle, ctypes.byref(done), ctypes.byref(total))
                    line.show(done.value, total.value)
                return future.result()
            finally:
                # The command may not have begun yet, so it is asked until it ends.
                while not future.done():
                    FUNCTIONS["interrupt"](handle)
                    wait([future], _REDRAW_SECONDS)
                line.clear()

    def _html(self, raw: Raw) -> str:
        """A result's picture, if it has one, and its table."""
        picture, table = "", ctypes.c_void_p()
        with tempfile.TemporaryDirectory() as folder, contextlib.suppress(ValueError, ComputationError):
            file = Path(folder, "picture.svg")
            self.plot(Result(raw), output=file)
            encoded = base64.b64encode(file.read_bytes()).decode()
            picture = f'<img alt="The result" src="data:image/svg+xml;base64,{encoded}">'
        call("table", json.dumps(raw).encode(), ctypes.byref(table))
        return f"{picture}<pre>{html.escape(take_text(table))}</pre>"


def _saved(result: Result, file: Path) -> str:
    """Writes a result, and returns the word by which a command refers to it."""
    file.write_text(json.dumps(result.raw), encoding="utf-8")
    return f"{file}:{result.label}" if isinstance(result, Special) else str(file)


def _from_raw(read: Callable[[Raw], _R]) -> Callable[[Answer], _R]:
    return lambda answer: read(answer.raw)


def _ranges(vary: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, ...]]:
    return {name: tuple(ends) for name, ends in vary.items()}


def _lists(sweep: Mapping[str, ArrayLike]) -> dict[str, Array]:
    return {name: np.array(values, dtype=np.float64) for name, values in sweep.items()}


def _revive(parameters: Mapping[str, float], degree: int | None) -> Model:
    return Model(parameters, degree=degree)
