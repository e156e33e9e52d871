"""The result of one check of the hydrodynamics."""

from dataclasses import dataclass

from ....core.steps.check import Basis, Check, Outcome, outcome_of
from ..stationary.numerical_state import NumericalState

ROUNDING = 1e-9
"""The relative error that is allowed for a sum in floats."""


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


def where_checked(state: NumericalState) -> str:
    """Say at which means and parameters a check was made."""
    bulk = state.measure.bulk
    values = [*zip(bulk.symbols, state.means, strict=True)]
    values += [(parameter, state.point(parameter).real) for parameter in bulk.rules.parameters]
    return "at " + ", ".join(f"{symbol} = {float(value):.4g}" for symbol, value in values)
