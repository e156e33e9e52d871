"""A one-dimensional lattice on a ring, integrated as it stands."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from ...algebra.arrays import evaluate_on_arrays
from ...algebra.functions import Entry, Tail
from ...errors import CheckError, InputError
from ..problem.problem import Problem
from .grid import Numbers, multiplier

_EVALUATIONS = 400_000
_FORETELLING = 3_000  # evaluations, after which the time that has been reached tells how many will be needed

Level = tuple[str, int]
"""A field, and its number of derivatives in time or its step."""


class Ring:
    """The equations are solved for each field's highest level, by Fourier's method, so they may be implicit.

    `levels` are the lower ones, which make up the state.
    """

    def __init__(self, problem: Problem, values: Numbers, sites: int) -> None:
        self.lattice, self.values, self.sites = problem.lattice, values, sites
        lattice, (self.space,) = self.lattice, problem.lattice.space
        self.equations = list(problem.equations.values())
        self.taps = {node: lattice.taps[node] for e in self.equations for node in e.atoms(Entry, Tail)}
        steps = {node: tap.shifts[lattice.time] + tap.orders[lattice.time] for node, tap in self.taps.items()}
        if not all(step.is_Integer for step in steps.values()) or any(
            not tap.shifts[self.space].is_Integer for tap in self.taps.values()
        ):
            raise InputError("to be integrated, the lattice needs whole steps")
        self._level = {node: (self.taps[node].field, int(step)) for node, step in steps.items()}
        used = {name: [step for field, step in self._level.values() if field == name] for name in lattice.fields}
        self._top = {name: max(found) for name, found in used.items()}
        lowest = {name: min(found) if lattice.discrete else 0 for name, found in used.items()}
        self.levels = [(name, step) for name in lattice.fields for step in range(lowest[name], self._top[name])]
        wavenumbers = {self.space: 2 * np.pi * np.fft.fftfreq(sites)}
        self._multipliers = {node: multiplier(tap, wavenumbers, self._number) for node, tap in self.taps.items()}
        self._moved = {node: np.roll(np.arange(sites), -int(tap.shifts[self.space])) for node, tap in self.taps.items()}
        self._inverse = np.linalg.inv(self._mass())

    def advance(self, state: Mapping[Level, Any], duration: float, evaluations: int = _EVALUATIONS) -> dict[Level, Any]:
        """After this time, or this many steps."""
        stack = np.array([state[level] for level in self.levels])
        if self.lattice.discrete:
            for _ in range(round(duration)):
                stack = self._next(stack)
        else:
            stack = integrate(
                lambda time, flat: self._next(flat.reshape(stack.shape)).ravel(), stack, duration, evaluations
            )
        return dict(zip(self.levels, stack, strict=True))

    def _next(self, stack: Any) -> Any:
        """Each level's successor: the state one step on, or its rate of change."""
        known = dict(zip(self.levels, stack, strict=True))
        tops = dict.fromkeys(self._top.items(), np.zeros(self.sites))
        # An auxiliary field is a function of the others, and must be known before the sums over it are.
        for name, meaning in self.lattice.auxiliary.items():
            tops[name, self._top[name]] = self._evaluate(meaning, known)
        residuals = np.fft.fft([self._evaluate(equation, known | tops) for equation in self.equations])
        changes: Any = np.fft.ifft(np.einsum("kfe,ek->fk", self._inverse, residuals))
        changes = changes.real if np.isrealobj(stack) else changes
        known |= {level: tops[level] - change for level, change in zip(self._top.items(), changes, strict=True)}
        return np.array([known[name, step + 1] for name, step in self.levels])

    def _evaluate(self, expression: sp.Expr, known: Mapping[Level, Any]) -> Any:
        entries = {}
        for node, tap in self.taps.items():
            if (array := known.get(self._level[node])) is None:
                continue
            if tap.tail is None and not tap.orders[self.space]:
                entries[node] = array[self._moved[node]]
            else:
                entries[node] = np.fft.ifft(np.fft.fft(array) * self._multipliers[node])
        return np.broadcast_to(evaluate_on_arrays(expression, self.values | entries), self.sites)

    def _mass(self) -> Any:
        mass = np.zeros((self.sites, len(self.equations), len(self._top)), complex)
        slots = {node: sp.Dummy() for node in self.taps}
        for row, equation in enumerate(self.equations):
            for node, (name, step) in self._level.items():
                if step == self._top[name] and (slope := equation.xreplace(slots).diff(slots[node])) != 0:
                    if slope.has(*slots.values()):
                        raise InputError(
                            f"to be integrated, the equations must be linear in the latest value of {name}"
                        )
                    mass[:, row, list(self._top).index(name)] += self._number(slope) * self._multipliers[node]
        if (np.linalg.cond(mass) > 1e12).any():
            raise InputError("to be integrated, the equations must give the latest value of every field")
        return mass

    def _number(self, expression: sp.Expr) -> complex:
        return complex(evaluate_on_arrays(expression, self.values))


def integrate(rate: Callable[[float, Any], Any], start: Any, duration: float, evaluations: int = _EVALUATIONS) -> Any:
    """The state at the end, by an eighth-order Runge–Kutta method."""
    scale, calls = np.abs(start).max() or 1.0, itertools.count()

    def counted(time: float, state: Any) -> Any:
        count = next(calls)
        if count > evaluations or (count > _FORETELLING and count * duration > 2 * evaluations * time):
            raise CheckError(
                f"the integration would be past the limit of {evaluations:,} evaluations: "
                "it is stiff, oscillates fast, or blows up"
            )
        return rate(time, state)

    with np.errstate(all="ignore"):
        run = solve_ivp(
            counted, (0, duration), start.ravel(), "DOP853", t_eval=[duration], rtol=1e-9, atol=1e-10 * scale
        )
    if not run.success:
        raise CheckError(f"the integration failed: {run.message}")
    return run.y[:, -1].reshape(start.shape)
