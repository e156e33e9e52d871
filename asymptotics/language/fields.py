"""Lattice fields: which formula holds at which site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from ..algebra.functions import Entry
from ..errors import ExpansionError
from .coordinates import Substitution


@dataclass(frozen=True)
class Placement:
    """A lattice entry is `formula`, differentiated in the variables `derivatives`, at the site `site`."""

    formula: sp.Expr
    site: Substitution
    derivatives: tuple[sp.Symbol, ...]


@dataclass
class Field:
    """A lattice array, with its formula in the bulk and those that replace it on special sites.

    `slots` are the variables written in its brackets; `variables` adds the other continuous ones.
    With `parity` ±1 it is symmetric or antisymmetric, and the formulas are for first index ≥ second.
    """

    name: str
    slots: tuple[sp.Symbol, ...]
    variables: tuple[sp.Symbol, ...]
    formula: sp.Expr
    special: list[tuple[tuple[sp.Expr, ...], sp.Expr]] = field(default_factory=list)
    parity: int = 0

    def entry(self, *indices: sp.Expr) -> sp.Expr:
        """The array at these indices."""
        return Entry.of(self.name, (0,) * len(self.variables))(*indices, *self.variables[len(indices) :])

    def place(self, entry: Entry, lattice: Sequence[sp.Symbol]) -> Placement:
        """Fold the entry into the lower triangle, and pick its formula."""
        arguments, orders, sign = list(entry.args), list(entry.orders), 1
        if self.parity:
            distance = sp.expand(arguments[0] - arguments[1])
            # In the bulk, the base site is far below the diagonal.
            side = distance.diff(self.slots[0]) - distance.diff(self.slots[1]) or distance
            if not side.is_number:
                raise ExpansionError(f"cannot tell on which side of the diagonal {self._show(entry)} lies")
            if side < 0:
                arguments[:2], orders[:2], sign = arguments[1::-1], orders[1::-1], self.parity
            elif side == 0 and self.parity < 0:
                sign = 0
        formula = next((f for pattern, f in self.special if self._matches(pattern, entry, arguments, lattice)), None)
        return Placement(
            sign * (self.formula if formula is None else formula),
            dict(zip(self.variables, arguments, strict=True)),
            tuple(v for v, count in zip(self.variables, orders, strict=True) for _ in range(count)),
        )

    def _matches(
        self, pattern: Sequence[sp.Expr], entry: Entry, arguments: Sequence[sp.Expr], lattice: Sequence[sp.Symbol]
    ) -> bool:
        bound: dict[sp.Expr, sp.Expr] = {}
        for wanted, argument in zip(pattern, arguments, strict=False):
            if wanted in self.slots:
                bound.setdefault(wanted, argument)
        gaps = [sp.expand(a - wanted.xreplace(bound)) for wanted, a in zip(pattern, arguments, strict=False)]
        if any(gap != 0 and (gap.is_number or gap.has(*lattice) or _diverges(gap)) for gap in gaps):
            return False
        if any(gap != 0 for gap in gaps):
            raise ExpansionError(f"cannot tell whether {self._show(entry)} is on a site with its own formula")
        return True

    def _show(self, entry: Entry) -> str:
        return f"{self.name}[{', '.join(map(str, entry.args[: len(self.slots)]))}]"


def _diverges(gap: sp.Expr) -> bool:
    """Whether the gap holds a negative power of the small parameter, the only positive symbol."""
    return any(power.base.is_positive and power.exp.is_negative for power in gap.atoms(sp.Pow))


def placements(
    equation: sp.Expr, fields: Mapping[str, Field], lattice: Sequence[sp.Symbol]
) -> dict[sp.Expr, Placement]:
    """The placement of every entry in the equation."""
    return {entry: fields[entry.label].place(entry, lattice) for entry in equation.atoms(Entry)}
