"""The derivation against the paper's results, the exact solver, and changes to the model."""

import json

import pytest
import sympy as sp

from asymptotics import Chain, derive, solve
from asymptotics.errors import CheckError
from asymptotics.paper.claims.checks.paper import lattice_residual
from asymptotics.paper.claims.notation import read
from asymptotics.paper.derivation import Generator, derive_logarithm, shift_rule

omega, gamma = sp.symbols("omega gamma")

STEPS = {
    "bulk.omega": ("diff(Omega, x)", "2"),
    "bulk.vy": ("diff(V, y) + gamma/2*diff(Z, x, 3) + diff(Omega, y)/2", "3"),
    "bulk.vxx": ("diff(V, x, 2) + 2*omega^2/gamma*diff(Z, x, y)", "3"),
    "bulk.z": ("diff(Z, x, 4) - 4*omega^2/gamma^2*diff(Z, y, 2)", None),
    "boundary.z": ("Z", "0"),
    "boundary.virial": ("2*Phi - T", "0"),
    "boundary.temperature": ("diff(T, y) + gamma*diff(Z, x, 2)", "2"),
    "boundary.flux": ("omega^2*diff(Z, x) + J", "1"),
    "boundary.vx": ("diff(V, x)", "2"),
    "boundary.g": ("G", None),
}


def test_json_has_the_documented_steps_in_order_of_dependence(cli):
    steps = {step["id"]: step for step in json.loads(cli("derive", "--format", "json").out)["steps"]}
    for id, (equation, order) in STEPS.items():
        assert (sp.expand(read(steps[id]["equation"]) - read(equation)), steps[id]["order"]) == (0, order)
    ids = list(steps)
    assert all(ids.index(source) < ids.index(id) for id in ids for source in steps[id]["follows"])


def test_every_step_reads_back_from_its_text(derivation):
    for step in derivation:
        assert sp.expand(read(step.to_dict()["equation"]).doit() - step.equation) == 0, step.id


def test_lattice_equations_vanish_on_a_solved_chain_and_on_no_other(derivation):
    state = solve(Chain(7, 0.9, 1.7, 0.4, 2, 0.5), method="exact")
    other = solve(Chain(7, 1.3, 0.6, 0.9, 3, 1.5), method="exact")
    object.__setattr__(other, "chain", state.chain)
    for step in derivation.section("lattice"):
        assert lattice_residual(step, state) < 1e-13, step.id
        # These two hold for every chain, by its symmetries.
        assert step.id in ("lattice.qq", "lattice.corner") or lattice_residual(step, other) > 1e-5, step.id


@pytest.mark.parametrize(
    ("change", "replacement"),
    [
        ({"swap_rate": 2 * gamma}, {gamma: 2 * gamma}),
        ({"spring": 9 * omega**2, "swap_rate": gamma / 3}, {omega: 3 * omega, gamma: gamma / 3}),
        ({"swap_rate": gamma + sp.Symbol("mu")}, {gamma: gamma + sp.Symbol("mu")}),
    ],
)
def test_the_derivation_follows_the_model(derivation, change, replacement):
    changed = derive(Generator(**change))
    assert changed["bulk.z"].equation != derivation["bulk.z"].equation
    assert sp.cancel(changed["bulk.z"].equation - derivation["bulk.z"].equation.xreplace(replacement)) == 0
    assert sp.cancel(changed.results["flux"] ** 2 / derivation.results["flux"].xreplace(replacement) ** 2) == 1
    assert changed.results["theta"] == derivation.results["theta"]


def test_the_printed_sign_makes_the_solution_fail():
    with pytest.raises(CheckError, match="a pair of decaying roots"):
        derive(overrides={"bulk.vxx": read("diff(V, x, 2) = 2*omega^2/gamma*diff(Z, x, y)")})


def test_substituting_back_catches_an_inconsistent_equation():
    with pytest.raises(CheckError, match="not true that V solves"):
        derive(overrides={"bulk.z": read("diff(Z, x, 4) = omega^2/gamma^2*diff(Z, y, 2)")})


def test_shift_rule_is_the_geometric_series_of_the_exact_shift():
    x, y, f, s, epsilon = sp.symbols("x y f s epsilon")
    rest = sp.expand(shift_rule(9) * (1 - epsilon * x - epsilon**2 * f) - (s + f * y))
    assert min(power for (power,) in sp.Poly(rest, epsilon).monoms()) == 10


def test_the_logarithm_has_the_known_coefficients():
    results, q = derive_logarithm().results, sp.Symbol("q")
    assert sp.cancel(results["logarithm"] - 8 / sp.pi * (omega**2 - 2 * gamma**2) / omega**3) == 0
    assert sp.cancel(results["sigma"].coeff(q**2) - gamma / 2 + omega**2 / (4 * gamma)) == 0
    assert results["sigma"].coeff(q ** sp.Rational(3, 2)) ** 2 == omega**3 / (8 * gamma)


def test_a_step_has_the_papers_label_and_its_number(derivation):
    record = derivation["boundary.temperature"].to_dict()
    assert (record["label"], record["number"]) == ("ssb-11", "57")
    assert all(step.number for step in derivation if step.label)
