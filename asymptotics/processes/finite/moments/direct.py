"""The whole covariance of a short chain, by one sparse solve."""

from concurrent.futures import Future
from threading import Thread

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.sparse.linalg import SuperLU, splu, spsolve

from ....core.kinds import Floats, Integers
from ....core.numerics.compensated import sparse_residual
from ....errors import CheckError, InputError
from .chain import NOT_UNIQUE, SINGULAR, FiniteChain, require_no_growth

_RESIDUAL = 1e-11


def separator(sites: int, count: int, reach: int) -> int:
    """The unknowns in a strip across the covariance. Time goes as the cube of this, and memory as the square."""
    return sites * count**2 * reach


def solve_directly(chain: FiniteChain) -> tuple[Floats, float, float]:
    """The covariance, its residual and its last correction.

    If the chain can drift as a whole, entries that grow without bound are NaN.
    """
    shifts = chain.translations
    held = qr(shifts.T, pivoting=True)[2][: shifts.shape[1]] if shifts.size else np.zeros(0, int)
    # Write x = y + shifts·c, and let c follow the `held` variables of y at this rate. Then y has a steady state.
    rate = abs(chain.mean).max()
    shifts = shifts @ np.linalg.inv(shifts[held])
    picking = sparse.csr_array((np.full(len(held), rate), (np.arange(len(held)), held)), shape=shifts.T.shape)
    mean = (chain.mean - sparse.csr_array(shifts) @ picking).tocsr()
    require_no_growth(np.linalg.eigvals(mean.toarray()).real.max(), scale=rate)
    covariance, residual, change = _stationary(chain, mean, held)
    if np.linalg.eigvalsh(covariance)[0] < -1e-8 * np.abs(covariance).max():
        raise InputError(
            "the dynamics is unstable: the jumps make the second moments grow, so there is no steady state"
        )
    if len(held):
        with_centre = spsolve(mean.tocsc(), -rate * covariance[:, held]).reshape(shifts.shape)  # ⟨y c⟩
        covariance += with_centre @ shifts.T + shifts @ with_centre.T
        covariance[np.ix_(shifts.any(axis=1), shifts.any(axis=1))] = np.nan
    return covariance, residual, change


def _dissected(points: Integers, along: Integers, across: Integers, width: int) -> list[Integers]:
    """Nested dissection: each half, and then the strip between them. The diagonal cuts are the short ones."""
    place = max(along[points], across[points], key=np.ptp) if len(points) > 32 else None
    if place is None or np.ptp(place) <= 2 * width:
        return [points]
    middle = (place.min() + place.max() + 1 - width) // 2
    halves = points[place < middle], points[place >= middle + width]
    strip = points[(place >= middle) & (place < middle + width)]
    return [*(part for half in halves for part in _dissected(half, along, across, width)), strip]


def _unknowns(chain: FiniteChain, held: Integers) -> tuple[Integers, Integers]:
    """The entries on and below the diagonal, in the order of elimination."""
    rows, columns = np.tril_indices(chain.size)
    i, j = rows // chain.count, columns // chain.count
    everywhere = np.isin(rows, held) | np.isin(columns, held)  # these are coupled to whole rows, so they come last
    order = np.concatenate(
        [*_dissected(np.flatnonzero(~everywhere), i + j, i - j, chain.reach), np.flatnonzero(everywhere)]
    )
    return rows[order], columns[order]


def packed_operator(chain: FiniteChain, mean: sparse.csr_array, held: Integers) -> tuple[sparse.csc_array, Integers]:
    """Return the operator on the entries of a symmetric covariance, and the number of the unknown for each entry."""
    size, (rows, columns), (a, b, c, d) = chain.size, _unknowns(chain, held), chain.kicks.indices
    kicks = sparse.coo_array((chain.kicks.weights, (a * size + b, c * size + d)), shape=(size**2, size**2))
    operator = (sparse.kronsum(mean, mean, format="csr") + kicks).tocsr()
    unknown = np.zeros((size, size), int)
    unknown[rows, columns] = unknown[columns, rows] = np.arange(len(rows))
    spread = sparse.csr_array((np.ones(size**2), (np.arange(size**2), unknown.ravel())))
    return (operator[rows * size + columns] @ spread).tocsc(), unknown


def _stationary(chain: FiniteChain, mean: sparse.csr_array, held: Integers) -> tuple[Floats, float, float]:
    matrix, unknown = packed_operator(chain, mean, held)
    right = np.zeros(matrix.shape[0])
    right[unknown] = -chain.noise.toarray()
    factors = factorised(matrix)
    # One step of inverse iteration estimates the condition number, whatever the scales of the equations.
    probe = factors.solve(abs(matrix) @ np.random.default_rng(0).uniform(0.5, 1, len(right)))
    if not np.abs(probe).max() < SINGULAR:
        raise InputError(NOT_UNIQUE)
    solution, change = factors.solve(right), 0.0
    scale = np.abs(solution).max() or 1.0
    for _ in range(3):
        correction = factors.solve(sparse_residual(matrix, -solution, right))
        solution, change = solution + correction, float(np.abs(correction).max() / scale)
    residual = float(np.abs(right - matrix @ solution).max() / ((abs(matrix) @ np.abs(solution)).max() or 1.0))
    if not (residual < _RESIDUAL and change < 1e-7):
        raise CheckError(
            f"the solve failed its check: the residual is {residual:.1e}, and the last change {change:.1e}"
        )
    return solution[unknown], residual, change


def factorised(matrix: sparse.csc_array) -> SuperLU:
    """Factorise a matrix on a thread of its own, since SuperLU does not look for Ctrl-C."""
    outcome: Future[SuperLU] = Future()

    def factorise() -> None:
        try:
            outcome.set_result(splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.01))
        except (RuntimeError, MemoryError) as error:
            outcome.set_exception(error if isinstance(error, MemoryError) else InputError(NOT_UNIQUE))

    Thread(target=factorise, daemon=True).start()
    return outcome.result()
