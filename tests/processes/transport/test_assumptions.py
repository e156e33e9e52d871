"""What a law of transport takes for granted, its exact rates, and that no result depends on a name."""

import random
import re
import tomllib

import numpy as np
import pytest
import sympy as sp
from conftest import DATA, MODELS
from scipy import sparse
from scipy.sparse.linalg import spsolve

from asymptotics import LatticeModel, Process
from asymptotics.core.algebra.ranking import ranked
from asymptotics.errors import InputError

FAULTS = DATA / "faults"


def test_a_chain_that_is_pulled_along_is_refused():
    with pytest.raises(InputError, match=r"constant force on p\[N\]"):
        Process.load(FAULTS / "pulled_chain.toml").steady_state()


@pytest.mark.parametrize("first", ["q[2] - 2*q[1]", "q[2] - q[1] - 1"])
def test_a_chain_that_is_stretched_conducts_as_before(first):
    def process(force):
        drift = {"q[n]": "p[n]", "p[n]": "q[n+1] - 2*q[n] + q[n-1]", "p[N]": f"q[N-1] - q[N] + {force}"}
        drift["p[1]"] = first.replace("- 1", f"- {force}")
        return Process.load(FAULTS / "pulled_chain.toml", drift=drift)

    assert process(1).steady_state().current == process(0).steady_state().current


def test_the_heating_by_a_stretch_is_stated():
    d = Process.load(FAULTS / "stretch_and_energy.toml").derive()
    step = d["transport.energy.heating"]
    assert (step.kind, step.text) == ("assumed", "2*gamma*<p[n]>^2 = 0")  # which is l_n²/2γ, for p = l_n/2γ
    assert "leaves out the heating" in d.warnings[0]


def test_a_number_that_depends_on_an_open_sign_is_refused():
    process = Process.load(FAULTS / "open_sign.toml")
    state = process.steady_state()
    (condition,) = state.assumed_positive
    assert f"where {condition} > 0".replace("-a + b", "b - a") in repr(state)
    with pytest.raises(InputError, match="depends on the sign"):
        state.profile(0.25)
    profiles = [process.with_values({"a": a, "b": 2}).steady_state().profile(0.25) for a in (1, 3)]
    assert profiles == pytest.approx([0.5, 0.75**0.5])


def test_a_sign_that_changes_no_number_is_left_open():
    signed = Process.load("momentum_exchange", positive=[]).steady_state()
    assert signed.profile(0.25) == Process.load("momentum_exchange").steady_state().profile(0.25)


def renamed(tables, seed):
    """The tables with other names for the parameters and the variables, and their declarations shuffled."""
    generator = random.Random(seed)
    old = [*tables.get("parameters", []), *tables.get("variables", [])]
    names = dict(
        zip(old, generator.sample([f"{letter}{letter}" for letter in "abcdfghlmpqrsuvwyz"], len(old)), strict=True)
    )

    def convert(value, key=None):
        if isinstance(value, str):
            return re.sub(r"[^\W\d]\w*", lambda match: names.get(match[0], match[0]), value)
        if isinstance(value, list):
            items = [convert(item) for item in value]
            return generator.sample(items, len(items)) if key in ("parameters", "positive", "variables") else items
        if isinstance(value, dict):
            pairs = generator.sample(list(value.items()), len(value))
            is_named = key == "background"
            return {convert(name) if is_named or "[" in name else name: convert(item, name) for name, item in pairs}
        return value

    return convert({key: value for key, value in tables.items() if key != "expect"}), names


def in_old_names(expression, names):
    old = {new: name for name, new in names.items()}
    return sp.S(expression).replace(lambda s: s.is_Symbol, lambda s: sp.Symbol(old.get(s.name, s.name), positive=True))


def same(first, second, names):
    """At values that meet the conditions or not, since a formula with a root of a negative number is a formula too."""
    first, second = in_old_names(first, {}), in_old_names(second, names)
    values = {
        symbol: 0.7 + 0.37 * k for k, symbol in enumerate(sorted(first.free_symbols | second.free_symbols, key=str))
    }
    return complex(first.subs(values)) == pytest.approx(complex(second.subs(values)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("path", [FAULTS / "open_sign.toml", FAULTS / "exponent_by_range.toml"], ids=lambda p: p.stem)
def test_renaming_and_reordering_change_no_law(path, seed):
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    other, names = renamed(tables, seed)
    first, second = Process(**tables), Process(**other)
    laws = first.transport(), second.transport()
    assert laws[0].exponent == laws[1].exponent and same(laws[0].coefficient, laws[1].coefficient, names)
    assert same(sp.Add(*laws[0].assumed_positive), sp.Add(*laws[1].assumed_positive), names)
    if "baths" in tables:
        assert same(first.steady_state().current, second.steady_state().current, names)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("path", [FAULTS / "false_growth.toml", MODELS / "hopf.toml"], ids=lambda p: p.stem)
def test_renaming_and_reordering_change_no_warning(path, seed):
    tables = tomllib.loads(path.read_text(encoding="utf-8"))

    def numbers_in_the_remarks(keys):
        reduction = LatticeModel(**keys).reduce()
        return sorted(re.findall(r"= (-?[\d.]+)", " ".join([*reduction.warnings, *reduction.assumptions])))

    assert numbers_in_the_remarks(renamed(tables, seed)[0]) == numbers_in_the_remarks(tables)


@pytest.mark.parametrize("seed", range(40))
def test_the_rank_of_a_symbol_does_not_depend_on_its_name(seed):
    generator, symbols = random.Random(seed), sp.symbols("a:e")

    def term():
        return generator.choice((1, -1, 2)) * sp.Mul(*generator.choices(symbols, k=generator.randint(1, 2)))

    expressions = [generator.choice((sp.exp, sp.S))(term() + term()) for _ in range(3)]
    names = dict(zip(symbols, generator.sample(symbols, len(symbols)), strict=True))

    def by_rank(found):
        ranks = {symbol: sp.Symbol(f"x{rank}") for rank, symbol in enumerate(ranked(found))}
        return {expression.xreplace(ranks) for expression in found}

    assert by_rank(expressions) == by_rank([expression.xreplace(names) for expression in reversed(expressions)])


def rate_on_a_ring(drift, swapped, sites, turns):
    """One over the time integral of the energy's wave, from the equations for all second moments of a ring.

    The energy is the sum of the squares of the variables. `drift` has the weight of each (row, column, offset).
    """
    count = 1 + max(row for row, _, _ in drift)
    size, shift = count * sites, lambda offset: np.roll(np.eye(sites), offset, axis=1)
    unit = np.eye(count)
    mean = sum(w * np.kron(np.outer(unit[a], unit[b]), shift(offset)) for (a, b, offset), w in drift.items())
    generator = sparse.kronsum(sparse.csr_array(mean), sparse.csr_array(mean)) - sites * sparse.eye(size**2)
    for site in range(sites):
        order, pair = np.arange(size), [swapped * sites + site, swapped * sites + (site + 1) % sites]
        order[pair] = pair[::-1]
        generator = generator + sparse.kron(*[sparse.eye(size, format="csr")[order]] * 2)
    wave = np.diag(np.tile(np.exp(2j * np.pi * turns * np.arange(sites) / sites), count)).ravel()
    integral = spsolve((1e-11 * sparse.eye(size**2) - generator).astype(complex).tocsc(), wave)
    return np.vdot(wave, wave) / np.vdot(wave, integral)


def test_the_exact_rates_of_the_papers_chain():
    process = Process.load("momentum_exchange").with_values({"omega": 1, "gamma": 1})
    rates = process.decay_rates(np.array([7 / 22, 7 / 11, 1], np.float32) * np.float32(np.pi))
    assert rates == pytest.approx([0.685, 1.448, 1.745], abs=5e-4)


def test_the_exact_rate_of_waves_that_run_one_way_against_a_ring():
    process = Process.load(FAULTS / "open_sign.toml").with_values({"a": "5/2", "b": 1})
    expected = rate_on_a_ring({(0, 0, 1): 1.5, (0, 0, -1): -1.5}, swapped=0, sites=60, turns=13)
    assert process.decay_rates([2 * np.pi * 13 / 60]) == pytest.approx([expected], rel=1e-6)


@pytest.mark.parametrize("name", ["volume_exchange", "pinned"])
def test_the_exact_rate_tends_to_the_law(name):
    process = Process.load(name)
    process = process.with_values(dict.fromkeys(process.parameters, 1))
    law = process.transport()
    assert process.decay_rates([1e-10]) == pytest.approx(
        [complex(law.value()) * 1e-10 ** float(law.exponent)], rel=1e-4, abs=0
    )
