"""Whether a necessary condition is sufficient, as far as samples of the parameters and the wavenumbers show."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

import numpy as np

from ..core.algebra.rational import Mpoly
from ..core.algebra.sampling import sample_table
from ..core.kinds import Array, Floats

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
    """Return whether no sample that meets the condition makes a Schur–Cohn polynomial negative.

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
    values = dict(zip(waves, grid.T, strict=True)) | dict(zip(slots, samples.T, strict=True))
    for polynomial in polynomials:
        # Factor by factor, since their product may have thousands of terms.
        weight, factors = polynomial.factor()
        signs = [_sign(factor, values, slots) for factor, power in factors if power % 2]
        if (reduce(np.multiply, signs, np.array(1 if weight > 0 else -1)) < 0).any():
            return False
    return bool(len(samples))


def without_implied(condition: Sequence[Mpoly], positive: dict[int, bool]) -> list[Mpoly]:
    """Drop each polynomial, the longest first, that is not negative at any sample where the others are not."""
    kept, points = sorted(condition, key=len), sample_table(list(positive.values()), 10 * SAMPLES)
    truth = [_holds([polynomial], list(positive), points) for polynomial in kept]
    for k in reversed(range(len(kept))):
        if truth[k][reduce(np.logical_and, truth[:k] + truth[k + 1 :], np.ones(len(points), bool))].all():
            del kept[k], truth[k]
    return kept


def _sign(polynomial: Mpoly, values: dict[int, Floats], parameters: Sequence[int]) -> Floats:
    """Return its sign for each sample and wave, with 0 where rounding may decide it."""
    powers, weights = np.array(polynomial.monoms(), int), np.array([float(weight) for weight in polynomial.coeffs()])
    of_samples, of_waves = weights[None, :], np.ones((1, len(weights)))
    for slot, numbers in values.items():
        monomials = numbers.reshape(-1, 1) ** powers[:, slot]
        if slot in parameters:
            of_samples = of_samples * monomials
        else:
            of_waves = of_waves * monomials
    total, size = of_samples @ of_waves.T, np.abs(of_samples) @ np.abs(of_waves).T
    return np.where(np.abs(total) > 1e-12 * size, np.sign(total), 0)


def _holds(condition: Sequence[Mpoly], slots: Sequence[int], points: Floats) -> Array:
    values = (sum(_terms(polynomial, dict(zip(slots, points.T, strict=True)))) for polynomial in condition)
    return reduce(np.logical_and, (value >= 0 for value in values), np.ones(len(points), bool))


def _terms(polynomial: Mpoly, values: dict[int, Floats]) -> Iterator[Floats]:
    for powers, weight in polynomial.terms():
        term = np.array(float(weight))
        for slot in (slot for slot in values if powers[slot]):
            term = term * values[slot] ** int(powers[slot])
        yield term
