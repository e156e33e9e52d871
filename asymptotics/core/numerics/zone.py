"""The mean of an even function over the Brillouin zone, which may be singular at k = 0."""

import itertools
from collections.abc import Callable

import numpy as np

from ...errors import ExpansionError
from ..kinds import Array, Floats

ZONE_DIGITS = 10
_NODES, _REFINEMENTS = 1_500_000, 14
_BLOCK = 50_000


def mean_over_zone(function: Callable[[Floats], Array], dimension: int, *, finest: float = 0.1) -> Array:
    """Return the mean of a function that takes a row of wavenumbers for each node, and gives a row of values.

    The zone is cut into pyramids with their tips at k = 0, in which the singularity cancels against the volume. The
    rule reaches down to the wavenumber `finest`, and is refined until two in a row agree.

    >>> print(round(float(mean_over_zone(lambda k: 1 / (4 * np.sin(k / 2) ** 2).sum(axis=1), 3)), 9))   # Watson's
    0.25273101
    """
    previous = None
    for refinement in range(_REFINEMENTS):
        count = int(10 * 1.5**refinement)
        radii, radial = _panels(np.append(0, np.geomspace(finest / np.pi, 1, int(np.log2(np.pi / finest)) + 2)), count)
        slopes, angular = _panels(np.array([-1, 0, 1.0]), count)
        if dimension * len(radii) * len(slopes) ** (dimension - 1) > _NODES:
            break
        grids = np.meshgrid(radii, *[slopes] * (dimension - 1), indexing="ij")
        weights = np.prod(
            np.meshgrid(radial * radii ** (dimension - 1), *[angular] * (dimension - 1), indexing="ij"), 0
        )
        nodes = np.pi * np.column_stack([grids[0].ravel(), *((grids[0] * grid).ravel() for grid in grids[1:])])
        mean = size = 0
        for axis, start in itertools.product(range(dimension), range(0, len(nodes), _BLOCK)):
            values = function(np.roll(nodes[start : start + _BLOCK], axis, axis=1))
            share = weights.ravel()[start : start + _BLOCK] / 2 ** (dimension - 1)
            mean, size = mean + share @ values, size + share @ abs(values)
        if previous is not None and np.all(abs(mean - previous) <= 10.0**-ZONE_DIGITS * size):
            return mean
        previous = mean
    raise ExpansionError("the integral over the zone does not settle")


def _panels(edges: Floats, count: int) -> tuple[Floats, Floats]:
    """Return Gauss's nodes and weights on each interval."""
    places, weights = np.polynomial.legendre.leggauss(count)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + places)).ravel(), (halves * weights).ravel()
