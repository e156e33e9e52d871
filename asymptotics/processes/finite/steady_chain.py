"""From a process's rules to the tables of floats that the solver of finite chains takes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import sympy as sp

from ...core.algebra.numeric import context, evaluate
from ...core.arguments import whole_number
from ...core.kinds import Progress, silent
from ...errors import InputError
from ...language.keys import ModelError
from ..analysis import Analysis
from ..linear import products, require_values

if TYPE_CHECKING:
    from .moments.solver import Moments


def solve_chain(
    analysis: Analysis,
    sites: int,
    values: Mapping[sp.Expr, sp.Expr],
    *,
    method: str = "auto",
    progress: Progress = silent,
) -> "Moments":
    """`values` are for the symbols that the rules still hold."""
    from .moments.solver import solve_moments  # SciPy is needed only here

    rules, tables = analysis.rules, analysis.moments
    if analysis.linear and not rules.has_ends:
        raise ModelError(("baths",), "there is none, so the steady state is not unique or is zero. Add [baths].")
    length = {
        name: sp.S(whole_number("sites", sites, least=1, most=10**9))
        for name in rules.smallness.scaled
        if name.name == "N"
    }

    def with_values(weight: sp.Expr) -> sp.Expr:
        return rules.smallness.restored(sp.S(weight)).xreplace({**length, **values})

    currents = {}
    for name in rules.conserved:
        current = products(analysis.generator, analysis.conservation(name).currents[0])
        known = {places: with_values(w) for places, w in current.items() if places is not None and len(places) <= 2}
        if len(known) == len(current):
            currents[name] = known
        elif not currents:
            raise ModelError(("conserved", name), "its current is not given by the second moments")
    tables = tables.with_numbers(with_values)
    require_values(tables, [weight for current in currents.values() for weight in current.values()])
    floats = {name: {places: _float(w) for places, w in current.items()} for name, current in currents.items()}
    return solve_moments(tables.with_numbers(_float), sites, floats, method=method, progress=progress)


def _float(weight: sp.Expr) -> float:
    value = evaluate(sp.S(weight), {}, context(100))
    if value.imag or not abs(value) < 1e100:
        raise InputError(f"a weight in the rules is {context(100).nstr(value, 3)}. It must be real, and below 1e100.")
    return float(value.real)
