"""The process, by its exact means or simulated, beside its continuum equation on lattices of several lengths."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from ....core.algebra.arrays import evaluate_on_arrays
from ....core.algebra.functions import jets
from ....core.arguments import whole_number
from ....core.kinds import Floats, Progress
from ....core.taylor.leading import terms_through
from ....errors import CheckError, InputError
from ....language.rules import Rules
from ....reduction.checking.convergence import Setup, require_runs
from ....reduction.checking.interval import Interval
from ....reduction.results import Reduction
from ...analysis import Analysis
from ...averages import first_moments
from ...finite.monte_carlo.compiler import compile_process, require_jumps_alone
from ...linear import products
from ..ends.conditions import BoundaryCondition, terms_by_end
from .choice import Choice, choose
from .exact_means import ExactMeans
from .initial_states import draw_states
from .results import ClosureCheck, SimulatedRun

if TYPE_CHECKING:
    from ...finite.monte_carlo.simulator import Simulator

EVENTS = 25_000_000  # in the run with the most sites, unless the number of samples is given
MOST_EVENTS = 4_000_000_000  # in any run
FEWEST_SAMPLES = 16
_FEWEST_SITES, _MOST_SITES = 300, 25_000  # for the exact means; the second counts each variable
_MOST_SAMPLES = 40_000  # that are chosen
_STATE = 20_000_000  # samples × sites × variables
_PILOT = 4  # samples, which show how many events one takes

Initial = Mapping[str, Callable[[Floats], Floats]]


@dataclass(frozen=True)
class _Modes:
    """The excess of the process over the equation in the longest waves, its variance, and the predicted change."""

    excess: Floats
    variance: Floats
    size: float


def compare(
    rules: Rules,
    reduction: Reduction,
    conditions: Sequence[BoundaryCondition] | None,
    initial: Initial,
    *,
    small: Sequence[float],
    length: float,
    duration: float,
    values: Mapping[str, object],
    points: int,
    seed: int,
    samples: int | None = None,
    progress: Progress,
) -> ClosureCheck:
    """Simulate the process beside its equation, as `Process.compare_with_lattice` describes.

    With no `conditions`, the lattice is a ring.
    """
    require_jumps_alone(rules)
    solved = reduction._solved
    points = require_runs(solved, initial, small=small, length=length, duration=duration, points=points)
    _require_no_carrier(reduction)
    samples = None if samples is None else whole_number("samples", samples, least=FEWEST_SAMPLES, most=10**7)
    setups = [Setup(solved, values, wanted, length, duration, reduction.slow_order) for wanted in small]
    for setup in setups:
        setup.require_short_run()
    finest = max(setup.sites for setup in setups)
    if len({setup.sites for setup in setups}) < len(setups):
        raise InputError("two values of the small parameter give the same number of sites")
    seeds = np.random.SeedSequence(whole_number("seed", seed, least=0, most=2**63)).spawn(len(setups))
    outcomes = []
    for setup, own in zip(setups, seeds, strict=True):
        run = _Simulation(rules, setup, *_predicted(setup, reduction, conditions, initial, points))
        # A coarse run weighs less in the extrapolation, and its samples are cheaper.
        outcomes.append(run.simulate(samples, EVENTS * (setup.sites / finest) ** 2, own, progress))
    return _extrapolated(rules, setups, outcomes)


def check_closure(
    analysis: Analysis,
    reduction: Reduction,
    conditions: Sequence[BoundaryCondition] | None,
    *,
    seed: int,
    progress: Progress,
) -> ClosureCheck:
    """Choose a profile and parameters, and compare by the exact means if they close, and otherwise by simulation."""
    rules = analysis.rules
    if not analysis.means_close:
        require_jumps_alone(rules)
    choice = choose(rules, reduction, ring=conditions is None)
    if analysis.means_close:
        return _compare_with_exact_means(analysis, reduction, conditions, choice, progress)
    return compare(rules, reduction, conditions, seed=seed, progress=progress, **vars(choice))


def _compare_with_exact_means(
    analysis: Analysis,
    reduction: Reduction,
    conditions: Sequence[BoundaryCondition] | None,
    choice: Choice,
    progress: Progress,
) -> ClosureCheck:
    """Integrate the exact means of ever longer lattices, until they agree with the equation or grow too long."""
    rules, solved = analysis.rules, reduction._solved
    _require_no_carrier(reduction)
    (axis,) = solved.problem.axes
    setups, outcomes, sites = [], [], _FEWEST_SITES
    while True:
        progress("integrating the exact means", sites / _MOST_SITES)
        small = choice.small[0] * (choice.sites / sites) ** (1 / float(axis.weight))
        setup = Setup(solved, choice.values, small, choice.length, choice.duration, reduction.slow_order)
        prediction = _Prediction(rules, setup, *_predicted(setup, reduction, conditions, choice.initial, choice.points))
        means = ExactMeans(analysis, setup.values, setup.sites).advance(prediction.start, setup.time)
        run, size = prediction.compared_with(means, np.zeros_like(means), samples=0, events=0)
        excess = (prediction.waves @ (means - prediction.stacked(prediction.end))).ravel()
        setups.append(setup)
        outcomes.append((run, _Modes(excess, np.zeros_like(excess), size)))
        sites *= 3
        if len(outcomes) < 2:
            continue
        check = _extrapolated(rules, setups[-2:], outcomes[-2:])
        if check.agrees:
            return check
        if len(outcomes) > 2 and sites * len(rules.species) > _MOST_SITES:
            # Near their limit the lattices change as 1/N. Before that, they may look settled and still move on.
            earlier = _extrapolated(rules, setups[-3:-1], outcomes[-3:-1])
            settled = check.extrapolation < min(earlier.extrapolation / 2, check.deviation / 10)
            return replace(check, too_short=not settled or _rates_are_far_apart(analysis, setup))


def _rates_are_far_apart(analysis: Analysis, setup: Setup) -> bool:
    """Return whether a lattice of this length may not yet tell a slow rule of order 1 from one of a higher order."""
    generator, small = analysis.generator, analysis.rules.small
    sizes = []
    for moment in first_moments(analysis.rules, generator):
        for weight in products(generator, moment.rate, moment.of.indices[0]).values():
            terms = terms_through(weight, small, 2).values()
            sizes += [abs(evaluate_on_arrays(term, setup.values)) for term in terms]
    return bool(100 * max(sizes) > setup.sites * min(size for size in sizes if size))


def _require_no_carrier(reduction: Reduction) -> None:
    solved = reduction._solved
    if any(carrier.angle != 0 for name, carrier in solved.problem.jets.carriers.items() if name in solved.names):
        raise InputError("the comparison with the process is for amplitudes with no carrier")


def _predicted(
    setup: Setup, reduction: Reduction, conditions: Sequence[BoundaryCondition] | None, initial: Initial, points: int
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return the means that the equation has at the start and at the end."""
    try:
        if conditions is None:
            return setup.predicted_fields(reduction._amplitude_rates(), initial, points)
        return _between_ends(setup, reduction, conditions, initial)
    except CheckError as error:
        raise CheckError(f"the continuum equation has no solution to compare with, since {error}") from None


def _extrapolated(
    rules: Rules, setups: Sequence[Setup], outcomes: Sequence[tuple[SimulatedRun, _Modes]]
) -> ClosureCheck:
    """Extrapolate the two longest lattices to an infinite one."""
    (fine, near), (coarse, far) = sorted(outcomes, key=lambda outcome: outcome[0].small)[:2]
    weight = len(fine.coordinate) / (len(fine.coordinate) - len(coarse.coordinate))
    excess = weight * near.excess + (1 - weight) * far.excess
    variance = weight**2 * near.variance + (1 - weight) ** 2 * far.variance
    return ClosureCheck(
        runs=tuple(run for run, _ in outcomes),
        deviation=float(np.linalg.norm(excess)) / near.size,
        noise=math.sqrt(variance.sum()) / near.size,
        extrapolation=float(np.linalg.norm(excess - near.excess)) / near.size,
        values={symbol.name: setups[0].values[symbol] for symbol in rules.parameters},
    )


def _between_ends(
    setup: Setup, reduction: Reduction, conditions: Sequence[BoundaryCondition], initial: Initial
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The fields at the start and at the end, at the leading order, for which the conditions are derived."""
    slow, small = reduction.slow_order, setup.problem.small
    rates = {
        name: small**slow * amplitude_rate.get(slow, sp.S.Zero)
        for name, amplitude_rate in reduction._amplitude_rates().items()
    }
    places = setup.length * ((np.arange(setup.sites) + 0.5) / setup.sites - 0.5)
    start = {name: np.broadcast_to(initial[name](places), setup.sites) for name in rates}
    end = Interval(rates, terms_by_end(conditions), setup.values, setup.length).advance(initial, setup.time, places)

    def fields(amplitudes: Mapping[str, Floats]) -> dict[str, Floats]:
        leading = {name: reduction._spelling.inward(field[0]) for name, field in reduction.fields.items()}
        known = setup.values | {jet: amplitudes[jet.name] for jet in jets(sp.Tuple(*leading.values()))}
        return {
            name: np.broadcast_to(np.real(evaluate_on_arrays(t, known)), setup.sites) for name, t in leading.items()
        }

    return fields(start), fields(end)


class _Prediction:
    """The prediction at one value of the small parameter. `start` and `end` are the means that the equation has."""

    def __init__(self, rules: Rules, setup: Setup, start: Mapping[str, Floats], end: Mapping[str, Floats]) -> None:
        self.rules, self.setup, self.start, self.end = rules, setup, start, end
        ring = not rules.has_ends
        self.places = (np.arange(setup.sites) + (0 if ring else 0.5)) / setup.sites
        if ring:
            # In the moving frame, where the excess has the same phase for each value of the small parameter.
            moving = self.places - setup.drift(setup.time)
            waves = [wave(2 * np.pi * k * moving) for k in (1, 2) for wave in (np.cos, np.sin)]
        else:
            waves = [np.cos(np.pi * k * self.places) for k in (1, 2, 3)]
        self.waves = np.array([np.ones(setup.sites), *(np.sqrt(2) * wave for wave in waves)]) / setup.sites

    def stacked(self, means: Mapping[str, Floats]) -> Floats:
        """Return the means as an array of sites × variables."""
        return np.stack([np.real(means[name]) for name in self.rules.species], axis=1)

    def compared_with(self, means: Floats, errors: Floats, *, samples: int, events: int) -> tuple[SimulatedRun, float]:
        """Return the run in which the lattice has these means, and the size of the change that is predicted."""
        start, end = self.stacked(self.start), self.stacked(self.end)
        variation = max(float(np.sqrt(np.mean((a - a.mean(axis=0)) ** 2))) for a in (start, end))
        change = float(np.linalg.norm(self.waves @ (end - start)))
        if not (np.isfinite(means).all() and max(variation, change) > 1e-12):
            raise CheckError("the process has blown up, or its means are uniform and steady")
        run = SimulatedRun(
            small=self.setup.small,
            time=self.setup.time,
            error=float(np.sqrt(np.mean((means - end) ** 2))) / max(variation, change),
            noise=float(np.sqrt(np.mean(errors**2))) / max(variation, change),
            coordinate=self.setup.length * (self.places - 0.5),
            lattice=dict(zip(self.rules.species, means.T, strict=True)),
            standard_error=dict(zip(self.rules.species, errors.T, strict=True)),
            reduced=dict(zip(self.rules.species, end.T, strict=True)),
            samples=samples,
            events=events,
        )
        return run, max(change, variation / 4)


class _Simulation(_Prediction):
    """The prediction, and kinetic Monte Carlo beside it."""

    @cached_property
    def simulator(self) -> "Simulator":
        """The process, compiled for this lattice."""
        from ...finite.monte_carlo.simulator import Simulator  # Numba is needed only here

        program = compile_process(self.rules, self.setup.values)
        return Simulator(program, self.setup.sites, ring=not self.rules.has_ends)

    def simulate(
        self, samples: int | None, events: float, seed: np.random.SeedSequence, progress: Progress
    ) -> tuple[SimulatedRun, _Modes]:
        """Simulate this many samples, or else as many as take about this many events."""
        pilot, main = seed.spawn(2)
        cost = max(
            self.setup.sites,
            self._advanced(_PILOT, pilot, MOST_EVENTS // FEWEST_SAMPLES * _PILOT // 8, progress)[2] / _PILOT,
        )
        room = _STATE // (self.setup.sites * len(self.rules.species))
        samples = samples or int(np.clip(min(events / cost, room), FEWEST_SAMPLES, _MOST_SAMPLES))
        if samples * cost > MOST_EVENTS or samples > room:
            raise InputError(
                f"{samples:,} samples are past the limits: {MOST_EVENTS:.0e} events, and {_STATE:.0e} numbers"
            )
        first, last, count = self._advanced(samples, main, 2 * MOST_EVENTS, progress)
        errors = last.std(axis=0, ddof=1) / math.sqrt(samples)
        run, size = self.compared_with(last.mean(axis=0), errors, samples=samples, events=count)
        return run, _Modes(*self._excess(first - self.stacked(self.start), last - self.stacked(self.end)), size=size)

    def _advanced(
        self, samples: int, seed: np.random.SeedSequence, most: int, progress: Progress
    ) -> tuple[Floats, Floats, int]:
        for_states, for_events = seed.spawn(2)
        first = draw_states(self.rules, self.start, samples, np.random.default_rng(for_states))
        last = first.copy()
        try:
            events = self.simulator.advance(last, self.setup.time, seed=for_events, most=most, progress=progress)
        except InputError as error:
            read = {
                variable.base.name for jump in self.rules.jumps.values() for variable in jump.rate.atoms(sp.Indexed)
            }
            real = sorted(name for name in read if not self.rules.states.kind(name))
            if not real:
                raise
            raise InputError(
                f"{error}. {real[0]} is a real number that starts at its mean. If it is a whole number, list it in "
                "`counts`, `binary` or `spins`."
            ) from None
        return first, last, events

    def _excess(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """Return the mean of the simulation minus the prediction, and the variance of that mean.

        What the initial noise, whose mean is zero, explains is taken out.
        """
        initial, final = (np.einsum("ks,nsv->nkv", self.waves, a).reshape(len(a), -1) for a in (before, after))
        if len(final) > 10 * initial.shape[1]:
            slopes = np.linalg.lstsq(initial - initial.mean(axis=0), final - final.mean(axis=0), rcond=1e-8)[0]
            final = final - initial @ slopes * (np.abs(initial).max() > 1e-9)
        return final.mean(axis=0), final.var(axis=0, ddof=1) / len(final)
