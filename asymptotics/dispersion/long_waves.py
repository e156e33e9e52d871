"""The frequencies of long waves as series in the wavenumber, straight from the symbol's determinant.

A root μ at k = 0 is written μ + k x. That leaves a polynomial in x of the same kind, whose roots at k = 0
give the next term. Branches that meet at k = 0 part in this way.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from flint import fmpq

from ..core.algebra import limits
from ..core.algebra.coefficients import FieldRing
from ..core.algebra.field import Field
from ..core.algebra.functions import differentiate, is_plainly_real
from ..core.algebra.polynomials import accumulate
from ..core.algebra.rational import Ratio, factored
from ..core.algebra.readable import readable
from ..core.algebra.sampling import Positions, trial_points
from ..core.printing.text import to_text
from ..core.taylor.expander import Expander
from ..core.waves.symbol import coefficients_in
from .branches import length
from .results import LongWave
from .symbol import Symbol

_SAMPLES = 100  # of the symbols, at which a radicand is tried

Table = dict[tuple[int, int], Ratio]
"""(power of the wavenumber's size, power of the root) → coefficient."""


class LongWaves:
    """The branches through ω = 0, and all others of the factors that are at most quadratic.

    `missing` counts those through ω = 0 that have no power series in square roots at most, and `unbounded`
    those whose frequency has no limit. The velocities hold where the `radicands` are positive.
    """

    def __init__(self, symbol: Symbol, through: int) -> None:
        self.symbol, self.through = symbol, through
        self.field = Field([factor for factor, _ in symbol.factors], choose_branches=True)
        self.waves: list[LongWave] = []
        self.missing = self.unbounded = 0
        self.radicands: dict[sp.Expr, None] = {}
        rest = self.field.number(1 if symbol.lattice.discrete else 0)
        for factor, power in symbol.factors:
            coefficients = [symbol.in_waves(coefficient) for coefficient in coefficients_in(factor, symbol.root)]
            lowest = self._lowest_order(coefficients)
            at_origin = self._table(coefficients, lowest, 1)
            self.unbounded += power * (len(coefficients) - 1 - max((degree for _, degree in at_origin), default=0))
            for start, count in self._roots(at_origin):
                if start == rest or (len(coefficients) <= 3 and (start or not symbol.lattice.discrete)):
                    found = list(self._follow(self._table(coefficients, lowest, count * through + 1), [start], count))
                    self.waves += [self._wave(series, power * times) for series, times in found]
                    self.missing += power * (count - sum(times for _, times in found))

    def remarks(self) -> list[str]:
        """What the series leave out, and what they take for granted."""
        found = []
        if self.missing:
            found.append(f"{self.missing} of the long waves have no power series, or none in square roots")
        if self.unbounded:
            found.append(f"on {self.unbounded} of the branches, the frequency grows without bound as waves get longer")
        for radicand in self.radicands:
            found.append(
                f"assumed for the velocities of the long waves: {to_text(radicand)} > 0. "
                "Where it is negative its root is imaginary, and the series of the frequency still holds."
            )
        for radical, value in self.field.branches.items():
            if any(factor.has(radical) for factor, _ in self.symbol.factors):
                found.append(f"assumed for the long waves: {to_text(radical)} = {to_text(readable(self.field, value))}")
        return found

    def _lowest_order(self, coefficients: list[sp.Expr]) -> int:
        """Return the lowest order of the coefficients in the wavenumber.

        It is not 0 if all the coefficients vanish at k = 0, as for internal waves.
        """
        return next((order for order in range(limits.ORDER) if self._table(coefficients, order, 1)), 0)

    def _table(self, coefficients: list[sp.Expr], lowest: int, orders: int) -> Table:
        size = sp.Dummy("k", positive=True)
        expand = Expander(FieldRing(self.field), size, lowest + orders, lambda node: None)
        scaled = {axis.wavenumber: size * axis.wavenumber for axis in self.symbol.axes}
        return {
            (int(order) - lowest, power): self.field.number(term[0])
            for power, coefficient in enumerate(coefficients)
            for order, term in expand(coefficient.xreplace(scaled)).terms.items()
            if order < lowest + orders
        }

    def _follow(self, table: Table, series: list[Ratio], count: int) -> Iterator[tuple[list[Ratio], int]]:
        """The continuations of a series whose last term is a root of multiplicity `count`."""
        if len(series) > self.through:
            yield series, count
            return
        known = count * (self.through - len(series) + 1) + 1
        shifted: Table = {}
        for (order, power), weight in table.items():
            for j in range(min(power + 1, known - order)):
                accumulate(
                    shifted,
                    _nonzero({(order + j - count, j): weight * series[-1] ** (power - j) * math.comb(power, j)}),
                )
        if any(order < 0 for order, _ in shifted):
            return  # it goes as a fractional power of k
        for root, times in self._roots(shifted):
            yield from self._follow(shifted, [*series, root], times)

    def _roots(self, table: Table) -> Iterator[tuple[Ratio, int]]:
        """Yield the roots at k = 0 that need no more than a square root, with their multiplicities."""
        field, x = self.field, self.symbol.root
        lowest = {power: weight for (order, power), weight in table.items() if order == 0}
        if max(lowest, default=0) == 0:
            return
        if max(lowest) == 1:
            yield -lowest.get(0, field.number(0)) / lowest[1], 1
            return
        polynomial = sum(weight / lowest[max(lowest)] * field.element(x) ** power for power, weight in lowest.items())
        for factor, times in field.number(polynomial).parts()[0].factor()[1]:
            c = field.in_powers_of(field.polynomial(factor), x)
            if len(c) == 2:
                yield -c[0] / c[1], int(times)
            elif len(c) == 3:
                centre = -c[1] / c[2] / 2
                spread = self._square_root(centre * centre - c[0] / c[2])
                yield from (
                    [(centre - spread, int(times)), (centre + spread, int(times))]
                    if spread
                    else [(centre, 2 * int(times))]
                )

    def _square_root(self, square: Ratio) -> Ratio:
        """Return a square root with the squares taken out, and as i times a real root unless it is plainly real."""
        outside, inside = sp.S.One, sp.S.One
        for base, power in self.field.expression(square).as_powers_dict().items():
            whole = sp.floor(sp.S(power) / 2)
            outside, inside = outside * base**whole, inside * base ** (power - 2 * whole)
        real = inside.xreplace({s: sp.Dummy(real=True) for s in inside.free_symbols if not s.is_real})
        negative = self.field.value(self.field.element(inside)).real < 0
        if not (inside.has(sp.I) or real.is_nonnegative or real.is_nonpositive):
            negative = _may_be_negative(inside)  # the case in which waves travel, if there is one
            self.radicands[factored(-inside if negative else inside)] = None
        return self.field.element(outside * (sp.I * sp.sqrt(factored(-inside)) if negative else sp.sqrt(inside)))

    def _wave(self, series: list[Ratio], multiplicity: int) -> LongWave:
        field, wavenumbers = self.field, [axis.wavenumber for axis in self.symbol.axes]
        start = readable(field, series[0])
        if self.symbol.lattice.discrete:
            start, series = sp.log(start), _logarithm(series)
        terms = [sp.expand_mul(sp.I * start), *(readable(field, term * field.element(sp.I)) for term in series[1:])]
        real = [self._real_part(term) for term in terms]
        return LongWave(
            terms=tuple(terms),
            multiplicity=multiplicity,
            phase_velocity=sp.Add(*(term / length(wavenumbers) for term in real)),
            group_velocity=tuple(sp.Add(*(factored(differentiate(term, k)) for term in real)) for k in wavenumbers),
        )

    def _real_part(self, term: sp.Expr) -> sp.Expr:
        """Square roots of what is real count as real: that is plain, or is among the `radicands`."""
        roots = {p: sp.Dummy() for p in term.atoms(sp.Pow) if not p.exp.is_Integer and not p.has(sp.I)}
        inner = term.xreplace(roots).atoms(sp.Function, sp.Pow)
        if not all(is_plainly_real(node) for node in inner if not (node.is_Pow and node.exp.is_Integer)):
            return sp.re(term, evaluate=False)
        parts = self.field.in_powers_of(self.field.element(term), sp.I)
        return readable(self.field, parts[0]) if parts else sp.S.Zero


def _may_be_negative(value: sp.Expr) -> bool:
    """Return whether some sample makes the value negative."""
    for point in trial_points(_SAMPLES, Positions([value]), signed=True, bits=64):
        with suppress(ZeroDivisionError, OverflowError):
            if point(value).real < 0:
                return True
    return False


def _nonzero(table: Table) -> Table:
    return {key: value for key, value in table.items() if value}


def _logarithm(series: list[Ratio]) -> list[Ratio]:
    """The terms of log g after the first, from (log g)′ g = g′."""
    terms = [series[0]]
    for n in range(1, len(series)):
        terms.append((series[n] - sum(terms[j] * series[n - j] * j for j in range(1, n)) * fmpq(1, n)) / series[0])
    return terms
