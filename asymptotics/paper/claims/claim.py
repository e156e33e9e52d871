"""A claim is a statement that a computation can refute."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial

Value = float | str
"""A number, or text: a verdict, or a decimal with more digits than a float holds."""


@dataclass(frozen=True)
class Claim:
    """It passes if `value` is within `tolerance` of `expected`. A tolerance of 0 asks for equality.

    `basis` is "symbolic", "exact" (rational arithmetic), "numerical" or "declared" (nothing to test).
    `level` is the first level that runs it. `note` holds an uncertainty, evidence, or why it failed.
    """

    id: str
    statement: str
    method: str
    basis: str
    level: str
    value: Value | None
    expected: Value | None
    tolerance: float
    passed: bool
    note: str = ""

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.id}: {self.note}"
        within = f" within {self.tolerance:g}" if self.tolerance else ""
        note = f" ({self.note})" if self.note else ""
        return f"{self.id}: {self.value}, expected {self.expected}{within}{note}"


@dataclass(frozen=True)
class ClaimTest:
    """A claim that is yet to be tested. `compute` returns the value, what is expected, and maybe a note."""

    id: str
    statement: str
    method: str
    tolerance: float
    compute: Callable[[], tuple[Value, ...]]
    basis: str = "numerical"
    level: str = "quick"

    def run(self) -> Claim:
        """Whatever goes wrong fails this claim, and leaves the others to run."""
        claim = partial(
            Claim,
            id=self.id,
            statement=self.statement,
            method=self.method,
            basis=self.basis,
            level=self.level,
            tolerance=self.tolerance,
        )
        try:
            value, expected, *note = (v if isinstance(v, str) else float(v) for v in self.compute())
            if any(isinstance(v, float) and not math.isfinite(v) for v in (value, expected)):
                raise ArithmeticError(f"the result is {value}")
        except Exception as error:
            return claim(value=None, expected=None, passed=False, note=f"{type(error).__name__}: {error}")
        passed = agree(value, expected, self.tolerance)
        return claim(value=value, expected=expected, passed=passed, note=str(note[0]) if note else "")


def agree(first: Value | None, second: Value | None, tolerance: float) -> bool:
    """Return whether two values are equal, or are numbers within the tolerance."""
    if first is None or second is None or first == second:
        return first is not None and first == second
    try:
        numbers = [Decimal(value) for value in (first, second)]
        return (
            all(abs(v.adjusted()) < 400 for v in numbers)
            and abs(Fraction(numbers[0]) - Fraction(numbers[1])) <= tolerance
        )
    except (ArithmeticError, ValueError):
        return False
