"""The probes' temperatures, by conjugate gradients on the network."""

import math

import numpy as np

from ...errors import CheckError
from ...parameters import Chain
from ...progress import Progress, silent
from ..state import Floats, SteadyState
from .covariance import Covariance
from .ladder import Ladder
from .preconditioner import Preconditioner
from .quadrature import miscount, rules

SUM_RULE = 1e-10  # a thinned rule with a larger defect is refined
SUM_RULE_EXACT = 1e-7  # the exact rule has only rounding to blame, which sharp modes amplify
RESIDUAL = 1e-11
SPREAD = 1e-7  # of the current over the cuts of the chain
MAX_ITERATIONS = 1_000


def solve_network(chain: Chain, progress: Progress = silent) -> SteadyState:
    """Raises CheckError unless the sum rule holds and the iteration converges."""
    for rule in rules(chain, progress):
        ladder = Ladder(chain, rule)
        defect = max(ladder.profile(np.zeros_like(ladder.strength))[1], miscount(chain, rule))
        if defect <= (SUM_RULE_EXACT if rule.name == "full" else SUM_RULE):
            break
    else:
        raise CheckError(
            f"the sum rule fails by {defect:.1e} even with the exact quadrature: "
            "the rates are too far apart for double precision"
        )
    theta, residual, spread, iterations = _unit_current(ladder, progress)
    resistance = theta[0] - theta[-1]
    theta *= chain.delta_t / resistance
    return SteadyState(
        chain=chain,
        method="network",
        current=float(chain.delta_t / resistance),
        temperature=chain.mean_t + ladder.profile(theta)[0],
        residual=residual,
        error_estimate=max(defect, spread, rule.rounding),
        _entries=Covariance(ladder, theta),
        details={"quadrature": rule.name, "nodes": len(rule.nodes), "iterations": iterations},
    )


def _unit_current(ladder: Ladder, progress: Progress) -> tuple[Floats, float, float, int]:
    """θ when a unit current enters at the left bath, its relative residual and spread, and the iterations."""
    precondition = Preconditioner(ladder.chain)
    drive = np.zeros_like(ladder.strength)
    drive[[0, -1]] = 1, -1
    theta, residual = np.zeros_like(drive), drive.copy()
    direction = precondition(residual)
    size = start = _dot(residual, direction)
    for iteration in range(1, MAX_ITERATIONS + 1):
        response = ladder.outflow(direction)
        stiffness = _dot(direction, response)
        if not stiffness > 0:  # as it must be, were it not for rounding
            break
        step = size / stiffness
        theta += step * direction
        residual -= step * response
        smoothed = precondition(residual)
        size, previous = _dot(residual, smoothed), size
        if size <= RESIDUAL**2 * start and _spread(residual) <= SPREAD:
            # The recurrence can drift from the truth, so the residual that is reported is computed afresh.
            residual = drive - ladder.outflow(theta)
            error = math.sqrt(abs(_dot(residual, precondition(residual))) / start)
            if error <= 100 * RESIDUAL and _spread(residual) <= SPREAD:
                progress("solving the network", 1)
                return theta, error, _spread(residual), iteration
            break
        if not 0 < size < math.inf:
            break
        progress("solving the network", min(1, max(0, (math.log(size) - math.log(start)) / math.log(RESIDUAL**2))))
        direction = smoothed + size / previous * direction
    raise CheckError(
        f"the network solve did not converge in {iteration} iterations: "
        f"the rates are too far apart for double precision",
    )


def _spread(residual: Floats) -> float:
    """The most by which the current through a cut of the chain differs from the unit current that enters.

    The residual's norm rests on the preconditioner, and is blind wherever that is wrong by many decades.
    """
    return float(np.abs(np.cumsum(residual)).max())


def _dot(a: Floats, b: Floats) -> float:
    # Not BLAS: its threads keep spinning afterwards, on the cores that the sweeps need.
    return float(np.einsum("i,i", a, b))
