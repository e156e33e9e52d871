"""Rigorous enclosures from Arb's ball arithmetic."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

from ..balls import ball_precision
from ..errors import InputError
from ..parameters import whole_number
from .arguments import exact
from .constants import constant_name
from .precision import MAX_DIGITS


@dataclass(frozen=True)
class Enclosure:
    """The true value is proved to lie between `lower` and `upper`."""

    lower: Decimal
    upper: Decimal

    def __contains__(self, value: Any) -> bool:
        number = Fraction(value) if isinstance(value, Decimal) else exact("the value", value)
        return Fraction(self.lower) <= number <= Fraction(self.upper)

    def __str__(self) -> str:
        return f"[{self.lower}, {self.upper}]"


def certify(name: str, y: Any = None, *, digits: int = 50) -> Enclosure:
    """Bounds with `digits` significant digits on a constant or, for the name "theta", on Θ(y).

    >>> print(certify("zeta", digits=10))
    [2.612375348, 2.612375349]
    """
    digits = whole_number("digits", digits, least=1, most=MAX_DIGITS)
    if (name == "theta") != (y is not None):
        raise InputError('certify takes y with "theta", and only then')
    name, point = (name, exact("y", y)) if name == "theta" else (constant_name(name), None)
    import flint  # here, so that a plain constant does not wait for it

    if point is not None and point in (-1, 0, 1):
        return Enclosure(*[Decimal(-point.numerator) / 2] * 2)
    wanted = math.ceil(digits * math.log2(10)) + 10
    with ball_precision(wanted + 30):
        while (ball := _ball(flint, name, point)).rel_accuracy_bits() < wanted:
            flint.ctx.prec *= 2
    middle, radius = (int(m) * Fraction(2) ** int(e) for m, e in (ball.mid().man_exp(), ball.rad().man_exp()))
    return Enclosure(_rounded(middle - radius, digits, ROUND_FLOOR), _rounded(middle + radius, digits, ROUND_CEILING))


def _rounded(value: Fraction, digits: int, rounding: str) -> Decimal:
    return Context(prec=digits, rounding=rounding).divide(Decimal(value.numerator), Decimal(value.denominator))


def _ball(flint: Any, name: str, y: Fraction | None) -> Any:
    arb = flint.arb
    zeta, pi = arb(1.5).zeta(), arb.pi()
    c = (arb(8).sqrt() - 1) * zeta
    if y is None:
        return {
            "zeta": zeta,
            "odd-sum": c / arb(8).sqrt(),
            "current": pi * pi.sqrt() / (8 * c),
            "cusp": pi / (arb(2).sqrt() * c),
        }[name]

    def images(u: Fraction) -> Any:
        """Σ (−1)ᵐ √(m + u), continued analytically."""
        even, odd = (arb(-0.5).zeta(arb(flint.fmpq(v.numerator, v.denominator))) for v in (u / 2, (u + 1) / 2))
        return arb(2).sqrt() * (even - odd)

    return -pi / c * (images((1 + y) / 2) - images((1 - y) / 2))
