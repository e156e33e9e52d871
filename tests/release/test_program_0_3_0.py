"""A program on what release 0.3.0 added to the documented API. It passes unchanged on that release."""

import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

from asymptotics import LatticeModel, Process, sweep
from asymptotics.continuum import to_text
from asymptotics.report import Run

STORED = Path(__file__).with_name("stored-0.3.0")
MODELS = STORED / "models"


def test_reservoirs_give_conditions_and_finite_chains():
    process = Process.load(MODELS / "reservoirs.toml")
    left, right = process.boundary_conditions()
    assert (left.end, left.kind, right.end, right.kind) == ("left", "Dirichlet", "right", "Robin")
    assert (to_text(left.left), to_text(left.right)) == ("rho", "a/(a + c)")
    assert right.term == right.left - right.right
    state = process.solve(6, values={"a": 1, "b": 1, "c": 1, "d": 1, "e": "1/6"}, method="sparse")
    assert state.means["s"] == pytest.approx([0.5] * 6)
    assert state.covariance("s", "s") == pytest.approx(np.eye(6) / 4)
    assert state.residual < 1e-12 and state.error_estimate < 1e-10


def test_a_closure_is_checked():
    check = Process.load(MODELS / "glauber.toml").check_closure(seed=1)
    assert check.agrees is True and check.deviation < 0.1 and check.noise < 0.1
    assert set(check.values) == {"mu"}
    for run in check.runs:
        assert run.lattice["s"].shape == run.standard_error["s"].shape == run.reduced["s"].shape == run.coordinate.shape


def test_the_limit_between_baths():
    process = Process.load(MODELS / "volume_exchange.toml")
    process = process.with_values(dict.fromkeys(process.parameters, 1))
    law, state = process.transport(), process.steady_state()
    assert (law.exponent, law.conductivity_exponent) == (Fraction(3, 2), Fraction(1, 2))
    assert sp.simplify(state.current - sp.sqrt(sp.pi) / 2) == 0
    assert float(state.current_value(20)) == pytest.approx(np.sqrt(np.pi) / 2)
    assert state.profile(0.75) == pytest.approx(0.5)
    (rate,) = process.decay_rates([1e-5])
    assert rate == pytest.approx(complex(law.value(15)) * 1e-5**1.5, rel=0.02)


def test_stability_in_two_dimensions():
    stability = LatticeModel.load(MODELS / "yee.toml").dispersion().stability
    assert stability.evidence == "exact" and stability.undecided is None and stability.necessary is None
    values = dict.fromkeys(stability.parameters, 1)
    step = next(symbol for symbol in values if symbol.name == "dt")
    assert stability.condition.subs(values | {step: 0.70}) and not stability.condition.subs(values | {step: 0.71})


def test_a_stored_sweep_resumes_and_a_stored_run_opens(tmp_path):
    path = shutil.copy(STORED / "sweep.csv", tmp_path)
    rows = sweep(path, sites=[10, 20], gamma=[0.5, 1])
    assert len(rows) == 4 and Path(path).read_bytes() == (STORED / "sweep.csv").read_bytes()
    run = Run.load(STORED / "results.json")
    assert run.passed and len(run.claims) == 135
