"""Whether the sites near an end settle into a steady layer at all."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from ...algebra.sampling import Point
from ...errors import ExpansionError
from ...printing.text import to_text
from .equations import EndEquations
from .linearised import Linearised

_SITES = 60  # past those of the end, on which a growing mode is looked for


def require_settling(linearised: Linearised, points: Sequence[Point]) -> None:
    """Raise if a mean near the end changes slowly in a way of its own, or grows at each of these samples."""
    _require_no_slow_site(linearised.equations)
    if all(_grows(linearised, point) for point in points):
        raise ExpansionError(
            "the rules at this end make the means there grow without bound, faster than the bulk carries them off"
        )


def _require_no_slow_site(equations: EndEquations) -> None:
    """A variable that the bulk does not move is given the bulk's value, unless the end changes it too."""
    (n,), generator = equations.rules.indices, equations.generator
    rates = (term for place in equations.places(0, equations.depth) for term in equations.equation(place).values())
    for variable in sorted(sp.Tuple(*rates).atoms(sp.Indexed), key=equations.place):
        usual = generator(variable.base[n]).xreplace({n: variable.indices[0]})
        if variable.base.name not in equations.moving and generator(variable) != usual:
            raise ExpansionError(
                f"{to_text(variable)} does not move in the bulk, but the rules of this end change it and depend on it. "
                "It would need an equation in time of its own, which is not covered."
            )


def _grows(linearised: Linearised, point: Point) -> bool:
    """Return whether the fastest rules have a growing mode, on a short chain that loses all that leaves it."""
    equations = linearised.equations
    index = {place: k for k, place in enumerate(equations.places(0, equations.depth + _SITES))}
    matrix = np.zeros((len(index), len(index)))
    for name in equations.moving:
        for (other, offset), weight in linearised.stencil(name).items():
            value = float(linearised.field.value(weight[0], point).real) if 0 in weight else 0.0
            for distance in range(equations.depth, equations.depth + _SITES):
                if (other, distance + offset) in index:
                    matrix[index[name, distance], index[other, distance + offset]] = value
    for place in equations.places(0, equations.depth):
        row = linearised.row(equations.equation(place), free_sites=equations.depth + _SITES)
        for column in (column for column in index if column in row):
            if min(row[column]) < 0:  # there is no one scale of rates at which to look
                return False
            if 0 in row[column]:
                matrix[index[place], index[column]] = float(linearised.field.value(row[column][0], point).real)
    if not np.isfinite(matrix).all():
        return False
    return bool(np.linalg.eigvals(matrix).real.max() > 1e-7 * np.abs(matrix).max())
