"""A one-dimensional lattice on a ring, integrated as it stands."""

import itertools
from collections.abc import Callable, Mapping

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from ...core.algebra.arrays import Values, evaluate_on_arrays
from ...core.algebra.functions import Entry, Tail
from ...core.kinds import Array, Complexes, Floats, Real
from ...errors import CheckError, InputError
from ..problem.problem import Problem
from .grid import Numbers, multiplier, slow_time_at

_EVALUATIONS = 400_000
_FORETELLING = 3_000  # evaluations, after which the time that has been reached tells how many will be needed

Level = tuple[str, int]
"""A field, and its number of derivatives in time or its step."""


class PeriodicLattice:
    """The equations are solved for each field's highest level, by Fourier's method, so they may be implicit.

    `levels` are the lower ones, which make up the state. A model with no space is a ring of one site. `places` are
    the sites' values of the slow coordinate.
    """

    def __init__(self, problem: Problem, values: Numbers, sites: int, places: Floats | None = None) -> None:
        self.problem, self.lattice, self.sites = problem, problem.lattice, sites
        lattice = self.lattice
        self.values: dict[sp.Expr, Real] = {**values, **dict.fromkeys(lattice.space, np.arange(sites, dtype=float))}
        self.values |= {} if places is None else dict.fromkeys(problem.varying, places)
        self.equations = list(problem.equations.values())
        self.stencil = {node: lattice.stencil[node] for e in self.equations for node in e.atoms(Entry, Tail)}
        steps = {
            node: stencil_term.shifts[lattice.time] + stencil_term.orders[lattice.time]
            for node, stencil_term in self.stencil.items()
        }
        shifts = {
            node: sp.Add(*(stencil_term.shifts[v] for v in lattice.space))
            for node, stencil_term in self.stencil.items()
        }
        if not all(step.is_Integer for step in (*steps.values(), *shifts.values())):
            raise InputError("to be integrated, the lattice needs whole steps")
        self._level = {node: (self.stencil[node].field, int(step)) for node, step in steps.items()}
        used = {name: [step for field, step in self._level.values() if field == name] for name in lattice.fields}
        self._top = {name: max(found) for name, found in used.items()}
        lowest = {name: min(found) if lattice.discrete else 0 for name, found in used.items()}
        self.levels = [(name, step) for name in lattice.fields for step in range(lowest[name], self._top[name])]
        self.first_steps = {name: lowest[name] for name, _ in self.levels}
        wavenumbers = dict.fromkeys(lattice.space, 2 * np.pi * np.fft.fftfreq(sites))
        self._multipliers = {
            node: multiplier(stencil_term, wavenumbers, self._number) for node, stencil_term in self.stencil.items()
        }
        self._moved = {
            node: np.roll(np.arange(sites), -int(shifts[node]))
            for node, stencil_term in self.stencil.items()
            if stencil_term.tail is None and not any(stencil_term.orders[v] for v in lattice.space)
        }
        self._slopes = self._slopes_in_the_top_levels()
        moving = (*problem.model.variables, *problem.jets.coordinates.values())
        varies = any(slope.has(*moving) for slope in self._slopes.values())
        if varies and any(node not in self._moved or shifts[node] for _, node in self._slopes):
            raise InputError("to be integrated, an implicit equation must have constant coefficients")
        self._inverse = None if varies else np.linalg.inv(self._mass(self.values))

    def advance(
        self, state: Mapping[Level, Array], duration: float, evaluations: int = _EVALUATIONS, *, start: float = 0
    ) -> dict[Level, Array]:
        """After this time, or this many steps."""
        stack = np.array([state[level] for level in self.levels])
        if self.lattice.discrete:
            for step in range(round(duration)):
                stack = self._next(start + step, stack)
        else:
            shape = stack.shape
            stack = integrate(
                lambda t, flat: self._next(t, flat.reshape(shape)).ravel(), stack, duration, evaluations, since=start
            )
        return dict(zip(self.levels, stack, strict=True))

    def _next(self, time: float, stack: Array) -> Array:
        """Return each level's successor: the state one step on, or its rate of change."""
        known, values = dict(zip(self.levels, stack, strict=True)), self.values | {self.lattice.time: time}
        values |= slow_time_at(self.problem, values, time)
        tops: dict[Level, Array] = dict.fromkeys(self._top.items(), np.zeros(self.sites))
        # An auxiliary field is a function of the others, and must be known before the sums over it are.
        for name, meaning in self.lattice.auxiliary.items():
            tops[name, self._top[name]] = self._evaluate(meaning, known, values)
        residuals = np.array([self._evaluate(equation, known | tops, values) for equation in self.equations])
        changes: Array
        if self._inverse is None:
            changes = np.linalg.solve(self._mass(values), residuals.T[:, :, None])[:, :, 0].T
        else:
            changes = np.fft.ifft(np.einsum("kfe,ek->fk", self._inverse, np.fft.fft(residuals)))
        changes = changes.real if np.isrealobj(stack) else changes
        known |= {level: tops[level] - change for level, change in zip(self._top.items(), changes, strict=True)}
        return np.array([known[name, step + 1] for name, step in self.levels])

    def _evaluate(self, expression: sp.Expr, known: Mapping[Level, Array], values: Values) -> Array:
        entries = {}
        for node in self.stencil:
            if (array := known.get(self._level[node])) is None:
                continue
            if node in self._moved:
                entries[node] = array[self._moved[node]]
            else:
                entries[node] = np.fft.ifft(np.fft.fft(array) * self._multipliers[node])
        return np.broadcast_to(evaluate_on_arrays(expression, {**values, **entries}), self.sites)

    def _slopes_in_the_top_levels(self) -> dict[tuple[int, sp.Expr], sp.Expr]:
        slots, slopes = {node: sp.Dummy() for node in self.stencil}, {}
        for row, equation in enumerate(self.equations):
            for node, (name, step) in self._level.items():
                if step == self._top[name] and (slope := equation.xreplace(slots).diff(slots[node])) != 0:
                    if slope.has(*slots.values()):
                        raise InputError(
                            f"to be integrated, the equations must be linear in the latest value of {name}"
                        )
                    slopes[row, node] = slope
        return slopes

    def _mass(self, values: Values) -> Complexes:
        """A matrix for each wavenumber, or for each site if the coefficients vary."""
        mass = np.zeros((self.sites, len(self.equations), len(self._top)), complex)
        for (row, node), slope in self._slopes.items():
            column = list(self._top).index(self.stencil[node].field)
            mass[:, row, column] += evaluate_on_arrays(slope, values) * self._multipliers[node]
        if (np.linalg.cond(mass) > 1e12).any():
            raise InputError("to be integrated, the equations must give the latest value of every field")
        return mass

    def _number(self, expression: sp.Expr) -> complex:
        return complex(evaluate_on_arrays(expression, self.values))


def integrate(
    rate: Callable[[float, Array], Array],
    start: Array,
    duration: float,
    evaluations: int = _EVALUATIONS,
    *,
    since: float = 0,
) -> Array:
    """The state at the end, by an eighth-order Runge–Kutta method. The time at the start is `since`."""
    scale, calls = np.abs(start).max() or 1.0, itertools.count()

    def counted(time: float, state: Array) -> Array:
        count = next(calls)
        if count > evaluations or (count > _FORETELLING and count * duration > 2 * evaluations * time):
            raise CheckError(
                f"the integration would be past the limit of {evaluations:,} evaluations: "
                "it is stiff, oscillates fast, or blows up"
            )
        return rate(since + time, state)

    with np.errstate(all="ignore"):
        run = solve_ivp(
            counted, (0, duration), start.ravel(), "DOP853", t_eval=[duration], rtol=1e-9, atol=1e-10 * scale
        )
    if not run.success:
        raise CheckError(f"the integration failed: {run.message}")
    return run.y[:, -1].reshape(start.shape)
