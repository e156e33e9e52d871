"""What an edge of the Newton polygon says about the correlations away from the diagonal."""

from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from ...core.algebra.rational import Ratio
from .law import BulkSymbol
from .newton_polygon import ACROSS, ALONG, Edge, Taylor, laurent

_SEARCH = 3  # powers of q in which a correlation's long-range part is sought


def closed_equation(bulk: BulkSymbol, edge: Edge) -> dict[tuple[int, int], sp.Expr]:
    """Return the weight of each derivative across and along the diagonal, in the closed equation.

    That equation is the determinant's terms on the edge, without repeated factors and those in one variable alone.
    """
    field = bulk.field
    _, leading = edge.leading(bulk.determinant)
    numerator, _ = leading.parts()
    equation = field.number(1)
    for raw_factor, _ in numerator.factor()[1]:
        factor = field.polynomial(raw_factor)
        if all(len(field.in_powers_of(factor, x)) > 1 for x in (ACROSS, ALONG)):
            equation *= factor
    rows = field.in_powers_of(equation, ACROSS)
    weights: dict[tuple[int, int], Ratio] = {}
    for across, row in enumerate(rows):
        for along, weight in enumerate(field.in_powers_of(row, ALONG)):
            if weight:
                weights[across, along] = weight
    return {counts: field.expression(weight / weights[max(weights)]) for counts, weight in weights.items()}


def orders(bulk: BulkSymbol, edge: Edge, correlations: Sequence[Sequence[Taylor]]) -> dict[tuple[str, str], Fraction]:
    """Return the power of ε = q^slope of each correlation, for a temperature of order 1.

    A power of the wavenumber is local in space, or is there in equilibrium, so the first other term counts.
    """
    names, found = bulk.response.rules.variables, {}
    for a, first in enumerate(names):
        for b, second in list(enumerate(names))[a:]:
            terms = edge.terms(correlations[a][b], bulk.determinant, Fraction(_SEARCH))
            order = next((order for order, term in terms if laurent(bulk.field, term, ACROSS) is None), None)
            if order is not None:
                found[first, second] = order / edge.slope
    return found
