"""The lattice beside its reduced equations, for several values of the small parameter."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from ...algebra import work
from ...algebra.arrays import evaluate_on_arrays
from ...algebra.truncated import Order, just_past
from ...common.parameters import whole_number
from ...errors import CheckError, ExpansionError, InputError
from ...lattice.equations import Tap
from ..presentation.solved import Solved
from ..problem.shifts import Shifts
from ..solving.residual import with_background
from ..solving.solver import Solver
from .grid import Box, Numbers, RightHandSide, numbers
from .ring import Level, Ring, integrate

_SITES = 200_000
_SITE_STEPS = 2e9  # sites × time


@dataclass(frozen=True)
class Run:
    """The fields at the end, by name, over the `coordinate`: on the `lattice`, and as `reduced` predicts them.

    `error` is the root mean square of their difference, over that of the fields' departure from their means,
    at the start or at the end, whichever is larger.
    """

    small: float
    time: float
    error: float
    coordinate: Any
    lattice: Mapping[str, Any]
    reduced: Mapping[str, Any]


@dataclass(frozen=True)
class Convergence:
    """The error should fall at least as the small parameter to the power `predicted`."""

    runs: tuple[Run, ...]
    predicted: Fraction

    @property
    def observed(self) -> float:
        """The slope between the two smallest values."""
        fine, coarse = sorted(self.runs, key=lambda run: run.small)[:2]
        return math.log(coarse.error / fine.error) / math.log(coarse.small / fine.small)

    def __repr__(self) -> str:
        rows = [f"small = {run.small:.4g}: error {run.error:.3g} at time {run.time:.6g}" for run in self.runs]
        return "\n".join([*rows, f"the error falls at order {self.observed:.2f}; predicted {self.predicted}"])


def compare(
    solved: Solved,
    flows: Mapping[str, Mapping[Any, sp.Expr]],
    initial: Mapping[str, Callable[[Any], Any]],
    *,
    slow: Order,
    small: Sequence[float],
    length: float,
    duration: float,
    values: Mapping[str, Any],
    points: int,
) -> Convergence:
    """See `Reduction.compare_with_lattice`."""
    points = whole_number("points", points, least=8, most=_SITES)
    if set(initial) != set(flows):
        raise InputError(f"give an initial function for each of {', '.join(flows)}")
    if not (all(0 < number < math.inf for number in (*small, length, duration)) and len(set(small)) > 1):
        raise InputError("give a positive length and duration, and two or more values of the small parameter")
    grid = length * (np.arange(points) / points - 0.5)
    start = {name: np.broadcast_to(initial[name](grid), points) for name in flows}
    setups = [_Setup(solved, values, wanted, length, duration, slow) for wanted in small]
    return Convergence(tuple(setup.run(flows, start) for setup in setups), Fraction(_predicted(solved, slow)))


def _predicted(solved: Solved, slow: Order) -> Order:
    """The first term left out of a flow acts for the whole time, and the first left out of a field is seen at once."""
    further = Solver(solved.problem)
    reach: Order = 0
    with suppress(ExpansionError), work.separately():
        for extra in (1, 2):
            further.solve(solved.through + extra * further.linear.weight)
            reach = extra * further.linear.weight
    flows = [k for flow in further.flows.values() for k in flow.terms if solved.through < k <= solved.through + reach]
    fields = [k for series in further.corrections.values() for k in series.terms if k > solved.fields_through]
    beyond = reach + further.linear.weight
    return min(
        min(flows, default=solved.through + beyond) - slow,
        min(fields, default=solved.fields_through + beyond) - min(further.orders.values()),
    )


class _Setup:
    """One value of the small parameter."""

    def __init__(
        self, solved: Solved, values: Mapping[str, Any], wanted: float, length: float, duration: float, slow: Order
    ) -> None:
        self.solved, self.problem, self.length = solved, solved.problem, length
        (axis,), (self.space,) = self.problem.axes, self.problem.lattice.space
        name, power = self.problem.model.smallness.unit.as_base_exp()

        def at(small: float) -> Numbers:
            return numbers(self.problem, {**values, name.name: small ** (1 / float(power))})

        slope = float(np.real(evaluate_on_arrays(axis.slopes[self.space], at(wanted))))
        self.sites = max(8, round(length / (slope * wanted ** float(axis.weight))))
        self.small = (length / (slope * self.sites)) ** (1 / float(axis.weight))
        self.values, self.time = at(self.small), duration / self.small ** float(slow)
        self.time = max(1, round(self.time)) if self.problem.lattice.discrete else self.time
        if self.sites > _SITES or self.sites * self.time > _SITE_STEPS:
            raise InputError(
                f"{self.sites:,} sites for the time {self.time:.3g} is past the limit of {_SITE_STEPS:.0e}"
            )

    def run(self, flows: Mapping[str, Mapping[Any, sp.Expr]], start: Mapping[str, Any]) -> Run:
        ring = Ring(self.problem, self.values, self.sites)
        rate = RightHandSide(self.problem, flows, self.values, self.length)
        stack = np.array(list(start.values()), dtype=float if rate.real else complex)
        end = dict(zip(start, integrate(rate, stack, self.time), strict=True))
        initial = {level: self._field(level, start, 0) for level in ring.levels}
        found = ring.advance(initial, self.time)
        first = {name: min(step for field, step in ring.levels if field == name) for name, _ in ring.levels}
        lattice = {name: found[name, step] for name, step in first.items() if name in self.solved.fields}
        reduced = {name: self._field((name, first[name]), end, self.time) for name in lattice}
        # At the end, a standing wave may happen to be near zero.
        snapshots = [list(reduced.values()), [initial[name, first[name]] for name in lattice]]
        size = max(float(np.linalg.norm([array - array.mean() for array in arrays])) for arrays in snapshots)
        error = np.linalg.norm([lattice[name] - reduced[name] for name in lattice]) / size
        if not np.isfinite(error):
            raise CheckError("the lattice has blown up, or the fields are uniform")
        coordinate = self.length * (np.arange(self.sites) / self.sites - 0.5)
        return Run(self.small, self.time, float(error), coordinate, lattice, reduced)

    def _field(self, level: Level, amplitudes: Mapping[str, Any], time: float) -> Any:
        """From the amplitudes, with the carriers' seam where the amplitudes are smallest."""
        solved, problem, (name, step) = self.solved, self.problem, level
        still = dict.fromkeys(problem.model.variables, 0)
        moved = still | {problem.lattice.time: step}
        shifts, orders = (moved, still) if problem.lattice.discrete else (still, moved)
        fields = with_background(problem, solved.solver.corrections, just_past(solved.fields_through))
        # The derivatives of a slow field are smaller than it is, and need as many orders more.
        cut = just_past(solved.fields_through + abs(step) * solved.through)
        shifted = Shifts(
            problem.jets,
            problem.axes,
            {f: replace(s, precision=cut) for f, s in fields.items()},
            solved.solver.flows,
            cut,
        )
        series = shifted.entry(Tap(name, {v: sp.S(n) for v, n in shifts.items()}, orders))
        fine = {key: _resampled(array, self.sites) for key, array in amplitudes.items()}
        box, total = Box(problem, self.values, self.length), np.zeros(self.sites, complex)
        for order, term in series.terms.items():
            for harmonic, part in solved.to_sympy.by_harmonic(term).items():
                k, rate = (
                    evaluate_on_arrays(harmonic.rates[v], self.values) for v in (self.space, problem.lattice.time)
                )
                carrier = np.exp(1j * (k * self._positions(time) + rate * time))
                total += self.small ** float(order) * box.evaluate(solved.to_sympy.plain(part), fine) * carrier
        return total if problem.model.complex_fields else total.real

    def _positions(self, time: float) -> Any:
        """The sites, numbered so that the seam, where a carrier need not join up, has moved with the frame."""
        frame, (axis,), sites = self.solved.frame, self.problem.axes, np.arange(self.sites)
        if frame is None or axis.coordinate not in frame.renamed:
            return sites
        place = frame.changes[frame.renamed[axis.coordinate]].xreplace({axis.coordinate: sp.S.Zero})
        seam = -np.real(evaluate_on_arrays(place, self.values | {self.problem.lattice.time: time})) / self.length
        return sites + self.sites * np.ceil(seam - sites / self.sites)


def _resampled(array: Any, count: int) -> Any:
    """By Fourier interpolation."""
    spectrum, kept = np.fft.fft(array) / len(array), (min(len(array), count) - 1) // 2
    wider = np.zeros(count, complex)
    wider[: kept + 1], wider[-kept:] = spectrum[: kept + 1], spectrum[-kept:]
    return np.fft.ifft(wider) * count
