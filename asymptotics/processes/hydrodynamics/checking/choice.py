"""A profile, parameters and a duration for which each term of a continuum equation matters."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

from ....core.algebra.arrays import evaluate_on_arrays
from ....core.algebra.functions import Entry, jets, split_jet, symbols_outside_entries
from ....core.algebra.sampling import Positions
from ....core.kinds import Floats, Real
from ....errors import InputError
from ....language.rules import Rules
from ....reduction.checking.grid import Box, numbers
from ....reduction.results import Reduction
from .initial_states import draw_states, exclusive_groups

_POINTS = 32
# The lengths of the two lattices. A diffusive sample costs their cube. A driven process nears its limit more slowly.
SITES = {"diffusive": (16, 32), "driven": (256, 512)}
_TRIED = 40  # random states of the box, in which no rate may be negative
_MARGIN = 1.1  # by which the parameters may then still change
_PENALTY = 1_000  # on a negative rate, relative to the largest of that jump
_UNCANCELLED = 0.5  # the least size of the sum of the terms, relative to the largest
_CHANGE = 0.9  # of the profile over the run, at its initial rate


@dataclass(frozen=True)
class Choice:
    """The arguments of `compare_with_lattice`."""

    initial: Mapping[str, Callable[[Floats], Floats]]
    small: list[float]
    length: float
    duration: float
    values: Mapping[str, float]
    points: int

    @property
    def sites(self) -> int:
        """The length of the coarser lattice."""
        return self.points // 2


def choose(rules: Rules, reduction: Reduction, *, ring: bool) -> Choice:
    """The parameters and the length of the box are moved until the leading terms are of one size.

    They are kept where no rate is negative, and where the terms do not cancel.
    """
    if not reduction.on_a_line:
        raise InputError("the simulation is for one dimension, and one small parameter")
    problem, slow = reduction._solved.problem, reduction.slow_order
    (axis,) = problem.axes
    lengths = SITES["diffusive" if slow > axis.weight else "driven"]
    rates = {name: amplitude_rate.get(slow, sp.S.Zero) for name, amplitude_rate in reduction._amplitude_rates().items()}
    parameters = Positions(rules.expressions()).in_order(rules.parameters)
    names, groups = [parameter.name for parameter in parameters], _groups(rates)
    places = np.arange(_POINTS) / _POINTS - 0.5
    profiles = _profiles(rules, reduction)
    amplitudes = {name: profile(places) for name, profile in profiles.items()}

    means = {name: _mean(rules, name, places) for name in rules.species}
    states = draw_states(rules, means, _TRIED, np.random.default_rng(0))

    def box(logarithms: Floats) -> Box:
        *values, length = np.exp(logarithms)
        small = dict.fromkeys((symbol.name for symbol in rules.smallness.scaled), 1)
        return Box(problem, numbers(problem, dict(zip(names, map(float, values), strict=True)) | small), float(length))

    def small_values(grid: Box) -> list[float]:
        slope = float(np.real(evaluate_on_arrays(next(iter(axis.slopes.values())), grid.values)))
        return [(grid.lengths[0] / (slope * sites)) ** (1 / float(axis.weight)) for sites in lengths]

    def lowest_rate(values: Floats, grid: Box) -> float:
        """Return the lowest rate, with room for the rounding of the values and for any finer lattice."""
        coarse, fine = small_values(grid)
        return min(
            _lowest_rate(rules, states, dict(zip(parameters, values * factor, strict=True)), small)
            for factor in (_MARGIN, 1 / _MARGIN)
            for small in (coarse * _MARGIN, fine / 4)
        )

    def speed(grid: Box) -> float:
        return float(np.linalg.norm([grid.evaluate(rate, amplitudes) for rate in rates.values()]))

    def imbalance(logarithms: Floats) -> Floats:
        grid = box(logarithms)
        sizes = np.log([np.linalg.norm(grid.evaluate(group, amplitudes)) + 1e-30 for group in groups] or [1])
        # The length is the last to move, since it sets how small the small parameter is.
        moves = [*(0.02 * (logarithms - start)[:-1]), 0.1 * logarithms[-1]]
        # Terms of one size may cancel, as hops to the left and to the right do.
        cancellation = min(0.0, np.log(speed(grid) / _UNCANCELLED + 1e-30) - sizes.max())
        negative = lowest_rate(np.exp(logarithms[:-1]), grid)
        return np.array([*(sizes - sizes.mean()), *moves, 10 * cancellation, _PENALTY * negative])

    start = np.append(np.log(np.linspace(1, 0.6, len(names))), 0)
    best = least_squares(imbalance, start, bounds=(-8, 8), xtol=1e-3, diff_step=1e-4).x
    best = np.log([float(f"{value:.2g}") for value in np.exp(best)])
    grid, length = box(best), float(np.exp(best[-1]))
    variation = np.linalg.norm([array - array.mean() for array in amplitudes.values()])
    if not speed(grid) > 0:
        raise InputError("the equation predicts no change at its leading order")
    return Choice(
        initial={name: lambda x, profile=profile: profile(x / length) for name, profile in profiles.items()},
        small=small_values(grid),
        length=length,
        duration=float(_CHANGE * variation / speed(grid)) * (1 if ring else 2),  # the ends need time to be felt
        values=dict(zip(names, (float(f"{value:.2g}") for value in np.exp(best[:-1])), strict=True)),
        points=max(lengths),
    )


def _groups(rates: Mapping[str, sp.Expr]) -> list[sp.Expr]:
    """The terms of each equation, with those together that have the same parameters and as many derivatives."""
    groups: dict[tuple[object, ...], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for name, rate in rates.items():
        for term in (term for term in sp.Add.make_args(sp.expand_mul(rate)) if term != 0):
            powers = term.as_powers_dict()
            count = sum(powers.get(jet, 0) * sum(split_jet(jet)[1].values()) for jet in jets(term))
            groups[name, term.as_independent(*jets(term), as_Add=False)[0].as_coeff_Mul()[1], count] += term
    return list(groups.values())


def _lowest_rate(rules: Rules, states: Floats, values: Mapping[sp.Expr, float], small: float) -> float:
    """Return the lowest rate over these states of a ring and over the jumps, or 0 if none is negative.

    A rate that cannot be evaluated is left to the simulator.
    """
    lowest = 0.0
    for jump in rules.jumps.values():
        known: dict[sp.Expr, Real] = {**values, rules.small: small}
        for variable in jump.rate.atoms(sp.Indexed):
            offset = int(variable.indices[0].as_coeff_Add()[0])
            known[variable] = np.roll(states[:, :, rules.species.index(variable.base.name)], -offset, axis=1)
        with suppress(InputError), np.errstate(all="ignore"):
            rates = np.nan_to_num(np.real(evaluate_on_arrays(jump.rate, known)))
            lowest = min(lowest, float(np.min(rates) / (np.abs(rates).max() or 1)))
    return lowest


def _mean(rules: Rules, name: str, x: Floats) -> Floats:
    """Return the initial mean of a variable, over a box of length 1.

    Each variable is a strong wave, with a phase of its own.
    """
    species = Positions(rules.expressions()).in_order(map(sp.Symbol, rules.species))
    wave = np.cos(2 * np.pi * (x + species.index(sp.Symbol(name)) / 3))
    group_sizes = {member: len(group) for group in exclusive_groups(rules) for member in group}
    if name in group_sizes:
        return 0.45 / group_sizes[name] * (1 + 0.85 * wave)
    return 0.15 + 0.7 * wave if name in rules.states.spins else 1 + 0.8 * wave


def _profiles(rules: Rules, reduction: Reduction) -> dict[str, Callable[[Floats], Floats]]:
    """Return the initial profile of each amplitude, over a box of length 1."""
    amplitudes = reduction._solved.problem.amplitudes

    def profile(name: str) -> Callable[[Floats], Floats]:
        of = amplitudes[name].of
        if amplitudes[name].order or symbols_outside_entries(of):
            return lambda x: 0.5 + 0.4 * np.cos(2 * np.pi * x)
        return lambda x: np.real(evaluate_on_arrays(of, {e: _mean(rules, e.label, x) for e in of.atoms(Entry)}))

    return {name: profile(name) for name in reduction.equations}
