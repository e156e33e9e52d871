"""The exponential of a sparse matrix L on a vector, as a mean of the powers of 1 + L/μ with Poisson's weights.

The identity holds for every rate μ, and takes about μt products. It is stable only if the modes lie in the disc
|z + μ| ≤ μ. Damped sound does, and a mode that goes on oscillating does not. So two rates must give the same vector.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import sparse, special

from ....core.kinds import Floats, Progress

_RATES = (0.25, 0.3, 0.45, 0.7, 1.0)  # in units of the largest row sum; the lower are the cheaper
_TOLERANCE = 1e-10  # between the two rates, relative to the largest entry
_GROWTH = 1e8  # powers that grow by this much are unstable
_PRODUCTS = 400  # this many, times the root of the size, cost about what Arnoldi's method does


def uniformised(
    matrix: sparse.csc_array, start: Floats, times: Floats, progress: Progress
) -> Iterator[tuple[Floats, float]]:
    """Yield the vector at some ascending times, with the sum of the estimated errors so far.

    It stops at the first time that it cannot reach, and yields nothing if the times take too many products.
    """
    fastest, steps = abs(matrix).sum(axis=1).max() or 1.0, np.diff(times, prepend=0.0)
    if sum(_last_power(fastest * step) for step in steps) > _PRODUCTS * np.sqrt(len(start)):
        return
    vector, error = start, 0.0
    for time, step in zip(times, steps, strict=True):
        progress("evolving", float((time - step) / (times[-1] or 1)))
        means = (_poisson_mean(matrix, vector, step, rate=share * fastest) for share in _RATES)
        for other, result in itertools.pairwise(mean for mean in means if mean is not None):
            difference = float(np.abs(result - other).max() / np.abs(result).max())
            if difference <= _TOLERANCE:
                break
        else:
            return
        vector, error = result, error + difference
        yield vector, error


def _last_power(mean: float) -> float:
    """Return the power past which the weights are lost in rounding."""
    return float(mean + 9 * np.sqrt(mean) + 20)


def _poisson_mean(matrix: sparse.csc_array, vector: Floats, time: float, *, rate: float) -> Floats | None:
    """Return the vector after some time, or None if the powers grow at this rate."""
    transition, mean = sparse.csr_array(sparse.eye_array(len(vector)) + matrix / rate), rate * time
    powers = np.arange(int(_last_power(mean)))
    weights = np.exp(special.xlogy(powers, mean) - mean - special.gammaln(powers + 1))
    total, bound = np.zeros_like(vector), min(_GROWTH * np.abs(vector).max(), 1e150)
    for power, weight in enumerate(weights / weights.sum()):
        if power % 16 == 0 and not np.abs(vector).max() < bound:
            return None
        if weight > 1e-30:
            total += weight * vector
        vector = transition @ vector
    return total
