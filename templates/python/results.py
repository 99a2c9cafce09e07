"""What the analyses return. `raw` always holds the whole result, as a JSON file would."""

from dataclasses import dataclass, field
from typing import Any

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


@dataclass(frozen=True)
class Result:
    """Any result. Pass it as `start=` to go on from its last point."""

    raw: Raw = field(repr=False)


@dataclass(frozen=True)
class Events:
    """Events in order of time."""

    names: list[str]
    t: Array
    state: dict[str, Array]

    @classmethod
    def read(cls, events: list[Raw]) -> "Events":
        times = _array([event["t"] for event in events])
        return cls([event["name"] for event in events], times, _columns([event["state"] for event in events]))


@dataclass(frozen=True)
class Orbit(Result):
    t: Array
    series: dict[str, Array]
    events: Events

    @classmethod
    def read(cls, raw: Raw) -> "Orbit":
        series = {name: _array(values) for name, values in raw["series"].items()}
        return cls(raw, _array(raw["t"]), series, Events.read(raw["events"]))


@dataclass(frozen=True)
class Special(Result):
    """A bifurcation or a mark. Pass it as `start=` to go on from it; `details` has all its fields."""

    label: str
    type: str
    parameters: dict[str, float]
    details: Raw = field(repr=False)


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
        )

    @classmethod
    def read_all(cls, raw: Raw) -> list["Branch"]:
        return [cls.read(raw, index) for index in range(len(raw["branches"]))]


@dataclass(frozen=True)
class Exponents(Result):
    exponents: Array
    errors: Array
    kaplan_yorke: float | None
    verdict: str

    @classmethod
    def read(cls, raw: Raw) -> "Exponents":
        return cls(raw, _array(raw["exponents"]), _array(raw["errors"]), raw["kaplan_yorke"], raw["verdict"])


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


@dataclass(frozen=True)
class OrbitSweep(Result):
    """One entry for each run."""

    parameters: dict[str, Array]
    events: list[Events]

    @classmethod
    def read(cls, raw: Raw) -> "OrbitSweep":
        runs = raw["sweep"]
        return cls(raw, _columns([run["parameters"] for run in runs]), [Events.read(run["events"]) for run in runs])
