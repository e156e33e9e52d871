"""Amplitude equations on an interval with boundary conditions, by Chebyshev collocation."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.interpolate import BarycentricInterpolator

from ...core.algebra.arrays import evaluate_on_arrays
from ...core.algebra.functions import jets, split_jet
from ...core.kinds import Floats
from ...errors import CheckError, InputError
from .grid import Numbers

_POINTS = 40
_STIFFNESS = 1e7  # the rate at which the values at the ends settle on the conditions, over that of the whole run

Conditions = tuple[Sequence[sp.Expr], Sequence[sp.Expr]]
"""The terms that vanish at the left end, and those at the right."""


class Interval:
    """The amplitude equations on the interval from −length/2 to length/2."""

    def __init__(
        self,
        rates: Mapping[str, sp.Expr],
        conditions: Conditions,
        values: Numbers,
        length: float,
    ) -> None:
        self.rates, self.conditions, self.values = rates, conditions, values
        self.nodes = -length / 2 * np.cos(np.linspace(0, np.pi, _POINTS))
        signs = np.array([2, *[1] * (_POINTS - 2), 2]) * (-1) ** np.arange(_POINTS)
        slopes = np.outer(signs, 1 / signs) / (self.nodes[:, None] - self.nodes + np.eye(_POINTS))
        self._derivative, self._weights = slopes - np.diag(slopes.sum(axis=1)), 1 / signs
        self._jets = jets(sp.Tuple(*rates.values(), *conditions[0], *conditions[1]))
        self._ends = held_amplitudes(list(rates), conditions)

    def advance(
        self, initial: Mapping[str, Callable[[Floats], Floats]], time: float, places: Floats
    ) -> dict[str, Floats]:
        """The amplitudes at these places, after this time."""
        start = np.array([np.broadcast_to(initial[name](self.nodes), _POINTS) for name in self.rates], float)
        ends = tuple(np.transpose(self._ends))
        columns = []
        for place in self._ends:
            nudged = start.copy()
            nudged[place] += 1e-6
            columns.append((self._terms(nudged)[1] - self._terms(start)[1]) / 1e-6)
        newton = np.linalg.pinv(np.transpose(columns))

        def rate(_: float, flat: Floats) -> Floats:
            rates, residuals = self._terms(flat.reshape(start.shape))
            rates[ends] = -_STIFFNESS / time * newton @ residuals
            return rates.ravel()

        run = solve_ivp(rate, (0, time), start.ravel(), "BDF", t_eval=[time], rtol=1e-6, atol=1e-8)
        if not run.success:
            raise CheckError(f"the integration failed: {run.message}")
        end = BarycentricInterpolator(self.nodes, run.y[:, -1].reshape(start.shape), axis=1, wi=self._weights)(places)
        return dict(zip(self.rates, end, strict=True))

    def _terms(self, state: Floats) -> tuple[Floats, Floats]:
        """The rates of change at every node, and what is left of the conditions."""
        known = dict(self.values)
        for jet in self._jets:
            unknown, counts = split_jet(jet)
            known[jet] = state[list(self.rates).index(unknown.name)]
            for _ in range(sum(counts.values())):
                known[jet] = self._derivative @ known[jet]

        def on_nodes(term: sp.Expr) -> Floats:
            return np.broadcast_to(np.real(evaluate_on_arrays(term, known)), _POINTS)

        residuals = [on_nodes(term)[end] for end, terms in zip((0, -1), self.conditions, strict=True) for term in terms]
        return np.array([on_nodes(rate) for rate in self.rates.values()]), np.array(residuals)


def held_amplitudes(names: Sequence[str], conditions: Conditions) -> list[tuple[int, int]]:
    """Return the number of the amplitude that each condition holds, with its end, which is 0 or −1.

    An amplitude that no condition holds keeps its own equation at that end.
    """
    found = []
    for end, terms in zip((0, -1), conditions, strict=True):
        held = {split_jet(jet)[0].name for jet in jets(sp.Tuple(*terms))}
        found += [(row, end) for row, name in enumerate(names) if name in held][: len(terms)]
    if len(found) != sum(map(len, conditions)):
        raise InputError("there are more boundary conditions than amplitudes")
    return found
