"""Claims about finite chains: the solvers against each other, and their approach to the series."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .. import series
from ..parameters import Chain
from ..solvers import simulate
from . import audit
from .audit_continuum import EXPONENT_TOLERANCE
from .claims import Check
from .fits import leading_coefficient, power_law
from .study import LEVELS, PAPER_GAMMAS, PAPER_SIZES, Study

_GENERIC: dict[str, Any] = {"omega": 1.3, "gamma": 0.7, "lambda_": 2.1}
_SPARSE_SIZES = (50, 100, 200)


def solver_checks(study: Study) -> Iterator[Check]:
    """Each method against another."""

    def currents(sites: int, first: str, second: str, **more: Any) -> tuple[float, float]:
        return study.state(sites, first, **more).current, study.state(sites, second, **more).current

    yield Check(
        "solver.sparse", "The sparse solver's current is the exact one.",
        "against rational arithmetic; N = 9, ω = 1.3, γ = 0.7, λ = 2.1", 1e-13,
        partial(currents, 9, "sparse", "exact", **_GENERIC),
    )  # fmt: skip
    yield Check(
        "solver.network", "The network method's current is the sparse solver's.", "N = 200, ω = γ = λ = 1", 1e-11,
        partial(currents, 200, "network", "sparse"),
    )  # fmt: skip
    yield Check(
        "solver.network.profile", "So is its temperature profile.", "largest difference; N = 200, ω = γ = λ = 1", 1e-9,
        lambda: (np.abs(study.state(200).temperature - study.state(200, "sparse").temperature).max(), 0),
    )  # fmt: skip
    yield Check(
        "solver.network.variants", "They agree with free ends, pinning and flips too.",
        "the current; N = 101, ω = 1.3, γ = 0.7, λ = 2.1, ω₀ = 0.5, f = 0.3", 1e-11,
        partial(currents, 101, "network", "sparse", ends="free", pinning=0.5, flip=0.3, **_GENERIC),
    )  # fmt: skip

    def ballistic() -> tuple[float, float]:
        a = np.arccosh(1.5)
        return study.state(20, "sparse", gamma=0).current, np.sinh(19 * a) / np.sinh(20 * a) / 2

    yield Check(
        "solver.ballistic", "Without swaps the current is the known one of the harmonic crystal.",
        "against (ω²/2λ) sinh((N − 1)a)/sinh(Na) with cosh a = 1 + ω²/2λ²; N = 20", 1e-12, ballistic,
    )  # fmt: skip

    def simulated() -> tuple[float, float, str]:
        run, state = simulate(Chain(8, t_left=1.5, t_right=0.5), time=4e5), study.state(8, "sparse")
        misses = np.abs(run.temperature - state.temperature) / run.temperature_error
        worst = max(misses.max(), abs(run.current - state.current) / run.current_error)
        return worst, 0, f"J = {run.current:.4f} ± {run.current_error:.4f}, against {state.current:.4f}"

    yield Check(
        "solver.simulation", "The stochastic dynamics itself has the solvers' current and profile.",
        "largest difference in standard errors; N = 8, time 400,000, seed 0", 4, simulated, level="default",
    )  # fmt: skip


def limit_checks(study: Study) -> Iterator[Check]:
    """Finite chains tend to the paper's result, at the rates that it reports."""

    def sparse_current() -> tuple[float, float]:
        errors = [study.state(n, "sparse").current / series.current(n) - 1 for n in _SPARSE_SIZES]
        return power_law(_SPARSE_SIZES, errors)[0], 0.5

    yield Check(
        "limit.sparse.current", "J√N approaches 𝒥, about as N^(−1/2); a logarithm lowers the exponent.",
        "exponent of the relative error; sparse solver, N = 50 to 200", 0.15, sparse_current,
    )  # fmt: skip

    def profile_exponent(sizes: Any, method: str) -> tuple[float, float]:
        errors = [study.profile_error(n, method)[1][n // 5 - 1] for n in sizes]
        return power_law(sizes, errors)[0], 1 / 3

    yield Check(
        "limit.sparse.profile", "The profile approaches Θ.",
        "exponent of δT at y = −0.6, against the paper's 1/3; sparse solver, N = 50 to 200", 0.15,
        partial(profile_exponent, _SPARSE_SIZES, "sparse"),
    )  # fmt: skip
    yield Check(
        "limit.profile", "Over the paper's sizes δT falls about as N^(−1/3).",
        "exponent of δT at 2i/N − 1 = −0.6; N = 100 to 800", 0.05, partial(profile_exponent, PAPER_SIZES, "network"),
    )  # fmt: skip

    def extrapolated() -> tuple[float, float, str]:
        sizes = LEVELS["quick"].sizes
        slope, uncertainty = leading_coefficient(sizes, 1 / study.currents(sizes, (1, 1, 1)), with_root=True)
        return 1 / slope, series.constant("current"), f"± {uncertainty / slope**2:.0e}"

    yield Check(
        "limit.current", "Long chains extrapolate to the paper's 𝒥.",
        "fit of ΔT/J with the coefficient of √N left free; N = 400 to 25,600", 1e-5, extrapolated,
    )  # fmt: skip

    def exponent(gamma: int) -> tuple[float, float]:
        return power_law(*study.excess_current(gamma))[0], audit.paper()["flux-figure"]["exponents"][str(gamma)]

    for gamma in PAPER_GAMMAS:
        yield Check(
            f"limit.exponent.{gamma}", f"At γ = {gamma}, δJ falls with the exponent that the paper quotes.",
            "power law fitted to N = 100, 200, 400 and 800", EXPONENT_TOLERANCE, partial(exponent, gamma),
        )  # fmt: skip
