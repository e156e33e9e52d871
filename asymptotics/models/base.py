"""What a model of equations and a process share: their keys, the file that they came from, and their values."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import fields, replace
from fractions import Fraction
from typing import Generic, Self, TypeAlias, TypeVar

import sympy as sp

from .. import gallery
from ..core.kinds import Given, Numbers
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

    def _start(self, tables: type[Keys], arguments: Mapping[str, Given]) -> None:
        """Read the arguments of a constructor, which are named as the keys are."""
        self._spelling, self._origin = Spelling(), Origin()
        self._read(tables(**{key.name: self._spelling.text(arguments[key.name]) for key in fields(tables)}))

    @classmethod
    def load(cls, path: str | os.PathLike[str], **overrides: Given) -> Self:
        """Read a TOML file.

        Parameters
        ----------
        path
            The file. Where there is none of that name, one in the gallery will do.
        overrides
            Top-level keys that replace the file's.

        Returns
        -------
        The model.

        Raises
        ------
        InputError
            With the file, the line and the cause, if it cannot be read.

        Examples
        --------
        >>> from asymptotics import LatticeModel
        >>> LatticeModel.load("lax_wendroff").parameters
        ('a', 'nu')
        """
        model, origin = load(cls, gallery.locate(path), overrides)
        model._origin = origin
        return model

    def with_values(self, values: Mapping[Text, Numbers]) -> Self:
        """Set some parameters to exact numbers.

        Parameters
        ----------
        values
            Numbers by name. A string such as "1/3" or "pi/2" is exact, and a float means the decimal that it prints as.
            A process on a chain also takes an array, with a number for each site.

        Returns
        -------
        A new model. This one is not changed.

        Raises
        ------
        InputError
            If there is no such parameter, or a value has the wrong sign.

        Examples
        --------
        >>> from asymptotics import LatticeModel
        >>> LatticeModel.load("lax_wendroff").with_values({"nu": "1/2"}).parameters
        ('a',)
        """
        model = object.__new__(type(self))
        with self._origin.locating_errors():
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
