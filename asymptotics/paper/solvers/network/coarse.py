"""The probes' temperatures from about a hundred unknowns, at any length.

Their slope is singular only at the ends, so a sum of exponentials that decay from there holds it. For each of them
the current through a cut obeys a linear recurrence, which can leap many bonds at a time. The weights are fitted so
that a unit current passes a few hundred cuts. This is only a first guess: a full sweep then gives the true residual.
"""

import numpy as np

from ....core.kinds import Array
from ....core.numerics.compensated import running_sum
from ....core.numerics.compiled import in_threads, inlined, kernel
from ....core.numerics.intrinsics import LANES, load, spread, store, total
from ..state import Floats
from .kernels import WEIGHT
from .ladder import Ladder
from .transfer_matrices import energy_step, squared

SHORTEST = 6_000  # sites, below which a dozen sweeps cost less
_SINGLE = 12  # cuts at each end whose slopes are unknowns of their own
_PER_OCTAVE = 3  # complex exponentials
_ANGLE = 0.7  # of their rates. With real ones the weights cancel, and the fit stalls at 1e-10.
_CUTS = 9  # in each octave of the distance from the end
_STATE = 5  # the numbers that a leap carries, as `energy_step` lists them
_GROUPS = 12  # of nodes, each with one array for its sum


def first_guess(ladder: Ladder) -> Floats:
    """θ for a unit current, for a chain without flips."""
    last = ladder.chain.sites - 1
    levels = _doublings(last)
    cuts = np.concatenate([[0], np.cumsum(2**levels)])
    octaves = np.log2(last) + 2
    sizes = 2 ** (-np.arange(1, _PER_OCTAVE * octaves) / _PER_OCTAVE)
    rates = np.concatenate([[0], sizes * np.exp(1j * _ANGLE), np.zeros(_SINGLE)])

    def shapes(distance: Array) -> Array:
        values = np.exp(-np.outer(distance, rates))
        values[:, -_SINGLE:] = distance[:, None] == np.arange(_SINGLE)
        return values

    slopes, half = shapes(cuts) + shapes(last - cuts), (len(cuts) + 1) // 2
    rising = shapes(cuts[:-1])
    rising[:, -_SINGLE:] = shapes(cuts[1:])[:, -_SINGLE:]
    currents, own = _currents(ladder, levels, rates, slopes[0], rising, shapes(last - cuts[1:]))
    matrix = (currents + currents[::-1] - own[:, None] * slopes)[:half]
    scale = np.abs(matrix).max(axis=0)
    parts = np.linalg.lstsq(np.hstack([matrix.real / scale, -matrix.imag / scale]), np.ones(half), rcond=1e-15)[0]
    weights = (parts[: len(rates)] + 1j * parts[len(rates) :]) / scale

    width = int(np.sqrt(last)) + 1
    far, near = (np.exp(-np.outer(np.arange(width) * stride, rates[:-_SINGLE])) for stride in (width, 1))
    slope = ((far * weights[:-_SINGLE]) @ near.T).real.ravel()[: last + 1]
    slope[:_SINGLE] += weights[-_SINGLE:].real
    return _from_the_middle(slope + slope[::-1])


def _from_the_middle(slope: Floats) -> Floats:
    """θ over the bonds and the sites. It is summed outwards, so that it is exactly odd."""
    falls, middle = np.repeat(slope / 2, 2), len(slope)
    right = running_sum(falls[middle:])
    return np.concatenate([right[::-1], [0], -right])


def _doublings(length: int) -> Array:
    """The exponents of the powers of two that add up to this. They read the same from both ends."""
    levels, left = [0] * (2 * _SINGLE), length // 2 - 2 * _SINGLE
    while left:
        done = length // 2 - left
        levels.append(min(done // _CUTS, length // (6 * _CUTS), left).bit_length() - 1)
        left -= 2 ** levels[-1]
    return np.array([*levels, *[0] * (length % 2), *levels[::-1]])


def _currents(
    ladder: Ladder, levels: Array, rates: Floats, start: Floats, rising: Floats, falling: Floats
) -> tuple[Floats, Floats]:
    changes = [energy_step(ladder)]
    for _ in range(levels.max()):
        changes.append(squared(changes[-1]))
    steps, d = np.stack(changes, axis=1), ladder.end / ladder.spring
    states = np.stack([np.abs(d) ** 2, d.real, d.imag, np.ones(len(d)), np.full(len(d), ladder.chain.lambda_)], axis=1)
    weights, fading = ladder.constants[:, WEIGHT].ravel(), np.exp(-np.outer(2.0 ** np.arange(len(changes)), rates))

    batches = list(zip(*map(_in_lanes, (steps, states, weights[: len(d)])), strict=True))
    # What has faded away is set to zero, since some processors are very slow on products that underflow.
    by_shape = [np.where(np.abs(array) < 1e-100, 0, array).T.copy() for array in (fading, rising, falling)]

    def group(first: int) -> Floats:
        part = np.zeros((len(rates) + 1, len(levels) + 1), complex)
        for batch in batches[first::_GROUPS]:
            _leap_along(*batch, levels, start, *by_shape, part)
        return part

    currents = np.sum(list(in_threads(group, range(_GROUPS), len(d) * rising.size)), axis=0).T
    return currents[:, :-1], currents[:, -1]


def _in_lanes(array: Floats) -> Floats:
    """Return a flat row for each batch of nodes, in which the nodes are the lanes. Zeros fill the last."""
    rows = np.pad(array.reshape(len(array), -1), ((0, -len(array) % LANES), (0, 0)))
    return rows.reshape(-1, LANES, rows.shape[1]).swapaxes(1, 2).reshape(len(rows) // LANES, -1).copy()


@kernel
def _leap_along(
    steps: Array,
    starts: Array,
    weights: Array,
    levels: Array,
    first: Array,
    fading: Array,
    rising: Array,
    falling: Array,
    out: Array,
) -> None:
    """Add the current that the slopes up to each cut drive, in a row for each shape. The last is the cut's own share.

    Over a leap, a shape that decays from the left end adds `left`·state times `rising`, and one from the right end
    adds `right`·state times `falling`. Those two vectors have all their real parts, and then the imaginary ones.
    """
    cuts, (shapes, depth) = len(levels) + 1, fading.shape
    states, mirror = _states_at_the_cuts(steps, starts, levels), np.empty(cuts * LANES)
    for k in range(cuts):
        store(mirror, k * LANES, load(weights, 0) * _lanes(states, _STATE * (cuts - k) - 1))
        out[shapes, k] += total(_lanes(mirror, k) * _lanes(states, _STATE * (k + 1) - 1))
    left, right = np.empty(2 * depth * _STATE * LANES), np.empty(2 * depth * _STATE * LANES)
    for m in range(shapes):
        _double_the_leaps(steps, fading[m], left, right)
        weight = _lanes(states, _STATE - 1)
        re, im = _times(first[m], weight, spread(0.0))
        for k in range(cuts):
            out[m, k] += complex(total(_lanes(mirror, k) * re), total(_lanes(mirror, k) * im))
            if k < len(levels):
                level, fade = levels[k], _fade(steps, levels[k])
                left_re, left_im = _dot(left, level, depth, states, _STATE * k, 1)
                right_re, right_im = _dot(right, level, depth, states, _STATE * k, 1)
                left_re, left_im = _times(rising[m, k], left_re, left_im)
                right_re, right_im = _times(falling[m, k], right_re, right_im)
                re, im = fade * re + (left_re + right_re), fade * im + (left_im + right_im)


@kernel
def _states_at_the_cuts(steps: Array, starts: Array, levels: Array) -> Array:
    states = np.empty((len(levels) + 1) * _STATE * LANES)
    states[: len(starts)] = starts
    for k, level in enumerate(levels):
        for a in range(_STATE):
            change = spread(0.0)
            for b in range(_STATE):
                change = change + _lanes(steps, (level * _STATE + a) * _STATE + b) * _lanes(states, _STATE * k + b)
            store(states, (_STATE * (k + 1) + a) * LANES, _lanes(states, _STATE * k + a) + change)
    return states


@kernel
def _double_the_leaps(steps: Array, fading: Array, left: Array, right: Array) -> None:
    """Set the vectors `left` and `right` of one shape, for leaps of 1, 2, 4, … bonds."""
    depth = len(fading)
    for a in range(_STATE):
        one = _lanes(steps, (_STATE - 1) * _STATE + a) + spread(1.0 if a == _STATE - 1 else 0.0)
        re, im = _times(fading[0], one, spread(0.0))
        _set(left, a, depth, re, im)
        _set(right, a, depth, one, spread(0.0))
    for level in range(depth - 1):
        fade, shrink = _fade(steps, level), fading[level]
        for a in range(_STATE):
            place, column = level * _STATE + a, level * _STATE**2 + a
            # left ← fade × left + shrink × (left + left·step)
            re, im = _lanes(left, place), _lanes(left, depth * _STATE + place)
            moved_re, moved_im = _dot(left, level, depth, steps, column, _STATE)
            moved_re, moved_im = _times(shrink, re + moved_re, im + moved_im)
            _set(left, place + _STATE, depth, fade * re + moved_re, fade * im + moved_im)
            # right ← fade × shrink × right + right + right·step
            re, im = _lanes(right, place), _lanes(right, depth * _STATE + place)
            moved_re, moved_im = _dot(right, level, depth, steps, column, _STATE)
            faded_re, faded_im = _times(shrink, fade * re, fade * im)
            _set(right, place + _STATE, depth, faded_re + re + moved_re, faded_im + im + moved_im)


@inlined
def _lanes(array: Array, place: int) -> Array:
    return load(array, place * LANES)


@inlined
def _set(vectors: Array, place: int, depth: int, re: Array, im: Array) -> None:
    store(vectors, place * LANES, re)
    store(vectors, (depth * _STATE + place) * LANES, im)


@inlined
def _fade(steps: Array, level: int) -> Array:
    """Return the factor by which a leap damps what it carries."""
    return spread(1.0) + _lanes(steps, (level + 1) * _STATE**2 - 1)


@inlined
def _times(number: complex, re: Array, im: Array) -> tuple[Array, Array]:
    return spread(number.real) * re - spread(number.imag) * im, spread(number.real) * im + spread(number.imag) * re


@inlined
def _dot(vectors: Array, level: int, depth: int, real: Array, start: int, stride: int) -> tuple[Array, Array]:
    """Return the product of one level's complex vector with a real one."""
    re = im = spread(0.0)
    for a in range(_STATE):
        factor = _lanes(real, start + a * stride)
        re = re + _lanes(vectors, level * _STATE + a) * factor
        im = im + _lanes(vectors, (depth + level) * _STATE + a) * factor
    return re, im
