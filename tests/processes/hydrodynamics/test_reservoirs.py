"""The steady state between reservoirs against exact results, and the checks against wrong coefficients."""

import numpy as np
import pytest
import sympy as sp
from gases import COUNT, TWO_SPECIES, gas, hop, reset, step_of_one, swap

from asymptotics import Process
from asymptotics.errors import InputError
from asymptotics.processes.hydrodynamics.stationary.finite import finite_measure
from asymptotics.processes.hydrodynamics.stationary.weights import Weights
from asymptotics.processes.hydrodynamics.verification.open_chains import open_chain_checks
from asymptotics.processes.hydrodynamics.verification.profiles import profile_checks
from asymptotics.processes.hydrodynamics.verification.rings import ring_checks
from asymptotics.processes.hydrodynamics.verification.waves import wave_checks

R = sp.Rational
BOTH_WAYS = reset(3, "s[1]", "1"), reset(1, "s[1]", "0"), reset(1, "s[N]", "1"), reset(2, "s[N]", "0")


def steady(*jumps, **more):
    return gas(*jumps, **more).hydrodynamics().between_reservoirs


def outcomes(checks):
    return {check.name: check.outcome for check in checks}


@pytest.mark.parametrize(
    ("enter", "leave", "phase", "current"),
    [
        ("1/3", "3/4", "low density", R(2, 9)),
        ("2", "1/4", "high density", R(3, 16)),
        ("1", "3/4", "maximal current", R(1, 4)),
        ("3", "5", "maximal current", R(1, 4)),
        ("1/5", "1/5", "coexistence", R(4, 25)),
        ("1/5", "0", "high density", 0),
    ],
)
def test_the_phases_of_totally_asymmetric_exclusion(enter, leave, phase, current):
    found = steady(hop(1), reset(enter, "s[1]", "1"), reset(leave, "s[N]", "0"))
    assert (found.phase, found.current) == (phase, current)
    mirrored = steady(hop(1, "-1"), reset(enter, "s[N]", "1"), reset(leave, "s[1]", "0"))
    assert (mirrored.phase, mirrored.current) == (phase, -current)


def test_an_end_that_only_feeds_against_the_drift_jams():
    found = steady(hop(1), hop("1/4", "-1"), reset("1/3", "s[1]", "1"), reset("1/2", "s[N]", "1"))
    assert found.held[1] == 1 and found.current == 0


def test_with_open_rates_every_phase_is_listed():
    d = gas(hop(1), reset("a", "s[1]", "1"), reset("b", "s[N]", "0"), positive=["a", "b"]).derive()
    assert [step.text for step in d.section("reservoirs.phase")] == ["J = a*(1 - a)", "J = b*(1 - b)", "J = 1/4"]
    assert "--set a=" in d.missing["which of the phases holds"]


def test_a_zero_range_process_passes_its_particles_on_as_a_poisson_stream():
    bulk = step_of_one("min(k[n], 1)"), step_of_one("min(k[n], 1)", "-1")
    leaving = (reset(f"min(k[{site}], 1)", f"k[{site}]", f"k[{site}] - 1") for site in "1N")
    found = steady(*bulk, reset("1/2", "k[1]", "k[1] + 1"), *leaving, kind=COUNT)
    assert found.held == (1, 0) and found.cumulants == (R(1, 2),) * 4
    assert found.profile([0.5]) == pytest.approx(1 / 3)  # where the fugacity is 1/4


def test_equal_reservoirs_give_the_limit_of_unequal_ones():
    def cumulants(leave):
        return steady(
            swap("1 + s[n-1] + s[n+2]"), *BOTH_WAYS[:2], reset(3, "s[N]", "1"), reset(leave, "s[N]", "0")
        ).cumulants

    assert np.array(cumulants("1"), float) == pytest.approx(np.array(cumulants("1 + 1/10^9"), float), abs=1e-7)


def test_a_gradient_with_weights_for_pairs_has_its_cumulants_by_quadrature():
    bulk = hop("1 - 3/4*s[n-1]"), hop("1 - 3/4*s[n+1]", "-1")
    ends = reset(1, "s[1]", "1"), reset("1 - 3/4*s[2]", "s[1]", "0"), reset(1, "s[N]", "0")
    process = gas(*bulk, *ends)
    found = process.hydrodynamics()
    assert found.is_gradient and found.measure != "a product measure" and found.between_reservoirs.cumulants[0].is_Float
    checks = outcomes(open_chain_checks(process._stages.theory()))
    assert checks["the current"] == checks["the second cumulant"] == "passed" and "failed" not in checks.values()


def test_several_species_have_their_currents():
    fillings = [("0", "0"), ("1", "0"), ("0", "1")]
    ends = [
        {"rate": rate, "to": {f"a[{site}]": a, f"b[{site}]": b}}
        for site, rates in (("1", (1, 2, 3)), ("N", (3, 1, 1)))
        for rate, (a, b) in zip(rates, fillings, strict=True)
    ]
    assert list(steady(swap(1, "ab"), *ends, kind=TWO_SPECIES).current) == [R(1, 3) - R(1, 5), R(1, 2) - R(1, 5)]


def test_a_slow_reservoir_gives_the_condition_of_the_exact_means():
    d = Process.load("reservoirs").derive()
    slope = sp.solve(d["reservoirs.right"].equation, d["reservoirs.right"].left.atoms(sp.Derivative).pop())[0]
    assert sp.expand(sp.sympify(str(slope).replace("(X, t)", "")) - sp.sympify("d - (b + d)*rho")) == 0


def test_a_reservoir_that_feeds_too_fast_is_refused():
    with pytest.raises(InputError, match="faster than any density"):
        steady(step_of_one("min(k[n], 1)"), reset(2, "k[1]", "k[1] + 1"), reset(1, "k[N]", "0"), kind=COUNT)


def test_every_check_passes_for_the_right_coefficients_and_fails_for_wrong_ones():
    process = gas(swap("1 + s[n-1] + s[n+2]"), *BOTH_WAYS)
    assert {check.outcome for check in process.verify()} == {"passed"}
    theory = gas(swap("1 + s[n-1] + s[n+2]"), *BOTH_WAYS)._stages.theory()
    theory.diffusion.exact *= R(3, 2)
    assert outcomes(ring_checks(theory))["the diffusion coefficient"] == "failed"
    assert outcomes(open_chain_checks(theory))["the current"] != "passed"
    assert outcomes(wave_checks(theory, seed=0, progress=lambda *_: None)) == {"the spreading of a profile": "failed"}
    theory = gas(swap("1 + s[n-1] + s[n+2]"), *BOTH_WAYS)._stages.theory()
    theory.ends = gas(swap(1), reset(1, "s[1]", "1"), reset(1, "s[N]", "0"))._stages.theory().ends
    assert set(outcomes(profile_checks(theory, seed=0)).values()) == {"failed"}


def test_a_wrong_measure_and_its_flux_and_velocity_fail_their_checks(monkeypatch):
    theory = gas(hop("1 + 3/5*(s[n-1] - s[n+2])"))._stages.theory()
    monkeypatch.setattr(finite_measure.__module__ + ".stationary_weights", lambda *_: Weights())
    assert outcomes(ring_checks(theory))["the stationary measure"] == "failed"
    theory = gas(hop(1), equilibrium={"means": {"rho": "1/4"}})._stages.theory()
    theory.euler.fluxes[0][0] *= R(6, 5)
    assert outcomes(ring_checks(theory))["the flux"] == "failed"
    assert outcomes(wave_checks(theory, seed=0, progress=lambda *_: None)) == {"the velocity of the mode": "failed"}
