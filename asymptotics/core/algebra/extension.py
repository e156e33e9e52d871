"""Rational functions with algebraic generators, such as i, √3, or a frequency known only by its equation.

Each has a monic polynomial over the generators before it. A numerator is reduced by those polynomials and
a denominator is free of algebraic generators, so equal elements look the same and zero is zero.
"""

import math
from collections.abc import Iterable

import sympy as sp
from flint import fmpq

from ...errors import ExpansionError
from ..kinds import Precise
from . import limits, work
from .rational import Mpoly, Ratio, RationalFunctions
from .sampling import Point, Positions, stream

_SPARE = 0  # the position of a variable that is kept for resultants


class Extension(RationalFunctions):
    """`point` gives every symbol a value, by which a root is told from its conjugates."""

    def __init__(self, expected: Iterable[sp.Expr] = ()) -> None:
        super().__init__()
        self.generator(sp.Dummy("spare"))
        self.point = Point(positions=Positions(expected))
        self._relations: dict[int, Mpoly] = {}
        self._values: dict[tuple[Point, int], Precise] = {}

    def reduced(self, polynomial: Mpoly) -> Mpoly:
        for position in reversed(self._relations):
            relation = self._relations[position] = self.lifted(self._relations[position])
            polynomial %= relation
        return polynomial

    def inverse(self, value: Ratio) -> Ratio:
        """Return 1/value, by the theorem of Cayley and Hamilton.

        The value divides the constant term of its characteristic polynomial.
        """
        top, bottom = value.parts()
        for position in reversed(self._relations):
            if top.degrees()[self.slot(position)] > 0:
                characteristic = self._eliminated(self.variable(_SPARE) - top, position)
                cofactor = self.context.constant(0)
                for coefficient in self.coefficients(characteristic, _SPARE)[:0:-1]:
                    cofactor = self.reduced(cofactor * top + coefficient)
                top, bottom = self.reduced(top * cofactor), self.reduced(bottom * cofactor)
        lead = top.leading_coefficient()
        return self.cancelled(bottom / lead, top / lead)

    def adjoin(self, root: sp.Expr, coefficients: list[Ratio], *, choose: bool) -> Ratio:
        """The element `root`, which is a zero of the polynomial with these coefficients, the lowest first.

        With `choose`, the polynomial is factored, and the factor that vanishes at `point` is taken. Without,
        it is kept whole: whatever then reduces to zero is zero on every branch.
        """
        monic = [coefficient / coefficients[-1] for coefficient in coefficients]
        if len(monic) == 2:
            return -monic[0]
        degree = (len(monic) - 1) * math.prod(r.degrees()[self.slot(k)] for k, r in self._lifted_relations())
        if degree > limits.ALGEBRAIC_DEGREE:
            raise ExpansionError(f"with {root}, the roots are past the limit of degree {limits.ALGEBRAIC_DEGREE}")
        if choose:
            work.spend(degree**3)
        if choose and (factor := self._vanishing_factor(root, monic)):
            return self.adjoin(root, factor, choose=False)
        scale = self._common_denominator(monic)
        generator = self.generator(self.expanded(scale.parts()[0]) * root)
        self._relations[len(self.generators) - 1] = self._relation(monic, scale, generator.parts()[0])
        return generator / scale

    def is_algebraic_number(self, value: Ratio) -> bool:
        """Return whether it is free of symbols and of transcendental numbers."""
        return all(k in self._relations and self.generators[k].is_number for k in self.used(*value.parts()))

    def value(self, element: Ratio, point: Point | None = None) -> Precise:
        """Evaluate an element as an mpmath number."""
        top, bottom = (sum(self._terms(part, point or self.point)) for part in element.parts())
        return top / bottom

    def vanishes_at_point(self, polynomial: Mpoly, spare: Precise = 0) -> bool:
        """Return whether its terms cancel there, to half the digits."""
        terms = self._terms(polynomial, self.point, spare)
        return bool(abs(sum(terms)) <= self.point.tolerance * sum(map(abs, terms)))

    def _terms(self, polynomial: Mpoly, point: Point, spare: Precise = 0) -> list[Precise]:
        values = {self.slot(k): self._value(k, point) if k else spare for k in self.used(polynomial)}
        work.spend(5 * len(polynomial) * (1 + len(values)))
        return [
            point.ctx.mpf(int(weight.p)) / int(weight.q) * math.prod(v ** int(powers[k]) for k, v in values.items())
            for powers, weight in polynomial.terms()
        ]

    def _value(self, position: int, point: Point) -> Precise:
        if (point, position) not in self._values:
            self._values[point, position] = point(self.generators[position])
        return self._values[point, position]

    def _lifted_relations(self) -> list[tuple[int, Mpoly]]:
        """The latest first, which is the order in which they can be eliminated."""
        return [(position, self.lifted(self._relations[position])) for position in reversed(self._relations)]

    def _eliminated(self, polynomial: Mpoly, position: int) -> Mpoly:
        relation = self.lifted(self._relations[position])
        work.spend(len(relation) * len(polynomial) ** 2 // 8)
        return relation.resultant(polynomial, self.slot(position))

    def _common_denominator(self, values: list[Ratio]) -> Ratio:
        common = self.number(1)
        for value in values:
            common *= self.polynomial((value * common).parts()[1])
        return common

    def _relation(self, monic: list[Ratio], scale: Ratio, variable: Mpoly) -> Mpoly:
        """The monic polynomial of scale × root, which has no denominators."""
        degree = len(monic) - 1
        return sum((c * scale ** (degree - k)).parts()[0] * variable**k for k, c in enumerate(monic))

    def _vanishing_factor(self, root: sp.Expr, monic: list[Ratio]) -> list[Ratio] | None:
        """Trager's method: the factors are in step with those of the norm, once the root is shifted."""
        scale, generator = self._common_denominator(monic), stream(0)
        numeric = all(map(self.is_algebraic_number, monic))
        relations = [(k, r) for k, r in self._lifted_relations() if self.generators[k].is_number or not numeric]
        shift = sum((generator.randrange(2, 30) * self.variable(k) for k, _ in relations), self.context.constant(0))
        shifted = self._relation(monic, scale, self.variable(_SPARE) - shift)

        def factors_of_norm(values: dict[int, Precise]) -> list[tuple[Mpoly, int]]:
            norm = self.reduced(shifted).subs(values)
            for position, relation in relations:
                work.spend(len(norm) ** 2 // 16)
                norm = relation.subs(values).resultant(norm, self.slot(position))
            return [pair for pair in norm.factor()[1] if pair[0].degrees()[self.slot(_SPARE)] > 0]

        # What is irreducible at some values of the symbols is irreducible in general, and that is quickly seen.
        free = [k for k in range(1, len(self.generators)) if k not in self._relations]
        if [power for _, power in factors_of_norm({self.slot(k): fmpq(generator.randrange(2, 99)) for k in free})] == [
            1
        ]:
            return None
        place = self.point(root) * self.value(scale) + self.value(self.polynomial(shift))
        chosen = next(factor for factor, _ in factors_of_norm({}) if self.vanishes_at_point(factor, place))
        in_root: list[Ratio] = []  # chosen(scale × root + shift), by Horner's rule
        for coefficient in reversed(self.coefficients(chosen, _SPARE)):
            lower = [*(c * self.polynomial(shift) for c in in_root), self.number(0)]
            higher = [self.polynomial(coefficient), *(c * scale for c in in_root)]
            in_root = _remainder([a + b for a, b in zip(lower, higher, strict=True)], monic)
        common = polynomial_gcd(monic, in_root)
        return common if 1 < len(common) < len(monic) else None


def polynomial_gcd(first: list[Ratio], second: list[Ratio]) -> list[Ratio]:
    """Return the greatest common divisor of two polynomials, each a list of coefficients with the lowest first."""
    while second:
        first, second = second, _remainder(first, second)
    return first


def _remainder(dividend: list[Ratio], divisor: list[Ratio]) -> list[Ratio]:
    rest, inverse = list(dividend), 1 / divisor[-1]
    while rest and (len(rest) >= len(divisor) or not rest[-1]):
        if weight := rest.pop() * inverse:
            for k, coefficient in enumerate(reversed(divisor[:-1]), start=1):
                rest[-k] -= weight * coefficient
    return rest
