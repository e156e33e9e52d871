"""The Taylor engine on random compositions, against the functions' values at a small argument."""

import random

import pytest
import sympy as sp

from asymptotics.core.taylor.leading import leading_part, terms_through

H, A = sp.symbols("h a", positive=True)
FUNCTIONS = [sp.exp, sp.sin, sp.cos, sp.atan, sp.tanh, lambda x: sp.sqrt(2 + x**2), lambda x: sp.log(3 + x**2)]


def composition(generator, depth):
    if not depth:
        return generator.choice([H, A * H, A + H, sp.sqrt(H), H**2 - H])
    inner = composition(generator, depth - 1)
    return generator.choice(FUNCTIONS)(inner) * generator.choice([1, composition(generator, 0)])


@pytest.mark.parametrize("seed", range(25))
def test_the_remainder_is_of_a_higher_order(seed):
    expression = composition(random.Random(seed), depth=2) / H
    terms = terms_through(expression, H, 1)
    remainder = expression - sp.Add(*(term * H ** sp.Rational(order) for order, term in terms.items()))
    # The next order is at least 3/2, which is 1e-30 here.
    assert abs(remainder.evalf(80, subs={H: sp.Rational(1, 10**20), A: sp.Rational(2, 3)}, chop=1e-70)) < 1e-27


def test_a_cancellation_is_followed_to_the_first_term_that_is_left():
    assert leading_part(sp.sin(sp.tan(H)) - sp.tan(sp.sin(H)), H) == (7, -sp.Rational(1, 30))
