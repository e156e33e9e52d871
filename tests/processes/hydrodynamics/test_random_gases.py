"""The hydrodynamics of random gases, against their master equation and against numerical derivatives."""

import itertools

import numpy as np
import pytest
import sympy as sp
from random_gases import driven_gas, reservoirs_for, reversible_gas

from asymptotics.errors import InputError
from asymptotics.processes.hydrodynamics.verification.open_chains import open_chain_checks


def floats(result):
    return np.array(sp.Matrix([result]).evalf().tolist(), float)


def multipliers(gas, values):
    return dict(zip(["A", "B"] if gas.kind == "species" else ["rho"], values, strict=False))


def green_kubo(gas, means, length):
    """Return Dχ on a ring, in the product measure with these means."""
    words, generator, currents, squares = gas.ring(length)
    charges, sites, potentials = np.array(gas.charges), np.array(gas.sites, float), np.zeros(len(means))
    for _ in range(200):
        chances = sites * np.exp(potentials @ charges)
        chances /= chances.sum()
        potentials += (
            np.linalg.solve(np.atleast_2d(np.cov(charges, aweights=chances, bias=True)), means - charges @ chances) / 2
        )
    roots = np.sqrt(chances[words].prod(axis=1))
    rates, modes = np.linalg.eigh(-roots[:, None] * generator / roots)
    overlaps = modes[:, rates > 1e-9].T @ (roots[:, None] * currents)
    memory = overlaps.T @ (overlaps / rates[rates > 1e-9, None])
    return (np.einsum("n,nab->ab", roots**2, squares) / 2 - memory) / length


def at_least(larger, smaller, slack):
    return np.linalg.eigvalsh(larger - smaller).min() > -slack


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_bounds_are_ordered_tighten_with_the_window_and_coincide_for_a_gradient(seed):
    gas = reversible_gas(seed)
    hydrodynamics = gas.process().hydrodynamics(multipliers=multipliers(gas, ["1/3", "-1/4"]))
    if hydrodynamics.measure is None:  # so many rates vanish that the number of pairs cannot change
        assert "also conserve" in hydrodynamics.derivation.missing["a stationary measure"]
        return
    assert hydrodynamics.is_reversible
    windows = [hydrodynamics.diffusion_bounds(window) for window in range(1, 4 if gas.letters == 3 else 6)]
    slack = 1e-6 * abs(windows[0].most).max()
    for shorter, longer in itertools.pairwise(windows):
        assert at_least(longer.most, longer.least, 0)
        assert at_least(shorter.most, longer.most, slack) and at_least(longer.least, shorter.least, slack)
    if hydrodynamics.is_gradient:
        exact = floats(hydrodynamics.diffusion)
        assert (windows[-1].lower <= exact).all() and (exact <= windows[-1].upper).all() and windows[-1].gap < 1e-6
    else:
        averaged = floats(hydrodynamics.average_of_rates) @ floats(hydrodynamics.susceptibility)
        assert at_least(averaged, windows[-1].most, slack)
        assert windows[0].gap > 1e-6
    if hydrodynamics.measure == "a product measure":
        window = 3 if gas.letters == 2 else 2
        on_a_ring = green_kubo(gas, floats(hydrodynamics.means)[:, 0], 9 if gas.letters == 2 else 6)
        assert at_least(windows[window - 1].most, on_a_ring, slack) and at_least(
            on_a_ring, windows[window - 1].least, slack
        )


@pytest.mark.parametrize("seed", range(16))
def test_a_measure_is_found_just_where_the_ring_has_one(seed):
    gas = driven_gas(seed)
    process = gas.process()
    if process.hydrodynamics().measure is None:
        reason = process.hydrodynamics().derivation.missing["a stationary measure"]
        assert "also conserve" in reason or not all(
            map(gas.has_a_measure_of_pairs, (5, 6) if gas.letters == 3 else (7, 8))
        )
        return
    assert gas.has_a_measure_of_pairs(5 if gas.letters == 3 else 8)
    state = process.hydrodynamics(multipliers=multipliers(gas, ["1/3", "-1/4"]))
    means = floats(state.means)[:, 0]
    if not floats(state.flux).any():
        return

    def flux(shift):
        at = multipliers(gas, [f"{mean:.15f}" for mean in means + shift])
        return floats(process.hydrodynamics(means=at).flux)[:, 0]

    # Along its own direction a mode's flux has the slope v, and half its curvature is the coupling to its own square.
    for mode in state.modes:
        weights, step = floats(sp.Matrix(mode.weights))[:, 0], 1e-4
        direction = floats(state.susceptibility) @ weights
        below, here, above = (weights @ flux(k * step * direction) for k in (-1, 0, 1))
        assert (above - below) / (2 * step) == pytest.approx(float(mode.velocity), rel=1e-5, abs=1e-6)
        assert np.sqrt(2) * abs(above - 2 * here + below) / step**2 == pytest.approx(
            float(mode.coefficient) if mode.universality == "KPZ" else 0, rel=1e-4, abs=1e-5
        )


@pytest.mark.parametrize("seed", range(8))
def test_what_the_ends_hold_is_not_refuted_by_open_chains(seed):
    gas = reversible_gas(seed, kinds=["binary", "spin"]) if seed % 2 else asymmetric_exclusion(seed)
    theory = gas.process(reservoirs_for(gas, seed))._stages.theory()
    try:
        checks = list(open_chain_checks(theory))
    except InputError as error:
        assert any(
            text in str(error)
            for text in ("keep any one", "closed", "steady state", "does not yet fall", "also conserve")
        ), error
    else:
        assert checks and (all(checks) or "block a hop" in theory.ends[0].reason), checks


def asymmetric_exclusion(seed):
    gas = reversible_gas(seed, kinds=["binary"])
    rates = {(1, 0): 1, (0, 1): [0, sp.Rational(1, 4), 3][seed % 3]}
    around = itertools.product((0, 1), repeat=2)
    gas.rates = {((a, *pair, b), pair[::-1]): rate for a, b in around for pair, rate in rates.items() if rate}
    return gas
