"""Sums to infinity in the rules of a process, whose terms fall as one power of the distance."""

from dataclasses import dataclass

import sympy as sp

from ..errors import InputError


@dataclass
class LongSprings:
    """Reads Σ f(m)/m^θ as `stiffness` × f(`distance`). The rules then hold springs of that one length as a stand-in.

    `exponent` is θ, once such a sum has been read.
    """

    stiffness: sp.Symbol
    distance: int
    exponent: sp.Expr | None = None

    def __call__(self, term: sp.Expr, count: sp.Symbol) -> sp.Expr:
        slots = {variable: sp.Dummy() for variable in term.atoms(sp.Indexed)}
        plain = term.xreplace(slots)
        exponent = sp.simplify(-count * plain.diff(count) / plain) if slots and plain != 0 else sp.nan
        if not (exponent.is_Rational and exponent > 1):
            raise InputError(
                "an infinite sum in a process holds variables, and its terms fall as a rational power of the distance "
                "above 1. If that power is a parameter, give it a value with --set."
            )
        if self.exponent not in (None, exponent):
            raise InputError("all the infinite sums of a process must fall as the same power")
        self.exponent = exponent
        at_the_distance = {slot: variable.xreplace({count: self.distance}) for variable, slot in slots.items()}
        return self.stiffness * plain.xreplace({count: sp.S.One}).xreplace(at_the_distance)
