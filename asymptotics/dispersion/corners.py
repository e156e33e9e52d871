"""What the Schur–Cohn polynomials are at the corners of the zone, and for the waves near those.

They are polynomials in the parameters and in t = tan(k/2) for each axis, so a corner has each t zero or infinite.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from ..core.algebra import work
from ..core.algebra.cells import Values, sign
from ..core.algebra.rational import Mpoly

Table = dict[tuple[int, ...], Mpoly]
"""The exponents of the t's → a polynomial in the parameters."""


def by_waves(polynomial: Mpoly, waves: Sequence[int]) -> Table:
    """`waves` are FLINT's indices of the t's."""
    work.spend(10 * len(polynomial))
    terms: dict[tuple[int, ...], dict[tuple[int, ...], object]] = defaultdict(dict)
    for powers, weight in polynomial.terms():
        rest = tuple(0 if slot in waves else int(power) for slot, power in enumerate(powers))
        terms[tuple(int(powers[slot]) for slot in waves)][rest] = weight
    return {powers: polynomial.context().from_dict(part) for powers, part in terms.items()}


@dataclass(frozen=True)
class Multilinear:
    """A polynomial whose factors are of degree one in every sin²(k/2), and so are extreme at the corners.

    `factors` has the corners' values of each that can change its sign.
    """

    weight: fmpq
    factors: list[list[Mpoly]]

    @classmethod
    def of(cls, polynomial: Mpoly, waves: Sequence[int]) -> "Multilinear | None":
        """Return the polynomial's values at the corners, or None if it is not multilinear."""
        weight, factors = polynomial.factor()
        tables = [by_waves(factor, waves) for factor, power in factors if power % 2]
        if any(exponent not in (0, 2) for table in tables for powers in table for exponent in powers):
            return None
        return cls(weight, [list(table.values()) for table in tables])

    def is_nowhere_negative(self, parameters: Values) -> bool:
        """Return whether no wave makes it negative, at parameters for which no corner's value is zero."""
        signs = [{sign(value, parameters) for value in corners} for corners in self.factors]
        return all(len(found) == 1 for found in signs) and self.weight * math.prod(map(min, signs)) > 0


def necessary(polynomial: Mpoly, waves: Sequence[int], *, midpoints: bool) -> Iterator[Mpoly]:
    """Polynomials in the parameters that cannot be negative, if this one never is.

    They come from the corners, and with `midpoints` also from the wavenumbers ±π/2.
    """
    table = by_waves(polynomial, waves)
    degrees = [max(powers[k] for powers in table) for k in range(len(waves))]
    for flipped in itertools.product((False, True), repeat=len(waves)):
        # With 1/t for t, and an even power of t as a factor, the corner comes to the origin.
        near = {
            tuple(
                top + top % 2 - n if flip else n for n, top, flip in zip(powers, degrees, flipped, strict=True)
            ): value
            for powers, value in table.items()
        }
        lowest = min(map(sum, near))
        form = {powers: value for powers, value in near.items() if sum(powers) == lowest}
        yield from _minors(form, len(waves)) if lowest == 2 else _values(form, len(waves))
        yield from _values(near, len(waves)) if midpoints else ()


def sign_changing_part(polynomial: Mpoly, positive: Mapping[int, bool]) -> Mpoly:
    """Return a polynomial of the same sign, without its squares and the factors whose terms are plainly of one sign."""
    weight, factors = polynomial.factor()
    part = polynomial.context().constant(-1 if weight < 0 else 1)
    for factor in (factor for factor, power in factors if power % 2):
        unsigned = all(positive[slot] for powers in factor.monoms() for slot, n in enumerate(powers) if n % 2)
        signs = {1 if coefficient > 0 else -1 for coefficient in factor.coeffs()}
        part *= signs.pop() if unsigned and len(signs) == 1 else factor
    return part


def _values(table: Table, count: int) -> Iterator[Mpoly]:
    """Where each t is 0, 1 or −1."""
    for point in itertools.product((0, 1, -1), repeat=count):
        signs = (math.prod(map(pow, point, powers)) for powers in table)
        yield sum(sign * value for sign, value in zip(signs, table.values(), strict=True))


def _minors(form: Table, count: int) -> Iterator[Mpoly]:
    """A quadratic form is nowhere negative just if none of its principal minors is."""
    zero = 0 * next(iter(form.values()))

    def entry(row: int, column: int) -> Mpoly:
        value = form.get(tuple((k == row) + (k == column) for k in range(count)), zero)
        return 2 * value if row == column else value

    def determinant(rows: Sequence[int], columns: Sequence[int]) -> Mpoly:
        others = ((k, [other for other in columns if other != column]) for k, column in enumerate(columns))
        terms = ((-1) ** k * entry(rows[0], columns[k]) * determinant(rows[1:], rest) for k, rest in others)
        return sum(terms) if rows else zero + 1

    for size in range(1, count + 1):
        yield from (determinant(chosen, chosen) for chosen in itertools.combinations(range(count), size))
