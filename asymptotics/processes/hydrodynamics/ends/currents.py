"""The conditions that conservation gives by itself, whatever the layer at an end may be."""

from dataclasses import dataclass

import sympy as sp

from ...conservation import balance
from ..closure import closed
from .linearised import REST, Linearised


@dataclass(frozen=True)
class EndCurrent:
    """A conserved density's `current` into the chain on the solution of the bulk, at its leading order.

    `supply` is what the rules of the end add to the density at that order. It is None if that depends on the state.
    """

    current: sp.Expr
    supply: sp.Expr | None


def end_currents(linearised: Linearised) -> list[EndCurrent]:
    """Return one for each density that the bulk conserves, at least through the order of its current."""
    equations, field = linearised.equations, linearised.field
    generator, (n,), found = equations.generator, equations.rules.indices, []
    for weights in linearised.conserved_densities():
        density = sp.Add(*(field.expression(weight) * sp.IndexedBase(name)[n] for name, weight in weights.items()))
        law = balance(generator, density)
        if density.has(*equations.values.values()) or equations.in_orders(law.source):
            continue
        # The current is taken through a bond that is past the reach of the end's rules.
        sites = [equations.origin + equations.inward * k for k in range(equations.depth + 2 * equations.reach + 1)]
        inwards = equations.inward * law.currents[0].xreplace({n: max(sites[-2:], key=lambda site: site - sites[0])})
        stored = sp.Add(*(generator(density.xreplace({n: site})) for site in sites[:-1]))
        supply = equations.in_orders(generator.multiplied_out(stored + inwards))
        row = linearised.row(equations.in_orders(closed(inwards, equations.rules)), free_sites=0)
        if any(min(row[column]) < equations.weight for column in (REST, *equations.slopes.values()) if column in row):
            continue
        is_constant = set(supply) <= {equations.weight} and not sp.Tuple(*supply.values()).has(sp.Indexed)
        found.append(EndCurrent(linearised.as_current(row), sp.Add(*supply.values()) if is_constant else None))
    return found
