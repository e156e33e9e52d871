"""Whether the sites near an end settle into a steady layer at all."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ....core.algebra.sampling import Point
from ....core.kinds import Integers
from ....core.printing.text import to_text
from ....errors import ExpansionError
from .equations import EndEquations
from .linearised import Linearised
from .series import Series

# The lengths of the chains on which a growing mode is looked for. One that reaches further in is missed.
_LONG, _SHORT = 5_000, 60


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
    """Return whether the fastest rules have a growing mode, on a chain that loses all that leaves its far end."""
    matrix = _fastest_rules(linearised, point, _LONG)
    if matrix is None or not np.isfinite(matrix.data).all() or not matrix.nnz:
        return False
    matrix = matrix / abs(matrix).max()
    if (matrix - sparse.diags_array(matrix.diagonal())).min() >= 0:
        # As for particles, no mean lowers another. Then none grows just if a steady source gives positive means.
        damped = sparse.csc_array(1e-13 * sparse.eye_array(matrix.shape[0]) - matrix)
        return bool(spsolve(damped, np.ones(matrix.shape[0])).min() < 0)
    size = (linearised.equations.depth + _SHORT) * len(linearised.equations.moving)
    return bool(np.linalg.eigvals(matrix[:size, :size].toarray()).real.max() > 1e-7)


def _fastest_rules(linearised: Linearised, point: Point, sites: int) -> sparse.csr_array | None:
    """Return the matrix of the rules of order 1, or None if some rule of the end is faster still."""
    equations, names = linearised.equations, linearised.equations.moving
    entries = []

    def add(name: str, other: str, distances: Integers, offset: int, weight: Series) -> None:
        distances = distances[distances + offset < sites]
        value = float(linearised.field.value(weight[0], point).real) if 0 in weight else 0.0
        rows = distances * len(names) + names.index(name)
        columns = (distances + offset) * len(names) + names.index(other)
        entries.append((np.full(len(distances), value), rows, columns))

    for name in names:
        for (other, offset), weight in linearised.stencil(name).items():
            add(name, other, np.arange(equations.depth, sites), offset, weight)
    for name, distance in equations.places(0, equations.depth):
        row = linearised.row(equations.equation((name, distance)), free_sites=sites)
        for other, there in (column for column in row if isinstance(column, tuple)):
            if min(row[other, there]) < 0:
                return None
            add(name, other, np.array([distance]), there - distance, row[other, there])
    weights, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((weights, (rows, columns)), shape=(sites * len(names),) * 2)
