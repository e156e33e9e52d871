"""The stationary measure, its thermodynamics and its mean currents, as steps."""

import sympy as sp

from ....core.algebra.functions import Mean
from ....core.printing.text import to_text
from ..stationary.completeness import sublattice_warning
from ..stationary.real import GibbsMeasure
from .sheet import Sheet


def add_measure(sheet: Sheet) -> None:
    """Add the weights, and record what has been proved of them."""
    d, bulk, measure = sheet.d, sheet.bulk, sheet.theory.measure
    for name, stretch in zip(bulk.rules.species, bulk.species, strict=True):
        if name != stretch:
            (n,), position = bulk.indices, sp.IndexedBase(name)
            reason = f"The rules hold only differences of {name}, so the measure is one of those."
            d.defined(f"measure.{stretch}", bulk.variable(stretch), equals=position[n + 1] - position[n], reason=reason)
    if isinstance(measure, GibbsMeasure):
        proof = "since they keep volume and the densities"
        labels = f"the multipliers {', '.join(map(str, measure.coordinates))}"
    else:
        proof = "since the net flow of probability into a configuration is a telescoping sum"
        labels = "the fugacities" if sheet.count > 1 else "the fugacity"
    opening = f"For any value of {labels}, the rules keep {measure.kind}, {proof}. "
    for number, factor in enumerate(measure.description(), start=1):
        reason = opening * (number == 1) + factor.reason
        sheet.derived(f"measure.{number}", factor.left, factor.right, reason, "generator")
    d.checks.append("the measure is stationary")
    if measure.is_reversible:
        d.checks.append("the rules of the bulk obey detailed balance")
    d.warnings += measure.warnings
    if measure.sublattices > 1:
        d.warnings.append(sublattice_warning(measure.sublattices))


def add_thermodynamics(sheet: Sheet) -> None:
    """Add the means of the densities and their susceptibilities."""
    measure, general = sheet.theory.measure, sheet.theory.general
    for symbol, density, mean in zip(sheet.bulk.symbols, sheet.bulk.densities.values(), measure.means, strict=True):
        reason = f"The mean of {to_text(density)} in that measure."
        if mean.has(Mean):
            reason += " An average on one site is a sum or an integral over its weights."
        sheet.derived(f"thermodynamics.{symbol}", symbol, general.tidy(mean), reason, "measure")
    susceptibility = general.matrix(measure.susceptibility)
    reason = "The susceptibility is the covariance of two densities, summed over the sites."
    for suffix, name, value in sheet.entries(susceptibility.upper_triangular(), "chi"):
        left, is_long = sheet.function(name, value), value.has(Mean) and sheet.count > 1
        sheet.derived(f"thermodynamics.susceptibility{suffix}", left, value, reason, "measure", minor=is_long)
    sheet.d.results["susceptibility"] = one_or_all(susceptibility)


def add_fluxes(sheet: Sheet) -> None:
    """Add the mean currents of the fastest rules, and what the slower ones contribute."""
    theory, bulk = sheet.theory, sheet.bulk
    general, sources = theory.general, ("measure", "conserved")
    fluxes = general.matrix(sp.Matrix(theory.euler.fluxes))
    reason = "The mean current in the stationary measure."
    if not theory.euler.has_drift:
        reason += " It does not depend on the state, so nothing is carried along, and profiles only diffuse."
    for suffix, name, value in sheet.components(fluxes.tolist(), "j" if theory.euler.has_drift else "j0"):
        sheet.derived(f"euler.flux{suffix}", sheet.function(name, value), value, reason, *sources)
    sheet.d.results["flux"] = one_or_all(fluxes.T)
    reactions = [general(source) for source in theory.slow.sources(bulk, theory.measure.mean)]
    reason = "The mean rate at which the slower rules change this density. The fast ones keep the measure meanwhile."
    for suffix, name, value in sheet.components([reactions], "S") if any(reactions) else ():
        sheet.derived(f"euler.source{suffix}", sheet.function(name, value), value, reason, *sources)


def add_state(sheet: Sheet) -> None:
    """Add the values in the state that the file gives."""
    theory, state = sheet.theory, sheet.theory.state
    where = sheet.place_of(state)
    for position, (symbol, mean) in enumerate(zip(sheet.bulk.symbols, state.means, strict=True)):
        if position in state.given.means:
            sheet.d.defined(f"equilibrium.{symbol}", symbol, equals=mean, reason="The file gives this mean.")
        else:
            reason = f"The mean where the multiplier of {symbol} is {to_text(state.given.multipliers[position])}."
            sheet.derived(f"equilibrium.{symbol}", symbol, mean, reason, f"thermodynamics.{symbol}", where=where)
    susceptibility = state.matrix(theory.measure.susceptibility).upper_triangular()
    for suffix, name, value in sheet.entries(susceptibility, "chi"):
        step = f"susceptibility{suffix}"
        reason = "The susceptibility in this state."
        sheet.derived(f"equilibrium.{step}", sp.Symbol(name), value, reason, f"thermodynamics.{step}", where=where)
    if theory.euler.has_drift:
        for suffix, name, value in sheet.components(state.matrix(sp.Matrix(theory.euler.fluxes)).tolist(), "j"):
            reason = "The mean current in this state."
            sheet.derived(
                f"equilibrium.flux{suffix}", sp.Symbol(name), value, reason, f"euler.flux{suffix}", where=where
            )


def one_or_all(matrix: sp.Matrix) -> sp.Expr:
    """Return the entry of a matrix that has only one, and otherwise the matrix."""
    return matrix[0] if len(matrix) == 1 else sp.ImmutableMatrix(matrix)
