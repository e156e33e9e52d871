"""The steady state of one driven density between two reservoirs, by the extremal principle.

The current is the largest flux between the two densities if the left one is the higher, and otherwise the smallest.
"""

from dataclasses import dataclass

import sympy as sp

from ....core.algebra.functions import Mean
from ....core.algebra.rational import factored
from ....errors import ExpansionError
from ..coefficients.euler import Euler
from ..stationary.finite import MarkovMeasure
from ..stationary.state import State
from .ends import End
from .shares import SHARE, average_at, densities_at, in_share


@dataclass(frozen=True)
class Phase:
    """A state that can fill the bulk. It comes from the `source` "left" or "right", or is an "extremum" of the flux."""

    source: str
    share: sp.Expr
    density: sp.Expr
    current: sp.Expr
    name: str


def possible_phases(euler: Euler, left: End, right: End, general: State) -> list[Phase]:
    """Return the states of the two ends, and those at which the flux has an extremum."""
    measure, flux = euler.measure, euler.fluxes[0][0]
    if isinstance(measure, MarkovMeasure):  # whose ends are known only if they are empty or full
        return [Phase(end.side, end.shares[0], end.densities[0], sp.S.Zero, "") for end in (left, right)]
    if flux.has(Mean):
        raise ExpansionError("the flux has no formula, so its extrema are not known")
    sources = [(end.side, end.shares[0]) for end in (left, right)]
    sources += [("extremum", share) for share in _extrema(in_share(measure, flux), general)]
    phases = []
    for source, share in sources:
        (density,) = densities_at(measure, [share], digits=general.digits)
        current = average_at(measure, flux, [share], digits=general.digits)
        phases.append(Phase(source, share, density, current, ""))
    return phases


def chosen_phase(euler: Euler, left: End, right: End, general: State) -> Phase:
    """Return the phase that the principle selects, once the parameters that decide it have values."""
    phases = possible_phases(euler, left, right, general)
    largest = max((phase.current for phase in phases), key=lambda current: abs(general.point(current)))
    # A rate that multiplies every current decides nothing, unless its sign is open.
    scale = largest if largest.is_positive or largest.is_negative else sp.S.One
    deciding = [*left.shares, *right.shares, *(factored(phase.current / scale) for phase in phases)]
    general.require_values(deciding, "the phase and its current")
    return selected(phases, general)


def selected(phases: list[Phase], general: State) -> Phase:
    """Apply the principle, with typical values for any parameters."""
    point = general.point
    left, right = (point(phase.share).real for phase in phases[:2])
    if not (0 <= left <= 1 and 0 <= right <= 1):
        raise ExpansionError("at these values of the parameters, an end holds no density that can occur")
    sign = 1 if left >= right else -1
    between = [phase for phase in phases if min(left, right) <= point(phase.share).real <= max(left, right)]
    best = max(sign * point(phase.current).real for phase in between)
    tied = [phase for phase in between if best - sign * point(phase.current).real <= point.tolerance]
    winner = tied[-1]
    if any(abs(point(phase.share - winner.share)) > point.tolerance for phase in tied):
        name = "coexistence"
    elif winner.source == "extremum":
        name = "maximal current" if sign * point(winner.current).real > 0 else "minimal current"
    else:
        flows_right = sum(point(phase.current).real for phase in phases) >= 0
        is_upstream = (tied[0].source == "left") == flows_right
        name = "low density" if is_upstream else "high density"
    return Phase(winner.source, winner.share, winner.density, winner.current, name)


def _extrema(flux: sp.Expr, general: State) -> list[sp.Expr]:
    """Return the shares strictly between 0 and 1 at which the flux has no slope."""
    shares = []
    for factor in sp.numer(factored(flux.diff(SHARE))).as_powers_dict():
        if not factor.has(SHARE):
            continue
        if factor.free_symbols != {SHARE}:
            general.require_values([factor], "the extrema of the flux")
        polynomial = sp.Poly(factor, SHARE)
        if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
            roots = polynomial.real_roots()
        else:
            roots = [root for root in polynomial.nroots(n=general.digits + 20, maxsteps=500) if root.is_real]
        shares += [root.evalf(general.digits + 20) if root.has(sp.CRootOf) else root for root in roots if 0 < root < 1]
    return shares
