"""Positions, which have no stationary measure, replaced by the stretches between them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from ....core.algebra.zero import is_zero_on_the_lattice
from ....language.names import free_name
from ...generator import Generator


def in_stretches(
    generator: Generator, densities: Mapping[str, sp.Expr], species: Sequence[str], *, taken: Collection[str]
) -> tuple[Generator, dict[str, sp.Expr], list[str]]:
    """Write r[n] for q[n+1] − q[n], for each real variable q of a chain that only drifts and enters by differences."""
    densities, species = dict(densities), list(species)
    for position, name in enumerate(species):
        if _is_position(name, generator, densities):
            stretch = free_name(["r", f"r_{name}"], {*taken, *species})
            generator, densities = _replaced(name, stretch, generator, densities)
            species[position] = stretch
    return generator, densities, species


def _is_position(name: str, generator: Generator, densities: Mapping[str, sp.Expr]) -> bool:
    tables = [*(jump.to for jump in generator.jumps), *(noise.along for noise in generator.noise)]
    is_moved = any(target.base.name == name for table in tables for target in table)
    if len(generator.indices) > 1 or name not in generator.drift or is_moved:
        return False
    expressions = [*generator.drift.values(), *densities.values(), *(jump.rate for jump in generator.jumps)]
    expressions += [value for table in tables for value in table.values()]
    shift = sp.Dummy()
    for expression in expressions:
        moved = {variable: variable + shift for variable in expression.atoms(sp.Indexed) if variable.base.name == name}
        if not is_zero_on_the_lattice(expression.xreplace(moved) - expression):
            return False
    return True


def _replaced(
    name: str, stretch: str, generator: Generator, densities: Mapping[str, sp.Expr]
) -> tuple[Generator, dict[str, sp.Expr]]:
    (n,), r = generator.indices, sp.IndexedBase(stretch)

    def position(offset: int) -> sp.Expr:
        """Return q[n + offset] − q[n]."""
        return sp.Add(*(r[n + k] for k in range(offset))) - sp.Add(*(r[n + k] for k in range(offset, 0)))

    def rewritten(expression: sp.Expr) -> sp.Expr:
        variables = [variable for variable in expression.atoms(sp.Indexed) if variable.base.name == name]
        return expression.xreplace({variable: position(int(variable.indices[0] - n)) for variable in variables})

    def each(table: Mapping[sp.Indexed, sp.Expr]) -> dict[sp.Indexed, sp.Expr]:
        return {key: rewritten(value) for key, value in table.items()}

    drift = each(generator.drift)
    velocity = drift.pop(name)
    drift[stretch] = velocity.xreplace({n: n + 1}) - velocity
    jumps = [replace(jump, rate=rewritten(jump.rate), to=each(jump.to)) for jump in generator.jumps]
    noise = [replace(noise, along=each(noise.along)) for noise in generator.noise]
    return replace(generator, drift=drift, jumps=jumps, noise=noise), each(densities)
