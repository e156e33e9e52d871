"""The limit's response in time against finite chains, in the Laplace domain, where a chain costs one steady state."""

from dataclasses import dataclass

import sympy as sp

from ....core.kinds import Progress
from ....errors import printable
from ...analysis import Analysis
from ..baths.extrapolation import LimitCheck, extrapolate
from ..baths.limit import BathProblem
from ..baths.long_chains import ever_longer_chains, values_at, with_temperatures
from .spectrum import transformed_response

_RATE = 3  # the s of the transform, in units of C/N^z
_FIRST = 800  # sites, of the longest chain that is solved before any verdict
_CONFIRMING = 0.05  # the relative uncertainty past which agreement means little


@dataclass(frozen=True)
class ResponseCheck(LimitCheck):
    """The mean temperature after the left bath is raised from 0 to 1, as s times its Laplace transform."""

    sites: tuple[int, ...]
    scaled: tuple[float, ...]
    is_settled: bool

    @property
    def decided(self) -> bool:
        return self.uncertainty < _CONFIRMING * abs(self.extrapolated) and (self.agrees or self.is_settled)

    def __str__(self) -> str:
        return (
            f"the relaxation of {printable(self.name)}: {self.verdict}, the transformed response of chains "
            f"of up to {self.sites[-1]:,} sites extrapolates to {self.extrapolated:.4f} ± {self.uncertainty:.1g}, and "
            f"the derived value is {self.predicted:.4f}"
        )


def check_response(analysis: Analysis, problem: BathProblem, progress: Progress) -> ResponseCheck:
    """Compare at typical values of the parameters that are left."""
    law = analysis.transport(problem.name)
    point = analysis.point_where(law)
    strength = float(point.with_bits(80)(problem.strength).real)

    def rate(sites: int) -> float:
        return _RATE * strength / sites ** float(problem.exponent)

    values: dict[sp.Expr, sp.Expr] = values_at(analysis, point)
    variables = analysis.part(problem.name).variables
    bath = next(bath for bath in analysis.rules.baths.values() if bath.on.base.name in variables)
    power = min(1.0, float(law.scalings.across)) if law.scalings and problem.exponent < 2 else 1.0
    predicted = transformed_response(problem, point, _RATE)
    raised = with_temperatures(analysis, "1", "0")
    for chains in ever_longer_chains(raised, values, progress, first=_FIRST, laplace=rate):
        sizes = tuple(state.sites for state in chains)
        means = tuple(float(state.moments[bath.on.base.name].mean() / point(bath.mass).real) for state in chains)
        limit, uncertainty = extrapolate(sizes, means, power, inverted=False)
        # Chains that still move by as much as they are off may be crossing over, and refute nothing.
        is_settled = abs(limit - predicted) > 2 * abs(means[-1] - means[0])
        check = ResponseCheck(problem.name, predicted, limit, max(uncertainty, 1e-3), sizes, means, is_settled)
        if check.decided:
            break
    return check
