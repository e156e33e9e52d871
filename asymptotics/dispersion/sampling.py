"""Whether a necessary condition is sufficient, as far as samples of the parameters and the wavenumbers show."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

import numpy as np

from ..algebra.rational import Mpoly
from ..algebra.sampling import sample_table
from ..common.arrays import Array, Floats

SAMPLES = 2_000  # of the parameters, of which those that meet the condition are used
_TESTED = 150  # of those, each with a point on the edge of the condition
_WAVES = 3_000  # about as many wavenumbers
_INSIDE = 1e-4  # how far inside the edge


def edges(holds: Callable[[Floats], Array], points: Floats, most: int) -> tuple[Floats, Floats]:
    """Pairs of points that are very close, of which the first meets a condition and the second does not."""
    truth = holds(points)
    count = min(most, int(truth.sum()), int((~truth).sum()))
    inside, outside = points[truth][:count], points[~truth][:count]
    for _ in range(60 if count else 0):
        middle = (inside + outside) / 2
        met = holds(middle)[:, None]
        inside, outside = np.where(met, middle, inside), np.where(met, outside, middle)
    return inside, outside


def seems_sufficient(
    condition: Sequence[Mpoly], polynomials: Sequence[Mpoly], *, positive: dict[int, bool], waves: Sequence[int]
) -> bool:
    """Whether no sample that meets the condition makes a Schur–Cohn polynomial negative.

    `positive` has FLINT's indices of the parameters, and `waves` those of the tangents.
    """
    slots = list(positive)
    holds = partial(_holds, condition, slots)
    points = sample_table(list(positive.values()), SAMPLES)
    inner, edge = points[holds(points)][:_TESTED], edges(holds, points, _TESTED)[0]
    samples = np.concatenate([inner, edge + _INSIDE * (inner[: len(edge)] - edge)])
    samples = samples[holds(samples)]
    half = np.tan(np.linspace(0, np.pi / 2, max(4, round(_WAVES ** (1 / max(1, len(waves))) / 2) - 4))[1:-1])
    half = np.concatenate([half, [1e-3, 0.03, 1, 30, 1e3]])
    grid = np.array(list(itertools.product([0, *half, *-half], repeat=len(waves))))
    values = dict(zip(waves, grid.T, strict=True)) | dict(zip(slots, samples.T[:, :, None], strict=True))
    for polynomial in polynomials:
        total = size = np.zeros(1)
        for term in _terms(polynomial, values):
            total, size = total + term, size + np.abs(term)
        if (total < -1e-12 * size).any():
            return False
    return bool(len(samples))


def without_implied(condition: Sequence[Mpoly], positive: dict[int, bool]) -> list[Mpoly]:
    """Each polynomial is dropped, the longest first, if it is not negative at any sample where the others are not."""
    kept, points = sorted(condition, key=len), sample_table(list(positive.values()), 10 * SAMPLES)
    truth = [_holds([polynomial], list(positive), points) for polynomial in kept]
    for k in reversed(range(len(kept))):
        if truth[k][reduce(np.logical_and, truth[:k] + truth[k + 1 :], np.ones(len(points), bool))].all():
            del kept[k], truth[k]
    return kept


def _holds(condition: Sequence[Mpoly], slots: Sequence[int], points: Floats) -> Array:
    values = (sum(_terms(polynomial, dict(zip(slots, points.T, strict=True)))) for polynomial in condition)
    return reduce(np.logical_and, (value >= 0 for value in values), np.ones(len(points), bool))


def _terms(polynomial: Mpoly, values: dict[int, Floats]) -> Iterator[Floats]:
    for powers, weight in polynomial.terms():
        term = np.array(float(weight))
        for slot in (slot for slot in values if powers[slot]):
            term = term * values[slot] ** int(powers[slot])
        yield term
