"""The lattice beside its reduced equations, for several values of the small parameter."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy as sp

from ...core.algebra import work
from ...core.algebra.arrays import evaluate_on_arrays
from ...core.algebra.functions import conjugate_name
from ...core.algebra.truncated import Order, Series, just_past
from ...core.arguments import whole_number
from ...core.kinds import Array, Floats, Given
from ...errors import CheckError, ExpansionError, InputError
from ...lattice.equations import StencilTerm
from ..presentation.solved import Solved
from ..problem.shifts import Shifts
from ..solving.residual import with_background
from ..solving.solver import Solver
from .grid import Box, Numbers, RightHandSide, numbers
from .ring import Level, PeriodicLattice, integrate
from .runs import Convergence, Run

_SITES = 200_000
_SITE_STEPS = 2e9  # sites × time

AmplitudeRates = Mapping[str, Mapping[Order, sp.Expr]]


def compare(
    solved: Solved,
    amplitude_rates: AmplitudeRates,
    initial: Mapping[str, Callable[[Array], Array]],
    *,
    slow: Order,
    small: Sequence[float],
    length: float,
    duration: float,
    values: Mapping[str, Given],
    points: int,
    evaluations: int,
) -> Convergence:
    """Integrate a chain beside its amplitude equations, as `Reduction.compare_with_lattice` describes."""
    points = require_runs(solved, initial, small=small, length=length, duration=duration, points=points)
    periodic = not _has_a_gap(
        [np.broadcast_to(initial[name](_grid(length, points)), points) for name in amplitude_rates]
    )
    setups = [Setup(solved, values, wanted, length, duration, slow, periodic=periodic) for wanted in small]
    for setup in setups:
        setup.require_short_run()
    if len({setup.sites for setup in setups}) < len(setups):
        raise InputError("two values of the small parameter give the same number of sites. Take them further apart.")
    runs = tuple(
        setup.run(amplitude_rates, initial, points, whole_number("evaluations", evaluations, least=1, most=10**9))
        for setup in setups
    )
    return Convergence(runs, Fraction(predicted_order(solved, slow)))


def require_runs(
    solved: Solved,
    initial: Mapping[str, object],
    *,
    small: Sequence[float],
    length: float,
    duration: float,
    points: int,
) -> int:
    """Raise unless these arguments make sense. Returns the number of points."""
    if set(initial) != set(solved.names) or not all(map(callable, initial.values())):
        raise InputError(f"give an initial function for each of {', '.join(solved.names)}")
    if not (all(0 < number < math.inf for number in (*small, length, duration)) and len(set(small)) > 1):
        raise InputError("give a positive length and duration, and two or more values of the small parameter")
    return whole_number("points", points, least=8, most=_SITES)


def _grid(length: float, points: int) -> Floats:
    return length * (np.arange(points) / points - 0.5)


def _has_a_gap(amplitudes: list[Array]) -> bool:
    """Return whether they all vanish at the ends of the box, where a carrier then need not join up."""
    return all(abs(array[0]) <= 1e-3 * np.abs(array).max() for array in amplitudes)


def predicted_order(solved: Solved, slow: Order) -> Order:
    """Return the order of the error that a comparison with the lattice should show.

    The first term left out of an amplitude equation acts for the whole time, and the first left out of a field is
    seen at once.
    """
    further = Solver(solved.problem)
    reach: Order = 0
    with suppress(ExpansionError), work.separately():
        for extra in (1, 2):
            further.solve(solved.through + extra * further.linear.weight)
            reach = extra * further.linear.weight
    amplitude_rates = [
        k
        for amplitude_rate in further.amplitude_rates.values()
        for k in amplitude_rate.terms
        if solved.through < k <= solved.through + reach
    ]
    fields = [k for series in further.corrections.values() for k in series.terms if k > solved.fields_through]
    beyond = reach + further.linear.weight
    return min(
        min(amplitude_rates, default=solved.through + beyond) - slow,
        min(fields, default=solved.fields_through + beyond) - min(further.orders.values()),
    )


def series_of(solved: Solved, level: Level) -> Series:
    """A field in terms of the amplitudes, after some steps or derivatives in time."""
    problem, (name, step) = solved.problem, level
    still = dict.fromkeys(problem.model.variables, 0)
    moved = still | {problem.lattice.time: step}
    shifts, orders = (moved, still) if problem.lattice.discrete else (still, moved)
    fields = with_background(problem, solved.solver.corrections, just_past(solved.fields_through))
    # The derivatives of a slow field are smaller than it is, and need as many orders more.
    cut = just_past(solved.fields_through + abs(step) * solved.through)
    fields = {field: replace(series, precision=cut) for field, series in fields.items()}
    shifted = Shifts(problem.jets, problem.axes, fields, solved.solver.amplitude_rates, cut)
    return shifted.entry(StencilTerm(name, {v: sp.S(n) for v, n in shifts.items()}, orders))


class Setup:
    """The lattice and its start, at one value of the small parameter.

    If the amplitudes are `periodic`, their carriers must fit the ring.
    """

    def __init__(
        self,
        solved: Solved,
        values: Mapping[str, Given],
        wanted: float,
        length: float,
        duration: float,
        slow: Order,
        *,
        periodic: bool = False,
    ) -> None:
        self.solved, self.problem, self.length = solved, solved.problem, length
        (axis,), (self.space,) = self.problem.axes, self.problem.lattice.space
        name, power = self.problem.model.smallness.unit.as_base_exp()

        def at(small: float) -> Numbers:
            return numbers(self.problem, {**values, name.name: small ** (1 / float(power))})

        slope = float(np.real(evaluate_on_arrays(axis.slopes[self.space], at(wanted))))
        spacing = slope * wanted ** float(axis.weight)
        if not length <= _SITES * spacing:
            raise InputError(f"a box of length {length:.3g} is past the limit of {_SITES:,} sites")
        self.sites = max(8, round(length / spacing))
        drives = [evaluate_on_arrays(h.rates[self.space], at(wanted)) for h in self.problem.drives.values()]
        self._fit_the_drives(np.real(drives) / (2 * np.pi))
        if periodic:
            self.sites = self._fitting(at(wanted))
        self.small = (length / (slope * self.sites)) ** (1 / float(axis.weight))
        self.values, self.time = at(self.small), duration / self.small ** float(slow)
        self.time = max(1, round(self.time)) if self.problem.lattice.discrete else self.time
        self.twists = self._twists() if periodic else {}

    def require_short_run(self) -> None:
        """Raise if following every site through every unit of time would take too long."""
        if self.sites > _SITES or self.sites * self.time > _SITE_STEPS:
            raise InputError(
                f"{self.sites:,} sites for the time {self.time:.3g} is past the limit of {_SITE_STEPS:.0e}"
            )

    def _fit_the_drives(self, turns: Floats) -> None:
        """A coefficient that is periodic in the site must join up on the ring."""
        fits = (p for p in range(1, self.sites + 1) if np.allclose(p * turns, np.round(p * turns), rtol=0, atol=1e-9))
        if not (period := next(fits, 0)):
            raise InputError("the period of a coefficient is no whole number of sites, so it does not fit a ring")
        self._period, self.sites = period, period * round(self.sites / period)

    def _fitting(self, values: Numbers) -> int:
        """The number of sites, within a tenth of those wanted, on which the carriers come closest to joining up."""
        turns = np.array(list(self._wavenumbers(values).values())) / (2 * np.pi)
        counts = np.arange(self.sites - self.sites // 10, self.sites + self.sites // 10 + 1)
        counts = counts[counts % self._period == 0]
        counts = counts[np.argsort(np.abs(counts - self.sites), kind="stable")]
        mismatches = np.abs(np.outer(counts, turns) - np.round(np.outer(counts, turns))).max(axis=1)
        return int(counts[np.argmax(mismatches < mismatches.min() + 1e-9)])

    def _twists(self) -> dict[str, float]:
        """Return the least twist of each amplitude for which the factor exp(i·twist·X) makes its wave fit the ring."""
        turns = {name: k * self.sites / (2 * np.pi) for name, k in self._wavenumbers(self.values).items()}
        twists = {name: 2 * np.pi * (round(count) - count) / self.length for name, count in turns.items()}
        twists = {name: twist for name, twist in twists.items() if abs(twist) > 1e-9}
        if any(
            conjugate_name(name) not in self.problem.amplitudes
            for name in twists
            if self.problem.model.closed_under_conjugation
        ):
            raise InputError("the carrier of a real amplitude does not fit the ring. Take a smaller small parameter.")
        return twists

    def _wavenumbers(self, values: Numbers) -> dict[str, float]:
        carriers = {name: self.problem.jets.carriers[name] for name in self.solved.names}
        return {name: float(np.real(evaluate_on_arrays(h.rates[self.space], values))) for name, h in carriers.items()}

    def predicted_fields(
        self, amplitude_rates: AmplitudeRates, initial: Mapping[str, Callable[[Array], Array]], points: int
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """Return the fields that the amplitude equations predict at every site, at the start and at the end."""
        start, end = self._amplitudes(amplitude_rates, initial, points)
        names = self.solved.fields
        return {n: self._field((n, 0), start, 0) for n in names}, {
            n: self._field((n, 0), end, self.time) for n in names
        }

    def _amplitudes(
        self, amplitude_rates: AmplitudeRates, initial: Mapping[str, Callable[[Array], Array]], points: int
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        rate = RightHandSide(self.problem, amplitude_rates, self.values, self.length)
        rate.box.twists = self.twists
        start = {
            name: initial[name](_grid(self.length, points)) * rate.box.twist(name, points) for name in amplitude_rates
        }
        stack = np.array(list(start.values()), dtype=complex)
        stack = stack.real if rate.real else stack
        return start, dict(zip(start, integrate(rate, stack, self.time), strict=True))

    def run(
        self,
        amplitude_rates: AmplitudeRates,
        initial: Mapping[str, Callable[[Array], Array]],
        points: int,
        evaluations: int,
    ) -> Run:
        """Integrate the lattice and the equations."""
        coordinate = _grid(self.length, self.sites)
        ring = PeriodicLattice(self.problem, self.values, self.sites, coordinate)
        start, end = self._amplitudes(amplitude_rates, initial, points)
        before = {level: self._field(level, start, 0) for level in ring.levels}
        found = ring.advance(before, self.time, evaluations)
        first = ring.first_steps
        lattice = {name: found[name, step] for name, step in first.items() if name in self.solved.fields}
        reduced = {name: self._field((name, first[name]), end, self.time) for name in lattice}
        # At the end, a standing wave may happen to be near zero.
        snapshots = [list(reduced.values()), [before[name, first[name]] for name in lattice]]
        size = max(float(np.linalg.norm([array - array.mean() for array in arrays])) for arrays in snapshots)
        error = np.linalg.norm([lattice[name] - reduced[name] for name in lattice]) / size
        if not np.isfinite(error):
            raise CheckError("the lattice has blown up, or the fields are uniform")
        return Run(self.small, self.time, float(error), coordinate, lattice, reduced)

    def _field(self, level: Level, amplitudes: Mapping[str, Array], time: float) -> Array:
        """Build a field from the amplitudes, with the carriers' seam where the amplitudes are smallest."""
        solved, problem = self.solved, self.problem
        series = series_of(solved, level)
        box, total = Box(problem, self.values, self.length), np.zeros(self.sites, complex)
        box.twists = self.twists
        fine = {
            key: _resampled(a / box.twist(key, len(a)), self.sites) * box.twist(key, self.sites)
            for key, a in amplitudes.items()
        }
        for order, term in series.terms.items():
            for harmonic, part in solved.to_sympy.by_harmonic(term).items():
                k, rate = (
                    evaluate_on_arrays(harmonic.rates[v], self.values) for v in (self.space, problem.lattice.time)
                )
                carrier = np.exp(1j * (k * self._positions(time) + rate * time))
                total += self.small ** float(order) * box.evaluate(solved.to_sympy.plain(part), fine, time) * carrier
        return total if problem.model.complex_fields else total.real

    def drift(self, time: float) -> float:
        """How far the moving frame has gone, in lengths of the box."""
        frame, (axis,) = self.solved.frame, self.problem.axes
        if frame is None or axis.coordinate not in frame.renamed:
            return 0.0
        place = frame.changes[frame.renamed[axis.coordinate]].xreplace({axis.coordinate: sp.S.Zero})
        return -float(np.real(evaluate_on_arrays(place, self.values | {self.problem.lattice.time: time}))) / self.length

    def _positions(self, time: float) -> Array:
        """The sites, numbered so that the seam, where a carrier need not join up, has moved with the frame."""
        sites, seam = np.arange(self.sites), 0.0 if self.twists else self.drift(time)
        return sites + self.sites * np.ceil(seam - sites / self.sites)


def _resampled(array: Array, count: int) -> Array:
    """Resample an array to this many points, by Fourier interpolation."""
    spectrum, kept = np.fft.fft(array) / len(array), (min(len(array), count) - 1) // 2
    wider = np.zeros(count, complex)
    wider[: kept + 1], wider[-kept:] = spectrum[: kept + 1], spectrum[-kept:]
    return np.fft.ifft(wider) * count
