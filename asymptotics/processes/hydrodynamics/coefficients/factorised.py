"""The coefficients in mean field, to set beside the true ones or to stand in for them."""

import sympy as sp

from ....core.algebra.rational import factored
from ....errors import ExpansionError
from ...events import offset_of
from ...generator import partial
from ...linear import degrees
from ..closure import closed
from ..equation import Coefficients
from ..stationary.bulk import Bulk
from .slow import SlowRules


def mean_field_coefficients(bulk: Bulk) -> Coefficients:
    """Average the currents as if the sites were independent, each with the distribution of the closure."""
    means = _means_of_variables(bulk)

    def uniform(expression: sp.Expr) -> sp.Expr:
        return factored(expression.xreplace({v: means[v.base.name] for v in expression.atoms(sp.Indexed)}))

    def factorised(expression: sp.Expr) -> sp.Expr:
        return closed(bulk.generator.multiplied_out(expression), bulk.rules)

    def mean(expression: sp.Expr) -> sp.Expr:
        return uniform(factorised(expression))

    slow = SlowRules.of(bulk, mean)
    sources = slow.sources(bulk, mean)
    fluxes = [[mean(current) for current in currents] for currents in bulk.currents]
    if sp.Matrix(fluxes).has(*bulk.symbols):
        return Coefficients(fluxes, None, sources)
    count, axes = len(bulk.symbols), range(len(bulk.indices))
    diffusion = sp.zeros(count * len(axes))
    for axis, currents in enumerate(bulk.currents):
        for density, current in enumerate(map(factorised, currents)):
            for variable in current.atoms(sp.Indexed):
                # A variable k sites away differs from the one at n by k times its gradient.
                slopes = sp.Matrix([means[variable.base.name]]).jacobian(bulk.symbols)
                response = uniform(partial(current, variable)) * slopes
                for along, distance in enumerate(offset_of(variable)):
                    # Only the part that is symmetric in the two axes enters the equation.
                    for row, column in ((axis, along), (along, axis)):
                        columns = slice(column * count, (column + 1) * count)
                        diffusion[row * count + density, columns] -= distance * response / 2
    return Coefficients(slow.fluxes(bulk, mean), diffusion.applyfunc(factored), sources)


def _means_of_variables(bulk: Bulk) -> dict[str, sp.Expr]:
    """Return the mean of each variable in terms of the means of the densities."""
    densities = [bulk.generator.multiplied_out(density) for density in bulk.densities.values()]
    is_linear = all(degrees(bulk.generator, density) <= {0, 1} for density in densities)
    if not is_linear or len(densities) != len(bulk.species):
        raise ExpansionError("mean field needs densities that are linear in the variables, and one for each of them")
    unknowns = {name: sp.Dummy() for name in bulk.species}
    equations = []
    for density, symbol in zip(densities, bulk.symbols, strict=True):
        equations.append(density.xreplace({v: unknowns[v.base.name] for v in density.atoms(sp.Indexed)}) - symbol)
    for solution in sp.linsolve(equations, list(unknowns.values())):
        if not solution.has(*unknowns.values()):
            return dict(zip(unknowns, solution, strict=True))
    raise ExpansionError("the densities are not independent")
