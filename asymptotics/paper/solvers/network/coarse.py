"""The probes' temperatures from about a hundred unknowns, at any length.

Their slope is singular only at the ends, so a sum of exponentials that decay from there holds it. For each of them
the current through a cut obeys a linear recurrence, which can leap many bonds at a time. The weights are fitted so
that a unit current passes a few hundred cuts. This is only a first guess: a full sweep then gives the true residual.
"""

import numpy as np

from ....core.kinds import Array
from ....core.numerics.compensated import running_sum
from ....core.numerics.compiled import in_threads, kernel
from ..state import Floats
from .kernels import LANES, WEIGHT
from .ladder import Ladder
from .transfer_matrices import energy_step, squared

SHORTEST = 6_000  # sites, below which a dozen sweeps cost less
_SINGLE = 12  # cuts at each end whose slopes are unknowns of their own
_PER_OCTAVE = 3  # complex exponentials
_ANGLE = 0.7  # of their rates. With real ones the weights cancel, and the fit stalls at 1e-10.
_CUTS = 9  # in each octave of the distance from the end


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

    def block(nodes: slice) -> Floats:
        return _leap_along(steps[nodes], states[nodes], weights[nodes], levels, fading, start, rising, falling)

    blocks = [slice(first, first + LANES) for first in range(0, len(d), LANES)]
    total = sum(in_threads(block, blocks, len(d) * rising.size), np.zeros((len(levels) + 1, len(rates) + 1), complex))
    return total[:, :-1], total[:, -1]


@kernel
def _leap_along(
    steps: Array,
    starts: Array,
    weights: Array,
    levels: Array,
    fading: Array,
    first: Array,
    rising: Array,
    falling: Array,
) -> Array:
    """Return the current that the slopes up to each cut drive, for each shape.

    The last column is the cut's own share.

    Over a leap, a shape that decays from the left end adds `left`·state times `rising`, and one from the right end
    adds `right`·state times `falling`.
    """
    depth, shapes = fading.shape
    out = np.zeros((len(levels) + 1, shapes + 1), np.complex128)
    left, right = np.empty((depth, 5, shapes), np.complex128), np.empty((depth, 5, shapes), np.complex128)
    states, carried = np.empty((len(levels) + 1, 5)), np.empty(shapes, np.complex128)
    driven = np.empty((2, shapes), np.complex128)
    # Where the weights are real, the real and imaginary parts are one long row, which takes half the work.
    left_parts, right_parts, driven_parts = left.view(np.float64), right.view(np.float64), driven.view(np.float64)
    for node in range(len(weights)):
        change = steps[node]
        for a in range(5):
            for m in range(shapes):
                right[0, a, m] = change[0, 4, a] + (1.0 if a == 4 else 0.0)
                left[0, a, m] = right[0, a, m] * fading[0, m]
        for level in range(depth - 1):
            fade = 1 + change[level, 4, 4]
            for a in range(5):
                _combine(left_parts[level], right_parts[level], change[level, :, a], driven_parts)
                for m in range(shapes):
                    shrink = fading[level, m]
                    left[level + 1, a, m] = (fade + shrink) * left[level, a, m] + shrink * driven[0, m]
                    right[level + 1, a, m] = (fade * shrink + 1) * right[level, a, m] + driven[1, m]
        for a in range(5):
            states[0, a] = starts[node, a]
        for k in range(len(levels)):
            for a in range(5):
                total = 0.0
                for b in range(5):
                    total += change[levels[k], a, b] * states[k, b]
                states[k + 1, a] = states[k, a] + total
        for m in range(shapes):
            carried[m] = states[0, 4] * first[m]
        for k in range(len(levels) + 1):
            mirror = weights[node] * states[len(levels) - k, 4]
            out[k, shapes] += mirror * states[k, 4]
            for m in range(shapes):
                out[k, m] += mirror * carried[m]
            if k < len(levels):
                level, fade = levels[k], 1 + change[levels[k], 4, 4]
                _combine(left_parts[level], right_parts[level], states[k], driven_parts)
                for m in range(shapes):
                    carried[m] = fade * carried[m] + rising[k, m] * driven[0, m] + falling[k, m] * driven[1, m]
    return out


@kernel
def _combine(u: Array, v: Array, x: Array, out: Array) -> None:
    """x·u and x·v, over their five rows."""
    x0, x1, x2, x3, x4 = x[0], x[1], x[2], x[3], x[4]
    for m in range(out.shape[1]):
        out[0, m] = u[0, m] * x0 + u[1, m] * x1 + u[2, m] * x2 + u[3, m] * x3 + u[4, m] * x4
    for m in range(out.shape[1]):
        out[1, m] = v[0, m] * x0 + v[1, m] * x1 + v[2, m] * x2 + v[3, m] * x3 + v[4, m] * x4
