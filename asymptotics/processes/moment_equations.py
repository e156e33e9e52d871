"""The equations for the first and second moments of a chain as tables, where they close.

For any two variables, L(ab) = a Lb + b La + Γ(a, b), and Γ is local. So the moments close if each La is linear and
each Γ is at most quadratic. Only the sum over the rules need be, as in exclusion.
"""

import itertools
from collections.abc import Iterator, Mapping

import sympy as sp

from ..core.printing.text import to_text
from ..language.keys import ModelError
from ..language.rules import Rules
from .averages import first_moments, second_moments
from .conservation import is_shown_zero
from .generator import Generator, along
from .linear import degrees, products
from .linear_rules import LocalRule, MomentRules

Terms = Mapping[tuple[sp.Indexed, ...], sp.Expr]


def moment_rules(rules: Rules, generator: Generator) -> MomentRules:
    """Return the rules for the moments, or raise a `ModelError` unless they close, on a chain."""
    if len(rules.indices) != 1:
        raise ModelError(("indices",), "the process is not on a chain")
    found, excess = [], None
    for key, end, terms in _terms(rules, generator):
        origin = {None: rules.indices[0], "left": sp.S.One, "right": rules.last}[end]
        tables = {}
        for variables, value in terms.items():
            places = tuple((v.base.name, int(v.indices[0] - origin)) for v in variables)
            polynomial = products(generator, value, origin)
            tables[places] = {p: w for p, w in polynomial.items() if p is not None and len(p) <= len(places)}
            excess = excess or (key if len(tables[places]) < len(polynomial) else None)
        found.append(LocalRule(end, tuple(sorted({site for places in tables for _, site in places})), tables))
    if excess:
        _require_closed(rules, generator, excess)
    return MomentRules(rules.species, found)


def _terms(rules: Rules, generator: Generator) -> Iterator[tuple[tuple[str, ...], str | None, Terms]]:
    """Yield each rule's key, its end, and what it adds to each La and each Γ(a, b)."""
    for name, rate in rules.drift.items():
        yield ("drift", rules.drift_keys[name]), None, {(sp.IndexedBase(name)[rules.indices],): rate}
    for variable, rate in rules.end_drift.items():
        usual = generator.without_end_rules().drift_of(variable)
        yield ("drift", rules.drift_keys[variable]), rules.end_of(variable), {(variable,): rate - usual}
    for name, jump in rules.jumps.items():
        steps = {target: new - target for target, new in jump.to.items()}
        terms = {(a,): step for a, step in steps.items()} | _pairs(steps)
        key = ("jumps", name, "rate" if jump.rate.has(sp.Indexed) else "to")
        yield key, jump.end, {places: jump.rate * generator.averaged_over(jump, v) for places, v in terms.items()}
    for name, noise in rules.noise.items():
        terms = {(a,): along(noise.along, step) / 2 for a, step in noise.along.items()} | _pairs(noise.along)
        yield ("noise", name), noise.end, {places: 2 * noise.strength * value for places, value in terms.items()}
    for name, bath in rules.baths.items():
        kicks = 2 * bath.friction * bath.mass * bath.temperature
        yield ("baths", name), rules.end_of(bath.on), {(bath.on,): -bath.friction * bath.on, (bath.on, bath.on): kicks}


def _pairs(steps: Mapping[sp.Indexed, sp.Expr]) -> dict[tuple[sp.Indexed, ...], sp.Expr]:
    return {(a, b): steps[a] * steps[b] for a, b in itertools.product(steps, repeat=2)}


def _require_closed(rules: Rules, generator: Generator, key: tuple[str, ...]) -> None:
    """The terms of too high a degree must cancel between the rules."""
    for highest, moments in ((1, first_moments), (2, second_moments)):
        for moment in moments(rules, generator):
            for product, weight in _weights(moment.rate).items():
                if not (degrees(generator, product) <= set(range(highest + 1)) or is_shown_zero(weight, generator)):
                    raise ModelError(
                        key,
                        f"the process is not linear, and its moments do not close: the equation for "
                        f"<{to_text(moment.of)}> holds <{to_text(product)}>",
                    )


def _weights(rate: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """Return the weight of each product of variables in a sum."""
    found: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(rate):
        weight, product = term.as_independent(sp.Indexed, as_Add=False)
        found[product] = found.get(product, sp.S.Zero) + weight
    return found
