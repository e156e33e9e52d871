"""The probes' temperatures: a first guess, and conjugate gradients on the network for what it leaves."""

import math

import numpy as np

from ....core.kinds import Progress, silent
from ....errors import CheckError
from ...chain import Chain
from ..state import Floats, SteadyState
from . import coarse
from .covariance import Covariance
from .ladder import Ladder, Survey
from .preconditioner import Preconditioner
from .quadrature import miscount, rules
from .transfer_matrices import phase_slopes

SUM_RULE = 1e-10  # a thinned rule with a larger defect is refined
SUM_RULE_EXACT = 1e-7  # the exact rule has only rounding to blame, which sharp modes amplify
RESIDUAL = 1e-11
SPREAD = 1e-7  # of the current over the cuts of the chain
MAX_ITERATIONS = 1_000


def solve_network(chain: Chain, progress: Progress = silent) -> SteadyState:
    """Solve a chain by the network method.

    It raises `CheckError` unless the sum rule holds and the true residual is small.
    """
    ladder, theta, survey, defect = _first_sound_rule(chain, progress)
    precondition, drive = Preconditioner(chain), np.zeros_like(theta)
    drive[[0, -1]] = 1, -1
    start, iterations = precondition.norm(drive) ** 2, 0

    def judged(survey: Survey) -> tuple[Floats, float]:
        residual = drive - survey.outflow
        return residual, precondition.norm(residual) / math.sqrt(start)

    residual, error = judged(survey)
    if not (error <= RESIDUAL and _spread(residual) <= SPREAD):
        if not error < 1:  # the guess is worse than none
            theta, residual = np.zeros_like(theta), drive.copy()
        iterations = _iterate(ladder, precondition, theta, residual, start, progress)
        # The recurrence can drift from the truth, so the residual that is reported is computed afresh.
        survey = ladder.survey(theta)
        residual, error = judged(survey)
    if not (error <= 100 * RESIDUAL and _spread(residual) <= SPREAD):
        raise CheckError(
            f"the network solve did not converge in {iterations} iterations: "
            "the rates are too far apart for double precision"
        )
    progress("solving the network", 1)
    current = chain.delta_t / (theta[0] - theta[-1])
    return SteadyState(
        chain=chain,
        method="network",
        current=float(current),
        temperature=chain.mean_t + current * survey.profile,
        residual=error,
        error_estimate=max(defect, _spread(residual), ladder.rule.rounding),
        _entries=Covariance(ladder, current * theta),
        details={"quadrature": ladder.rule.name, "nodes": len(ladder.rule.nodes), "iterations": iterations},
    )


def _first_sound_rule(chain: Chain, progress: Progress) -> tuple[Ladder, Floats, Survey, float]:
    """The ladder of the first rule that passes both sum rules, a guess for θ, its survey, and the defect."""
    long = chain.sites >= coarse.SHORTEST
    for rule in rules(chain, progress):
        ladder, limit = Ladder(chain, rule), SUM_RULE_EXACT if rule.name == "full" else SUM_RULE
        defect = miscount(chain, rule, phase_slopes(ladder) if long and rule.name != "full" else None)
        if defect <= limit:
            progress("solving the network", 0)
            theta = coarse.first_guess(ladder) if long and not chain.flip else np.zeros_like(ladder.strength)
            survey = ladder.survey(theta)
            if (defect := max(defect, survey.defect)) <= limit:
                return ladder, theta, survey, defect
    raise CheckError(
        f"the sum rule fails by {defect:.1e} even with the exact quadrature: "
        "the rates are too far apart for double precision"
    )


def _iterate(
    ladder: Ladder, precondition: Preconditioner, theta: Floats, residual: Floats, start: float, progress: Progress
) -> int:
    """Improve θ in place, until it converges or can go no further. Returns the number of iterations."""
    direction = precondition(residual)
    size = _dot(residual, direction)
    for iteration in range(1, MAX_ITERATIONS + 1):  # noqa: B007
        response = ladder.outflow(direction)
        stiffness = _dot(direction, response)
        if not stiffness > 0:  # as it must be, were it not for rounding
            break
        step = size / stiffness
        theta += step * direction
        residual -= step * response
        smoothed = precondition(residual)
        size, previous = _dot(residual, smoothed), size
        if (size <= RESIDUAL**2 * start and _spread(residual) <= SPREAD) or not 0 < size < math.inf:
            break
        progress("solving the network", min(1, max(0, (math.log(size) - math.log(start)) / math.log(RESIDUAL**2))))
        direction = smoothed + size / previous * direction
    return iteration


def _spread(residual: Floats) -> float:
    """The most by which the current through a cut of the chain differs from the unit current that enters.

    The residual's norm rests on the preconditioner, and is blind wherever that is wrong by many decades.
    """
    return float(np.abs(np.cumsum(residual)).max())


def _dot(a: Floats, b: Floats) -> float:
    # Not BLAS: its threads keep spinning afterwards, on the cores that the sweeps need.
    return float(np.einsum("i,i", a, b))
