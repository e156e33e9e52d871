"""The result of a solve."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...core.kinds import ComparedByValue
from ...errors import InputError
from ..chain import Chain
from . import indices
from .indices import Integers

Floats = NDArray[np.float64]
Entries = Callable[[str, Integers, Integers], Floats]
"""Gives a matrix's entries (i[k], j[k]), with sites numbered from 1 and bonds from 0."""

FULL_MATRIX_SITES = 2_000


@dataclass(frozen=True, eq=False)
class SteadyState(ComparedByValue):
    """The stationary second moments of a chain.

    U = ⟨q q⟩, V = ⟨p p⟩ and Z = ⟨q p⟩ are N × N arrays. Y = ω²⟨stretch stretch⟩ is (N + 1) × (N + 1):
    bond b joins sites b and b + 1, and bonds 0 and N lead to the walls (zero for free ends).
    `entry`, `row` and `diagonal` give parts of them, which is all that a long chain allows. These three
    number the sites from 1, as the paper does.

    A free chain with no pinning drifts: it has no U, and Z is the antisymmetric part of ⟨q p⟩.

    Attributes
    ----------
    current
        The energy current J, positive from left to right.
    temperature
        ⟨p_i²⟩ at each site.
    residual
        The relative residual of the linear equations that were solved.
    error_estimate
        The relative spread of the current along the chain. For the network method, the largest of that,
        the defects of the sum rules, and the effect of rounding its frequencies.
    """

    chain: Chain
    method: str
    current: float
    temperature: Floats = field(repr=False)
    residual: float
    error_estimate: float
    _entries: Entries = field(repr=False, compare=False)
    details: dict[str, int | str] = field(default_factory=dict, repr=False)

    @property
    def stochastic_current(self) -> Floats:
        """The part of J that swaps carry across each of the N − 1 inner bonds."""
        return -self.chain.gamma / 2 * np.diff(self.temperature)

    @property
    def deterministic_current(self) -> Floats:
        """The rest of J, which the springs carry. It equals ω² times `diagonal("Z", -1)`."""
        return self.current - self.stochastic_current

    def entry(self, matrix: str, i: int, j: int) -> float:
        """Read one entry of a covariance matrix.

        Parameters
        ----------
        matrix
            "U", "V", "Z" or "Y".
        i, j
            The sites, from 1 to N. The bonds of Y run from 0 to N.

        Returns
        -------
        The entry.

        Raises
        ------
        InputError
            If there is no such matrix, or an index is outside it.

        Examples
        --------
        >>> from asymptotics import Chain, solve
        >>> round(solve(Chain(5)).entry("V", 3, 3), 9)
        1.0
        """
        return float(self._entries(matrix, *indices.entry(self.chain, matrix, i, j))[0])

    def row(self, matrix: str, i: int) -> Floats:
        """Read a row of a covariance matrix.

        Parameters
        ----------
        matrix
            "U", "V", "Z" or "Y".
        i
            The first index.

        Returns
        -------
        The entries (i, j) for all j.

        Raises
        ------
        InputError
            If there is no such matrix, or an index is outside it.

        Examples
        --------
        >>> from asymptotics import Chain, solve
        >>> len(solve(Chain(5)).row("Z", 2))
        5
        """
        return self._entries(matrix, *indices.row(self.chain, matrix, i))

    def diagonal(self, matrix: str, offset: int = 0) -> Floats:
        """Read a diagonal of a covariance matrix.

        Parameters
        ----------
        matrix
            "U", "V", "Z" or "Y".
        offset
            The difference i − j of the indices.

        Returns
        -------
        The entries, from the left end.

        Raises
        ------
        InputError
            If there is no such matrix, or an index is outside it.

        Examples
        --------
        >>> from asymptotics import Chain, solve
        >>> len(solve(Chain(5)).diagonal("V", 1))
        4
        """
        return self._entries(matrix, *indices.diagonal(self.chain, matrix, offset))

    def entries(self, matrix: str, i: Integers, j: Integers) -> Floats:
        """Read many entries of a covariance matrix in one pass.

        Parameters
        ----------
        matrix
            "U", "V", "Z" or "Y".
        i, j
            Arrays of indices, which broadcast against each other.

        Returns
        -------
        An array of the entries.

        Raises
        ------
        InputError
            If there is no such matrix, or an index is outside it.

        Examples
        --------
        >>> from asymptotics import Chain, solve
        >>> solve(Chain(5)).entries("V", [1, 2, 3], 3).shape
        (3,)
        """
        first, last = indices.bounds(self.chain, matrix)
        i, j = np.broadcast_arrays(i, j)
        if any(k.dtype.kind not in "iu" or ((k < first) | (k > last)).any() for k in (i, j)):
            raise InputError(f"the indices of {matrix} are whole numbers from {first} to {last}")
        return self._entries(matrix, i.astype(np.int64).ravel(), j.astype(np.int64).ravel()).reshape(i.shape)

    @cached_property
    def U(self) -> Floats:
        """The matrix ⟨q_i q_j⟩."""
        return self._full("U")

    @cached_property
    def V(self) -> Floats:
        """The matrix ⟨p_i p_j⟩."""
        return self._full("V")

    @cached_property
    def Z(self) -> Floats:
        """The matrix ⟨q_i p_j⟩."""
        return self._full("Z")

    @cached_property
    def Y(self) -> Floats:
        """ω²⟨(q_{i+1} − q_i)(q_{j+1} − q_j)⟩."""
        return self._full("Y")

    def _full(self, matrix: str) -> Floats:
        first, last = indices.bounds(self.chain, matrix)
        if last > FULL_MATRIX_SITES:
            raise InputError(
                f"whole matrices are limited to {FULL_MATRIX_SITES:,} sites. Ask for an entry, row or diagonal."
            )
        index = np.arange(first, last + 1)
        return self.entries(matrix, index[:, None], index[None, :])


MAX_SITES = {"exact": 20, "sparse": 1_000, "network": 2_000_000}
