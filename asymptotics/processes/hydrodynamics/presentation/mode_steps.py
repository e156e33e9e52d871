"""The modes, their couplings and their universality classes, as steps."""

import sympy as sp

from ....core.algebra.functions import Unspecified
from ..coefficients.modes import Mode
from .sheet import Sheet

_PREDICTION = "That is a prediction of mode coupling."


def add_modes(sheet: Sheet) -> None:
    """Add the velocities and the couplings, which are exact, and then each mode's class."""
    modes, where = sheet.theory.modes, sheet.place_of(sheet.theory.state)
    for number, mode in enumerate(modes, start=1):
        reason = f"The velocity of mode {number}, which is exact. It is an eigenvalue of ∂j/∂u, for the densities u."
        left = _symbol(sheet, "v", number)
        sheet.derived(f"modes.{number}.velocity", left, mode.velocity, reason, "euler.flux", where=where)
        for other in (other for other in range(len(modes)) if mode.couplings[other, other] != 0):
            reason = (
                f"The coupling of mode {number} to the square of mode {other + 1}, which is exact. Each mode has unit "
                "variance. A coupling to a square that is not listed is zero."
            )
            left, value = _symbol(sheet, "G", number, other + 1), mode.couplings[other, other]
            sheet.derived(f"modes.{number}.coupling.{other + 1}", left, value, reason, "euler.flux", where=where)
    for number, mode in enumerate(modes, start=1):
        _add_class(sheet, number, mode, where)


def _symbol(sheet: Sheet, stem: str, *numbers: int) -> sp.Symbol:
    suffix = "_" + "".join(map(str, numbers)) if sheet.count > 1 else ""
    return sheet.symbol(stem + suffix, f"{stem}0{suffix}")


def _add_class(sheet: Sheet, number: int, mode: Mode, where: str) -> None:
    stem, exponent = f"modes.{number}", _symbol(sheet, "z", number)
    if mode.universality == "KPZ":
        cause = "is in the KPZ class, since it couples to its own square."
    elif mode.universality == "diffusive":
        cause = "is diffusive, since it couples to the square of no mode."
    else:
        feeders = " and ".join(str(other + 1) for other in mode.fed_by)
        cause = f"is a Lévy mode. It is broadened by mode{'s' * (len(mode.fed_by) > 1)} {feeders}."
    write = sheet.derived if mode.exact else sheet.assumed
    reason = f"Mode {number} {cause} Its width grows as t^(1/{exponent})."
    reason += " Its current is a gradient, so the Green–Kubo integral has no tail." if mode.exact else f" {_PREDICTION}"
    write(f"{stem}.exponent", exponent, mode.exponent, reason, f"{stem}.velocity", f"{stem}.coupling", where=where)
    if mode.coefficient is None:
        sheet.d.missing[f"the coefficient of mode {number}"] = (
            "it rests on a diffusion coefficient, and the current of that mode is no gradient"
        )
        return
    value = mode.coefficient
    if mode.universality == "KPZ":
        left = _symbol(sheet, "lambda", number)
        reason = f"The width of the peak is ({left} t)^(2/3), and {left} is 2√2 times the modulus of that coupling."
    else:
        q = sheet.symbol("q", "k", "Q")
        left = Unspecified.of(_symbol(sheet, "K", number).name, (0,))(q)
        value *= q**mode.exponent
        reason = f"A wave of this mode decays at this rate, for small {q} > 0."
        if mode.digits:
            reason += " The integral of the square of the KPZ peak enters it, and is quoted to eight digits."
    write(f"{stem}.coefficient", left, value, reason, f"{stem}.exponent", where=where, digits=mode.digits)
