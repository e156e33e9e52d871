"""The exponential of a large sparse matrix L on a vector, by Arnoldi's method on (1 − hL)⁻¹.

A polynomial method must resolve the fastest mode for all time. This one resolves only the modes that are still there.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy import linalg, sparse

from ....core.kinds import Floats, Progress
from ....errors import CheckError, InputError
from ..moments.direct import factorised

_DIMENSION, _COMPARED = 40, 4  # the error is estimated from a basis with this many fewer vectors
_TOLERANCE = 1e-8  # of one step, relative to the largest entry
_LADDER = 6  # the ratio of the values of h, each of which costs a factorisation
_STEPS = 2_000


def evolved(
    matrix: sparse.csc_array, start: Floats, times: Floats, progress: Progress
) -> Iterator[tuple[Floats, float]]:
    """Yield the vector at each of some ascending times, with the sum of the estimated errors so far."""
    fastest, identity = abs(matrix).sum(axis=1).max() or 1.0, sparse.eye_array(len(start), format="csc")

    @lru_cache(maxsize=2)
    def solver(rung: int) -> "_Projection":
        shift = _LADDER**rung / fastest
        return _Projection(identity - shift * matrix, shift)

    vector, now, step, error, pending = start, 0.0, 12 / fastest, 0.0, list(times)
    for _ in range(_STEPS):
        while pending and (pending[0] <= now or not vector.any()):
            pending.pop(0)
            yield vector, error
        if not pending:
            return
        progress("evolving", float(np.sqrt(now / times[-1])))
        projection = solver(max(0, round(np.log(step * fastest / 16) / np.log(_LADDER))))
        projection.build(vector)
        step = projection.longest_step(min(4 * step, pending[-1] - now))
        error += projection.error(step)
        end = pending[-1] if step >= pending[-1] - now else now + step
        while pending[0] < end:
            elapsed = pending[0] - now
            if projection.error(elapsed) > _TOLERANCE:  # the basis suits the long step, and not this short one
                step = projection.longest_step(elapsed, may_fail=True)
                end = now + step
                break
            pending.pop(0)
            yield projection.after(elapsed), error
        vector, now, step = projection.after(step) if step else vector, end, step or (pending[0] - now) / _LADDER
        if not np.abs(vector).max() < 1e150:
            raise InputError("the dynamics is unstable: the moments grow past the range of floats")
    raise InputError(
        f"the run is past the limit of {_STEPS:,} steps, since some modes oscillate for long. Take less time."
    )


class _Projection:
    """L in the Krylov space of (1 − hL)⁻¹ on one vector."""

    def __init__(self, shifted: sparse.csc_array, shift: float) -> None:
        self._solve, self._shift = factorised(sparse.csc_array(shifted)).solve, shift

    def build(self, vector: Floats) -> None:
        """Set up the space for a vector."""
        self._size, self._largest = float(np.linalg.norm(vector)), float(np.abs(vector).max())
        basis, hessenberg = np.empty((_DIMENSION + 1, len(vector))), np.zeros((_DIMENSION + 1, _DIMENSION))
        basis[0] = vector / self._size
        for count in range(1, _DIMENSION + 1):
            new = self._solve(basis[count - 1])
            for _ in range(2):
                overlaps = basis[:count] @ new
                hessenberg[:count, count - 1] += overlaps
                new -= overlaps @ basis[:count]
            hessenberg[count, count - 1] = length = np.linalg.norm(new)
            if is_invariant := length < 1e-14:
                break
            basis[count] = new / length
        self._basis = basis[:count]
        sizes = (count, count if is_invariant else count - _COMPARED)
        self._generators = [(np.eye(size) - np.linalg.inv(hessenberg[:size, :size])) / self._shift for size in sizes]

    def after(self, time: float) -> Floats:
        """Return the vector after this time."""
        return np.asarray(self._size * linalg.expm(time * self._generators[0])[:, 0] @ self._basis)

    def error(self, time: float) -> float:
        """Estimate the error after this time, relative to the largest entry."""
        with np.errstate(all="ignore"):
            full, fewer = (linalg.expm(time * generator)[:, 0] for generator in self._generators)
            full[: len(fewer)] -= fewer
            error = self._size * np.abs(full @ self._basis).max() / self._largest
        return float(error) if np.isfinite(error) else np.inf

    def longest_step(self, most: float, *, may_fail: bool = False) -> float:
        """Return the longest time, up to `most`, that keeps the tolerance. If there is none, that is 0."""
        step = most
        while step > min(most, self._shift) / 50:
            if self.error(step) <= _TOLERANCE:
                return step
            step /= 1.25
        if may_fail or self._shift > most / 16:
            return 0.0
        raise CheckError("the evolution cannot keep its tolerance. The rates are too far apart.")
