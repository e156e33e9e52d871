"""The engine against closed forms, against SymPy on concrete functions, and against its numerical check."""

from dataclasses import replace
from fractions import Fraction

import pytest
import sympy as sp
from conftest import MODELS, TO_EXPAND, line
from hypothesis import given, settings
from hypothesis import strategies as st

from asymptotics import LatticeModel
from asymptotics.continuum import to_text
from asymptotics.core.algebra import limits
from asymptotics.core.algebra.zero import is_zero
from asymptotics.errors import ExpansionError, InputError


def assert_terms(model, expected, **options):
    expansion = model.expand(through=max(map(Fraction, expected)), **options)
    assert [term.order for term in expansion] == [Fraction(order) for order in expected]
    for order, text in expected.items():
        assert is_zero(expansion[order] - model.expression(text)), (order, expansion[order])
    assert model.verify(expansion, **options)
    for term in expansion:
        assert is_zero(model.expression(term.source) - term.expression), term.source


@pytest.mark.parametrize("path", TO_EXPAND, ids=lambda path: path.stem)
def test_gallery_meets_its_expectations_and_the_numerical_check(path):
    model = LatticeModel.load(path)
    assert [(c.name, c.passed) for c in model.check()] == [(name, True) for name in model.equations]
    for name in model.equations:
        assert model.verify(model.expand(name, through=model.expand(name).through + 2))


@pytest.mark.parametrize("shift", ["x - h, y - h", "x + h, y + h^2", "x + h, y/(1 + h*x)", "x + h, y + sqrt(h)"])
def test_two_moving_arguments_match_a_concrete_function(shift):
    """The cases in which SymPy's series of an undefined function is wrong."""
    model = line(f"u[{shift}]", indices=["x", "y"], coordinates={"x": "x", "y": "y"}, fields={"u[x,y]": "u"})
    x, y = sp.symbols("x y")
    s, concrete = sp.Symbol("s", positive=True), x**3 * y**2 + x * y**5 + x**4
    moved = sp.sympify(shift, {"h": s**2})
    direct = concrete.xreplace(dict(zip((x, y), moved, strict=True)))
    expansion = model.expand(through=3)
    for k in range(7):
        term = expansion[Fraction(k, 2)].subs(model.expression("u"), concrete).doit()
        assert sp.expand(term - direct.subs(s, 0) / sp.factorial(k)) == 0
        direct = direct.diff(s)


def test_derivatives_of_shifted_fields_and_their_powers():
    model = line("diff(f[t - h], t)^2", indices=[], continuous=["t"], coordinates={}, fields={"f[t]": "u"})
    first, second, third = (f"diff(u, t, {k})" for k in (1, 2, 3))
    assert_terms(model, {0: f"{first}^2", 1: f"-2*{first}*{second}", 2: f"{second}^2 + {first}*{third}"})


def test_chain_rule_through_a_shift_that_depends_on_time():
    model = line("diff(f[t + h*t^2], t)", indices=[], continuous=["t"], coordinates={}, fields={"f[t]": "u"})
    assert_terms(model, {0: "diff(u, t)", 1: "diff(t^2*diff(u, t), t)"})


def test_composition_gives_the_complementary_bell_numbers():
    expansion = line("exp(1 - exp(h))").expand(through=10)
    assert [expansion[k] * sp.factorial(k) for k in range(11)] == [1, -1, 0, 1, 1, -2, -9, -9, 50, 267, 413]


CASES = {
    "division by the small parameter": ("(u[n+1] - u[n-1])/(2*h^5)", {}, {-4: "diff(u,x)", -2: "diff(u,x,3)/6"}),
    "division by a difference": ("1/(u[n+1] - u[n])", {}, {-1: "1/diff(u,x)", 0: "-diff(u,x,2)/(2*diff(u,x)^2)"}),
    "half-integer shift": ("u[n+1/2] - u[n-0.5]", {}, {1: "diff(u,x)", 3: "diff(u,x,3)/24"}),
    "symbolic shift": ("u[n+a] - u[n]", {"parameters": ["a"]}, {1: "a*diff(u,x)", 2: "a^2*diff(u,x,2)/2"}),
    "fractional powers": (
        "u[n+1] - u[n]", {"coordinates": {"x": "h^(1/3)*n"}, "fields": {"u[n]": "sqrt(h)*u"}},
        {"5/6": "diff(u,x)", "7/6": "diff(u,x,2)/2"},
    ),
    "perturbation series": (
        "u[n]*u[n+1]", {"unknowns": ["u", "v"], "fields": {"u[n]": "h*u + h^2*v"}},
        {2: "u^2", 3: "2*u*v + u*diff(u,x)"},
    ),
    "background": (
        "log(u[n]) + tanh(u[n])", {"parameters": ["c"], "fields": {"u[n]": "c + h*u"}},
        {0: "log(c) + tanh(c)", 1: "u/c + u/cosh(c)^2"},
    ),
    "root of a small field": (
        "sqrt(u[n+1])", {"fields": {"u[n]": "h*u"}},
        {"1/2": "sqrt(u)", "3/2": "diff(u,x)/(2*sqrt(u))"},
    ),
    "symbolic exponent": ("u[n+1]^m - u[n]^m", {"parameters": ["m"]}, {1: "m*u^(m-1)*diff(u,x)"}),
    "field in the exponent": ("u[n]^u[n+1] - u[n]^u[n]", {}, {1: "u^u*log(u)*diff(u,x)"}),
    "unspecified function": (
        "W'(u[n+1]) - W'(u[n])", {"unspecified": ["W"], "fields": {"u[n]": "h*u"}},
        {2: "W''(0)*diff(u,x)", 3: "W''(0)*diff(u,x,2)/2 + W'''(0)*u*diff(u,x)"},
    ),
    "unspecified function of two": (
        "G(u[n], u[n+1]) - G(u[n], u[n])", {"unspecified": ["G(a, b)"]}, {1: "G'[0,1](u, u)*diff(u,x)"},
    ),
    "a user's gamma function": ("gamma(h*n + h) - gamma(x)", {"unspecified": ["gamma"]}, {1: "gamma'(x)"}),
    "derivative of a defined function": ("W'(u[n])", {"functions": {"W(s)": "s^4/4"}}, {0: "u^3"}),
    "position": (
        "K(h*(n + 1/2))*(u[n+1] - u[n]) - K(h*(n - 1/2))*(u[n] - u[n-1])", {"unspecified": ["K"]},
        {2: "diff(K(x)*diff(u,x), x)"},
    ),
    "bare index": ("n*(u[n+1] - u[n])", {}, {0: "x*diff(u,x)", 1: "x*diff(u,x,2)/2"}),
    "index in the field": ("u[n+1] - u[n]", {"fields": {"u[n]": "n + u"}}, {0: "1", 1: "diff(u,x)"}),
    "hidden zero": ("sin(u[n+1])^2 + cos(u[n])^2 - 1", {}, {1: "sin(2*u)*diff(u,x)"}),
    "hidden zero in a denominator": ("h/(1/(1 + u[n]) + u[n]/(1 + u[n]) - 1 + h*u[n])", {}, {0: "1/u"}),
    "late leading term": ("sin(h*u[n]) - h*u[n] + (h*u[n])^3/6 - (h*u[n])^5/120", {}, {7: "-u^7/5040"}),
    "stated inverse": (
        "u[n+1] - u[n]", {"coordinates": {"x": "(h*n)^2"}, "inverse": {"n": "sqrt(x)/h"}},
        {1: "2*sqrt(x)*diff(u,x)", 2: "diff(u,x) + 2*x*diff(u,x,2)"},
    ),
    "root map": ("u[n+1] - u[n]", {"coordinates": {"x": "sqrt(h*n)"}}, {1: "diff(u,x)/(2*x)"}),
    "tangent map": ("u[n+1] - u[n]", {"coordinates": {"x": "tan(h*n)"}}, {1: "(1 + x^2)*diff(u,x)"}),
    "logarithmic map": ("u[n+1] - u[n]", {"coordinates": {"x": "log(h*n)"}}, {1: "exp(-x)*diff(u,x)"}),
    "two time scales": (
        "diff(u[n], t)", {"continuous": ["t"], "coordinates": {"x": "h*n", "S": "h*t", "T": "h^2*t"}},
        {1: "diff(u,S)", 2: "diff(u,T)"},
    ),
    "time as its own coordinate": ("diff(u[n+1], t)", {"continuous": ["t"]}, {0: "diff(u,t)", 1: "diff(u,x,t)"}),
    "declared names": (
        "gamma*lambda*N*S*E*I*beta*zeta*ω*pi*u[n] + sqrt(-1)",
        {"parameters": ["gamma", "lambda", "N", "S", "E", "I", "beta", "zeta", "ω", "pi"]},
        {0: "gamma*lambda*N*S*E*I*beta*zeta*ω*pi*u + sqrt(-1)"},
    ),
    "logarithms that cancel": ("log(u[n+1]) - log(u[n])", {"fields": {"u[n]": "h*u"}}, {1: "diff(u,x)/u"}),
    "compound interest": ("(1 + h*u[n])^(1/h)", {}, {0: "exp(u)", 1: "-u^2*exp(u)/2"}),
    "geometric map": ("u[n+1] - u[n]", {"coordinates": {"x": "(1 + h)^n"}}, {1: "x*diff(u,x)", 2: "x^2*diff(u,x,2)/2"}),
    "hyperbolic map": ("u[n+1] - u[n]", {"coordinates": {"x": "tanh(h*n)"}}, {1: "(1 - x^2)*diff(u,x)"}),
    "constants": ("I^2*u[n] + cos(pi) + 0.1", {}, {0: "-u - 9/10"}),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_terms_match_the_closed_form(case):
    equation, tables, expected = CASES[case]
    assert_terms(line(equation, **tables), expected)


@pytest.mark.parametrize(
    ("equation", "tables"),
    [
        ("u[n] - u[n]", {}),
        ("(u[n+1] + u[n])^2 - u[n+1]^2 - 2*u[n]*u[n+1] - u[n]^2", {}),
        ("sin(u[n+1])^2 + cos(u[n+1])^2 = 1", {}),
        ("u[n+1] - exp(h)*u[n]", {"fields": {"u[n]": "exp(x)"}}),
        ("u[n+1,m+1] - u[n,m]", {"indices": ["n", "m"], "coordinates": {"x": "h*(n-m)"}, "fields": {"u[n,m]": "u"}}),
    ],
)
@pytest.mark.parametrize("through", [None, 3])
def test_an_identity_is_recognised(equation, tables, through):
    model = line(equation, **tables)
    expansion = model.expand(through=through)
    assert expansion.identically_zero
    assert "identically zero" in str(expansion)
    assert model.verify(expansion)


def test_no_terms_so_far_is_not_an_identity():
    expansion = line("h^40*u[n+1]").expand(through=3)
    assert not expansion.identically_zero
    assert line("h^40*u[n+1]").expand().leading.order == 40
    with pytest.raises(ExpansionError, match="through order 3, not 4"):
        expansion[4]


@pytest.mark.parametrize(
    ("equation", "tables", "reason"),
    [
        ("exp(u[n]/h)", {}, "grows without bound"),
        ("(-1)^n*u[n]", {}, "grows without bound"),
        ("log(h*u[n])", {}, "singular"),
        ("asin(1 - h*u[n])", {}, "singular"),
        ("exp(log(h*u[n])/2 + u[n+1])*sin(log(h))", {}, "singular"),
        ("sqrt(-1 - I*h*u[n])", {}, "branch cut"),
        ("log(-1 - I*h*u[n])", {}, "branch cut"),
        ("1/(u[n+1]*(sin(u[n+1])^2 + cos(u[n+1])^2 - 1))", {}, "divides by zero"),
        ("u[2*n]", {}, "does not vanish"),
        ("u[n+1]", {"coordinates": {"x": "n"}}, "does not vanish"),
        ("h^a*u[n]", {"parameters": ["a"]}, "not a rational number"),
        ("u[n+1]", {"coordinates": {"x": "(h*n)^2"}}, r"\[inverse\]"),
        ("u[n+1]", {"coordinates": {"x": "h*n + sin(h*n)"}}, r"\[inverse\]"),
        ("u[n+1]", {"coordinates": {"x": "exp(h*n)"}, "inverse": {"n": "x/h"}}, "not the inverse"),
        ("u[n+1]", {"indices": ["n", "m"], "coordinates": {"x": "h*(n+m)", "y": "2*h*(n+m)"}}, "not invertible"),
        ("1/(sin(u[n])^2 + cos(u[n])^2 - 1)", {}, "divides by zero"),
        ("floor(u[n])", {}, "no Taylor series"),
        ("u[n + u[n]]", {}, "cannot depend on a field"),
        ("(a + b + c + x + u[n])^1000", {"parameters": ["a", "b", "c"]}, "past the limit"),
    ],
)
def test_what_cannot_be_expanded_is_refused(equation, tables, reason):
    with pytest.raises(InputError, match=reason):
        line(equation, **tables).expand(through=2)


def test_the_numerical_check_rejects_wrong_and_missing_terms():
    model = LatticeModel.load(MODELS / "momentum_bulk.toml")
    right = model.expand(through=5)
    nudged = replace(right.terms[-1], expression=right.terms[-1].expression * (1 + sp.Rational(1, 10**9)))
    assert model.verify(replace(right, terms=(*right.terms[:-1], nudged))).observed == pytest.approx(5)
    assert not model.verify(replace(right, terms=right.terms[:-1]))
    assert not model.verify(replace(right, terms=(), through=None))


MAPS = [
    {"x": "h*(n - t)", "y": "h*m", "T": "h^2*t"},
    {"x": "exp(h*n)", "y": "h*(m + n)", "T": "h*t"},
    {"x": "h*(n - m)", "y": "((n + m)*h^2 - 1)/(1 - (n - m)*h^2)", "T": "h*t"},
    {"x": "sqrt(h)*n", "y": "h*m/(1 + h*t)", "T": "h*t"},
]
FIELDS = ["u", "h*u + h^2*v", "2 + sqrt(h)*u", "x*u + v"]
SHAPES = [
    "{}",
    "({})^2",
    "1/(3 + {})",
    "exp({})",
    "sin({})",
    "cos({})",
    "tanh({})",
    "log(2 + {})",
    "sqrt(1 + {})",
    "F({})",
]
shifts = st.sampled_from(["0", "1", "-1", "2", "1/2", "a"])
entries = st.builds(str.format, st.sampled_from(["w[n+{}, m+{}]"] * 3 + ["diff(w[n+{}, m+{}], t)"]), shifts, shifts)
addends = st.builds(
    str.format, st.just("{}*{}"), st.sampled_from(["1", "-2", "a", "x", "1/h", "h*n", "w[n,m]"]),
    st.builds(str.format, st.sampled_from(SHAPES), entries),
)  # fmt: skip


@settings(max_examples=25)
@given(st.lists(addends, min_size=1, max_size=3), st.sampled_from(MAPS), st.sampled_from(FIELDS), st.integers(0, 99))
def test_random_models_pass_the_numerical_check(terms, coordinates, field, seed):
    model = line(
        " + ".join(terms),
        indices=["n", "m"],
        continuous=["t"],
        parameters=["a"],
        unknowns=["u", "v"],
        unspecified=["F"],
        coordinates=coordinates,
        fields={"w[n,m]": field},
    )
    expansion = model.expand(through=(model.expand().through or 0) + 1)
    assert model.verify(expansion, seed=seed), expansion


def test_results_typeset_themselves_with_the_users_names(derivation):
    expansion = line("gamma(u[n+1])^2*beta(x) - beta(x)*gamma(u[n])^2", unspecified=["gamma", "beta"]).expand()
    assert expansion.leading.latex == r"2 \beta\left(x\right) \gamma\left(u\right) \gamma'\left(u\right) u_{x}"
    assert expansion.leading.latex in expansion._repr_latex_()
    assert derivation["bulk.z"]._repr_latex_()[2:-2] in derivation.section("bulk")._repr_markdown_()


def square(equation, **more):
    tables = {"indices": ["i", "j"], "coordinates": {"x": "h*(i - j)", "y": "h*(i + j)"}, "fields": {"u[i,j]": "u"}}
    return line(equation, **tables | more)


def test_symmetry_folds_the_stencil_at_the_diagonal():
    equation = "u[i+1,j] + u[i,j+1] - 2*u[i,j]"
    assert_terms(square(equation), {1: "2*diff(u,y)"}, at="i = j")
    assert_terms(square(equation, symmetric=["u"]), {1: "2*diff(u,x) + 2*diff(u,y)"}, at="i = j")
    assert square(equation, antisymmetric=["u"]).expand(at="i = j").identically_zero
    assert square("u[i,j] + u[j,i]", antisymmetric=["u"]).expand().identically_zero


def test_a_diagonal_has_its_own_field():
    model = square("u[i+1,j+1] - u[i+1,j]", unknowns=["u", "T(y)"], fields={"u[i,j]": "h*u", "u[i,i]": "T"})
    assert_terms(model, {0: "T", 1: "2*diff(T,y) - u"}, at="j = i")
    with pytest.raises(ExpansionError, match="cannot tell"):
        square("u[i+a,j]", parameters=["a"], symmetric=["u"]).expand(at="i = j")


def test_walls_at_both_ends():
    model = line("u[n+1] - 2*u[n] + u[n-1]", fields={"u[n]": "u", "u[0]": "0", "u[1/h + 1]": "0"})
    assert_terms(model, {0: "-u", 2: "diff(u,x,2)"}, at="n = 1")
    assert_terms(model, {2: "diff(u,x,2)"}, at="n = 1", vanishing=["u"])
    assert_terms(model, {0: "-u", 1: "-diff(u,x)"}, at="n = 1/h")
    assert model.expand(at="n = 1/h").at == {sp.Symbol("x"): 1}


def test_the_diagonal_of_a_square_grid():
    model = square("x*u[i,j+1]", coordinates={"x": "h*i", "y": "h*j"}, symmetric=["u"])
    assert_terms(model, {0: "y*u", 1: "y*diff(u,x)"}, at="i = j")


@pytest.mark.parametrize(
    "equation",
    [
        "atan(2*I + h*u[n+1])",
        "asinh(2*I + h*u[n+1])",
        "sqrt(-a^2 + I*h*u[n+1])",
        "log(-1 - a^2 + I*h*u[n+1])",
        "acosh(1/2 + I*h*u[n])",
        "atanh(2 + a^2 + I*h*u[n])",
        "(-1 - u[n+1]^2 + I*h)^a",
        "sqrt(-exp(h) - I*h^5*u[n])",  # it leaves the cut at an order that is not asked for
        "log(-1 - h*sqrt(-1 - a^2)*u[n])",  # and here with no I in sight
        "sqrt(-1 + h*w[n])",
    ],
)
def test_a_step_across_a_branch_cut_is_refused(equation):
    with pytest.raises(ExpansionError, match="branch cut"):
        line(equation, parameters=["a"], fields={"u[n]": "u", "w[n]": "I*u"}).expand(through=1)


@pytest.mark.parametrize("equation", ["asinh(2*I + I*h*u[n+1])", "acosh(-2 + h*u[n+1])", "atan(I/2 + h*u[n+1])"])
def test_a_step_along_a_cut_or_away_from_it_is_expanded(equation):
    model = line(equation)
    expansion = model.expand(through=2)
    assert not expansion.assumptions
    assert model.verify(expansion)


def test_a_cut_that_only_some_values_meet_is_an_assumption_that_the_check_needs():
    model = line("sqrt(a + I*h*u[n+1]) + sqrt(a - I*h*u[n+1])", parameters=["a"])
    expansion = model.expand(through=2)
    assert "assumed: a is not a negative real number" in str(expansion)
    assert model.verify(expansion)
    assert not model.verify(replace(expansion, assumptions=()))


@pytest.mark.parametrize("name", ["a", "u"])
def test_the_numerical_check_tries_both_signs(name):
    model = line("a*u[n]", parameters=["a"])
    right, symbol = model.expand(), model.expression(name)
    only_if_positive = replace(right.leading, expression=right[0].xreplace({symbol: sp.sqrt(symbol**2)}))
    assert not model.verify(replace(right, terms=(only_if_positive,)))


@pytest.mark.parametrize("name", ["phi", "psi", "gamma", "f"])
def test_an_unspecified_function_in_the_map_is_not_looked_up(name):
    coordinates = {"x": f"h*n - {name}(t)", "T": "t"}
    model = line("diff(u[n+1], t)", continuous=["t"], unspecified=[name], coordinates=coordinates)
    assert_terms(model, {0: f"diff(u, T) - {name}'(T)*diff(u, x)"})
    assert_terms(
        line("n*u[n]", continuous=["t"], unspecified=[name], coordinates=coordinates), {-1: f"(x + {name}(T))*u"}
    )


@pytest.mark.parametrize("count", [3, 5, 7, 12])
def test_roots_of_unity_cancel(count):
    model = line(" + ".join(f"exp(2*pi*I*{m}/{count})*u[n+{m}]" for m in range(count)))
    assert_terms(model, {1: f"{count}/(exp(2*pi*I/{count}) - 1)*diff(u, x)"})


def test_long_numbers_and_high_powers_are_printed():
    assert str(line("(a^720 - b^720)*u[n+1]", parameters=["a", "b"]).expand().leading) == "(a^720 - b^720)*u"
    model = line("u[n+10^100] - u[n]")
    last = model.expand(through=50).terms[-1]
    assert min(len(str(last)), len(last.source), len(last.latex)) > 4900
    assert model.verify(model.expand(through=2))


@pytest.mark.parametrize(
    "calculation",
    [
        lambda: line("u[n]", fields={"u[n]": "diff(exp(u), x, 100)"}),
        lambda: line("exp(u[n+1])*sin(u[n-1])/(1 + u[n+2]^2)").expand(through=64),
        lambda: line("u[n+1] - u[n] + h*u[n]^5 + h*exp(u[n])").expand(through=9, eliminate="x"),
        lambda: line("u[n+1]^3*u[n-1]^2").expand(through=7, conservative=True),
        lambda: to_text(sp.Add(*sp.symbols("a:2000"))),
    ],
    ids=["reading", "expanding", "eliminating", "integrating", "printing"],
)
def test_every_stage_counts_its_work(monkeypatch, calculation):
    monkeypatch.setattr(limits, "WORK", 100_000)
    with pytest.raises(InputError, match="past the limit of 100,000 operations"):
        calculation()
