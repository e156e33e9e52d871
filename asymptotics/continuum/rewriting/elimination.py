"""Modified equations: higher derivatives in one coordinate are replaced by means of the equations.

Each derivative that the leading terms determine is found as a series when it is first needed, and only as
far as it is needed. A system shares them, so its cost grows with its couplings and not with its size.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction

import sympy as sp

from ...core.algebra import limits, work
from ...core.algebra.field import Field
from ...core.algebra.functions import is_jet, jet, jets, split_jet
from ...core.algebra.linear import Elimination
from ...core.algebra.polynomials import Polynomial, PolynomialRing
from ...core.algebra.truncated import Order, Series, add, multiply, scale
from ...core.printing.text import to_text
from ...core.taylor.expander import ONE, Expander, TooShallow
from ...errors import ExpansionError
from ..expansion import ExpandedTerms
from .pivots import Pivots


class ModifiedSystem:
    """`leading` holds each equation's leading term, and `expand(name, reach)` gives that many orders more.

    Every series here is asked for through an order, counted from the leading term of its equation.
    """

    def __init__(
        self,
        leading: Mapping[str, ExpandedTerms],
        expand: Callable[[str, Fraction], ExpandedTerms],
        time: sp.Symbol,
        small: sp.Symbol,
    ) -> None:
        self.time, self.small, self._expand = time, small, expand
        self.starts = {name: min(outcome.terms) for name, outcome in leading.items()}
        self.leading = {name: outcome.terms[self.starts[name]] for name, outcome in leading.items()}
        self.pivots = Pivots(self.leading, time)
        self.ring = PolynomialRing()
        self._reach = Fraction(0)
        self._expanded: dict[str, tuple[Fraction, dict[Order, Polynomial]]] = {}
        self._inverse: dict[sp.Expr, dict[str, Polynomial]] = {}
        self._values: dict[tuple[sp.Expr, Order], Series] = {}
        self._determined: dict[int, bool] = {}
        self._pending: set[tuple[sp.Expr, Order]] = set()

    def modified(self, name: str, reach: Fraction) -> ExpandedTerms:
        """The leading term as it is, and the others rid of the derivatives that the leading terms determine."""
        self._reach = reach
        self._pending.clear()
        for pivot in self.pivots.held_by(name):
            self._inverse_row(pivot)  # refuses an equation that does not give its pivot, needed or not
        start, series = self.starts[name], self._corrections(name, reach)
        later = {start + order: self.ring.expression(term) for order, term in sorted(series.terms.items())}
        return ExpandedTerms(
            terms={start: self.leading[name]} | {order: term for order, term in later.items() if term != 0},
            through=start + reach,
            assumptions=tuple(self.ring.assumptions),
            warnings=tuple(self.pivots.remaining(later.values())),
        )

    def _corrections(self, name: str, through: Order) -> Series:
        if name not in self._expanded or self._expanded[name][0] < self._reach:
            start, outcome = self.starts[name], self._expand(name, self._reach)
            self.ring.assumptions |= dict.fromkeys(outcome.assumptions)
            terms = {k - start: self.ring.element(term) for k, term in outcome.terms.items() if k > start}
            self._expanded[name] = self._reach, terms
        total = self._substituted(self._expanded[name][1], through)
        if total.valuation <= 0:
            raise self._singular()
        return total

    def _substituted(self, terms: Mapping[Order, Polynomial], through: Order) -> Series:
        """Σ hᵏ terms[k], with every determined generator replaced by its series."""
        addends = []
        for order, polynomial in terms.items():
            if order > through:
                continue
            groups: dict[tuple[tuple[int, int], ...], Polynomial] = {}
            work.spend(5 * len(polynomial))
            for monomial, coefficient in polynomial.items():
                powers = tuple(pair for pair in self.ring.exponents(monomial) if self._is_determined(pair[0]))
                free = monomial - sum(self.ring.monomial(*pair) for pair in powers)
                groups.setdefault(powers, {})[free] = coefficient
            for powers, factor in groups.items():
                product = ONE
                for position, exponent in powers:
                    value = self._value(self.ring.generators[position] ** exponent, through - order)
                    if value.valuation < 0:
                        raise self._singular()
                    product = multiply(self.ring, product, value, _just_past(through - order))
                addends.append(scale(self.ring, product, factor).shifted(order))
        return Series(add(addends, _just_past(through)).terms, _just_past(through))

    def _is_determined(self, position: int) -> bool:
        if position not in self._determined:
            held = jets(self.ring.generators[position])
            self._determined[position] = any(self.pivots.steps_from_pivot(d) for d in held)
        return self._determined[position]

    def _value(self, node: sp.Expr, through: Order) -> Series:
        """The series of a determined derivative, or of a function of such."""
        key = node, through
        if key not in self._values:
            if key in self._pending or len(self._pending) > 2 * limits.ORDER:
                raise ExpansionError(f"cannot eliminate {to_text(node)}: the replacement never ends")
            self._pending.add(key)
            self._values[key] = self._derivative(node, through) if is_jet(node) else self._function(node, through)
            self._pending.remove(key)
        return self._values[key]

    def _function(self, node: sp.Expr, through: Order) -> Series:
        def leaf(inner: sp.Expr) -> Series | None:
            return self._value(inner, through) if is_jet(inner) and self.pivots.steps_from_pivot(inner) else None

        with suppress(TooShallow):
            series = Expander(self.ring, self.small, math.floor(through) + 1, leaf)(node)
            if series.precision > through:
                return series
        raise self._singular()

    def _derivative(self, derivative: sp.Expr, through: Order) -> Series:
        steps = [x for x, count in (self.pivots.steps_from_pivot(derivative) or {}).items() if count]
        if not steps:
            return self._rate(derivative, through)
        coordinate = min(steps, key=lambda x: x == self.time)
        unknown, counts = split_jet(derivative)
        lower = self._value(jet(unknown, counts | {coordinate: counts[coordinate] - 1}), through)
        return self._substituted({k: self.ring.derivative(t, coordinate) for k, t in lower.terms.items()}, through)

    def _rate(self, pivot: sp.Expr, through: Order) -> Series:
        """A pivot, from the equations of its block and the corrections that they have."""
        addends = []
        for name, weight in self._inverse_row(pivot).items():
            rest = self.leading[name].xreplace(dict.fromkeys(self.pivots.held_by(name), sp.S.Zero))
            equation = add([Series.constant(self.ring.element(rest)), self._corrections(name, through)])
            addends.append(scale(self.ring, equation, weight))
        return add(addends, _just_past(through))

    def _inverse_row(self, pivot: sp.Expr) -> dict[str, Polynomial]:
        """The pivot is the sum over equations of these weights times all their other terms."""
        if pivot not in self._inverse:
            block, names = self.pivots.block(pivot)
            slopes = {name: {p: self.leading[name].diff(p) for p in self.pivots.held_by(name)} for name in names}
            entries = [slope for row in slopes.values() for slope in row.values()]
            field = Field(entries)
            rows = {name: {p: field.element(slope) for p, slope in row.items()} for name, row in slopes.items()}
            matrix = Elimination(field, rows, block)
            if len(block) != len(names) or matrix.free or any(set(jets(slope)) & set(block) for slope in entries):
                raise ExpansionError(
                    f"cannot eliminate {self.time}: the leading terms do not give {', '.join(map(to_text, block))} "
                    "by one linear equation each"
                )
            self._inverse |= {p: {} for p in block}
            for name in names:
                for p, weight in (matrix.solve({name: field.number(-1)}) or {}).items():
                    self._inverse[p][name] = self.ring.element(field.expression(weight))
        return self._inverse[pivot]

    def _singular(self) -> ExpansionError:
        return ExpansionError(f"cannot eliminate {self.time}: a correction is singular on the leading equation")


def _just_past(order: Order) -> float:
    """A bound between this order and any higher one that can occur."""
    return order + 1e-9
