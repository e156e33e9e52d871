"""The sections of the hydrodynamics in order, with mean field beside the true equation where the two differ."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from ....core.algebra import work
from ....core.steps import Derivation, Notation
from ....errors import InputError
from ...process_steps import HEADINGS, stage
from ..coefficients.modes import require_no_hidden_densities
from ..stationary.real import GibbsMeasure
from ..theory import Theory
from ..verdict import settlement_of_mean_field
from .diffusion_steps import add_diffusion
from .measure_steps import add_fluxes, add_measure, add_state, add_thermodynamics
from .mode_steps import add_modes
from .reservoir_steps import add_end, add_steady_state
from .sheet import Sheet

STANDING_IN = "It stands in for the true one, since no stationary measure was found."
_LOCAL_EQUILIBRIUM = "It assumes local equilibrium, and that nothing else is conserved."


def derivation_of(theory: Theory) -> Derivation:
    """Return the steps of the hydrodynamics alone, or with no stationary measure those of mean field."""
    d = Derivation(notation=Notation("From the stationary measure to the hydrodynamic equation", HEADINGS))
    if reason := theory.why_no_measure:
        d.missing["a stationary measure"] = reason
        with stage(d, "mean field"):
            add_mean_field(d, theory, reason=STANDING_IN)
    else:
        add_hydrodynamics(d, theory)
    return d


def add_hydrodynamics(d: Derivation, theory: Theory) -> None:
    """Add all that follows from the stationary measure. This raises if there is none, or if it has no state."""
    sheet = Sheet(d, theory)
    _ = theory.state, theory.general, theory.euler  # which raise before anything has been written

    def section(name: str, add: Callable[[Sheet], None]) -> None:
        with stage(d, name), work.separately():
            add(sheet)

    add_measure(sheet)
    section("the susceptibilities", add_thermodynamics)
    section("the mean currents", add_fluxes)
    if theory.equilibrium:
        section("the values in the state that is given", add_state)
    if not theory.euler.has_drift:
        section("the diffusion coefficient", add_diffusion)
    elif len(theory.bulk.indices) == 1:
        section("the modes", add_modes)
        _warn_of_hidden_densities(sheet)
    if theory.rules.has_ends:
        for side in ("left", "right"):
            section(f"what the {side} end holds", partial(add_end, side=side))
        if not any(name.endswith("end holds") for name in d.missing):
            section("the steady state between the reservoirs", add_steady_state)
    settlement = settlement_of_mean_field(theory)
    if settlement and not settlement.agrees:
        add_mean_field(d, theory, reason=f"It is only an approximation: {settlement.reason}.")
        if any(d.section("result")):
            d.warnings.append(f"the steps under `result` are mean field, and {settlement.reason}")
    if "the diffusion coefficient" not in d.missing:
        section("the hydrodynamic equation", _add_equation)


def add_mean_field(d: Derivation, theory: Theory, *, reason: str) -> None:
    """Add the coefficients and the equation of mean field, under that name."""
    sheet, coefficients = Sheet(d, theory), theory.mean_field
    opening = "in mean field, which takes the sites to be independent."
    fluxes = [list(row) for row in coefficients.fluxes]
    for suffix, name, value in sheet.components(fluxes, "j") if sp.Matrix(fluxes).has(*sheet.bulk.symbols) else ():
        left = theory.function(f"{name}_MF")
        sheet.assumed(f"meanfield.flux{suffix}", left, value, f"The flux {opening}", "generator")
    for suffix, name, value in sheet.entries(coefficients.diffusion, "D") if coefficients.diffusion else ():
        left = theory.function(f"{name}_MF")
        sheet.assumed(f"meanfield.diffusion{suffix}", left, value, f"The diffusion coefficient {opening}", "generator")
    sources = [step.id for step in d.section("meanfield")]
    for symbol, (left, right) in zip(sheet.bulk.symbols, theory.frame.equations(coefficients), strict=True):
        explanation = f"The equation in mean field. {reason} {theory.frame.description}"
        d.assumed(f"meanfield.equation.{symbol}", left, equals=right, reason=explanation, follows=sources)


def _warn_of_hidden_densities(sheet: Sheet) -> None:
    generator = sheet.bulk.generator
    if not isinstance(sheet.theory.measure, GibbsMeasure) or generator.jumps or generator.noise:
        return
    try:
        require_no_hidden_densities(sheet.bulk)
    except InputError as error:
        sheet.d.warnings.append(f"the Euler equations do not close: {error}")
    else:
        sheet.d.warnings.append("the chain has no noise. It is assumed to be chaotic, and to conserve nothing else.")


def _add_equation(sheet: Sheet) -> None:
    theory = sheet.theory
    if theory.euler.has_drift:
        reason = "The Euler equation, with the exact flux."
    elif theory.diffusion.is_gradient:
        reason = "The diffusion equation, with the exact coefficients."
    else:
        reason = "The diffusion equation. Its D is the least of all the upper bounds, and has no formula."
    reason += f" {_LOCAL_EQUILIBRIUM} {theory.frame.description}"
    sources = [step.id for step in sheet.d.section("euler", "diffusion") if not step.minor]
    for symbol, (left, right) in zip(sheet.bulk.symbols, theory.frame.equations(theory.coefficients), strict=True):
        sheet.d.derived(f"hydrodynamics.{symbol}", left, equals=right, reason=reason, follows=sources)
