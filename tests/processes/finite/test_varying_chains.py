"""Chains that are not uniform, and long chains with weak noise, against dense solves and the network."""

import pickle
import random

import numpy as np
import pytest
from conftest import DATA
from random_chains import Dense, mechanical, random_chain

from asymptotics import Chain, Process, solve
from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.processes.finite.moments import spectrum

ONES = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 1, "T_minus": 0}
UNIFORM = {"random": "uniform(1/2, 3/2)"}


def assert_agree(process, state, dense):
    covariance = dense.steady()
    assert state.current == pytest.approx(dense.current(covariance), rel=1e-8)
    assert process.temperature(state) == pytest.approx(dense.temperature(covariance), abs=1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_both_methods_agree_with_a_dense_solve(seed, monkeypatch):
    # So that even these chains are cut into pieces, whose modes must be joined.
    monkeypatch.setattr(spectrum, "_DENSE", 10)
    monkeypatch.setattr(spectrum, "_PIECE", 10)
    sites = random.Random(-seed).randint(4, 30)
    process, arrays, dense = random_chain(seed, sites)
    for method in ("sparse", "long"):
        assert_agree(process, process.solve(sites, values=arrays, method=method), dense)


@pytest.mark.parametrize("seed", range(6))
def test_the_evolution_from_equilibrium_agrees_with_a_dense_exponential(seed):
    process, arrays, dense = random_chain(seed, 6)
    zero = np.zeros((6, 6))
    gibbs = 3 * np.block([[np.linalg.pinv(dense.stiffness, 1e-12), zero], [zero, np.diag(dense.m)]])
    run = process.evolve(6, 3, [0, 2.5], values=arrays)
    assert run.temperature[0] == pytest.approx(3)
    assert run.temperature[1] == pytest.approx(dense.temperature(dense.after(gibbs, 2.5)), abs=1e-7)


def test_the_graded_file_is_the_chain_that_it_says():
    baths = {
        "l": {"on": "p[1]", "friction": "1/2", "temperature": 2},
        "r": {"on": "p[N]", "friction": 3, "temperature": 1},
    }
    process, ones = Process.load("graded", baths=baths), np.ones(12)
    dense = Dense(m=ones, K=1 + np.arange(13) / 12, g=0.7 * ones, w=0 * ones, f=0 * ones)
    assert_agree(process, process.solve(12, values={"gamma": 0.7}), dense)


def test_a_long_chain_from_arrays_agrees_with_the_network():
    """The arrays are constant, but the solver does not know that."""
    state = Process.load("momentum_exchange").solve(600, values=ONES | {"gamma": np.full(599, 0.5)})
    network = solve(Chain(600, gamma=0.5, t_left=1, t_right=0))
    assert state.method == "long" and state.current == pytest.approx(network.current, rel=1e-7)
    assert state.moments["p"] == pytest.approx(network.temperature, abs=1e-7)


def test_a_long_wave_that_no_piece_has_is_found():
    """Strong collisions overdamp the waves of each piece, and not the longest of the whole chain."""
    process = mechanical({"g": {"value": 8}, "K": {"value": "1/5"}, "m": {"periodic": [1, 2]}})
    state = process.solve(300, method="long")
    assert state.current == pytest.approx(0.5 * (2 - process.temperature(state)[0]), rel=1e-6)


def test_waves_that_run_one_way_through_a_graded_chain():
    swap = {"rate": "(1 + 3*n/N)/10", "to": {"eta[n]": "eta[n+1]", "eta[n+1]": "eta[n]"}}
    process = Process.load("volume_exchange", jumps={"swap": swap}, expect={})
    direct, long = (process.solve(150, values=ONES, method=method) for method in ("sparse", "long"))
    assert long.moments["eta"] == pytest.approx(direct.moments["eta"], abs=1e-8)


def test_exclusion_with_conductances_adds_its_resistances():
    """The hops to the left and to the right close only together."""
    jumps = {
        "right": {"rate": "c[n]*s[n]*(1 - s[n+1])", "to": {"s[n]": "0", "s[n+1]": "1"}},
        "left": {"rate": "c[n-1]*s[n]*(1 - s[n-1])", "to": {"s[n]": "0", "s[n-1]": "1"}},
        "enter": {"rate": "1", "to": {"s[1]": "1"}},
        "leave": {"rate": "1", "to": {"s[N]": "0"}},
    }
    tables = {"indices": ["n"], "variables": ["s"], "binary": ["s"], "conserved": {"rho": "s[n]"}}
    conductances = np.random.default_rng(0).uniform(0.2, 3, 29)
    state = Process(**tables, coefficients={"c": {}}, jumps=jumps).solve(30, values={"c": conductances})
    assert state.current == pytest.approx(1 / (2 + (1 / conductances).sum()))


def test_a_periodic_formula_is_its_list():
    formula, listed = (mechanical({"K": table}) for table in ({"value": "2 + (-1)^n"}, {"periodic": [1, 3]}))
    assert formula.solve(9).current == pytest.approx(listed.solve(9).current, rel=1e-12)


@pytest.mark.parametrize(
    ("table", "mean", "deviation"),
    [(UNIFORM, 1, 12**-0.5), ({"random": "normal(4, 1/2)"}, 4, 0.5), ({"random": [1, 3]}, 2, 1)],
)
def test_disorder_has_its_distribution_and_depends_only_on_the_seed_and_the_site(table, mean, deviation):
    process = mechanical({"m": table, "w": {"value": 1}})

    def masses(sites, seed):
        state = process.solve(sites, seed=seed)
        return state.moments["p"] / process.temperature(state)

    drawn = masses(400, 1)
    assert abs(drawn.mean() - mean) < 4 * deviation / 20 and drawn.std() == pytest.approx(deviation, rel=0.15)
    assert masses(10, 1) == pytest.approx(drawn[:10]) and masses(10, 2) != pytest.approx(drawn[:10])


def test_the_commands_take_the_seed(cli):
    process = pickle.loads(pickle.dumps(Process.load("disordered").with_values({"gamma": 1})))
    arguments = ["disordered", "--sites", 5, "--set", "gamma=1", "--seed", 7]
    assert f"{process.solve(5, seed=7).current:.12g}" in cli("solve", *arguments).out
    assert f"{process.evolve(5, 0, [1], seed=7).moments['p'][0, 0]:.7g}" in cli("evolve", *arguments, "--times", 1).out
    assert process.solve(5, seed=7).current != process.solve(5).current


@pytest.mark.parametrize("command", ["derive", "dispersion", "report"])
def test_there_is_no_law_for_such_a_chain(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli(command, "graded")
    assert result.status == 2 and "no law" in result.err and "`solve`" in result.err


def test_a_bath_without_its_sites_mass_is_warned_of(caplog):
    baths = {end: {"on": on, "friction": 1, "temperature": 1} for end, on in (("l", "p[1]"), ("r", "p[N]"))}
    mechanical({"m": UNIFORM}).solve(5)
    assert not caplog.text
    mechanical({"m": UNIFORM}, baths=baths).solve(5)
    assert "would drive a current" in caplog.text


@pytest.mark.parametrize(
    ("coefficients", "more", "reason"),
    [
        ({"g": {"value": "n - 3"}}, {}, r"jumps.collision.rate: it cannot be -2, .* at n = 1"),
        ({"m": {"random": "normal(0, 1)"}}, {"positive": ["m"]}, "it is positive, so it cannot be"),
        ({"K": {"value": "1/n"}}, {}, "no real value at the site 0"),
        ({"K": {}}, {}, "coefficients.K: it has no values"),
        ({"K": {}}, {"values": {"K": [1] * 6}}, "needs 7 numbers, of which the first is for the site 0"),
        ({"K": {}}, {"values": {"K": [1, float("nan")]}}, "real and finite"),
        ({"K": {"value": 1, "except": {"50": 2}}}, {}, "site 50 is not on a chain of 6"),
        ({"K": {"value": 1, "periodic": [1]}}, {}, "only one of"),
        ({"K": {"periodic": []}}, {}, "expected a list"),
        ({"K": "1"}, {}, "expected a table"),
        ({"K": {"value": "a"}}, {"parameters": ["a"]}, "--set a="),
        ({"q": {"value": 1}}, {}, "q is already a variable"),
        ({}, {"drift": {"q[n]": "p[n]", "p[n]": "-K[2*n]*q[n]"}}, "a whole number of sites"),
        ({}, {"baths": {"l": {"on": "p[1]", "friction": "g", "temperature": 1}}}, "cannot depend on n"),
        ({"K": UNIFORM}, {"conserved": {"e": "p[n]^2 + K[n-1]*(q[n+1] - q[n])^2"}}, "not conserved.* at n = "),
    ],
)
def test_refusals(coefficients, more, reason):
    with pytest.raises(InputError, match=reason):
        mechanical(coefficients, **more).solve(6)


@pytest.mark.parametrize("gamma", [1e-3, 1e-8])
def test_a_pinned_chain_with_weak_noise_agrees_with_the_network(gamma):
    state = Process.load(DATA / "baths" / "pinned.toml").solve(800, values=ONES | {"omega0": 1, "gamma": gamma})
    network = solve(Chain(800, gamma=gamma, pinning=1, t_left=1, t_right=0))
    assert state.current == pytest.approx(network.current, rel=1e-8)


def test_volume_exchange_with_weak_noise_carries_what_its_bath_supplies():
    state = Process.load("volume_exchange").solve(1600, values=ONES | {"gamma": 1e-4})
    assert state.current == pytest.approx(2 * (1 - state.moments["eta"][0]), rel=1e-8)


def test_too_many_sharp_modes_are_refused_with_a_length_that_works(monkeypatch):
    monkeypatch.setattr(spectrum, "MAX_WORK", 1e7)
    process = Process.load(DATA / "baths" / "pinned.toml").with_values(ONES | {"omega0": 1, "gamma": 1e-8})
    with pytest.raises(InputError, match=r"can have up to (\d+) sites") as refusal:
        process.solve(3000)
    assert process.solve(int(str(refusal.value).split()[-2]), method="long").error_estimate < 1e-9


@pytest.mark.parametrize(
    ("drift", "rate", "reason"),
    [
        ({"q[n]": "0", "p[n]": "0"}, "max(0, n - N + 3)", "not unique"),
        ({"q[n]": "p[n]", "p[n]": "10^40*(q[n+1] - 2*q[n] + q[n-1])"}, "10^20*(1 + n/N)", "baths are too weak"),
    ],
)
def test_a_long_chain_that_its_baths_do_not_hold_is_refused(drift, rate, reason):
    swap = {"rate": rate, "to": {"p[n]": "p[n+1]", "p[n+1]": "p[n]"}}
    process = Process.load("graded", drift=drift, jumps={"swap": swap}, conserved={})
    with pytest.raises(AsymptoticsError, match=reason):
        process.solve(210, method="long")
