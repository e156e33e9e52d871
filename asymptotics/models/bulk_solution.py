"""What the boundary conditions of a process need to know of its reduction."""

import sympy as sp

from ..errors import ExpansionError
from ..processes.reservoirs import BulkSolution
from ..reduction.results import Reduction


def bulk_solution(reduction: Reduction) -> BulkSolution:
    """Raises with the reason unless the equations are diffusive, so that a reservoir's current can balance theirs."""
    solved = reduction._solved
    problem, small = solved.problem, solved.problem.small
    carried = any(problem.amplitudes[n].order or problem.jets.carriers[n].angle != 0 for n in solved.names)
    if not reduction.on_a_line or carried:
        raise ExpansionError("conditions are derived for one coordinate, and amplitudes of order 0 with no carrier")
    (axis,) = problem.axes
    fastest = min((order for flow in solved.flows.values() for order in flow), default=2 * axis.weight)
    if fastest < 2 * axis.weight:
        raise ExpansionError(
            "the drift in the bulk is faster than its diffusion, so there is a boundary layer a few sites wide. The "
            "continuum equation does not describe it, and which end sets the density depends on the densities "
            "themselves. The exact equations at the ends are among the steps for the averages."
        )
    if fastest > 2 * axis.weight or solved.fields_through < axis.weight:
        raise ExpansionError("conditions are derived only for equations of the second order in space")
    fields = {
        name: sp.Add(*(small**term.order * term.expression for term in field if term.order <= axis.weight))
        for name, field in reduction.fields.items()
    }
    amplitudes = [solved.to_sympy.functions[name] for name in solved.names]
    return BulkSolution(fields, amplitudes, axis.coordinate, small**axis.weight * next(iter(axis.slopes.values())))
