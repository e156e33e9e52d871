"""Claims about finite chains: the solvers against each other, and their approach to the series."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....core.kinds import Array, Real, Record
from ... import series
from ...chain import Chain
from ...solvers import simulate
from .. import audit
from ..audit.continuum import EXPONENT_TOLERANCE
from ..claim import ClaimTest
from ..fits import leading_coefficient, power_law
from ..study import LEVELS, PAPER_GAMMAS, PAPER_SIZES, Study

_GENERIC: Record = {"omega": 1.3, "gamma": 0.7, "lambda_": 2.1}
_SPARSE_SIZES = (50, 100, 200)


def solver_checks(study: Study) -> Iterator[ClaimTest]:
    """Yield the checks that set each solver against another."""

    def currents(sites: int, first: str, second: str, **more: Real) -> tuple[float, float]:
        return study.state(sites, first, **more).current, study.state(sites, second, **more).current

    yield ClaimTest(
        "solver.sparse",
        statement="The sparse solver's current is the exact one.",
        method="against rational arithmetic; N = 9, ω = 1.3, γ = 0.7, λ = 2.1",
        tolerance=1e-13,
        compute=partial(currents, 9, "sparse", "exact", **_GENERIC),
    )
    yield ClaimTest(
        "solver.network",
        statement="The network method's current is the sparse solver's.",
        method="N = 200, ω = γ = λ = 1",
        tolerance=1e-11,
        compute=partial(currents, 200, "network", "sparse"),
    )
    yield ClaimTest(
        "solver.network.profile",
        statement="So is its temperature profile.",
        method="largest difference; N = 200, ω = γ = λ = 1",
        tolerance=1e-9,
        compute=lambda: (np.abs(study.state(200).temperature - study.state(200, "sparse").temperature).max(), 0),
    )
    yield ClaimTest(
        "solver.network.variants",
        statement="They agree with free ends, pinning and flips too.",
        method="the current; N = 101, ω = 1.3, γ = 0.7, λ = 2.1, ω₀ = 0.5, f = 0.3",
        tolerance=1e-11,
        compute=partial(currents, 101, "network", "sparse", ends="free", pinning=0.5, flip=0.3, **_GENERIC),
    )

    def ballistic() -> tuple[float, float]:
        a = np.arccosh(1.5)
        return study.state(20, "sparse", gamma=0).current, np.sinh(19 * a) / np.sinh(20 * a) / 2

    yield ClaimTest(
        "solver.ballistic",
        statement="Without swaps the current is the known one of the harmonic crystal.",
        method="against (ω²/2λ) sinh((N − 1)a)/sinh(Na) with cosh a = 1 + ω²/2λ²; N = 20",
        tolerance=1e-12,
        compute=ballistic,
    )

    def simulated() -> tuple[float, float, str]:
        run, state = simulate(Chain(8, t_left=1.5, t_right=0.5), time=4e5), study.state(8, "sparse")
        misses = np.abs(run.temperature - state.temperature) / run.temperature_error
        worst = max(misses.max(), abs(run.current - state.current) / run.current_error)
        return worst, 0, f"J = {run.current:.4f} ± {run.current_error:.4f}, against {state.current:.4f}"

    yield ClaimTest(
        "solver.simulation",
        statement="The stochastic dynamics itself has the solvers' current and profile.",
        method="largest difference in standard errors; N = 8, time 400,000, seed 0",
        tolerance=4,
        compute=simulated,
        level="default",
    )


def limit_checks(study: Study) -> Iterator[ClaimTest]:
    """Finite chains tend to the paper's result, at the rates that it reports."""

    def sparse_current() -> tuple[float, float]:
        errors = [study.state(n, "sparse").current / series.current(n) - 1 for n in _SPARSE_SIZES]
        return power_law(_SPARSE_SIZES, errors)[0], 0.5

    yield ClaimTest(
        "limit.sparse.current",
        statement="J√N approaches 𝒥, about as N^(−1/2); a logarithm lowers the exponent.",
        method="exponent of the relative error; sparse solver, N = 50 to 200",
        tolerance=0.15,
        compute=sparse_current,
    )

    def profile_exponent(sizes: Array, method: str) -> tuple[float, float]:
        errors = [study.profile_error(n, method)[1][n // 5 - 1] for n in sizes]
        return power_law(sizes, errors)[0], 1 / 3

    yield ClaimTest(
        "limit.sparse.profile",
        statement="The profile approaches Θ.",
        method="exponent of δT at y = −0.6, against the paper's 1/3; sparse solver, N = 50 to 200",
        tolerance=0.15,
        compute=partial(profile_exponent, _SPARSE_SIZES, "sparse"),
    )
    yield ClaimTest(
        "limit.profile",
        statement="Over the paper's sizes δT falls about as N^(−1/3).",
        method="exponent of δT at 2i/N − 1 = −0.6; N = 100 to 800",
        tolerance=0.05,
        compute=partial(profile_exponent, PAPER_SIZES, "network"),
    )

    def extrapolated() -> tuple[float, float, str]:
        sizes = LEVELS["quick"].sizes
        slope, uncertainty = leading_coefficient(sizes, 1 / study.currents(sizes, (1, 1, 1)), with_root=True)
        return 1 / slope, series.constant("current"), f"± {uncertainty / slope**2:.0e}"

    yield ClaimTest(
        "limit.current",
        statement="Long chains extrapolate to the paper's 𝒥.",
        method="fit of ΔT/J with the coefficient of √N left free; N = 400 to 25,600",
        tolerance=1e-5,
        compute=extrapolated,
    )

    def exponent(gamma: int) -> tuple[float, float]:
        return power_law(*study.excess_current(gamma))[0], audit.paper()["flux-figure"]["exponents"][str(gamma)]

    for gamma in PAPER_GAMMAS:
        yield ClaimTest(
            f"limit.exponent.{gamma}",
            statement=f"At γ = {gamma}, δJ falls with the exponent that the paper quotes.",
            method="power law fitted to N = 100, 200, 400 and 800",
            tolerance=EXPONENT_TOLERANCE,
            compute=partial(exponent, gamma),
        )
