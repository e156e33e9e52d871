"""Measuring the order of a remainder, from its size at two tiny values of the small parameter."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.numeric import context
from ...core.kinds import Context, Precise
from ...core.steps.verification import spare_bits
from ...errors import ExpansionError
from ..expansion import ExpandedTerms

# The small parameter is 2⁻²⁴⁰ and 2⁻³⁰⁰: an order that is 1/24 higher then moves the slope by under 1e-4.
_BITS = (240, 300)
# From which each field and parameter draws its sign, in each trial.
SIGNS = ((1,), (-1,), (1, -1), (1, -1))


@dataclass(frozen=True)
class Trial:
    """One choice of functions and values, for the numerical check.

    `remainder(ctx, h)` gives the remainder there, and `value(expression, ctx, h)` the value of anything else.
    """

    remainder: Callable[[Context, Precise], Precise]
    value: Callable[[sp.Expr, Context, Precise], Precise]


def measure(trials: Iterable[Trial], outcome: ExpandedTerms, formulas: Iterable[sp.Expr]) -> float:
    """The lowest order of the remainder, among the first few trials that meet the expansion's assumptions."""
    extra = spare_bits(formulas)
    highest = math.ceil(max(abs(float(order)) for order in (outcome.through or 0, *outcome.terms)))
    ctx = context(400)
    orders: list[float] = []
    for trial in trials:
        with suppress(ZeroDivisionError, OverflowError):
            if all(a.holds(trial.value(a.expression, ctx, ctx.ldexp(1, -_BITS[0]))) for a in outcome.assumptions):
                # The first trial has the digits to find a late remainder. The others need only find an early one.
                reach = highest + (3 if orders else 12)
                first, second = (_log_size(trial.remainder, bits + extra, (bits + extra) * reach) for bits in _BITS)
                orders.append(math.inf if second == -math.inf else (first - second) / (_BITS[1] - _BITS[0]))
        if len(orders) == len(SIGNS):
            break
    if not orders:
        raise ExpansionError("cannot verify: at every point that was tried, it is singular or an assumption fails")
    return min(orders)


def _log_size(remainder: Callable[[Context, Precise], Precise], bits: int, precision: int) -> float:
    """log₂ of the remainder at h = 2^−bits; −∞ if it shrinks with the rounding error."""
    ctx = context(precision)
    coarse = remainder(ctx, ctx.ldexp(1, -bits))
    for _ in range(4):
        ctx = context(2 * ctx.prec)
        fine = remainder(ctx, ctx.ldexp(1, -bits))
        if fine and abs(fine - coarse) < abs(fine) / 1e9:
            mantissa, exponent = ctx.frexp(abs(fine))
            return math.log2(mantissa) + exponent
        if abs(fine) < ctx.ldexp(1, -ctx.prec // 2):
            return -math.inf
        coarse = fine
    raise ExpansionError("cannot verify: the numerical remainder does not settle")
