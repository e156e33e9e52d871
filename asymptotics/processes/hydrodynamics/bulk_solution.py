"""What the boundary conditions of a process need to know of its reduction."""

import sympy as sp

from ...core.algebra.functions import jets, split_jet
from ...core.printing.text import to_text
from ...errors import ExpansionError
from ...reduction.results import Reduction
from ..analysis import Analysis
from .ends.equations import BulkSolution
from .sublattices import staggered_sums


def bulk_solution(reduction: Reduction) -> BulkSolution:
    """Raise with the reason unless the equations are diffusive, so that a reservoir's current can balance theirs."""
    solved = reduction._solved
    problem, small = solved.problem, solved.problem.small
    carried = any(problem.amplitudes[n].order or problem.jets.carriers[n].angle != 0 for n in solved.names)
    if not reduction.on_a_line or carried:
        raise ExpansionError("conditions are derived for one coordinate, and amplitudes of order 0 with no carrier")
    (axis,) = problem.axes
    amplitude_rates = reduction._amplitude_rates()
    fastest = min((order for amplitude_rate in amplitude_rates.values() for order in amplitude_rate), default=0)
    derivatives = {
        name: _most_derivatives(amplitude_rate.get(fastest, sp.S.Zero))
        for name, amplitude_rate in amplitude_rates.items()
    }
    if max(derivatives.values()) == 1:
        raise ExpansionError(
            "the drift in the bulk is faster than its diffusion, so there is a boundary layer a few sites wide. The "
            "continuum equation does not describe it, and which end sets the density depends on the densities "
            "themselves. The exact equations at the ends are among the steps for the averages."
        )
    if max(derivatives.values()) != 2 or solved.fields_through < axis.weight:
        raise ExpansionError("conditions are derived only for equations whose leading terms are diffusive")
    fields = {
        name: sp.Add(*(small**term.order * term.expression for term in field if term.order <= axis.weight))
        for name, field in reduction.fields.items()
    }
    amplitudes = {name: solved.to_sympy.functions[name] for name in solved.names}
    return BulkSolution(
        fields={name: reduction._spelling.inward(field) for name, field in fields.items()},
        amplitudes=list(amplitudes.values()),
        diffusing=[amplitude for name, amplitude in amplitudes.items() if derivatives[name] == 2],
        coordinate=axis.coordinate,
        step=small**axis.weight * next(iter(axis.slopes.values())),
        speed=fastest - 2 * axis.weight,
    )


def staggered_warnings(analysis: Analysis, reduction: Reduction) -> list[str]:
    """Return a warning if the fastest rules conserve a staggered sum that no amplitude describes."""
    solved = reduction._solved
    if any(solved.problem.jets.carriers[name].angle != 0 for name in solved.names):
        return []
    uniform = {name: reduction._spelling.inward(field[0]) for name, field in reduction.fields.items()}
    for wavenumber in staggered_sums(analysis, uniform):
        return [
            f"the fastest rules do not damp the wave of wavenumber {', '.join(map(to_text, wavenumber))}, so a second "
            "quantity is conserved, as when two sublattices never exchange particles. The equations assume that this "
            "wave is absent: that all sublattices have the same means."
        ]
    return []


def _most_derivatives(term: sp.Expr) -> int:
    return max((sum(split_jet(jet)[1].values()) for jet in jets(term)), default=0)
