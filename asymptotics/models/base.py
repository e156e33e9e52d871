"""What a model of equations and a process share: their keys, the file that they came from, and their values."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Generic, Self, TypeAlias, TypeVar

import sympy as sp

from .. import gallery
from ..core.kinds import Given
from ..language import keys
from ..language.modelfile import Origin, load
from ..language.spelling import Spelling
from ..language.tables import ProcessTables, Tables

OrderLike = int | float | str | Fraction
Text: TypeAlias = str | sp.Basic
"""In the syntax of model files, or as a SymPy object."""
Keys = TypeVar("Keys", Tables, ProcessTables)


class Model(ABC, Generic[Keys]):
    """Two models are equal if their keys are. A pickle holds only the keys, which are read again."""

    _tables: Keys
    _spelling: Spelling
    _origin: Origin

    @abstractmethod
    def _read(self, tables: Keys) -> None:
        """Check the keys, and set up what works from them."""

    @classmethod
    def load(cls, path: str | os.PathLike[str], **overrides: Given) -> Self:
        """Read a TOML file. `overrides` replace its top-level keys.

        Where there is no such file, the name of one in the gallery will do.
        """
        model, origin = load(cls, gallery.locate(path), overrides)
        model._origin = origin
        return model

    def with_values(self, values: Mapping[Text, Given]) -> Self:
        """This model with some parameters set to exact numbers, such as {"nu": "1/2"}."""
        model = object.__new__(type(self))
        with self._origin.blaming():
            given = keys.table(self._tables.values) | keys.table(self._spelling.text(values), "values")
            model.__setstate__((replace(self._tables, values=given), self._spelling, self._origin))
        return model

    def __getstate__(self) -> tuple[Keys, Spelling, Origin]:
        return self._tables, self._spelling, self._origin

    def __setstate__(self, state: tuple[Keys, Spelling, Origin]) -> None:
        self._tables, self._spelling, self._origin = state
        self._read(self._tables)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return (self._tables, self._spelling.own) == (other._tables, other._spelling.own)

    def __hash__(self) -> int:
        return hash((type(self), str(self._tables.indices)))
