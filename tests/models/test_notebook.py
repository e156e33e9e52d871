"""SymPy objects in and out, against SymPy's own series of concrete functions."""

import pytest
import sympy as sp

from asymptotics import LatticeModel, expand
from asymptotics.errors import InputError

x, y, t = sp.symbols("x y t", real=True)
h, a = sp.symbols("h a", positive=True)
u, v, f = sp.symbols("u v f", cls=sp.Function)


@pytest.mark.parametrize(
    "expression",
    [
        u(x + h, y / (1 + h * x)),
        (f(u(x + h, y)) - f(u(x - h, y))) / (2 * h),
        u(x, y).diff(x).subs(x, x + a * h) * u(x, y - h),
        sp.Derivative(f(u(x + h, y)), y),
        f(x**2 + h) * f(a),
        sp.Sum(u(x + sp.Symbol("m") * h, y), (sp.Symbol("m"), -1, 2)),
    ],
    ids=str,
)
def test_terms_are_those_of_concrete_functions(expression):
    def concrete(value):
        value = value.replace(u, lambda p, q: p**3 * q + q**2 + p).replace(f, sp.sin)
        return value.doit()

    expansion, exact = expand(expression, h, through=2), concrete(expression)
    for order in range(3):
        wanted = sp.series(exact, h, 0, 3).coeff(h, order)
        difference = sp.lambdify((x, y, a), concrete(expansion[order]) - wanted)
        assert difference(0.3, 0.7, 1.3) == pytest.approx(0, abs=1e-11)


def test_results_are_in_the_users_symbols():
    odd, dummy = sp.Symbol(r"\kappa_{0}", negative=True), sp.Dummy("x")
    term = expand(odd * dummy * u(x + a * h), h, through=1)[1]
    assert term == odd * dummy * a * u(x).diff(x)


def test_a_system_with_elimination():
    equations = [
        sp.Eq((u(x, t + h) - u(x, t)) / h, (v(x + h, t) - v(x, t)) / h),
        sp.Eq((v(x, t + h) - v(x, t)) / h, (u(x, t) - u(x - h, t)) / h),
    ]
    expansion = expand(equations, h, through=1, eliminate=t)
    U, V = u(x, t), v(x, t)
    assert list(expansion[1]) == [(U - V).diff(x, 2) / 2, (U + V).diff(x, 2) / 2]
    assert expansion.equations[0][0] == U.diff(t) - V.diff(x)


def test_a_conservative_term_is_a_derivative_that_sympy_can_do():
    expression = u(x) * (u(x + h) - u(x - h))
    term = expand(expression, h, through=1, conservative=True)[1]
    assert term.atoms(sp.Derivative) == {sp.Derivative(u(x) ** 2, x)}
    assert term.doit() == expand(expression, h, through=1)[1]


def test_a_large_parameter_and_weights():
    N, k = sp.symbols("N k", positive=True)
    assert expand(N * (u(x + 1 / sp.sqrt(N)) - u(x)), 1 / sp.sqrt(N), through=0)[0] == u(x).diff(x, 2) / 2
    assert expand(u(x + h + k), {h: 1, k: 2}, through=2)[2] == k * u(x).diff(x) + h**2 * u(x).diff(x, 2) / 2


def test_a_model_takes_sympy_objects():
    n, m, r = sp.Symbol("n", integer=True), sp.Symbol("m"), sp.IndexedBase("r")
    c = sp.Symbol("c", real=True)
    model = LatticeModel(
        small=h,
        indices=[n],
        parameters=[c],
        unknowns=[u],
        coordinates={x: h * n},
        fields={r[n]: u(x)},
        equations={"e": sp.Max(c, 0) * sp.Sum(r[n + m] - r[n], (m, 1, 2)) + sp.Abs(c) * (r[n] - r[n - 1])},
    )
    expansion = model.expand()
    assert model.verify(expansion)
    assert [expansion[1].subs(c, value) / u(x).diff(x) for value in (-1, 1)] == [1, 4]


def test_an_unspecified_function_of_a_file_can_be_substituted():
    model = LatticeModel(small="h", continuous=["x"], unspecified=["W"], equations={"e": "W'(x + h) - W'(x)"})
    term = model.expand()[1]
    assert term.subs(sp.Function("W"), sp.cos) == -sp.cos(*term.free_symbols)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("u(x + h)", h), "SymPy expressions"),
        ((u(x + h), "h"), "SymPy symbol"),
        ((sp.IndexedBase("r")[x], h), "LatticeModel"),
        ((sp.floor(u(x + h)), h), "jumps"),
    ],
)
def test_refusals(arguments, reason):
    with pytest.raises(InputError, match=reason):
        expand(*arguments)
