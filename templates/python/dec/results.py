"""What the analyses return. `raw` always holds the whole result, as a JSON file would."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Raw = dict[str, Any]


def _array(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


def _columns(rows: list[dict[str, float]]) -> dict[str, Array]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: _array([row.get(name) for row in rows]) for name in names}


def _padded(rows: list[list[float]]) -> Array:
    width = max(map(len, rows), default=0)
    return _array([row + [np.nan] * (width - len(row)) for row in rows])


def _named(kind: str, columns: Mapping[str, Array]) -> dict[str, Array]:
    return {f"{kind} {name}": values for name, values in columns.items()}


def _pandas() -> Any:
    try:
        return import_module("pandas")
    except ImportError:
        raise ImportError("`to_pandas` needs pandas; install it with `pip install pandas`") from None


def _frame(*groups: Mapping[str, Any]) -> Any:
    """A table of these columns. Two may share a name, since the model's names are the user's own."""
    pandas = _pandas()
    return pandas.concat([pandas.DataFrame(group) for group in groups if group], axis=1)


class Drawn(dict[str, Any]):
    """A raw result that the library still holds, and its model can show in a notebook. It pickles as a dict."""

    def __init__(self, raw: Raw, draw: Callable[[Raw], str], address: object) -> None:
        super().__init__(raw)
        self.draw, self.address = draw, address

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class _Unread(Protocol):
    """A result whose JSON has not been needed yet."""

    @property
    def raw(self) -> Raw: ...


@dataclass(frozen=True)
class Result:
    """Any result. Pass it as `start=` to go on from its last point."""

    source: Raw | _Unread = field(repr=False)

    @property
    def raw(self) -> Raw:
        return self.source if isinstance(self.source, dict) else self.source.raw

    def _repr_html_(self) -> str | None:
        return self.raw.draw(self.raw) if isinstance(self.raw, Drawn) else None


@dataclass(frozen=True)
class Events:
    """Events in order of time."""

    names: list[str]
    t: Array
    state: dict[str, Array]

    @classmethod
    def read(cls, events: list[Raw]) -> "Events":
        if not events:
            return cls([], np.empty(0), {})
        times = _array([event["t"] for event in events])
        return cls([event["name"] for event in events], times, _columns([event["state"] for event in events]))

    def to_pandas(self) -> Any:
        """A row for each event."""
        return _frame({"event": self.names, "t": self.t}, self.state)


@dataclass(frozen=True)
class Orbit(Result):
    t: Array
    series: dict[str, Array]
    events: Events
    quantiles: dict[float, dict[str, Array]] = field(default_factory=dict)
    """With `runs=`, the series at each level. `series` is then the mean."""

    @classmethod
    def read(cls, raw: Raw) -> "Orbit":
        def arrays(series: Raw) -> dict[str, Array]:
            return {name: _array(values) for name, values in series.items()}

        quantiles = {one["level"]: arrays(one["series"]) for one in raw.get("ensemble", {}).get("quantiles", [])}
        return cls(raw, _array(raw["t"]), arrays(raw["series"]), Events.read(raw["events"]), quantiles)

    def to_pandas(self) -> Any:
        """A row for each time."""
        levels = (_named(f"{level:.3g}", series) for level, series in self.quantiles.items())
        return _frame({"t": self.t}, self.series, *levels)


@dataclass(frozen=True)
class Special(Result):
    """A bifurcation or a mark. Pass it as `start=` to go on from it; `details` has all its fields."""

    label: str
    type: str
    parameters: dict[str, float]
    details: Raw = field(repr=False)

    def _repr_html_(self) -> None:
        """A notebook shows its fields, and not the whole result."""


@dataclass(frozen=True)
class Branch(Result):
    """Each array has one entry for each point. Equilibria have `coordinates`; cycles `period`, `min` and `max`."""

    parameters: dict[str, Array]
    unstable: NDArray[np.int64]
    coordinates: dict[str, Array]
    period: Array
    min: dict[str, Array]
    max: dict[str, Array]
    special: dict[str, Special]
    ends: list[str]
    found: bool = False
    """Whether a diagram's search added it, or a branch that it leaves."""
    frequency: Array = field(default_factory=lambda: _array([]))
    """The rate at which a wave or a locked state turns, and NaN for any other solution."""

    @classmethod
    def read(cls, raw: Raw, index: int = 0) -> "Branch":
        branch = raw["branches"][index]
        points = branch["points"]

        def columns(key: str) -> dict[str, Array]:
            return _columns([point.get(key, {}) for point in points])

        return cls(
            raw,
            columns("parameters"),
            np.array([point["unstable"] for point in points], dtype=np.int64),
            columns("coordinates"),
            _array([point.get("period") for point in points]),
            columns("min"),
            columns("max"),
            {p["label"]: Special(raw, p["label"], p["type"], p["parameters"], p) for p in branch["special"]},
            branch["ends"],
            branch.get("found", False),
            _array([point.get("frequency") for point in points]),
        )

    @classmethod
    def read_all(cls, raw: Raw) -> "Branches":
        return Branches(cls.read(raw, index) for index in range(len(raw["branches"])))

    def to_pandas(self) -> Any:
        """A row for each point."""
        cycle = {"period": self.period, **_named("min", self.min), **_named("max", self.max)} if self.min else {}
        turning = {"frequency": self.frequency} if np.isfinite(self.frequency).any() else {}
        return _frame(self.parameters, {"unstable": self.unstable}, self.coordinates, turning, cycle)


class Branches(list[Branch]):
    """The branches of a diagram, or the curves from one point."""

    @property
    def special(self) -> dict[str, Special]:
        return {label: point for branch in self for label, point in branch.special.items()}

    def to_pandas(self) -> Any:
        """A row for each point, under the position of its branch."""
        return _pandas().concat(dict(enumerate(branch.to_pandas() for branch in self)), names=["branch", "point"])

    def _repr_html_(self) -> str | None:
        return self[0]._repr_html_() if self else None


@dataclass(frozen=True)
class Exponents(Result):
    exponents: Array
    errors: Array
    kaplan_yorke: float | None
    verdict: str

    @classmethod
    def read(cls, raw: Raw) -> "Exponents":
        return cls(raw, _array(raw["exponents"]), _array(raw["errors"]), raw["kaplan_yorke"], raw["verdict"])

    def to_pandas(self) -> Any:
        """A row for each exponent."""
        return _frame({"exponent": self.exponents, "error": self.errors})


@dataclass(frozen=True)
class ExponentSweep(Result):
    """One entry or row for each run; a failed run has NaN."""

    parameters: dict[str, Array]
    exponents: Array
    errors: Array
    verdicts: list[str]

    @classmethod
    def read(cls, raw: Raw) -> "ExponentSweep":
        runs = raw["sweep"]
        exponents, errors = (_padded([run[key] for run in runs]) for key in ("exponents", "errors"))
        verdicts = [run.get("failure", run["verdict"]) for run in runs]
        return cls(raw, _columns([run["parameters"] for run in runs]), exponents, errors, verdicts)

    def to_pandas(self) -> Any:
        """A row for each run."""
        exponents, errors = (
            {f"{name} {rank}": column for rank, column in enumerate(table.T, 1)}
            for name, table in [("exponent", self.exponents), ("error", self.errors)]
        )
        return _frame(self.parameters, exponents, errors, {"verdict": self.verdicts})


@dataclass(frozen=True)
class OrbitSweep(Result):
    """One entry for each run."""

    parameters: dict[str, Array]
    events: list[Events]

    @classmethod
    def read(cls, raw: Raw) -> "OrbitSweep":
        runs = raw["sweep"]
        return cls(raw, _columns([run["parameters"] for run in runs]), [Events.read(run["events"]) for run in runs])

    def to_pandas(self) -> Any:
        """A row for each event, with the parameters of its run."""
        runs = np.repeat(np.arange(len(self.events)), [len(events.t) for events in self.events])
        events = _pandas().concat([events.to_pandas() for events in self.events], ignore_index=True)
        return _pandas().concat([_frame({name: row[runs] for name, row in self.parameters.items()}), events], axis=1)
