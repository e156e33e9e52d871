"""From a process's rules to the stationary moments of a finite chain."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from ...core.kinds import Floats, Progress, silent
from ...core.printing.text import to_text
from ...errors import InputError
from ...language.keys import ModelError
from ...language.rules import Bath
from ..analysis import Analysis
from ..conservation import balance
from ..linear import products
from ..linear_rules import LocalRule, MomentRules, Products, anchors_of
from .moments.solver import Moments, require_length, solve_moments
from .numbers import Numbers

_CONSERVED = 1e-9  # the source of a density on a site, relative to the terms of its rate of change
_logger = logging.getLogger(__name__)


def solve_chain(
    analysis: Analysis,
    sites: int,
    values: Mapping[sp.Expr, sp.Expr],
    *,
    seed: int = 0,
    method: str = "auto",
    laplace: float = 0,
    progress: Progress = silent,
) -> Moments:
    """`values` are for the symbols that the rules still hold.

    With `laplace`, the result is that s times the Laplace transform of the moments, from a chain at rest.
    """
    rules = analysis.rules
    numbers = Numbers(analysis, require_solvable(analysis, sites, method), values, seed=seed)
    currents = {} if laplace else currents_of(numbers)
    tables = numbers.tables([weight for current in currents.values() for weight in current.values()])
    energies = [analysis.density(name) for name in analysis.quadratic] if rules.varying_rule else []
    state = solve_moments(
        _damped(tables, laplace) if laplace else tables,
        sites,
        {name: numbers.of_products(current) for name, current in currents.items()},
        energies=[numbers.of_products(energy) for energy in energies],
        method=method,
        progress=progress,
    )
    return replace(state, _masses=masses(numbers)) if rules.varying_rule and rules.baths else state


def require_solvable(analysis: Analysis, sites: int, method: str) -> int:
    """Return the number of sites, and raise unless the moments close and the method takes such a chain."""
    moments = analysis.moments
    if analysis.linear and not analysis.rules.has_ends:
        raise ModelError(("baths",), "there is none, so the steady state is not unique or is zero. Add [baths].")
    return require_length(moments, sites, method)


def masses(numbers: Numbers) -> Floats:
    """Return ⟨p²⟩ over the temperature at each site in equilibrium, for the variable p of the first bath.

    By equipartition it is the bath's mass on the bath's own site, and elsewhere goes inversely to the weight of p² in
    the energy.
    """
    first, *others = numbers.rules.baths.values()
    share = share_of_energy(numbers, first)
    if not share:
        return np.full(numbers.sites, numbers.at(first.mass, [1])[0])
    for bath in others:
        own = share_of_energy(numbers, bath)
        if own and abs(own / share - 1) > 1e-9:
            _logger.warning(
                "even at one temperature, the baths on %s and %s would drive a current. Give each the `mass` of its "
                "variable on its own site.",
                to_text(first.on),
                to_text(bath.on),
            )
    with np.errstate(divide="ignore"):
        return share / _weights_of_square(numbers, first.on.base.name)


def share_of_energy(numbers: Numbers, bath: Bath) -> float:
    """Return the energy of a bath's variable over its temperature, which is zero if there is no such energy."""
    site = int(bath.on.indices[0].xreplace({numbers.rules.last: sp.S(numbers.sites)}))
    return float(_weights_of_square(numbers, bath.on.base.name)[site - 1] * numbers.at(bath.mass, [site])[0])


def _weights_of_square(numbers: Numbers, variable: str) -> Floats:
    """Return the weight of a variable's square on each site, in the sum of the quadratic densities."""
    total = np.zeros(numbers.sites)
    for name in numbers.analysis.quadratic:
        for (first, second), weight in numbers.analysis.density(name).items():
            if first == second and first[0] == variable:
                total += numbers.at(weight, anchors_of([first[1]], numbers.sites))
    return total


def currents_of(numbers: Numbers) -> dict[str, Products]:
    """Return the currents that the second moments give. The first density's must be among them."""
    analysis, currents = numbers.analysis, dict[str, Products]()
    for name in analysis.rules.conserved:
        flow = _current_on_this_chain(numbers, name) if analysis.rules.varying_rule else None
        current = products(analysis.generator, analysis.conservation(name).currents[0] if flow is None else flow)
        known = {places: weight for places, weight in current.items() if places is not None and len(places) <= 2}
        if len(known) == len(current):
            currents[name] = known
        elif not currents:
            raise ModelError(("conserved", name), "its current is not given by the second moments")
    return currents


def _current_on_this_chain(numbers: Numbers, name: str) -> sp.Expr:
    """Return a density's current, and raise unless its source vanishes on every site.

    That need not be an identity, since the coefficients have particular values, and the sites are whole numbers.
    """
    generator, density = numbers.analysis.generator, numbers.rules.conserved[name]
    found = balance(generator, density)
    if found.source == 0:
        return found.currents[0]
    terms = products(generator, generator(density))
    offsets = [offset for places in terms for _, offset in places or ()]
    span = max(offsets, default=0) - min(offsets, default=0)
    inner = anchors_of([-span, span], numbers.sites)
    numbers.tables(list(terms.values()))
    scale = sum(np.abs(numbers.at(weight, inner)) for weight in terms.values())
    for weight in products(generator, found.source).values():
        is_left = np.abs(numbers.at(weight, inner)) > _CONSERVED * scale
        if is_left.any():
            raise ModelError(
                ("conserved", name),
                f"it is not conserved: besides a difference of currents, its rate of change holds "
                f"{to_text(found.source)}, which is not zero at {generator.indices[0]} = {inner[is_left.argmax()]}",
            )
    return found.currents[0]


def _damped(tables: MomentRules, rate: float) -> MomentRules:
    """The Laplace transform of the second moments is the steady state in which each variable also decays at s/2."""
    if any(
        len(places) == 1 and polynomial.get(()) for rule in tables.rules for places, polynomial in rule.terms.items()
    ):
        raise InputError("the Laplace transform is for a chain whose means stay at rest, and here a force moves them")
    damping = LocalRule(None, (0,), {((name, 0),): {((name, 0),): -rate / 2} for name in tables.variables})
    return MomentRules(tables.variables, [*tables.rules, damping])
