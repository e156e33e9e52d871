"""Quadrature rules for any long chain, from poles that outline the spectrum of its drift matrix."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ....core.kinds import Array, Complexes, Progress
from ....core.numerics.quadrature import REFINEMENTS, Rule, choose_poles, rule_for_poles
from ....errors import InputError
from ...linear_rules import MomentRules, Weight
from . import spectrum
from .bulk import mean_symbol
from .chain import NOT_UNIQUE, FiniteChain, require_no_growth
from .resolvent import Resolvent

_MOST_NODES = 1_000_000  # however short the chain is, since room is made for them
_FROM_THE_BULK = 400  # variables, past which the waves of a uniform chain are tried first
_SPACING = 0.15  # between the logarithms of the candidates on the real axis
_SHORT = 64  # sites
_SAMPLES = 4  # sites of a chain that is not uniform, at which its waves are taken


def rules(chain: FiniteChain, resolvent: Resolvent, progress: Progress) -> Iterator[Rule]:
    """Yield ever finer rules, as far as they are affordable. A poor one shows in the sum rule."""
    most = min(_MOST_NODES, int(spectrum.most_nodes(chain.size, resolvent.size)))
    samples = _uniform_samples(chain)
    waves = [_waves(sample, chain.sites) for sample in samples]
    if not any(spectrum.is_affordable(eigenvalues, resolvent.size) for eigenvalues in waves):
        longest = max(_longest_affordable(sample, chain.sites, resolvent.size) for sample in samples)
        raise InputError(f"{spectrum.TOO_SHARP}. At these rates it can have up to {longest:,} sites.")
    if chain.is_uniform and chain.size > _FROM_THE_BULK:
        eigenvalues = _from_the_bulk(chain, waves[0], resolvent, progress)
        yield from _rules_for(eigenvalues, REFINEMENTS[:1], chain, most, progress)
    own = _without_drift(spectrum.from_pieces(chain.mean, resolvent.size, progress), chain)
    yield from _rules_for(own, REFINEMENTS[:1], chain, most, progress)
    # Where waves run one way, the resolvent is large far from the eigenvalues, out to those of the waves.
    yield from _rules_for(np.concatenate([own, *map(_blunted, waves)]), REFINEMENTS, chain, most, progress)


def _uniform_samples(chain: FiniteChain) -> list[MomentRules]:
    """Return the rules of uniform chains that have the weights of this one at some of its sites."""
    if chain.is_uniform:
        return [chain.rules]
    bulk = MomentRules(chain.rules.variables, [rule for rule in chain.rules.rules if rule.end is None])
    sites = np.linspace(min(2 * chain.reach, chain.sites) + 1, max(chain.sites - 2 * chain.reach, 1), _SAMPLES)
    return [bulk.with_numbers(partial(_at_one_site, site=int(site))) for site in sites]


def _at_one_site(weight: Weight, site: int) -> float:
    return float(weight.where_defined(np.array([site]))[0]) if callable(weight) else weight


def _longest_affordable(rules: MomentRules, sites: int, size: int) -> int:
    """Return a round length, below this one, at which the sharp waves are few enough."""
    lengths = sorted({int(float(f"{length:.2g}")) for length in np.geomspace(1, 0.9 * sites, 127)})
    too_long = bisect_left(lengths, True, key=lambda length: not spectrum.is_affordable(_waves(rules, length), size))
    return lengths[max(too_long - 1, 0)]


def _rules_for(
    eigenvalues: Complexes, refinements: Sequence[tuple[float, int]], chain: FiniteChain, most: int, progress: Progress
) -> Iterator[Rule]:
    scale = np.abs(eigenvalues).max(initial=0)
    require_no_growth(-eigenvalues.real.min(initial=0), scale=scale)
    damped = eigenvalues[eigenvalues.real > 1e-15 * scale]
    if not len(damped):
        raise InputError(NOT_UNIQUE)
    candidates = _candidates(damped, chain.sites)
    for tolerance, repeats in refinements:
        progress("choosing frequencies", 0)
        limit = max(1, most // repeats)
        chosen = candidates[choose_poles(candidates.real.copy(), candidates.imag.copy(), tolerance, limit)]
        if len(chosen) < limit:
            yield rule_for_poles(np.repeat(chosen, repeats), progress)


def _waves(rules: MomentRules, sites: int) -> Complexes:
    """Return the eigenvalues of the bulk at as many wavenumbers as there are sites, which run both ways in turn."""
    wavenumbers = np.linspace(0, np.pi, sites + 2)[1:-1]
    wavenumbers[::2] *= -1
    symbol: Array = mean_symbol(rules, wavenumbers)
    return -np.linalg.eigvals(symbol).ravel().astype(complex)


def _from_the_bulk(chain: FiniteChain, waves: Complexes, resolvent: Resolvent, progress: Progress) -> Complexes:
    """Estimate the eigenvalues of a long uniform chain from its waves, which the ends move by about their spacing."""
    if waves.real.min() < -1e-7 * np.abs(waves).max():
        return waves
    progress("finding the modes", 0)
    # A short chain has the same modes that are bound to an end, and grows if one of them does.
    short = FiniteChain(chain.rules, min(chain.sites, _SHORT))
    of_short = _without_drift(-np.linalg.eigvals(short.mean.toarray()), short)
    return np.concatenate([_without_drift(spectrum.polished(waves, resolvent), chain), of_short])


def _blunted(waves: Complexes) -> Complexes:
    """Return the damped waves, with the sharp ones moved away from the imaginary axis."""
    widths = np.maximum(waves.real, spectrum.neighbourhoods(waves) / 2)
    return (widths + 1j * waves.imag)[waves.real > 0]


def _without_drift(eigenvalues: Complexes, chain: FiniteChain) -> Complexes:
    """Leave out the zeros that belong to a drift of the whole chain."""
    return np.delete(eigenvalues, np.argsort(np.abs(eigenvalues))[: chain.translations.shape[1]])


def _candidates(eigenvalues: Complexes, sites: int) -> Complexes:
    """Return the eigenvalues folded into the upper half plane, and a grid on the real axis, where the ends add some."""
    imaginary = np.abs(eigenvalues.imag)
    imaginary[imaginary < 1e-6 * eigenvalues.real] = 0
    sizes = np.abs(eigenvalues)
    low, high = min(sizes.min(), sizes.max() / sites) / 30, 30 * sizes.max()
    axis = np.geomspace(low, high, int(np.log(high / low) / _SPACING) + 2)
    return np.unique(np.concatenate([eigenvalues.real + 1j * imaginary, axis]))
