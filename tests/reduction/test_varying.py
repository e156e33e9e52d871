"""Drives and slow coefficients: against known results, the same model in other terms, and the lattice itself."""

import random
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from conftest import DATA
from lattices import STEPS, chain, second, wave
from scipy.integrate import solve_ivp

from asymptotics import LatticeModel
from asymptotics.core.algebra.functions import Entry
from asymptotics.errors import InputError
from asymptotics.reduction.problem.problem import Problem

VARYING = DATA / "varying"
ODE = {"indices": [], "coordinates": {}}
COMPLEX = {"complex": ["u"]}


def oscillator(equation, **amplitudes):
    return chain(equation, **ODE, **amplitudes or {"A": wave(0, of="u", frequency=1)})


@pytest.mark.parametrize("path", sorted(VARYING.glob("*.toml")), ids=lambda path: path.stem)
def test_the_files_meet_their_expectations_and_are_verified_two_orders_on(path):
    model = LatticeModel.load(path)
    reduction = model.reduce(through=model.expected_order + 2)
    assert all(model.check()) and reduction.verify() and not reduction.warnings


KNOWN = {
    # A large drive off resonance leaves u = A exp(−it) − g cos(3t)/8, whose cube is resonant.
    "subharmonic": (
        oscillator("diff(u, t, 2) + u + e*u^3 = g*cos(3*t)"),
        {1: "-I/2*(3*A^2*conj(A) + 3*g^2/128*A - 3*g/16*conj(A)^2)"},
    ),
    "two frequencies": (
        oscillator("diff(u, t, 2) + u = e*u*cos(a*t)*cos((2 - a)*t)"),
        {1: "I/8*conj(A)"},
    ),
    "a phase and a field in the drive": (
        oscillator("diff(u, t) = e*sin(u - t)*cos(t + a)", A=wave(0, of="u")),
        {1: "sin(A + a)/2"},
    ),
    "a map": (
        chain(
            "u[t+1] = -u[t] + e*a*(-1)^t",
            indices=["t"],
            continuous=[],
            coordinates={},
            A=wave(0, "u[t]", frequency="pi"),
        ),
        {1: "-a"},
    ),
    # Second-order perturbation theory: the shift is 2 (a/2)²/(−2 − 1).
    "period three": (
        chain(f"I*diff(u[n], t) = -{second('u')} + e*a*cos(2*pi*n/3)*u[n]", **COMPLEX, A=wave(0)),
        {2: "I*diff(A, X, 2) + I*a^2/6*A"},
    ),
    # The mean of 1/3 and 1, and then the square of the harmonic −1/3 over the gap 4.
    "a function of a periodic coefficient": (
        chain(f"diff(u[n], t) = {second('u')} + e*u[n]/(2 + (-1)^n)", A=wave(0)),
        {1: "2*A/3", 2: "diff(A, X, 2) + A/36"},
    ),
    "a trap written in the index": (
        chain(f"I*diff(u[n], t) = -{second('u')} + e^4*n^2*u[n] + abs(u[n])^2*u[n]", **COMPLEX, A=wave(1)),
        {2: "I*diff(A, X, 2) - I*X^2*A - I*A^2*conj(A)"},
    ),
    "a pumped packet with an envelope": (
        chain(
            f"I*diff(u[n], t) = -{second('u')} + e*sech(X)*exp(I*(pi*n/2 - 2*t))",
            **COMPLEX,
            A=wave(0, wavenumber="pi/2", frequency=2),
        ),
        {1: "-2*diff(A, X) - I*sech(X)"},
    ),
    "a PDE with a varying diffusivity": (
        chain(
            "diff(u, t) = diff((2 + sin(X))*diff(u, x), x)",
            indices=[],
            continuous=["x", "t"],
            coordinates={"X": "e*x"},
            A=wave(0, "u"),
        ),
        {2: "diff((2 + sin(X))*diff(A, X), X)"},
    ),
    # The fast field settles on (2 + sin X) A, so the solver has to differentiate a slow coefficient.
    "a slaved field with a slow coefficient": (
        chain(
            [f"diff(u[n], t) = {second('v')}", "diff(v[n], t) = (2 + sin(X))*u[n] - v[n]"], variables="uv", A=wave(0)
        ),
        {2: "diff((2 + sin(X))*A, X, 2)"},
    ),
    "a detuned drive": (
        oscillator("diff(u, t, 2) + u + e*u^3 = e*g*cos((1 + e*a)*t)"),
        {1: "-3*I/2*A^2*conj(A) + I*g/4*exp(-I*a*T)"},
    ),
    "a chirped drive": (
        oscillator("diff(u, t, 2) + sin(u) = e^3*cos(t - e^4*t^2)", A=wave(1, "u", frequency=1)),
        {2: "I/4*A^2*conj(A) + I/4*exp(I*T^2)"},
    ),
    "a slow passage through a bifurcation": (
        chain(
            "diff(u, t, 2) + u = e*(mu - u^2)*diff(u, t)",
            **ODE,
            definitions={"mu": "e*t"},
            A=wave(0, "u", frequency=1),
        ),
        {1: "mu*A/2 - A^2*conj(A)/2"},
    ),
    # The fast field lags: v = sin T − e cos T + …
    "a field that follows a slow forcing": (
        chain(["diff(u, t) = e*v", "diff(v, t) = sin(e*t) - v"], variables="uv", **ODE, A=wave(0, "u")),
        {1: "sin(T)", 2: "-cos(T)"},
    ),
    # The flow that sums sin T over the steps, by Euler and Maclaurin.
    "a map with a slow forcing": (
        chain("u[t+1] = u[t] + e*sin(e*t)", indices=["t"], continuous=[], coordinates={}, A=wave(0, "u[t]")),
        {1: "sin(T)", 2: "-cos(T)/2", 3: "-sin(T)/12"},
    ),
    "a moving potential": (
        chain("I*diff(u[n], t) = -u[n+1] - u[n-1] + e*sech(X - e*a*t)*u[n]", **COMPLEX, A=wave(0, wavenumber="pi/2")),
        {1: "-2*diff(A, X) - I*sech(X - a*T)*A"},
    ),
    "a walk in steps": (
        chain(
            "u[n,t+1] = u[n,t] + (u[n+1,t] - 2*u[n,t] + u[n-1,t])/4 + e^2*X*u[n,t]*(1 - u[n,t])",
            **STEPS,
            A=wave(0, "u[n,t]"),
        ),
        {2: "diff(A, X, 2)/4 + X*A*(1 - A)"},
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_results(name):
    model, terms = KNOWN[name]
    reduction = model.reduce(through=max(terms))
    assert {term.order for term in reduction["A"]} == set(terms)
    for order, term in terms.items():
        assert sp.simplify((reduction["A"][order] - model.expression(term)).rewrite(sp.exp)) == 0
    assert reduction.verify() and model.reduce(through=max(terms) + 1).verify()


def test_a_period_of_two_agrees_with_a_cell_of_two_fields():
    driven = chain(f"diff(u[n], t) = {second('u')} + e*a*(-1)^n*u[n]", A=wave(0))
    equations = [
        "diff(u[n], t) = v[n] - 2*u[n] + v[n-1] + e*a*u[n]",
        "diff(v[n], t) = u[n+1] - 2*v[n] + u[n] - e*a*v[n]",
    ]
    cell = chain(equations, variables="uv", coordinates={"X": "2*e*n"}, A=wave(0))
    first, other = (model.reduce(through=4)["A"] for model in (driven, cell))
    assert [sp.expand(first[order] - other[order]) for order in (2, 3, 4)] == [0, 0, 0]


@pytest.mark.parametrize("name", ["effective_mass", "mathieu"])
def test_the_check_rejects_a_wrong_term(name):
    model = LatticeModel.load(VARYING / f"{name}.toml")
    reduction = model.reduce(through=2)
    *others, last = reduction["A"].terms
    wrong = model.expression("diff(J(X), X)*diff(A, X)" if name == "effective_mass" else "conj(A)")
    terms = (*others, replace(last, expression=last.expression + wrong / 100))
    assert not replace(reduction, equations={"A": replace(reduction["A"], terms=terms)}).verify()


def bump(x):
    return 0.5 * np.exp(-(x**2))


@pytest.mark.parametrize(
    ("name", "overrides", "initial", "more"),
    [
        ("bragg", {}, {"A": bump, "B": bump}, {"values": {"V": 1}, "length": 12}),
        (
            "effective_mass",
            {"unspecified": [], "functions": {"J(s)": "1 + sin(pi*s/6)/3", "V(s)": "2*tanh(s)^2"}},
            {"A": bump},
            {"length": 12, "duration": 0.2},
        ),
        ("forced_duffing", {}, {"A": 0.3j}, {"values": {"w": 1, "d": 1, "b": 1, "c": "1/2", "F": 1}}),
        ("kapitza", {}, {"P": 2.5, "W": 0}, {"values": {"g": 1, "a": 2}}),
    ],
)
def test_the_error_falls_as_predicted(name, overrides, initial, more):
    reduction = LatticeModel.load(VARYING / f"{name}.toml", **overrides).reduce()
    convergence = reduction.compare_with_lattice(initial, small=[0.06, 0.03], **more)
    assert convergence.observed > convergence.predicted - 0.3 and convergence.runs[1].error < 0.1


@pytest.mark.parametrize("through", [1, 2])
def test_a_detuned_drive_against_the_equation_as_it_is_written(through):
    reduction = oscillator("diff(u, t, 2) + u + e*u^3 = e*cos((1 + e)*t)").reduce(through=through)
    values = dict.fromkeys("abgk", 1)
    convergence = reduction.compare_with_lattice({"A": 0.3j}, small=[0.04, 0.02], duration=2, values=values)
    assert convergence.predicted == through and convergence.observed > through - 0.3
    run, e = convergence.runs[1], 0.02

    def motion(t, u):
        return [u[1], e * np.cos((1 + e) * t) - u[0] - e * u[0] ** 3]

    exact = solve_ivp(motion, (0, 2 / e), [0, 0.6], t_eval=run.coordinate / e, rtol=1e-9, atol=1e-9).y[0]
    assert np.abs(exact - run.reduced["u"]).max() < 0.05  # the initial velocity is right only to order e
    assert str(reduction.definitions["T"].rhs) == "e*t"


def test_a_slow_time_on_a_chain_against_the_lattice():
    model = chain(f"diff(u[n], t) = (2 + sin(X + 5*e^2*t))*{second('u')}", A=wave(0))
    convergence = model.reduce().compare_with_lattice(
        {"A": np.sin}, small=[0.2, 0.1], length=2 * np.pi, points=24, values=dict.fromkeys("abgk", 1)
    )
    assert convergence.observed > 1.8 and convergence.runs[1].error < 0.01


def test_the_check_sees_a_slow_time_that_stands_still():
    model = chain(["diff(u, t) = e*v", "diff(v, t) = sin(e*t) - v"], variables="uv", **ODE, A=wave(0, "u"))
    reduction = model.reduce(through=2)
    frozen = replace(reduction["A"], terms=reduction["A"].terms[:1])
    assert not replace(reduction, equations={"A": frozen}).verify()


def test_the_slow_time_takes_no_name_of_the_model():
    model = chain("diff(u, t) = e*T*cos(e*t)", **ODE, parameters="T a b", A=wave(0, "u"))
    assert model.reduce()["A"][1] == model.expression("T*cos(S)")


def test_a_step_of_a_map_is_not_called_exact():
    model = chain("u[t+1] = u[t] + e*u[t]^2", indices=["t"], continuous=[], coordinates={}, A=wave(0, "u[t]"))
    assert model.reduce(through=1).verify().observed == pytest.approx(2)


def test_a_slow_mass_is_integrated_too():
    model = chain(f"(2 + cos(X))*diff(u[n], t) = {second('u')}", A=wave(0))
    assert (
        model.reduce()
        .compare_with_lattice(
            {"A": np.sin}, small=[0.2, 0.1], length=2 * np.pi, points=24, values=dict.fromkeys("abgk", 1)
        )
        .observed
        > 1.8
    )


def test_mathieus_tongue_against_floquets_multipliers():
    rate = (
        LatticeModel.load(VARYING / "mathieu.toml").reduce(through=3).right_hand_side({"a1": 0.5, "a2": 0, "q": 0.05})
    )
    matrix = np.array([rate(0, np.array([start])).view(float) for start in (1 + 0j, 1j)])

    def motion(t, x):
        return [x[1], -(1.025 - 0.1 * np.cos(2 * t)) * x[0]]

    period = np.array([solve_ivp(motion, (0, np.pi), x, rtol=1e-11, atol=1e-13).y[:, -1] for x in np.eye(2)])
    exact = np.log(np.abs(np.linalg.eigvals(period)).max()) / np.pi
    assert np.linalg.eigvals(matrix).real.max() == pytest.approx(exact, rel=2e-4)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (lambda: chain(f"diff(u[n], t) = (2 + (-1)^n)*{second('u')}", A=wave(0)), "a cell of several fields"),
        (lambda: oscillator("diff(u, t, 2) + (1 + cos(2*t)/2)*u"), "Floquet"),
        (lambda: oscillator("diff(u, t, 2) + u = e*tanh(t)*u"), "depends on time, but neither periodically nor"),
        (lambda: oscillator("diff(u, t, 2) + u = e^2*t*u"), r"slow time in \[definitions\]"),
        (lambda: oscillator("diff(u, t, 2) + exp(e*t)*u"), "depends on T.*WKB"),
        (lambda: oscillator("diff(u, t, 2) + u = e*exp(cos(t))*u"), r"exp\(cos\(t\)\) has infinitely many harmonics"),
        (lambda: oscillator("diff(u, t, 2) + u = e*abs(sin(t))"), "infinitely many harmonics"),
        (lambda: oscillator("diff(u, t, 2) + u = e*cos(t/e)"), "Rescale t"),
        (lambda: oscillator("diff(u, t, 2) + u = cos(t)"), "does not balance|resonance"),
        (lambda: oscillator("diff(u(t), t) = -e*u(t - 1)", A=wave(0, "u")), "a delay"),
        (lambda: oscillator("diff(u, t, 3) + diff(u, t) = e*cos(t)", A=wave(0, "u")), r"resonance[\s\S]*amplitudes\.B"),
        (lambda: chain(f"diff(u[n], t) = {second('u')} + e^2*tanh(n)*u[n]", A=wave(0)), "neither periodically nor"),
        (
            lambda: chain(
                "diff(u, t) = diff((2 + cos(x))*diff(u, x), x)",
                indices=[],
                continuous=["x", "t"],
                coordinates={"X": "e*x"},
                A=wave(0, "u"),
            ),
            "cell problem in continuous space",
        ),
        (lambda: chain(f"diff(u[n], t, 2) = {second('u')} - (1 + X^2)*u[n]", A=wave(frequency="w")), "leading symbol"),
        (lambda: chain(f"diff(u[n], t, 2) = {second('u')} - (1 + X^2)*u[n]", A=wave(frequency=1)), "leading symbol"),
        (lambda: chain(f"diff(u[n], t, 2) = (1 + X^2)*{second('u')}", A=wave(velocity=1)), "leading symbol"),
    ],
)
def test_refusals(model, reason):
    with pytest.raises(InputError, match=reason):
        model().reduce()


def test_a_hyperbolic_coefficient_stays_one():
    model = chain(f"diff(u[n], t) = {second('u')} + e^2*tanh(X)*u[n] - a*sech(2*X)^2*u[n]^3", A=wave())
    assert str(model.reduce()).splitlines()[-1] == "  e^2: A_XX + tanh(X)*A - a*sech(2*X)^2*A^3"
    assert "sech(X - a)" in str(chain(f"diff(u[n], t) = {second('u')} + e^2*sech(X - a)*u[n]", A=wave()).reduce())


def test_a_map_that_alternates_is_refused_and_works_in_the_form_advised():
    """The steps multiply by 2 + εa and 1/2 + εa in turn, so a period multiplies by 1 + 5εa/2 + O(ε²)."""
    steps = {"indices": ["t"], "continuous": [], "coordinates": {}, "A": wave(0, "u[t]")}
    with pytest.raises(InputError, match="each step of the period its own field"):
        chain("u[t+1] = (5/4 + 3/4*(-1)^t + e*a)*u[t]", **steps).reduce()
    advised = chain(["v[t] = (2 + e*a)*u[t]", "u[t+1] = (1/2 + e*a)*v[t]"], variables="uv", **steps)
    reduction = advised.reduce(through=1)
    assert reduction["A"][1] == advised.expression("5*a/2*A") and reduction.verify()


@pytest.mark.parametrize("seed", range(8))
def test_writing_a_coefficient_as_drives_keeps_its_value(seed):
    """`verify` and `compare_with_lattice` start from the rewritten equation, so neither would see a slip here."""
    generator = random.Random(seed)

    def periodic():
        angle = f"{generator.choice(['2*t', 'a*t', '2*pi*n/3', 'pi*n/2 - 3*t'])} + {generator.choice('0b1')}"
        return generator.choice([f"cos({angle})", f"sin({angle})", f"exp(I*({angle}))", "(-1)^n"])

    function = generator.choice(["abs(cos(2*pi*n/3))", "exp(a*sin(pi*n/2 + b))", "1/(3 + (-1)^n)"])
    coefficient = f"{periodic()}*{periodic()} + {periodic()}*{function}"
    model = chain(f"I*diff(u[n], t) = {second('u')} + e*({coefficient})*u[n]", **COMPLEX, A=wave(0))
    problem = Problem(model._model)
    for name, written in problem.lattice.equations.items():
        difference = problem.equations[name] - written
        difference = difference.xreplace({entry: generator.randint(1, 9) for entry in difference.atoms(Entry)})
        values = {symbol: generator.randint(1, 9) for symbol in sorted(difference.free_symbols, key=str)}
        assert problem.drives and abs(complex(difference.subs(values).evalf(30, chop=True))) < 1e-20
