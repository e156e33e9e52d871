"""Quadrature rules for any long chain, from poles that outline the spectrum of its drift matrix."""

from collections.abc import Iterator

import numpy as np

from ....core.kinds import Complexes, Progress
from ....core.numerics.quadrature import REFINEMENTS, Rule, choose_poles, rule_for_poles
from ....errors import InputError
from .bulk import mean_symbol
from .chain import FiniteChain, require_no_growth
from .resolvent import Resolvent

MAX_WORK = 2e10  # nodes × blocks × the cube of their size, in one sweep
TOO_SHARP = "the modes of this chain are too sharp for its length. Take a shorter one, or faster jumps."
_MOST_NODES = 1_000_000  # however short the chain is, since room is made for them
_DENSE = 1_500  # variables, up to which all the eigenvalues can be found
_QUICKLY_DENSE = 400  # and up to which that is tried first
_SPACING = 0.15  # between candidates, in units of their distance from the imaginary axis
_POLISHINGS = 12
_SHORT = 64  # sites


def rules(chain: FiniteChain, resolvent: Resolvent, progress: Progress) -> Iterator[Rule]:
    """Ever finer ones, as far as they are affordable."""
    most = min(_MOST_NODES, int(MAX_WORK / (resolvent.blocks * resolvent.size**3)))
    if chain.size > _QUICKLY_DENSE:
        yield from _rules_for(_from_the_bulk(chain, resolvent, most, progress), chain, most, progress)
    if chain.size <= _DENSE:
        yield from _rules_for(_of_the_whole(chain), chain, most, progress)


def _rules_for(eigenvalues: Complexes, chain: FiniteChain, most: int, progress: Progress) -> Iterator[Rule]:
    scale = np.abs(eigenvalues).max()
    require_no_growth(-eigenvalues.real.min(), scale=scale)
    outline = _outline(eigenvalues[eigenvalues.real > 1e-15 * scale], chain.sites)
    for tolerance, repeats in REFINEMENTS:
        progress("choosing frequencies", 0)
        limit = max(1, most // repeats)
        chosen = outline[choose_poles(outline.real.copy(), outline.imag.copy(), tolerance, limit)]
        if len(chosen) < limit:
            yield rule_for_poles(np.repeat(chosen, repeats), progress)


def _of_waves(chain: FiniteChain) -> Complexes:
    wavenumbers = np.pi * np.arange(1, chain.sites + 1) / (chain.sites + 1)
    return -np.linalg.eigvals(mean_symbol(chain.rules, wavenumbers)).ravel()


def _eigenvalues(chain: FiniteChain) -> Complexes:
    """Return the eigenvalues of −M, without those of a drift of the whole chain."""
    own = -np.linalg.eigvals(chain.mean.toarray())
    return np.delete(own, np.argsort(np.abs(own))[: chain.translations.shape[1]])


def _of_the_whole(chain: FiniteChain) -> Complexes:
    """The chain's own eigenvalues, and those of the bulk's damped waves."""
    waves = _of_waves(chain)
    return np.concatenate([_eigenvalues(chain), waves[waves.real > 0]])


def _from_the_bulk(chain: FiniteChain, resolvent: Resolvent, most: int, progress: Progress) -> Complexes:
    """Estimate the eigenvalues of a long chain from its bulk.

    They need not be right: a poor outline shows in the sum rule.
    """
    found = _of_waves(chain)
    if found.real.min() < -1e-7 * np.abs(found).max():
        return found
    found = found[np.argsort(found.imag)]
    # The ends move an eigenvalue by about the spacing. That matters where it is closer than that to the axis.
    waves = np.flatnonzero(found.imag > 1e-6 * found.real)
    sharp = waves[found.real[waves] < 3 * _spacing(found[waves])]
    if len(sharp) > most // 4 and chain.size > _DENSE:
        raise InputError(TOO_SHARP)
    broad = np.delete(found[waves], np.searchsorted(waves, sharp))
    rest = np.concatenate([broad, broad.conj(), found[np.abs(found.imag) <= 1e-6 * found.real]])
    return np.concatenate([rest, _polished(found[sharp], rest, resolvent, progress), _end_modes(chain)])


def _end_modes(chain: FiniteChain) -> Complexes:
    """A short chain has the same modes that are bound to an end, and grows if one of them does."""
    own = _eigenvalues(FiniteChain(chain.rules, min(chain.sites, _SHORT)))
    return own[np.argsort(np.abs(own))]  # the outline keeps the first of each cell


def _spacing(waves: Complexes) -> Complexes:
    """Return each wave's distance in frequency to its neighbours, among the least damped."""
    gaps = np.abs(np.diff(waves.imag, prepend=0))
    return np.maximum.reduce([np.roll(gaps, -shift) for shift in range(4)]) if len(waves) else gaps


def _polished(start: Complexes, rest: Complexes, resolvent: Resolvent, progress: Progress) -> Complexes:
    """Refine eigenvalues by Newton's method on the determinant, with the others divided out (Ehrlich and Aberth)."""
    roots, active = start * (1 + 1e-3j / (1 + np.arange(len(start)))), np.arange(len(start))
    for iteration in range(_POLISHINGS):
        if not len(active):
            break
        progress("choosing frequencies", iteration / _POLISHINGS)
        others = np.concatenate([roots, roots.conj(), rest])
        with np.errstate(all="ignore"):
            repulsion = np.array([np.nansum(np.delete(1 / (roots[k] - others), k)) for k in active])
            step = np.nan_to_num(1 / (-resolvent.traces(-roots[active]) - repulsion))
        roots[active] -= step
        active = active[np.abs(step) > 1e-4 * np.abs(roots[active].real)]
    return np.concatenate([np.abs(roots.real) + 1j * np.abs(roots.imag), start[active]])


def _outline(eigenvalues: Complexes, sites: int) -> Complexes:
    """Return one eigenvalue from each cell of a grid that is fine near the imaginary axis, and the real axis."""
    real, imaginary = eigenvalues.real, np.abs(eigenvalues.imag) * (np.abs(eigenvalues.imag) > 1e-6 * eigenvalues.real)
    level = np.floor(np.log(real) / _SPACING)
    cells = level + 1j * np.floor(imaginary / (_SPACING * np.exp(level * _SPACING)))
    kept = np.unique(cells, return_index=True)[1]
    # The ends add real eigenvalues of their own.
    sizes = np.abs(eigenvalues)
    low, high = min(sizes.min(), sizes.max() / sites) / 30, 30 * sizes.max()
    axis = np.geomspace(low, high, int(np.log(high / low) / _SPACING) + 2)
    return np.concatenate([real[kept] + 1j * imaginary[kept], axis])
