"""Both methods for the exponential on a vector, against the dense exponential."""

import numpy as np
import pytest
from scipy import linalg, sparse

from asymptotics.processes.finite.in_time.evolution import _states
from asymptotics.processes.finite.in_time.krylov import evolved
from asymptotics.processes.finite.in_time.uniformisation import uniformised


def silent(*_):
    pass


def damped_rotation(seed):
    """The damping runs from none to strong, and a similarity makes the matrix far from normal."""
    random = np.random.default_rng(seed)
    size = random.integers(2, 30)
    turn, damping = random.normal(size=(2, size, size))
    matrix = (turn - turn.T) - random.choice([0, 1e-3, 0.1, 1]) * damping @ damping.T
    scales = 10 ** random.uniform(-0.5, 0.5, size)
    matrix = np.pad(scales[:, None] * matrix / scales, (0, 1))
    matrix[:-1, -1] = random.normal(size=size)
    times = np.sort(10 ** random.uniform(-1, 3, 3)) / np.abs(matrix).sum(axis=1).max()
    return matrix, np.append(random.normal(size=size), 1), times


@pytest.mark.parametrize(("method", "count"), [(_states, 200), (evolved, 20)])
def test_random_matrices_agree_with_the_dense_exponential(method, count):
    for seed in range(count):
        matrix, start, times = damped_rotation(seed)
        for time, (vector, _) in zip(times, method(sparse.csc_array(matrix), start, times, silent), strict=True):
            exact = linalg.expm(time * matrix) @ start
            assert np.abs(vector - exact).max() < 1e-7 * np.abs(exact).max(), seed


def test_uniformisation_hands_an_undamped_mode_over():
    matrix, start, times = sparse.csc_array([[0.0, 1], [-1, 0]]), np.array([1.0, 0]), np.array([1.0, 100])
    assert len(list(uniformised(matrix, start, times, silent))) == 1
    cosines = [vector[0] for vector, _ in _states(matrix, start, times, silent)]
    assert cosines == pytest.approx(np.cos(times), abs=1e-9)
