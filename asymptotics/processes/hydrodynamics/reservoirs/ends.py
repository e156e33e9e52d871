"""The condition that one end of a chain sets for the hydrodynamic equation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy as sp

from ....core.algebra.sampling import Point
from ....core.taylor.leading import leading_part
from ....errors import ExpansionError, InputError
from ....language.constraints import nonzero_cases
from ...generator import Generator
from ..coefficients.euler import Euler
from ..stationary.bulk import Bulk, by_order
from ..stationary.completeness import sublattice_warning
from ..stationary.exact_roots import simplified
from ..stationary.finite import FiniteMeasure, MarkovMeasure
from ..stationary.measure import Measure, NoEquilibriumError
from ..stationary.moves import Move
from ..stationary.state import State
from .half_line import HalfLine, common_roots
from .shares import densities_at, state_at

_BALANCED = "The rules at this end are in detailed balance with the measure of this state, which is proved."
_KEPT = "The rules of the bulk and of this end together keep the measure of this state, which is proved."
_LINEAR = "The gain from this reservoir is linear in the function h, and its mean vanishes in this state."
_UNKNOWN = (
    "the rules at this end were not found to keep any one of the stationary measures. The density that it holds then "
    "depends on the correlations in a layer next to it"
)
_BLOCKED = "Neighbours can block a hop. It is assumed that this does not cut the reservoir off from the bulk."
_ONE_WAY = "This end can only {}, and no drift undoes that, so it holds the {} density."
_TOO_FAST = (
    "This end is faster than one that keeps the measure of the {0} density. It is assumed to hold that density too."
)


@dataclass(frozen=True)
class End:
    """`kind` is "Dirichlet", "Robin", "no flux", or "outflow" for an end that keeps the measure of every density.

    A Dirichlet end holds these `densities`, in the state with these `shares`. At a Robin end the reservoir adds the
    `gains` in unit time, which are in the measure's coordinates. The end holds its densities only if `condition` does.
    """

    side: str
    kind: str
    reason: str
    shares: Sequence[sp.Expr] = ()
    densities: Sequence[sp.Expr] = ()
    gains: Sequence[sp.Expr] = ()
    is_assumed: bool = False
    condition: str = ""


def end_of_chain(euler: Euler, side: str, typical: State, *, spacing: sp.Expr) -> End:
    """Derive the condition at one end. `spacing` is the step of the coordinate, which says which rules are slow."""
    measure, bulk = euler.measure, euler.measure.bulk
    if not bulk.rules.has_ends:
        raise InputError("no rule names a site, so the lattice has no ends")
    if bulk.generator.drift or bulk.rules.end_drift:
        raise ExpansionError("what the ends hold is derived for jumps and noise, and not for a chain with forces")
    if measure.sublattices > 1:
        raise ExpansionError(sublattice_warning(measure.sublattices))
    order, reservoir = _fastest_reservoir(measure, side)
    line = HalfLine(measure, side, reservoir)
    # A diffusive current is of the order of the spacing, and a driven one of order 1.
    current_order = _order_of(spacing, bulk)
    is_closed = not any(line.gains)
    if euler.has_drift and (is_closed or order):
        if end := _one_way_end(euler, line, typical, is_fast=False):
            return end
        raise ExpansionError(_UNKNOWN)
    if is_closed or order > current_order:
        return End(side, "no flux", "No reservoir at this end is as fast as the current in the bulk.")
    if order < current_order:
        return _held(euler, line, typical)
    closed = HalfLine(measure, side, replace(reservoir, jumps=(), noise=(), baths=()))
    if isinstance(measure, MarkovMeasure) or _has_fast_rules(bulk, side) or closed.stationarity():
        raise ExpansionError("the reservoir is slow, and the measure next to it is not known to be that of the bulk")
    scale = bulk.rules.smallness.unit ** sp.S(order)
    gains = [scale * measure.mean(gain) for gain in line.gains]
    return End(side, "Robin", "The reservoir is as slow as the current in the bulk, and supplies it.", gains=gains)


def _rules_at(bulk: Bulk, side: str) -> dict[Fraction, Generator]:
    """Return the rules that name the sites of one end, by their order in the small parameter."""
    rules, whole = bulk.rules, Generator.of(bulk.rules)
    baths = [bath for bath in whole.baths if rules.end_of(bath.on) == side]
    if any(sp.Tuple(bath.friction, bath.temperature, bath.mass).has(rules.small) for bath in baths):
        raise ExpansionError("a bath holds the small parameter")
    jumps = [jump for jump in whole.jumps if jump.end == side]
    noise = [noise for noise in whole.noise if noise.end == side]
    orders = by_order(replace(whole, drift={}, jumps=jumps, noise=noise, baths=()), rules.small)
    none = replace(whole, drift={}, jumps=(), noise=(), baths=())
    orders[Fraction(0)] = replace(orders.get(Fraction(0), none), baths=baths)
    if min(orders) < 0:
        raise ExpansionError("the rules at this end are faster than those of the bulk")
    return dict(sorted(orders.items()))


def _has_fast_rules(bulk: Bulk, side: str) -> bool:
    fastest = _rules_at(bulk, side)[Fraction(0)]
    return bool(fastest.jumps or fastest.noise or fastest.baths)


def _fastest_reservoir(measure: Measure, side: str) -> tuple[Fraction, Generator]:
    """Return the fastest rules at an end that change a total, with their order."""
    orders = _rules_at(measure.bulk, side)
    for order, generator in orders.items():
        if any(HalfLine(measure, side, generator).gains):
            if 0 < order < 1 and _has_fast_rules(measure.bulk, side):
                raise ExpansionError("the reservoir is slower than other rules at this end")
            return order, generator
    return Fraction(0), orders[Fraction(0)]


def _order_of(spacing: sp.Expr, bulk: Bulk) -> Fraction:
    """Return the order of the spacing in the small parameter, which is taken to be 1 if it holds none."""
    smallness = bulk.rules.smallness
    order, _ = leading_part(spacing.xreplace(smallness.scaled), smallness.symbol)
    return Fraction(order or 1)


def _held(euler: Euler, line: HalfLine, typical: State) -> End:
    """Find the state that a fast reservoir holds."""
    measure, point, parameters = euler.measure, typical.point, line.bulk.rules.parameters
    if shares := line.balanced_shares():
        return _dirichlet(line, shares, _BALANCED, typical)
    stationarity = line.stationarity()
    if stationarity == []:
        return End(line.side, "outflow", "The rules at this end keep the measure of every density.")
    linear = None if euler.has_drift else line.linear_balance()
    for reason, functions in ((_KEPT, stationarity), (_LINEAR, [] if linear is None else [linear])):
        roots = common_roots(functions, parameters) if functions else []
        roots = [root for root in roots if not point(root).imag]
        inside = [root for root in roots if 0 <= point(root).real <= 1]
        interior = [root for root in inside if root not in (0, 1)] or inside
        if len(interior) == 1:
            return _dirichlet(line, interior, reason, typical)
        if len(roots) == 1 and roots[0].free_symbols and not _is_never_a_state(roots[0]):
            return _dirichlet(line, roots, reason, typical)
    if end := _one_way_end(euler, line, typical, is_fast=True):
        return end
    if stationarity and isinstance(measure, FiniteMeasure) and common_roots(stationarity, parameters):
        # The measure that is kept has a density past its range, as for exclusion that is fed faster than it hops.
        middle = state_at(measure, 0.5, point)
        is_full = middle(measure.mean(line.gains[0])) > line.inward * middle(euler.fluxes[0][0])
        reason = _TOO_FAST.format("highest" if is_full else "lowest")
        return replace(_dirichlet(line, [sp.S(int(bool(is_full)))], reason, typical), is_assumed=True)
    raise ExpansionError(_UNKNOWN)


def _one_way_end(euler: Euler, line: HalfLine, typical: State, *, is_fast: bool) -> End | None:
    """Return an end that only adds particles, or only removes them. With a drift, a closed end is one of those."""
    measure, flux = euler.measure, euler.fluxes[0][0]
    if len(measure.means) > 1 or not all(map(measure.bulk.states.kind, measure.bulk.species)):
        return None
    supply = _signs_of_changes(line, typical.point) if is_fast else set()
    supply |= {-line.inward * sign for sign in _signs_of_flux(euler, typical.point)}
    if supply not in ({1}, {-1}):
        return None
    reason = _ONE_WAY.format("fill up", "highest") if supply == {1} else _ONE_WAY.format("empty", "lowest")
    end = _dirichlet(line, [sp.S(int(supply == {1}))], reason, typical)
    if flux.has(*measure.bulk.rules.parameters) and not (flux.is_positive or flux.is_negative):
        return replace(end, condition=f"the drift is to the {'left' if supply == {line.inward} else 'right'}")
    return end


def _signs_of_changes(line: HalfLine, point: Point) -> set[int]:
    """Return the signs with which single jumps of the reservoir change the total, and 0 where that is not known."""
    signs = set()
    for jump in line.reservoir.jumps:
        (gain,) = HalfLine(line.measure, line.side, replace(line.reservoir, jumps=[jump])).gains
        for case in nonzero_cases(gain, line.bulk.states):
            signs.add(0 if case.atoms(sp.Indexed) else int(point.ctx.sign(point(case).real)))
    return signs


def _signs_of_flux(euler: Euler, point: Point) -> set[int]:
    """Return the signs that the mean current takes, on a grid of states."""
    signs = set()
    for share in range(1, 40) if euler.has_drift else ():
        try:
            signs.add(int(point.ctx.sign(state_at(euler.measure, share / 40, point)(euler.fluxes[0][0]))))
        except NoEquilibriumError:
            break
    return signs - {0}


def _dirichlet(line: HalfLine, shares: Sequence[sp.Expr], reason: str, typical: State) -> End:
    measure = line.measure
    if len(shares) == 1 and shares[0].is_number and 0 < shares[0] < 1 and not measure.parameters:
        try:
            state_at(measure, typical.point(shares[0]).real, typical.point)(measure.means[0])
        except NoEquilibriumError:
            raise ExpansionError("the reservoir adds particles faster than any density passes them on") from None
    densities = densities_at(measure, shares, digits=typical.digits)
    is_sure = reason == _BALANCED or all(_is_a_state(measure, share) for share in shares)
    condition = "" if is_sure else "that is a density that can occur"
    end = End(line.side, "Dirichlet", reason, shares=shares, densities=densities, condition=condition)
    if isinstance(measure, FiniteMeasure) and any(_can_be_blocked(move, measure) for move in measure.moves):
        return replace(end, reason=f"{reason} {_BLOCKED}", is_assumed=True)
    return end


def _can_be_blocked(move: Move, measure: FiniteMeasure) -> bool:
    return len(move.rates) < len(measure.alphabet) ** len(move.context)


def _is_never_a_state(share: sp.Expr) -> bool:
    return bool(share.is_negative or (share - 1).is_positive)


def _is_a_state(measure: Measure, share: sp.Expr) -> bool:
    if share.is_number:
        return True
    is_unbounded = any(name not in measure.bulk.states.capacity for name in measure.bulk.states.counts)
    return bool(simplified(share / (1 - share)).is_positive) and not is_unbounded
