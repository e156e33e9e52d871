"""The states of a family, by a number between 0 and 1 that takes in the empty state and the full one.

The share of a density is t = z/(1 + z), where z is its fugacity, or for a real variable its multiplier.
"""

from collections.abc import Sequence

import sympy as sp

from ....core.algebra.functions import Mean
from ....core.algebra.rational import factored
from ....core.algebra.sampling import Point
from ....core.kinds import Precise
from ....errors import ExpansionError
from ..stationary.counts import CountMeasure
from ..stationary.exact_roots import simplified
from ..stationary.finite import FiniteMeasure, MarkovMeasure
from ..stationary.measure import Measure
from ..stationary.numerical_state import NumericalState
from ..stationary.state import Specification, State

SHARE = sp.Dummy("t")


def fugacities_of(measure: Measure) -> Sequence[sp.Symbol]:
    """Return the z of each density."""
    return measure.fugacities if isinstance(measure, FiniteMeasure | CountMeasure) else measure.coordinates


def in_share(measure: Measure, average: sp.Expr) -> sp.Expr:
    """Write an average of a product measure with one density as a function of `SHARE`."""
    (z,) = fugacities_of(measure)
    return factored(average.xreplace({z: SHARE / (1 - SHARE)}))


def multiplier_at(measure: Measure, density: int, share: sp.Expr) -> sp.Expr:
    """Return the multiplier of a density that has this share."""
    z = share / (1 - share)
    return -sp.log(simplified(z)) / measure.units[density] if isinstance(measure, FiniteMeasure | CountMeasure) else z


def average_at(measure: Measure, average: sp.Expr, shares: Sequence[sp.Expr], *, digits: int) -> sp.Expr:
    """Return an average in the state with these shares, as a formula if there is one."""
    if len(shares) == 1 and not (isinstance(measure, MarkovMeasure) or average.has(Mean)):
        value = in_share(measure, average).xreplace({SHARE: shares[0]})
        if value.has(sp.zoo, sp.nan):
            raise ExpansionError("the density there grows without bound")
        return simplified(value)
    multipliers = {k: multiplier_at(measure, k, share) for k, share in enumerate(shares)}
    state = State(measure, Specification(multipliers=multipliers), digits=digits)
    if state.coordinates is None or average.has(Mean):
        state.require_numbers([], "the densities at the ends")
    return state(average)


def densities_at(measure: Measure, shares: Sequence[sp.Expr], *, digits: int) -> tuple[sp.Expr, ...]:
    """Return the mean of each density in the state with these shares."""
    if isinstance(measure, MarkovMeasure) and shares[0] in (0, 1):
        return (max(measure.values_of(0)) if shares[0] == 1 else min(measure.values_of(0)),)
    if isinstance(measure, CountMeasure) and shares[0] in (0, 1):
        if shares[0] == 1:
            raise ExpansionError("the density there grows without bound")
        return (sp.S.Zero,)
    return tuple(average_at(measure, mean, shares, digits=digits) for mean in measure.means)


def state_at(measure: Measure, share: Precise, point: Point) -> NumericalState:
    """Return the state of a family with one density, in numbers."""
    share = point.ctx.mpf(share)
    z = share / (1 - share)
    if isinstance(measure, FiniteMeasure | CountMeasure):
        return NumericalState(measure, [point.ctx.log(z) / point(measure.units[0])], point)
    return NumericalState(measure, [-z], point)


def potential_slope(measure: Measure) -> sp.Expr:
    """Return the derivative of the chemical potential by `SHARE`."""
    if isinstance(measure, FiniteMeasure | CountMeasure):
        return 1 / (measure.units[0] * SHARE * (1 - SHARE))
    return -1 / (1 - SHARE) ** 2
