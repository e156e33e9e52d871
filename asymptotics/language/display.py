"""Lattice expressions as they are written on paper."""

import sympy as sp

from ..core.algebra.functions import Entry, Tail, Unspecified
from .declarations import Declarations

WRITTEN_OUT = "The left side minus the right side, with the model's functions and values put in."


def displayed(expression: sp.Expr, model: Declarations) -> sp.Expr:
    """Write entries as indexed names, infinite sums as sums, and the small parameters as they are declared."""
    m = sp.Symbol(next(name for name in ("m", "l", "m_1", "m_2", "m_3", "jump") if name not in model.names))

    def as_sum(far: sp.Expr, power: sp.Expr, ratio: sp.Expr, *steps: sp.Expr) -> sp.Expr:
        moved = far.xreplace({v: v + step * m for v, step in zip(model.variables, steps, strict=True)})
        return sp.Sum(moved * ratio**m / m**power, (m, 1, sp.oo))

    def as_written(entry: Entry) -> sp.Expr:
        field = model.fields[entry.label]
        site = entry.args[: len(field.slots)]
        if set(field.slots) & set(model.indices):
            written = sp.Indexed(entry.label, *site)
        elif any(entry.orders[len(site) :]):
            written = Unspecified.of(entry.label, (0,) * len(site))(*site)
        else:  # a function of its arguments alone has primes
            return Unspecified.of(entry.label, entry.orders[: len(site)])(*site)
        counts = [(variable, count) for variable, count in zip(field.variables, entry.orders, strict=True) if count]
        return sp.Derivative(written, *counts) if counts else written

    expression = expression.replace(Tail, as_sum)
    return model.smallness.restored(
        expression.xreplace({entry: as_written(entry) for entry in expression.atoms(Entry)})
    )
