"""Processes at the edges of the methods: each gets the right law, or is told what it lacks."""

import json

import pytest
import sympy as sp
from conftest import DATA, MODELS

from asymptotics import Process


def fault(name):
    return Process.load(DATA / "faults" / f"{name}.toml")


def test_a_product_on_one_site_is_named():
    assert "<k[n]^2>, a product on one site" in fault("growing_annihilation").derive().warnings[0]
    assert "never bring r and b onto the same site" in fault("created_mass").derive().warnings[0]


def test_a_law_states_its_range():
    law = fault("exponent_by_range").transport()
    assert law.exponent == 2 and [value.subs(*value.free_symbols, 4) > 0 for value in law.assumed_positive] == [False]
    assert fault("exponent_by_range").with_values({"a": 4}).transport().exponent == 1.5


def test_nothing_is_concluded_about_long_chains_from_a_rate_that_holds_their_length():
    d = fault("vanishing_flips").derive()
    assert "transport.energy" in d and "transport.energy.conductivity" not in d and len(d.missing) == 2


def test_a_rotation_conserves_the_energy():
    assert all(fault("rotation").verify())


def test_an_index_may_be_named_like_the_length():
    s, n = sp.IndexedBase("s"), sp.Symbol("N")
    assert sp.expand(fault("index_named_N").generator("s[N]") - s[n - 1] * (1 - s[n]) + s[n] * (1 - s[n + 1])) == 0


def test_an_odd_integral_is_zero():
    assert float(fault("undecided_integral").transport().value(6)) == pytest.approx(5.461, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "step", "reason"),
    [("no_jumps", "averages.bulk.q_p", "ballistic"), ("slow_growth", "result.U", "grow slowly")],
)
def test_a_refused_stage_leaves_the_others(cli, name, step, reason):
    result = cli("derive", DATA / "faults" / f"{name}.toml", "--format", "json")
    record = json.loads(result.out)
    assert result.status == 0 and reason in "".join(record["missing"].values())
    assert step in [found["id"] for found in record["steps"]]


@pytest.mark.parametrize("rate", ["gamma - 10", "exp(-9000*gamma)", "exp(9000*gamma)"])
def test_a_rate_is_taken_to_be_positive_and_of_order_one(rate):
    jumps = {"swap": {"rate": rate, "to": {"p[n]": "p[n+1]", "p[n+1]": "p[n]"}}}
    expect = {"energy": {"exponent": "3/2", "coefficient": f"sqrt(omega^3/(8*({rate})))"}}
    assert all(Process.load(MODELS / "momentum_exchange.toml", jumps=jumps, expect=expect).check())


def test_a_weak_field_conserves_nothing_more():
    assert Process.load(MODELS / "magnetic.toml").with_values({"B": "1/100000"}).transport().exponent * 3 == 5


def test_every_current_has_its_name():
    conserved = {"momentum": "p[n]", "energy": "p[n]^2/2 + (q[n+1] - q[n])^2/2"}
    values = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 1.1, "T_minus": 0.9}
    state = Process.load(MODELS / "momentum_exchange.toml", conserved=conserved).solve(3, values=values)
    assert state.currents == pytest.approx({"momentum": 0, "energy": 29 / 690})
