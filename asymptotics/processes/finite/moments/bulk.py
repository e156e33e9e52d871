"""The infinite chain, which gives a long one its quadrature's poles and its preconditioner."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy import fft

from ....core.kinds import Complexes, Floats
from ...linear_rules import MomentRules

Pattern = tuple[int, int, int]
"""An entry of the covariance, for each site: two variables, and the steps from the first to the second."""


def mean_symbol(rules: MomentRules, wavenumbers: Floats) -> Complexes:
    """M for the wave exp(ikn), at each wavenumber."""
    index = {name: k for k, name in enumerate(rules.variables)}
    symbol = np.zeros((len(wavenumbers), len(index), len(index)), complex)
    for rule in (rule for rule in rules.rules if rule.end is None):
        for places, polynomial in rule.terms.items():
            for product, weight in polynomial.items():
                if len(places) == len(product) == 1:
                    (name, site), (other, there) = *places, *product
                    symbol[:, index[name], index[other]] += weight * np.exp(1j * wavenumbers * (there - site))
    return symbol


class BulkPreconditioner:
    """The inverse of 1 − G, where G takes the entries that the jumps read to those that their noise then drives.

    On an infinite chain G is diagonal in the wavenumber q along the diagonal, and a cosine transform applies it.
    """

    def __init__(self, rules: MomentRules, patterns: Sequence[Pattern], sites: int) -> None:
        self.rules, self.patterns = rules, list(patterns)
        wavenumbers = np.pi * np.maximum(np.arange(sites), 0.5) / sites
        coarse = np.geomspace(wavenumbers[0], np.pi, 6 * round(np.log10(2 * sites)) + 4)
        nodes, weights = self._nodes(0.1 / sites)
        with np.errstate(all="ignore"):
            losses = np.array([np.eye(len(patterns)) - self._response(q, nodes, weights).real for q in coarse])
        columns = losses.reshape(len(coarse), -1).T
        fine = np.array([np.interp(wavenumbers, coarse, column) for column in columns]).T
        fine = fine.reshape(sites, len(patterns), len(patterns))
        # Without a steady state in the bulk, the iteration has to do with no help.
        usable = np.isfinite(fine).all() and np.abs(np.linalg.det(fine)).min() > 0
        self._inverse = np.linalg.inv(fine) if usable else np.broadcast_to(np.eye(len(patterns)), fine.shape)

    def __call__(self, residual: Floats) -> Floats:
        """Apply the preconditioner to an array with a row for each site, and a column for each pattern."""
        return fft.idct(np.einsum("qab,qb->qa", self._inverse, fft.dct(residual, axis=0)), axis=0)

    def _nodes(self, shortest: float) -> tuple[Floats, Floats]:
        """Gauss–Legendre panels over the zone, which shrink towards each wavenumber with an undamped wave."""
        turns = np.array(sorted({float(Fraction(m, n)) for n in range(1, 13) for m in range(-n, n + 1)}))
        symbol = mean_symbol(self.rules, np.pi * turns)
        slow = np.pi * turns[np.linalg.eigvals(symbol).real.max(axis=1) > -1e-7 * np.abs(symbol).max()]
        steps = np.geomspace(shortest, 0.2, int(np.log(0.2 / shortest)) + 2)
        graded = [corner + sign * steps for corner, sign in itertools.product(slow[:6], (1, -1))]
        edges = np.unique(np.clip(np.concatenate([np.linspace(-np.pi, np.pi, 25), slow, *graded]), -np.pi, np.pi))
        x, w = np.polynomial.legendre.leggauss(6)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (x + 1)).ravel(), (half * w).ravel() / (2 * np.pi)

    def _response(self, q: float, k: Floats, weights: Floats) -> Complexes:
        """G(q), from the Lyapunov equation at the wavenumbers ±k + q/2."""
        index, count = {name: n for n, name in enumerate(self.rules.variables)}, len(self.rules.variables)
        noise = np.zeros((len(self.patterns), len(k), count, count), complex)
        for rule in (rule for rule in self.rules.rules if rule.end is None):
            for places, polynomial in ((p, terms) for p, terms in rule.terms.items() if len(p) == 2):
                (a, first), (b, second) = places
                for product in (product for product in polynomial if len(product) == 2):
                    (near, c), (far, d) = sorted((site, index[name]) for name, site in product)
                    phase = q * (near + far - first - second) / 2 - k * (first - second)
                    pattern = self.patterns.index((c, d, far - near))
                    noise[pattern, :, index[a], index[b]] += polynomial[product] * np.exp(1j * phase)
        (rates, left), (other_rates, right) = (np.linalg.eig(mean_symbol(self.rules, q / 2 + s * k)) for s in (1, -1))
        in_modes = np.linalg.pinv(left) @ noise @ np.linalg.pinv(right).swapaxes(1, 2)
        covariance = -left @ (in_modes / (rates[:, :, None] + other_rates[:, None, :])) @ right.swapaxes(1, 2)
        return np.array([covariance[:, :, c, d] @ (weights * np.exp(-1j * k * gap)) for c, d, gap in self.patterns])
