"""SymPy expression → mpmath number, in a private context and without generating code."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ..errors import ExpansionError


def evaluate(expression: sp.Expr, values: Mapping[sp.Expr, Any], ctx: Any) -> Any:
    """The value at the precision of `ctx`. `values` may give any subexpression, not just symbols."""
    known = dict(values)

    def value(node: sp.Expr) -> Any:
        if node not in known:
            known[node] = compute(node)
        return known[node]

    def compute(node: sp.Expr) -> Any:
        if node.is_Rational:
            return ctx.mpf(node.p) / node.q
        if node in (sp.pi, sp.E, sp.I):
            return {sp.pi: +ctx.pi, sp.E: +ctx.e, sp.I: ctx.j}[node]
        if node.is_Add:
            return ctx.fsum(map(value, node.args))
        if node.is_Mul:
            return ctx.fprod(map(value, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return value(node.base) ** int(node.exp)
        arguments = [value(argument) for argument in node.args]
        name = "power" if node.is_Pow else "fabs" if isinstance(node, sp.Abs) else type(node).__name__
        if not arguments or not hasattr(ctx, name):
            raise ExpansionError(f"{node} has no numerical value")
        if name != "log" and ctx.mag(arguments[-1]) > 4096:
            raise OverflowError(name)  # a tower of exponentials would never finish
        return getattr(ctx, name)(*arguments)

    return value(expression)
