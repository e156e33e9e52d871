"""Conservation laws: the rate of change of a density as a difference of currents."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from ..core.algebra.zero import is_zero
from ..errors import ExpansionError
from ..language.constraints import vanishes
from ..language.site_states import SiteStates
from .generator import Generator


@dataclass(frozen=True)
class Balance:
    """L(density) is `source` plus, along each index, the current into the site n less that into n + 1."""

    currents: tuple[sp.Expr, ...]
    source: sp.Expr


def balance(generator: Generator, density: sp.Expr) -> Balance:
    """Write the change of a density as a difference of currents and a source, which is zero if it is conserved."""
    return as_difference(generator, generator(density))


def as_difference(generator: Generator, expression: sp.Expr) -> Balance:
    """Write a sum of products as a difference along each index, and a remainder.

    Each product is moved to start at the site n, which changes it by a telescoping sum. The products that are then
    left are independent, unless they hold counts: k and min(k, 1) + max(k − 1, 0) are one function. Those are split
    further, into parts that vanish when any of their sites is empty, and compared case by case.
    """
    terms = [term.as_independent(sp.Indexed, as_Add=False) for term in sp.Add.make_args(expression)]
    found = _telescoped(generator, terms)
    if not any(variable.base.name in generator.states.counts for variable in found.source.atoms(sp.Indexed)):
        return found
    parts = [(weight, part) for weight, product in terms for part in _parts(product, generator.states)]
    finer = _telescoped(generator, parts)
    empty = {variable: generator.states.lowest(variable) for variable in finer.source.atoms(sp.Indexed)}
    constant = finer.source.xreplace(empty)
    with suppress(ExpansionError):
        if not finer.source.has(sp.zoo, sp.nan) and vanishes(finer.source - constant, generator.states):
            return Balance(finer.currents, sp.S.Zero if is_zero(constant) else constant)
    return found


def _telescoped(generator: Generator, terms: Iterable[tuple[sp.Expr, sp.Expr]]) -> Balance:
    indices = generator.indices
    currents = [sp.S.Zero] * len(indices)
    left: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for weight, product in terms:
        for axis, n in enumerate(indices):
            start = int(min((variable.indices[axis] - n for variable in product.atoms(sp.Indexed)), default=0))
            weight, product = weight.xreplace({n: n - start}), product.xreplace({n: n - start})
            shifts = range(start) if start > 0 else range(start, 0)
            passed = sp.Add(*(weight.xreplace({n: n + k}) * product.xreplace({n: n + k}) for k in shifts))
            currents[axis] += -passed if start > 0 else passed
        left[product] += weight
    source = sp.Add(*(weight * product for product, weight in left.items() if not is_shown_zero(weight, generator)))
    return Balance(tuple(map(generator.multiplied_out, currents)), source)


def is_shown_zero(weight: sp.Expr, generator: Generator) -> bool:
    """Return whether a weight is proved to be zero. One that depends on the site may be so only at whole numbers."""
    try:
        return is_zero(weight)
    except ExpansionError:
        if generator.is_uniform:
            raise
        return False


def _parts(function: sp.Expr, states: SiteStates) -> list[sp.Expr]:
    """Split a function into one part for each set of its sites, which is zero if one of those is empty."""
    parts = [function]
    for site in sorted({variable.indices for variable in function.atoms(sp.Indexed)}, key=str):
        empty = {
            variable: states.lowest(variable) for variable in function.atoms(sp.Indexed) if variable.indices == site
        }
        without = [part.xreplace(empty) for part in parts]
        within = [part - rest for part, rest in zip(parts, without, strict=True)]
        parts = [part for part in (*without, *within) if part != 0]
    return parts
