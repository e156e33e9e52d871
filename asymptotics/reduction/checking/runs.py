"""What a comparison with the lattice returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from ...core.kinds import Array, ComparedByValue, Floats

_ROUNDING = 1e-11  # an error that the integrators themselves may leave


@dataclass(frozen=True, eq=False)
class Run(ComparedByValue):
    """The fields at the end, by name, over the `coordinate`: on the `lattice`, and as `reduced` predicts them.

    `error` is the root mean square of their difference, over that of the fields' departure from their means,
    at the start or at the end, whichever is larger. For a model with no space, the `coordinate` is the slow time,
    and the fields are given over the whole run.
    """

    small: float
    time: float
    error: float
    coordinate: Floats
    lattice: Mapping[str, Array]
    reduced: Mapping[str, Array]


@dataclass(frozen=True)
class Convergence:
    """The error should fall at least as the small parameter to the power `predicted`."""

    runs: tuple[Run, ...]
    predicted: Fraction

    @property
    def observed(self) -> float:
        """The slope between the two smallest values. It is infinite if the finer run has no error but rounding."""
        fine, coarse = sorted(self.runs, key=lambda run: run.small)[:2]
        if fine.error < _ROUNDING:
            return math.inf
        return math.log(max(coarse.error, _ROUNDING) / fine.error) / math.log(coarse.small / fine.small)

    @property
    def summary(self) -> str:
        """The observed and the predicted order, in words."""
        if self.observed == math.inf:
            return "the two agree to the accuracy of the integration"
        return f"the error falls at order {self.observed:.2f}; predicted {self.predicted}"

    def __repr__(self) -> str:
        rows = [f"small = {run.small:.4g}: error {run.error:.3g} at time {run.time:.6g}" for run in self.runs]
        return "\n".join([*rows, self.summary])
