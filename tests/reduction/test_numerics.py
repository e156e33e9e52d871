"""Lattices, integrated as they stand, beside their reduced equations."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import MODELS

from asymptotics import LatticeModel
from asymptotics.errors import InputError


def packet():
    values = {"K": 1, "w0": 1, "a": "1/2", "b": "-1", "k": "pi/2"}
    reduction = LatticeModel.load(MODELS / "klein_gordon.toml").reduce(values=values)
    return reduction, {"A": lambda x: 0.5 * np.exp(-(x**2) / 2)}, {"small": [0.1, 0.06], "length": 16, "duration": 0.5}


def soliton():
    reduction = LatticeModel.load(MODELS / "fput_long_waves.toml").reduce(values={"alpha": 1, "beta": "1/2"})
    return reduction, {"U": lambda x: 0.5 / np.cosh(x) ** 2}, {"small": [0.25, 0.18], "length": 20, "duration": 0.7}


def front():
    burgers = {"M(a, b)": "fp[a,b] + fm[a,b]", "F(u)": "u^2/2"}
    model = LatticeModel.load(MODELS / "boltzmann_d1q2.toml", unspecified=[], functions=burgers)
    start = {"u": lambda x: 0.3 + 0.2 * np.tanh(2 * np.sin(x))}
    return model.reduce(values={"s": "1.5"}), start, {"small": [0.005, 0.0025], "length": 2 * np.pi, "duration": 1}


@pytest.mark.parametrize(("case", "order"), [(packet, 1), (soliton, 2), (front, 2)])
def test_the_error_falls_at_the_predicted_order(case, order):
    reduction, initial, options = case()
    convergence = reduction.compare_with_lattice(initial, **options)
    assert convergence.predicted == order
    assert convergence.observed == pytest.approx(order, abs=0.15), convergence


def test_with_a_wrong_term_the_error_does_not_fall():
    reduction, initial, options = front()
    drift, diffusion = reduction["u"].terms
    wrong = replace(reduction["u"], terms=(drift, replace(diffusion, expression=2 * diffusion.expression)))
    assert replace(reduction, equations={"u": wrong}).compare_with_lattice(initial, **options).observed < 1.2


def test_long_jumps_on_a_ring():
    reduction = LatticeModel.load(MODELS / "long_jumps.toml").reduce()
    convergence = reduction.compare_with_lattice({"U": np.cos}, small=[0.02, 0.01], length=2 * np.pi, duration=0.1)
    assert convergence.observed == pytest.approx(float(convergence.predicted), abs=0.05)


def test_the_right_hand_side_in_two_dimensions_against_the_symbol():
    rate = LatticeModel.load(MODELS / "honeycomb.toml").reduce().right_hand_side({"J": 2, "e": 0.1}, length=2 * np.pi)
    x, y = np.meshgrid(*[2 * np.pi * np.arange(8) / 8] * 2, indexing="ij")
    state = np.array([np.exp(1j * (x + 2 * y)), np.zeros_like(x)])
    assert rate(0, rate(0, state)) == pytest.approx(-(0.2**2) * (1 - 2 + 4) * state)  # ω² = J²(k² − kq + q²)


def test_values_are_asked_for():
    with pytest.raises(InputError, match="give values to b, e"):
        LatticeModel.load(MODELS / "conductances.toml").reduce().right_hand_side({"a": 1}, length=1)


def test_a_standing_wave_that_is_caught_at_a_node_has_no_large_error():
    model = LatticeModel(
        small="e",
        indices=["n"],
        continuous=["t"],
        variables=["r"],
        coordinates={"X": "e*n"},
        functions={"F(s)": "s + s^3"},
        equations={"motion": "diff(r[n], t, 2) = F(r[n+1]) - 2*F(r[n]) + F(r[n-1])"},
        amplitudes={"A": {"of": "r[n]", "order": 1, "wavenumber": "pi", "frequency": 2}},
    )
    start = {"A": lambda x: 0.4 * np.exp(-(x**2) / 2)}
    convergence = model.reduce().compare_with_lattice(start, small=[0.0816, 0.0571], length=20, duration=0.5, points=96)
    assert convergence.observed == pytest.approx(float(convergence.predicted), abs=0.3)
