"""Harmonics at which the symbol vanishes: no term may be dropped, and every suggestion must work."""

import random
import re
import tomllib

import numpy as np
import pytest
import sympy as sp
from conftest import DATA, MODELS
from lattices import FPUT, chain, second, wave

from asymptotics import LatticeModel
from asymptotics.errors import CheckError, InputError
from asymptotics.reduction.solving.solver import Solver

FAULTS = DATA / "faults"


def fault(name, **overrides):
    return LatticeModel.load(FAULTS / f"{name}.toml", **overrides)


def with_its_suggestions(path):
    """The model with each suggestion of its refusal pasted in."""
    with pytest.raises(InputError) as refusal:
        LatticeModel.load(path).reduce()
    message, own = str(refusal.value), tomllib.loads(path.read_text())["amplitudes"]
    suggested = []
    if blocks := re.search(r"to the model:\n((?:  .*\n?)+)", message):
        suggested.append(own | tomllib.loads(blocks[1])["amplitudes"])
    if key := re.search(r"(?:a velocity|This one works):\n  (.*)", message):
        first = next(iter(own))
        suggested.append(own | {first: own[first] | tomllib.loads(key[1])})
    return [LatticeModel.load(path, amplitudes=amplitudes) for amplitudes in suggested]


@pytest.mark.parametrize(("name", "count"), [("dropped_mean_flow", 1), ("dropped_slow_mode", 1), ("two_springs", 2)])
def test_a_missing_amplitude_is_named_and_each_suggestion_works(name, count):
    models = with_its_suggestions(FAULTS / f"{name}.toml")
    assert len(models) >= count and all(model.reduce().verify() for model in models)


@pytest.mark.parametrize("amplitude", ['order = 2, velocity = "3"', 'order = 1, wavenumber = "pi/3", frequency = "3"'])
def test_a_suggested_branch_works(tmp_path, amplitude):
    head = (MODELS / "fput_long_waves.toml").read_text().partition("[amplitudes")[0]
    (path := tmp_path / "wrong.toml").write_text(f'{head}[amplitudes]\nU = {{ of = "r[n]", {amplitude} }}')
    (model,) = with_its_suggestions(path)
    assert model.reduce().verify()


def test_the_mean_flow_acts_back_once_it_has_an_amplitude():
    model = with_its_suggestions(FAULTS / "dropped_mean_flow.toml")[0]
    assert model.reduce()["A"][2].coeff(model.expression("A*B")) == model.expression("-4*I*a")


def test_sound_at_the_edge_of_the_zone_acts_back():
    model = fault("dropped_sound")
    term = sp.expand(model.reduce()["A"][2])
    assert [term.coeff(model.expression(text)) for text in ("B^2*conj(A)", "A*B*conj(B)")] == [sp.I / 2] * 2


def test_a_field_has_the_mean_that_a_quartic_term_makes():
    model = fault("missing_field_term")
    field = model.reduce().fields["r"]
    assert field.through >= 4 and sp.expand(field[4]).coeff(model.expression("A^2*conj(A)^2")) == -6


@pytest.mark.parametrize("name", ["dropped_mean_flow", "dropped_slow_mode", "dropped_sound"])
def test_the_check_sees_a_horizon_that_is_too_short(name, monkeypatch):
    monkeypatch.setattr(Solver, "order_loss", lambda *arguments: 0)
    assert not fault(name).reduce(through=2).verify()


def random_system(seed, *, staggered=False):
    """Packets in u and w drive v, which has sound or a fourfold root at the harmonic of their product."""
    generator = random.Random(seed)
    a, b, c, speed = (generator.randint(1, 4) for _ in range(4))
    sign = -1 if staggered else 1  # v and w are multiplied by (−1)ⁿ
    difference = f"({sign}*Z(n+1) - 2*Z(n) + {sign}*Z(n-1))"
    twice = f"({sign}*Y(n+1) - 2*Y(n) + {sign}*Y(n-1))"
    force = generator.choice([f"{speed}*{difference}", f"-{speed}*{twice}", f"{speed}*{difference} - {twice}"])
    partner = "pi" if staggered else "0"
    functions = {"Z(n)": f"v[n] + {a}*u[n]*w[n]", "Y(n)": difference}
    equations = [
        f"diff(u[n], t, 2) = {second('u')} - u[n] - {b}*v[n]*w[n] - {c}*u[n]^3",
        f"diff(w[n], t, 2) = {sign}*w[n+1] - 2*w[n] + {sign}*w[n-1] - w[n] - {b}*v[n]*u[n]",
        f"diff(v[n], t, 2) = {force}",
    ]
    amplitudes = {"A": wave(frequency=1), "B": wave(of="w[n]", wavenumber=partner, frequency=1)}
    return chain(equations, variables="uwv", functions=functions, **amplitudes)


def outcome(model, through):
    try:
        return model.reduce(through=through)
    except InputError as error:
        assert re.search("resonance|non-local", str(error))
        return None


@pytest.mark.parametrize("seed", range(5))
def test_multiplying_fields_by_alternating_signs_changes_only_a_wavenumber(seed):
    plain, staggered = (outcome(random_system(seed, staggered=flag), 2) for flag in (False, True))
    assert (plain is None) == (staggered is None)
    for name in "AB" if plain else ():
        assert sp.expand(plain[name][2] - staggered[name][2]) == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_result_is_the_truncation_of_that_two_orders_on(seed):
    generator = random.Random(seed)
    force = "s + {}*s^2 + {}*s^3 + {}*s^4".format(*(generator.randint(-2, 2) for _ in range(3)))
    amplitude, through = [(wave(wavenumber="pi", frequency=2), 2), (wave(2, velocity=1), 3), (wave(1, velocity=1), 2)][
        seed % 3
    ]
    model = chain(FPUT, functions={"F(s)": force}, A=amplitude)
    short, long = model.reduce(through=through), outcome(model, through + 2)
    assert short.verify()
    for first, other in [(short["A"], long["A"]), (short.fields["u"], long.fields["u"])] if long else ():
        assert all(sp.expand(first[k] - other[k]) == 0 for k in range(int(first.through) + 1))


def test_an_odd_power_of_a_parameter():
    equation = f"diff(u[n], t, 2) = g^0.333*{second('u')} - u[n] - u[n]^3"
    model = chain(equation, positive=["g"], A=wave(wavenumber="k", frequency="w"))
    assert model.reduce()["A"][1] == model.expression("-g^(333/1000)*sin(k)/w*diff(A, X)") and model.verify()


def test_a_warning_of_growth_names_the_sampled_values():
    model = fault("false_growth")
    assert re.search(r"sampled values of the symbols, such as g = 0\.\d+, h = ", model.reduce().warnings[0])
    assert model.dispersion(values={"s": "3/2", "la": 2, "g": 1, "h": 1, "q": "1/10"}).stable


def test_periodic_data_converge_though_the_carrier_does_not_fit_the_ring():
    values = {"K": 1, "w0": 1, "a": 0, "b": 1, "k": 1}
    reduction = LatticeModel.load(MODELS / "klein_gordon.toml").reduce(values=values)
    start = {"A": lambda x: 0.4 + 0.1 * np.cos(x)}
    convergence = reduction.compare_with_lattice(start, small=[0.14, 0.07], length=2 * np.pi, duration=0.3, points=16)
    assert convergence.observed > 0.8 and convergence.runs[1].error < 0.02
    with pytest.raises(CheckError, match="5,000 evaluations"):
        reduction.compare_with_lattice(start, small=[0.02, 0.01], length=2 * np.pi, points=16, evaluations=5000)


def test_a_viscous_term_is_printed_as_a_stress_and_the_equations_come_last(cli):
    lines = cli("reduce", "boltzmann_d2q9", "--through", 2).out.splitlines()
    assert lines[-1] == "  e^2: Sxy_X + Syy_Y" and max(map(len, lines)) <= 120
    assert not any("τ" in line for line in lines)


@pytest.mark.parametrize("seed", range(4))
def test_a_flux_form_equals_the_term(seed):
    generator = random.Random(seed)

    def flux(name, here, there):
        a, b, c = (generator.randint(-1, 2) for _ in range(3))
        return f"(u[{here}]^{a}*v[{here}]^{b}*{name}[{there}] + {c}*u[{there}]*v[{there}])"

    steps = {"u": ("m+1,n", "m-1,n+1"), "v": ("m,n+1", "m+1,n+1")}
    functions = {f"{f.upper()}{k}(m, n)": flux(f, "m,n", there) for f in "uv" for k, there in enumerate(steps[f])}
    equations = [
        f"diff({f}[m,n], t) = {f.upper()}0(m, n) - {f.upper()}0(m-1, n) + {f.upper()}1(m, n) - {f.upper()}1(m, n-1)"
        for f in "uv"
    ]
    tables = {"indices": ["m", "n"], "coordinates": {"X": "e*m", "Y": "e*n"}, "functions": functions}
    reduction = chain(equations, variables="uv", **tables, A=wave(0, "u[m,n]"), B=wave(0, "v[m,n]")).reduce(through=2)
    for name in "AB":
        shown = reduction.derivation[f"rate.{name}.2"].right
        assert any(not d.expr.is_Function for d in shown.atoms(sp.Derivative))
        assert sp.expand(shown.doit() - reduction[name][2]) == 0
