"""All that is taken from SymPy's private names, so that a change in those is mended in one place."""

from collections.abc import Sequence

import sympy as sp
from sympy.polys.polyutils import _sort_gens


def in_polynomial_order(generators: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """Sort generators as SymPy's polynomials do, which decides the signs of the factors that it prints."""
    return _sort_gens(generators)


def is_double(number: sp.Float) -> bool:
    """Return whether a float has the precision of Python's own."""
    return bool(number._prec == 53)
