"""Reduced equations against textbook results, the symbol's eigenvalues, and substitution into the lattice."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from conftest import MODELS, TO_REDUCE
from lattices import FIRST_ORDER_FPUT, FPUT, PLANE, STEPS, chain, second, wave

from asymptotics import LatticeModel
from asymptotics.core.algebra import limits
from asymptotics.errors import InputError
from asymptotics.reduction.checking.substitution import observed_order

PACKET = wave(wavenumber="k", frequency="w")
KLEIN_GORDON = f"diff(u[n], t, 2) = {second('u')} - u[n] - b*u[n]^3"
SPRINGS = "diff(u[n], t, 2) = sum((F(u[n+m]) - 2*F(u[n]) + F(u[n-m]))/m^4, m, 1, inf)"
CONSERVED = {"functions": {"G(m)": "u[m+1] + 2*u[m] + u[m-1] - e^2*u[m] + u[m]^2"}}


def jumps(power, u="u[{}]"):
    return f"sum(({u.format('n+m')} - 2*{u.format('n')} + {u.format('n-m')})/m^({power}), m, 1, inf)"


@pytest.mark.parametrize("path", TO_REDUCE, ids=lambda path: path.stem)
def test_gallery_meets_its_expectations_and_the_numerical_check(path, cli):
    assert cli("check", path).status == 0
    result = cli("reduce", path, "--verify", "--format", "json")
    record = json.loads(result.out)
    assert (result.status, record["verified"], record["warnings"]) == (0, True, [])
    pasted = {
        name: [{"order": t["order"], "term": t["term"]} for t in terms] for name, terms in record["equations"].items()
    }
    assert all(LatticeModel.load(path, expect=pasted).check())


# Each has the equations, the other keys, and the terms from the literature or from a calculation by hand.
KNOWN = {
    "discrete NLS": (
        f"I*diff(u[n], t) + {second('u')} + g*abs(u[n])^2*u[n]",
        {"complex": ["u"], "A": PACKET},
        {1: "-2*sin(k)*diff(A, X)", 2: "I*cos(k)*diff(A, X, 2) + I*g*abs(A)^2*A"},
    ),
    "sine-Gordon breather": (
        f"diff(u[n], t, 2) = {second('u')} - sin(u[n])",
        {"A": wave(frequency=1)},
        {2: "I/2*diff(A, X, 2) + I/4*A^2*conj(A)"},
    ),
    "Duffing": (
        "diff(u, t, 2) + u + u^3",
        {"indices": [], "coordinates": {}, "A": wave(of="u", frequency=1)},
        {2: "-3*I/2*A^2*conj(A)", 4: "15*I/16*A^3*conj(A)^2"},
    ),
    "period doubling": (
        "u[n,t+1] = (f(u[n+1,t]) + 2*f(u[n,t]) + f(u[n-1,t]))/4",
        STEPS
        | {"definitions": {"r": "3 + e^2*a"}, "functions": {"f(x)": "r*x*(1 - x)"}, "background": {"u": "1 - 1/r"}}
        | {"A": wave(of="u[n,t]", frequency="pi")},
        {2: "diff(A, X, 2)/4 + a*A - 9*A^3"},
    ),
    "leapfrog": (
        "u[n,t+1] - 2*u[n,t] + u[n,t-1] = (u[n+1,t] - 2*u[n,t] + u[n-1,t])/2 - u[n,t]/2",
        STEPS | {"A": PACKET | {"of": "u[n,t]"}},
        {1: "-sin(k)/(2*sin(w))*diff(A, X)"},
    ),
    "the third harmonic aliased": (
        "diff(u[n], t) = e^2*a*u[n] - (u[n+2] + 2*u[n] + u[n-2]) - u[n]^3",
        {"A": wave(wavenumber="pi/2")},
        {2: "a*A + 4*diff(A, X, 2) - 3*A^2*conj(A) - conj(A)^3"},
    ),
    "the second harmonic aliased": (
        "diff(u[n], t) = -(u[n+2] + 2*u[n+1] + 3*u[n] + 2*u[n-1] + u[n-2]) + g*u[n]^2",
        {"A": wave(wavenumber="2*pi/3")},
        {1: "g*conj(A)^2"},
    ),
    "modified KdV, to the left": (
        FPUT,
        {"values": {"a": 0}, "A": wave(velocity=-1)},
        {1: "diff(A, X)", 3: "diff(A, X, 3)/24 + 3*b/2*A^2*diff(A, X)"},
    ),
    "KdV from a first-order system": (
        FIRST_ORDER_FPUT,
        {"variables": "uv", "A": wave(2, velocity="c")},
        {1: "-diff(A, X)", 3: "-diff(A, X, 3)/24 - a*A*diff(A, X)"},
    ),
    "any potential": (
        "diff(u[n], t, 2) = W'(u[n+1]) - 2*W'(u[n]) + W'(u[n-1])",
        {"unspecified": ["W"], "A": wave(2, velocity="c")},
        {1: "-c*diff(A, X)", 3: "-c/24*diff(A, X, 3) - W'''(0)/(2*c)*A*diff(A, X)"},
    ),
    "Boussinesq": (
        FPUT,
        {"A": wave(3, of="diff(u[n], t)"), "U": wave(2)},
        {1: "diff(U, X, 2)", 3: "diff(U, X, 4)/12 + a*diff(U^2, X, 2)"},
    ),
    "a mean flow in a first-order system": (
        FIRST_ORDER_FPUT,
        {"variables": "uv", "A": wave(wavenumber="pi", frequency="w")},
        {2: "-I/4*diff(A, X, 2) + I*(4*a^2 - 3*b)*A^2*conj(A)"},
    ),
    "two packets": (
        KLEIN_GORDON,
        {"A": wave(wavenumber="pi/2", frequency="w"), "B": wave(wavenumber="-pi/3", frequency="z")},
        {1: "-diff(A, X)/w", 2: "-I/(2*w^3)*diff(A, X, 2) - 3*I*b/(2*w)*(abs(A)^2 + 2*abs(B)^2)*A"},
    ),
    "a conserved mean with its own amplitude": (
        "diff(u[n], t) = G(n+1) - 2*G(n) + G(n-1)",
        CONSERVED | {"A": wave(wavenumber="pi"), "B": wave(2)},
        {2: "4*A + 4*diff(A, X, 2) - 8*A*B"},
    ),
    "Benjamin-Ono": (
        SPRINGS,
        {"A": wave(velocity="c")},
        {1: "-c*diff(A, X)", 2: "pi/(12*c)*diff(absdiff(A, X, 1), X) - a*c*A*diff(A, X)"},
    ),
    "fractional porous medium": (
        f"diff(u[n], t) = {jumps('5/2', 'u[{}]^2')}",
        {"A": wave(0)},
        {"3/2": "-4*sqrt(2*pi)/3*absdiff(A^2, X, 3/2)"},
    ),
    "fractional Fisher": (
        f"diff(u[n], t) = {jumps(2)} + e*u[n]*(1 - u[n])",
        {"A": wave(0)},
        {1: "A - A^2 - pi*absdiff(A, X, 1)"},
    ),
    "a packet with long hops": (
        "I*diff(u[n], t) = sum((u[n+m] + u[n-m])/m^3, m, 1, inf)",
        {"complex": ["u"], "A": PACKET},
        {1: "2*clsin(2, k)*diff(A, X)"},
    ),
    "geometric jumps": (
        "diff(u[n], t) = sum(a^m*(u[n+m] - 2*u[n] + u[n-m]), m, 1, inf)",
        {"A": wave(0)},
        {2: "a*(1 + a)/(1 - a)^3*diff(A, X, 2)"},
    ),
    "a Hopf bifurcation": (
        [f"diff(u[n], t) = 1 - (r + 1)*u[n] + u[n]^2*v[n] + {second('u')}", "diff(v[n], t) = r*u[n] - u[n]^2*v[n]"],
        {
            "variables": "uv",
            "definitions": {"r": "2 + e^2*a"},
            "background": {"u": 1, "v": "r"},
            "A": wave(frequency="w"),
        },
        {2: "a/2*A + (1 + I)/2*diff(A, X, 2) + (I - 9)/6*A^2*conj(A)"},
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_equations(name):
    equations, tables, terms = KNOWN[name]
    model = chain(equations, **tables, expect={"A": [{"order": k, "term": term} for k, term in terms.items()]})
    assert all(model.check()), model.check()[0]
    assert model.reduce(through=max(map(Fraction, terms))).verify()


def test_a_wrong_expectation_fails():
    wrong = {"A": {"order": 1, "term": "-sin(k)*w*diff(A, X)"}}
    assert not any(chain(KLEIN_GORDON, A=PACKET, expect=wrong).check())


@pytest.mark.parametrize(
    ("model", "through"),
    [
        (chain(FPUT, A=wave(2, velocity=1)), 3),
        (chain(FPUT, A=wave(4, velocity=1)), 5),
        (chain(f"diff(u[n], t) = {second('u')}", A=wave(0)), 2),
        (chain("diff(u[n], t) = F(u[n-1]) - F(u[n])", A=wave(0)), 2),
    ],
)
def test_by_default_it_goes_past_the_drift_and_to_the_first_non_linear_term(model, through):
    assert model.reduce().through == through


@pytest.mark.parametrize("seed", range(8))
def test_a_random_linear_lattice_has_the_series_of_its_eigenvalue(seed):
    """Hops between the sites of a cell, whose rates conserve the total."""
    generator, names = random.Random(seed), "uvw"[: 2 + seed % 2]
    hops = [
        (i, j, d, generator.randint(1, 5)) for i in names for j in names for d in (-1, 0, 1) if generator.random() < 0.6
    ]
    hops += [(i, j, 0, 1) for i in names for j in names if i != j]
    discrete, site = seed % 4 > 1, (lambda u, d: f"{u}[n+({d}),t]" if seed % 4 > 1 else f"{u}[n+({d})]")
    equations = []
    for u in names:
        amplitude_rates = [f"{rate}*{site(i, -d)}" for i, j, d, rate in hops if j == u]
        amplitude_rates += [f"(-{rate})*{site(u, 0)}" for i, _, _, rate in hops if i == u]
        equations.append(
            f"{f'50*({u}[n,t+1] - {u}[n,t])' if discrete else f'diff({u}[n], t)'} = {' + '.join(amplitude_rates)}"
        )
    model = chain(equations, variables=names, A=wave(0, of=site("u", 0)), **(STEPS if discrete else {}))
    reduced, ctx = model.reduce(through=4)["A"], mpmath.MPContext()
    ctx.dps = 80
    k, matrix = ctx.mpf("1e-8"), ctx.matrix(len(names))
    for i, j, d, rate in hops:
        matrix[names.index(j), names.index(i)] += rate * ctx.expj(-k * d)
        matrix[names.index(i), names.index(i)] -= rate
    exact = min(ctx.eig(matrix, right=False), key=abs)
    weights = [reduced[n].as_coeff_Mul()[0] for n in range(1, 5)]
    series = sum(ctx.mpf(weight.p) / weight.q * (1j * k) ** n for n, weight in enumerate(weights, start=1))
    assert abs(series - (ctx.log(1 + exact / 50) if discrete else exact)) < 1e3 * k**5


@pytest.mark.parametrize("seed", range(16))
def test_a_random_non_linear_lattice_is_verified_or_refused(seed):
    generator = random.Random(seed)

    def product(degree):
        factors = (f"u[n+({generator.randint(-1, 1)})]" for _ in range(degree))
        return f"({generator.randint(-3, 3)})*{'*'.join(factors)}"

    force, k = f"{product(2)} + {product(3)}", generator.choice(["0", "pi/3", "pi/2", "2*pi/3", "pi", "k"])
    functions = {"G(n)": force, "L(n)": f"u[n+1] - 2*cos({k})*u[n] + u[n-1]"}
    equation, amplitude = [
        (f"diff(u[n], t, 2) = {second('u')} - u[n] + G(n)", wave(wavenumber=k, frequency="w")),
        (f"diff(u[n], t, 2) = {second('u')} + G(n+1) - 2*G(n) + G(n-1)", wave(wavenumber=k, frequency="w")),
        (f"diff(u[n], t, 2) = {second('u')} + G(n+1) - 2*G(n) + G(n-1)", wave(2, velocity=1)),
        (f"diff(u[n], t) = e^2*u[n] - (L(n+1) - 2*cos({k})*L(n) + L(n-1)) + G(n)", wave(wavenumber=k)),
    ][seed % 4]
    try:
        reduction = chain(equation, functions=functions, A=amplitude).reduce(through=3)
    except InputError as error:
        assert seed % 4 == 1, error  # a mean flow may be non-local, and sound has no positive frequency at k = 0
    else:
        assert reduction.verify(seed=seed)


def test_every_wrong_coefficient_fails_the_check():
    reduction = LatticeModel.load(MODELS / "fput_packet.toml").reduce(values={"k": "pi/3"})
    assert reduction.verify()
    for index, term in enumerate(reduction["A"]):
        for part in sp.Add.make_args(term.expression):
            terms = list(reduction["A"].terms)
            terms[index] = replace(term, expression=term.expression + part / 10**6)
            assert not replace(reduction, equations={"A": replace(reduction["A"], terms=tuple(terms))}).verify(), part


def test_a_packet_without_its_mean_flow_fails_the_check():
    """Dropping it together with its part of the cubic term leaves the equations right through order 3."""
    model = LatticeModel.load(MODELS / "fput_packet.toml", values={"k": "pi", "beta": 0})
    account = model.reduce()._solved
    solution = account.solution
    pieces = [piece for piece in solution.fields["r"] if piece.harmonic.angle != 0]
    alpha = sp.Symbol("alpha")
    amplitude_rates = {
        name: {order: term.subs(alpha, 0) for order, term in amplitude_rate.items()}
        for name, amplitude_rate in solution.amplitude_rates.items()
    }
    observed = observed_order(
        account.problem, replace(solution, fields={"r": pieces}, amplitude_rates=amplitude_rates), seed=0
    )
    assert observed == pytest.approx(solution.residual_order) == 4


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (chain("diff(u[n], t, 2) = -sin(u[n])", background={"u": 1}, A=wave(frequency=1)), "is no solution"),
        (chain(FPUT, A=wave(wavenumber="k", frequency="k")), r"on no branch.*frequency = 2\*sin\(k/2\)"),
        (chain(FPUT, A=wave(2, velocity=2)), "no branch travels at 2.*velocity = 1"),
        (chain(FPUT, A=wave(2)), "giving A a velocity"),
        (
            chain(
                ["diff(u[n], t, 2) = v[n] + v[n-1] - 2*u[n]", "2*diff(v[n], t, 2) = u[n] + u[n+1] - 2*v[n]"],
                variables="uv",
                A=PACKET,
            ),
            "several positive roots",
        ),
        (
            chain(
                "diff(u[n], t, 2) = -u[n] - 3/4*(u[n+2] + 2*u[n] + u[n-2]) + u[n]^2",
                A=wave(wavenumber="pi/2", frequency=1),
            ),
            'resonance.*wavenumber = "pi", frequency = "2"',
        ),
        (
            chain("diff(u[n], t) = G(n+1) - 2*G(n) + G(n-1)", **CONSERVED, A=wave(wavenumber="pi")),
            "resonance: the mean",
        ),
        (chain(f"{FPUT} - e^4*u[n]", A=wave(2, velocity=1)), r"(?s)non-local.*--through 1.*e\^1: -A_X"),
        (
            chain(
                "diff(u[m,n], t, 2) = F(u[m+1,n]) + F(u[m-1,n]) + F(u[m,n+1]) + F(u[m,n-1]) - 4*F(u[m,n])",
                **PLANE,
                A=wave(of="u[m,n]", wavenumber=["pi/2", 0], frequency="w"),
            ),
            "non-local",
        ),
        (chain(f"diff(u[n], t) = {jumps(3)}", A=wave(0)), "logarithm"),
        (chain(f"diff(u[n], t) = n*{second('u')}", A=wave(0)), "own time"),
        (chain(FPUT, A=wave(0, velocity=1)), "does not balance"),
        (chain(KLEIN_GORDON, A=PACKET | {"order": 0}), "does not balance"),
        (chain("diff(u[n], t) = u[n+1] - u[n] + u[n]^2", A=wave(0)), "does not balance"),
        (chain(f"diff(u[n], t) = {second('u')}/e^2", A=wave(0)), "own time"),
        (chain(f"diff(u[n], t) = {second('u')} + abs(u[n])", A=wave()), "not smooth"),
        (
            chain(
                ["diff(u[n], t) = 0", "diff(v[n], t) = u[n] - v[n]"], variables="uv", A=wave(0), B=wave(0, of="v[n]")
            ),
            "slaved",
        ),
    ],
)
def test_refusals(model, reason):
    with pytest.raises(InputError, match=reason):
        model.reduce()


@pytest.mark.parametrize(
    ("equation", "tables", "reason"),
    [
        (FPUT, {"A": {"of": "u[n]"}}, "order = 1"),
        (FPUT, {"A": wave(wavenumber=[1, 2])}, "one component"),
        (FPUT, {"A": wave(), "coordinates": {"X": "e*(n - t)"}}, "leave the time out"),
        (FPUT, {"A": wave(), "fields": {"u[n]": "1"}}, "for expand"),
        ("I*diff(u[n], t) = u[n+1]", {"A": wave()}, "complex = "),
        (f"diff(u[n], t) = {jumps(1)}", {"A": wave(0)}, "converge"),
        (f"diff(u[n], t) = {jumps('a')}", {"A": wave(0)}, "--set"),
        ("diff(u[n], t) = sum(u[n+m]*u[n-m]/m^2, m, 1, inf)", {"A": wave(0)}, "only one site"),
    ],
)
def test_mistakes_in_the_file(equation, tables, reason):
    with pytest.raises(InputError, match=reason):
        chain(equation, **tables)


def test_a_declared_name_is_never_a_built_in():
    model = chain(
        f"diff(u[n], t) = zeta*conj*absdiff*inf*{second('u')}", parameters="a b zeta conj absdiff inf", A=wave(0)
    )
    assert model.reduce()["A"][2] == model.expression("zeta*conj*absdiff*inf*diff(A, X, 2)")


def test_the_work_limit_applies(monkeypatch):
    monkeypatch.setattr(limits, "WORK", 50_000)
    with pytest.raises(InputError, match="past the limit"):
        chain(FPUT, A=PACKET).reduce(through=4)


def test_a_growing_mode_is_warned_of():
    model = LatticeModel.load(MODELS / "boltzmann_d1q3.toml")
    assert model.reduce(values={"s": "1.5", "w": "1/3"}).warnings == ()
    assert "another mode grows" in model.reduce(values={"s": "2.1", "w": "1/3"}).warnings[0]


def test_what_the_result_holds():
    model = LatticeModel.load(MODELS / "klein_gordon.toml")
    reduction, read = model.reduce(), model.expression
    assert reduction.definitions["w"].rhs == read("w0^2 + 4*K*sin(k/2)^2")
    assert reduction.fields["u"][2].coeff(read("A*conj(A)")) == read("-2*a/w0^2")
    assert list(reduction.comoving) == ["ξ", "τ", "A"]
    assert "|A|^2*A" in str(reduction)
    assert reduction.derivation["result.A"].follows == ("rate.A.1", "rate.A.2")
    assert "$$" in reduction.derivation._repr_markdown_()
    fput = LatticeModel.load(MODELS / "fput_packet.toml")
    assert fput.reduce().resonances == (fput.expression("sin(k/2)"),)
    assert any("mean flow" in text for text in fput.reduce().assumptions)


def test_dispersion_takes_the_same_files():
    stability = LatticeModel.load(MODELS / "boltzmann_d1q3.toml").dispersion(values={"s": "1.9", "w": "1/3"}).stability
    assert (stability.stable, stability.evidence) == (True, "exact")
