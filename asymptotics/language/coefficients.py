"""Coefficients with a value of their own on each site of a chain: periodic, random, with defects, or from an array."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from ..core.algebra import limits
from ..core.algebra.functions import Smooth
from ..core.kinds import Given
from ..core.printing.text import to_text
from ..errors import InputError
from . import keys
from .distributions import Distribution
from .keys import ModelError, under
from .scope import Scope
from .syntax import normal_form
from .tables import ProcessTables, Tables

_SOURCES = ("value", "periodic", "random")
_LISTED = 10_000  # expressions in one list


class AtSite(Smooth):
    """A coefficient at a site, which is its argument. To the algebra it is a number that is not known."""


@dataclass(frozen=True)
class Coefficient:
    """At most one of the first five gives the values. With none, they have yet to be given.

    `periodic` starts at the site 1, and `choices` are equally likely. `exceptions` has other values for some sites.
    """

    formula: sp.Expr | None = None
    periodic: tuple[sp.Expr, ...] = ()
    choices: tuple[sp.Expr, ...] = ()
    distribution: Distribution | None = None
    array: tuple[float, ...] = field(default=(), repr=False)
    exceptions: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)

    @classmethod
    def read(cls, name: str, value: Given, *, constants: Scope, index: sp.Symbol) -> "Coefficient":
        """Read one entry of [coefficients]. The `constants` may hold the length of the chain."""
        key = ("coefficients", name)
        if not isinstance(value, Mapping):
            raise ModelError(key, f'expected a table, such as {name} = {{ periodic = [1, 2] }} or {{ value = "1" }}')
        table = keys.table(value, *key, allowed=(*_SOURCES, "except"))
        if len(table.keys() & _SOURCES) > 1:
            raise ModelError(key, f"give only one of {', '.join(_SOURCES)}")
        exceptions = {}
        for site, text in keys.table(table.get("except"), *key, "except").items():
            with under(*key, "except", site):
                exceptions[constants.read(site)] = constants.read(keys.text(text))
        found = cls(exceptions=exceptions)
        with under(*key):
            if "value" in table:
                return replace(found, formula=constants.including({index.name: index}).read(keys.text(table["value"])))
            if "periodic" in table:
                return replace(found, periodic=_listed(table["periodic"], constants))
            if isinstance(table.get("random"), str):
                return replace(found, distribution=Distribution.read(table["random"], constants))
            if "random" in table:
                return replace(found, choices=_listed(table["random"], constants))
        return found

    @classmethod
    def of_value(cls, value: Given) -> "Coefficient":
        """Return the coefficient for an entry of [values], which is one number or one for each site."""
        if not isinstance(value, list):
            return cls(formula=keys.number(value))
        if not value:
            raise InputError("the list is empty")
        return cls(array=tuple(map(_float, value)))

    @property
    def is_random(self) -> bool:
        """Whether its values are drawn from a seed."""
        return bool(self.choices or self.distribution)

    @property
    def is_given(self) -> bool:
        """Whether it has values."""
        return self.formula is not None or bool(self.periodic or self.array or self.is_random)

    def expressions(self) -> list[sp.Expr]:
        """Return all that it is written with."""
        limits = [self.distribution.first, self.distribution.second] if self.distribution else []
        formulas = [] if self.formula is None else [self.formula]
        return [*formulas, *self.periodic, *self.choices, *limits, *self.exceptions, *self.exceptions.values()]


@dataclass(frozen=True)
class SetAside:
    """The coefficients among the keys of a process, and the `rest` of its declarations.

    They are those that are `declared`, and the parameters whose values are `arrays`. Some of either have `values`.
    """

    declared: Mapping[str, Given]
    arrays: Sequence[str]
    values: Mapping[str, Given]
    rest: Tables

    @classmethod
    def of(cls, tables: ProcessTables) -> "SetAside":
        """Sort the keys."""
        with under("parameters"):
            parameters = keys.names(tables.parameters)
        values = {normal_form(name): value for name, value in keys.table(tables.values, "values").items()}
        declared = keys.table(tables.coefficients, "coefficients")
        arrays = [name for name in map(normal_form, parameters) if isinstance(values.get(name), list)]
        own = {*map(normal_form, declared), *arrays}
        rest = replace(
            tables.declarations(),
            parameters=[name for name in parameters if normal_form(name) not in arrays],
            values={name: value for name, value in values.items() if name not in own},
        )
        return cls(declared, arrays, {name: value for name, value in values.items() if name in own}, rest)

    def coefficients(self, *, constants: Scope, index: sp.Symbol) -> dict[str, Coefficient]:
        """Read them. A value replaces what is declared."""
        found = {}
        for name, table in self.declared.items():
            found[normal_form(name)] = Coefficient.read(name, table, constants=constants, index=index)
        for name, value in self.values.items():
            with under("values", name):
                found[name] = Coefficient.of_value(value)
        return found


def require_sites(expression: sp.Expr, *, end: str | None, index: sp.Symbol, last: sp.Symbol) -> None:
    """Raise unless a rule, with its variables taken out, reads its coefficients near its own site or near an end."""
    if end is not None and expression.has(index):
        site = 1 if end == "left" else last
        raise InputError(f"this rule is at the {end} end, so it cannot depend on {index}. Name a site, such as {site}.")
    for coefficient in expression.atoms(AtSite):
        shifts = (coefficient.args[0] - origin for origin in (index, 0, last))
        if not any(shift.is_Integer and abs(shift) <= limits.REACH for shift in shifts):
            raise InputError(
                f"{coefficient.label}[{to_text(coefficient.args[0])}] must lie a whole number of sites from {index} or "
                f"from an end, and at most {limits.REACH}"
            )


def _listed(value: Given, constants: Scope) -> tuple[sp.Expr, ...]:
    if not isinstance(value, list | tuple) or not 0 < len(value) <= _LISTED:
        raise InputError(f'expected a list of 1 to {_LISTED:,} values, such as [1, "3/2"]')
    return tuple(constants.read(keys.text(item)) for item in value)


def _float(item: Given) -> float:
    if isinstance(item, list | complex):
        raise InputError("an array has one real number for each site")
    # A long array of floats should not go through the parser.
    number = item if isinstance(item, float) else keys.number(item)
    if not (isinstance(number, float) or number.is_real) or not abs(number) < 1e100:
        raise InputError(f"the values must be real and finite, and one is {item}")
    return float(number)
