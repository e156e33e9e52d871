"""Eliminating the layer at an end, which leaves relations between the amplitudes and their slopes."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import sympy as sp

from ....core.algebra.rational import Ratio
from ....core.algebra.truncated import Bound
from ....core.printing.text import to_text
from ....errors import ExpansionError
from .equations import Place
from .linearised import REST, Linearised
from .modes import DecayingModes
from .series import Pivot, Row, add_multiple, eliminate

LAYER = "there is a boundary layer, a few sites wide, that the continuum equation does not describe"


class LongerLayerError(ExpansionError):
    """The layer does not stop after a few sites, so its decaying modes are needed."""


@dataclass(frozen=True)
class Relations:
    """What is left at an end. Each of `values` and `currents` vanishes there.

    The first hold the amplitudes alone, and the second their slopes too. `layer` has the departure of order 1 of each
    unknown that has one, and `departure` is the lowest order of any departure from the background.
    """

    values: list[sp.Expr]
    currents: list[sp.Expr]
    layer: dict[Hashable, sp.Expr]
    departure: Bound


def with_modes(linearised: Linearised, decaying: DecayingModes) -> Relations:
    """Use every steady solution of the bulk that does not grow faster than a line."""
    equations = linearised.equations
    free_sites = equations.depth + decaying.finite
    modes = decaying.modes(free_sites + 2 * equations.reach)
    places = equations.places(0, free_sites + equations.reach)
    rows = [linearised.row(equations.equation(place), free_sites=free_sites, modes=modes) for place in places]
    return _eliminated(linearised, rows, [*equations.places(0, free_sites), *range(len(modes))])


def without_modes(linearised: Linearised) -> Relations:
    """Try a layer that stops where the rules of the end do, and raise unless the modes would change nothing.

    Past that layer only the conservation laws are imposed. The result is right if the other equations there hold by
    themselves at the order 0, and if no further departure would change a current.
    """
    equations = linearised.equations
    depth, reach = equations.depth, equations.reach

    def row(place: Place) -> Row:
        return linearised.row(equations.equation(place), free_sites=depth + reach)

    rows = [row(place) for place in equations.places(0, depth)]
    beyond = {place: row(place) for place in equations.places(depth, depth + 2 * reach)}
    for density in linearised.conserved_densities():
        rows.append({})
        for (name, _), other in beyond.items():
            if name in density:
                add_multiple(rows[-1], {0: density[name]}, other, equations.weight)
    next_sites = equations.places(depth, depth + reach)
    unused = [beyond[place] for place in next_sites]
    relations = _eliminated(linearised, rows, equations.places(0, depth), also_from=unused)
    # The background has been checked on these sites already if it needed conditions that could not be solved.
    solved = len(linearised.background.fixed) == len(linearised.background.conditions)
    if solved and any(min(row.get(REST, [math.inf])) < equations.weight for row in unused):
        raise LongerLayerError(LAYER)
    if any(min(row.get(place, [math.inf])) <= 0 for row in rows for place in next_sites):
        raise LongerLayerError(LAYER)
    return relations


def _eliminated(
    linearised: Linearised, rows: list[Row], unknowns: Sequence[Hashable], also_from: Sequence[Row] = ()
) -> Relations:
    """Eliminate the layer's unknowns and then the amplitudes. The rows that are left over stay in the list."""
    equations, field = linearised.equations, linearised.field
    weight = equations.weight
    layer = eliminate(field, rows, unknowns, also_from=also_from, through=weight)
    for pivot in layer:
        if _order(pivot) < 0:
            raise ExpansionError(
                f"{_described(linearised, pivot.column)} grows without bound as the small parameter vanishes. The end "
                "stores a share of the whole mass, so its condition would be an equation in time, which is not covered."
            )
    amplitudes = [equations.values[amplitude] for amplitude in equations.bulk.diffusing]
    others = [*also_from, *(pivot.row for pivot in layer)]
    fixing = eliminate(field, rows, amplitudes, also_from=others, through=weight, below=weight)
    if any(_order(pivot) < 0 for pivot in fixing) or any(min(row.get(REST, [weight])) < weight for row in rows):
        raise ExpansionError(
            "the rules at this end supply more than they take away at any density, and faster than diffusion carries "
            "it off, so the amplitudes do not stay of order 1. Add a loss, or make the supply as slow as the current."
        )

    def leading(pivot: Pivot) -> Ratio:
        return pivot.row.get(REST, {}).get(pivot.order, field.number(0))

    departures = {pivot.column: -leading(pivot) / pivot.row[pivot.column][pivot.order] for pivot in layer}
    return Relations(
        values=[field.expression(leading(pivot)) for pivot in fixing],
        currents=[term for term in map(linearised.as_current, rows) if term != 0],
        layer={column: field.expression(value) for column, value in departures.items() if value},
        departure=min([weight, *map(_order, layer)]),
    )


def _order(pivot: Pivot) -> Bound:
    """Return the order of the unknown that a row has been solved for."""
    return min(pivot.row.get(REST, [math.inf])) - pivot.order


def _described(linearised: Linearised, column: Hashable) -> str:
    if isinstance(column, tuple):
        return f"the mean of {to_text(linearised.equations.variable(column))}"
    return "the layer at this end"
