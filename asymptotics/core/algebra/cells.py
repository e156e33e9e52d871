"""A rational point in every region that some polynomials cut real space into.

This is the open part of a cylindrical algebraic decomposition. A polynomial keeps its sign in each region,
so these few points decide whether it is ever negative.
"""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_poly

from ..numerics.ball_precision import ball_precision
from . import work
from .rational import Mpoly

Values = dict[int, fmpq]
"""FLINT's index of a variable → a rational."""


def irreducible(polynomials: Iterable[Mpoly]) -> list[Mpoly]:
    """Return the distinct irreducible factors of these polynomials."""
    factors: list[Mpoly] = []
    for polynomial in polynomials:
        work.spend(100 + 5 * len(polynomial) * max(1, int(polynomial.total_degree())))
        factors += [factor for factor, _ in polynomial.factor()[1] if factor not in factors]
    return factors


def projected(polynomials: Iterable[Mpoly], slot: int) -> list[Mpoly]:
    """Polynomials in the other variables. Where none vanishes, the roots in this one neither meet nor escape."""
    factors = irreducible(polynomials)
    projections = [factor for factor in factors if factor.degrees()[slot] < 1]
    moving = [factor for factor in factors if factor.degrees()[slot] > 0]
    for factor in moving:
        # Its leading coefficient times its discriminant.
        projections.append(_resultant(factor, factor.derivative(slot), slot))
    projections += [_resultant(first, second, slot) for first, second in itertools.combinations(moving, 2)]
    return irreducible(projections)


def sample_points(
    polynomials: Sequence[Mpoly], slots: Sequence[int], positive: Collection[int] = ()
) -> Iterator[Values]:
    """Yield a point in each region that polynomials in these variables cut out.

    Each `positive` variable must be one of the polynomials.
    """
    if not slots:
        yield {}
        return
    *outer, last = slots
    for point in sample_points(projected(polynomials, last) if outer else [], outer, positive):
        for value in between_roots([polynomial.subs(point) for polynomial in polynomials], last):
            work.spend(50 + sum(map(len, polynomials)))
            if value > 0 or last not in positive:
                yield point | {last: value}


def sign(polynomial: Mpoly, point: Values) -> int:
    """1, 0 or −1."""
    value = polynomial.subs(point)
    return 0 if value.is_zero() else 1 if value.leading_coefficient() > 0 else -1


def separating(boundaries: list[Mpoly], inside: list[Values], outside: list[Values]) -> list[Mpoly] | None:
    """Few and short polynomials that are all positive at the points `inside`. At each `outside`, one is negative."""
    signs = [[sign(boundary, point) for point in (*inside, *outside)] for boundary in boundaries]

    def candidates() -> Iterator[tuple[Mpoly, set[int]]]:
        for count in (1, 2, 3):
            for members in itertools.combinations(range(len(boundaries)), count):
                work.spend(len(signs[0]))
                row = [math.prod(column) for column in zip(*(signs[k] for k in members), strict=True)]
                if len(set(row[: len(inside)])) == 1:
                    excluded = {k for k, value in enumerate(row[len(inside) :]) if value == -row[0]}
                    yield row[0] * math.prod(boundaries[k] for k in members), excluded

    chosen: list[tuple[Mpoly, set[int]]] = []
    for candidate in candidates():
        chosen.append(candidate)
        if len(set().union(*(excluded for _, excluded in chosen))) == len(outside):
            break
    else:
        return None
    for candidate in sorted(chosen, key=lambda pair: (-pair[0].total_degree(), -len(pair[0]))):
        others = [other for other in chosen if other is not candidate]
        if candidate[1] <= set().union(*(excluded for _, excluded in others)):
            chosen = others
    return [polynomial for polynomial, _ in chosen]


def _resultant(first: Mpoly, second: Mpoly, slot: int) -> Mpoly:
    m, n = (max(1, int(polynomial.degrees()[slot])) for polynomial in (first, second))
    degrees = [
        m * b + n * a for k, (a, b) in enumerate(zip(first.degrees(), second.degrees(), strict=True)) if k != slot
    ]
    each = m * n * (1 + min(len(first), len(second)) * min(m, n) // 300)  # the work for one term, as measured
    work.spend(math.prod(int(degree) + 1 for degree in degrees) * each)
    return first.resultant(second, slot)


@dataclass(frozen=True)
class RealRoot:
    """The only zero of an irreducible `polynomial` from `low` to `high`, which agree to some 60 digits."""

    polynomial: fmpq_poly
    low: fmpq
    high: fmpq

    @property
    def value(self) -> fmpq | None:
        """The root as a rational, or None if it is irrational."""
        return -self.polynomial[0] / self.polynomial[1] if self.polynomial.degree() == 1 else None


def isolated_roots(polynomials: Iterable[Mpoly], slot: int) -> list[RealRoot]:
    """Return the real roots of polynomials in this one variable, in rising order."""
    factors = _in_one_variable(polynomials, slot)
    with ball_precision(200):
        intervals = _isolated(factors)
    return [RealRoot(next(f for f in factors if f(low) * f(high) <= 0), low, high) for low, high in intervals]


def real_roots(polynomials: Iterable[Mpoly], slot: int) -> list[fmpq | None]:
    """Return the real roots in rising order, as rationals, with None for one that is irrational."""
    return [root.value for root in isolated_roots(polynomials, slot)]


def between_roots(polynomials: Iterable[Mpoly], slot: int) -> list[fmpq]:
    """Return one number below the real roots, one between each two, and one above."""
    roots = _isolated(_in_one_variable(polynomials, slot))
    if not roots:
        return [fmpq(0)]
    inner = [_simple_between(left[1], right[0]) for left, right in itertools.pairwise(roots)]
    return [fmpq(roots[0][0].floor() - 1), *inner, fmpq(roots[-1][1].ceil() + 1)]


def _in_one_variable(polynomials: Iterable[Mpoly], slot: int) -> list[fmpq_poly]:
    factors = []
    for factor in irreducible(polynomials):
        coefficients = {int(powers[slot]): weight for powers, weight in factor.terms()}
        factors.append(fmpq_poly([coefficients.get(k, 0) for k in range(max(coefficients) + 1)]))
    return factors


def _isolated(factors: Sequence[fmpq_poly]) -> list[tuple[fmpq, fmpq]]:
    """Disjoint rational intervals, each about one real root."""
    factors = list(filter(_may_have_real_roots, factors))
    degree, bits = sum(f.degree() for f in factors), sum(f.numer().height_bits() for f in factors)
    work.spend(100 + degree**2 * (40 + bits // 16))
    product = math.prod(factors, start=fmpq_poly(1))
    # FLINT proves that its balls are disjoint, and that those on the real line hold real roots.
    balls = [root.real for root, _ in product.numer().complex_roots() if root.imag.is_zero()]
    return sorted((_exact(ball.mid()) - _exact(ball.rad()), _exact(ball.mid()) + _exact(ball.rad())) for ball in balls)


def _may_have_real_roots(polynomial: fmpq_poly) -> bool:
    """Even powers of one sign have none. FLINT would isolate their complex roots, which may lie very close."""
    coefficients = polynomial.coeffs()
    is_even = not any(coefficients[1::2])
    return not (is_even and coefficients[0] and all(weight * coefficients[0] >= 0 for weight in coefficients))


def _exact(number: fmpq) -> fmpq:
    mantissa, exponent = number.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def _simple_between(low: fmpq, high: fmpq) -> fmpq:
    middle, scale = (low + high) / 2, 1
    while not low < fmpq((middle * scale).round(), scale) < high:
        scale *= 2
    return fmpq((middle * scale).round(), scale)
