"""Expansions where a mode is undamped: the Newton polygon in ik and iq/2, and a function's terms along an edge."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import sympy as sp
from flint import fmpq

from ...core.algebra.field import Field
from ...core.algebra.rational import Ratio, total
from .response import Y, Z

ACROSS, ALONG = sp.Dummy("K"), sp.Dummy("Q")  # i(k − k₀) and iq/2


def laurent(field: Field, value: Ratio, variable: sp.Symbol) -> dict[int, Ratio] | None:
    """Return the coefficients of a Laurent polynomial, by the power of the variable.

    It is None if the denominator holds more than a power of that.
    """
    top, bottom = (field.in_powers_of(field.polynomial(part), variable) for part in value.parts())
    if any(bottom[:-1]):
        return None
    return {power - len(bottom) + 1: weight / bottom[-1] for power, weight in enumerate(top) if weight}


class Taylor:
    """A Laurent polynomial in exp(ik) and exp(iq/2), about q = 0."""

    def __init__(self, field: Field, value: Ratio) -> None:
        self.field = field
        self._by_y = laurent(field, value, Y) or {}
        self.in_q = cache(self._in_q)
        self._by_z = cache(lambda count: laurent(field, self.in_q(count), Z) or {})
        self.at = cache(self._at)

    @property
    def span(self) -> int:
        """Past this many terms in q, the others are combinations of those before."""
        return len(self._by_y)

    def _in_q(self, count: int) -> Ratio:
        """Return the coefficient of (iq/2)^count, a function of k."""
        return total((weight * fmpq(b**count, math.factorial(count)) for b, weight in self._by_y.items()), self.field)

    def _at(self, wavenumber: sp.Expr, across: int, along: int) -> Ratio:
        """Return the coefficient of ACROSS^across ALONG^along, at this wavenumber."""
        phase = self.field.element(sp.exp(sp.I * wavenumber))
        terms = (w * phase**a * fmpq(a**across, math.factorial(across)) for a, w in self._by_z(along).items())
        return total(terms, self.field)

    def lowest(self, wavenumber: sp.Expr, along: int) -> int | None:
        """Return the lowest power of ACROSS that goes with this one of ALONG."""
        return next((k for k in range(len(self._by_z(along))) if self.at(wavenumber, k, along)), None)


@dataclass(frozen=True)
class Edge:
    """The balance k − wavenumber ∼ q^slope. There ACROSS has the weight slope.numerator, and ALONG its denominator."""

    wavenumber: sp.Expr
    slope: Fraction

    def part(self, function: Taylor, weight: int) -> Ratio:
        """Return the terms of a function that have this weight."""
        field, terms = function.field, []
        for along in range(weight // self.slope.denominator + 1):
            across, rest = divmod(weight - along * self.slope.denominator, self.slope.numerator)
            if not rest and (value := function.at(self.wavenumber, across, along)):
                terms.append(value * field.element(ACROSS**across * ALONG**along))
        return total(terms, field)

    def leading(self, function: Taylor) -> tuple[int, Ratio]:
        """Return the lowest weight among the terms of a function that is not zero, and those terms."""
        return next((weight, part) for weight in itertools.count() if (part := self.part(function, weight)))

    def terms(self, top: Taylor, bottom: Taylor, through: Fraction) -> Iterator[tuple[Fraction, Ratio]]:
        """Yield the terms of top/bottom, each with its power of q once dk is counted, up to the power `through`."""
        start, lead = self.leading(bottom)
        found: dict[int, Ratio] = {}
        for weight in itertools.count():
            if (order := Fraction(weight - start, self.slope.denominator) + self.slope) > through:
                return
            known = (value * self.part(bottom, start + weight - earlier) for earlier, value in found.items())
            if term := (self.part(top, weight) - total(known, top.field)) / lead:
                found[weight] = term
                yield order, term


def edges(function: Taylor, wavenumber: sp.Expr) -> list[Edge]:
    """Return the edges of the Newton polygon at a wavenumber, from the widest region in k to the narrowest."""
    points = {}
    for along in range(function.span):
        if (across := function.lowest(wavenumber, along)) is not None:
            points[along] = across
            if across == 0:
                break
    found, here = [], min(points)
    while lower := [along for along in points if along > here and points[along] < points[here]]:
        slopes = {along: Fraction(along - here, points[here] - points[along]) for along in lower}
        here = min(lower, key=lambda along: (slopes[along], -along))
        found.append(Edge(wavenumber, slopes[here]))
    return found
