"""SymPy expression → a complex ball that is proved to hold its value."""

import math
from collections.abc import Mapping

import sympy as sp
from flint import acb, arb, fmpq

from ...errors import ExpansionError
from .functions import Clcos, Clsin
from .numeric import MPMATH

_RENAMED = {"fabs": abs, "re": lambda z: z.real, "im": lambda z: z.imag, "conj": acb.conjugate, "sign": acb.sgn}


def enclose(expression: sp.Expr, values: Mapping[sp.Expr, acb]) -> acb:
    """Evaluate at FLINT's current precision. `values` may give any subexpression."""
    if expression in values:
        return values[expression]
    if expression.is_Rational:
        return acb(fmpq(expression.p, expression.q))
    if expression in (sp.pi, sp.E, sp.I):
        return {sp.pi: acb.pi(), sp.E: acb(arb.const_e()), sp.I: acb(0, 1)}[expression]
    arguments = [enclose(argument, values) for argument in expression.args]
    if expression.is_Add:
        return sum(arguments, acb(0))
    if expression.is_Mul:
        return math.prod(arguments, start=acb(1))
    if expression.is_Pow:
        return arguments[0] ** (int(expression.exp) if expression.exp.is_Integer else arguments[1])
    if isinstance(expression, Clcos):
        order, angle = arguments
        total = order.zeta() if angle.is_zero() else (acb(0, 1) * angle).exp().polylog(order)
        return acb(total.imag if isinstance(expression, Clsin) else total.real)
    name = MPMATH.get(type(expression), "")
    function = _RENAMED.get(name) or getattr(acb, name, None)
    if function is None:
        raise ExpansionError(f"{expression} has no numerical value")
    return acb(function(*arguments))
