"""Amplitude equations with boundary conditions as a right-hand side, by central differences on equal cells."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from ...core.algebra.arrays import evaluate_on_arrays
from ...core.algebra.functions import jets, split_jet
from ...core.arguments import whole_number
from ...core.kinds import Array, Floats
from ...errors import CheckError, InputError
from .grid import Numbers
from .interval import Conditions, held_amplitudes

ON_A_RING = "For the same equations on a ring, pass periodic=True."
_NEWTON_STEPS = 50


class CellRightHandSide:
    """f(t, A), where A has the amplitudes at the centres of equal cells from −length/2 to length/2.

    Each call finds the values at the two ends that meet the `conditions`. The error is of second order in the cell.
    """

    def __init__(self, rates: Mapping[str, sp.Expr], conditions: Conditions, values: Numbers, length: float) -> None:
        self.rates, self.conditions, self.values, self.length = rates, conditions, values, length
        self._names = list(rates)
        self._held = held_amplitudes(self._names, conditions)
        self._in_rates = self._rows_and_orders(sp.Tuple(*rates.values()))
        self._in_conditions = self._rows_and_orders(sp.Tuple(*conditions[0], *conditions[1]))
        highest = max((order for _, order in self._in_rates.values()), default=0)
        if highest != 2:
            raise InputError(
                f"the boundary conditions are those of a second-order equation, and this one is of order {highest}. "
                f"Reduce it through the order of its diffusion. {ON_A_RING}"
            )

    def grid(self, points: int) -> Floats:
        """Return the coordinate of each of this many points."""
        points = whole_number("points", points, least=2)
        return self.length * ((np.arange(points) + 0.5) / points - 0.5)

    def __call__(self, time: float, state: Array) -> Floats:
        state, count = np.asarray(state), len(self.rates)
        is_stack = state.ndim == 2 and len(state) == count
        is_flat = state.ndim == 1 and len(state) % count == 0
        if not (is_stack or is_flat) or state.size < 2 * count or np.iscomplexobj(state):
            raise InputError(f"expected {count} real arrays of two or more points, and got the shape {state.shape}")
        inner = state.reshape(count, -1).astype(float)
        cell = self.length / inner.shape[1]
        beyond = 2 * self._at_the_ends(inner, cell) - inner[:, [0, -1]]
        padded = np.hstack([beyond[:, :1], inner, beyond[:, 1:]])
        derivatives = [inner, (padded[:, 2:] - padded[:, :-2]) / (2 * cell), np.diff(padded, 2) / cell**2]
        known = self.values | {jet: derivatives[order][row] for jet, (row, order) in self._in_rates.items()}
        rates = [np.real(evaluate_on_arrays(rate, known)) + np.zeros(inner.shape[1]) for rate in self.rates.values()]
        return np.reshape(rates, state.shape)

    def _at_the_ends(self, inner: Floats, cell: float) -> Floats:
        """Return each amplitude's two values by Newton's method. One that no condition holds is extrapolated."""
        nearest = inner[:, [0, -1]]
        ends = 1.5 * nearest - 0.5 * inner[:, [1, -2]]
        if not np.isfinite(ends).all():  # an integrator must be able to reject its own step
            return ends
        held = tuple(np.transpose(self._held))
        ends[held] = nearest[held]
        for _ in range(_NEWTON_STEPS):
            residuals, nudge = self._residuals(ends, nearest, cell), 1e-7 * (1 + np.abs(ends).max())
            columns = []
            for place in self._held:
                nudged = ends.copy()
                nudged[place] += nudge
                columns.append((self._residuals(nudged, nearest, cell) - residuals) / nudge)
            if not np.isfinite(columns).all() or np.linalg.matrix_rank(columns) < len(columns):
                break
            step = np.linalg.solve(np.transpose(columns), residuals)
            ends[held] -= step
            if np.abs(step).max() < 1e-4 * nudge:
                return ends
        raise CheckError("no values at the ends meet the boundary conditions in this state")

    def _residuals(self, ends: Floats, nearest: Floats, cell: float) -> Floats:
        derivatives, residuals = [ends, (ends - nearest) * [-2 / cell, 2 / cell]], []
        for end, terms in zip((0, -1), self.conditions, strict=True):
            there = {jet: derivatives[order][row, end] for jet, (row, order) in self._in_conditions.items()}
            residuals += [np.real(evaluate_on_arrays(term, self.values | there)) for term in terms]
        return np.array(residuals)

    def _rows_and_orders(self, terms: sp.Basic) -> dict[sp.Expr, tuple[int, int]]:
        """Return the number of the amplitude in each derivative, and the order of that."""
        found = {}
        for jet in jets(terms):
            unknown, counts = split_jet(jet)
            found[jet] = self._names.index(unknown.name), sum(counts.values())
        return found
