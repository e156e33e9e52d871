"""Measures, coefficients and modes, against known results and against other routes to them."""

import json
import tomllib

import mpmath
import pytest
import sympy as sp
from conftest import DATA
from gases import COUNT, TWO_SPECIES, chain, gas, hop, step_of_one, swap, thermal

from asymptotics import Process
from asymptotics.errors import InputError
from asymptotics.processes.hydrodynamics.coefficients.modes import classified
from asymptotics.processes.hydrodynamics.coefficients.normal_modes import NormalMode

FILES = sorted((DATA / "hydrodynamics").glob("*.toml"))
rho = sp.Symbol("rho")
PLANE = {"indices": ["i", "j"], "variables": ["s"], "binary": ["s"], "conserved": {"rho": "s[i,j]"}}


def wrong(value):
    """Return an expectation with each of its values 3% off, one at a time."""
    if isinstance(value, str):
        return [f"({value})*103/100" if value != "0" else "1/100"]
    places = enumerate(value) if isinstance(value, list) else value.items()
    changed = [(place, other) for place, entry in places for other in wrong(entry)]
    if isinstance(value, list):
        return [[*value[:place], other, *value[place + 1 :]] for place, other in changed]
    return [value | {place: other} for place, other in changed]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_meets_its_expectations_and_no_wrong_ones(path):
    process = Process.load(path)
    assert process.check() and all(process.check())
    for expect in wrong(tomllib.loads(path.read_text(encoding="utf-8"))["expect"]):
        other = Process.load(path, expect=expect)
        other._stages._theories = process._stages._theories  # so that nothing is derived again
        assert not all(other.check()), expect


def test_a_value_within_the_promised_bounds_but_not_the_tightest_gets_a_warning():
    def checked(value):
        expect = {"rho": {"diffusion": value}}
        return gas(swap("1 + 3*s[n-1]*s[n+2]"), equilibrium={"means": {"rho": "1/2"}}, expect=expect).check()[0]

    assert checked("1.595") and not checked("1.595").warnings
    assert checked("1.590") and "but it lies between" in checked("1.590").warnings[0]


def test_the_derivation_ends_on_the_true_equation_with_mean_field_beside_it(cli, tmp_path):
    (tmp_path / "gas.toml").write_text(
        'small = "e"\nindices = ["n"]\nvariables = ["s"]\nbinary = ["s"]\ncoordinates = { X = "e*n" }\n'
        'amplitudes = { rho = { of = "s[n]", order = 0 } }\n'
        '[jumps.swap]\nrate = "1 + 3*s[n-1]*s[n+2]"\nto = { "s[n]" = "s[n+1]", "s[n+1]" = "s[n]" }\n'
    )
    text = cli("derive", tmp_path / "gas.toml").out
    assert text.rstrip().endswith("rho_t = e^2*(D(rho)*rho_X)_X") and "D_MF(rho) = 3*rho^2 + 1" in text
    steps = {
        step["id"]: step for step in json.loads(cli("derive", tmp_path / "gas.toml", "--format", "json").out)["steps"]
    }
    assert steps["meanfield.diffusion"]["kind"] == "assumed" and steps["diffusion.upper"]["kind"] == "derived"


def test_the_first_correction_is_the_numerical_bound_on_its_window():
    process = gas(swap("1 + a*s[n-1]*s[n+2]"), positive=["a"])
    formula = process.hydrodynamics().corrected_bound
    there = process.with_values({"a": 10}).hydrodynamics(means={"rho": "1/3"})
    value = float(formula.subs({rho: sp.Rational(1, 3), sp.Symbol("a", positive=True): 10}))
    uppers = [there.diffusion_bounds(window).upper.item() for window in range(1, 5)]
    assert value < float(there.average_of_rates) - 1e-3
    assert value == pytest.approx(next(upper for upper in uppers if upper < uppers[0] - 1e-6), rel=1e-7)


@pytest.mark.parametrize(
    ("rate", "diffusion", "susceptibility"),
    [
        ("k[n]", 1, rho),
        ("min(k[n], 1)", (1 + rho) ** -2, rho * (1 + rho)),
        ("k[n]*(2 + k[n{}])", 2, rho + rho**2 / 2),
    ],
)
def test_the_distribution_of_a_count_follows_from_its_rates(rate, diffusion, susceptibility):
    found = gas(*(step_of_one(rate.format(step), step) for step in ("+1", "-1")), kind=COUNT).hydrodynamics()
    assert sp.simplify(found.diffusion - diffusion) == sp.simplify(found.susceptibility - susceptibility) == 0


def test_a_count_with_no_named_distribution_gets_any_digits():
    process = gas(step_of_one("k[n]^2"), step_of_one("k[n]^2", "-1"), kind=COUNT)
    found = process.hydrodynamics(means={"rho": 1}, digits=40)
    with mpmath.workdps(60):  # the weights are zᵏ/k!², whose sum is a Bessel function

        def density(z):
            return mpmath.sqrt(z) * mpmath.besseli(1, 2 * mpmath.sqrt(z)) / mpmath.besseli(0, 2 * mpmath.sqrt(z))

        exact = 1 / mpmath.diff(density, mpmath.findroot(lambda z: density(z) - 1, 1.5))
        assert abs(mpmath.mpf(found.diffusion) / exact - 1) < 1e-39


def test_a_named_distribution_that_is_not_stationary_gets_a_warning():
    jumps = step_of_one("min(k[n], 1)"), step_of_one("min(k[n], 1)", "-1")
    (warning,) = gas(*jumps, kind=COUNT, counts={"k": "poisson"}).derive().warnings
    assert "not stationary" in warning and "geometric" in warning
    assert not gas(*jumps, kind=COUNT, counts={"k": "geometric"}).derive().warnings


def test_with_no_measure_mean_field_stands_in_under_its_name():
    process = gas(hop("1 + s[n-1]*s[n-2]"))
    d, found = process.derive(), process.hydrodynamics()
    assert "is stationary" in d.missing["a stationary measure"] and list(d)[-1].id == "meanfield.equation.rho"
    assert found.measure is None and sp.expand(found.mean_field.flux - rho * (1 - rho) * (1 + rho**2)) == 0
    with pytest.raises(InputError, match="Only `mean_field` is known"):
        _ = found.flux


def test_mean_field_has_the_wrong_curvature_for_a_driven_gas():
    found = gas(hop("1 + 19/20*(s[n-1] - s[n+2])")).hydrodynamics()
    assert found.mean_field.is_exact is False and found.mean_field.flux.diff(rho, 2) == -2
    below, middle, above = (found.flux.subs(rho, density) for density in (0.49, 0.5, 0.51))
    assert below - 2 * middle + above > 0


def test_a_weak_bias_enters_through_the_mobility():
    weak = {"small": "e", "positive": ["F"]}
    d = gas(swap("(1 + s[n-1] + s[n+2])*(1 + e*F*s[n])"), **weak).derive()
    field = d["diffusion.bias"].right / (d["diffusion.mobility"].right / 2)
    assert sp.simplify(field) == sp.Symbol("e", positive=True) * sp.Symbol("F", positive=True)
    d = gas(swap("(1 + a*s[n-1]*s[n+2])*(1 + e*F*s[n])"), small="e", positive=["a", "F"]).derive()
    assert d["diffusion.field"].text == "E = F*e" and "sigma(rho)" in d["hydrodynamics.rho"].text


def test_two_dimensions_have_the_gradient_test_and_an_upper_bound():
    across = swap(2, here="i,j", there="i,j+1")
    assert gas(swap(1, here="i,j", there="i+1,j"), across, kind=PLANE).hydrodynamics().diffusion == sp.diag(1, 2)
    along = swap("1 + s[i,j+1]*s[i+1,j+1]", here="i,j", there="i+1,j")
    found = gas(along, across, kind=PLANE).hydrodynamics(means={"rho": "1/2"})
    assert not found.is_gradient and 1 < found.diffusion_bounds().upper[0, 0] < found.average_of_rates[0, 0] - 0.01
    assert {check.outcome for check in found.verify()} == {"passed"}


def test_several_species_have_a_matrix_and_expectations_by_name():
    expect = {
        "A": {"susceptibility": {"A": "A*(1 - A)", "B": "-A*B"}, "diffusion": ["1", "0"]},
        "B": {"mobility": "2*B*(1 - B)"},
    }
    process = gas(swap(1, "ab"), kind=TWO_SPECIES, expect=expect)
    assert process.hydrodynamics().diffusion == sp.eye(2) and all(process.check())


def test_the_anharmonic_chain_against_plain_quadrature():
    found = chain("x^2/2 + 2*x^3/3 + x^4/4").hydrodynamics(multipliers=thermal(2, 2), digits=25)
    with mpmath.workdps(35):

        def potential(r):
            return r**2 / 2 + 2 * r**3 / 3 + r**4 / 4

        def integral(f):
            return mpmath.quad(lambda r: f(r) * mpmath.exp(-2 * potential(r) - 2 * r), [-7, -3, -1.5, 0, 5])

        total = integral(lambda r: 1)
        r, w = integral(lambda r: r) / total, integral(potential) / total
        rr, ww = integral(lambda r: r * r) / total - r * r, integral(lambda r: potential(r) ** 2) / total - w * w
        rw = integral(lambda r: r * potential(r)) / total - r * w
        # The speed of sound, at the pressure 1 and the inverse temperature 2, from the covariances.
        speed = mpmath.sqrt((mpmath.mpf(1) / 8 + ww + 2 * rw + rr) / (2 * (rr * (ww + mpmath.mpf(1) / 8) - rw**2)))
        assert abs(mpmath.mpf(found.modes[2].velocity) / speed - 1) < 1e-24
    assert [mode.universality for mode in found.modes] == ["KPZ", "Lévy", "KPZ"]


def test_an_even_potential_at_no_pressure_has_the_classes_of_the_harmonic_chain():
    modes = chain("x^2/2 + x^4/4").hydrodynamics(multipliers=thermal(), digits=8).modes
    assert [(str(mode.exponent), mode.coefficient) for mode in modes] == [("2", None), ("3/2", None), ("2", None)]


def test_volume_exchange_has_one_law_by_both_routes():
    conserved = {"volume": "eta[n]", "energy": "eta[n]^2"}
    process = Process.load("volume_exchange", conserved=conserved, baths={}, expect={})
    law = process.transport("energy")
    modes = process.hydrodynamics(multipliers={"volume": 0, "energy": 1}).modes
    (heat,) = (mode for mode in modes if mode.velocity == 0)
    assert heat.exponent == law.exponent and sp.simplify(heat.coefficient / law.coefficient) == 1


def test_two_modes_that_feed_each_other_have_the_golden_mean():
    state = gas(hop(1))._stages.theory().general
    pair = [
        NormalMode(-sp.S.One, (), sp.diag(0, 1).as_immutable()),
        NormalMode(sp.S.One, (), sp.diag(1, 0).as_immutable()),
    ]
    left, right = classified(pair, state)
    z = (1 + 5**0.5) / 2
    peak = mpmath.gamma(1 + 1 / z) / mpmath.pi * (2 * float(sp.re(right.coefficient))) ** (-1 / z)
    assert float(left.exponent) == pytest.approx(z)
    assert complex(left.coefficient) == pytest.approx(complex(2 * peak * mpmath.gamma(1 - 1 / z) * 2j ** (1 / z - 1)))


INDEPENDENT = TWO_SPECIES | {"exclusive": []}


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: chain("x^2/2 + x^3/3").hydrodynamics(), "cannot be normalised"),
        (lambda: chain("x^2/2 + x^3/3", equilibrium={"multipliers": thermal()}).derive(), "cannot be normalised"),
        (lambda: chain("x^2/2").hydrodynamics(multipliers=thermal(coldness=-1)), "cannot be normalised"),
        (lambda: chain("x^2/2").hydrodynamics(means={"stretch": 2, "momentum": 0, "energy": 1}), "cannot occur"),
        (lambda: chain("x^2/2").hydrodynamics(means={"stretch": 2}), "for momentum, energy too"),
        (lambda: chain("x^2/2", noise=False).hydrodynamics().modes, "integrable"),
        (lambda: gas(swap(1), equilibrium={"means": {"rho": "3/2"}}).derive(), "rho = 3/2 cannot occur"),
        (lambda: gas(swap(1), equilibrium={"means": {"roh": "1/2"}}), "no such density"),
        (lambda: gas(swap(1)).hydrodynamics(means={"rho": "1/2"}, multipliers={"rho": 0}), "not both"),
        (lambda: gas(swap(1)).hydrodynamics().modes, "no wave travels"),
        (lambda: gas(hop(1)).hydrodynamics().diffusion, "the currents have a mean"),
        (lambda: gas(swap("1 + s[n-1]*s[n+2]")).hydrodynamics().diffusion, "no gradient"),
        (lambda: gas(swap("1 + s[n-1]*s[n+2]")).hydrodynamics().diffusion_bounds(), "need a state"),
        (lambda: gas(swap(1)).hydrodynamics(means={"rho": "1/2"}).diffusion_bounds(30), "past the limit"),
        (
            lambda: gas(swap(1, "ab"), kind=TWO_SPECIES, conserved={"A": "a[n]"}).hydrodynamics().flux,
            r"also conserve b\[n\]",
        ),
        (lambda: gas(swap(1, "k"), kind=COUNT, capacity={"k": 40}).hydrodynamics().flux, "limit of 16 states"),
        (
            lambda: (
                gas(swap("a[n]", "a"), swap("b[n]", "b"), kind=INDEPENDENT)
                .hydrodynamics(means={"A": 0.25, "B": 0.25})
                .modes
            ),
            "same velocity",
        ),
    ],
)
def test_a_refusal_names_its_cause(attempt, reason):
    with pytest.raises(InputError, match=reason):
        attempt()


def test_a_density_may_still_be_called_modes():
    process = gas(swap(1), conserved={"modes": "s[n]"}, expect={"modes": {"diffusion": "1"}})
    assert [comparison.name for comparison in process.check() if comparison] == ["modes"]
