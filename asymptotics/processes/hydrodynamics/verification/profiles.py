"""The steady profile of an open chain, by kinetic Monte Carlo."""

import math
from collections.abc import Iterator

import numpy as np

from ....core.kinds import Floats
from ...finite.monte_carlo.compiler import compile_process
from ..reservoirs.steady import SteadyProblem
from ..theory import Theory
from .finding import Finding, Measured, compare_two_lengths, values_of_parameters
from .samples import Sampler
from .waves import density_profiles

_LENGTHS = (12, 24)
_COPIES, _SNAPSHOTS = 32, 100
_EVENTS = 200_000_000


def profile_checks(theory: Theory, *, seed: int) -> Iterator[Finding]:
    """Yield the checks of the mean density on each half of a diffusive chain."""
    problem = SteadyProblem(theory)
    profile = problem.profile((np.arange(200) + 0.5) / 200, typical=True)
    simulated = [simulated_profiles(problem, sites, seed=seed) for sites in _LENGTHS]
    fluctuation = math.sqrt(problem.typical.numbers(theory.measure.susceptibility[0]))
    size = max(float(abs(profile).max()), fluctuation)
    halves = [[part.mean(axis=1) for part in np.split(profiles, 2, axis=1)] for profiles in simulated]
    # Behind a slow reservoir the drop along the chain still grows with its length, and so refutes nothing.
    short_drop, long_drop = (float((left - right).mean()) for left, right in halves)
    is_near_limit = abs(long_drop - short_drop) < abs(long_drop) / 4
    for half, side in enumerate(("left", "right")):
        derived = float(np.split(profile, 2)[half].mean())
        short, long = (Measured(means[half].mean(), means[half].std(ddof=1) / math.sqrt(_COPIES)) for means in halves)
        evidence = (
            f"Its mean is {long} on a simulated chain of {_LENGTHS[1]} sites, and {short} on one of {_LENGTHS[0]}. The "
            f"derived value is {derived:.4g}{values_of_parameters(problem.typical.numbers)}."
        )
        agrees = compare_two_lengths(short, long, (derived, derived), size=size)
        yield Finding(
            f"the {side} half of the steady profile", agrees if agrees or is_near_limit else None, "sample", evidence
        )


def simulated_profiles(problem: SteadyProblem, sites: int, *, seed: int = 0) -> Floats:
    """Return the mean density on each site, with a row for each of some independent chains.

    The chains start uniform, relax for many times as long as their slowest wave takes, and are then averaged in time.
    """
    from ...finite.monte_carlo.simulator import Simulator  # Numba is needed only here

    theory = problem.theory
    sampler, rules = Sampler(problem.typical.numbers), theory.rules
    simulator = Simulator(compile_process(rules, {**sampler.values, rules.small: 0.0}), sites, ring=False)
    for_states, *for_events = np.random.SeedSequence([seed, sites]).spawn(2 + _SNAPSHOTS)
    states = sampler.draw(_COPIES, sites, np.random.default_rng(for_states))
    relaxation = 10 * sites**2 / (math.pi**2 * problem.typical_diffusion)
    simulator.advance(states, relaxation, seed=for_events[0], most=_EVENTS)
    totals = np.zeros((_COPIES, sites))
    for own in for_events[1:]:
        simulator.advance(states, 4 * relaxation / _SNAPSHOTS, seed=own, most=4 * _EVENTS // _SNAPSHOTS)
        totals += density_profiles(theory, states, sampler.values)[0]
    return totals / _SNAPSHOTS
