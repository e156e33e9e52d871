"""The result of one check of the hydrodynamics, and how a simulation is judged."""

import math
from dataclasses import dataclass

from ....core.steps.check import Basis, Check, Outcome, outcome_of
from ..stationary.numerical_state import NumericalState

ROUNDING = 1e-9
"""The relative error that is allowed for a sum in floats."""
_STANDARD_ERRORS = 4  # which chance exceeds once in 16,000 times
_DECISIVE = 0.1  # the uncertainty, relative to the size of the result, past which agreement means little


@dataclass(frozen=True)
class Finding(Check):
    """Whether the result of this `name` `agrees` with an independent one, or None if that cannot be told.

    `evidence` says what was compared, with the numbers.
    """

    name: str
    agrees: bool | None
    rests_on: Basis
    evidence: str

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.agrees)

    @property
    def basis(self) -> Basis:
        return self.rests_on

    def __str__(self) -> str:
        return f"{self.name}: {self.verdict}. {self.evidence}"


@dataclass(frozen=True)
class Measured:
    """A number from the simulation of one lattice, with its standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        return f"{self.value:.4g} ± {self.error:.1g}"


def compare_two_lengths(short: Measured, long: Measured, derived: tuple[float, float], *, size: float) -> bool | None:
    """Return whether a lattice agrees with a derived range, given another of half its length.

    If the effect of the length falls as 1/N or faster, the change between the two bounds it. One that falls more
    slowly leaves the question open, unless the lattice is several times that far off.
    """
    noise, change = math.hypot(2 * long.error, short.error), abs(long.value - short.value)
    excess = max(derived[0] - long.value, long.value - derived[1]) - _STANDARD_ERRORS * noise
    if excess <= change:
        return True if max(noise, change) < _DECISIVE * size else None
    return False if excess > 4 * change else None


def where_checked(state: NumericalState) -> str:
    """Say at which means and parameters a check was made."""
    means = zip(state.measure.bulk.symbols, state.means, strict=True)
    return "at " + ", ".join([*(f"{symbol} = {float(mean):.4g}" for symbol, mean in means), *_parameters(state)])


def values_of_parameters(state: NumericalState) -> str:
    """Say at which parameters a check was made, as the end of a sentence, if there are any."""
    return ", at " + ", ".join(_parameters(state)) if _parameters(state) else ""


def _parameters(state: NumericalState) -> list[str]:
    return [f"{symbol} = {float(state.point(symbol).real):.4g}" for symbol in state.measure.bulk.rules.parameters]
