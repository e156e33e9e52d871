"""The moments of a finite chain at some times."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ....core.kinds import ComparedByValue, Floats, Integers, Progress
from ..moments.chain import FiniteChain, entries_of
from ..moments.direct import packed_operator
from .krylov import evolved
from .uniformisation import uniformised


@dataclass(frozen=True, eq=False)
class Evolution(ComparedByValue):
    """`means` has ⟨v[n]⟩ and `moments` has ⟨v[n]²⟩ for each variable v, with a row for each of the `times`.

    Attributes
    ----------
    temperature
        ⟨p²⟩/mass in the same form, for the first variable p that a bath acts on, or None if there is no bath.
    error_estimate
        The sum of the estimated errors of all the steps, relative to the largest moment.
    """

    sites: int
    times: Floats
    means: Mapping[str, Floats] = field(repr=False)
    moments: Mapping[str, Floats] = field(repr=False)
    error_estimate: float
    _covariance: Floats = field(repr=False)
    temperature: Floats | None = field(default=None, repr=False)

    def covariance(self, first: str, second: str) -> Floats:
        """Read the connected correlations of two variables at the latest time.

        Parameters
        ----------
        first, second
            The names of the variables.

        Returns
        -------
        The matrix ⟨first[i] second[j]⟩ − ⟨first[i]⟩⟨second[j]⟩, with the site 1 in row and column 0.

        Raises
        ------
        InputError
            If there is no such variable.

        Examples
        --------
        >>> from asymptotics import Process
        >>> values = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 2, "T_minus": 2}
        >>> run = Process.load("momentum_exchange").evolve(2, 0, [100], values=values)
        >>> run.covariance("p", "p").diagonal().round(6)
        array([2., 2.])
        """
        rows, columns = (entries_of(name, list(self.moments)) for name in (first, second))
        return self._covariance[rows, columns]


def evolve_moments(
    chain: FiniteChain, means: Floats, covariance: Floats, times: Sequence[float], progress: Progress
) -> Evolution:
    """Follow the second moments, the means and a constant 1 as one vector."""
    operator, unknown = packed_operator(chain, chain.mean, np.zeros(0, int))
    count, size = operator.shape[0], chain.size
    second = np.zeros(count)
    second[unknown] = covariance + np.outer(means, means)
    # The constant is scaled to the moments, so that the error is measured against them.
    constant = float(np.abs(second).max() or np.abs(chain.terms[2, 0].weights).max(initial=0) or 1.0)
    matrix = _with_means(chain, operator, unknown, constant)
    order = np.argsort(times)
    first, squares = np.empty((len(times), size)), np.empty((len(times), size))
    states = _states(matrix, np.concatenate([second, means, [constant]]), np.array(times)[order], progress)
    for row, (vector, error) in zip(order, states, strict=True):
        first[row], squares[row] = vector[count:-1], vector[unknown.diagonal()]
        latest = vector, error
    vector, error = latest
    names = chain.rules.variables
    return Evolution(
        sites=chain.sites,
        times=np.array(times),
        means={name: first[:, entries_of(name, names)] for name in names},
        moments={name: squares[:, entries_of(name, names)] for name in names},
        error_estimate=error,
        _covariance=vector[unknown] - np.outer(vector[count:-1], vector[count:-1]),
    )


def _states(
    matrix: sparse.csc_array, start: Floats, times: Floats, progress: Progress
) -> Iterator[tuple[Floats, float]]:
    """Take the cheap method as far as it goes, and Arnoldi's from there."""
    vector, error, reached = start, 0.0, 0
    for vector, error in uniformised(matrix, start, times, progress):
        reached += 1
        yield vector, error
    now = times[reached - 1] if reached else 0.0
    for later, added in evolved(matrix, vector, times[reached:] - now, progress):
        yield later, error + added


def _with_means(chain: FiniteChain, operator: sparse.csc_array, unknown: Integers, constant: float) -> sparse.csc_array:
    """Add the equations for the means, and what the means and the constant add to those for the second moments."""
    count, size = operator.shape[0], chain.size
    force = np.bincount(chain.terms[1, 0].indices[0], chain.terms[1, 0].weights, size)
    noise, linear = chain.terms[2, 0], chain.terms[2, 1]
    (a, b), (c, d, e) = noise.indices, linear.indices
    # Each pair of variables is listed in both orders, and has one equation.
    by_constant = np.bincount(unknown[a, b][a >= b], noise.weights[a >= b], count)
    by_means = sparse.coo_array((linear.weights[c >= d], (unknown[c, d][c >= d], e[c >= d])), shape=(count, size))
    for forced in np.flatnonzero(force):
        weights = force[forced] * (1 + (np.arange(size) == forced))
        by_means += sparse.coo_array((weights, (unknown[forced], np.arange(size))), shape=(count, size))
    blocks = [
        [operator, by_means, by_constant[:, None] / constant],
        [None, chain.mean, force[:, None] / constant],
        [None, None, np.zeros((1, 1))],
    ]
    return sparse.block_array(
        [[None if b is None else sparse.coo_array(b) for b in row] for row in blocks], format="csc"
    )
