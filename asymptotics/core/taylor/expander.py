"""Expression → truncated series, from the leaves up. SymPy's `series` is never called."""

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce

import sympy as sp
from flint import fmpq

from ...errors import ExpansionError
from ..algebra import limits, work
from ..algebra.functions import Smooth, Tail, Unspecified, differentiate, is_jet, is_plainly_real
from ..algebra.polynomials import Polynomial, PolynomialRing
from ..algebra.rational import factored
from ..algebra.sampling import Point, Positions, trial_points
from ..algebra.signs import Signum
from ..algebra.truncated import Bound, Order, Series, add, multiply, plain_order, scale
from ..algebra.zero import is_zero
from ..printing.text import to_text
from .assumptions import CUTS, NEGATIVE_AXIS, Assumption, Cut, is_nearly_real

ONE = Series({0: {0: fmpq(1)}})
_S = sp.Dummy("s")
_SQUARED = 32  # the exponent past which a power is found by squaring


class TooShallow(Exception):
    """A term that decides how to go on lies beyond the orders kept. The caller tries again with more."""


class NotSmoothError(ExpansionError):
    """A function is singular, or on a branch cut, at the point about which it is expanded."""


class Expander:
    """Expands expressions, keeping `depth` orders past the first in every product and composition.

    `leaf` gives the series of symbols, jets and lattice entries, or None for those that stand for
    themselves. `complex_leaves` are those of them whose formulas hold an i. No order from `ceiling` on is computed.
    """

    def __init__(
        self,
        ring: PolynomialRing,
        small: sp.Symbol,
        depth: int,
        leaf: Callable[[sp.Expr], Series | None],
        complex_leaves: Collection[sp.Expr] = (),
        ceiling: Bound = math.inf,
    ) -> None:
        self.ring, self.small, self.depth, self.leaf = ring, small, depth, leaf
        self.complex_leaves, self.ceiling = complex_leaves, ceiling
        self._known: dict[sp.Expr, Series] = {small: ONE.shifted(1)}

    def __call__(self, expression: sp.Expr) -> Series:
        if expression not in self._known:
            work.spend(work.SYMPY_NODE)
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
        if node.is_Atom or is_jet(node) or isinstance(node, Smooth | Tail):
            if node in (sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise NotSmoothError("the equation is infinite or undefined at this point")
            series = self.leaf(node)
            return Series.constant(self.ring.element(node)) if series is None else series
        if isinstance(node, sp.log):
            return self._logarithm(node)
        if isinstance(node, Signum):
            return self._sign(node.args[0])
        value, step = self._about(node.args[0], node)
        if node.func in CUTS:
            self._check_branch(CUTS[node.func], value, step, node)
        return self._compose(node.func(_S), value, step, node)

    def multiply(self, left: Series, right: Series) -> Series:
        """The product, to the working depth."""
        return multiply(self.ring, left, right, min(left.valuation + right.valuation + self.depth, self.ceiling))

    def monomials(self, steps: Sequence[Series]) -> tuple[dict[tuple[int, ...], Series], Bound]:
        """δ^β/β! for every multi-index β that matters, and the order of those left out."""
        cut = min((step.valuation for step in steps), default=math.inf) + self.depth
        cut = cut if cut == math.inf else min(cut, self.ceiling)
        table: dict[tuple[int, ...], Series] = {(): ONE}
        for step in steps:
            grown = {}
            for orders, power in table.items():
                count = 0
                while power.valuation < cut:
                    grown[(*orders, count)] = power
                    count += 1
                    power = scale(self.ring, multiply(self.ring, power, step, cut), {0: fmpq(1, count)})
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
            raise NotSmoothError(
                f"{to_text(whole)} has no expansion in powers of {self.small}: "
                f"{to_text(argument)} grows without bound as {self.small} → 0"
            )
        return split

    def _compose(self, function: sp.Expr, value: sp.Expr, step: Series, whole: sp.Expr) -> Series:
        def derivative(orders: tuple[int, ...]) -> Polynomial:
            result = _derivative(function, orders[0])
            work.spend(40 * work.SYMPY_NODE * len(sp.Add.make_args(result)))
            result = result.xreplace({_S: value})
            if result.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise NotSmoothError(
                    f"{to_text(whole)} has no expansion in powers of {self.small}: "
                    f"its argument tends to {to_text(value)}, where the function is singular"
                )
            return self.ring.element(result)

        if step.valuation < math.inf:
            derivative((1,))  # at a branch point the remainder is larger than the step
        return self.taylor(self.monomials([step]), derivative)

    def _check_branch(self, cut: Cut, value: sp.Expr, step: Series, whole: sp.Expr) -> None:
        """Require that a function is not expanded on its branch cut.

        There the side to which the step leads decides the value, and no series knows it.

        If that is so for all values of the symbols, refuse. If for some, assume that they have others.
        """
        argument = whole.args[0]
        holds_i = argument.has(*self.complex_leaves)
        plainly_real = is_plainly_real(value) and all(map(self.ring.is_real, step.terms.values()))
        if step.valuation == math.inf or (plainly_real and not holds_i and not argument.has(sp.I)):
            return
        # An i can lead off the cut at an order beyond those that are kept.
        may_leave = holds_i or sp.expand_mul(argument / cut.direction).has(sp.I)
        terms = [] if may_leave else [self.ring.expression(term) for term in step.terms.values()]

        def is_doubtful(point: Point) -> bool:
            if not cut.contains(point(value)):
                return False
            return may_leave or not all(is_nearly_real(cut.turned(point(term))) for term in terms)

        doubtful = []
        for point in trial_points(16, Positions([whole]), signed=True):
            with suppress(ZeroDivisionError, OverflowError):
                doubtful.append(is_doubtful(point))
        if all(doubtful):
            raise NotSmoothError(f"{to_text(whole)} cannot be expanded: {to_text(value)} is on a branch cut")
        if any(doubtful):
            self.ring.assumptions[Assumption(value, cut)] = None

    def _from_leading_term(self, expression: sp.Expr) -> tuple[Series, sp.Expr]:
        """Return what `leading` does, but with a term that is 0 only if the expression is exactly zero."""
        series, lead = self.leading(self(expression))
        if lead == 0 and series.precision < math.inf and not is_zero(expression):
            raise TooShallow
        return series, lead

    def _sign(self, argument: sp.Expr) -> Series:
        """Return the sign of a series, which is that of its leading term."""
        lead = self._from_leading_term(argument)[1]
        if argument.has(sp.I, *self.complex_leaves) or lead.has(sp.I):
            raise ExpansionError(
                f"{to_text(argument)} is complex, so it has no sign and its modulus no Taylor series. "
                "For |ψ|², declare the conjugate as a second field."
            )
        lead = factored(lead)
        for factor in sp.Mul.make_args(lead):
            base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
            if not (base.is_number or base.is_positive or isinstance(base, Signum)):
                self.ring.assumptions[Assumption(base)] = None
        return Series.constant(self.ring.element(Signum(lead)))

    def _factored(self, whole: sp.Expr) -> tuple[sp.Expr, Order, Series]:
        """c, k and r in c hᵏ (1 + r), the base of a power or the argument of a logarithm. Here r → 0."""
        series, lead = self._from_leading_term(whole.args[0])
        if lead == 0:
            return lead, 0, Series({})
        order = min(series.terms)
        if not (whole.is_Pow and whole.exp.is_Integer):
            self._check_branch(NEGATIVE_AXIS, lead, series.above(order), whole)
        return lead, order, scale(self.ring, series.above(order).shifted(-order), self.ring.element(1 / lead))

    def _logarithm(self, node: sp.Expr) -> Series:
        """ln h is carried along, since it often cancels. Whoever meets it in a coefficient refuses."""
        lead, order, ratio = self._factored(node)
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
        lead, order, ratio = self._factored(node)
        if lead == 0:
            if exponent.is_positive:
                return Series({})
            raise ExpansionError(f"{to_text(node)} divides by zero")
        if order and not node.exp.is_Rational:
            raise NotSmoothError(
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
        if exponent <= _SQUARED:
            return reduce(self.multiply, [base] * exponent)
        half = self._whole_power(base, exponent // 2)
        return reduce(self.multiply, [half, half, *[base] * (exponent % 2)])

    def _order(self, order: Fraction) -> Order:
        if order.denominator > limits.DENOMINATOR:
            raise NotSmoothError(
                f"the power {order} of {self.small} has a denominator past the limit of {limits.DENOMINATOR}"
            )
        return plain_order(order)


def refuse_logarithms(coefficient: sp.Expr, small: sp.Symbol) -> None:
    """Raise if ln h has not cancelled."""
    if coefficient.has(small):
        raise NotSmoothError(f"the logarithm is singular: log({small}) does not cancel, so there is no power series")


@cache
def _derivative(function: sp.Expr, count: int) -> sp.Expr:
    return function if count == 0 else sp.expand_mul(differentiate(_derivative(function, count - 1), _S))


def _falling(exponent: sp.Expr, count: int) -> sp.Expr:
    return sp.Mul(*(exponent - k for k in range(count)))
