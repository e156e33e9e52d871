"""The outcome of a numerical check of a series."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from ...errors import printable
from .check import Basis, Check, Outcome, outcome_of

_MARGIN = 1e-3


@dataclass(frozen=True)
class Verification(Check):
    """`observed` is the measured order of the remainder (infinite if there is none).

    A small remainder need not mean a small error, so `errors` has the checks of what it leaves in the results.
    """

    name: str
    through: Fraction | None
    observed: float
    errors: tuple["Verification", ...] = ()

    @property
    def outcome(self) -> Outcome:
        """It has passed if the remainder is of higher order than every term claimed to be complete."""
        higher = self.observed == math.inf or (self.through is not None and self.observed > self.through + _MARGIN)
        return outcome_of(higher and all(self.errors))

    @property
    def basis(self) -> Basis:
        return "sample"

    def __str__(self) -> str:
        remainder = "is zero" if self.observed == math.inf else f"is of order {self.observed:.3f}"
        claim = "" if self.through is None else f" after order {self.through}"
        lines = [f"{printable(self.name)}: {self.verdict}, the remainder{claim} {remainder}"]
        for error in self.errors:
            size = f"the error is of order {error.observed:.3f} or higher"
            lines.append(f"  {error.name}, given through order {error.through}: {size}")
        return "\n".join(lines)


def spare_bits(formulas: Iterable[sp.Expr]) -> int:
    """The small parameter must be small next to the numbers in these, such as a shift by 10¹⁰⁰ sites."""
    numbers = (number for formula in formulas for number in formula.atoms(sp.Rational))
    return max((abs(number.p.bit_length() - number.q.bit_length()) for number in numbers), default=0) // 16 * 16
