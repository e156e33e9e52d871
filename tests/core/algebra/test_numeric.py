"""Evaluation at thousands of bits, where Arb does the work, against mpmath."""

import pytest
import sympy as sp

from asymptotics.core.algebra.numeric import context, evaluate


@pytest.mark.parametrize("function", [sp.sin, sp.cos, sp.exp])
def test_every_digit_is_right_near_a_zero_and_at_extreme_arguments(function):
    ctx, x = context(3000), sp.Symbol("x")
    third = ctx.one / 3
    for value in (ctx.zero, -third, +ctx.pi, ctx.pi / 2, ctx.ldexp(third, -5000), ctx.ldexp(third, 900), third + 1j):
        expected = getattr(context(9000), function.__name__)(value)
        assert abs(expected - evaluate(function(x), {x: value}, ctx)) <= ctx.ldexp(abs(expected), 2 - ctx.prec)
