"""The value of a formula that may hold integrals over a zone of more than one dimension. Those are done in floats."""

import math

import sympy as sp

from ....core.algebra.sampling import Point
from ....core.kinds import Floats, Precise


def zone_integrals(formula: sp.Expr) -> set[sp.Integral]:
    """Return the integrals in a formula that are over more than one wavenumber."""
    return {integral for integral in formula.atoms(sp.Integral) if len(integral.limits) > 1}


def value_at(formula: sp.Expr, point: Point) -> Precise:
    """Return the value of a formula at these parameters."""
    for integral in zone_integrals(formula) - point.values.keys():
        point.values[integral] = point.ctx.mpf(_over_zone(integral, point))
    return point(formula)


def _over_zone(integral: sp.Integral, point: Point) -> float:
    from ....core.algebra.arrays import evaluate_on_arrays  # NumPy is needed only here
    from ....core.numerics.zone import mean_over_zone

    known = {symbol: float(point(symbol).real) for symbol in integral.free_symbols}

    def integrand(k: Floats) -> Floats:
        return evaluate_on_arrays(integral.function, known | dict(zip(integral.variables, k.T, strict=True))).real

    dimension = len(integral.limits)
    return float(mean_over_zone(integrand, dimension, finest=0.02)) * (2 * math.pi) ** dimension
