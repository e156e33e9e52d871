"""A rule for averages with the weight exp(−V(x)), to any precision.

V is scanned for its turning points over sixty decades. Between two of them it is monotonic, and there the tanh-sinh
rule is refined until it settles.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import arb

from .measure import NoEquilibriumError

RealFunction = Callable[[arb], arb]

_SCAN = [0.0, *(1.25**k for k in range(-93, 63)), *(10.0**k for k in range(7, 31))]  # from 1e-9, and finely up to 1e6
_BISECTIONS = 70
_LEVELS = 7  # by which the step is halved beyond the first guess


def boltzmann_rule(
    potential: RealFunction, force: RealFunction, kinks: Sequence[arb], *, half_line: bool, bits: int
) -> tuple[list[arb], list[arb]]:
    """Return nodes and weights. `force` has the sign of V′, and V need not be smooth at the `kinks`."""
    edges = sorted([*_turning_points(force, half_line=half_line), *kinks], key=float)
    edges = [arb(0 if half_line else -_SCAN[-1]), *edges, arb(_SCAN[-1])]
    heights = [potential(edge) for edge in edges]
    if not all(height.is_finite() or height > 0 for height in heights[1:-1]):
        raise NoEquilibriumError("the potential is not finite on the whole line")
    lowest = min((height for height in heights if height.is_finite()), key=float, default=arb(0))
    ceiling = lowest + bits + 50  # with room for the powers of x that are averaged
    if any(height <= ceiling for height in (heights[-1:] if half_line else (heights[0], heights[-1]))):
        raise NoEquilibriumError("the weight does not fall off at infinity")
    nodes, weights = [], []
    for ends, (first, second) in zip(itertools.pairwise(edges), itertools.pairwise(heights), strict=True):
        if not (first < ceiling or second < ceiling):
            continue
        low, high = ends if first < ceiling else reversed(ends)
        if not (first < ceiling and second < ceiling):
            high = _crossing(lambda x: potential(x) < ceiling, low, high)
        more_nodes, more_weights = _tanh_sinh(lambda x: (lowest - potential(x)).exp(), low, high, bits)
        nodes += more_nodes
        weights += more_weights
    return nodes, weights


def _turning_points(force: RealFunction, *, half_line: bool) -> list[arb]:
    places = [arb(x) for x in (_SCAN if half_line else [*(-x for x in reversed(_SCAN[1:])), *_SCAN])]
    rising = [force(place).mid() > 0 for place in places]
    found = []
    for (left, right), (first, second) in zip(itertools.pairwise(places), itertools.pairwise(rising), strict=True):
        if first != second:
            found.append(_crossing(lambda x, first=first: (force(x).mid() > 0) == first, left, right))  # type: ignore[misc]
    return found


def _crossing(holds: Callable[[arb], bool], inside: arb, outside: arb) -> arb:
    """Return a point just past the one at which a condition stops holding."""
    for _ in range(3 * _BISECTIONS if abs(outside) > 1e20 else _BISECTIONS):
        middle = ((inside + outside) / 2).mid()
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return outside


def _tanh_sinh(weight: RealFunction, start: arb, end: arb, bits: int) -> tuple[list[arb], list[arb]]:
    middle, half = (start + end) / 2, abs(end - start) / 2
    nodes, values, previous = list[arb](), list[arb](), arb(0)
    for level in range(int(math.log2(bits)) + _LEVELS):
        for place, size in _new_nodes(level, bits):
            nodes.append((middle + half * place).mid())
            values.append((half * size * weight(nodes[-1])).mid())
        total = sum(values) / 2**level
        if not total.is_finite():
            raise NoEquilibriumError("the potential is not real and finite on the whole line")
        if level > 2 and abs(total - previous).mid() <= total * arb(2) ** (40 - bits):
            return nodes, [value / 2**level for value in values]
        previous = total
    raise NoEquilibriumError("the integral of the weight does not settle, since the potential is not smooth enough")


@lru_cache(maxsize=64)
def _new_nodes(level: int, bits: int) -> list[tuple[arb, arb]]:
    """Return the nodes on (−1, 1) that halving the step for this level adds, each with its weight."""
    last = int(math.asinh((bits + 20) * math.log(2) / math.pi) * 2**level) + 1
    found = []
    for k in range(-last, last + 1):
        if level == 0 or k % 2:
            t = arb(k) / 2**level
            angle = arb.pi() / 2 * t.sinh()
            found.append((angle.tanh(), arb.pi() / 2 * t.cosh() / angle.cosh() ** 2))
    return found
