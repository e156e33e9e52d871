"""Stability limits in several dimensions and as intervals, against the textbooks and against numerical spectra."""

import numpy as np
import pytest
import sympy as sp
from conftest import DATA, MODELS
from matplotlib.figure import Figure

from asymptotics import LatticeModel
from asymptotics.errors import InputError
from asymptotics.report.branches import paint_branches


def scheme(equation, space="xy", parameters="a b", positive="", condition=None):
    """U(x) is u one step along x, U(-t) one step back in time, and U() is u itself."""
    axes = [*space, "t"]
    for axis in axes:
        for sign, text in (("+", f"U({axis})"), ("-", f"U(-{axis})")):
            equation = equation.replace(text, f"u({', '.join(f'{v} {sign} d{v}' if v == axis else v for v in axes)})")
    return LatticeModel(
        small=[f"d{axis}" for axis in axes],
        continuous=axes,
        parameters=parameters.split(),
        positive=positive.split(),
        unknowns=[f"u({', '.join(axes)})"],
        equations={"scheme": equation.replace("U()", f"u({', '.join(axes)})")},
        expect=condition and {"stability": {"condition": condition}},
    )


def laplacian(space):
    return " + ".join(f"(U({v}) - 2*U() + U(-{v}))/d{v}^2" for v in space)


CENTRED = "a*(U(x) - U(-x))/(2*dx) + b*(U(y) - U(-y))/(2*dy)"
SCHEMES = {
    "heat": (
        f"(U(t) - U())/dt = a*({laplacian('xyz')})",
        "xyz",
        "0 <= a*dt*(1/dx^2 + 1/dy^2 + 1/dz^2) <= 1/2",
        "exact",
    ),
    "wave": (
        f"(U(t) - 2*U() + U(-t))/dt^2 = a^2*({laplacian('xyz')})",
        "xyz",
        "abs(a)*dt <= 1/sqrt(1/dx^2 + 1/dy^2 + 1/dz^2)",
        "exact",
    ),
    "upwind": (
        "(U(t) - U())/dt + a*(U() - U(-x))/dx + b*(U() - U(-y))/dy",
        "xy",
        "a >= 0, b >= 0, a/dx + b/dy <= 1/dt",
        None,
    ),
    "leapfrog": (f"(U(t) - U(-t))/(2*dt) + {CENTRED}", "xy", "abs(a)*dt/dx + abs(b)*dt/dy <= 1", None),
    "Lax-Friedrichs": (
        f"(U(t) - (U(x) + U(-x) + U(y) + U(-y))/4)/dt + {CENTRED}",
        "xy",
        "(a*dt/dx)^2 + (b*dt/dy)^2 <= 1/2",
        None,
    ),
    "advection and diffusion on unequal cells": (
        f"(U(t) - U())/dt + {CENTRED} = {laplacian('xy')}",
        "xy",
        "2*dt*(1/dx^2 + 1/dy^2) <= 1 and (a^2 + b^2)*dt <= 2",
        None,
    ),
    "centred": (f"(U(t) - U())/dt + {CENTRED}", "xy", "never", "exact"),
}


@pytest.mark.parametrize("name", SCHEMES)
def test_textbook_limits(name):
    equation, space, condition, evidence = SCHEMES[name]
    model = scheme(equation, space, condition=condition)
    (comparison,) = model.check()
    assert comparison, comparison
    assert evidence != "exact" or not comparison.warnings


@pytest.mark.parametrize(("name", "evidence"), [("yee", "exact"), ("advection_diffusion", "sampled")])
def test_a_condition_agrees_with_the_spectrum_on_both_sides_of_its_edge(name, evidence):
    model = LatticeModel.load(DATA / "stability" / f"{name}.toml")
    stability = model.dispersion(through=1).stability
    assert stability.evidence == evidence
    fixed = {"yee": {"c": 2, "dx": 3, "dy": 4}, "advection_diffusion": {"a": 3, "b": -1, "K": "1/2", "h": 1}}[name]
    edge = {"yee": sp.Rational(6, 5), "advection_diffusion": sp.Rational(1, 10)}[name]
    for factor in (sp.Rational(99, 100), sp.Rational(101, 100)):
        values = fixed | {"dt": edge * factor}
        holds = stability.condition.subs({s: sp.S(values[s.name]) for s in stability.parameters})
        assert bool(holds) == model.dispersion(values=values, through=1).stable == (factor < 1)


def test_yees_condition_is_proved_with_no_value_left_undecided():
    assert LatticeModel.load(DATA / "stability" / "yee.toml").dispersion(through=1).stability.undecided is None


def test_a_stable_value_outside_the_condition_is_not_denied():
    """With a = 1 nothing moves, whatever b is."""
    model = scheme(f"(U(t) - U())/dt = (a - 1)^2*b*({laplacian('xy')})")
    assert "special values outside" in model.dispersion(through=1).stability.undecided
    assert model.dispersion(values={"a": 1, "b": -1, "dx": 1, "dy": 1, "dt": 1}, through=1).stable


@pytest.mark.parametrize("seed", range(2))
def test_what_the_corners_prove_holds_in_the_spectrum(seed):
    generator = np.random.default_rng(seed)
    first, second, third = generator.integers(1, 4, size=3)
    right = f"{first}*a*({laplacian('x')}) + ({second}*a + b)*({laplacian('y')}) - {third}*b*U()"
    left = ["(U(t) - U())/dt", "(U(t) - 2*U() + U(-t))/dt^2"][seed % 2]
    model = scheme(f"{left} = {right}", positive="a b")
    stability = model.dispersion(through=1).stability
    assert stability.evidence == "exact" and "outside" not in (stability.undecided or "")
    for step in generator.integers(1, 60, size=4):
        values = {"a": 1, "b": sp.Rational(1, 2), "dx": 2, "dy": 3, "dt": sp.Rational(int(step), 40)}
        holds = stability.condition.subs({s: values[s.name] for s in stability.parameters})
        assert bool(holds) == (model.dispersion(values=values, through=1).stability.worst_growth < 1 + 1e-6)


def test_one_parameter_gives_numbers(cli):
    path = DATA / "stability" / "runge_kutta.toml"
    stability = LatticeModel.load(path).dispersion(through=1).stability
    assert (stability.written(), stability.evidence, stability.undecided) == ("C <= 1.43498", "exact", None)
    courant, k = float(stability.condition.rhs), np.linspace(0, np.pi, 20_001)[:, None]
    flux = np.exp(1j * k * np.arange(-3, 3)) @ np.array([-2, 15, -60, 20, 30, -3]) / 60
    growth = [np.abs(np.polyval([1 / 6, 1 / 2, 1, 1], -c * flux)).max() for c in (courant - 1e-6, courant + 1e-6)]
    assert growth[0] < 1 + 1e-14 < growth[1]


def on_a_line(weight, condition):
    return LatticeModel(
        small="h",
        indices=["j", "t"],
        parameters=["r"],
        variables=["u"],
        coordinates={"X": "h*j"},
        equations={"step": f"u[j,t+1] = u[j,t] + ({weight})*(u[j+1,t] - 2*u[j,t] + u[j-1,t])"},
        expect={"stability": {"condition": condition}},
    )


def test_several_intervals():
    stability = on_a_line("(r^2 - 1)/2", "always").dispersion().stability
    assert stability.written() == "-sqrt(2) <= r <= -1 or 1 <= r <= sqrt(2)"


@pytest.mark.parametrize(
    ("condition", "passes"),
    [
        ("1 <= r^2 <= 2", True),
        ("(r >= 1 and r <= 1.414) or (-1.414 <= r, r <= -1)", True),
        ("1 <= abs(r) <= 1.415", False),
        ("1 <= abs(r) <= sqrt(2) + 1/10000", False),
        ("1 <= r <= sqrt(2)", False),
        ("always", False),
    ],
)
def test_an_expectation_is_a_set_however_it_is_written(condition, passes):
    assert all(on_a_line("(r^2 - 1)/2", condition).check()) == passes


@pytest.mark.parametrize(
    ("condition", "reason"), [("r", "inequalities"), ("q <= 1", "not declared"), ("r <= I", "real")]
)
def test_a_bad_expectation_is_refused(condition, reason):
    with pytest.raises(InputError, match=f"expect.stability.condition.*{reason}"):
        on_a_line("r", condition)


def test_an_equation_named_stability_keeps_its_table():
    tables = {"small": "h", "indices": ["n"], "unknowns": ["u"], "coordinates": {"x": "h*n"}, "fields": {"u[n]": "u"}}
    expect = {"stability": {"order": 1, "term": "diff(u, x)"}}
    assert all(LatticeModel(**tables, equations={"stability": "u[n+1] - u[n]"}, expect=expect).check())


def test_two_masses_have_frequencies_that_agree_with_the_eigenvalues():
    dispersion = LatticeModel.load(MODELS / "diatomic.toml").dispersion(values={"m1": 1, "m2": 3})
    frequencies = sorted(float(b.frequency.subs(dispersion.wavenumbers[0], 0.7)) for b in dispersion.branches)
    assert frequencies == pytest.approx(sorted(-dispersion.roots_at([0.7])[0].imag))


def test_the_plot_of_a_plane_holds_the_dirac_points():
    dispersion = LatticeModel.load(MODELS / "honeycomb.toml").dispersion(values={"J": 1})
    rows = np.array(paint_branches(dispersion, Figure())[1])
    touching = np.unique(np.round(rows[np.abs(rows[:, 2]) < 1e-6, :2] * 3 / np.pi, 6), axis=0)
    assert touching.tolist() == [[-2, 2], [2, -2]]


def fault(name):
    return LatticeModel.load(DATA / "faults" / f"{name}.toml")


def test_a_condition_has_no_spurious_point():
    model = fault("spurious_point")
    condition = model.dispersion().stability.condition
    for m in (-3, -2, -1, 0, 1, 2, 3):
        assert bool(condition.subs("m", m)) == model.dispersion(values={"m": m}).stable == (m * m >= 4)


def test_a_condition_excludes_a_sum_that_diverges():
    equation = "diff(u[n], t) = sum(r^m*(u[n+m] - 2*u[n] + u[n-m]), m, 1, inf)"
    model = LatticeModel(
        small="h",
        indices=["n"],
        continuous=["t"],
        parameters=["r"],
        variables=["u"],
        coordinates={"X": "h*n"},
        equations={"e": equation},
    )
    assert model.dispersion().stability.written() == "0 <= r and r < 1"


def test_the_velocity_of_long_waves_keeps_its_general_form():
    dispersion = fault("zero_velocity").dispersion(through=1)
    a, b = sp.symbols("a b", positive=True)
    assert {wave.phase_velocity**2 for wave in dispersion.long_waves} == {a - 4 * b}
    assert "a - 4*b > 0" in dispersion.remarks[0]


@pytest.mark.parametrize(
    ("equation", "frequency"),
    [
        ("diff(u, x, 2, t) + diff(u, y, 2, t) + diff(u, x)", -2 / 13),
        ("diff(u, x, 2, t, 2) + diff(u, y, 2, t, 2) + diff(u, x, 2)", 2 / 13**0.5),
        ("diff(u, x, t) + diff(u, x, 4) + diff(u, y, 2)", -8 + 9 / 2),
        ("diff(u, x, t) - u + 0*diff(u, y)", 1 / 2),
    ],
    ids=["Rossby", "internal waves", "KP", "u_xt = u"],
)
def test_a_leading_coefficient_may_vanish_with_the_wavenumber(equation, frequency):
    model = LatticeModel(small="h", continuous=["x", "y", "t"], unknowns=["u(x, y, t)"], equations={"e": equation})
    dispersion = model.dispersion()
    found = [
        complex(b.frequency.subs(dict(zip(dispersion.wavenumbers, (2, 3), strict=True)))) for b in dispersion.branches
    ]
    assert dispersion.stable and min(abs(value - frequency) for value in found) < 1e-12


def test_a_verdict_names_the_boundary_equations_that_it_leaves_out():
    text = str(fault("outflow").dispersion())
    assert "in the bulk" in text.splitlines()[-1] and "boundary equations (outflow)" in text
