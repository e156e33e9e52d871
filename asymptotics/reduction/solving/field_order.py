"""How far the fields are right.

A singular harmonic that does not act back on the amplitudes is still part of the fields, so they may need the
residual to be taken further than the amplitude equations do.
"""

import math
from dataclasses import dataclass

from ...core.algebra import work
from ...core.algebra.truncated import Order
from ...errors import InputError
from ..problem.harmonics import Harmonic
from ..problem.problem import budgets
from .solver import Solver


@dataclass(frozen=True)
class FieldExtent:
    """The fields are right through the order `through`, and leave no residual through `residual_order`.

    `shortfall` says why they stop earlier than they were meant to. The harmonics that are `travelled` were given
    the solution that travels with the amplitudes.
    """

    through: Order
    residual_order: Order
    travelled: tuple[Harmonic, ...]
    shortfall: str | None


def complete_fields(solver: Solver, through: Order) -> FieldExtent:
    """Take a solve, whose amplitude equations are right through this order, as far as its fields need."""
    residual_order, reason = solver.residual_order(through), None
    order_losses = [*(solver.order_loss((name,), through) for name in solver.orders), *solver.travelled.values()]
    wanted = min(residual_order - max(order_losses), through + max(solver.orders.values()) + solver.linear.weight)
    with work.separately(budgets(solver.problem.model)):
        while (right := _right_through(solver, through, residual_order, wanted)) < wanted:
            further = min(residual_order + wanted - right, math.floor(residual_order) + 1)
            try:
                solver.advance_or_stay(further)
                residual_order = further
            except work.WorkLimitError:
                reason = "the next order is past the limit on work"
                break
            except InputError as error:
                reason = str(error)
                break
    shortfall = reason and f"the fields are given only through order {right}, because of this: {reason}"
    return FieldExtent(right, residual_order, tuple(solver.travelled), shortfall)


def _right_through(solver: Solver, through: Order, residual_order: Order, wanted: Order) -> Order:
    late = solver.late_sources(through, wanted)
    return min(
        [wanted, *(residual_order - order_loss for source, order_loss in late if source.order - order_loss <= wanted)]
    )
