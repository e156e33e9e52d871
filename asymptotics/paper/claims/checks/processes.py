"""Claims about the general route from a process's rules: on the paper's chain, and on volume exchange."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp

from ....core.algebra.functions import jet
from ....core.kinds import Array
from ....core.numerics.fitting import fitted_coefficients
from ....core.printing.text import to_text
from ...derivation.logarithm import q
from ...derivation.symbols import Delta_T, N, Z, epsilon, plain, positive, x, y
from ..claim import ClaimTest
from ..notation import difference
from ..study import VOLUME_RATES, VOLUME_SIZES, Study


def process_checks(study: Study) -> Iterator[ClaimTest]:
    """The paper's file, with no scaling typed in, against the paper's own route."""

    def same_equation() -> tuple[str, str]:
        weights = study.scalings("momentum_exchange").equation.items()
        found = sp.Add(*(plain(weight) * jet(Z, {x: across, y: along}) for (across, along), weight in weights))
        return to_text(difference(found, study.derivation["bulk.z"].equation)), "0"

    yield ClaimTest(
        "process.equation",
        statement="From its rules alone, the chain's correlations obey the paper's equation for Z.",
        method="the edge of the Newton polygon, less the equation from the assumed scalings",
        tolerance=0,
        compute=same_equation,
        basis="symbolic",
    )

    def same_scalings() -> tuple[str, str]:
        found = study.scalings("momentum_exchange")
        assumed = [study.derivation[id].right.as_coeff_exponent(epsilon)[1] for id in ("assume.z", "assume.v")]
        return f"{found.across}, {found.orders['q', 'p']}, {found.orders['p', 'p']}", f"1/2, {assumed[0]}, {assumed[1]}"

    yield ClaimTest(
        "process.scalings",
        statement="That derives three of the paper's assumptions: the width √N, and the orders of Z and V. The order "
        "of Y follows, by two differences of U. The conditions at y = ±1 and the smoothness are still assumed.",
        method="the power of N across the diagonal, and the powers of ε of Z and V",
        tolerance=0,
        compute=same_scalings,
        basis="symbolic",
    )

    def same_rate() -> tuple[str, str]:
        law = study.process("momentum_exchange").transport()
        first = study.logarithm.results["sigma"].coeff(q ** sp.Rational(law.exponent))
        return str(sp.simplify(positive(first) / law.coefficient)), "1"

    yield ClaimTest(
        "process.rate",
        statement="Its law of transport is the first term of σ(q), which gives the paper's current.",
        method="the ratio of the two closed forms",
        tolerance=0,
        compute=same_rate,
        basis="symbolic",
    )

    yield from mode_checks(study)

    def same_current() -> tuple[str, str]:
        general = study.process("momentum_exchange").steady_state().current
        own = study.derivation.results["current"] * sp.sqrt(N) / Delta_T
        return str(sp.simplify(positive(own) / general)), "1"

    yield ClaimTest(
        "process.current",
        statement="The argument for any linear process between walls gives the same constant as the paper's own route.",
        method="the ratio of the two closed forms",
        tolerance=0,
        compute=same_current,
        basis="symbolic",
    )


def mode_checks(study: Study) -> Iterator[ClaimTest]:
    """The third route to the paper's law, from the Gibbs measure and the Euler equations."""

    def classes() -> tuple[str, str]:
        modes = study.process("harmonic_modes").hydrodynamics().modes
        found = "; ".join(f"v = {to_text(mode.velocity)}, z = {mode.exponent}" for mode in modes)
        return found, "v = -omega, z = 2; v = 0, z = 3/2; v = omega, z = 2"

    yield ClaimTest(
        "process.modes",
        statement="The Euler equations of stretch, momentum and energy have two sound modes that spread diffusively, "
        "and a heat mode to which mode coupling gives the exponent 3/2.",
        method="the velocities and the couplings in the Gibbs measure",
        tolerance=0,
        compute=classes,
        basis="symbolic",
    )

    def same_rate() -> tuple[str, str]:
        _, heat, _ = study.process("harmonic_modes").hydrodynamics().modes
        first = study.logarithm.results["sigma"].coeff(q ** sp.Rational(3, 2))
        return str(sp.simplify(positive(first) / heat.coefficient)), "1"

    yield ClaimTest(
        "process.mode-coupling",
        statement="That heat mode decays at the rate √(ω³/8γ) q^(3/2), which is the first term of σ(q) again. This "
        "third route uses no equation for the correlations.",
        method="the ratio of the two closed forms",
        tolerance=0,
        compute=same_rate,
        basis="symbolic",
    )


def volume_checks(study: Study) -> Iterator[ClaimTest]:
    """The law is derived. The current and the profile follow by a heuristic argument, and chains confirm them."""
    process = partial(study.process, "volume_exchange")
    yield ClaimTest(
        "volume.equation",
        statement="Derived: under volume exchange, correlations reach √N sites, and their equation is of second order "
        "across the diagonal and of first order along it.",
        method="the Newton polygon; the weights of Z_xx and Z_y",
        tolerance=0,
        compute=lambda: (
            str(dict(sorted(study.scalings("volume_exchange").equation.items()))),
            "{(0, 1): 2*omega/gamma, (2, 0): 1}",
        ),
        basis="symbolic",
    )
    yield ClaimTest(
        "volume.exponent",
        statement="Derived: a temperature wave decays at the rate (1 + i) √(ω³/2γ) q^(3/2), "
        "so the conductivity grows as √N.",
        method="the derived law against this one, to 30 digits at random rates",
        tolerance=0,
        compute=lambda: (str(process().check()[0]), "energy: ok"),
        basis="symbolic",
    )
    yield ClaimTest(
        "volume.integral",
        statement="That is the limit of the integral over k.",
        method="quadrature at a small q, to three digits",
        tolerance=0,
        compute=lambda: (str(all(checks := process().verify(chains=False))), "True", str(checks[0])),
    )
    yield from _volume_between_baths(study)


def _volume_between_baths(study: Study) -> Iterator[ClaimTest]:
    process = partial(study.process, "volume_exchange")

    def current(rates: tuple[float, float, float]) -> tuple[float, float]:
        omega, gamma, _ = rates
        scaled = [study.volume(sites, rates).current * math.sqrt(sites) for sites in VOLUME_SIZES]
        limit = process().with_values({"omega": omega, "gamma": gamma}).steady_state()
        return _extrapolated(scaled), float(limit.current_value())

    for rates in VOLUME_RATES:
        yield ClaimTest(
            "volume.current.{:g}-{:g}-{:g}".format(*rates),
            statement="Derived by a heuristic argument, and confirmed: J√N tends to ½ √(πω³/γ) ΔT, "
            "at (ω, γ, λ) = ({:g}, {:g}, {:g}).".format(*rates),
            method=f"extrapolated in N^(−1/2) from N = {VOLUME_SIZES[0]} to {VOLUME_SIZES[-1]}, within 1%",
            tolerance=math.sqrt(math.pi * rates[0] ** 3 / rates[1]) / 200,
            compute=partial(current, rates),
            level="default",
        )

    def limit(places: np.ndarray) -> np.ndarray:
        profiles = (study.volume(sites, VOLUME_RATES[0]).moments["eta"] - 0.5 for sites in VOLUME_SIZES)
        return _extrapolated([np.interp(places, (np.arange(len(p)) + 0.5) / len(p), p) for p in profiles])

    places = np.linspace(0.1, 0.7, 13)
    yield ClaimTest(
        "volume.profile",
        statement="Derived by the same argument, and confirmed: the profile tends to T₋ + ΔT √(1 − x).",
        method="largest difference for x from 0.1 to 0.7, extrapolated in the same way",
        tolerance=0.01,
        compute=lambda: (np.abs(limit(places) - process().steady_state().profile(places)).max(), 0),
        level="default",
    )
    yield ClaimTest(
        "volume.universal",
        statement="So the paper's profile is not universal: it is (T₊ + T₋)/2 in the middle, and this one is not.",
        method="(T − T₋)/ΔT at x = 1/2, extrapolated, against 1/√2",
        tolerance=0.01,
        compute=lambda: (limit(np.array([0.5]))[0], math.sqrt(0.5)),
        level="default",
    )


def _extrapolated(values: Array) -> Array:
    """Extrapolate values to N = ∞, by the polynomial in N^(−1/2) through all of them."""
    powers = [np.array(VOLUME_SIZES) ** (-k / 2) for k in range(len(VOLUME_SIZES))]
    return fitted_coefficients(powers, values)[0]
