"""Deciding whether an expression is zero, on which the order of every leading term rests."""

import random

import mpmath
import sympy as sp

from ..errors import ExpansionError
from .functions import Smooth, is_jet
from .numeric import evaluate


def is_zero(expression: sp.Expr) -> bool:
    """True with a symbolic proof, False with a point where it is not zero. With neither it raises.

    Symbols are taken to be real; unknowns, their derivatives and unspecified functions are independent.
    """
    if expression.is_Rational:
        return expression == 0
    plain = _in_real_symbols(expression)
    if _has_witness(plain):
        return False
    proofs = (
        sp.expand,
        lambda e: sp.expand(sp.numer(sp.together(e))),
        lambda e: sp.expand(sp.numer(sp.together(sp.expand(e.rewrite(sp.exp))))),
        sp.simplify,
    )
    if any(proof(plain) == 0 for proof in proofs):
        return True
    raise ExpansionError(f"cannot decide whether {expression} is zero. Write it in a simpler form.")


def tidy(expression: sp.Expr) -> sp.Expr:
    """A compact form, which is 0 exactly when the expression is zero."""
    if is_zero(expression):
        return sp.S.Zero
    if not expression.is_Add:
        return expression
    forms = [sp.factor(expression) if len(expression.args) <= 200 else expression]
    if expression.has(sp.sin, sp.sinh) and expression.has(sp.cos, sp.cosh) and len(expression.args) <= 6:
        forms.append(sp.trigsimp(forms[0]))
    return min(forms, key=sp.count_ops)


def _in_real_symbols(expression: sp.Expr) -> sp.Expr:
    stand_ins: dict[sp.Expr, sp.Expr] = {}

    def convert(node: sp.Expr) -> sp.Expr:
        if isinstance(node, Smooth):
            node = node.func(*(sp.cancel(sp.expand(argument)) for argument in node.args))
        elif not (node.is_Symbol or is_jet(node)):
            return node.func(*map(convert, node.args)) if node.args else node
        if node not in stand_ins:
            stand_ins[node] = node if node.is_positive else sp.Dummy(f"s{len(stand_ins)}", real=True)
        return stand_ins[node]

    return convert(expression)


def _has_witness(expression: sp.Expr) -> bool:
    """Whether at some point the value is the same at two precisions, and so is no rounding noise."""
    generator = random.Random(0)
    symbols = sorted(expression.free_symbols, key=str)
    ctx = mpmath.MPContext()
    for signs in ((1,), (-1,), (1, -1), (1, -1)):
        point = {s: generator.uniform(0.2, 0.9) * (s.is_positive or generator.choice(signs)) for s in symbols}
        values = []
        try:
            for ctx.prec in (200, 400):
                values.append(evaluate(expression, {s: ctx.mpf(v) for s, v in point.items()}, ctx))
        except (ZeroDivisionError, OverflowError):
            continue
        if abs(values[0] - values[1]) < 1e-10 * abs(values[1]):
            return True
    return False
