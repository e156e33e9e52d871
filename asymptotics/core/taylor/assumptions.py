"""What an expansion takes for granted: that something is not zero, or is off a branch cut."""

import math
from dataclasses import dataclass

import sympy as sp

from ..kinds import Precise
from ..printing.text import to_text


@dataclass(frozen=True)
class Cut:
    """The points direction × t, for real t outside the interval from `low` to `high`."""

    direction: sp.Expr
    low: float
    high: float
    description: str

    def turned(self, value: Precise) -> Precise:
        """An mpmath number, in axes in which the cut is real."""
        return value if self.direction == 1 else value * -1j

    def contains(self, value: Precise) -> bool:
        """Return whether an mpmath number lies on it."""
        value = self.turned(value)
        return is_nearly_real(value) and not self.low <= value.real <= self.high


def is_nearly_real(value: Precise) -> bool:
    """Return whether an mpmath number's imaginary part is rounding noise."""
    return bool(abs(value.imag) <= 1e-50 * abs(value))


NEGATIVE_AXIS = Cut(sp.S.One, 0, math.inf, "a negative real number")
_BEYOND_ONE = Cut(sp.S.One, -1, 1, "a real number beyond ±1")
_BEYOND_I = Cut(sp.I, -1, 1, "an imaginary number beyond ±I")
CUTS = {
    sp.log: NEGATIVE_AXIS,
    sp.asin: _BEYOND_ONE,
    sp.acos: _BEYOND_ONE,
    sp.atanh: _BEYOND_ONE,
    sp.acosh: Cut(sp.S.One, 1, math.inf, "a real number below 1"),
    sp.atan: _BEYOND_I,
    sp.asinh: _BEYOND_I,
}


@dataclass(frozen=True)
class Assumption:
    """`expression` is off the `cut`. With no cut, it is real and not zero, so that it has a sign."""

    expression: sp.Expr
    cut: Cut | None = None

    def holds(self, value: Precise) -> bool:
        """Return whether it does where `expression` has this value."""
        return not self.cut.contains(value) if self.cut else bool(value) and is_nearly_real(value)

    def __str__(self) -> str:
        if self.cut:
            return f"{to_text(self.expression)} is not {self.cut.description}"
        return f"{to_text(self.expression)} is real and not zero"
