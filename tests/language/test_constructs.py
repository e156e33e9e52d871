"""Each kind of input against its longhand, and against numerical substitution."""

import json
import random

import pytest
from conftest import DATA, MODELS, line

from asymptotics import LatticeModel
from asymptotics.core.algebra.zero import is_zero
from asymptotics.errors import InputError


@pytest.mark.parametrize("path", sorted((DATA / "expand").glob("*.toml")), ids=lambda path: path.stem)
def test_each_kind_of_file_passes_both_checks(cli, path):
    assert (cli("check", path).status, cli("expand", path, "--verify").status) == (0, 0)


def random_term(generator, entry, depth=2):
    def inner():
        return random_term(generator, entry, depth - 1)

    if not depth:
        return entry(generator.choice(["0", "1", "-1", "1/2", "a"]))
    return generator.choice(
        [
            lambda: f"{inner()}*{inner()}",
            lambda: f"({inner()} - D*{inner()})",
            lambda: f"abs({inner()})",
            lambda: f"abs({entry('1')} - {entry('0')})*{inner()}",
            lambda: f"sign(a)*{inner()}",
            lambda: f"max({inner()}, a)",
            lambda: f"min({entry('-1')}, {entry('2')}, b)",
            lambda: f"sum(m*{entry('m')}, m, -1, 2)*{inner()}",
            lambda: f"sum(sum({entry('m - l')}, l, 0, m), m, 0, 2)",
        ]
    )()


@pytest.mark.parametrize("seed", range(30))
def test_random_constructs_pass_the_numerical_check(seed):
    generator = random.Random(seed)
    small, step, other = generator.choice(
        [
            ("h", "h", "h^2"),
            ("1/N", "1/N", "1/N"),
            ("1/sqrt(N)", "1/sqrt(N)", "1/N"),
            (["dx", "dt"], "dx", "dt"),
            ({"dx": 1, "dt": 2}, "dx", "dt"),
        ]
    )
    tables = {"small": small, "parameters": ["a", "b"], "positive": ["b"], "definitions": {"D": f"sqrt(b^2) + {other}"}}
    if seed % 2:
        tables |= {"continuous": ["x", "t"], "unknowns": ["u(x, t)"]}
        term = random_term(generator, lambda shift: f"u(x + ({shift})*{step}, t - {other})")
    else:
        tables |= {"indices": ["j"], "unknowns": ["u"], "coordinates": {"x": f"j*{step}"}, "fields": {"u[j+1/2]": "u"}}
        term = random_term(generator, lambda shift: f"u[j + 1/2 + ({shift})]")
    model = LatticeModel(**tables, equations={"e": term})
    assert model.verify(model.expand(through=2), seed=seed), term


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("Sin[u[n+1]] == Exp[u[n]]", "sin(u[n+1]) = exp(u[n])"),
        ("Sum(m*u[n+m], (m, 1, 2))", "u[n+1] + 2*u[n+2]"),
        ("Sum[m*u[n+m], {m, 1, 2}]", "u[n+1] + 2*u[n+2]"),
        ("Derivative(u[n+1]**2, (t, 2))", "diff(u[n+1]^2, t, 2)"),
        ("Eq(Max(u[n+1], 0), Abs(u[n]))", "max(u[n+1], 0) = abs(u[n])"),
    ],
)
def test_pasted_text_is_read(pasted, plain):
    first, second = (line(text, continuous=["t"]).expand(through=2) for text in (pasted, plain))
    assert first.terms
    assert all(is_zero(first[order] - second[order]) for order in range(3))


def test_a_kink_takes_the_sign_of_the_leading_term_and_says_so():
    model = line("abs(u[n+1] - u[n])")
    expansion = model.expand(through=2)
    assert [term.source for term in expansion] == ["abs(diff(u, x))", "sign(diff(u, x))*diff(u, x, 2)/2"]
    assert list(map(str, expansion.assumptions)) == ["u_x is real and not zero"]


def test_rounded_weights_are_kept_and_named(cli):
    assert "Did you mean" in cli("expand", DATA / "expand" / "rounded_weights.toml").out
    assert not line("0.25*u[n+1] - 0.1*u[n]").expand().warnings


def test_set_takes_exact_numbers(cli):
    result = cli(
        "expand", MODELS / "upwind.toml", "--through", 1, "--set", "nu=0.1", "--set", "a=1/3", "--format", "json"
    )
    assert json.loads(result.out)["equations"]["scheme"][1]["term"] == "3/20*diff(u, t, 2) - diff(u, x, 2)/6"


@pytest.mark.parametrize(
    ("equation", "tables", "reason"),
    [
        ("sum(u[n+m], m, 1, a)", {"parameters": ["a"]}, "--set"),
        ("sum(u[n], n, 1, 2)", {}, "lattice variable"),
        ("sum(sum(u[n+m*l], l, 1, 999), m, 1, 999)", {}, "size limit"),
        ("sum(u[n+m]/m^3, m, 1, inf)", {}, "infinite sum"),
        ("I*abs(u[n+1])", {}, "complex"),
        ("p", {"definitions": {"p": "q", "q": "p"}}, "in terms of itself"),
        ("u[n]", {"positive": ["z"]}, "not declared"),
        ("u[n]", {"small": {"h": 0}}, "must be positive"),
        ("Heaviside(u[n])", {}, "sign"),
    ],
)
def test_refusals(equation, tables, reason):
    with pytest.raises(InputError, match=reason):
        line(equation, **tables).expand()
