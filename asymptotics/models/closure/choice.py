"""A profile, parameters and a duration for which each term of a continuum equation matters."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

from ...algebra.arrays import evaluate_on_arrays
from ...algebra.functions import Entry, jets, split_jet, symbols_outside_entries
from ...common.arrays import Floats
from ...errors import InputError
from ...language.rules import Rules
from ...reduction.checking.grid import Box, numbers
from ...reduction.results import Reduction
from .sampling import exclusive_groups

_POINTS = 32
_SITES = {True: (16, 32), False: (64, 128)}  # by whether it is diffusive, for which a sample costs their cube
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


def choose(rules: Rules, reduction: Reduction, *, ring: bool) -> Choice:
    """The parameters and the length of the box are moved until the leading terms are of one size."""
    if not reduction.on_a_line:
        raise InputError("the simulation is for one dimension, and one small parameter")
    problem, slow = reduction._solved.problem, reduction.slow_order
    rates = {name: flow.get(slow, sp.S.Zero) for name, flow in reduction._flows().items()}
    names, groups = [parameter.name for parameter in rules.parameters], _groups(rates)
    places = np.arange(_POINTS) / _POINTS - 0.5
    profiles = _profiles(rules, reduction)
    amplitudes = {name: profile(places) for name, profile in profiles.items()}

    def box(logarithms: Floats) -> Box:
        *values, length = np.exp(logarithms)
        small = dict.fromkeys((symbol.name for symbol in rules.smallness.scaled), 1)
        return Box(problem, numbers(problem, dict(zip(names, map(float, values), strict=True)) | small), float(length))

    def imbalance(logarithms: Floats) -> Floats:
        grid = box(logarithms)
        sizes = np.log([np.linalg.norm(grid.evaluate(group, amplitudes)) + 1e-30 for group in groups] or [1])
        # The length is the last to move, since it sets how small the small parameter is.
        return np.concatenate([sizes - sizes.mean(), 0.02 * (logarithms - start)[:-1], 0.1 * logarithms[-1:]])

    start = np.append(np.log(np.linspace(1, 0.6, len(names))), 0)
    best = least_squares(imbalance, start, bounds=(-8, 8), xtol=1e-3, diff_step=1e-4).x
    best = np.log([float(f"{value:.2g}") for value in np.exp(best)])
    grid, length = box(best), float(np.exp(best[-1]))
    speed = np.linalg.norm([grid.evaluate(rate, amplitudes) for rate in rates.values()])
    variation = np.linalg.norm([array - array.mean() for array in amplitudes.values()])
    if not speed > 0:
        raise InputError("the equation predicts no change at its leading order")
    (axis,) = problem.axes
    slope = float(np.real(evaluate_on_arrays(next(iter(axis.slopes.values())), grid.values)))
    return Choice(
        initial={name: lambda x, profile=profile: profile(x / length) for name, profile in profiles.items()},
        small=[(length / (slope * sites)) ** (1 / float(axis.weight)) for sites in _SITES[slow > axis.weight]],
        length=length,
        duration=float(_CHANGE * variation / speed) * (1 if ring else 2),  # the ends need time to be felt
        values=dict(zip(names, (float(f"{value:.2g}") for value in np.exp(best[:-1])), strict=True)),
        points=_POINTS if slow > axis.weight else 4 * _POINTS,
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


def _profiles(rules: Rules, reduction: Reduction) -> dict[str, Callable[[Floats], Floats]]:
    """For each amplitude, over a box of length 1. Each variable is a strong wave, with a phase of its own."""
    problem, states = reduction._solved.problem, rules.states
    shares = {name: len(group) for group in exclusive_groups(rules) for name in group}

    def mean(name: str, x: Floats) -> Floats:
        wave = np.cos(2 * np.pi * (x + rules.species.index(name) / 3))
        if name in shares:
            return 0.45 / shares[name] * (1 + 0.85 * wave)
        return 0.15 + 0.7 * wave if name in states.spins else 1 + 0.8 * wave

    def profile(name: str) -> Callable[[Floats], Floats]:
        of = problem.amplitudes[name].of
        if problem.amplitudes[name].order or symbols_outside_entries(of):
            return lambda x: 0.5 + 0.4 * np.cos(2 * np.pi * x)
        return lambda x: np.real(evaluate_on_arrays(of, {entry: mean(entry.label, x) for entry in of.atoms(Entry)}))

    return {name: profile(name) for name in reduction.equations}
