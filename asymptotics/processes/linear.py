"""The tables of a process whose drift and jumps are linear, and whose rates are constant."""

from collections.abc import Collection

import sympy as sp

from ..common.linear_rules import Form, LinearBath, LinearJump, LinearRules, Place
from ..errors import InputError, settings_for
from ..language.keys import ModelError, under
from ..language.rules import LAST_SITE, Rules
from ..printing.text import to_text
from .generator import Generator


def linear_rules(rules: Rules) -> LinearRules:
    """Raises a `ModelError` that names the rule, unless the process is such a one on a chain."""
    if len(rules.indices) != 1:
        raise ModelError(("indices",), "the process is not on a chain")
    if rules.binary:
        raise ModelError(("binary",), "the process is not linear, since it has binary variables")
    generator, drift, jumps = Generator.of(rules), {}, []

    def form(expression: sp.Expr) -> Form:
        parts = products(generator, expression)
        if any(places is None or len(places) != 1 for places in parts):
            raise InputError(f"the process is not linear, since {to_text(expression)} is not")
        return {places[0]: weight for places, weight in parts.items() if places}

    for (name, rate), key in zip(rules.drift.items(), rules.tables.drift or (), strict=True):
        with under("drift", key):
            drift[name] = form(rate)
    for name, jump in rules.jumps.items():
        if jump.rate.has(sp.Indexed):
            raise ModelError(("jumps", name, "rate"), "the process is not linear, since this depends on the variables")
        with under("jumps", name, "to"):
            to = {next(iter(form(target))): form(new) for target, new in jump.to.items()}
        jumps += [LinearJump(jump.rate, to)] if jump.rate != 0 else []
    baths = [
        LinearBath(
            bath.on.base.name, int(bath.on.indices[0].xreplace({LAST_SITE: sp.S.Zero})), bath.friction, bath.temperature
        )
        for bath in rules.baths.values()
    ]
    return LinearRules(rules.species, drift, jumps, baths)


def is_linear(rules: Rules) -> bool:
    """In any dimension. Then the moments of each degree close."""
    generator = Generator.of(rules)
    values = [*rules.drift.values(), *(new for jump in rules.jumps.values() for new in jump.to.values())]
    constant = not (rules.binary or any(jump.rate.has(sp.Indexed) for jump in rules.jumps.values()))
    return constant and all(degrees(generator, value) <= {1} for value in values)


def products(generator: Generator, expression: sp.Expr) -> dict[tuple[Place, ...] | None, sp.Expr]:
    """The weight of each product of variables. Whatever is no polynomial stands under None."""
    found: dict[tuple[Place, ...] | None, sp.Expr] = {}
    for term in sp.Add.make_args(generator.multiplied_out(expression)):
        weight, product = term.as_independent(sp.Indexed, as_Add=False)
        powers = {} if product == 1 or term == 0 else product.as_powers_dict()
        key = None
        if all(isinstance(base, sp.Indexed) and sp.S(n).is_Integer and n > 0 for base, n in powers.items()):
            places = (
                (v.base.name, int(v.indices[0] - generator.indices[0])) for v, n in powers.items() for _ in range(n)
            )
            key = tuple(sorted(places))
        if term != 0:
            found[key] = found.get(key, 0) + weight
    return found


def degrees(generator: Generator, expression: sp.Expr) -> set[int | None]:
    """Those of its terms."""
    return {None if places is None else len(places) for places in products(generator, expression)}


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


def require_values(rules: LinearRules, more: Collection[sp.Expr] = ()) -> None:
    """Raise unless every weight is a number."""
    weights = list(more)
    rules.with_numbers(weights.append)
    if missing := sorted(map(str, sp.Tuple(*weights).free_symbols)):
        raise ModelError(("parameters",), f"there is no value for {', '.join(missing)}. Give {settings_for(missing)}")
