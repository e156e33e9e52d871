"""The one test of whether a wave grows, against roots that are known by construction or found in high precision."""

import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from conftest import DATA

from asymptotics import LatticeModel
from asymptotics.core.algebra.roots import polynomial_roots
from asymptotics.core.waves.growth import find_growth
from asymptotics.core.waves.symbol import Axis, WaveSymbol

FAULTS = DATA / "faults"
ROOT, PHASE = sp.symbols("g z")
AXIS = Axis(sp.Symbol("n"), sp.Symbol("k", real=True), sp.S.One, PHASE, divisions=1, periodic=True)


def test_a_lattice_boltzmann_scheme_at_rest_has_repeated_roots_and_is_stable():
    values = {"s": "1.9", "rho": 1, "jx": 0, "jy": 0}
    stability = LatticeModel.load("boltzmann_d2q9").dispersion(values=values, through=1).stability
    assert stability.stable is True and stability.worst_growth == 1


@pytest.mark.parametrize("weight", ["sqrt(2)/10^9", "pi/10^40", "exp(-30)"])
def test_growth_that_floats_cannot_see_is_proved(weight):
    equations = {"e": f"u(x, t+h) = u(x, t) - {weight}*(u(x+h, t) - u(x-h, t))"}
    stability = LatticeModel.load(FAULTS / "irrational_step.toml", equations=equations).dispersion().stability
    assert (stability.stable, stability.evidence) == (False, "exact")


@pytest.mark.parametrize(
    ("gain", "grows"), [("1/2000", True), ("1/10^14", True), ("sqrt(2)/10^9", True), ("-1/10^14", False)]
)
def test_reduce_and_dispersion_agree_on_a_narrow_band(gain, grows):
    equations = {
        "u": "diff(u[n], t) = u[n+1] - 2*u[n] + u[n-1] + v[n+1] - v[n]",
        "v": f"diff(v[n], t) = {gain}*v[n] - (v[n+2] + v[n-2] + 2*v[n] - 2.12*(v[n+1] + v[n-1]) + 1.06^2*v[n])",
    }
    model = LatticeModel.load(FAULTS / "narrow_band.toml", equations=equations)
    assert model.dispersion().stable is not grows
    assert any("grows, fastest near the wavenumber 1.012" in text for text in model.reduce().warnings) is grows


def test_a_condition_is_right_on_the_lines_where_one_of_its_factors_vanishes():
    model = LatticeModel.load(FAULTS / "implicit_upwind.toml")
    stability = model.dispersion(through=1).stability
    assert stability.evidence == "exact" and stability.undecided is None
    k = np.linspace(-np.pi, np.pi, 81)
    for a in sp.Rational(1, 4) * np.arange(-6, 3):
        for b in sp.Rational(1, 4) * np.arange(-6, 3):
            inverse = 1 + float(a) * (1 - np.exp(-1j * k[:, None])) + float(b) * (1 - np.exp(-1j * k))
            holds = stability.condition.xreplace(dict(zip(stability.parameters, (a, b), strict=True)))
            assert bool(holds) == (np.abs(inverse).min() > 1 - 1e-12), (a, b)


def hidden_branches(seed):
    """A matrix with these branches as its roots, some of them repeated in Jordan blocks, and whether one grows.

    A branch is c + d cos k, or i d sin k less a damping, so its largest growth is known exactly.
    """
    generator = random.Random(seed)
    discrete, branches, margins = generator.random() < 0.5, [], []
    for _ in range(generator.randint(1, 2)):
        margin = generator.choice([0, 0, -sp.Rational(1, 10), -sp.Rational(1, 10**12), sp.Rational(1, 10**12)])
        swing = generator.choice([sp.Rational(1, 2), sp.Rational(1, 3), sp.sqrt(2) / 4])
        cosine, i_sine = (PHASE + 1 / PHASE) / 2, (PHASE - 1 / PHASE) / 2
        if discrete:
            branch = generator.choice((1, -1)) * (1 + margin - swing + swing * generator.choice((1, -1)) * cosine)
        else:
            branch = margin + generator.choice([swing * i_sine, swing * (cosine - 1) + i_sine])
        branches += [branch] * generator.randint(1, 3)
        margins.append(margin)
    size = len(branches)
    triangle = sp.diag(*branches) + sp.Matrix(size, size, lambda i, j: generator.randint(0, 1) * int(bool(j > i)))
    mixing = sp.eye(size) + sp.Matrix(size, size, lambda i, j: generator.randint(-1, 1) * int(bool(j < i)))
    entries = (ROOT * sp.eye(size) - mixing * triangle * mixing.inv()).applyfunc(sp.expand)
    return WaveSymbol(entries, ROOT, [AXIS], discrete=discrete), max(margins)


@pytest.mark.parametrize("seed", range(8))
def test_repeated_roots_on_the_edge_of_stability(seed):
    symbol, margin = hidden_branches(seed)
    growth = find_growth(symbol)
    assert growth.grows == (margin > 0)
    assert growth.proved or symbol.entries.has(sp.sqrt(2))


def test_the_roots_of_a_polynomial_against_its_factors():
    ctx = mpmath.MPContext()
    ctx.prec = 300
    wanted = [Fraction(1, 10**30), Fraction(-9, 10), Fraction(-9, 10), Fraction(-9, 10), Fraction(10**20), Fraction(0)]
    polynomial = sp.Poly(sp.Mul(*(ROOT - sp.Rational(root) for root in wanted)), ROOT)
    roots = polynomial_roots([ctx.mpf(c.p) / c.q for c in reversed(polynomial.all_coeffs())], ctx)
    assert sorted(float(root.real) for root in roots) == pytest.approx(sorted(map(float, wanted)), rel=1e-15, abs=0)
