"""SymPy expression → mpmath number, in a private context and without generating code."""

import itertools
import threading
from collections.abc import Callable, Mapping, Sequence

import mpmath
import sympy as sp
from flint import acb, arb, fmpq

from ...errors import ExpansionError
from ..kinds import Context, Precise
from ..numerics.ball_precision import ball_precision
from . import work
from .functions import ELEMENTARY, Clcos, Clsin, Smooth, is_jet
from .signs import Signum, WrittenSign

# By class, not by name: a user's `phi` or `gamma` is not mpmath's.
MPMATH = {function: name for name, function in ELEMENTARY.items()} | {
    sp.Pow: "power",
    sp.Abs: "fabs",
    sp.sign: "sign",
    Signum: "sign",
    WrittenSign: "sign",
    sp.re: "re",
    sp.im: "im",
    sp.arg: "arg",
    sp.conjugate: "conj",
    sp.csch: "csch",
    sp.acot: "acot",
    sp.acoth: "acoth",
    sp.atan2: "atan2",
    sp.erfi: "erfi",
    sp.zeta: "zeta",
    sp.gamma: "gamma",
}
_PANELS = 200
_ARB_FROM = 2000  # bits, past which Arb has a faster sine, cosine and exponential than mpmath
_contexts = threading.local()


def context(bits: int) -> Context:
    """This thread's own mpmath context of that precision. Making one takes milliseconds."""
    known = vars(_contexts).setdefault("known", {})
    if bits not in known:
        known[bits] = mpmath.MPContext()
        known[bits].prec = bits
    return known[bits]


def evaluate(
    expression: sp.Expr,
    values: Mapping[sp.Expr, Precise],
    ctx: Context,
    leaf: Callable[[sp.Expr], Precise] | None = None,
) -> Precise:
    """The value at the precision of `ctx`. `values` may give any subexpression, not just symbols.

    `leaf` gives the symbols, unknowns and unspecified functions that `values` lacks.
    """
    known = dict(values)
    effort = 4 + int((ctx.prec / 1500) ** 1.6)  # of one product

    def value(node: sp.Expr) -> Precise:
        if node not in known:
            work.spend(effort * (len(node.args) + ((30 + ctx.prec // 200) if node.is_Function else 1)))
            known[node] = compute(node)
        return known[node]

    def compute(node: sp.Expr) -> Precise:
        if node.is_Rational:
            return ctx.mpf(node.p) / node.q
        if node.is_Float:
            return ctx.mpf(node)
        if node in (sp.pi, sp.E, sp.I):
            return {sp.pi: +ctx.pi, sp.E: +ctx.e, sp.I: ctx.j}[node]
        if node.is_Add:
            return ctx.fsum(map(value, node.args))
        if node.is_Mul:
            return ctx.fprod(map(value, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return value(node.base) ** int(node.exp)
        if leaf and (node.is_Symbol or is_jet(node) or isinstance(node, Smooth)):
            return leaf(node)
        if isinstance(node, sp.Integral):
            return _integral(node, known, ctx, leaf)
        if isinstance(node, Clcos):
            return ctx.mpf(clausen(node, value(node.args[1]), ctx.prec))
        if type(node) not in MPMATH:
            raise ExpansionError(f"{node} has no numerical value")
        name, arguments = MPMATH[type(node)], [value(argument) for argument in node.args]
        if name not in ("log", "fabs", "sign") and ctx.mag(arguments[-1]) > 4096:
            raise OverflowError(name)  # a tower of exponentials would never finish
        return _apply(name, arguments, ctx)

    return value(expression)


def _apply(name: str, arguments: Sequence[Precise], ctx: Context) -> Precise:
    """The function that mpmath has under this name."""
    if name in ("sin", "cos", "exp") and ctx.prec > _ARB_FROM and isinstance(arguments[0], ctx.mpf):
        with ball_precision(ctx.prec + 32):
            ball = getattr(arb(arguments[0]), name)()
            if ball.is_finite() and ball.rel_accuracy_bits() > ctx.prec:  # near a zero it may have fewer
                return ctx.mpf(ball)
    return getattr(ctx, name)(*arguments)


def clausen(node: Clcos, angle: Precise, bits: int) -> Precise:
    """Evaluate a Clausen function as a ball. Arb's polylogarithm is hundreds of times as fast as mpmath's."""
    with ball_precision(2 * bits):
        s = acb(fmpq(node.args[0].p, node.args[0].q))
        total = (acb(angle) * acb(0, 1)).exp().polylog(s) if angle else s.zeta()
        return total.imag if isinstance(node, Clsin) else total.real


def _integral(
    node: sp.Integral, values: Mapping[sp.Expr, Precise], ctx: Context, leaf: Callable[[sp.Expr], Precise] | None
) -> Precise:
    """Integrate a smooth function from 0, though its scales may be far apart.

    Panels are halved until the error is small.
    """
    constants = {s: evaluate(s, values, ctx, leaf) for s in node.free_symbols}
    ((variable, start, end),) = node.limits

    def integrand(x: Precise) -> Precise:
        with work.separately():
            return evaluate(node.function, {**constants, variable: x}, ctx, leaf)

    edges = [evaluate(start, {}, ctx), *([ctx.one, ctx.inf] if end is sp.oo else [evaluate(end, {}, ctx)])]
    panels, total, size = list(itertools.pairwise(edges)), ctx.zero, None
    for _ in range(_PANELS):
        low, high = panels.pop()
        value, error = ctx.quad(integrand, [low, high], error=True)
        size = max(size or 0, abs(value))
        if error <= ctx.ldexp(size, 24 - ctx.prec):
            total += value
        else:
            middle = 16 * low if high == ctx.inf else high / 16 if not low else (low + high) / 2
            panels += [(low, middle), (middle, high)]
        if not panels:
            return total
    raise ExpansionError("the integral does not settle at these values")
