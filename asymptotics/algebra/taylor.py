"""Expression → truncated series, from the leaves up. SymPy's `series` is never called."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import sympy as sp
from sympy import QQ

from ..errors import ExpansionError
from . import limits
from .functions import Smooth, Unspecified, is_jet
from .polynomials import Polynomial, Ring
from .printing import to_text
from .truncated import Bound, Order, Series, add, multiply, scale
from .zero import is_zero

ONE = Series({0: {0: QQ(1)}})
_S = sp.Dummy("s")


class TooShallow(Exception):
    """A term that decides how to go on lies beyond the orders kept. The caller tries again with more."""


class Expander:
    """Expands expressions, keeping `depth` orders past the first in every product and composition.

    `leaf` gives the series of symbols, jets and lattice entries, or None for those that stand for
    themselves.
    """

    def __init__(self, ring: Ring, small: sp.Symbol, depth: int, leaf: Callable[[sp.Expr], Series | None]) -> None:
        self.ring, self.small, self.depth, self.leaf = ring, small, depth, leaf
        self._known: dict[sp.Expr, Series] = {small: ONE.shifted(1)}

    def __call__(self, expression: sp.Expr) -> Series:
        if expression not in self._known:
            self._known[expression] = self._expand(expression)
        return self._known[expression]

    def _expand(self, node: sp.Expr) -> Series:
        if node.is_Add:
            return add(map(self, node.args))
        if node.is_Mul:
            return reduce(self.multiply, map(self, node.args))
        if node.is_Pow:
            return self._power(node)
        if isinstance(node, Unspecified):
            values, steps = zip(*(self._about(a, node) for a in node.args), strict=True)

            def derivative(extra: tuple[int, ...]) -> Polynomial:
                orders = tuple(a + b for a, b in zip(node.orders, extra, strict=True))
                return self.ring.element(Unspecified.of(node.label, orders)(*values))

            return self.taylor(self.monomials(steps), derivative)
        if node.is_Atom or is_jet(node) or isinstance(node, Smooth):
            if node in (sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise ExpansionError("the equation is infinite or undefined at this point")
            series = self.leaf(node)
            return Series.constant(self.ring.element(node)) if series is None else series
        if isinstance(node, sp.log):
            return self._logarithm(node)
        return self._compose(node.func(_S), *self._about(node.args[0], node), node)

    def multiply(self, left: Series, right: Series) -> Series:
        """The product, to the working depth."""
        return multiply(self.ring, left, right, left.valuation + right.valuation + self.depth)

    def monomials(self, steps: Sequence[Series]) -> tuple[dict[tuple[int, ...], Series], Bound]:
        """δ^β/β! for every multi-index β that matters, and the order of those left out."""
        cut = min((step.valuation for step in steps), default=math.inf) + self.depth
        table: dict[tuple[int, ...], Series] = {(): ONE}
        for step in steps:
            grown = {}
            for orders, power in table.items():
                count = 0
                while power.valuation < cut:
                    grown[(*orders, count)] = power
                    count += 1
                    power = scale(self.ring, multiply(self.ring, power, step, cut), {0: QQ(1, count)})
            table = grown
        return table, cut

    def taylor(
        self,
        monomials: tuple[dict[tuple[int, ...], Series], Bound],
        derivative: Callable[[tuple[int, ...]], Polynomial],
    ) -> Series:
        """f(a + δ) = Σ ∂^β f(a) δ^β/β!."""
        table, cut = monomials
        return add((scale(self.ring, power, derivative(orders)) for orders, power in table.items()), cut)

    def leading(self, series: Series) -> tuple[Series, sp.Expr]:
        """The series from its first term that is truly not zero, and that term (0 if none is known)."""
        for order in sorted(series.terms):
            if (coefficient := self.ring.expression(series.terms[order])) != 0:
                refuse_logarithms(coefficient, self.small)
                return series, coefficient
            series = series.above(order)
        return series, sp.S.Zero

    def limit(self, series: Series) -> tuple[sp.Expr, Series] | None:
        """The value as the small parameter vanishes and the rest, or None if it grows without bound."""
        if series.precision <= 0:
            raise TooShallow
        head = Series({k: term for k, term in series.terms.items() if k <= 0})
        head, value = self.leading(head)
        return None if head.valuation < 0 else (value, series.above(0))

    def _about(self, argument: sp.Expr, whole: sp.Expr) -> tuple[sp.Expr, Series]:
        split = self.limit(self(argument))
        if split is None:
            raise ExpansionError(
                f"{to_text(whole)} has no expansion in powers of {self.small}: "
                f"{to_text(argument)} grows without bound as {self.small} → 0"
            )
        return split

    def _compose(self, function: sp.Expr, value: sp.Expr, step: Series, whole: sp.Expr) -> Series:
        def derivative(orders: tuple[int, ...]) -> Polynomial:
            result = _derivative(function, orders[0]).xreplace({_S: value})
            if result.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise ExpansionError(
                    f"{to_text(whole)} has no expansion in powers of {self.small}: "
                    f"its argument tends to {to_text(value)}, where the function is singular"
                )
            return self.ring.element(result)

        if step.valuation < math.inf:
            derivative((1,))  # at a branch point the remainder is larger than the step
        self._check_branch(function, value, step, whole)
        return self.taylor(self.monomials([step]), derivative)

    def _check_branch(self, function: sp.Expr, value: sp.Expr, step: Series, whole: sp.Expr) -> None:
        """On a branch cut the side that a complex step comes from decides the value, and no series knows it."""
        if value.is_number and not all(map(self.ring.looks_real, step.terms.values())):
            nudge = (1 + sp.I) / sp.Integer(10) ** 20
            above, below = (function.xreplace({_S: value + sign * nudge}).evalf(30) for sign in (1, -1))
            if (above - below).is_number and abs(above - below) > abs(above) / 10**10 + 1e-10:
                raise ExpansionError(f"{to_text(whole)} cannot be expanded: {to_text(value)} is on a branch cut")

    def _factored(self, argument: sp.Expr, function: sp.Expr, whole: sp.Expr) -> tuple[sp.Expr, Order, Series]:
        """c, k and r in argument = c hᵏ (1 + r), with r → 0. For an exact zero, c is 0."""
        series, lead = self.leading(self(argument))
        if lead == 0:
            if series.precision < math.inf and not is_zero(argument):
                raise TooShallow
            return lead, 0, Series({})
        order = min(series.terms)
        self._check_branch(function, lead, series.above(order), whole)
        return lead, order, scale(self.ring, series.above(order).shifted(-order), self.ring.element(1 / lead))

    def _logarithm(self, node: sp.Expr) -> Series:
        """ln h is carried along, since it often cancels. Whoever meets it in a coefficient refuses."""
        lead, order, ratio = self._factored(node.args[0], sp.log(_S), node)
        if lead == 0:
            raise ExpansionError(f"{to_text(node)} is singular: its argument is zero")
        constant = self.ring.element(sp.log(lead) + sp.Rational(order) * sp.log(self.small))
        return add([Series.constant(constant), self._compose(sp.log(1 + _S), sp.S.Zero, ratio, node)])

    def _power(self, node: sp.Expr) -> Series:
        split = (node.exp, Series({})) if node.exp.is_Rational else self.limit(self(node.exp))
        if split is None:  # as in (1 + h)^(1/h)
            return self._compose(sp.exp(_S), *self._about(node.exp * sp.log(node.base), node), node)
        exponent, drift = split
        if exponent.is_number and abs(exponent.evalf(5)) > limits.EXPONENT:
            raise ExpansionError(f"the exponent of {to_text(node)} is past the limit of {limits.EXPONENT:,}")
        if node.exp.is_Integer and exponent > 0:
            return self._whole_power(self(node.base), int(exponent))
        lead, order, ratio = self._factored(node.base, _S if node.exp.is_Integer else sp.log(_S), node)
        if lead == 0:
            if exponent.is_positive:
                return Series({})
            raise ExpansionError(f"{to_text(node)} divides by zero")
        if order and not node.exp.is_Rational:
            raise ExpansionError(
                f"{to_text(node)} raises {self.small} to a power that is not a rational number. "
                "Give the exponent a value."
            )
        # (c hᵏ (1 + r))ᵖ = cᵖ hᵏᵖ Σ binomial(p, n) rⁿ
        binomial = self.taylor(self.monomials([ratio]), lambda n: self.ring.element(_falling(exponent, n[0])))
        result = scale(self.ring, binomial, self.ring.element(lead**exponent))
        if drift.valuation < math.inf:
            logarithm = self(sp.log(node.base, evaluate=False))
            result = self.multiply(result, self._compose(sp.exp(_S), sp.S.Zero, self.multiply(drift, logarithm), node))
        return result.shifted(self._order(order * Fraction(exponent.p, exponent.q))) if order else result

    def _whole_power(self, base: Series, exponent: int) -> Series:
        count = len(base.terms[min(base.terms)]) if base.terms else 1
        if math.comb(exponent + count - 1, exponent) > limits.TERMS:
            raise ExpansionError(f"a power {exponent} is past the limit of {limits.TERMS:,} terms")
        return reduce(self.multiply, [base] * exponent)

    def _order(self, order: Fraction) -> Order:
        if order.denominator > limits.DENOMINATOR:
            raise ExpansionError(
                f"the power {order} of {self.small} has a denominator past the limit of {limits.DENOMINATOR}"
            )
        return order.numerator if order.denominator == 1 else order


def refuse_logarithms(coefficient: sp.Expr, small: sp.Symbol) -> None:
    """Raise if ln h has not cancelled."""
    if coefficient.has(small):
        raise ExpansionError(f"the logarithm is singular: log({small}) does not cancel, so there is no power series")


@cache
def _derivative(function: sp.Expr, count: int) -> Any:
    return function if count == 0 else sp.expand_mul(_derivative(function, count - 1).diff(_S))


def _falling(exponent: sp.Expr, count: int) -> sp.Expr:
    return sp.Mul(*(exponent - k for k in range(count)))
