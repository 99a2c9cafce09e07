"""Models that are read at run time, and need no build."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from . import _core, _model
from ._library import call

Folders = str | PathLike[str] | Iterable[str | PathLike[str]]


class ModelError(ValueError):
    """A model that cannot be read. The message is the compiler's own."""


@dataclass(frozen=True)
class Origin:
    """A model's file, or a text that stands for that file."""

    file: Path
    text: str | None
    constants: Mapping[str, float]
    data_folders: tuple[Path, ...] = ()


def _folders(given: Folders) -> tuple[Path, ...]:
    return tuple(Path(folder).absolute() for folder in ([given] if isinstance(given, str | PathLike) else given))


class Model(_model.Model):
    """A model at one set of parameters, from `Model.from_text` or `Model.from_file`.

    Both take parameters as keywords, as in `tau=2`, or in a mapping where Python reserves a name: `{"lambda": 2}`.
    Data files must lie in the model's folder, or in a `data_folder`.
    With a `degree`, every analysis solves the approximating ODE of that degree; `rhs` and `jacobian` always do.
    Each analysis takes the flags of its command as keywords, and `start=` in place of `--from`.
    """

    def __init__(self, origin: Origin, parameters: Mapping[str, float], degree: int | None) -> None:
        try:
            self._source = _core.Source(origin.file, origin.text, [*origin.constants.items()], [*origin.data_folders])
        except ValueError as error:
            raise ModelError(str(error).rstrip()) from None
        if self._source.warnings:
            warnings.warn(self._source.warnings.rstrip(), stacklevel=3)
        self._origin = origin
        super().__init__(parameters, degree=degree)

    @classmethod
    def from_text(
        cls,
        text: str,
        parameters: Mapping[str, float] | None = None,
        /,
        *,
        degree: int | None = None,
        constants: Mapping[str, float] | None = None,
        data_folder: Folders = (),
        **more: float,
    ) -> "Model":
        """The model that a `.de` file with this text would hold. Its data files are sought in the working folder."""
        origin = Origin(Path("model.de"), text, dict(constants or {}), _folders(data_folder))
        return cls(origin, {**(parameters or {}), **more}, degree)

    @classmethod
    def from_file(
        cls,
        file: str | PathLike[str],
        parameters: Mapping[str, float] | None = None,
        /,
        *,
        degree: int | None = None,
        constants: Mapping[str, float] | None = None,
        data_folder: Folders = (),
        **more: float,
    ) -> "Model":
        """The model in a `.de`, XPPAUT or SBML file."""
        origin = Origin(Path(file).absolute(), None, dict(constants or {}), _folders(data_folder))
        return cls(origin, {**(parameters or {}), **more}, degree)

    def _create(self, *arguments: object) -> None:
        call("new_of", self._source.address, *arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._origin, self._given, self._named_degree)
