"""Claims about the paper's chain in time. The limit rests on a heuristic argument, and finite chains confirm it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....processes.transport.baths.extrapolation import extrapolate
from ...series import constant
from ..claim import ClaimTest
from ..study import Study

VALUES = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 1, "T_minus": 0}
_SIZES = [round(100 * 2 ** (k / 2)) for k in range(9)]
_COEFFICIENT = 8**-0.5  # of K(q), at those values


def relaxation_checks(study: Study) -> Iterator[ClaimTest]:
    """The rates of the limit by two methods, and its response against finite chains."""
    process = partial(study.process, "momentum_exchange")

    def eigenvalues() -> tuple[float, float]:
        from ....processes.transport.relaxation.galerkin import extrapolated_eigenvalues

        roots = [constant(f"relaxation-{number}") for number in (1, 2, 3)]
        return float(np.abs(extrapolated_eigenvalues(1.5, "walls", (1, 1), 3) / roots - 1).max()), 0

    yield ClaimTest(
        "relaxation.rates",
        statement="Derived by a heuristic argument: a profile relaxes at the rates μ √(ω³/8γN³), with μ = 2.752, 12.02 "
        "and 24.22. The first is half of π^(3/2), which cosines alone would give.",
        method="the roots of the secular equation against hat functions; the largest relative difference",
        tolerance=1e-6,
        compute=eigenvalues,
        level="default",
    )

    def response(rate: float) -> tuple[float, float]:
        chains = (
            process().solve(n, values=VALUES, method="long", laplace=rate * _COEFFICIENT / n**1.5) for n in _SIZES
        )
        means = [float(chain.moments["p"].mean()) for chain in chains]
        return extrapolate(_SIZES, means, 0.5, inverted=False)[0], process().relaxation().response(rate)

    for rate in (3, 20):
        yield ClaimTest(
            f"relaxation.response.{rate}",
            statement="Confirmed: after the left bath is raised, the mean temperature follows the limit. This is s "
            f"times its Laplace transform at s = {rate} √(ω³/8γN³).",
            method=f"extrapolated in N^(−1/2) and its logarithm, from N = {_SIZES[0]} to {_SIZES[-1]:,}",
            tolerance=0.005,
            compute=partial(response, rate),
            level="default",
        )
