"""Whether constant forces at the ends drive the means, which then carry energy of their own."""

from collections.abc import Sequence

import sympy as sp

from ....core.algebra.field import Field
from ....core.algebra.linear import Elimination, Row
from ....core.printing.text import to_text
from ....errors import ExpansionError
from ...analysis import Analysis
from ...averages import end_sites, reach
from ...linear import products


def require_undriven_means(analysis: Analysis, name: str) -> None:
    """Raise unless the forces at the ends can be balanced by variables that no jump, noise or bath changes.

    A chain that is stretched between a force and a wall is at rest, and conducts as before. One that is pulled along
    does work against its baths.
    """
    rules, variables = analysis.rules, analysis.part(name).variables
    at_the_ends = [sp.IndexedBase(variable)[site] for variable in variables for _, site in end_sites(rules)]
    forced = [v for v in at_the_ends if analysis.generator(v).as_independent(sp.Indexed, as_Add=True)[0] != 0]
    if not forced:
        return
    tables = [*(jump.to for jump in rules.jumps.values()), *(noise.along for noise in rules.noise.values())]
    noisy = {variable.base.name for table in tables for variable in table}
    noisy |= {bath.on.base.name for bath in rules.baths.values()}
    shortest = 2 * max(abs(int(site.as_coeff_Add()[0])) for _, site in end_sites(rules)) + 4 * reach(rules) + 2
    still = [variable for variable in variables if variable not in noisy]
    if not all(_can_rest(analysis, variables, still, sites) for sites in (shortest, shortest + 1)):
        raise ExpansionError(
            f"the constant force on {to_text(forced[0])} keeps the means from coming to rest. They then carry "
            f"{name} of their own, which the law of transport leaves out, since it is for the fluctuations."
        )


def _can_rest(analysis: Analysis, variables: Sequence[str], still: list[str], sites: int) -> bool:
    """Return whether a chain of this length has steady means in which only the `still` variables are not zero."""
    field, last = Field(), analysis.rules.last
    rows: dict[tuple[str, int], Row] = {}
    forces: Row = {}
    for site in range(1, sites + 1):
        written = sp.S(site) if 2 * site <= sites else last - (sites - site)
        for name in variables:
            rows[name, site] = {}
            rate = analysis.generator(sp.IndexedBase(name)[written])
            for places, weight in products(analysis.generator, rate, written).items():
                if places == ():
                    forces[name, site] = -field.element(weight)
                elif places and len(places) == 1 and places[0][0] in still:
                    rows[name, site][places[0][0], site + places[0][1]] = field.element(weight)
    unknowns = [(name, site) for site in range(1, sites + 1) for name in still]
    return Elimination(field, rows, unknowns).solve(forces) is not None
