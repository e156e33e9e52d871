"""The band of the covariance that a given noise drives: C = (1/π) Re ∫₀^∞ 𝒢 D 𝒢† dν, with 𝒢 = (iν − M)⁻¹."""

import numpy as np
from scipy import sparse

from ....core.kinds import Complexes, Floats, Integers, Progress, silent
from ....core.numerics.compensated import bilinear_residual, lost_in_product
from ....core.numerics.compiled import in_threads
from ....core.numerics.intrinsics import LANES
from ....core.numerics.quadrature import Rule
from . import green

_GROUPS = 8  # of nodes, each with one band for its sum. It is fixed, so that no sum depends on the threads.


class Resolvent:
    """The resolvent of a matrix M. Its rows are grouped into blocks of this `size`, so that it is block tridiagonal.

    A band is a flat array: the blocks on the diagonal, and then those above it. `variables` has the number in the
    chain of the variable of each row.
    """

    def __init__(self, matrix: sparse.sparray, size: int) -> None:
        self.size, self.variables = size, np.arange(matrix.shape[0])
        self.blocks = -(-matrix.shape[0] // size)
        self.length = 2 * self.blocks * size**2
        # The last block is filled up with variables that touch nothing.
        self._spare = np.full(self.blocks * size - matrix.shape[0], abs(matrix).max())
        self._blocks = self._blocks_of(-matrix, self._spare)
        self._drift: tuple[Floats, ...] = (_with_row_sums(self._blocks),)

    def places(self, rows: Integers, columns: Integers) -> Integers:
        """Return where these variables' entries stand in a band, or −1 for those in a block below the diagonal."""
        return self._places(np.searchsorted(self.variables, rows), np.searchsorted(self.variables, columns))

    def read(self, band: Floats, rows: Integers, columns: Integers) -> Floats:
        """These entries of a symmetric matrix."""
        return band[self.places(np.minimum(rows, columns), np.maximum(rows, columns))]

    def band_of(self, matrix: sparse.sparray) -> Floats:
        """Return the band of a block-tridiagonal matrix, which has a row for each of the `variables`."""
        entries = sparse.coo_array(matrix)
        places = self._places(entries.row.astype(int), entries.col.astype(int))
        return np.bincount(places[places >= 0], entries.data[places >= 0], self.length).astype(float)

    def covariance(self, noise: Floats, rule: Rule, progress: Progress = silent) -> Floats:
        """The band that this band of noise drives."""
        shifts = 1j * rule.nodes
        weights = rule.weights / np.pi * np.abs(self._scale(shifts)) ** 2
        return self._sweeps(self._shaped(noise), shifts, weights, progress)[0]

    def sum_rule(self, rule: Rule, progress: Progress = silent) -> Floats:
        """Return (2/π) Re ∫₀^∞ 𝒢 dν on the diagonal. For a stable M and an exact rule, that is 1 for each variable."""
        shifts = 1j * rule.nodes
        band, _ = self._sweeps(None, shifts, 2 * rule.weights / np.pi * self._scale(shifts), progress)
        return self.read(band, self.variables, self.variables)

    def residual(self, band: Floats, noise: Floats) -> Floats:
        """The band of M C + C Mᵀ + D. An entry that would need a wider band of C is given as zero."""
        residual = bilinear_residual(_lyapunov_terms, -self._blocks, self._shaped(band), self._shaped(noise))
        _, right, left = self._blocks
        residual[1, 1:] *= ~left[:-1].any(axis=2)[:, :, None]
        residual[1, :-1] *= ~right[1:].any(axis=2)[:, None, :]
        return residual.ravel()

    def traces(self, shifts: Complexes) -> Complexes:
        """Return the trace of (z − M)⁻¹ at each z."""
        _, traces = self._sweeps(None, shifts, np.zeros(len(shifts)), silent)
        return traces - (1 / (self._spare + shifts[:, None])).sum(axis=1)

    def _scale(self, shifts: Complexes) -> Complexes:
        """Return the number w at each z, for which the kernel inverts w (z − M)."""
        return np.ones_like(shifts)

    def _places(self, rows: Integers, columns: Integers) -> Integers:
        (first, i), (second, j) = divmod(rows, self.size), divmod(columns, self.size)
        return np.where(second < first, -1, (((second - first) * self.blocks + first) * self.size + i) * self.size + j)

    def _blocks_of(self, matrix: sparse.sparray, spare: Floats) -> Floats:
        """Return the blocks on, above and below the diagonal, which goes on with the `spare` entries."""
        whole = sparse.block_diag([matrix, np.diag(spare)])
        on_and_above, transposed = self._shaped(self.band_of(whole)), self._shaped(self.band_of(whole.T))
        return np.concatenate([on_and_above, transposed[1:].swapaxes(2, 3)])

    def _sweeps(
        self, noise: Floats | None, shifts: Complexes, weights: Floats | Complexes, progress: Progress
    ) -> tuple[Floats, Complexes]:
        """Return the weighted sum of the kernel's bands, and its trace at each shift."""
        lanes = self._lanes(shifts, weights)
        given = np.zeros((2, 0, self.size, self.size)) if noise is None else noise
        rows, length = (0,) * self.size, green.segment_length(self.blocks, self.size)

        def sweep(group: Floats) -> Floats:
            band, work = np.zeros(self.length), _aligned(green.work_size(self.blocks, self.size))
            for batch in group:
                green.sweep(rows, self._drift, given, batch, length, work, self._shaped(band))
            return band

        # A group is also what Ctrl-C waits for, so it must not be long.
        count = max(_GROUPS, len(lanes) * self.blocks * self.size**3 // 4_000_000)
        groups, total = np.array_split(lanes, min(count, len(lanes))), np.zeros(self.length)
        for done, band in enumerate(in_threads(sweep, groups, len(shifts) * self.blocks * self.size**3)):
            progress("sweeping", done / len(groups))
            total += band
        traces = lanes[:, green.TRACE : green.TRACE + LANES] + 1j * lanes[:, green.TRACE + LANES :]
        return total, traces.ravel()[: len(shifts)]

    def _lanes(self, shifts: Complexes, weights: Floats | Complexes) -> Floats:
        """Return the kernel's numbers, with a row for each batch of shifts. Copies of no weight fill the last."""
        padding = (0, -len(shifts) % LANES)
        shifts = np.pad(shifts, padding, "edge")
        scale = self._scale(shifts)
        rest = -lost_in_product(scale.imag.astype(float), shifts.imag.astype(float))
        numbers = np.stack([scale * shifts, rest, scale, np.pad(weights, padding), np.zeros_like(shifts)])
        batches = numbers.reshape(len(numbers), -1, LANES).swapaxes(0, 1)
        return np.stack([batches.real, batches.imag], axis=2).reshape(len(batches), -1)

    def _shaped(self, band: Floats) -> Floats:
        return band.reshape(2, self.blocks, self.size, self.size)


class CondensedResolvent(Resolvent):
    """The rows and columns of 𝒢 for some `variables` x, where the others y get no noise and obey dy/dt = P x − a y.

    Positions are such variables. With dx/dt = Q y + R x and w = z + a, that part of 𝒢 is w (w z − w R − Q P)⁻¹. Its
    blocks are half as large, so that a sweep takes an eighth of the arithmetic. It has no `residual` and no `traces`.
    """

    def __init__(
        self,
        own: sparse.sparray,
        through_others: sparse.sparray,
        size: int,
        *,
        variables: Integers,
        damping: float,
        units: Floats,
    ) -> None:
        """`own` is R, and `through_others` is Q P. The kernel works with x times the `units`."""
        forth, back = sparse.diags_array(units), sparse.diags_array(1 / units)
        super().__init__(forth @ through_others @ back, size)
        self.variables, self._damping = variables, damping
        self._drift += (_with_row_sums(self._blocks_of(-(forth @ own @ back), np.sqrt(self._spare))),)
        rows = np.pad(units, (0, len(self._spare)), constant_values=1).reshape(self.blocks, size)
        columns = np.stack([rows, np.roll(rows, -1, axis=0)])
        self._units = (rows[:, :, None] * columns[:, :, None, :]).ravel()

    @classmethod
    def of(cls, matrix: sparse.csr_array, variables: Integers, *, count: int, reach: int) -> "Resolvent | None":
        """Keep these variables, `count` on each site. Return None if the others cannot be eliminated within `reach`."""
        others = np.setdiff1d(np.arange(matrix.shape[0]), variables)
        if not (len(others) and len(variables)):
            return None
        kept, eliminated = matrix[variables], matrix[others]
        among_others = eliminated[:, others]
        damping = -among_others.diagonal()[0]
        if abs(among_others + damping * sparse.eye_array(len(others))).max():
            return None
        velocities = eliminated[:, variables]
        through_others = sparse.coo_array(kept[:, others] @ velocities)
        steps = np.abs(through_others.row // count - through_others.col // count)
        # The kernel squares these entries.
        if steps.max(initial=0) > reach or not 1e-60 < abs(through_others).max() < 1e60:
            return None
        # Where the masses differ, the rows of springs add up to zero in the velocities, and not in the momenta.
        units = velocities.diagonal()
        if not (len(others) == len(variables) == velocities.count_nonzero() and units.all()):
            units = np.ones(len(variables))
        own = kept[:, variables]
        return cls(own, through_others, count * reach, variables=variables, damping=damping, units=units)

    def covariance(self, noise: Floats, rule: Rule, progress: Progress = silent) -> Floats:
        return super().covariance(noise * self._units, rule, progress) / self._units

    def _scale(self, shifts: Complexes) -> Complexes:
        return shifts + self._damping


def _with_row_sums(blocks: Floats) -> Floats:
    """Put the sum of each row of blocks in the place of the one on the diagonal."""
    sums = blocks.copy()
    sums[0] += blocks[1]
    sums[0, 1:] += blocks[2, :-1]
    return sums


def _aligned(length: int) -> Floats:
    """Return an array that starts on one of the processor's cache lines."""
    raw = np.zeros(length + 8)
    return raw[-raw.ctypes.data % 64 // 8 :]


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
