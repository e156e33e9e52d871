"""Whether inequalities that are right where they are strict are right where they hold with equality.

The roots of the symbol are continuous in the parameters, so a limit of stable points is stable. What is left to
show is that every point of the closed set is such a limit. That fails for m² (m² − 4) ≥ 0, at m = 0.
"""

import itertools
from collections.abc import Iterator, Sequence

from ..core.algebra import work
from ..core.algebra.cells import Values, between_roots, irreducible, projected, real_roots, sign
from ..core.algebra.rational import Mpoly


class UndecidedError(Exception):
    """A part of the boundary has no rational point at which to look."""


def stray_points(closed: Sequence[Mpoly], domain: Sequence[Mpoly], slots: Sequence[int]) -> list[Values]:
    """Points at which every `closed` polynomial is ≥ 0, and that no line approaches along which all are > 0.

    One point is tried in each cell of a cylindrical decomposition, within the `domain` of positive polynomials.
    """
    *outer, last = slots
    # Factor by factor: where one vanishes for a whole line, the others still cut that line into cells.
    polynomials, found = irreducible([*closed, *domain]), []
    for base in _cells(projected(polynomials, last) if outer else [], outer):
        restricted = [polynomial.subs(base) for polynomial in polynomials]
        if any(whole.degrees()[last] > 0 and whole.subs(base).is_zero() for whole in polynomials):
            raise UndecidedError  # the cells nearby need not line up along this line
        sectors = [base | {last: value} for value in between_roots(restricted, last)]
        roots = real_roots(restricted, last)
        for k, root in enumerate(roots):
            if root is None and not any(_holds(closed, point) for point in sectors[k : k + 2]):
                # The root is excluded too if one polynomial is negative on both sides and does not vanish there.
                sides = sectors[k : k + 2]
                if not any(_negative_between(polynomial, sides, last) for polynomial in (*closed, *domain)):
                    raise UndecidedError
        for point in (*sectors, *(base | {last: root} for root in roots if root is not None)):
            inside = all(sign(polynomial, point) > 0 for polynomial in domain) and _holds(closed, point)
            if inside and not _is_limit(closed, point):
                found.append(point)
    return found


def _holds(closed: Sequence[Mpoly], point: Values) -> bool:
    return all(sign(polynomial, point) >= 0 for polynomial in closed)


def _negative_between(polynomial: Mpoly, ends: Sequence[Values], slot: int) -> bool:
    """Return whether a polynomial is negative between two points that enclose one root at most.

    It keeps its sign there unless a square factor vanishes.
    """
    restricted = polynomial.subs({k: value for k, value in ends[0].items() if k != slot})
    squares = (factor for factor, power in restricted.factor()[1] if power % 2 == 0)
    touches = any(sign(factor, ends[0]) != sign(factor, ends[1]) for factor in squares)
    return not touches and all(sign(polynomial, end) < 0 for end in ends)


def _cells(polynomials: Sequence[Mpoly], slots: Sequence[int]) -> Iterator[Values]:
    """A point in every cell, of every dimension."""
    if not slots:
        yield {}
        return
    *outer, last = slots
    for base in _cells(projected(polynomials, last) if outer else [], outer):
        restricted = [polynomial.subs(base) for polynomial in polynomials]
        for value in (*between_roots(restricted, last), *real_roots(restricted, last)):
            if value is None:
                raise UndecidedError
            yield base | {last: value}


def _is_limit(closed: Sequence[Mpoly], point: Values) -> bool:
    """Return whether all are positive just past the point, along some line."""
    active = [polynomial for polynomial in closed if sign(polynomial, point) == 0]
    if not active:
        return True
    context = active[0].context()
    distance = context.gens()[0]
    for direction in itertools.product((0, 1, -1, 4, -4), repeat=len(point)):
        line = [context.constant(0)] * context.nvars()
        for (slot, value), step in zip(point.items(), direction, strict=True):
            line[slot] = value + step * distance
        work.spend(20 * sum(map(len, active)))
        along = [polynomial.compose(*line) for polynomial in active]
        if all(not value.is_zero() and min(value.terms())[1] > 0 for value in along):
            return True
    return False
