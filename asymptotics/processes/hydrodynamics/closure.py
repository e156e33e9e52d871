"""The closure of the equations for the means: different sites are independent, and each has a known distribution."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from ...core.printing.text import to_text
from ...language.constraints import keeps_constraints
from ...language.rules import Rules
from .count_distributions import closure_distribution


def closed(expression: sp.Expr, rules: Rules) -> sp.Expr:
    """Return the mean of a sum of reduced products, with each variable standing for its own mean."""
    terms = []
    for term in sp.Add.make_args(expression):
        term = sp.expand_power_exp(term)
        for count in sorted((v for v in term.atoms(sp.Indexed) if v.base.name in rules.states.counts), key=str):
            weight, function = term.as_independent(count, as_Add=False)
            term = weight * closure_distribution(rules, count.base.name).mean_of(function, count)
        terms.append(term)
    return sp.Add(*terms)


def doubtful_products(product: sp.Expr, rules: Rules) -> Iterator[str]:
    """Yield a warning for each site on which the closure multiplies means, though nothing says that it may."""
    counts = rules.states.counts
    for site in dict.fromkeys(v.indices for v in sorted(product.atoms(sp.Indexed), key=str)):
        here = sorted((v for v in product.atoms(sp.Indexed) if v.indices == site), key=str)
        part = product.as_independent(*here, as_Add=False)[1]
        free = [variable for variable in here if variable.base.name not in counts]
        is_one_mean = len(here) == 1 and part == here[0]
        if not free or is_one_mean:
            continue
        shift = {n: 2 * n - index for n, index in zip(rules.indices, site, strict=True) if index.has(n)}
        shown, names = to_text(part.xreplace(shift)), [variable.base.name for variable in free]
        start = f"the closure factorises <{shown}>, a product on one site"
        pairs = itertools.combinations(sorted(names, key=rules.species.index), 2)
        groups = (_exclusive_group(rules, pair) for pair in pairs)
        if group := next(filter(None, groups), None):
            declared = json.dumps([group], ensure_ascii=False)
            yield (
                f"{start}. The rules never bring {' and '.join(group)} onto the same site, so if they start apart "
                f"that mean is 0, and the equations are wrong. Declare exclusive = {declared}."
            )
        elif real := [name for name in names if not rules.states.kind(name)]:
            yield (
                f"{start}, as if that site did not fluctuate. If {real[0]} is a number of particles, declare "
                f'counts = {{ {real[0]} = "poisson" }} or "geometric". If it is 1 or -1, list it in `spins`.'
            )
        else:
            yield f"{start}, as if they were independent. If they exclude each other, list them in `exclusive`."


def _exclusive_group(rules: Rules, pair: tuple[str, ...]) -> list[str] | None:
    """Return a group with these two in it that the rules keep off the same site, if there is one.

    The two alone are tried, and then all the binary variables.
    """
    binary = list(rules.states.binary)
    if set(pair) <= set(binary):
        for group in (list(pair), binary):
            states = replace(rules.states, exclusive=[*rules.states.exclusive, frozenset(group)])
            if all(keeps_constraints(jump.rate, jump.to, states) for jump in rules.jumps.values()):
                return group
    return None
