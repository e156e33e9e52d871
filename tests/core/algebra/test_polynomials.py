"""The polynomial ring and the truncated series, against SymPy's own expansion."""

import random
from fractions import Fraction

import pytest
import sympy as sp

from asymptotics.core.algebra.polynomials import PolynomialRing
from asymptotics.core.algebra.truncated import Series, add, multiply

X, H = sp.symbols("x h", positive=True)
GENERATORS = [*sp.symbols("a b"), X, sp.Function("u")(X), sp.sin(X)]


def random_polynomial(generator):
    """Its exponents may be negative."""
    terms = []
    for _ in range(generator.randint(1, 4)):
        powers = [base ** generator.randint(-2, 3) for base in generator.sample(GENERATORS, 2)]
        terms.append(sp.Rational(generator.randint(-5, 5), generator.randint(1, 3)) * sp.Mul(*powers))
    return sp.Add(*terms)


@pytest.mark.parametrize("seed", range(20))
def test_products_and_derivatives(seed):
    generator, ring = random.Random(seed), PolynomialRing()
    first, second = random_polynomial(generator), random_polynomial(generator)
    product = ring.multiply(ring.element(first), ring.element(second))
    assert sp.expand(ring.expression(product) - first * second) == 0
    slope = ring.expression(ring.derivative(ring.element(first), X))
    assert sp.expand(slope - first.diff(X), trig=True) == 0


@pytest.mark.parametrize("seed", range(20))
def test_a_series_knows_how_far_it_is_right(seed):
    generator, ring = random.Random(seed), PolynomialRing()

    def whole_and_truncated():
        orders = sorted(Fraction(n, 2) for n in generator.sample(range(-3, 8), 4))
        weights = {order: generator.choice(GENERATORS) * generator.choice((-2, 1, 3)) for order in orders}
        known = {order: ring.element(weights[order]) for order in orders[:-1]}
        return sp.Add(*(w * H ** sp.Rational(order) for order, w in weights.items())), Series(known, orders[-1])

    (first, left), (second, right) = whole_and_truncated(), whole_and_truncated()
    for exact, series in ((first * second, multiply(ring, left, right)), (first + second, add([left, right]))):
        found = sp.Add(*(ring.expression(term) * H ** sp.Rational(order) for order, term in series.terms.items()))
        remainder = sp.Add.make_args(sp.expand(exact - found))
        assert all(term.as_coeff_exponent(H)[1] >= series.precision for term in remainder if term != 0)
    assert multiply(ring, left, right).precision == min(
        left.precision + right.valuation, right.precision + left.valuation
    )
