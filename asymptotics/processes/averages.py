"""Equations for the averages: in the bulk, on and near the diagonal, and at the ends."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from ..core.algebra.functions import Mean
from ..language.names import free_name
from ..language.rules import Rules
from .generator import Generator


@dataclass(frozen=True)
class Moment:
    """d⟨of⟩/dt = ⟨rate⟩. `region` is "mean", "bulk", "diagonal", "left", "right" or "corner"."""

    region: str
    of: sp.Expr
    rate: sp.Expr
    where: str = ""


def averaged(expression: sp.Expr) -> sp.Expr:
    """⟨expression⟩, term by term."""
    pairs = (term.as_independent(sp.Indexed, as_Add=False) for term in sp.Add.make_args(expression))
    return sp.Add(*(weight * (Mean(product) if product.has(sp.Indexed) else product) for weight, product in pairs))


def first_moments(rules: Rules, generator: Generator) -> Iterator[Moment]:
    """Yield the equations for the means in the bulk, and at the sites near the ends at which they differ."""
    for name in rules.species:
        variable = sp.IndexedBase(name)[rules.indices]
        yield Moment("mean", variable, bulk := generator(variable))
        for region, site in end_sites(rules):
            there = {rules.indices[0]: site}
            if (rate := generator(variable.xreplace(there))) != bulk.xreplace(there):
                yield Moment(region, variable.xreplace(there), rate)


def second_moments(rules: Rules, generator: Generator) -> Iterator[Moment]:
    """Far from the diagonal, and then wherever the equation is not that one."""
    taken = {*rules.names, rules.last.name}
    stems = (["i", "a"], ["j", "b"])
    i, j = (
        [sp.Symbol(free_name([f"{s}{k or ''}" for s in stem], taken)) for k in range(len(rules.indices))]
        for stem in stems
    )
    shifts = list(itertools.product(range(-reach(rules), reach(rules) + 1), repeat=len(i)))
    for a, b in itertools.combinations_with_replacement(map(sp.IndexedBase, rules.species), 2):
        product = a[tuple(i)] * b[tuple(j)]
        yield Moment("bulk", product, far := generator(product), "two sites far apart")
        places = [
            ("diagonal", dict(zip(j, map(sp.Add, i, shift), strict=True)))
            for shift in shifts
            if a != b or shift >= (0,) * len(i)
        ]
        seen = set()
        for region, place in (*places, *_at_the_ends(rules, i[0], j[0], both=a != b)):
            moment, usual = product.xreplace(place), far
            if region in ("left", "right") and len(place) == 2:
                usual = generator(product.xreplace({j[0]: i[0] + place[j[0]] - place[i[0]]}))
            if moment not in seen and (rate := generator(moment)) != generator.multiplied_out(usual.xreplace(place)):
                edge = region != "diagonal" and len(place) == 1
                yield Moment(region, moment, rate, "the other site far from the end" if edge else "")
            seen.add(moment)


def _at_the_ends(
    rules: Rules, i: sp.Symbol, j: sp.Symbol, *, both: bool
) -> Iterator[tuple[str, dict[sp.Expr, sp.Expr]]]:
    """Yield the pairs with one site at an end, and the other far from it, near it or at the other end.

    With `both` they come in either order.
    """
    ends = end_sites(rules)
    for region, site in ends:
        yield from ((region, {index: site}) for index in ((i, j) if both else (i,)))
    for (first, x), (second, y) in itertools.product(ends, repeat=2):
        if first == second or {x, y} <= {bath.on.indices[0] for bath in rules.baths.values()}:
            yield first if first == second else "corner", {i: x, j: y}


def reach(rules: Rules) -> int:
    """The most sites by which two variables in one rule of the bulk are apart."""
    groups = [[sp.IndexedBase(name)[rules.indices], rate] for name, rate in rules.drift.items()]
    groups += [[jump.rate, *jump.to, *jump.to.values()] for jump in rules.jumps.values() if not jump.end]
    groups += [[*noise.along, *noise.along.values()] for noise in rules.noise.values() if not noise.end]
    spans = [0]
    for group, axis in itertools.product(groups, range(len(rules.indices))):
        shifts = [int(v.indices[axis] - rules.indices[axis]) for v in sp.Tuple(*group).atoms(sp.Indexed)]
        spans.append(max(shifts) - min(shifts))
    return max(spans)


def end_sites(rules: Rules) -> list[tuple[str, sp.Expr]]:
    """Return the sites whose equations may differ from the bulk's, each with its end."""
    if not rules.has_ends:
        return []
    sites = {*(sp.S(1 + k) for k in range(reach(rules))), *(rules.last - k for k in range(reach(rules)))}
    moved = [*(jump.to for jump in rules.jumps.values() if jump.end), *(n.along for n in rules.noise.values() if n.end)]
    named = (*(bath.on for bath in rules.baths.values()), *rules.end_drift, *itertools.chain(*moved))
    sites |= {variable.indices[0] for variable in named}
    return [("right" if site.has(rules.last) else "left", site) for site in sorted(sites, key=sp.default_sort_key)]
