"""How far the fields are right.

A singular harmonic that does not act back on the amplitudes is still part of the fields, so they may need the
residual to be taken further than the flows do.
"""

import math
from dataclasses import dataclass

from ...core.algebra import work
from ...core.algebra.truncated import Order
from ...errors import InputError
from ..problem.harmonics import Harmonic
from ..problem.problem import allowances
from .solver import Solver


@dataclass(frozen=True)
class FieldExtent:
    """The fields are right through the order `through`, and leave no residual through `horizon`.

    `shortfall` says why they stop earlier than they were meant to. The harmonics that are `travelled` were given
    the solution that travels with the amplitudes.
    """

    through: Order
    horizon: Order
    travelled: tuple[Harmonic, ...]
    shortfall: str | None


def complete_fields(solver: Solver, through: Order) -> FieldExtent:
    """Take a solve, whose flows are right through this order, as far as its fields need."""
    horizon, reason = solver.horizon(through), None
    delays = [*(solver.delay((name,), through) for name in solver.orders), *solver.travelled.values()]
    wanted = min(horizon - max(delays), through + max(solver.orders.values()) + solver.linear.weight)
    with work.separately(allowances(solver.problem.model)):
        while (right := _right_through(solver, through, horizon, wanted)) < wanted:
            further = min(horizon + wanted - right, math.floor(horizon) + 1)
            try:
                solver.advance_or_stay(further)
                horizon = further
            except work.WorkLimitError:
                reason = "the next order is past the limit on work"
                break
            except InputError as error:
                reason = str(error)
                break
    shortfall = reason and f"the fields are given only through order {right}, because of this: {reason}"
    return FieldExtent(right, horizon, tuple(solver.travelled), shortfall)


def _right_through(solver: Solver, through: Order, horizon: Order, wanted: Order) -> Order:
    late = solver.late_sources(through, wanted)
    return min([wanted, *(horizon - delay for source, delay in late if source.order - delay <= wanted)])
