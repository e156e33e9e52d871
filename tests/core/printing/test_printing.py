"""What is printed can be read back, and distinct names stay distinct."""

import itertools

import pytest
import sympy as sp
from conftest import line

from asymptotics.continuum import to_latex

ALIKE = [("x1", "x_1"), ("alpha", "α"), ("ε", "varepsilon"), ("A", "Alpha"), ("ab2", "ab_2"), ("α1", "α_1", "alpha1")]


@pytest.mark.parametrize("names", ALIKE, ids=str)
def test_distinct_names_print_differently_in_latex(names):
    terms = line(" + ".join(f"{name}*h^{k}" for k, name in enumerate(names)), parameters=names).expand(through=2)
    assert all(first.latex != second.latex for first, second in itertools.combinations(terms, 2))


def test_a_name_does_not_print_as_a_derivative():
    x = sp.Symbol("x")
    assert to_latex(sp.Symbol("u_x") * sp.Function("u")(x).diff(x)) == r"\mathit{u\_x} u_{x}"


@pytest.mark.parametrize("text", ["u/(6*(a^2 + u^2)^3)", "5*a/(6*u)", "-(a + 1)/u^2", "u^2/6"])
def test_a_quotient_is_one_fraction(text):
    assert str(line(text.replace("u", "u[n]"), parameters=["a"]).expand().leading) == text
