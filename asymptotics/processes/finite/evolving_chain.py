"""From a process's rules and what its user gives to the moments of a finite chain in time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from ...core.arguments import real_numbers, whole_number
from ...core.kinds import Floats, Given, Progress
from ...errors import InputError, suggest
from ..analysis import Analysis
from ..transport.baths.limit import energy_per_variable
from .in_time.evolution import Evolution, evolve_moments
from .in_time.start import as_array, local_equilibrium, require_covariance
from .moments.chain import FiniteChain
from .moments.solver import most_sites
from .numbers import Numbers
from .steady_chain import masses, share_of_energy

_TIMES = 10_000


def evolve_chain(
    analysis: Analysis,
    sites: int,
    values: Mapping[sp.Expr, sp.Expr],
    *,
    seed: int,
    initial: Given,
    times: Given,
    pulse: Given,
    means: Mapping[str, Given],
    progress: Progress,
) -> Evolution:
    """The arguments are those of `Process.evolve`. `values` are for the symbols that the rules still hold."""
    rules = analysis.rules
    if any(map(rules.states.kind, rules.species)):
        raise InputError("only real variables are followed in time. Particles can be simulated.")
    times = real_numbers("times", times)
    if not 0 < len(times) <= _TIMES:
        raise InputError(f"give from 1 to {_TIMES:,} times")
    if min(times) < 0:
        raise InputError("a time cannot be negative")
    sites = whole_number("sites", sites, least=1, most=most_sites(analysis.moments, "sparse"))
    numbers = Numbers(analysis, sites, values, seed=seed)
    chain = FiniteChain(numbers.tables(), sites)
    start = as_array("the initial state", initial((np.arange(sites) + 0.5) / sites) if callable(initial) else initial)
    if start.ndim == 2:
        require_covariance(start, chain.size)
        covariance, temperatures = start, np.zeros(sites)
    else:
        covariance, temperatures = (
            np.zeros((chain.size, chain.size)),
            _on_each_site("the initial temperature", start, sites),
        )
    if pulse is not None:
        temperatures[whole_number("pulse", pulse, least=1, most=sites) - 1] += 1
    if temperatures.any():
        covariance = covariance + _at_temperatures(analysis, chain, numbers, temperatures)
    first = np.zeros(chain.size)
    for name, given in means.items():
        if name not in rules.species:
            raise InputError(f"there is no variable {name!r}. {suggest(name, rules.species)}")
        first[rules.species.index(name) :: chain.count] = _on_each_site("a mean", as_array("a mean", given), sites)
    evolution = evolve_moments(chain, first, covariance, times, progress)
    for bath in rules.baths.values():
        mass = masses(numbers) if rules.varying_rule else numbers(bath.mass)
        return replace(evolution, temperature=evolution.moments[bath.on.base.name] / mass)
    return evolution


def _on_each_site(name: str, array: Floats, sites: int) -> Floats:
    if array.shape not in ((), (sites,)):
        raise InputError(f"{name} is one number, or one for each of the {sites} sites")
    return np.broadcast_to(array, sites).copy()


def _at_temperatures(analysis: Analysis, chain: FiniteChain, numbers: Numbers, temperatures: Floats) -> Floats:
    """A bath's temperature sets the scale. With no bath, each variable holds half its temperature in energy."""
    if not analysis.quadratic:
        raise InputError("a temperature needs a linear process with its energy under [conserved]. Give a covariance.")
    name, baths = analysis.quadratic[0], list(analysis.rules.baths.values())
    if not baths:
        scale = 0.5
    elif analysis.rules.varying_rule:
        scale = share_of_energy(numbers, baths[0])
    else:
        scale = numbers(energy_per_variable(analysis, name, baths))
    return local_equilibrium(chain, numbers.of_products(analysis.density(name)), temperatures, scale)
