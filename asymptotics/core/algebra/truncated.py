"""Series in rational powers of the small parameter that know how far they are right."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from . import work
from .polynomials import Polynomial, PolynomialRing, accumulate

Order = int | Fraction
Bound = Order | float  # an order, or infinity


@dataclass(frozen=True)
class Series:
    """Σ terms[k] hᵏ + O(h^precision). Every operation carries the remainder along.

    Nothing can then be dropped in silence: a division by h² lowers `precision` by two, and whoever
    needs more has to compute more.
    """

    terms: dict[Order, Polynomial]
    precision: Bound = math.inf

    @classmethod
    def constant(cls, polynomial: Polynomial) -> "Series":
        """A series with no dependence on the small parameter."""
        return cls({0: polynomial} if polynomial else {})

    @property
    def valuation(self) -> Bound:
        """The series is O(h^valuation)."""
        return min(self.terms, default=self.precision)

    def above(self, order: Order) -> "Series":
        """Return the series without its terms up to and including h^order."""
        return Series({k: term for k, term in self.terms.items() if k > order}, self.precision)

    def shifted(self, order: Order) -> "Series":
        """Return the series multiplied by h^order."""
        return Series({k + order: term for k, term in self.terms.items()}, self.precision + order)


def plain_order(order: Order) -> Order:
    """A whole order as an int, which is far quicker as a key."""
    return order.numerator if order.denominator == 1 else order


def just_past(order: Order) -> float:
    """The precision of a series that is complete through this order."""
    return float(order) + 1e-6


def add(addends: Iterable[Series], precision: Bound = math.inf) -> Series:
    """The sum, with a remainder of the given order if that is lower than the addends'."""
    addends = list(addends)
    precision = min([precision, *(addend.precision for addend in addends)])
    terms: dict[Order, Polynomial] = {}
    for addend in addends:
        for order, term in addend.terms.items():
            if order < precision:
                work.spend(1 + len(term) // 2)
                accumulate(terms.setdefault(order, {}), term)
    return Series({order: term for order, term in terms.items() if term}, precision)


def multiply(ring: PolynomialRing, left: Series, right: Series, cut: Bound = math.inf) -> Series:
    """The product, computed only below the order `cut`."""
    precision = min(left.precision + right.valuation, right.precision + left.valuation)
    if left.terms and right.terms and max(left.terms) + max(right.terms) >= cut:
        precision = min(precision, cut)
    terms: dict[Order, Polynomial] = {}
    for a, first in left.terms.items():
        for b, second in right.terms.items():
            if a + b < precision:
                product = ring.multiply(first, second)
                if a + b in terms:
                    accumulate(terms[a + b], product)
                else:
                    terms[a + b] = product
    return Series({order: term for order, term in terms.items() if term}, precision)


def scale(ring: PolynomialRing, series: Series, factor: Polynomial) -> Series:
    """The product with a polynomial."""
    return multiply(ring, series, Series.constant(factor))
