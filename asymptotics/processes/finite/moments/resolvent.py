"""The band of the covariance that a given noise drives: C = (1/π) Re ∫₀^∞ 𝒢 D 𝒢† dν, with 𝒢 = (iν − M)⁻¹."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from ....core.kinds import Complexes, Floats, Integers, Progress, silent
from ....core.numerics.compensated import bilinear_residual
from ....core.numerics.compiled import in_threads
from ....core.numerics.intrinsics import LANES
from ....core.numerics.quadrature import Rule
from . import green
from .chain import FiniteChain

MEMORY = 2**27  # doubles of work space, over all threads


class Resolvent:
    """The sites are grouped into blocks, so that M is block tridiagonal.

    A band is a flat array: the blocks on the diagonal, and then those above it.
    """

    def __init__(self, chain: FiniteChain, reach: int) -> None:
        self.size = chain.count * reach
        self.blocks = -(-chain.sites // reach)
        self.length = 2 * self.blocks * self.size**2
        matrix = -chain.mean
        on_and_above, below = (self._shaped(self.band_of(part)) for part in (matrix, matrix.T))
        self._drift = np.concatenate([on_and_above, below[1:].swapaxes(2, 3)])
        for spare in range(chain.size, self.blocks * self.size):  # these fill the last block, and touch nothing
            self._drift[0, -1, spare % self.size, spare % self.size] = abs(matrix).max()
        self.spare = np.full(self.blocks * self.size - chain.size, abs(matrix).max())
        self._spaces: list[Floats] = []

    def places(self, rows: Integers, columns: Integers) -> Integers:
        """Where these entries stand in a band. Those in a block below the diagonal have the place −1."""
        (first, i), (second, j) = divmod(rows, self.size), divmod(columns, self.size)
        return np.where(second < first, -1, (((second - first) * self.blocks + first) * self.size + i) * self.size + j)

    def read(self, band: Floats, rows: Integers, columns: Integers) -> Floats:
        """These entries of a symmetric matrix."""
        return band[self.places(np.minimum(rows, columns), np.maximum(rows, columns))]

    def band_of(self, matrix: sparse.sparray) -> Floats:
        """Return the band of a block-tridiagonal matrix."""
        entries = sparse.coo_array(matrix)
        places = self.places(entries.row.astype(int), entries.col.astype(int))
        return np.bincount(places[places >= 0], entries.data[places >= 0], self.length).astype(float)

    def covariance(self, noise: Floats, rule: Rule, progress: Progress = silent) -> Floats:
        """The band that this band of noise drives."""
        band = np.zeros(self.length)
        for part, _ in self._sweeps(noise, 1j * rule.nodes, rule.weights / np.pi, progress):
            band += part
        # Rounding leaves the diagonal blocks slightly unsymmetric, and a small current is a difference of such entries.
        on = self._shaped(band)[0]
        on[:] = (on + on.swapaxes(1, 2)) / 2
        return band

    def residual(self, band: Floats, noise: Floats) -> Floats:
        """The band of M C + C Mᵀ + D. An entry that would need a wider band of C is given as zero."""
        residual = bilinear_residual(_lyapunov_terms, -self._drift, self._shaped(band), self._shaped(noise))
        _, right, left = self._drift
        residual[1, 1:] *= ~left[:-1].any(axis=2)[:, :, None]
        residual[1, :-1] *= ~right[1:].any(axis=2)[:, None, :]
        return residual.ravel()

    def traces(self, shifts: Complexes) -> Complexes:
        """Return the trace of (z − M)⁻¹ at each z."""
        sweeps = self._sweeps(np.zeros(self.length), shifts, np.zeros(len(shifts)), silent)
        found = np.concatenate([trace for _, trace in sweeps])[: len(shifts)]
        return found - (1 / (self.spare + shifts[:, None])).sum(axis=1)

    def _sweeps(
        self, noise: Floats, shifts: Complexes, weights: Floats, progress: Progress
    ) -> Iterator[tuple[Floats, Complexes]]:
        padding = -len(shifts) % LANES
        shifts, weights = np.pad(shifts, (0, padding), "edge"), np.pad(weights, (0, padding))
        rows, needed = (0,) * self.size, green.work_size(self.blocks, self.size)

        def sweep(start: int) -> tuple[Floats, Complexes]:
            z, band, trace = shifts[start : start + LANES], np.zeros(self.length), np.zeros(2 * LANES)
            with self._work_space(needed) as work:
                green.forward(rows, self._drift, self._shaped(noise), np.concatenate([z.real, z.imag]), work)
                green.backward(rows, self._drift, weights[start:], work, self._shaped(band), trace)
            return band, trace[:LANES] + 1j * trace[LANES:]

        starts = range(0, len(shifts), LANES)
        cost = len(shifts) * self.blocks * self.size**3
        for count, result in enumerate(in_threads(sweep, starts, cost, most=max(1, MEMORY // needed))):
            progress("sweeping", count / len(starts))
            yield result

    @contextmanager
    def _work_space(self, needed: int) -> Iterator[Floats]:
        """Kept from one sweep to the next, and aligned to the processor's cache lines."""
        try:
            work = self._spaces.pop()
        except IndexError:
            raw = np.empty(needed + 8)
            work = raw[-raw.ctypes.data % 64 // 8 :]
        yield work
        self._spaces.append(work)

    def _shaped(self, band: Floats) -> Floats:
        return band.reshape(2, self.blocks, self.size, self.size)


def _lyapunov_terms(drift: Floats, band: Floats) -> Floats:
    """Return the blocks of M C + C Mᵀ on and above the diagonal, as far as the band of C gives them."""
    own, right, left = drift  # M at (i, i), (i, i + 1) and (i + 1, i)
    on, above = band
    product = own @ on + right @ above.swapaxes(1, 2)
    product[1:] += left[:-1] @ above[:-1]
    terms = np.zeros_like(band)
    terms[0] = product + product.swapaxes(1, 2)
    terms[1, :-1] = own[:-1] @ above[:-1] + right[:-1] @ on[1:]
    terms[1, :-1] += on[:-1] @ left[:-1].swapaxes(1, 2) + above[:-1] @ own[1:].swapaxes(1, 2)
    return terms
