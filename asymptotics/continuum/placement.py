"""Which of a lattice field's formulas holds at an entry's site."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from ..core.algebra.functions import Entry
from ..errors import ExpansionError
from ..language.coordinates import Substitution
from ..language.declarations import Declarations
from ..language.fields import LatticeField


@dataclass(frozen=True)
class Placement:
    """A lattice entry is `formula`, differentiated in the variables `derivatives`, at the site `site`."""

    formula: sp.Expr
    site: Substitution
    derivatives: tuple[sp.Symbol, ...]


def placements(equation: sp.Expr, model: Declarations) -> dict[sp.Expr, Placement]:
    """The placement of every entry in the equation."""
    return {entry: _place(model.fields[entry.label], entry, model) for entry in equation.atoms(Entry)}


def _place(field: LatticeField, entry: Entry, model: Declarations) -> Placement:
    """Fold the entry into the lower triangle, and pick its formula."""
    arguments, orders, sign = list(entry.args), list(entry.orders), 1
    if field.parity:
        distance = sp.expand(arguments[0] - arguments[1])
        # In the bulk, the base site is far below the diagonal.
        side = distance.diff(field.slots[0]) - distance.diff(field.slots[1]) or distance
        if not side.is_number:
            raise ExpansionError(f"cannot tell on which side of the diagonal {field.show(entry)} lies")
        if side < 0:
            arguments[:2], orders[:2], sign = arguments[1::-1], orders[1::-1], field.parity
        elif side == 0 and field.parity < 0:
            sign = 0
    special = (formula for pattern, formula in field.special if _matches(field, pattern, entry, arguments, model))
    return Placement(
        formula=sign * next(special, field.formula),
        site=dict(zip(field.variables, arguments, strict=True)),
        derivatives=tuple(v for v, count in zip(field.variables, orders, strict=True) for _ in range(count)),
    )


def _matches(
    field: LatticeField, pattern: Sequence[sp.Expr], entry: Entry, arguments: Sequence[sp.Expr], model: Declarations
) -> bool:
    bound: dict[sp.Expr, sp.Expr] = {}
    for wanted, argument in zip(pattern, arguments, strict=False):
        if wanted in field.slots:
            bound.setdefault(wanted, argument)
    gaps = [sp.expand(a - wanted.xreplace(bound)) for wanted, a in zip(pattern, arguments, strict=False)]
    if any(gap != 0 and (gap.is_number or gap.has(*model.variables) or _diverges(gap, model.small)) for gap in gaps):
        return False
    if any(gap != 0 for gap in gaps):
        raise ExpansionError(f"cannot tell whether {field.show(entry)} is on a site with its own formula")
    return True


def _diverges(gap: sp.Expr, small: sp.Symbol) -> bool:
    return any(power.base == small and power.exp.is_negative for power in gap.atoms(sp.Pow))
