"""The steady profile of an open chain, by kinetic Monte Carlo."""

import math

import numpy as np

from ....core.kinds import Floats
from ...finite.monte_carlo.compiler import compile_process
from ..reservoirs.steady import SteadyProblem
from .samples import Sampler
from .waves import density_profiles

SITES = 48
_COPIES, _SNAPSHOTS = 32, 150
_EVENTS = 400_000_000


def simulated_profile(problem: SteadyProblem, *, seed: int = 0) -> tuple[Floats, Floats]:
    """Return the mean density on each site, and its standard error. Any parameters have typical values.

    The chains start uniform, relax for many times as long as their slowest wave takes, and are then averaged in time.
    """
    from ...finite.monte_carlo.simulator import Simulator  # Numba is needed only here

    theory = problem.theory
    sampler, rules = Sampler(theory.general.numbers), theory.rules
    simulator = Simulator(compile_process(rules, {**sampler.values, rules.small: 0.0}), SITES, ring=False)
    for_states, *for_events = np.random.SeedSequence(seed).spawn(2 + _SNAPSHOTS)
    states = sampler.draw(_COPIES, SITES, np.random.default_rng(for_states))
    relaxation = 10 * SITES**2 / (math.pi**2 * problem.typical_diffusion)
    simulator.advance(states, relaxation, seed=for_events[0], most=_EVENTS)
    totals = np.zeros((_COPIES, SITES))
    for own in for_events[1:]:
        simulator.advance(states, 4 * relaxation / _SNAPSHOTS, seed=own, most=_EVENTS // _SNAPSHOTS)
        totals += density_profiles(theory, states, sampler.values)[0]
    means = totals / _SNAPSHOTS
    return means.mean(axis=0), means.std(axis=0, ddof=1) / math.sqrt(_COPIES)
