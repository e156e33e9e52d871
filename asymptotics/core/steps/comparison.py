"""Comparing what the engine finds with what a file expects."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from ...errors import printable
from ..algebra import work
from ..algebra.polynomials import PolynomialRing
from ..algebra.signs import with_abs
from ..algebra.zero import is_zero
from ..printing.text import to_text
from .check import Basis, Check, Outcome, outcome_of


@work.limited()
def compare(
    name: str,
    expected: Mapping[Fraction, sp.Expr],
    found: Mapping[Any, sp.Expr],
    is_zero: Callable[[sp.Expr], bool] = is_zero,
) -> "Comparison":
    """Order by order, symbolically."""
    differences = []
    for order in sorted({*expected, *found}):
        wanted, term = expected.get(order, sp.S.Zero), found.get(order, sp.S.Zero)
        if not is_zero(term - wanted):
            differences.append((Fraction(order), with_abs(wanted), with_abs(term)))
    return Comparison(name, tuple(differences))


@dataclass(frozen=True)
class Comparison(Check):
    """`differences` lists (order, expected, found) wherever the two are not equal.

    `others` lists (what, expected, found) in words, for a mismatch that belongs to no order. If it is `sampled`,
    numbers were compared at some values of the parameters, and not formulas.
    """

    name: str
    differences: tuple[tuple[Fraction, sp.Expr, sp.Expr], ...]
    warnings: tuple[str, ...] = ()
    others: tuple[tuple[str, str, str], ...] = ()
    sampled: bool = False

    @property
    def outcome(self) -> Outcome:
        """It has passed if every expected term was found, and no other."""
        return outcome_of(not (self.differences or self.others))

    @property
    def basis(self) -> Basis:
        return "sample" if self.sampled else "proof"

    def __str__(self) -> str:
        lines = [f"{printable(self.name)}: {'ok' if self.passed else 'MISMATCH'}"]
        for order, expected, found in self.differences:
            lines += [
                f"  at order {order}",
                f"    expected:         {to_text(_plain(expected))}",
                f"    found:            {to_text(found)}",
                f"    found - expected: {to_text(_plain(found - expected))}",
            ]
        for what, wanted, given in self.others:
            lines += [f"  {what}", f"    expected:         {wanted}", f"    found:            {given}"]
        return "\n".join([*lines, *(f"  warning: {warning}" for warning in self.warnings)])


@work.limited()
def _plain(expression: sp.Expr) -> sp.Expr:
    """Multiplied out, as the engine's own terms are."""
    ring = PolynomialRing()
    return ring.expression(ring.element(expression))
