"""A process's results as they go into a paper or a solver."""

import json
import pickle
import re

import numpy as np
import pytest
import sympy as sp
from conftest import DATA, compile_latex
from scipy.integrate import solve_ivp

from asymptotics import Process
from asymptotics.core.printing.latex import to_latex
from asymptotics.core.steps import documents
from asymptotics.core.steps.conclusions import conclusions
from asymptotics.errors import InputError
from asymptotics.processes.transport.baths import long_chains

WALLS = DATA / "baths" / "walls.toml"
RESERVOIRS = {"a": 9, "c": 1, "b": 2, "d": 1}


@pytest.mark.parametrize("k", [0.3, 2.0])
def test_the_waves_of_the_means_against_their_matrix(k):
    process = Process.load("magnetic").with_values({"omega": 2, "gamma": "1/3"})
    g, one, turn = 4 * np.sin(k / 2) ** 2, np.eye(2), np.array([[0, 1], [-1, 0]])
    expected = np.linalg.eigvals(np.block([[0 * one, one], [-4 * g * one, 1.5 * turn - g / 3 * one]]))
    found = np.ravel(process.dispersion(values={"B": "3/2"}).roots_at([k]))
    assert found[np.argsort(found.imag)] == pytest.approx(expected[np.argsort(expected.imag)])


def test_waves_need_linear_means_but_may_have_springs_of_every_length(cli):
    assert "need a closure" in cli("dispersion", "kawasaki").err
    assert "zeta(5/2)" in cli("dispersion", "long_springs").out


def settled(rate, start, time, points):
    run = solve_ivp(rate, (0, time), np.broadcast_to(start, points), "BDF", rtol=1e-8, atol=1e-10)
    return run.y[:, -1]


def test_the_right_hand_side_settles_on_the_lattices_own_profile():
    """The left end has a Dirichlet condition, and the right one a Robin condition."""
    process, values = Process.load("reservoirs"), RESERVOIRS | {"e": "1/400"}
    rate = pickle.loads(pickle.dumps(process.reduce())).right_hand_side(values, length=1)
    lattice = process.solve(400, values=values).means["s"]
    expected = np.interp(rate.grid(20), (np.arange(400) + 0.5) / 400 - 0.5, lattice)
    assert settled(rate, 0.1, 1e7, 20) == pytest.approx(expected, abs=2e-3)
    assert not process.reduce().right_hand_side(values, length=1, periodic=True)(0, np.full(8, 0.1)).any()


def test_the_right_hand_side_is_of_second_order_in_time_against_a_sine_series():
    jumps = {
        "stir": {"rate": "1", "to": {"s[n]": "s[n+1]", "s[n+1]": "s[n]"}},
        "left": {"rate": "1", "to": {"s[1]": "0"}},
    }
    process = Process.load("reservoirs", jumps=jumps, parameters=[], positive=[], expect={})
    rate, errors = process.reduce().right_hand_side({"e": 1}, length=1), []
    for points in (10, 20):
        mode = np.sin(np.pi * (rate.grid(points) + 0.5) / 2)  # held at the left, and with no flux at the right
        errors.append(np.abs(settled(rate, mode, 0.3, points) - mode * np.exp(-0.3 * np.pi**2 / 4)).max())
    assert errors[0] < 1e-3 and errors[0] / errors[1] == pytest.approx(4, rel=0.05)


def test_an_equation_that_its_conditions_do_not_fit_is_refused():
    with pytest.raises(InputError, match=r"of order 4.*periodic=True"):
        Process.load("reservoirs").reduce(through=4).right_hand_side(RESERVOIRS | {"e": "0.1"}, length=1)


@pytest.mark.parametrize("file", [WALLS, "reservoirs"])
def test_each_equation_has_a_label_and_each_heading_is_words(cli, tmp_path, file):
    (path := tmp_path / "d.tex").write_text(text := cli("derive", file, "--format", "latex").out)
    labels = re.findall(r"\\label\{(.*?)\}", text)
    assert len(set(labels)) == len(labels) == len(re.findall(r"\\begin\{(?:equation|align)", text))
    assert set(re.findall(r"\\eqref\{(.*?)\}", text)) < set(labels)
    assert all(re.fullmatch(r"[A-Z][A-Za-z ,'-]+", heading) for heading in re.findall(r"section\*\{(.*)\}", text))
    assert "averages." not in re.sub(r"\{eq:.*?\}", "", text) and "{constant}" not in text
    assert b"Overfull" not in compile_latex(path, tmp_path)


def test_a_label_holds_none_of_the_users_characters():
    assert documents.label_of("rules.a}\\b %") == "eq:rules.a:7d::5c:b:20::25:"


def test_the_results_alone_keep_what_they_assume(cli):
    record = json.loads(cli("derive", WALLS, "--results", "--format", "json").out)
    sections = {step["id"].split(".")[0] for step in record["steps"]}
    assert sections == {"greenkubo", "transport", "steady", "relaxation"}
    assert any("heuristic" in text for text in record["assumptions"])
    assert "solution.current" in (text := cli("derive", "--results").out) and "lattice." not in text


def test_the_results_alone_have_the_modes(cli):
    assert "KPZ" in cli("derive", "driven_gas", "--results").out


def test_the_papers_current_is_in_its_plain_form_and_no_line_is_long(cli):
    text = cli("derive", WALLS, "--all").out
    assert "= pi^(3/2)*omega^(3/2)/(8*sqrt(gamma)*(2*sqrt(2) - 1)*zeta(3/2))" in text
    assert max(map(len, text.splitlines())) <= 120


def test_two_numbers_in_a_product_do_not_run_together():
    assert to_latex(2 * 2 ** sp.Rational(2, 3)) == r"2 \cdot 2^{2/3}"


def test_the_magnetic_chains_answer_comes_first_and_no_name_has_two_meanings():
    d = Process.load(DATA / "baths" / "magnetic.toml").derive()
    assert [step.id.split(".")[-1] for step in conclusions(d)[:3]] == ["difference", "profile", "current"]
    assert d["scaling.x"].left not in d["steady.energy.profile"].equation.free_symbols


@pytest.mark.parametrize(("positive", "signs"), [(["b"], set()), ([], {"sign(b)"})])
def test_a_metropolis_rate_holds_no_needless_sign(positive, signs):
    hop = {"rate": "s[n]*(1 - s[n+1])*min(1, exp(b*(s[n+2] - s[n-1])))", "to": {"s[n]": "0", "s[n+1]": "1"}}
    tables = {"indices": ["n"], "variables": ["s"], "binary": ["s"], "parameters": ["b"], "jumps": {"hop": hop}}
    process = Process(**tables, positive=positive)
    assert set(re.findall(r"sign\(.*?\)", str(process.derive()))) == signs
    for value in [1] if positive else [1, -1]:
        general = process.generator("s[n]")
        (b,) = (symbol for symbol in general.free_symbols if getattr(symbol, "name", "") == "b")
        assert sp.expand(general.subs(b, value) - process.with_values({"b": value}).generator("s[n]")) == 0


def test_a_check_solves_longer_chains_until_they_decide(monkeypatch):
    monkeypatch.setattr(long_chains, "WORK", 6_400)
    process = Process.load(WALLS).with_values({"omega": 1, "gamma": 3, "lambda": 1})
    current, profile = long_chains.check_steady_state(process._analysis, process._stages.bath_problem("energy"))
    assert current.sites[-1] > 200 and current.verdict == profile.verdict == "verified"
