"""What a comparison with the process itself returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ....core.kinds import ComparedByValue, Floats
from ....core.steps.check import Basis, Check, Outcome, outcome_of
from ..verdict import Settlement

_STANDARD_ERRORS = 2.5  # by which a right closure may be off
_HIGHER_ORDERS = 0.02  # what the extrapolation in the small parameter may leave
_HIGHER_ORDERS_OF_EXACT_MEANS = 0.002  # which are taken on longer lattices
_DECISIVE = 0.08  # the noise past which agreement means little


@dataclass(frozen=True, eq=False)
class SimulatedRun(ComparedByValue):
    """Each variable at the end, over the `coordinate`: its mean over the `samples` on the `lattice`, with its
    `standard_error`, and as the `reduced` equation predicts it.

    `error` is the root mean square of their difference and `noise` that of the standard errors, both over the size
    of the fields' departure from their means. Where the means are exact, there are no samples and no noise.
    """

    small: float
    time: float
    error: float
    noise: float
    coordinate: Floats = field(repr=False)
    lattice: Mapping[str, Floats] = field(repr=False)
    standard_error: Mapping[str, Floats] = field(repr=False)
    reduced: Mapping[str, Floats] = field(repr=False)
    samples: int
    events: int


@dataclass(frozen=True, repr=False)
class ClosureCheck(Check):
    """`deviation` is the difference between the process and the equation in their longest waves, extrapolated to a
    vanishing small parameter. `noise` is its standard error, and `extrapolation` how far it was moved from the finest
    run. All are relative to the change that the equation predicts. `values` are those of the parameters.
    `too_short` says that the lattices are not yet near their limit, and so cannot refute the equation.

    If there is a `settlement`, a proof or a bound gives the verdict. Then there may be no runs, and no figures.
    """

    runs: tuple[SimulatedRun, ...]
    deviation: float
    noise: float
    extrapolation: float
    values: Mapping[str, float]
    too_short: bool = False
    name: str = "the closure"
    settlement: Settlement | None = None

    @classmethod
    def settled(cls, settlement: Settlement) -> "ClosureCheck":
        """Return the verdict of a proof or a bound, with no run."""
        return cls((), deviation=math.nan, noise=math.nan, extrapolation=math.nan, values={}, settlement=settlement)

    @property
    def simulated(self) -> bool:
        """Whether the process was simulated. Otherwise the equations for its means close, and were integrated."""
        return any(run.samples for run in self.runs)

    @property
    def agrees(self) -> bool | None:
        """Whether the two agree. It is None if the noise is too large, or the runs are too far from their limit."""
        if self.settlement:
            return self.settlement.agrees
        unexplained = self.deviation - _STANDARD_ERRORS * self.noise
        unexplained -= _HIGHER_ORDERS if self.simulated else _HIGHER_ORDERS_OF_EXACT_MEANS
        if unexplained > 0:
            return False if unexplained > self.extrapolation / 2 and not self.too_short else None
        return None if self.is_noisy else True

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.agrees)

    @property
    def basis(self) -> Basis:
        if self.settlement:
            return self.settlement.basis
        return "sample" if self.simulated else "exact finite system"

    def __bool__(self) -> bool:
        """It is true whatever the outcome, since a closure that is only an approximation is an answer too."""
        return True

    @property
    def is_noisy(self) -> bool:
        """Whether the noise is too large for an agreement to mean much."""
        return self.noise >= _DECISIVE

    @property
    def verdict(self) -> str:
        """The outcome and its figures, in one sentence."""
        if self.settlement:
            outcome = "gives the true leading equation" if self.agrees else "is only an approximation"
            return f"the closure {outcome}: {self.settlement.reason}"
        values = ", ".join(f"{name} = {value:.3g}" for name, value in self.values.items())
        where = f" (at {values})" if values else ""
        if not self.simulated:
            outcome = {
                True: "agrees with the exact means of long lattices",
                False: "does NOT agree with the exact means of long lattices",
                None: "cannot be judged by the exact means, because the lattices are too short",
            }[self.agrees]
            return (
                f"the continuum problem {outcome}: extrapolated from {len(self.runs[-1].coordinate):,} sites, the "
                f"deviation is {self.deviation:.3%} of the predicted change{where}"
            )
        obstacle = "the simulation is too noisy" if self.is_noisy else "the simulated lattices are too short"
        outcome = {
            True: "agrees with the simulated process",
            False: "does NOT agree with the simulated process, so it is only an approximation",
            None: f"cannot be judged, because {obstacle}",
        }[self.agrees]
        return (
            f"the closure {outcome}: the deviation is {self.deviation:.1%} of the predicted change, and the noise "
            f"{self.noise:.1%}{where}"
        )

    def __repr__(self) -> str:
        rows = [
            f"small = {run.small:.4g}: error {run.error:.3g} and noise {run.noise:.3g}, from {run.samples:,} samples"
            for run in self.runs
        ]
        return "\n".join([*rows, self.verdict])
