"""The diffusion coefficient or its bounds, and the mobility, as steps."""

import math

import sympy as sp

from ....core.algebra import work
from ....core.algebra.readable import size
from ...process_steps import stage
from ..coefficients.diffusion import diffusion_in
from .measure_steps import one_or_all
from .sheet import Sheet, outward

_LONGEST_SHOWN = 400  # nodes of a formula, past which an abridged derivation leaves it out


def add_diffusion(sheet: Sheet) -> None:
    """Add the exact D of a gradient process, or else its bounds."""
    if sheet.theory.diffusion.is_gradient:
        _add_exact(sheet)
        return
    _add_average_of_rates(sheet)
    with stage(sheet.d, "the first correction to the average of the rates"), work.separately():
        _add_first_correction(sheet)
    with stage(sheet.d, "bounds on D in numbers"), work.separately():
        _add_bounds(sheet)
    for suffix, name, field in sheet.components(_by_axis(sheet, sheet.theory.field), "E"):
        if field != 0:
            reason = (
                "The weak bias changes the logarithm of the ratio of each rate to its reverse by this, times what the "
                "jump carries. That adds σE/2 to the flux, where σ = 2χD is the mobility."
            )
            sheet.derived(f"diffusion.field{suffix}", sp.Symbol(name), field, reason, "generator")


def _by_axis(sheet: Sheet, entries: list[sp.Expr]) -> list[list[sp.Expr]]:
    return [entries[start : start + sheet.count] for start in range(0, len(entries), sheet.count)]


def _add_exact(sheet: Sheet) -> None:
    theory, diffusion = sheet.theory, sheet.theory.diffusion
    assert diffusion.potentials is not None
    along_own_axis = [[potential[axis] for potential in row] for axis, row in enumerate(diffusion.potentials)]
    for suffix, name, value in sheet.components(along_own_axis, "h"):
        reason = f"The process is a gradient: its current is this {name}, less the same one site further on."
        if len(along_own_axis) > 1:
            reason += " Differences along the other axes may be added to that."
        left = sp.IndexedBase(name)[tuple(sheet.bulk.indices)]
        sheet.derived(f"diffusion.gradient{suffix}", left, value, reason, "generator", "conserved")
    sheet.d.checks.append("the current is a gradient")
    exact = diffusion_in(theory.general, diffusion.exact)
    mobility = theory.general.matrix(2 * diffusion.exact)
    reason = "The diffusion coefficient is exact. It is the derivative of the mean of h by the density."
    for suffix, name, value in sheet.entries(exact, "D"):
        sheet.derived(f"diffusion.exact{suffix}", sheet.function(name, value), value, reason, "diffusion.gradient")
    for suffix, name, value in sheet.entries(mobility, "sigma"):
        reason = "The mobility is 2χD."
        sheet.derived(f"diffusion.mobility{suffix}", sheet.function(name, value), value, reason, "diffusion.exact")
    sheet.d.results |= {"diffusion": one_or_all(exact), "mobility": one_or_all(mobility)}
    fluxes = theory.general.matrix(sp.Matrix(theory.slow.fluxes(sheet.bulk, theory.measure.mean)))
    reason = (
        "The flux of the weak bias is the mean of its current, since a gradient has no memory. A field E gives σE/2."
    )
    for suffix, name, value in sheet.components(fluxes.tolist(), "j") if any(fluxes) else ():
        sheet.derived(f"diffusion.bias{suffix}", sheet.function(name, value), value, reason, "diffusion.gradient")
    if theory.equilibrium:
        where = sheet.place_of(theory.state)
        for suffix, name, value in sheet.entries(diffusion_in(theory.state, diffusion.exact), "D"):
            reason = "The diffusion coefficient in this state."
            sheet.derived(f"diffusion.value{suffix}", sp.Symbol(name), value, reason, "diffusion.exact", where=where)


def _add_upper_bound(sheet: Sheet, id: str, stem: str, half_mobility: sp.Matrix, reason: str) -> None:
    """Add a formula for a bound. With several densities it is Dχ that is bounded, as a quadratic form."""
    if sheet.count > 1:
        reason += " With several densities, it is the matrix Dχ that is bounded, as a quadratic form."
    for suffix, name, value in sheet.entries(diffusion_in(sheet.theory.general, half_mobility), stem):
        left, is_long = sheet.function(name, value), size(value) > _LONGEST_SHOWN
        sheet.derived(f"{id}{suffix}", left, value, reason, "thermodynamics.susceptibility", minor=is_long)
    if sheet.theory.equilibrium:
        state = sheet.theory.state
        for suffix, name, value in sheet.entries(diffusion_in(state, half_mobility), stem):
            where = sheet.place_of(state)
            sheet.derived(
                f"{id}.value{suffix}", sp.Symbol(name), value, "Its value in this state.", id + suffix, where=where
            )


def _add_average_of_rates(sheet: Sheet) -> None:
    reason = "The current is no gradient, so D has no formula. This average of the rates is an upper bound on it."
    _add_upper_bound(sheet, "diffusion.average", "D0", sheet.theory.diffusion.averaged, reason)


def _add_first_correction(sheet: Sheet) -> None:
    window, improved = sheet.theory.diffusion.first_correction(sheet.theory.general)
    reason = (
        f"The first correction lowers the bound to this. It is the least of Varadhan and Spohn's form over the "
        f"functions of {window} site{'s' * (window > 1)} in a row."
    )
    _add_upper_bound(sheet, "diffusion.corrected", "D1", improved, reason)


def _add_bounds(sheet: Sheet) -> None:
    from ..coefficients.bounds import PROMISED_GAP

    theory = sheet.theory
    bounds, where = theory.bounds, sheet.place_of(theory.state_for_bounds)
    is_enclosed, size = theory.diffusion.is_enclosed, len(bounds.lower)
    window = f"{bounds.window} site{'s' * (bounds.window > 1)}"
    lower = f"A lower bound, from the best flow of probability on {window}. Rounding errors are allowed for."
    upper = f"An upper bound, from the best trial function on {window}."
    if is_enclosed and math.isfinite(bounds.gap):
        upper += f" The two are within {math.ceil(10_000 * bounds.gap) / 100:g}% of each other."
    for row in range(size):
        for column in range(size):
            name = theory.entry_name("D", row, column)
            suffix = "".join(f".{part}" for part in name.split("_")[1:])
            sides = [("lower", bounds.lower, lower)] * is_enclosed + [("upper", bounds.upper, upper)]
            for side, values, reason in sides if math.isfinite(bounds.upper[row, column]) else ():
                value = outward(values[row, column], is_upper=side == "upper")
                sources = [step.id for step in sheet.d.section("diffusion.average")]
                left = sp.Symbol(f"{name}_{side}")
                sheet.d.derived(
                    f"diffusion.{side}{suffix}", left, equals=value, reason=reason, follows=sources, where=where
                )
    if is_enclosed and bounds.gap > PROMISED_GAP:
        warning = f"the bounds on D are not within 1% of each other on {window}, the longest window within the limits"
        if bounds.gap > 1:
            warning += ". D may even vanish, as when particles of two kinds cannot pass each other."
        sheet.d.warnings.append(warning)
