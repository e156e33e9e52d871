"""Dispersion and stability against modified equations, textbook conditions and brute force."""

import json
import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from conftest import DATA, MODELS

from asymptotics import LatticeModel
from asymptotics.core.algebra.zero import is_zero
from asymptotics.errors import InputError


def scheme(*equations, fields="u", **more):
    """Equations in j and n, on a grid with equal steps."""
    return LatticeModel(
        small="h",
        indices=["j", "n"],
        unknowns=list(fields),
        coordinates={"x": "h*j", "t": "h*n"},
        fields={f"{u}[j,n]": u for u in fields},
        equations={f"e{k}": equation for k, equation in enumerate(equations)},
        **more,
    )


def stencil(weights, level="n"):
    return " + ".join(f"({weight})*u[j+({shift}),{level}]" for shift, weight in weights.items())


@pytest.mark.parametrize("seed", range(6))
def test_long_waves_agree_with_the_modified_equation(seed):
    generator = random.Random(seed)
    weights = {shift: Fraction(generator.randint(-3, 3), 4) for shift in (-2, -1, 1)}
    model = scheme(f"u[j,n+1] = {stencil(weights | {0: 1 - sum(weights.values())})}")
    result, modified = model.dispersion(), model.expand(through=4, eliminate="t")
    (k,), (wave,) = result.wavenumbers, result.long_waves
    rate = model.expression("diff(u, t)")
    for order in range(1, 5):  # h u_t + Σ hⁿ cₙ ∂ⁿu = 0 gives ω = −i Σ cₙ (ik)ⁿ
        weight = modified[order].subs(rate, 0).coeff(model.expression(f"diff(u, x, {order})"))
        assert is_zero(wave.terms[order] + sp.I * weight * (sp.I * k) ** order)
    assert is_zero(wave.group_velocity[0] - sp.diff(wave.terms[1] + wave.terms[3], k))


@pytest.mark.parametrize("seed", range(25))
def test_the_exact_verdict_agrees_with_brute_force(seed):
    generator = random.Random(seed)
    now, before = ({shift: Fraction(generator.randint(-4, 4), 9) for shift in (-1, 0, 1)} for _ in range(2))
    result = scheme(f"u[j,n+1] = {stencil(now)} + {stencil(before, 'n-1')}").dispersion(through=1)
    phases = np.exp(1j * np.linspace(-np.pi, np.pi, 4001))
    b, c = (sum(float(weight) * phases**shift for shift, weight in level.items()) for level in (now, before))
    largest = max(np.abs(b + sign * np.sqrt(b**2 + 4 * c)).max() / 2 for sign in (1, -1))
    assert (result.stable, result.stability.evidence) == (largest <= 1 + 1e-9, "exact")
    assert result.stability.worst_growth == pytest.approx(largest, rel=1e-5)


@pytest.mark.parametrize(
    ("path", "condition"),
    [
        (MODELS / "upwind.toml", "0 <= nu <= 1"),
        (MODELS / "lax_wendroff.toml", "-1 <= nu <= 1"),
        (DATA / "expand" / "theta_method.toml", "r*(1 - 2*theta) <= 1/2"),
        (DATA / "expand" / "du_fort_frankel.toml", "0 <= kappa"),
        (DATA / "unclosed.toml", "-1 <= c <= 1 and 0 <= s <= 2"),
        (DATA / "expand" / "neighbour_sum.toml", None),
    ],
    ids=lambda value: getattr(value, "stem", ""),
)
def test_textbook_conditions(path, condition):
    assert LatticeModel.load(path).dispersion().stability.written() == condition


def test_a_scheme_that_follows_the_wind():
    model = scheme("u[j,n+1] = u[j,n] - max(c, 0)*(u[j,n] - u[j-1,n]) - min(c, 0)*(u[j+1,n] - u[j,n])", parameters="c")
    assert model.dispersion().stability.written() == "-1 <= c <= 1"


@pytest.mark.parametrize(("nu", "stable"), [("1", True), ("1 + 10^-30", False), ("-10^-30", False), ("0.5", True)])
def test_the_edge_of_stability_is_decided_exactly(cli, nu, stable):
    result = cli("dispersion", MODELS / "upwind.toml", "--set", f"nu={nu}", "--format", "json")
    record = json.loads(result.out)
    assert (result.status, record["stable"], record["evidence"]) == (0, stable, "exact")


def test_growth_in_a_band_too_narrow_for_any_grid():
    once = "(u[j+1,{0}] + u[j-1,{0}] - 2/3*u[j,{0}])"
    twice = "(w(j+1) + w(j-1) - 2/3*w(j))"
    model = scheme(f"u[j,n+1] = (1 + 10^-14)*u[j,n] - {twice}/8", functions={"w(j)": once.format("n")})
    stability = model.dispersion().stability
    assert (stability.stable, stability.evidence) == (False, "exact")
    assert abs(stability.worst_wavenumber[0]) == pytest.approx(math.acos(1 / 3), abs=1e-6)


def test_sampled_evidence_is_labelled():
    result = scheme("u[j,n+1] = u[j,n] - pi/4*(u[j,n] - u[j-1,n])").dispersion()
    assert (result.stable, result.stability.evidence) == (True, "sampled")
    assert "sampled, not proved" in str(result)


def plane(equation, **more):
    return LatticeModel(
        small="h",
        continuous=["x", "y", "t"],
        unknowns=["u(x, y, t)"],
        equations={"e": equation},
        **more,
    )


LAPLACIAN = "(u(x+h, y, t) + u(x-h, y, t) + u(x, y+h, t) + u(x, y-h, t) - 4*u(x, y, t))"


def test_two_dimensions():
    heat = plane(f"u(x, y, t + h) = u(x, y, t) + r*{LAPLACIAN}", parameters=["r"])
    assert heat.dispersion().stability.written() == "0 <= r <= 1/4"
    worst = heat.dispersion(values={"r": "0.26"}).stability
    assert (worst.stable, worst.worst_growth) == (False, pytest.approx(1.08))
    assert np.abs(worst.worst_wavenumber) == pytest.approx([np.pi, np.pi])


def test_a_staggered_system_and_its_velocities():
    model = scheme(
        "e[j,n+1] = e[j,n] - c*(b[j+1/2,n+1/2] - b[j-1/2,n+1/2])",
        "b[j+1/2,n+1/2] = b[j+1/2,n-1/2] - c*(e[j+1,n] - e[j,n])",
        fields="eb",
        parameters=["c"],
    )
    assert model.dispersion().stability.written() == "-1 <= c <= 1"
    result = model.dispersion(values={"c": "1/2"})
    (k,) = result.wavenumbers
    frequency = 2 * sp.asin(sp.sin(k / 2) / 2)
    for name, expected in (("phase_velocity", frequency / k), ("group_velocity", frequency.diff(k))):
        found = [sp.flatten([getattr(branch, name)])[0].doit().subs(k, 0.7).evalf() for branch in result.branches]
        assert sorted(map(float, found)) == pytest.approx([sign * float(expected.subs(k, 0.7)) for sign in (-1, 1)])


def test_the_background_of_a_non_linear_model():
    model = scheme("u[j,n+1] = u[j,n] - (u[j,n]^2 - u[j-1,n]^2)/2", parameters=["U"], background={"u": "U"})
    assert model.dispersion().stability.written() == "0 <= U <= 1"


@pytest.mark.parametrize(
    ("model", "options", "reason"),
    [
        (scheme("u[j,n+1] = u[j,n]^2", background={"u": "2"}), {}, "is no solution"),
        (scheme("u[j,n+1] = j*u[j,n]"), {}, "depend on the site"),
        (scheme("u[j,n+1] = u[2*j,n]"), {}, "same step"),
        (scheme("u[j+1,n] = u[j,n]"), {}, "nothing changes"),
        (scheme("u[j,n+1] = u[j,n]"), {"time": "z"}, "no variable or coordinate"),
        (scheme("u[j,n+1] = u[j,n]"), {"values": {"a": 1}}, "no such parameter"),
        (scheme("u[j,n+1] = u[j+1000,n]"), {}, "past the limit"),
        (scheme("u[j,n+1] = v[j,n]", fields="uv"), {}, "one equation for each field"),
    ],
)
def test_refusals(model, options, reason):
    with pytest.raises(InputError, match=reason):
        model.dispersion(**options)


def test_a_plot_replaces_only_a_plot(cli, tmp_path):
    arguments = ["dispersion", MODELS / "lax_wendroff.toml", "--plot", tmp_path / "g.png"]
    assert "--set nu=" in cli(*arguments).err
    assert [cli(*arguments, "--set", f"nu={nu}").status for nu in (0.5, 0.8)] == [0, 0]
    (tmp_path / "g.png").write_text("mine")
    assert cli(*arguments, "--set", "nu=0.5").status == 2
    assert (tmp_path / "g.png").read_text() == "mine"


def test_jumps_of_every_length_against_their_sum():
    jumps = np.arange(1.0, 2e6)
    rate = np.sum((2 * np.cos(0.7 * jumps) - 2) / jumps**2.5)
    assert LatticeModel.load(MODELS / "long_jumps.toml").dispersion().roots_at([0.7]) == pytest.approx(rate, rel=1e-8)
