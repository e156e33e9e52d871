"""Closures, reservoirs and the simulator: against exact results, and against the master equation."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from conftest import DATA
from scipy.linalg import expm

from asymptotics import Process
from asymptotics.errors import InputError
from asymptotics.processes.finite.monte_carlo.compiler import compile_process
from asymptotics.processes.finite.monte_carlo.simulator import Simulator

PARTICLES = DATA / "particles"
BINARY = {"indices": ["n"], "variables": ["s"], "binary": ["s"]}
DENSITY = {"small": "e", "coordinates": {"X": "e*n"}, "amplitudes": {"rho": {"of": "s[n]", "order": 0}}}
STIR = {"rate": 1, "to": {"s[n]": "s[n+1]", "s[n+1]": "s[n]"}}


def load(name, **overrides):
    return Process.load(PARTICLES / f"{name}.toml", **overrides)


def reservoirs(enter, leave):
    return {"enter": {"rate": enter, "to": {"s[1]": "1"}}, "leave": {"rate": leave, "to": {"s[N]": "0"}}}


@pytest.mark.parametrize("path", sorted(PARTICLES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_file_meets_its_expectations(path):
    process = Process.load(path)
    assert all(process.check())
    assert process.means_close == (path.stem in ("glauber", "reservoirs", "shared_energy"))


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        (
            {
                "variables": ["r", "b"],
                "binary": ["r", "b"],
                "exclusive": [["r", "b"]],
                "jumps": {"birth": {"rate": 1, "to": {"r[n]": "1", "b[n]": "b[n]"}}},
            },
            "birth",
        ),
        ({"variables": ["s"], "spins": ["s"], "jumps": {"reset": {"rate": 1, "to": {"s[n]": "0"}}}}, "reset"),
        (
            {
                "variables": ["k"],
                "counts": {"k": "poisson"},
                "jumps": {"loss": {"rate": 1, "to": {"k[n]": "k[n] - 1"}}},
            },
            "loss",
        ),
        (
            {
                "variables": ["k"],
                "counts": {"k": "poisson"},
                "jumps": {"gain": {"rate": "2 - k[n]", "to": {"k[n]": "k[n] + 1"}}},
            },
            "gain.*negative",
        ),
    ],
)
def test_a_jump_that_breaks_a_constraint_is_named(tables, reason):
    with pytest.raises(InputError, match=reason):
        Process(indices=["n"], **tables)


def test_a_zero_range_process_in_three_dimensions():
    steps = [(axis, sign) for axis in "ijl" for sign in "+-"]
    sites = [f"k[{','.join(index + (sign + '1') * (index == axis) for index in 'ijl')}]" for axis, sign in steps]
    process = Process(
        small="e",
        indices=list("ijl"),
        variables=["k"],
        counts={"k": "geometric"},
        jumps={
            f"hop{n}": {"rate": "min(k[i,j,l], 1)", "to": {"k[i,j,l]": "k[i,j,l] - 1", to: f"{to} + 1"}}
            for n, to in enumerate(sites)
        },
        coordinates={"X": "e*i", "Y": "e*j", "Z": "e*l"},
        amplitudes={"rho": {"of": "k[i,j,l]", "order": 0}},
        expect={"rho": {"order": 2, "term": " + ".join(f"diff(rho/(1 + rho), {x}, 2)" for x in "XYZ")}},
    )
    assert all(process.check())


@pytest.mark.parametrize(("leave", "kind"), [("1", "Dirichlet"), ("e", "Robin"), ("e^2", "no flux")])
def test_the_scaling_decides_the_condition(leave, kind):
    left, right = Process(**BINARY, **DENSITY, jumps={"stir": STIR, **reservoirs(1, leave)}).boundary_conditions()
    assert (left.kind, left.right, right.kind) == ("Dirichlet", 1, kind)


def test_with_a_drift_the_conditions_are_the_densities_that_the_ends_hold():
    hop = {"rate": "s[n]*(1 - s[n+1])", "to": {"s[n]": "0", "s[n+1]": "1"}}
    process = Process(**BINARY, **DENSITY, jumps={"hop": hop, **reservoirs("1/3", "1/4")})
    assert "averages.left.s" in process.derive() and not process.derive().missing
    assert [condition.right for condition in process.boundary_conditions()] == [sp.Rational(1, 3), sp.Rational(3, 4)]


def test_an_end_that_keeps_no_measure_leaves_the_exact_equations_and_no_condition():
    hop = {"rate": "s[n]*(1 - s[n+1])", "to": {"s[n]": "0", "s[n+1]": "1"}}
    process = Process(**BINARY, **DENSITY, jumps={"hop": hop, **reservoirs("(1 + s[2])/5", "1/4")})
    d = process.derive()
    assert "averages.left.s" in d and "reservoirs.right" in d and not any(d.section("boundary", "reservoirs.left"))
    with pytest.raises(InputError, match="boundary layer"):
        process.boundary_conditions()


def test_the_correlations_of_symmetric_exclusion():
    state, sites = Process(**BINARY, jumps={"stir": STIR, **reservoirs(1, 1)}).solve(12), np.arange(1, 13)
    assert state.means["s"] == pytest.approx(1 - sites / 13)
    exact = np.triu(-np.outer(sites, 13 - sites) / (12 * 13**2), 1)
    assert np.triu(state.covariance("s", "s"), 1) == pytest.approx(exact, abs=1e-14)


@pytest.mark.parametrize("ring", [True, False])
def test_the_simulator_against_the_master_equation(ring):
    jumps = {
        "hop": {"rate": "s[n]*(1 - s[n+1])*(1 + 2*s[n-1])", "to": {"s[n]": "0", "s[n+1]": "1"}},
        "flip": {"rate": "exp(-s[n+1])/2", "to": {"s[n]": "1 - s[n]"}},
        **reservoirs(2, 3),
    }
    sites, start, samples = 4, (1, 1, 0, 0), 40_000
    states = list(itertools.product((0, 1), repeat=sites))
    generator = np.zeros((len(states), len(states)))
    for row, s in enumerate(states):
        at = [*s, s[0] * ring, s[-1] * ring]  # so that at[sites] and at[-1] are the neighbours beyond the ends
        moves = [(np.exp(-at[n + 1]) / 2, {n: 1 - s[n]}) for n in range(sites)]
        moves += [
            (s[n] * (1 - at[n + 1]) * (1 + 2 * at[n - 1]), {n: 0, (n + 1) % sites: 1})
            for n in range(sites - (not ring))
        ]
        for rate, new in moves + ([] if ring else [(2, {0: 1}), (3, {sites - 1: 0})]):
            generator[row, states.index(tuple(new.get(n, s[n]) for n in range(sites)))] += rate
            generator[row, row] -= rate
    expected = samples * expm(0.7 * generator)[states.index(start)]
    copies = np.tile(np.array(start, float)[:, None], (samples, 1, 1))
    simulator = Simulator(compile_process(Process(**BINARY, jumps=jumps)._rules, {}), sites, ring=ring)
    simulator.advance(copies, 0.7, seed=np.random.SeedSequence(0), most=10**8)
    counts = np.bincount((copies[:, :, 0] @ 2 ** np.arange(sites)[::-1]).astype(int), minlength=len(states))
    assert ((counts - expected) ** 2 / expected).sum() < 38  # χ² with 15 degrees of freedom passes that once in 1,000


@pytest.mark.parametrize(("name", "other"), [("zero_range", "poisson"), ("annihilation", "geometric")])
def test_a_proof_and_the_simulation_both_tell_the_distributions_apart(name, other, fewer_events):
    for counts, agrees in (({}, True), ({"counts": {"k": other}}, False)):
        check = load(name, **counts).check_closure()
        assert (check.agrees, check.basis) == (agrees, "proof")
        assert replace(check, settlement=None).agrees is agrees


def test_the_chosen_parameters_keep_every_rate_non_negative(fewer_events):
    # Glauber flips with fast stirring. To balance the terms g would pass 2, where a flip can have a negative rate.
    flip = {"rate": "e^2*(1 - g*s[n]*(s[n-1] + s[n+1])/2 + g^2*s[n-1]*s[n+1]/4)", "to": {"s[n]": "-s[n]"}}
    spins = {"indices": ["n"], "variables": ["s"], "spins": ["s"], "parameters": ["g"], "positive": ["g"]}
    check = Process(**spins, **DENSITY, jumps={"flip": flip, "stir": STIR}).check_closure()
    assert check.values["g"] <= 2 and replace(check, settlement=None).agrees is True


def test_asymmetric_exclusion_agrees_with_burgers_equation(fewer_events):
    check = Process.load("exclusion").check_closure()
    assert check.values["p"] != check.values["q"] and replace(check, settlement=None).agrees is True


def test_drifting_walkers_whose_means_are_exact_agree_within_the_noise(fewer_events):
    hop = {"rate": "s[n]", "to": {"s[n]": "s[n] - 1", "s[n+1]": "s[n+1] + 1"}}
    walkers = Process(indices=["n"], variables=["s"], counts={"s": "poisson"}, **DENSITY, jumps={"hop": hop})
    start = {"rho": lambda x: 1 + 0.8 * np.cos(2 * np.pi * x)}
    check = walkers.compare_with_lattice(start, small=[1 / 16, 1 / 32], length=1, duration=0.045, points=32)
    assert check.agrees is True and check.deviation < 2 * check.noise
    assert walkers.check_closure().deviation < 1e-3


def test_a_negative_rate_names_the_variable_that_was_taken_as_real():
    with pytest.raises(InputError, match="k is a real number"):
        Process.load(DATA / "faults" / "growing_annihilation.toml").check_closure()


def test_an_approximate_closure_is_an_answer(cli, fewer_events):
    result = cli("derive", PARTICLES / "two_species.toml", "--verify", "--format", "json")
    closure = json.loads(result.out)["closure"]
    assert (result.status, closure["agrees"], closure["method"]) == (0, False, "bound")
    assert "the algebra, and not the closure" in result.err
    simulated = replace(load("two_species").check_closure(), settlement=None)
    assert simulated.agrees is False and simulated.deviation > 5 * simulated.noise


def test_a_simulation_is_repeatable_and_has_its_standard_errors():
    def compare(seed):
        start = {"m": lambda x: 0.5 * np.cos(x)}
        more = {"length": 2 * np.pi, "values": {"mu": 1}, "duration": 0.3, "samples": 400, "points": 16}
        return load("glauber").compare_with_lattice(start, small=[0.4, 0.2], seed=seed, **more)

    first = compare(1)
    assert first == compare(1) != compare(2)
    run = first.runs[1]
    assert 0.6 < np.std((run.lattice["s"] - run.reduced["s"]) / run.standard_error["s"]) < 1.4


def test_a_uniform_share_is_averaged_exactly():
    energy, n = sp.IndexedBase("E"), sp.Symbol("n")
    expected = sum((energy[n] + energy[n + step]) ** 2 / 3 - energy[n] ** 2 for step in (1, -1))
    assert sp.expand(load("shared_energy").generator("E[n]^2") - expected) == 0
