"""Modified equations against the amplification factor, and divergences against differentiation."""

from dataclasses import replace

import pytest
import sympy as sp
from conftest import DATA, MODELS, line
from hypothesis import given, settings
from hypothesis import strategies as st

from asymptotics import LatticeModel
from asymptotics.core.algebra.divergence import conservative_form
from asymptotics.core.algebra.zero import is_zero
from asymptotics.errors import ExpansionError

GRID = {"indices": ["j", "n"], "coordinates": {"x": "h*j", "t": "h*n"}, "fields": {"u[j,n]": "u"}}
x, y, t = sp.symbols("x y t")


@settings(max_examples=10)
@given(st.lists(st.fractions(-2, 2, max_denominator=5), min_size=3, max_size=3))
def test_modified_equation_is_the_logarithm_of_the_amplification_factor(weights):
    stencil = dict(zip((-1, 1, 2), map(sp.Rational, weights), strict=True))
    update = " + ".join(f"({w})*(u[j+({k}),n] - u[j,n])" for k, w in stencil.items())
    model = line(f"(u[j,n+1] - u[j,n])/h = ({update})/h", **GRID)
    expansion, u, s = model.expand(through=4, eliminate="t"), model.expression("u"), sp.Symbol("s")
    growth = sp.log(1 + sum(w * (sp.exp(k * s) - 1) for k, w in stencil.items()))
    for order in range(1, 5):
        assert expansion[order] == -growth.diff(s, order + 1).subs(s, 0) / sp.factorial(order + 1) * u.diff(
            x, order + 1
        )


def test_modified_equation_of_a_non_linear_map_against_its_exact_flow():
    """u → u/(1 + hu) is the flow of u_t = −u², so every correction must cancel."""
    model = line("(u[j,n+1] - u[j,n]/(1 + h*u[j,n]))/h", **GRID)
    assert len(model.expand(through=4).terms) == 5
    assert [str(term) for term in model.expand(through=4, eliminate="t")] == ["u_t + u^2"]


def test_modified_equation_of_upwind_burgers():
    model = line("(u[j,n+1] - u[j,n] + u[j,n]*(u[j,n] - u[j-1,n]))/h", **GRID)
    expected = model.expression("(diff(u^2*diff(u, x), x) - u*diff(u, x, 2))/2")
    assert sp.expand(model.expand(eliminate="t")[1] - expected) == 0
    assert model.verify(model.expand(through=2, eliminate="t"))


@pytest.mark.parametrize(
    ("name", "time", "through"),
    [("lax_wendroff", "t", 4), ("exclusion_burgers", "T", 4), ("discrete_nls", "T", 5), ("frenkel_kontorova", "T", 4)],
)
def test_the_numerical_check_accepts_a_modified_equation_and_rejects_a_wrong_one(name, time, through):
    model = LatticeModel.load(MODELS / f"{name}.toml")
    right = model.expand(model.equations[0], through=through, eliminate=time, conservative=True)
    assert model.verify(right)
    assert not model.verify(replace(right, terms=right.terms[:-1]))


def test_second_order_in_time():
    model = line(
        "(u[j,n+1] - 2*u[j,n] + u[j,n-1] - c^2*(u[j+1,n] - 2*u[j,n] + u[j-1,n]))/h^2", parameters=["c"], **GRID
    )
    assert sp.expand(model.expand(eliminate="t")[2] - model.expression("c^2*(c^2 - 1)/12*diff(u, x, 4)")) == 0


def test_a_system_is_eliminated_together():
    model = LatticeModel(
        small="h",
        unknowns=["q", "p"],
        **GRID | {"fields": {"q[j,n]": "q", "p[j,n]": "p"}},
        equations={"q": "(q[j,n+1] - q[j,n])/h = p[j,n]", "p": "(p[j,n+1] - p[j,n])/h = -q[j,n]"},
    )
    # ln(1 + ih)/h = i + h/2 − ih²/3 − h³/4
    assert [str(term) for term in model.expand("q", through=3, eliminate="t")][1:] == ["-q/2", "p/3", "q/4"]
    assert model.verify(model.expand("q", through=3, eliminate="t"))


@pytest.mark.parametrize(
    ("equation", "reason"),
    [
        ("(u[j,n+1] - u[j,n])^2 = h^2*u[j,n]", "one linear equation"),
        ("u[j,n+1]", "no leading term has"),
        ("u[j,n+1] - u[j,n] + h^3/(u[j,n+1] - u[j,n])", "singular"),
    ],
)
def test_an_equation_that_does_not_give_the_derivative_is_refused(equation, reason):
    with pytest.raises(ExpansionError, match=reason):
        line(equation, **GRID).expand(eliminate="t", through=4)


def test_derivatives_that_cannot_be_reached_are_refused():
    with pytest.raises(ExpansionError, match="not a derivative of u_xT"):
        LatticeModel.load(MODELS / "fput_kdv.toml").expand(eliminate="T", through=8)


u, v = sp.Function("u")(x, y), sp.Function("v")(x, y)
fluxes = st.lists(
    st.sampled_from([u, v, u.diff(x), v.diff(y), u.diff(y), v.diff(x), u.diff(x, y), x]), min_size=2, max_size=3
)


def is_divergence(form):
    return all(term.as_independent(x, y, as_Add=False)[1].is_Derivative for term in sp.Add.make_args(form))


@settings(max_examples=30)
@given(fluxes, fluxes)
def test_a_random_divergence_is_recognised(first, second):
    term = sp.expand((u * sp.prod(first)).diff(x) - (v * sp.prod(second)).diff(y))
    form = conservative_form(term, (x, y))
    assert sp.expand(form.doit() - term) == 0
    assert is_divergence(form)


@pytest.mark.parametrize("flux", ["sin(u)", "exp(u)*diff(u, x)", "log(1 + u)", "F'(u)*diff(u, x)", "u*F'(u) - F(u)"])
def test_a_smooth_flux_is_recovered(flux):
    model = line("u[n]", unspecified=["F"])
    term = sp.expand(model.expression(f"diff({flux}, x)"))
    form = conservative_form(term, (x,))
    assert is_zero(form.doit() - term)
    assert is_divergence(form)


def test_a_source_is_left_as_it_is():
    assert conservative_form(u * u.diff(x, 2), (x, y)) == u * u.diff(x, 2)
    assert conservative_form(2 * u * u.diff(x) + u**3, (x, y)) == sp.Derivative(u**2, x) + u**3


@pytest.mark.parametrize(
    ("weight", "flux"),
    [
        ("1/(a^2 + u[n]^2)", "1/a*(atan(u/a))_x"),
        ("1/sqrt(a^2 + u[n]^2)", "(log(sqrt(a^2 + u^2) + u))_x"),
        ("1/(a + 2*u[n] + u[n]^2)", "1/sqrt(a - 1)*(atan((u + 1)/sqrt(a - 1)))_x"),
    ],
)
def test_a_flux_is_real_and_holds_for_either_sign(weight, flux):
    model = line(f"(u[n+1] - u[n])/h*{weight}", parameters=["a"])
    expansion = model.expand(conservative=True)
    assert str(expansion.leading) == flux
    assert model.verify(expansion)


def test_what_cannot_be_eliminated_is_named(cli):
    result = cli("expand", DATA / "unclosed.toml", "--eliminate", "t", "--through", 1, "--verify")
    assert "v_xt could not be eliminated" in result.out
    assert "v_t could not be eliminated" in result.out
    assert "The equation flux slaves v" in result.out


def test_a_rational_system_through_sixth_order():
    model = LatticeModel.load(DATA / "expand" / "midpoint_oscillator.toml")
    assert all(model.check())
    assert str(model.expand("first", through=2, eliminate="t").terms[1]) == "-q/(12*(p^2 + q^2)^3)"


def test_a_ring_of_equations_with_coupled_rates():
    names = [f"u{k}" for k in range(5)]
    equations = {
        u: f"({u}[j,n+1] - {u}[j,n] + ({v}[j,n+1] - {v}[j,n])/3 + {u}[j,n] - {u}[j-1,n])/h = {v}[j,n]^2"
        for u, v in zip(names, names[1:] + names[:1], strict=True)
    }
    fields = {f"{u}[j,n]": u for u in names}
    model = LatticeModel(small="h", unknowns=names, equations=equations, **GRID | {"fields": fields})
    expansion = model.expand("u3", through=1, eliminate="t")
    assert not any(t in derivative.variables for derivative in expansion[1].atoms(sp.Derivative))
    assert model.verify(expansion)
