"""Exact arithmetic against numerical evaluation."""

import random

import pytest
import sympy as sp

from asymptotics.core.algebra.field import Field
from asymptotics.core.algebra.linear import Elimination
from asymptotics.core.algebra.rational import factored
from asymptotics.core.algebra.sampling import Point
from asymptotics.core.algebra.zero import is_zero
from asymptotics.errors import ExpansionError

a, b, k = sp.symbols("a b k")
ATOMS = [a, b, sp.I, sp.sqrt(2), sp.sqrt(6), sp.sqrt(a + 1), sp.sin(k), sp.cos(k / 2), sp.exp(sp.I * k), sp.tanh(b)]
ATOMS += [sp.exp(2 * sp.pi * sp.I / 3), sp.cos(2 * sp.pi / 5), sp.cbrt(2), a**b]


@pytest.mark.parametrize("seed", range(25))
def test_a_random_quotient_keeps_its_value(seed):
    generator = random.Random(seed)
    atoms = generator.sample(ATOMS, 4)
    top, bottom = (generator.randint(2, 5) + sp.prod(generator.choices(atoms, k=2)) + atom for atom in atoms[:2])
    field, point = Field([top, bottom]), Point(seed)
    quotient = field.element(top / bottom)
    assert abs(point(field.expression(quotient)) - point(top / bottom)) < 1e-60
    assert quotient * field.element(bottom) == field.element(top)


@pytest.mark.parametrize(
    "zero",
    [
        *(sum(sp.exp(2 * sp.pi * sp.I * m / count) for m in range(count)) for count in (3, 7, 20, 31)),
        sp.sqrt(2) + sp.sqrt(3) - sp.sqrt(5 + 2 * sp.sqrt(6)),
        sp.cos(sp.pi / 7) - sp.cos(2 * sp.pi / 7) + sp.cos(3 * sp.pi / 7) - sp.S.Half,
        sp.cbrt(2 + sp.sqrt(5)) - (1 + sp.sqrt(5)) / 2,
        (-1) ** sp.Rational(1, 3) - sp.exp(sp.I * sp.pi / 3),
        sp.sqrt(a**2) - abs(a),
    ],
    ids=range(9),
)
def test_algebraic_constants_are_decided(zero):
    assert is_zero(zero)
    assert not is_zero(zero + sp.Rational(1, 10**30))
    assert not is_zero(zero + sp.Rational(1, 10**200))


def test_an_identity_on_one_branch_is_no_identity():
    assert not is_zero(sp.sqrt(a * b) - sp.sqrt(a) * sp.sqrt(b))
    assert not is_zero(abs(a - 5) + a - 5)


def test_what_has_neither_proof_nor_witness_is_refused():
    with pytest.raises(ExpansionError, match="cannot decide"):
        is_zero(sp.atan(sp.S.Half) + sp.atan(sp.Rational(1, 3)) - sp.pi / 4)


def test_a_chosen_branch_is_recorded():
    root = sp.sqrt(2 - 2 * sp.cos(k))
    field = Field([sp.sin(k / 2)], choose_branches=True)
    assert field.expression(field.element(root)) == 2 * sp.sin(k / 2)
    assert list(field.branches) == [root]


@pytest.mark.parametrize("seed", range(10))
def test_factors_are_sympys(seed):
    generator = random.Random(seed)
    factors = [sum(generator.randint(-3, 3) * term for term in (1, a, b * k, a**2)) + 7 * b for _ in range(3)]
    expression = sp.expand(factors[0] * factors[1] ** 2) / sp.expand(6 * factors[2] * factors[1])
    assert factored(expression) == sp.factor(expression)


def test_elimination_solves_or_says_that_it_cannot():
    field = Field()
    rows = {0: {"x": a, "y": 1}, 1: {"x": a * b, "y": b}, 2: {"y": sp.I, "z": 1}}
    matrix = Elimination(
        field, {r: {c: field.element(sp.S(v)) for c, v in row.items()} for r, row in rows.items()}, "xyz"
    )
    solution = matrix.solve({0: field.number(1), 1: field.element(b), 2: field.number(2)})
    assert {c: field.expression(v) for c, v in solution.items()} == {"x": (1 + 2 * sp.I) / a, "y": -2 * sp.I}
    assert (matrix.free, matrix.solve({0: field.number(1)})) == (["z"], None)
