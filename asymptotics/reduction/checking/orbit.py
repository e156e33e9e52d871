"""A model with no space beside its amplitude equations, for several values of the small parameter."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Complex

import numpy as np

from ...core.algebra.arrays import evaluate_on_arrays
from ...core.algebra.truncated import Order
from ...core.kinds import Array, Floats
from ...errors import CheckError, InputError
from ..presentation.solved import Solved
from .convergence import AmplitudeRates, predicted_order, series_of
from .grid import RightHandSide, numbers
from .ring import Level, PeriodicLattice, integrate
from .runs import Convergence, Run

_SAMPLES = 240  # times at which the two are compared


def compare_orbits(
    solved: Solved,
    amplitude_rates: AmplitudeRates,
    initial: Mapping[str, object],
    *,
    slow: Order,
    small: Sequence[float],
    duration: float,
    values: Mapping[str, object],
    evaluations: int,
) -> Convergence:
    """Integrate an ODE or a map beside its amplitude equations, as `Reduction.compare_with_lattice` describes."""
    if set(initial) != set(solved.names) or not all(isinstance(value, Complex) for value in initial.values()):
        raise InputError(f"the model has no space, so give an initial number for each of {', '.join(solved.names)}")
    if not (all(0 < number < math.inf for number in (*small, duration)) and len(set(small)) > 1):
        raise InputError("give a positive duration, and two or more values of the small parameter")
    start = np.array([initial[name] for name in amplitude_rates], dtype=complex)
    runs = (_Orbit(solved, amplitude_rates, values, size).run(start, duration, slow, evaluations) for size in small)
    return Convergence(tuple(runs), Fraction(predicted_order(solved, slow)))


class _Orbit:
    """The orbit of an ODE or a map, at one value of the small parameter."""

    def __init__(
        self, solved: Solved, amplitude_rates: AmplitudeRates, values: Mapping[str, object], small: float
    ) -> None:
        self.solved, self.problem, self.small = solved, solved.problem, small
        name, power = self.problem.model.smallness.unit.as_base_exp()
        self.values = numbers(self.problem, {**values, name.name: small ** (1 / float(power))})
        self.rate = RightHandSide(self.problem, amplitude_rates, self.values, ())

    def run(self, start: Array, duration: float, slow: Order, evaluations: int) -> Run:
        """Integrate the model and the amplitude equations."""
        ring, scale = PeriodicLattice(self.problem, self.values, 1), self.small ** float(slow)
        if duration / scale > evaluations:
            raise InputError(f"the time {duration / scale:.3g} is past the limit of {evaluations:,} evaluations")
        times = np.linspace(0, duration / scale, _SAMPLES + 1)
        times = np.unique(np.ceil(times)) if self.problem.lattice.discrete else times
        path = [start.real if self.rate.real else start]
        states = [{level: self._field(level, path[0][:, None], times[:1]) for level in ring.levels}]
        for begin, end in itertools.pairwise(times):
            path.append(integrate(self.rate, path[-1], end - begin, since=begin))
            states.append(ring.advance(states[-1], end - begin, max(200, evaluations // _SAMPLES), start=begin))
        levels = {name: (name, step) for name, step in ring.first_steps.items() if name in self.solved.fields}
        lattice = {name: np.concatenate([state[level] for state in states]) for name, level in levels.items()}
        reduced = {name: self._field(level, np.array(path).T, times) for name, level in levels.items()}
        size = np.linalg.norm([array - array.mean() for array in reduced.values()])
        error = np.linalg.norm([lattice[name] - reduced[name] for name in lattice]) / size
        if not np.isfinite(error):
            raise CheckError("the solution has blown up, or is constant")
        return Run(self.small, float(times[-1]), float(error), times * scale, lattice, reduced)

    def _field(self, level: Level, path: Array, times: Floats) -> Array:
        """Build a field from a row of values for each amplitude."""
        to_sympy, amplitudes = self.solved.to_sympy, dict(zip(self.rate.rates, path, strict=True))
        total = np.zeros(len(times), complex)
        for order, term in series_of(self.solved, level).terms.items():
            for harmonic, part in to_sympy.by_harmonic(term).items():
                carrier = np.exp(
                    1j * evaluate_on_arrays(harmonic.rates[self.problem.lattice.time], self.values) * times
                )
                envelope = self.rate.box.evaluate(to_sympy.plain(part), amplitudes, times)
                total += self.small ** float(order) * envelope * carrier
        return total if self.problem.model.complex_fields else total.real
