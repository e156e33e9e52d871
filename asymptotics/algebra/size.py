"""The length of an expression, by which the shortest of several forms is chosen."""

import sympy as sp


def size(expression: sp.Expr) -> int:
    """How long it is to read."""
    if expression.is_Add or expression.is_Mul or expression.is_Pow:
        return 1 + sum(map(size, expression.args))
    return 2 if expression.is_Rational and not expression.is_Integer else 1
