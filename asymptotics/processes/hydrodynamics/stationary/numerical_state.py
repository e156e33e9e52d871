"""One measure of a family, in numbers of any precision."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from ....core.algebra import work
from ....core.algebra.functions import Mean
from ....core.algebra.numeric import evaluate
from ....core.algebra.sampling import Point
from ....core.kinds import Precise
from .measure import Measure, NoEquilibriumError

_ITERATIONS = 80
_HALVINGS = 12
_LONGEST_STEP = 4  # in standard deviations of the densities, at first


class NumericalState:
    """The measure with these chemical `potentials`. The `point` gives the parameters their values.

    Called with an average in the measure's coordinates, it returns the number.
    """

    def __init__(self, measure: Measure, potentials: Sequence[Precise], point: Point) -> None:
        self.measure, self.potentials, self.point, self.ctx = measure, potentials, point, point.ctx
        self.values, self._average = measure.numbers(potentials, point)

    def __call__(self, expression: sp.Expr) -> Precise:
        with work.separately():
            self.average_all(expression)
            return evaluate(sp.S(expression), {**self.point.values, **self.values}, self.ctx, self.point.draw).real

    def average_all(self, expression: sp.Expr) -> None:
        """Put into `values` the numbers for the averages over one site that an expression holds."""
        for mean in sp.S(expression).atoms(Mean) - self.values.keys():
            assert self._average is not None
            self.values[mean] = self._average(mean)

    def matrix(self, expressions: sp.Matrix) -> Precise:
        """Return the numbers for a matrix of averages."""
        return self.ctx.matrix([[self(entry) for entry in row] for row in expressions.tolist()])

    @cached_property
    def means(self) -> list[Precise]:
        """The mean of each density."""
        return [self(mean) for mean in self.measure.means]


def state_with(
    measure: Measure,
    point: Point,
    *,
    means: Mapping[int, Precise],
    multipliers: Mapping[int, Precise],
    guess: Sequence[Precise] | None = None,
) -> NumericalState:
    """Find the measure in which some densities have these means, and the others these multipliers.

    The means rise with the chemical potentials, so there is at most one. It is found by Newton's method.
    """
    ctx = point.ctx
    start = (guess or measure.starting_potentials(point)) if means else []
    potentials = [-multipliers[k] if k in multipliers else start[k] for k in range(len(measure.means))]
    state, free = NumericalState(measure, potentials, point), list(means)
    if not free:
        state.matrix(measure.susceptibility)  # which raises if the weights cannot be normalised
        return state
    first_spread = None
    for _ in range(_ITERATIONS):
        susceptibility = state.matrix(measure.susceptibility.extract(free, free))
        excess = ctx.matrix([means[k] - state.means[k] for k in free])
        first_spread = first_spread or ctx.det(susceptibility)
        if not ctx.det(susceptibility) > first_spread * ctx.ldexp(1, -ctx.prec // 2):
            break  # the means have run to the edge of their range
        step = ctx.inverse(susceptibility) * excess
        size = ctx.sqrt(abs((step.T * excess)[0]))
        if size < ctx.ldexp(1, 50 - ctx.prec):
            return state
        moved = _moved(state, dict(zip(free, step * min(1, _LONGEST_STEP / size), strict=True)), means, size)
        if moved is None:
            break
        state = moved
    raise NoEquilibriumError("no stationary measure has these means")


def _moved(
    state: NumericalState, step: Mapping[int, Precise], means: Mapping[int, Precise], size: Precise
) -> NumericalState | None:
    """Take as much of Newton's step as keeps the weights normalisable, and does not overshoot far."""

    def descent(at: NumericalState) -> Precise:
        return sum((means[k] - at.means[k]) * change for k, change in step.items())

    for halvings in range(_HALVINGS):
        potentials = [potential + step.get(k, 0) / 2**halvings for k, potential in enumerate(state.potentials)]
        with suppress(NoEquilibriumError, OverflowError):
            moved = NumericalState(state.measure, potentials, state.point)
            if descent(moved) > -descent(state) / 2 or size < 1e-3:
                return moved
    return None
