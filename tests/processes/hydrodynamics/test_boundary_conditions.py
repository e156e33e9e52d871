"""Boundary conditions, against the exact means of long chains and against the master equation."""

import itertools
import json
import tomllib

import numpy as np
import pytest
import sympy as sp
from conftest import DATA
from random_walkers import random_walkers
from scipy.linalg import null_space

from asymptotics import Process
from asymptotics.continuum import to_text
from asymptotics.errors import InputError
from asymptotics.processes.stages import Stages

FAULTS = DATA / "faults"


def with_jumps(name, *, without=(), tables=None, **jumps):
    """A file with more rules, each given as its rate and its new values."""
    stated = tomllib.loads((FAULTS / f"{name}.toml").read_text(encoding="utf-8"))["jumps"]
    kept = {key: jump for key, jump in stated.items() if key not in without}
    added = {key: {"rate": rate, "to": to} for key, (rate, to) in jumps.items()}
    return Process.load(FAULTS / f"{name}.toml", jumps=kept | added, **{"expect": None} | (tables or {}))


def at_the_left(process):
    return [condition for condition in process.boundary_conditions() if condition.end == "left"]


@pytest.mark.parametrize("name", ["sticky_end", "tumbling_end", "copying_end"])
def test_an_end_with_a_layer_gets_its_one_condition(name):
    process = Process.load(FAULTS / f"{name}.toml")
    assert all(process.check())
    assert [condition.end for condition in process.boundary_conditions()] == ["left", "right"]


@pytest.mark.parametrize("seed", range(16))
def test_random_walkers_against_their_exact_means(seed):
    walkers = random_walkers(seed)
    conditions = walkers.process().boundary_conditions()
    assert [condition.end for condition in conditions] == sorted(["left", "right"] * len(walkers.groups))
    for condition in conditions:
        # What is left falls as 1/N, so two lengths extrapolate it away.
        coarse, fine = (walkers.residual(condition, sites) for sites in (4_000, 8_000))
        assert abs(2 * fine - coarse) < 2e-4 + 0.1 * abs(fine), condition


def test_an_end_is_refused_only_if_the_exact_means_have_no_limit():
    for seed, reason in ((23, "grow without bound"), (28, "grow without bound"), (32, "do not stay of order 1")):
        with pytest.raises(InputError, match=reason):
            random_walkers(seed).process().boundary_conditions()
    assert random_walkers(28).means(4_000).min() < 0  # the steady state is unstable
    assert random_walkers(32).means(4_000).max() > 4_000


def test_a_layer_with_a_parameter_has_a_formula():
    tables = {"parameters": ["g"], "positive": ["g"]}
    turns = {
        "km": ("g*k[n]", {"k[n]": "k[n]-1", "m[n]": "m[n]+1"}),
        "mk": ("g*m[n]", {"m[n]": "m[n]-1", "k[n]": "k[n]+1"}),
    }
    ends = {"i": (1, {"k[1]": "k[1]+1"}), "o": ("m[1]", {"m[1]": "m[1]-1"})}
    process = with_jumps("tumbling_end", tables=tables, **turns, **ends)
    (condition,) = at_the_left(process)
    means = process.solve(60, values={"g": "2/3"}).means
    assert float(condition.right.subs(*condition.right.free_symbols, 2 / 3)) == pytest.approx(
        means["k"][30] + means["m"][30], rel=1e-9
    )


def test_a_zero_range_process_is_linear_in_its_mean_rate():
    def hop(source, target, factor=1):
        return f"{factor}*min(k[{source}], 1)", {f"k[{source}]": f"k[{source}]-1", f"k[{target}]": f"k[{target}]+1"}

    jumps = {"r": hop("n", "n+1"), "l": hop("n", "n-1"), "st": hop(2, 1, "1/2")}
    jumps |= {"ol": ("e*min(k[1], 1)", {"k[1]": "k[1]-1"}), "or_": ("3*min(k[N], 1)", {"k[N]": "k[N]-1"})}
    left, right = with_jumps("sticky_end", tables={"counts": {"k": "geometric"}}, **jumps).boundary_conditions()
    # The mean rate is φ = ρ/(1 + ρ). It is 3φ/2 on the first site, so the current −φ_X is 1 − 3φ/2.
    rho = right.left
    assert right.right == sp.Rational(1, 2)
    assert sp.simplify(left.right / (1 + rho) ** 2 + 1 - 3 * rho / (1 + rho) / 2) == 0
    assert "pair correlations" in left.assumption


@pytest.mark.parametrize(("rate", "value"), [("1/e", 1), ("sqrt(e)", 1), ("1/(10 + e)", 1), ("exp(e)", 1)])
def test_a_reservoir_that_is_faster_than_the_current_fixes_the_density(rate, value):
    (condition,) = at_the_left(with_jumps("weak_reservoirs", il=(rate, {"s[1]": "1"}), ol=("e", {"s[1]": "0"})))
    assert (condition.kind, condition.right) == ("Dirichlet", value)


def test_the_unit_of_time_does_not_matter():
    stir = "e", {"s[n]": "s[n+1]", "s[n+1]": "s[n]"}
    (condition,) = at_the_left(with_jumps("weak_reservoirs", stir=stir, il=("3*e^2", {"s[1]": "1"})))
    assert to_text(condition.term) == to_text(condition.left - 3 * condition.left.expr + 3)


def test_an_end_that_stores_a_share_of_the_mass_is_refused():
    with pytest.raises(InputError, match=r"k\[1\] grows without bound"):
        with_jumps("sticky_end", st=("k[2]/e", {"k[2]": "k[2]-1", "k[1]": "k[1]+1"})).boundary_conditions()


def last_density(sites, leave):
    """By the master equation: symmetric exclusion with a closed right end, whose first site fills at the rate 1."""
    states = list(itertools.product((0, 1), repeat=sites))
    generator = np.zeros((len(states), len(states)))
    for row, s in enumerate(states):
        moves = [(1, (1, *s[1:])), (leave(s), (0, *s[1:]))]
        moves += [(1, (*s[:n], s[n + 1], s[n], *s[n + 2 :])) for n in range(sites - 1)]
        for rate, new in moves:
            generator[row, states.index(new)] += rate
            generator[row, row] -= rate
    measure = null_space(generator.T)[:, 0]
    return measure @ [s[-1] for s in states] / measure.sum()


def test_a_product_at_an_end_is_factorised_only_if_the_end_keeps_a_product_measure(cli):
    assert last_density(6, lambda s: 0.1 + 20 * s[1]) == pytest.approx(0.428, abs=2e-3)  # and not 0.198
    result = cli("derive", FAULTS / "correlated_end.toml", "--verify", "--format", "json")
    record = json.loads(result.out)
    assert "does not factorise" in record["missing"]["a boundary condition at the left end"]
    assert record["closure"]["agrees"] is None
    # With gains and losses in the same ratio for each neighbour, the end keeps the density 1/4.
    jumps = {"il": ("1 + 20*s[2]", {"s[1]": "1"}), "ol": ("3 + 60*s[2]", {"s[1]": "0"})}
    (condition,) = at_the_left(with_jumps("weak_reservoirs", **jumps))
    assert condition.right == sp.Rational(1, 4) and "<s[1]*s[2]>" in condition.assumption


def test_a_slow_reservoir_sees_the_product_measure_of_a_closed_end():
    jumps = {"il": ("e", {"s[1]": "1"}), "ol": ("20*e*s[2]", {"s[1]": "0"})}
    (condition,) = at_the_left(with_jumps("weak_reservoirs", **jumps))
    rho = condition.left.expr
    assert sp.expand(condition.right) == 20 * rho**2 + rho - 1


def test_no_flux_needs_no_closure():
    pull = "5*s[2]*(1 - s[1])*s[3]", {"s[2]": "0", "s[1]": "1"}
    (condition,) = at_the_left(with_jumps("weak_reservoirs", without=["il"], pull=pull))
    assert (condition.kind, condition.right, condition.assumption) == ("no flux", 0, None)


def test_sublattices_that_never_meet_are_named():
    d = Process.load(FAULTS / "sublattices.toml").derive()
    assert not any(d.section("boundary", "reservoirs"))
    assert all("second quantity is conserved" in text for text in (*d.warnings, *d.missing.values()))
    assert (len(d.warnings), len(d.missing)) == (2, 4)


def test_a_checkerboard_is_named():
    swaps = {
        name: {"rate": 1, "to": {"s[i,j]": site, site: "s[i,j]"}}
        for name, site in (("a", "s[i+1,j+1]"), ("b", "s[i+1,j-1]"))
    }
    plane = {"indices": ["i", "j"], "coordinates": {"X": "e*i", "Y": "e*j"}, "jumps": swaps}
    process = Process.load(FAULTS / "sublattices.toml", **plane, amplitudes={"rho": {"of": "s[i,j]", "order": 0}})
    assert "wavenumber pi, pi" in process.derive().warnings[0]


def test_means_that_close_are_integrated_and_not_simulated(cli):
    closure = json.loads(cli("derive", FAULTS / "weak_reservoirs.toml", "--verify", "--format", "json").out)["closure"]
    assert (closure["agrees"], closure["noise"], closure["method"]) == (True, 0, "exact means")


def test_the_exact_means_refute_a_wrong_condition(monkeypatch):
    wrong = Process.load(FAULTS / "sticky_end.toml")
    stated = with_jumps("sticky_end", without=["st"]).boundary_conditions()
    monkeypatch.setattr(Stages, "conditions", lambda *_: stated)
    assert wrong.check_closure().agrees is False


def test_lattices_that_are_too_short_refute_nothing():
    check = with_jumps("weak_reservoirs", il=("1/10^7", {"s[1]": "1"})).check_closure()
    assert check.agrees is None and "too short" in check.verdict


@pytest.mark.parametrize(("value", "passed"), [("26.5393", True), ("26.5394", False), ("53/2", False)])
def test_a_condition_with_floats_is_compared_to_the_digits_that_were_typed(value, passed):
    process = random_walkers(20).process(expect={"R0": {"at": "left", "term": f"R0 - {value}"}})
    assert [check.passed for check in process.check()] == [passed]
