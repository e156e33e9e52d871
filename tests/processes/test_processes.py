"""Processes against brute force on small rings, the chain's own solvers, and the integral over k."""

import itertools
import json
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from conftest import MODELS, PROCESSES

from asymptotics import Chain, Process, solve
from asymptotics.errors import InputError
from asymptotics.processes.transport.checking import check_rate

SPRINGS = {"q[n]": "p[n]", "p[n]": "q[n+1] - 2*q[n] + q[n-1]"}
ENERGY = "p[n]^2/2 + (q[n+1] - q[n])^2/2"
FLIP = {"rate": "f", "to": {"p[n]": "-p[n]"}}
BATHS = {
    "left": {"on": "p[1]", "friction": 1, "temperature": 2},
    "right": {"on": "p[N]", "friction": 1, "temperature": 1},
}


def swap(rate="g", gap=1, name="p"):
    return {"rate": rate, "to": {f"{name}[n]": f"{name}[n+{gap}]", f"{name}[n+{gap}]": f"{name}[n]"}}


def process(*jumps, variables="qp", drift=SPRINGS, energy=ENERGY, **more):
    tables = {"indices": ["n"], "parameters": ["a", "f", "g"], "positive": ["a", "f", "g"]}
    tables |= {"conserved": {"energy": energy} if energy else None, "drift": drift}
    return Process(**tables | more, variables=list(variables), jumps={f"j{k}": jump for k, jump in enumerate(jumps)})


@pytest.mark.parametrize("path", PROCESSES, ids=lambda path: path.stem)
def test_gallery_meets_its_expectations_and_the_numerical_check(path):
    model = Process.load(path)
    checks = [*model.check(), *model.verify(chains=False, hydrodynamics=False)]
    assert len(checks) >= (1 if "measure.1" in model.derive() else 2) and all(checks)
    steps = list(model.derive())
    assert all(source in [step.id for step in steps[:k]] for k, step in enumerate(steps) for source in step.follows)


def test_the_papers_equation_with_nothing_typed_in(derivation):
    assert Process.load(MODELS / "momentum_exchange.toml").derive()["correlations"].text == derivation["bulk.z"].text


LONGER = {"q[n]": "p[n]", "p[n]": "q[n+1] - 2*q[n] + q[n-1] + a*(q[n+2] - 2*q[n] + q[n-2])"}
LONGER_ENERGY = f"{ENERGY} + a*(q[n+2] - q[n])^2/2"
VOLUME = {"variables": "p", "drift": {"p[n]": "p[n+1] - p[n-1]"}, "energy": "p[n]^2"}
CYCLE = {"rate": "g", "to": {"p[n]": "p[n+1]", "p[n+1]": "p[n+2]", "p[n+2]": "p[n]"}}
OTHERS = {
    "flips": (process(FLIP), 2, "1/(4*f)"),
    "flips and swaps": (process(FLIP, swap()), 2, None),
    "longer springs": (process(swap(), drift=LONGER, energy=LONGER_ENERGY), "3/2", "sqrt((1 + 4*a)^(3/2)/(8*g))"),
    "longer swaps": (process(swap(gap=2)), "3/2", "sqrt(1/(32*g))"),
    "cycles of three": (process(CYCLE), "3/2", "sqrt(1/(24*g))"),
    "stretches": (
        process(
            swap(), variables="rp", drift={"r[n]": "p[n+1] - p[n]", "p[n]": "r[n] - r[n-1]"}, energy="p[n]^2 + r[n]^2"
        ),
        "3/2",
        "sqrt(1/(8*g))",
    ),
    "swaps alone": (process(swap(), variables="p", drift=None, energy="p[n]^2"), 2, "g"),
    "two undamped waves": (process(swap(gap=2), **VOLUME), "3/2", "1/sqrt(2*g)"),
    "volume with flips": (process(FLIP, swap(), **VOLUME), 2, None),
    "a lopsided noise": (
        process(
            {"rate": "f", "to": {"p[n]": "(3*p[n] + 4*p[n+1])/5", "p[n+1]": "(4*p[n] - 3*p[n+1])/5"}}, FLIP, **VOLUME
        ),
        None,
        None,
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_processes_against_the_integral(name):
    model, exponent, coefficient = OTHERS[name]
    law = model.transport()
    assert exponent is None or law.exponent == Fraction(exponent)
    assert all(model.verify()), model.verify()[0]
    if coefficient:
        symbols = {name: sp.Symbol(name, positive=True) for name in "afg"}
        assert sp.simplify(law.coefficient / sp.sympify(coefficient, symbols)) == 1


def test_with_no_closed_form_the_integral_has_any_number_of_digits(cli):
    drift = LONGER | {"p[n]": f"{LONGER['p[n]']} - q[n]"}
    model = process(swap(), drift=drift, energy=f"{LONGER_ENERGY} + q[n]^2/2")
    assert model.transport().coefficient.has(sp.Integral)
    with pytest.raises(InputError, match="--set"):
        model.transport().value()
    model = model.with_values({"a": "1/2", "g": "1/3"})
    coefficient, value = model.transport().coefficient, model.transport().value(40)
    assert abs(sp.Float(str(value), 50) / coefficient.evalf(45) - 1) < 1e-39
    assert all(model.verify())


def test_a_wrong_law_fails_the_check():
    rules = process(swap())._analysis.tables.with_numbers(
        lambda weight: float(sp.S(weight).subs(sp.Symbol("g", positive=True), 1))
    )
    assert check_rate("energy", rules, 1.5, 8**-0.5)
    assert not check_rate("energy", rules, 1.5, 1.002 * 8**-0.5)
    assert not check_rate("energy", rules, 2, 8**-0.5)


@pytest.mark.parametrize("seed", range(5))
def test_the_generator_and_the_current_against_a_ring_of_six_sites(seed):
    """Every configuration of an exclusion process with random rates."""
    generator = random.Random(seed)
    weights = [generator.randint(1, 5) for _ in range(4)]
    hop = {"s[n]": "s[n+1]", "s[n+1]": "s[n]"}
    rate = "s[n]*({} + {}*s[n-1]) + s[n+1]*({} + {}*s[n+2]^2)".format(*weights)
    model = Process(
        indices=["n"],
        variables=["s"],
        binary=["s"],
        jumps={"hop": {"rate": rate, "to": hop}},
        conserved={"mass": "s[n]"},
    )
    change, current = model.generator("s[n]*s[n+1]"), model.derive().results["mass.current"]
    n, s = sp.Symbol("n"), sp.IndexedBase("s")
    for state in itertools.product((0, 1), repeat=6):
        rates = [
            state[m] * (weights[0] + weights[1] * state[m - 1])
            + state[(m + 1) % 6] * (weights[2] + weights[3] * state[(m + 2) % 6])
            for m in range(6)
        ]
        sites = {s[n + shift]: state[(2 + shift) % 6] for shift in range(-3, 5)}
        expected = rates[1] * (state[1] - state[2]) * state[3] + rates[3] * state[2] * (state[4] - state[3])
        assert (change.xreplace(sites), current.xreplace(sites)) == (expected, rates[1] * (state[1] - state[2]))


def test_mean_field_in_two_dimensions():
    def hop(di, dj, rate):
        there = f"s[i+({di}),j+({dj})]"
        return {"rate": f"{rate}*s[i,j]*(1 - {there})", "to": {"s[i,j]": "0", there: "1"}}

    model = Process(
        small="e",
        indices=["i", "j"],
        variables=["s"],
        binary=["s"],
        parameters=["E"],
        jumps={"r": hop(1, 0, "(1 + e*E)"), "l": hop(-1, 0, 1), "u": hop(0, 1, 1), "d": hop(0, -1, 1)},
        conserved={"mass": "s[i,j]"},
        coordinates={"X": "e*i", "Y": "e*j"},
        amplitudes={"rho": {"of": "s[i,j]", "order": 0}},
        expect={"rho": {"order": 2, "term": "diff(rho, X, 2) + diff(rho, Y, 2) - E*diff(rho*(1 - rho), X)"}},
    )
    assert all(model.check()) and all(model.verify())
    assert [step.kind for step in model.derive().section("closure")] == ["assumed", "assumed", "derived"]


def test_the_equations_for_the_averages_hold_on_a_solved_chain():
    model, sites = process(swap(rate=2), swap(rate=1, gap=2), baths=BATHS), 12
    state = model.solve(sites)

    def number(mean):
        factors = [base for base, power in mean.args[0].as_powers_dict().items() for _ in range(power)]
        return (
            state.covariance(*(f.base.name for f in factors))[tuple(f.indices[0] - 1 for f in factors)]
            if len(factors) == 2
            else 0
        )

    steps = list(model.derive().section("averages"))
    assert {step.id.split(".")[1] for step in steps} == {"mean", "bulk", "diagonal", "left", "right", "corner"}
    for step in steps:
        far = {"i": 4, "j": 9} if ".bulk." in step.id else {"i": 6, "j": 6}
        rate = step.right.subs({sp.Symbol(name): site for name, site in (far | {"n": 6, "N": sites}).items()})
        assert abs(rate.xreplace({mean: number(mean) for mean in rate.atoms(sp.Function)})) < 1e-12, step


@pytest.mark.parametrize("sites", [2, 3, 40])
def test_the_papers_file_agrees_with_the_chains_solver(cli, sites):
    values = {"omega": 1.3, "gamma": 0.7, "lambda": 2.1, "T_plus": 1.1, "T_minus": 0.9}
    options = [f"--set={name}={value}" for name, value in values.items()]
    record = json.loads(
        cli("solve", MODELS / "momentum_exchange.toml", "--sites", sites, *options, "--format", "json").out
    )
    state = solve(Chain(sites, omega=1.3, gamma=0.7, lambda_=2.1), method="network")
    assert record["current"] == pytest.approx(state.current, rel=1e-10)
    assert record["moments"]["p"] == pytest.approx(state.temperature, abs=1e-10)
    assert record["moments"]["q"] == pytest.approx(np.diag(state.U), rel=1e-9)


TWO_CHAINS = SPRINGS | {"x[n]": "v[n]", "v[n]": "x[n+1] - 2*x[n] + x[n-1]"}


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        (lambda: process(swap(rate="-g")), "jumps.j0.rate: it is negative"),
        (
            lambda: process(
                {"rate": "g*(p[n] - 1)", "to": {"p[n]": "0"}}, variables="p", binary=["p"], drift=None, energy=None
            ),
            "negative where p.n. = 0",
        ),
        (lambda: process(swap(), variables="qpr"), "r has no rule"),
        (
            lambda: process(
                {"rate": "p[n]", "to": {"p[n]": "0", "p[n+1]": "p[n+1] + 1"}},
                variables="p",
                binary=["p"],
                drift=None,
                energy=None,
            ),
            "binary p.n.1. to 2",
        ),
        (lambda: process(swap(rate="g*n")).derive(), "same at every site"),
        (lambda: process(swap(rate="g*N")), "jumps.j0.rate: N is not declared"),
        (lambda: process(swap(), baths={"b": {"on": "p[n]", "friction": 1, "temperature": 1}}), "baths.b.on"),
        (lambda: process(swap(), energy="p[n]^2").derive(), r"not conserved.*p\[n\]\*q\[n\]"),
        (lambda: process().transport(), "ballistic"),
        (lambda: process(swap(), drift=SPRINGS | {"p[n]": "2*q[n] - q[n+1] - q[n-1]"}).transport(), "unstable"),
        (
            lambda: process(
                {"rate": "g", "to": swap()["to"] | swap(name="v")["to"]},
                variables="qpxv",
                drift=SPRINGS | {"x[n]": "v[n]", "v[n]": "4*(x[n+1] - 2*x[n] + x[n-1])"},
                energy=f"{ENERGY} + v[n]^2/2 + 2*(x[n+1] - x[n])^2",
            ).transport(),
            "conserved too",
        ),
        (lambda: process(swap(rate="p[n]^2"), baths=BATHS).solve(5), "jumps.j0.rate: the process is not linear"),
        (lambda: process(swap(), baths=BATHS).solve(5), "--set g="),
        (lambda: process(swap(1)).solve(5), "baths"),
        (lambda: process(swap(1), baths=BATHS).solve(10**6), "sites"),
        (lambda: process(swap(1), variables="qpxv", drift=TWO_CHAINS, baths=BATHS).solve(6), "not unique"),
        (lambda: process({"rate": 1, "to": {"p[n]": "-3*p[n]"}}, baths=BATHS, energy=None).solve(6), "unstable"),
    ],
)
def test_refusals(tables, reason):
    with pytest.raises(InputError, match=reason):
        tables()


def test_a_mistake_is_located_in_the_file(cli, tmp_path):
    (path := tmp_path / "bad.toml").write_text((MODELS / "pinned.toml").read_text().replace(" + omega0^2*q[n]^2/2", ""))
    result = cli("derive", path)
    assert (result.status, result.err.startswith(f"error: {path}:16: conserved.energy: it is not conserved")) == (
        2,
        True,
    )
    assert "Use derive" in cli("expand", path).err


def test_rates_far_apart_are_checked_at_a_smaller_wavenumber_or_not_at_all():
    process = Process.load(MODELS / "volume_exchange.toml")
    assert all(process.with_values({"gamma": "1e6", "omega": 1}).verify(chains=False))
    with pytest.raises(InputError, match="too far apart"):
        process.with_values({"gamma": "1e30", "omega": 1}).verify()


def test_phase_noise_on_a_hopping_wave_diffuses_by_the_golden_rule():
    """The jump is canonical. Neighbours lose their coherence at the rate 2g, so D = 2w²/2g."""
    wave = Process(
        indices=["n"],
        variables=["a", "b"],
        parameters=["w", "g"],
        positive=["w", "g"],
        drift={"a[n]": "-w*(b[n+1] + b[n-1])", "b[n]": "w*(a[n+1] + a[n-1])"},
        jumps={"turn": {"rate": "g", "to": {"a[n]": "-b[n]", "b[n]": "a[n]"}}},
        conserved={"mass": "a[n]^2 + b[n]^2"},
        expect={"mass": {"exponent": 2, "coefficient": "w^2/g"}},
    )
    assert all([*wave.check(), *wave.verify()])
