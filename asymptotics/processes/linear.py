"""The tables of a process whose drift and jumps are linear, and whose rates are constant."""

from collections.abc import Collection, Iterator, Mapping

import sympy as sp

from ..core.algebra.rational import factored
from ..core.algebra.zero import tidy
from ..core.printing.text import to_text
from ..errors import InputError, settings_for
from ..language.keys import ModelError, under
from ..language.rules import Jump, Rules
from .generator import Generator, along
from .linear_rules import Displacement, Form, LinearJump, LinearRules, MomentRules, Place


def linear_rules(rules: Rules) -> LinearRules:
    """Return the rules of the bulk as tables of weights.

    It raises a `ModelError` that names the rule, unless the process is linear.
    """
    for key in (key for key in ("binary", "spins", "counts") if getattr(rules.states, key)):
        raise ModelError((key,), "the process is not linear, since its variables are not all real")
    generator, drift, jumps = Generator.of(rules), {}, []
    for name, rate in rules.drift.items():
        with under("drift", rules.drift_keys[name]):
            drift[name] = _form(generator, rate)
    for name, jump in ((name, jump) for name, jump in rules.jumps.items() if not jump.end):
        if jump.rate.has(sp.Indexed):
            raise ModelError(("jumps", name, "rate"), "the process is not linear, since this depends on the variables")
        with under("jumps", name, "to"):
            to = _forms(generator, jump.to)
            jumps += _without_randomness(generator, jump, to) if jump.random else [LinearJump(jump.rate, to)]
    for name, noise in ((name, noise) for name, noise in rules.noise.items() if not noise.end):
        with under("noise", name, "along"):
            to = _forms(generator, {target: target + step for target, step in noise.along.items()})
            mean = _forms(generator, {target: along(noise.along, step) / 2 for target, step in noise.along.items()})
        jumps.append(LinearJump(2 * noise.strength, to, mean))
    return LinearRules(rules.species, drift, [jump for jump in jumps if jump.rate != 0])


def _form(generator: Generator, expression: sp.Expr) -> Form:
    parts = products(generator, expression)
    if any(places is None or len(places) != 1 for places in parts):
        raise InputError(f"the process is not linear, since {to_text(expression)} is not")
    return {places[0]: weight for places, weight in parts.items() if places}


def _forms(generator: Generator, table: Mapping[sp.Indexed, sp.Expr]) -> dict[Place, Form]:
    return {next(iter(_form(generator, target))): _form(generator, value) for target, value in table.items()}


def _without_randomness(generator: Generator, jump: Jump, to: Mapping[Place, Form]) -> list[LinearJump]:
    """Jumps that change the first and second moments in the same way, from an LDL factorisation of the mean square."""
    change = {(t, p): sp.S(weight) for t, form in LinearJump(1, to).change.items() for p, weight in form.items()}

    def mean_of(expression: sp.Expr) -> sp.Expr:
        return tidy(sp.expand(generator.averaged_over(jump, expression)))

    square = {(a, b): mean_of(change[a] * change[b]) for a in change for b in change}
    found: list[LinearJump] = []
    for pivot in (entry for entry in change if square[entry, entry] != 0):
        weight, column = square[pivot, pivot], {entry: square[entry, pivot] for entry in change}
        square = {(a, b): tidy(value - column[a] * column[b] / weight) for (a, b), value in square.items()}
        step = {t: {p: factored(column[t, p] / weight) + int(p == t) for s, p in change if s == t} for t in to}
        # The first of them carries the whole change of the means.
        mean = {} if found else {t: {p: mean_of(change[t, p]) / weight for s, p in change if s == t} for t in to}
        found.append(LinearJump(jump.rate * weight, step, mean))
    return found


def is_linear(rules: Rules) -> bool:
    """Return whether the rules of the bulk are linear, in any dimension.

    Then the moments of each degree close there.
    """
    generator = Generator.of(rules).without_end_rules()
    tables = [rules.drift, *(jump.to for jump in generator.jumps), *(noise.along for noise in generator.noise)]
    if any(map(rules.states.kind, rules.species)) or any(jump.rate.has(sp.Indexed) for jump in generator.jumps):
        return False
    return all(degrees(generator, value) <= {1} for table in tables for value in table.values())


def products(
    generator: Generator, expression: sp.Expr, origin: sp.Expr | None = None
) -> dict[tuple[Place, ...] | None, sp.Expr]:
    """The weight of each product of variables. Whatever is no polynomial stands under None.

    The sites count from the `origin`, which is n by default.
    """
    origins = generator.indices if origin is None else (origin,)

    def place(variable: sp.Indexed) -> Place:
        steps = Displacement(int(index - start) for index, start in zip(variable.indices, origins, strict=False))
        return variable.base.name, steps if len(steps) > 1 else steps[0]

    found: dict[tuple[Place, ...] | None, sp.Expr] = {}
    for weight, factors in _monomials(generator, expression):
        key = None if factors is None else tuple(sorted(map(place, factors)))
        found[key] = found.get(key, 0) + weight
    return found


def degrees(generator: Generator, expression: sp.Expr) -> set[int | None]:
    """Return the degrees of an expression's terms in the variables, with None for a term that is no polynomial."""
    return {None if factors is None else len(factors) for _, factors in _monomials(generator, expression)}


def _monomials(generator: Generator, expression: sp.Expr) -> Iterator[tuple[sp.Expr, list[sp.Indexed] | None]]:
    """Yield each term's weight, and its variables with their repeats, or None for a term that is no polynomial."""
    for term in (term for term in sp.Add.make_args(generator.multiplied_out(expression)) if term != 0):
        weight, product = term.as_independent(sp.Indexed, as_Add=False)
        powers = {} if product == 1 else product.as_powers_dict()
        whole = all(isinstance(base, sp.Indexed) and sp.S(n).is_Integer and n > 0 for base, n in powers.items())
        yield weight, [variable for variable, n in powers.items() for _ in range(n)] if whole else None


def coupled_to(rules: LinearRules, names: Collection[str]) -> LinearRules:
    """The part of the process that these variables belong to."""
    links = [{name, *(other for other, _ in form)} for name, form in rules.drift.items()]
    held = [{name for place, form in jump.to.items() for name, _ in (place, *form)} for jump in rules.jumps]
    reached = set(names)
    while more := set().union(*(link for link in (*links, *held) if link & reached)) - reached:
        reached |= more
    return LinearRules(
        [name for name in rules.variables if name in reached],
        {name: form for name, form in rules.drift.items() if name in reached},
        [jump for jump, link in zip(rules.jumps, held, strict=True) if link & reached],
    )


def require_values(rules: LinearRules | MomentRules, more: Collection[sp.Expr] = ()) -> None:
    """Raise unless every weight is a number."""
    weights = list(more)
    rules.with_numbers(weights.append)
    if missing := sorted(map(str, sp.Tuple(*weights).free_symbols)):
        raise ModelError(("parameters",), f"there is no value for {', '.join(missing)}. Give {settings_for(missing)}")
