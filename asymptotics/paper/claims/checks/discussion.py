"""Claims about what the paper's discussion leaves open: the next term of the profile, and free ends."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ... import series
from ...derivation.ends import R
from ...derivation.symbols import gamma, lambda_, omega
from ...series.ends import reflection, scaled_current, scaled_profile
from ..claim import ClaimTest
from ..correction import corrected_temperature, profile_coefficient
from ..fits import power_law
from ..study import FREE_FRICTIONS, FREE_SIZES, LEVELS, PAPER_SIZES, Rates, Study


def profile_checks(study: Study) -> Iterator[ClaimTest]:
    """The derived coefficient is the one in use, and long chains have it."""
    yield ClaimTest(
        "profile.formula",
        statement="corrected_temperature uses the derived coefficient, −(2/π)(ω² − 4γ²)/ω³.",
        method="both at ω = 1.3, γ = 0.7",
        tolerance=1e-14,
        compute=lambda: (
            profile_coefficient(1.3, 0.7),
            study.profile.results["coefficient"].subs({omega: 1.3, gamma: 0.7}),
        ),
    )

    def mimicry() -> tuple[float, float]:
        def exponent(profiles: list[np.ndarray]) -> float:
            papers = 1 + series.theta(-0.6)
            return power_law(PAPER_SIZES, [profile[len(profile) // 5 - 1] - papers for profile in profiles])[0]

        both = [study.profiles(sites, (1, 1, 1)) for sites in PAPER_SIZES]
        return exponent([corrected for *_, corrected in both]), exponent([chain for _, chain, *_ in both])

    yield ClaimTest(
        "profile.chain.exponent",
        statement="The corrected profile has the paper's apparent power, near N^(−1/3), though it holds no such power.",
        method="exponent of δT at 2i/N − 1 = −0.6 over N = 100 to 800, for the formula against the chains",
        tolerance=0.05,
        compute=mimicry,
    )

    def error(sites: int, rates: Rates, *, own_current: bool) -> tuple[float, float, str]:
        y, chain, papers, corrected = study.profiles(sites, rates)
        if not own_current:
            parameters = dict(zip(("omega", "gamma", "lambda_"), rates, strict=True))
            current = study.corrected_current(sites, rates)
            corrected = corrected_temperature(sites, **parameters, t_left=1.5, t_right=0.5, current=current)
        inside = np.abs(y) < 0.8
        return (
            np.abs(corrected - chain)[inside].max(),
            0,
            f"the paper's is off by {np.abs(papers - chain)[inside].max():.1e}",
        )

    longest = LEVELS["default"].longest
    for name, rates in LEVELS["default"].rates.items():
        for own_current, tolerance in ((True, 6e-5), (False, 3e-4)):
            yield ClaimTest(
                f"profile.chain.{name}.{'own' if own_current else 'corrected'}",
                statement="At (ω, γ, λ) = ({:.3g}, {:.3g}, {:.3g}) the corrected profile is the chain's, ".format(
                    *rates
                )
                + ("given its current." if own_current else "with the corrected current."),
                method=f"largest error for |y| < 0.8; N = {longest:,}",
                tolerance=tolerance,
                compute=partial(error, longest, rates, own_current=own_current),
                level="default",
            )


def free_end_checks(study: Study) -> Iterator[ClaimTest]:
    """The integral equation against its closed forms at R = 1 and R = 0, and against chains between them."""
    y = np.cos(np.linspace(np.pi, 0, 41))
    yield ClaimTest(
        "ends.wall.current",
        statement="With full reflection the integral equation gives the paper's 𝒥: a third route to it.",
        method="its numerical solution at R = 1, against ζ(3/2)",
        tolerance=1e-12,
        compute=lambda: (scaled_current(1.0), series.constant("current")),
    )
    yield ClaimTest(
        "ends.wall.profile",
        statement="It gives the paper's profile too.",
        method="largest difference from the series at 41 points",
        tolerance=1e-11,
        compute=lambda: (np.abs(scaled_profile(y, 1.0) - series.theta(y)).max(), 0),
    )
    yield ClaimTest(
        "ends.formula.current",
        statement="With no reflection it gives the derived closed form, √(π/8)/B(3/4, 3/4).",
        method="its numerical solution at R = 0",
        tolerance=1e-12,
        compute=lambda: (scaled_current(0.0), study.free_ends.results["matched"].subs({omega: 1, gamma: 1})),
    )
    yield ClaimTest(
        "ends.formula.reflection",
        statement="The series use the derived reflection, ((λ − ω)/(λ + ω))².",
        method="both at ω = 1.3, λ = 2.1",
        tolerance=1e-15,
        compute=lambda: (reflection(1.3, 2.1), study.free_ends.results["reflection"].subs({omega: 1.3, lambda_: 2.1})),
    )

    def exponent() -> tuple[float, float]:
        near, nearer = 0.5 - scaled_profile(np.array([2.0**-24, 2.0**-25]) - 1, 0.25)
        return np.log2(near / nearer), study.free_ends.results["exponent"].subs(R, 0.25)

    yield ClaimTest(
        "ends.formula.exponent",
        statement="Near an end the profile has the derived power.",
        method="its local exponent at x = 3e-8, for R = 1/4",
        tolerance=1e-4,
        compute=exponent,
    )
    yield from _of_free_chains(study)


def _of_free_chains(study: Study) -> Iterator[ClaimTest]:
    def limit(friction: float) -> tuple[float, float]:
        return study.free_end_limit(friction), series.current(1, ends="free", lambda_=friction)

    def profile(friction: float) -> tuple[float, float]:
        sites = FREE_SIZES[-1]
        places = (2 * np.arange(sites) + 1) / sites - 1
        chain = study.state(sites, lambda_=friction, ends="free").temperature
        return np.abs(chain - 1 - series.theta(places, ends="free", lambda_=friction))[np.abs(places) < 0.8].max(), 0

    for friction in FREE_FRICTIONS:
        yield ClaimTest(
            f"ends.chain.current.{friction}",
            statement=f"With free ends and λ = {friction}, long chains extrapolate to the integral equation's current.",
            method=f"fit of J√N over N = {FREE_SIZES[0]} to {FREE_SIZES[-1]:,}; ω = γ = 1",
            tolerance=1e-5,
            compute=partial(limit, friction),
            level="default",
        )
        yield ClaimTest(
            f"ends.chain.profile.{friction}",
            statement="They approach its profile.",
            method=f"largest difference for |y| < 0.8, within 1/√N; λ = {friction}, N = {FREE_SIZES[-1]:,}",
            tolerance=FREE_SIZES[-1] ** -0.5,
            compute=partial(profile, friction),
            level="default",
        )
