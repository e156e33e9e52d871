"""Estimates of the eigenvalues μ of −M for a long chain, which are accurate only where the quadrature needs that.

A mode is sharp if Re μ is less than a few times the distance between the modes. A pole must then lie on it. The other
modes overlap, and their outline is enough.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ....core.kinds import Array, Complexes, Floats, Integers, Progress
from ....core.numerics.compiled import in_threads, kernel
from ....errors import InputError
from .resolvent import Resolvent

MAX_WORK = 2e10  # nodes × blocks × the cube of their size, in one sweep
TOO_SHARP = "the modes of this chain are too sharp for its length"
TAKE_A_SHORTER = f"{TOO_SHARP}. Take a shorter one, or faster jumps."
_DENSE = 400  # variables, up to which the eigenvalues of a whole chain are found directly
_PIECE = 100  # the same, for a piece of a longer one
_NEIGHBOURS = 8
_STEPS = 60
_PATIENCE = 8  # steps, after which an estimate that has become broad is left where it is
_SCOUTS = 3  # one in so many sharp modes looks for a missing neighbour
_ROUNDS = 4
_BATCH = 256


def neighbourhoods(eigenvalues: Complexes) -> Floats:
    """Return each eigenvalue's distance from its eighth neighbour. The mode is sharp if Re μ is less."""
    # A repeated point would slow the search down.
    values, which, counts = np.unique(eigenvalues, return_inverse=True, return_counts=True)
    distinct = np.column_stack([values.real, values.imag])
    distances, neighbours = KDTree(distinct).query(distinct, k=range(1, min(_NEIGHBOURS + 1, len(distinct)) + 1))
    nearer = (np.cumsum(counts[neighbours], axis=1) <= _NEIGHBOURS).sum(axis=1)
    return distances[np.arange(len(distinct)), np.minimum(nearer, distances.shape[1] - 1)][which]


def most_nodes(variables: int, size: int) -> float:
    """Return how many nodes a chain of so many variables may have. The smallest blocks cost more than their cube."""
    return MAX_WORK / (variables / size * max(size, 2) ** 3)


def is_affordable(eigenvalues: Complexes, size: int) -> bool:
    """Return whether a chain in blocks of this size can have two nodes for each of its sharp modes."""
    most = most_nodes(len(eigenvalues), size) / 2
    if len(eigenvalues) <= most:
        return True
    return bool(np.count_nonzero(np.abs(eigenvalues.real) < neighbourhoods(eigenvalues)) <= most)


def from_pieces(matrix: sparse.csr_array, size: int, progress: Progress) -> Complexes:
    """Estimate the eigenvalues by divide and conquer: those of two halves are polished into those of the whole.

    M is block tridiagonal in blocks of this `size`.
    """
    blocks = -(-matrix.shape[0] // size)

    def of_blocks(start: int, stop: int) -> Complexes:
        piece, is_whole = matrix[start * size : stop * size, start * size : stop * size], stop - start == blocks
        if piece.shape[0] <= (_DENSE if is_whole else _PIECE) or stop - start == 1:
            return -np.linalg.eigvals(piece.toarray()).astype(complex)
        middle = (start + stop) // 2
        halves = np.concatenate([of_blocks(start, middle), of_blocks(middle, stop)])
        if not is_affordable(halves, size):
            raise InputError(TAKE_A_SHORTER)
        progress("finding the modes", start / blocks)
        return polished(halves, Resolvent(piece, size), roughly=not is_whole)

    return of_blocks(0, blocks)


def polished(estimates: Complexes, resolvent: Resolvent, *, roughly: bool = False) -> Complexes:
    """Refine the sharp ones by Newton's method on the determinant, with the others divided out (Ehrlich and Aberth).

    They are found to a small part of their widths, or `roughly` to one of their distances. There may be more sharp
    modes than estimates, since a cut pushes the modes apart. Those that are missing are added.
    """
    roots, room = estimates.copy(), neighbourhoods(estimates)
    sharp = np.flatnonzero(roots.real < room)
    # Equal estimates must be parted, and real ones must be able to leave the axis.
    roots[sharp] += 0.02 * room[sharp] * _directions(len(sharp))
    active = sharp
    for count in range(_STEPS):
        if not len(active):
            break
        step, has_settled = _newton_step(roots[active], roots, room[active], resolvent, roughly=roughly)
        roots[active] -= step
        is_broad = (count > _PATIENCE) & (roots[active].real > room[active])
        active = active[~(has_settled | is_broad)]
    # One that has not settled is no evidence of growth.
    roots[active] = np.abs(roots[active].real) + 1j * roots[active].imag
    return _completed(roots, sharp, room, resolvent)


def _completed(roots: Complexes, sharp: Integers, room: Floats, resolvent: Resolvent) -> Complexes:
    """Add the eigenvalues that lie beside some of the sharp ones, or by themselves near the imaginary axis.

    Those are the long waves of a chain whose shorter waves are overdamped.
    """
    scouts, sizes = sharp[np.argsort(roots[sharp].imag)][::_SCOUTS], np.abs(roots[roots != 0])
    if not len(sizes):
        return roots
    lowest = max(sizes.min() / 30, 1e-12 * sizes.max())
    heights = np.geomspace(lowest, sizes.max(), int(2 * np.log(sizes.max() / lowest)) + 2)
    places = np.concatenate([roots[scouts], 1j * heights, -1j * heights])
    room = np.concatenate([room[scouts], heights, heights])
    for _ in range(_ROUNDS):
        missing = _missing(places + 0.1 * room * _directions(len(room)), roots, room, resolvent)
        if not len(missing):
            break
        roots = np.concatenate([roots, missing])
    return roots


def _missing(starts: Complexes, roots: Complexes, room: Floats, resolvent: Resolvent) -> Complexes:
    """Return the distinct sharp eigenvalues near these starts which are not among the roots."""
    points, found = starts, list[complex]()
    for _ in range(_PATIENCE):
        if not len(points):
            break
        step, has_settled = _newton_step(points, roots, room, resolvent, roughly=False)
        points = points - step
        for point in points[has_settled]:
            if not found or np.abs(point - np.array(found)).min() > 0.01 * abs(point.real) + 1e-14 * abs(point):
                found.append(point)
        is_near = ~has_settled & (np.abs(points - starts) < 0.7 * room) & (points.real < 0.7 * room)
        points, starts, room = points[is_near], starts[is_near], room[is_near]
    return np.array(found, complex)


def _newton_step(
    points: Complexes, roots: Complexes, room: Floats, resolvent: Resolvent, *, roughly: bool
) -> tuple[Complexes, Array]:
    """Return the step to take back from each point, and whether it is near enough to an eigenvalue."""
    with np.errstate(all="ignore"):
        slope = -resolvent.traces(-points)  # of the logarithm of the determinant
        step = np.nan_to_num(1 / (slope - _repulsions(points, roots)), posinf=0, neginf=0)
        # Two estimates that lie close together take small steps too, though there is no root near them.
        distance = np.fmax(np.abs(step), 1 / np.abs(slope))
        step *= np.fmin(1, room / np.abs(step))
    enough = 3e-3 * room if roughly else 1e-3 * np.abs((points - step).real)
    return step, distance <= np.maximum(enough, 1e-15 * np.abs(points))


def _directions(count: int) -> Complexes:
    return np.exp(2j * np.pi * np.random.default_rng(0).random(count))


def _repulsions(points: Complexes, roots: Complexes) -> Complexes:
    real, imaginary = roots.real.copy(), roots.imag.copy()
    batches = [points[start : start + _BATCH] for start in range(0, len(points), _BATCH)]
    parts = in_threads(lambda batch: _sums_of_inverses(batch, real, imaginary), batches, len(points) * len(roots) / 8)
    return np.concatenate(list(parts))


@kernel
def _sums_of_inverses(points: Array, real: Array, imaginary: Array) -> Array:
    """Return the sum of 1/(point − root) for each point. A root that is the point itself adds nothing."""
    sums = np.empty(len(points), np.complex128)
    for k, point in enumerate(points):
        re = im = 0.0
        for root in range(len(real)):
            x, y = point.real - real[root], point.imag - imaginary[root]
            scale = 1 / (x * x + y * y + 1e-300)
            re += x * scale
            im -= y * scale
        sums[k] = complex(re, im)
    return sums
