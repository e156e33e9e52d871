"""What an edge of the Newton polygon says about the correlations away from the diagonal."""

import math
from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from ...core.algebra.rational import Ratio
from .law import BulkSymbol
from .newton_polygon import ACROSS, ALONG, Edge, Taylor, laurent

_SEARCH = 3  # powers of q in which a correlation's long-range part is sought


def closed_equation(bulk: BulkSymbol, edge: Edge) -> dict[tuple[int, int], sp.Expr]:
    """The weight of each derivative across and along the diagonal: the edge's terms, without repeated factors."""
    field = bulk.field
    factors = [field.polynomial(factor) for factor, _ in edge.leading(bulk.determinant)[1].parts()[0].factor()[1]]
    mixed = (f for f in factors if all(len(field.in_powers_of(f, x)) > 1 for x in (ACROSS, ALONG)))
    rows = field.in_powers_of(math.prod(mixed, start=field.number(1)), ACROSS)
    weights: dict[tuple[int, int], Ratio] = {
        (across, along): weight
        for across, row in enumerate(rows)
        for along, weight in enumerate(field.in_powers_of(row, ALONG))
        if weight
    }
    return {counts: field.expression(weight / weights[max(weights)]) for counts, weight in weights.items()}


def orders(bulk: BulkSymbol, edge: Edge, correlations: Sequence[Sequence[Taylor]]) -> dict[tuple[str, str], Fraction]:
    """The power of ε = q^slope of each correlation, for a temperature of order 1.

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
