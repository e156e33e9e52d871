"""The leading term of an expression in the small parameter."""

import math
from fractions import Fraction

import sympy as sp

from ...errors import InputError
from ..algebra.polynomials import PolynomialRing
from ..algebra.truncated import Order, Series
from .expander import Expander, TooShallow


def leading_part(expression: sp.Expr, small: sp.Symbol) -> tuple[Order, sp.Expr]:
    """The lowest order in the small parameter, and its coefficient."""
    if not expression.has(small):
        return 0, expression
    terms = [term.as_coeff_exponent(small) for term in sp.Add.make_args(expression)]
    if all(power.is_Rational and not factor.has(small) for factor, power in terms):
        lowest = min(power for _, power in terms)
        lead = sp.Add(*(factor for factor, power in terms if power == lowest))
        if lead.is_Atom or PolynomialRing().element(lead):
            return Fraction(lowest.p, lowest.q), lead
    for depth in (2, 8):
        expand = Expander(PolynomialRing(), small, depth, lambda node: None)
        try:
            series: Series = expand(expression)
        except TooShallow:
            continue
        series, lead = expand.leading(series)
        if lead != 0:
            return min(series.terms), lead
    raise InputError(f"it has no leading term in {small}")


def terms_through(expression: sp.Expr, small: sp.Symbol, last: Order) -> dict[Order, sp.Expr]:
    """Return the coefficient of each power of the small parameter, through the order `last`."""
    slots = {variable: sp.Dummy() for variable in sorted(expression.atoms(sp.Indexed), key=sp.default_sort_key)}
    variables = {slot: variable for variable, slot in slots.items()}
    for depth in (4, 16):
        ring = PolynomialRing()
        try:
            series = Expander(ring, small, depth + math.ceil(last), lambda node: None)(expression.xreplace(slots))
        except TooShallow:
            continue
        if series.precision > last:
            terms = {order: ring.expression(term) for order, term in sorted(series.terms.items()) if order <= last}
            return {order: term.xreplace(variables) for order, term in terms.items() if term != 0}
    raise InputError(f"it has no series in {small}")
