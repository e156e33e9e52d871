"""Claims about the paper's two open questions."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp
from scipy.integrate import quad

from ... import series
from ...derivation.logarithm import a, b, q
from ...derivation.symbols import Delta_T, gamma, omega, positive
from ..claim import ClaimTest
from ..correction import logarithm_coefficient
from ..fits import power_law
from ..study import LEVELS, PROBE, PROBE_SIZES, Rates, Study

_WHERE = f"at x = {PROBE[0]}, y ≈ {PROBE[1]}"


def correlation_checks(study: Study) -> Iterator[ClaimTest]:
    """ℱ = 0, and the closed form of V = Y."""
    longest = PROBE_SIZES[-1]
    yield ClaimTest(
        "correlations.f.derived",
        statement="ℱ = 0, given that V and Y decay away from the diagonal.",
        method="symbolic elimination",
        tolerance=0,
        compute=lambda: (study.derivation["correlations.f"].text, "F = 0"),
        basis="symbolic",
    )
    yield ClaimTest(
        "correlations.f.lattice",
        statement="On the lattice Y and V come together.",
        method=f"Y/V {_WHERE}, with Y less its equilibrium value −T/(N + 1); N = {longest:,}",
        tolerance=1e-3,
        compute=lambda: (study.probe("Y")[-1] / study.probe("V")[-1], 1),
    )

    def rescaled(name: str) -> np.ndarray:
        return study.probe(name) * series.current(PROBE_SIZES) / study.currents(PROBE_SIZES, (1, 1, 1))

    for name in "ZVY":
        yield ClaimTest(
            f"correlations.{name}",
            statement=f"The lattice's {name} tends to the series.",
            method=f"their ratio {_WHERE}, divided by J√N/𝒥, against 1 within 2/√N; N = {longest:,}",
            tolerance=2 / math.sqrt(longest),
            compute=partial(lambda name: (rescaled(name)[-1], 1), name),
        )
    yield ClaimTest(
        "correlations.rate",
        statement="What is left of that ratio falls as N^(−1/2).",
        method=f"exponent for V {_WHERE}; N = {PROBE_SIZES[0]} to {longest:,}",
        tolerance=0.1,
        compute=lambda: (power_law(PROBE_SIZES, rescaled("V") - 1)[0], 0.5),
    )
    yield ClaimTest(
        "correlations.sum-rule.lattice",
        statement="Between walls, a row of Y adds up to zero.",
        method="row 480 of N = 1,600",
        tolerance=1e-8,
        compute=lambda: (study.state(1600).row("Y", 480).sum(), 0),
    )
    yield ClaimTest(
        "correlations.sum-rule",
        statement="In the limit that is ΔT Θ + 2 ∫ Y dx = 0, which the closed form obeys.",
        method=f"−2 ∫ Y dx by quadrature, against Θ; y = {PROBE[1]}",
        tolerance=1e-10,
        compute=lambda: (-2 * quad(series.Y, 0, 40, args=(PROBE[1],), epsabs=1e-12)[0], series.theta(PROBE[1])),
    )


def logarithm_checks(study: Study) -> Iterator[ClaimTest]:
    """The expansion of σ(q), and the evidence that it gives the chain's resistance."""
    yield from _of_the_expansion(study)
    yield from _of_long_chains(study)


def _of_the_expansion(study: Study) -> Iterator[ClaimTest]:

    def same_current() -> tuple[str, str]:
        product = study.logarithm.results["root"] * study.derivation.results["flux"] / Delta_T
        return str(sp.simplify(positive(product))), "1"

    yield ClaimTest(
        "logarithm.root",
        statement="The first term of σ gives the paper's 𝒥 by a second route.",
        method="the ratio of the two closed forms",
        tolerance=0,
        compute=same_current,
        basis="symbolic",
    )

    def second_term() -> tuple[float, float]:
        rates, wave = {omega: sp.Rational(13, 10), gamma: sp.Rational(7, 10)}, 1e-6
        # 1 − I with the cancellation done exactly: the mean of (a + b)/4 is 1.
        loss = sp.lambdify((a, b), sp.factor(((a + b) / 4 - study.logarithm.results["integrand"]).subs(rates)))
        edges = [0, *np.geomspace(wave, np.pi, 30)]
        pieces = (
            quad(
                lambda k: loss(4 * np.sin(k / 2 - wave / 4) ** 2, 4 * np.sin(k / 2 + wave / 4) ** 2),
                *ends,
                epsabs=1e-19,
            )[0]
            for ends in itertools.pairwise(edges)
        )
        expansion = study.logarithm.results["sigma"].subs(rates)
        first = float(expansion.coeff(q ** sp.Rational(3, 2))) * wave**1.5
        return (2 * 0.7 * sum(pieces) / np.pi - first) / wave**2, float(expansion.coeff(q**2))

    yield ClaimTest(
        "logarithm.expansion",
        statement="The two derived terms are those of the integral for σ(q).",
        method="(σ − first term)/q² by quadrature at q = 10⁻⁶, against the second; ω = 1.3, γ = 0.7",
        tolerance=2e-3,
        compute=second_term,
    )
    yield ClaimTest(
        "logarithm.formula",
        statement="corrected_current and the fits use the derived coefficient, (8/π)(ω² − 2γ²)/ω³.",
        method="both at ω = 1.3, γ = 0.7",
        tolerance=1e-14,
        compute=lambda: (
            logarithm_coefficient(1.3, 0.7),
            float(study.logarithm.results["logarithm"].subs({omega: 1.3, gamma: 0.7})),
        ),
    )


def _of_long_chains(study: Study) -> Iterator[ClaimTest]:
    def spread() -> tuple[str, str, str]:
        excess = study.excess_current(5, 100 * 2 ** np.arange(9))[1]
        local = -np.diff(np.log2(excess))
        return (
            "drifts" if np.ptp(local) > 0.02 else "constant",
            "drifts",
            f"between {local.min():.3f} and {local.max():.3f}",
        )

    yield ClaimTest(
        "logarithm.drift",
        statement="At γ = 5 the exponent of δJ is no constant.",
        method="local exponents from N = 100 to 25,600 differ by more than 0.02",
        tolerance=0,
        compute=spread,
    )

    def fitted(level: str, rates: Rates) -> tuple[float, float, str]:
        value, uncertainty = study.fitted_logarithm(level, rates)
        return value, round(logarithm_coefficient(*rates[:2]), 12), f"± {uncertainty:.1g}"

    for level, scope in LEVELS.items():
        for name, rates in scope.rates.items():
            size = 8 / np.pi if name == "vanishing" else abs(logarithm_coefficient(*rates[:2]))
            yield ClaimTest(
                f"logarithm.fit.{name}.{scope.longest}",
                statement="At (ω, γ, λ) = ({:.3g}, {:.3g}, {:.3g}) long chains have the predicted logarithm.".format(
                    *rates
                ),
                method=f"fit over N = 400 to {scope.longest:,}, within 1%{' of 8/π' if name == 'vanishing' else ''}",
                tolerance=size / 100,
                compute=partial(fitted, level, rates),
                level=level,
            )
        yield from _consequences(study, level)


def _consequences(study: Study, level: str) -> Iterator[ClaimTest]:
    longest = LEVELS[level].longest

    def drift(rate: int) -> tuple[float, float, str]:
        sizes = np.array([longest // 2, longest])
        corrected = study.corrected_current(sizes, (1, rate, 1), longest // 2) - series.current(sizes, gamma=rate)
        start = power_law(*study.excess_current(rate))[0]
        return (
            power_law(*study.excess_current(rate, sizes))[0],
            power_law(sizes, corrected)[0],
            f"{start:.3f} at N ≤ 800",
        )

    for rate in (1, 2):
        yield ClaimTest(
            f"logarithm.drift.{rate}.{longest}",
            statement=f"At γ = {rate} the exponent of δJ is the one that the logarithm gives; without it, "
            f"it would be near 1.",
            method=f"local exponent from N = {longest // 2:,} to {longest:,}, "
            f"against the corrected current's from the first",
            tolerance=0.005,
            compute=partial(drift, rate),
            level=level,
        )

    def nearer() -> tuple[float, float, str]:
        (true,) = study.currents([longest], (1, 1, 1))
        ours, papers = study.corrected_current(longest, (1, 1, 1)) / true - 1, series.current(longest) / true - 1
        return abs(ours / papers), 0, f"errors of {ours:+.3%} and {papers:+.2%}"

    yield ClaimTest(
        f"logarithm.corrected.{longest}",
        statement="The corrected current is at least ten times nearer than the leading term.",
        method=f"ratio of their errors at N = {longest:,}, calibrated at N = 400; ω = γ = λ = 1",
        tolerance=0.1,
        compute=nearer,
        level=level,
    )
