"""The identities on one site: s² = s for a binary variable, s² = 1 for a spin, and rb = 0 for exclusive ones."""

import itertools

import sympy as sp
from flint import fmpq

from ..core.algebra import limits, work
from ..core.algebra.polynomials import Polynomial, PolynomialRing, accumulate
from ..core.algebra.rational import rational
from ..errors import ExpansionError
from ..language.site_states import SiteStates


@work.limited()
def reduced(expression: sp.Expr, states: SiteStates, *, varying_with: sp.Symbol | None = None) -> sp.Expr:
    """Write a sum of products in which a variable with two values stands at most once, and in no function.

    A weight that is `varying_with` an index is kept whole. Its terms could be large, and cancel when it is evaluated.
    """
    ring = _SiteRing(states, varying_with) if states.binary or states.spins or varying_with else PolynomialRing()
    polynomial = ring.element(expression)
    return sp.Add(*(ring.monomial_expression(m, rational(weight)) for m, weight in _within_limit(polynomial).items()))


def _within_limit(polynomial: Polynomial) -> Polynomial:
    if len(polynomial) > limits.PRODUCTS:
        raise ExpansionError(f"an equation for an average is past the limit of {limits.PRODUCTS:,} terms")
    return polynomial


class _SiteRing(PolynomialRing):
    """The identities are applied after each product, which keeps it short."""

    def __init__(self, states: SiteStates, varying_with: sp.Symbol | None) -> None:
        super().__init__()
        self.states, self.varying_with = states, varying_with

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        total: Polynomial = {}
        for monomial, weight in super().multiply(_within_limit(left), _within_limit(right)).items():
            if (shorter := self._reduced(monomial)) is not None:
                accumulate(total, {shorter: weight})
        return total

    def _element(self, expression: sp.Expr) -> Polynomial:
        varies = self.varying_with and expression.has(self.varying_with) and not expression.has(sp.Indexed)
        if varies and (expression.is_Add or expression.is_Pow):
            return {self.generator(expression): fmpq(1)}
        is_power = expression.is_Pow and expression.exp.is_Integer and expression.exp > 0
        if expression.is_Add or expression.is_Mul or isinstance(expression, sp.Indexed):
            return super()._element(expression)
        if is_power and expression.base.is_Add:
            return super()._element(expression)
        if variables := sorted(filter(self.states.values, expression.atoms(sp.Indexed)), key=str):
            return self._interpolated(expression, variables)
        return super()._element(expression)

    def _interpolated(self, function: sp.Expr, variables: list[sp.Indexed]) -> Polynomial:
        """A function of a variable with two values is linear in it."""
        first, (low, high) = variables[0], self.states.values(variables[0])
        barred = {other: sp.S.Zero for other in variables if self.states.exclude(first, other)}
        values = function.xreplace({first: low}), function.xreplace(barred | {first: high})
        if sp.Tuple(*values).has(sp.zoo, sp.nan):
            raise ExpansionError(f"{function} divides by zero in a state that can occur")
        work.spend(20 * work.SYMPY_NODE)
        return self._element((values[0] * (high - first) + values[1] * (first - low)) / (high - low))

    def _reduced(self, monomial: int) -> int | None:
        """Apply the identities on a site to a product, and return None if it is zero."""
        work.spend(10)
        binary = []
        for position, exponent in self.exponents(monomial):
            variable = self.generators[position]
            if isinstance(variable, sp.Indexed) and variable.base.name in self.states.binary:
                monomial -= self.monomial(position, exponent - 1)
                binary.append(variable)
            elif isinstance(variable, sp.Indexed) and variable.base.name in self.states.spins:
                monomial -= self.monomial(position, exponent - exponent % 2)
        pairs = itertools.combinations(binary, 2) if self.states.exclusive else ()
        return None if any(self.states.exclude(*pair) for pair in pairs) else monomial
