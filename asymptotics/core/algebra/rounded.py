"""Rational functions whose coefficients are known to many digits, and not exactly."""

from collections.abc import Iterable
from fractions import Fraction

import sympy as sp
from flint import fmpq

from ..kinds import Precise
from . import work
from .field import Field
from .rational import Mpoly, Ratio, RationalFunctions, rational

DIGITS = 20  # of a number that is given out
_SIMPLE = 10**15  # the largest denominator of a fraction that is recognised


class RoundedField(Field):
    """Coefficients are rounded to this many `bits`, and one that is zero to half of them counts as zero."""

    def __init__(self, expected: Iterable[sp.Expr], bits: int) -> None:
        self.bits = bits
        self._negligible = fmpq(1, 2 ** (bits // 2))
        super().__init__(expected)

    def cancelled(self, top: Mpoly, bottom: Mpoly) -> Ratio:
        work.spend(4 * len(top))
        kept = {powers: self._rounded(weight) for powers, weight in top.terms() if abs(weight) > self._negligible}
        return super().cancelled(top.context().from_dict(kept), bottom)

    def from_float(self, value: Precise) -> Ratio:
        """Return the element for a real mpmath number."""
        return self.number(0) + self.number(fmpq(int(value * 2**self.bits), 2**self.bits))

    def readable(self, expression: sp.Expr) -> sp.Expr:
        """Write each coefficient as a float, or as the simple fraction that it equals to half the bits."""
        field = RationalFunctions()

        def written(polynomial: Mpoly) -> sp.Expr:
            terms = (term.as_coeff_Mul() for term in sp.Add.make_args(field.expanded(polynomial)))
            return sp.Add(*(self._recognised(fmpq(weight.p, weight.q)) * rest for weight, rest in terms))

        top, bottom = field.element(expression).parts()
        return written(top) / written(bottom)

    def _rounded(self, weight: fmpq) -> fmpq:
        if weight.height_bits() <= self.bits:
            return weight
        return fmpq((weight * 2**self.bits).round(), 2**self.bits)

    def _recognised(self, weight: fmpq) -> sp.Expr:
        simple = Fraction(int(weight.p), int(weight.q)).limit_denominator(_SIMPLE)
        if abs(weight - fmpq(simple.numerator, simple.denominator)) < self._negligible:
            return sp.Rational(simple)
        return sp.Float(rational(weight), DIGITS)
