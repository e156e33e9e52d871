"""Sums in floats alone, against exact fractions."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from scipy import sparse

from asymptotics.core.numerics.compensated import running_sum, sparse_residual


@pytest.mark.parametrize("seed", range(5))
def test_a_residual_that_is_all_rounding_keeps_its_digits(seed):
    generator = np.random.default_rng(seed)
    matrix = generator.normal(size=(20, 20)) * 10.0 ** generator.integers(-2, 3, size=(20, 1))
    vector = generator.normal(size=20) * 10.0 ** generator.integers(-100, 100)
    plus = -(matrix @ vector)
    exact = [
        float(sum(Fraction(a) * Fraction(b) for a, b in zip(row, vector, strict=True)) + Fraction(constant))
        for row, constant in zip(matrix, plus, strict=True)
    ]
    assert sparse_residual(sparse.csr_array(matrix), vector, plus) == pytest.approx(exact, rel=1e-3, abs=0)


def test_a_running_sum_is_rounded_once():
    terms = np.random.default_rng(0).uniform(size=20_000)
    exact = [float(total) for total in accumulate(map(Fraction, terms))]
    assert running_sum(terms) == pytest.approx(exact, rel=2.3e-16, abs=0)
