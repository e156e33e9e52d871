"""The state between baths: the limit against closed forms and long chains, and the long solver against the others."""

import itertools
import json
import random
from dataclasses import replace
from functools import partial

import mpmath
import numpy as np
import pytest
import sympy as sp
from conftest import DATA

from asymptotics import Chain, Process, constant, solve, theta
from asymptotics.errors import InputError
from asymptotics.models.process import CurrentCheck
from asymptotics.processes.transport.baths import long_chains
from asymptotics.processes.transport.baths.images import solve_images

BATHS = DATA / "baths"
ONES = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 1, "T_minus": 0}


def load(name, **overrides):
    return Process.load(BATHS / f"{name}.toml", **overrides)


@pytest.mark.parametrize("path", sorted(BATHS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_file_meets_its_expectations_and_its_two_solvers_agree(path):
    process, generator = Process.load(path), random.Random(path.stem)
    assert all(process.check())
    values = {name: generator.randint(5, 20) / 10 for name in process.parameters}
    direct, long = (process.solve(21, values=values, method=method) for method in ("sparse", "long"))
    assert long.current == pytest.approx(direct.current, rel=1e-8)
    for name, moments in direct.moments.items():
        assert long.moments[name] == pytest.approx(moments, rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_the_two_solvers_agree_on_a_random_process(seed):
    generator = random.Random(seed)

    def rate():
        return generator.choice(["1/30", "1/3", "1", "4", "20"])

    turn = {"p[n]": "(3*p[n] + 4*p[n+1])/5", "p[n+1]": "(3*p[n+1] - 4*p[n])/5"}
    jumps = {
        "turn": turn,
        "flip": {"p[n]": "-p[n]"},
        "swap": {"p[n]": "p[n+1]", "p[n+1]": "p[n]"},
        "loss": {"p[n]": "p[n]/2"},
    }
    process = Process(
        indices=["n"],
        variables=["q", "p"],
        drift={"q[n]": "p[n]", "p[n]": f"{rate()}*(q[n+1] - 2*q[n] + q[n-1]) - {generator.randint(0, 1)}*q[n]"},
        jumps={name: {"rate": rate(), "to": jumps[name]} for name in generator.sample(sorted(jumps), 2)},
        baths={
            end: {"on": f"p[{site}]", "friction": rate(), "temperature": rate()} for end, site in (("a", 1), ("b", "N"))
        },
    )
    direct, long = (process.solve(17, method=method) for method in ("sparse", "long"))
    assert long.moments["p"] == pytest.approx(direct.moments["p"], rel=1e-7, abs=1e-10)


@pytest.mark.parametrize(("name", "more"), [("walls", {}), ("free_ends", {"ends": "free"}), ("pinned", {"pinning": 1})])
def test_a_long_chain_agrees_with_the_network_solver(name, more):
    process = load(name)
    state = process.solve(1500, values={key: (ONES | {"omega0": 1})[key] for key in process.parameters})
    network = solve(Chain(1500, t_left=1, t_right=0, **more), method="network")
    assert state.method == "long" and state.current == pytest.approx(network.current, rel=1e-7)
    assert state.moments["p"] == pytest.approx(network.temperature, abs=1e-7)
    assert state.diffusing == (("q",) if name == "free_ends" else ())


def test_the_papers_constant_and_profile_are_a_case():
    limit = load("walls").with_values({"omega": 1, "gamma": 1}).steady_state()
    with mpmath.workdps(50):
        assert abs(limit.current_value(40) - constant("current", digits=40)) < 1e-40
        assert abs(limit.profile("0.3", digits=30) - 0.5 - theta("-0.4", digits=30)) < 1e-29


@pytest.mark.parametrize("z", [1.2, 1.5, 5 / 3, 1.9])
def test_the_integral_equation_against_its_closed_forms(z):
    walls, absorbing = solve_images(z, 1.0, 1.0), solve_images(z, 0.0, 0.0)
    assert walls.current == pytest.approx(float(np.pi**z / (8 * (1 - 2**-z) * mpmath.zeta(z))), rel=1e-7)
    assert absorbing.current == pytest.approx(float(mpmath.gamma(z - 1) / mpmath.beta(z / 2, z / 2)), rel=1e-7)
    expected = 1 - float(mpmath.betainc(z / 2, z / 2, 0, 0.2, regularized=True))
    assert absorbing.profile(np.log([0.25]))[0] == pytest.approx(expected, abs=1e-7)


def test_unlike_ends_against_extrapolated_chains(cli):
    record = json.loads(cli("derive", BATHS / "free_and_wall.toml", "--verify", "--format", "json").out)
    check = record["currents"]["energy"]
    assert record["verified"] == {"energy": True} and check["decided"]
    assert check["extrapolated"] == pytest.approx(check["predicted"], rel=2e-3)
    assert load("free_and_wall").steady_state().profile(0.5) == pytest.approx(1 - 0.39775, abs=1e-5)
    profile = record["profiles"]["energy"]
    assert profile["decided"] and profile["extrapolated"] == pytest.approx(profile["predicted"], abs=2e-3)


@pytest.fixture
def short_chains(monkeypatch):
    monkeypatch.setattr(long_chains, "WORK", 8_000)


@pytest.mark.parametrize(
    ("mistake", "verdicts"),
    [
        ({}, ["verified", "verified"]),
        ({"case": "rightward"}, ["verified", "NOT VERIFIED"]),
        ({"capacity": sp.Rational(11, 20)}, ["NOT VERIFIED", "verified"]),
    ],
)
def test_chains_refute_a_wrong_constant_or_profile(short_chains, mistake, verdicts):
    process = load("one_way").with_values({"omega": 1, "gamma": "1/3", "lambda": 1})
    problem = replace(process._stages.bath_problem("energy"), **mistake)
    assert [check.verdict for check in long_chains.check_steady_state(process._analysis, problem)] == verdicts


def test_chains_that_cannot_confirm_a_constant_can_still_refute_one():
    check = CurrentCheck("energy", predicted=1.0, extrapolated=0.95, uncertainty=0.06, sites=(234,), scaled=(2.0,))
    assert check.verdict == "UNDECIDED" and check and not replace(check, predicted=0.5)


def test_chains_shorter_than_a_crossover_refute_nothing(short_chains):
    """A wall that is held by a very soft spring is a free end to all but the longest waves."""
    drift = {"q[n]": "p[n]", "p[n]": "q[n+1] - 2*q[n] + q[n-1]", "p[1]": "q[2] - q[1] - q[1]/10000"}
    process = load("walls", drift=drift, values={"omega": 1, "gamma": "1/3", "lambda": 1})
    _, current, profile = process.verify()
    assert not current.agrees and current.verdict == profile.verdict == "UNDECIDED"
    assert "reflectance of the left end" in str(current)
    free = load("walls", drift=drift | {"p[1]": "q[2] - q[1]"}, values={"omega": 1, "gamma": "1/3", "lambda": 1})
    assert current.extrapolated == pytest.approx(free.steady_state().current_value(), rel=0.01)


def test_rotations_by_a_normal_angle_have_the_law_of_their_mean_effect():
    """The weights hold exp(−s²/2) and exp(−2s²), which must be known for powers of one number."""
    to = {"p[n]": "cos(A)*p[n] + sin(A)*p[n+1]", "p[n+1]": "cos(A)*p[n+1] - sin(A)*p[n]"}
    process = load("walls", jumps={"turn": {"rate": "1", "random": {"A": "normal(0, gamma)"}, "to": to}}, expect={})
    assert process.transport().exponent == 2 and all(process.verify(chains=False))


def test_ends_that_are_no_baths_say_why_there_is_no_steady_state():
    drawn = {"rate": "1", "random": {"V": "normal(0, 1)"}}
    swap = {"rate": "gamma", "to": {"p[n]": "p[n+1]", "p[n+1]": "p[n]"}}
    jumps = {"swap": swap, "left": drawn | {"to": {"p[1]": "V"}}, "right": drawn | {"to": {"p[N]": "V"}}}
    (reason,) = load("walls", baths={}, jumps=jumps).derive().missing.values()
    assert "no bath at the left end" in reason


@pytest.mark.parametrize(("current", "passes"), [("0.181", True), ("0.18102", False), ("sqrt(2)/8", False)])
def test_a_decimal_is_compared_to_the_digits_typed(current, passes):
    assert all(load("free_and_wall", expect={"energy": {"exponent": "3/2", "current": current}}).check()) == passes


def test_a_bath_without_its_mass_is_warned_of():
    baths = {end: {"on": on, "friction": 1, "temperature": 1} for end, on in (("left", "u[1]"), ("right", "v[N]"))}
    wrong = load("two_masses", baths=baths)
    assert "even at one temperature" in wrong.bath_warnings[0] and not load("two_masses").bath_warnings
    with pytest.raises(InputError, match="mass = "):
        wrong.steady_state()
    values = {"g": 1, "m1": 1, "m2": 3, "T_plus": 2, "T_minus": 2}
    assert load("two_masses").solve(6, values=values).current == pytest.approx(0, abs=1e-13)


def test_brownian_noise_is_the_limit_of_small_random_rotations():
    """A rotation by a normal angle of variance v, at the rate 2s/v, tends to the noise of strength s."""
    tables = {"indices": ["n"], "variables": ["x", "y"]}
    noise = Process(**tables, noise={"turn": {"strength": "3", "along": {"x[n]": "-y[n]", "y[n]": "x[n]"}}})
    to = {"x[n]": "x[n]*cos(A) - y[n]*sin(A)", "y[n]": "y[n]*cos(A) + x[n]*sin(A)"}
    jumps = Process(**tables, jumps={"turn": {"rate": "6*10^8", "random": {"A": "normal(0, 1/10^4)"}, "to": to}})
    for observable in ("x[n]", "x[n]^2", "x[n]*y[n]"):
        difference = (noise.generator(observable) - jumps.generator(observable)).evalf(30).expand()
        assert all(abs(term.as_coeff_Mul()[0]) < 1e-6 for term in difference.as_ordered_terms())
        assert noise.generator(observable) != 0


def with_finite_sums(formula, terms):
    """Each infinite sum becomes a function. Between walls the images leave a tail in 1/√terms, which is taken out."""

    def extrapolated(term, *values):
        short, long = (sum(term(float(m), *values) for m in range(count)) for count in (terms // 4, terms))
        return 2 * long - short

    functions = {}
    for count, total in enumerate(formula.atoms(sp.Sum)):
        arguments = sorted(total.free_symbols, key=str)
        term = sp.lambdify([total.variables[0], *arguments], total.function)
        functions[f"sum{count}"] = partial(extrapolated, term)
        formula = formula.xreplace({total: sp.Function(f"sum{count}")(*arguments)})
    return formula, functions


@pytest.mark.parametrize("name", ["walls", "free_ends", "free_and_wall", "one_way"])
def test_the_printed_profile_and_integral_equation_hold_for_the_computed_state(name):
    process = load(name)
    process = process.with_values({parameter: ONES[parameter] for parameter in process.parameters})
    d, state, (x, s), place = process.derive(), process.steady_state(), sp.symbols("x s"), 0.3
    if state.closed_form:
        profile, functions = with_finite_sums(d["steady.energy.profile"].right.xreplace({x: place}), 20_000)
        assert sp.lambdify([], profile, [functions, "scipy"])() == pytest.approx(state.profile(place), abs=1e-6)

    known = {step.left: step.right for step in d.section("steady") if step.left.is_Symbol}
    flux = d["steady.energy.equation"].right.xreplace(known | {x: sp.Float(place)})
    (integral,) = flux.atoms(sp.Integral)
    (slope,) = (factor for factor in integral.function.args if factor.args == (s,))
    kernel, functions = with_finite_sums(integral.function / slope, 500)
    # As a sum over the steps of the profile, on grids that crowd towards the singular points.
    cuts = sorted({place, *map(float, integral.limits[0][1:])})
    grid, total = (1 - np.cos(np.linspace(0, np.pi, 4001))) / 2, 0
    for low, high in itertools.pairwise(cuts):
        points = low + (high - low) * grid
        total += sp.lambdify(s, kernel, [functions, "numpy"])(points[1::2]) @ np.diff(state.profile(points[::2]))
    assert float(flux.xreplace({integral: total})) == pytest.approx(float(state.current_value()), rel=1e-3)
