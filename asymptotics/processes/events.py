"""What a single jump or noise does to a density, site by site."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from ..language.constraints import vanishes
from ..language.rules import Jump
from .conservation import balance
from .generator import Generator, along

Offset = tuple[int, ...]
"""A site, counted from n or from an end of the chain."""


def offset_of(variable: sp.Indexed) -> Offset:
    """Return the site of a variable, counted from n, from 0 or from N, whichever it is written with."""
    return tuple(int(index.as_coeff_Add()[0]) for index in variable.indices)


def shifted(expression: sp.Expr, indices: Sequence[sp.Symbol], offset: Sequence[int]) -> sp.Expr:
    """Move a local expression by some sites."""
    return expression.xreplace({n: n + step for n, step in zip(indices, offset, strict=True)})


def translates_touching(
    density: sp.Expr, targets: Sequence[sp.Indexed], indices: Sequence[sp.Symbol]
) -> dict[Offset, sp.Expr]:
    """Return the density at each site at which it holds one of these variables."""
    sites = set()
    for variable in density.atoms(sp.Indexed):
        for target in targets:
            if target.base == variable.base:
                sites.add(tuple(a - b for a, b in zip(offset_of(target), offset_of(variable), strict=True)))
    return {site: shifted(density, indices, site) for site in sorted(sites)}


def changes(jump: Jump, density: sp.Expr, indices: Sequence[sp.Symbol]) -> dict[Offset, sp.Expr]:
    """Return by how much a jump changes a density at each site."""
    translates = translates_touching(density, list(jump.to), indices)
    return {site: there.xreplace(jump.to) - there for site, there in translates.items()}


def slopes_along(
    vector: Mapping[sp.Indexed, sp.Expr], density: sp.Expr, indices: Sequence[sp.Symbol]
) -> dict[Offset, sp.Expr]:
    """Return the derivative of a density at each site along the vector of a noise."""
    translates = translates_touching(density, list(vector), indices)
    return {site: along(vector, there) for site, there in translates.items()}


def displacement(change: Mapping[Offset, sp.Expr], axis: int) -> sp.Expr:
    """Return how much of a density these changes carry along an axis, times the distance."""
    return sp.Add(*(site[axis] * amount for site, amount in change.items()))


def conserves(generator: Generator, density: sp.Expr) -> bool:
    """Return whether the drift, each jump and each noise keep the total of a density."""
    indices, states = generator.indices, generator.states
    totals = [jump.rate * sp.Add(*changes(jump, density, indices).values()) for jump in generator.jumps]
    totals += [sp.Add(*slopes_along(noise.along, density, indices).values()) for noise in generator.noise]
    if not all(vanishes(generator.multiplied_out(total), states) for total in totals):
        return False
    return balance(replace(generator, jumps=(), noise=()), density).source == 0
