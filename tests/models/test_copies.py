"""Models and results survive pickle and deepcopy, as process pools and caches need."""

import copy
import pickle

import numpy as np
import pytest

from asymptotics import Chain, LatticeModel, Process, simulate, solve

VALUES = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 2, "T_minus": 1}


def model(name):
    return LatticeModel.load(name)


MADE = {
    "model": lambda: model("boltzmann_d1q2"),
    "expansion": lambda: model("lax_wendroff").expand(through=2),
    "verification": lambda: model("upwind").verify(),
    "comparison": lambda: model("upwind").check()[0],
    "dispersion": lambda: model("lax_wendroff").dispersion(values={"nu": "1/2"}),
    "reduction": lambda: model("boltzmann_d1q2").reduce(),
    "driven reduction": lambda: model("mathieu").reduce(),
    "steps": lambda: model("fput_packet").reduce().derivation,
    "convergence": lambda: (
        model("long_jumps")
        .reduce()
        .compare_with_lattice({"U": np.cos}, small=[0.2, 0.1], length=2 * np.pi, duration=0.01, points=8)
    ),
    "process": lambda: Process.load("exclusion"),
    "derivation": lambda: Process.load("volume_exchange").derive(),
    "law": lambda: Process.load("volume_exchange").transport(),
    "limit": lambda: Process.load("momentum_exchange").steady_state(),
    "moments": lambda: Process.load("momentum_exchange").solve(4, values=VALUES),
    "chain": lambda: solve(Chain(4)),
    "network": lambda: solve(Chain(30), method="network"),
    "exact": lambda: solve(Chain(3), method="exact"),
    "simulation": lambda: simulate(Chain(3), time=5e3),
}


@pytest.mark.parametrize("name", MADE)
def test_a_copy_is_equal_and_prints_the_same(name):
    original = MADE[name]()
    for other in (pickle.loads(pickle.dumps(original)), copy.deepcopy(original)):
        # SymPy evaluates again what was built unevaluated, so those two are only asked not to raise.
        assert (other == original or name in ("dispersion", "steps")) and other != name
        assert name in ("dispersion", "steps") or " object at " in repr(original) or repr(other) == repr(original)


def test_a_copy_still_computes():
    assert pickle.loads(pickle.dumps(MADE["reduction"]())).verify()
    assert pytest.approx(solve(Chain(30)).V, abs=1e-8) == pickle.loads(pickle.dumps(MADE["network"]())).V
    dispersion = MADE["dispersion"]()
    assert np.array_equal(pickle.loads(pickle.dumps(dispersion)).roots_at([1.0]), dispersion.roots_at([1.0]))
