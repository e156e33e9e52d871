"""What the ends of a chain hold, and the steady state between them, as steps."""

import sympy as sp

from ....core.algebra.functions import Unspecified
from ....core.printing.text import to_text
from ....errors import ExpansionError
from ...process_steps import stage
from ..reservoirs.steady import SteadyProblem
from .sheet import Sheet, rounded

_ORDINALS = ("first", "second", "third", "fourth")
_EXTREMAL = (
    "By the extremal principle, which is a conjecture in general, the current is the largest flux between the two "
    "densities if the left one is the higher, and otherwise the smallest."
)


def add_end(sheet: Sheet, *, side: str) -> None:
    """Add the boundary conditions of one end."""
    theory, stem = sheet.theory, f"reservoirs.{side}"
    end = theory.end(side)
    where = f"the {end.side} end" + (f", if {end.condition}" if end.condition else "")
    for density, symbol in enumerate(sheet.bulk.symbols):
        id = stem + (f".{symbol}" if sheet.count > 1 else "")
        if end.kind == "Dirichlet":
            write = sheet.assumed if end.is_assumed else sheet.derived
            left = _held(sheet, symbol, end.side)
            write(id, left, end.densities[density], end.reason, "measure", "generator.ends", where=where)
        elif end.kind != "outflow":
            frame, coefficients = theory.frame, theory.coefficients
            assert coefficients.diffusion is not None
            flow = frame.spacings[0] * frame.diffusive_flow(coefficients.diffusion, density, 0, 0)
            current = frame.of_fields(coefficients.fluxes[0][density]) - flow
            gain = frame.of_fields(theory.general(end.gains[density])) if end.gains else sp.S.Zero
            value = gain if end.side == "left" else -gain
            sheet.derived(id, current, value, f"The current at this end. {end.reason}", "generator.ends", where=where)


def _held(sheet: Sheet, symbol: sp.Symbol, side: str) -> sp.Symbol:
    return sheet.symbol(f"{symbol}_{side[0].upper()}", f"{symbol}_{side}")


def add_steady_state(sheet: Sheet) -> None:
    """Add the profile, the current and its cumulants, or with a drift the phase."""
    problem = SteadyProblem(sheet.theory)
    if problem.is_driven:
        _add_phase(sheet, problem)
        return
    if sheet.count > 1:
        reason = "The mean of each h is linear along the chain, and the current is its slope."
        length = sheet.bulk.rules.last
        for suffix, name, current in sheet.components([problem.currents], "J"):
            left = sp.Symbol(name) * length
            sheet.derived(f"reservoirs.current{suffix}", left, current, reason, "diffusion", where=f"{length} → ∞")
        return
    _add_profile(sheet, problem)
    if not problem.is_closed:
        with stage(sheet.d, "the current between the reservoirs"):
            _add_cumulants(sheet, problem)


def _add_profile(sheet: Sheet, problem: SteadyProblem) -> None:
    theory, (rho,), length = sheet.theory, sheet.bulk.symbols, sheet.bulk.rules.last
    x, u = sheet.symbol("x", "xi"), sheet.symbol("u", "s", "w")
    profile, where = Unspecified.of(rho.name, (0,))(x), f"{x} = {sheet.bulk.indices[0]}/{length} and {length} → ∞"
    left, right = problem.left.densities[0], problem.right.densities[0]
    assert theory.coefficients.diffusion is not None
    diffusion = theory.coefficients.diffusion[0]
    if left == right or not diffusion.has(rho):
        reason = (
            "The steady profile is linear, since D is constant." if left != right else "The steady profile is flat."
        )
        sheet.derived("reservoirs.profile", profile, left + (right - left) * x, reason, "reservoirs", where=where)
        return
    integrand = diffusion.xreplace({rho: u})
    part, whole = (sp.Integral(integrand, (u, right, top)) for top in (profile, left))
    if integrand.is_polynomial(u):
        part, whole = (sp.expand(integral.doit()) for integral in (part, whole))
    reason = "The steady profile. The current is the same everywhere, so the integral of D is linear in the place."
    sheet.derived("reservoirs.profile", part, (1 - x) * whole, reason, "reservoirs", where=where)


def _add_cumulants(sheet: Sheet, problem: SteadyProblem) -> None:
    cumulants, length = problem.cumulants, sheet.bulk.rules.last
    sources, time = ("reservoirs.left", "reservoirs.right", "diffusion"), sheet.theory.frame.time
    for order, value in enumerate(cumulants.values):
        if order == 0:
            write, left = sheet.derived, sheet.symbol("J", "j") * length
            reason = "The current is the integral of D between the two densities, over the length."
        else:
            write, left = sheet.assumed, sheet.symbol(f"C_{order + 1}", f"c_{order + 1}") * length / time
            reason = (
                f"The {_ORDINALS[order]} cumulant of the number that has crossed by a late time. It follows from D and "
                "σ by the additivity principle, which is a conjecture in general."
            )
        if cumulants.uncertainties:
            reason += (
                f" It is for the upper bound on D. The lower one changes it by {cumulants.uncertainties[order]:.1g}."
            )
        id = f"reservoirs.cumulant.{order + 1}" if order else "reservoirs.current"
        write(id, left, value, reason, *sources, where=f"{length} → ∞", digits=cumulants.digits)
    sheet.d.results["cumulants"] = rounded(sp.Tuple(*cumulants.values), cumulants.digits or sheet.theory.digits)


def _add_phase(sheet: Sheet, problem: SteadyProblem) -> None:
    (rho,), current = sheet.bulk.symbols, sheet.symbol("J", "j")
    sources, phases = ("reservoirs.left", "reservoirs.right", "euler.flux"), problem.phases
    try:
        phase = problem.phase
    except ExpansionError as error:
        sheet.d.missing["which of the phases holds"] = str(error)
        for number, option in enumerate(phases, start=1):
            origin = "an extremum of the flux" if option.source == "extremum" else f"that of the {option.source} end"
            reason = f"{_EXTREMAL} " * (number == 1) + f"In this phase, the density of the bulk is {origin}."
            where = f"the phase with {rho} = {to_text(option.density)}"
            sheet.assumed(f"reservoirs.phase.{number}", current, option.current, reason, *sources, where=where)
        return
    if phase.name == "coexistence":
        name = "Two densities carry this current, and coexist in the bulk."
    else:
        name = f"This is the {phase.name} phase."
        reason = f"The density in the bulk. {name}"
        sheet.assumed("reservoirs.bulk", rho, phase.density, reason, *sources, where=f"{sheet.bulk.rules.last} → ∞")
    where = f"{sheet.bulk.rules.last} → ∞"
    sheet.assumed("reservoirs.current", current, phase.current, f"{_EXTREMAL} {name}", *sources, where=where)
