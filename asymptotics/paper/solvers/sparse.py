"""Sparse LU of the covariance equations."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...core.kinds import Array
from ...errors import CheckError
from ..chain import Chain
from .indices import Integers
from .lyapunov import LyapunovSystem, named_rates, stretches, structure
from .state import Floats, SteadyState

RESIDUAL = 1e-10
SPREAD = 1e-7


def _rates(chain: Chain) -> dict[str, float]:
    return named_rates(chain.omega, chain.gamma, chain.lambda_, chain.pinning, chain.flip)


def solve_sparse(chain: Chain) -> SteadyState:
    """Solve a chain by sparse elimination.

    It raises `CheckError` unless the residual is small and every bond carries the same current.
    """
    system = LyapunovSystem(chain.sites, chain.ends, _rates(chain))
    matrix: Array = sum(math.prod(system.rates[r] for r in rates) * part for rates, part in system.terms)
    scale = 1 / abs(matrix).sum(axis=1)
    matrix, drive = (sparse.diags_array(scale) @ matrix).tocsc(), scale * chain.lambda_ * system.drive
    try:
        # The pattern is symmetric, and an ordering that knows it fills in far less.
        factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.001)
    except RuntimeError:
        raise CheckError("the covariance equations are singular in double precision") from None
    unknowns = factors.solve(drive)
    for _ in range(2):
        unknowns += factors.solve(drive - matrix @ unknowns)
    residual = float(np.abs(drive - matrix @ unknowns).max() / np.abs(unknowns).max())
    if not residual <= RESIDUAL:
        raise CheckError(f"the sparse solve left a relative residual of {residual:.1e}, above {RESIDUAL:g}")
    shape = (chain.sites, chain.sites)
    v, z = (system.to_v @ unknowns).reshape(shape), (system.to_z @ unknowns).reshape(shape)
    currents = chain.omega**2 * np.diagonal(z, 1) - chain.gamma / 2 * np.diff(np.diagonal(v))
    current = float(np.mean(currents))
    at_bath = chain.lambda_ * (0.5 - v[0, 0])
    spread = float(np.abs(np.append(currents, at_bath) - current).max() / current) if current > 0 else math.inf
    if not spread <= SPREAD:
        raise CheckError(
            f"the current varies along the chain by {spread:.1e} of itself, above {SPREAD:g}: "
            "the rates are too far apart for double precision"
        )
    return state_from_matrices(chain, "sparse", v, z, current, residual, spread)


class _Matrices:
    """Gives entries of V and Z, and of U and Y, which are worked out when they are first asked for."""

    def __init__(self, chain: Chain, V: Floats, Z: Floats) -> None:
        self.chain, self.known = chain, {"V": V, "Z": Z}

    def __call__(self, name: str, i: Integers, j: Integers) -> Floats:
        if name not in self.known:
            self.known[name] = _positions(self.chain, name, self.known["V"], self.known["Z"])
        first = int(name != "Y")
        return self.known[name][i - first, j - first]


def state_from_matrices(
    chain: Chain, method: str, v: Floats, z: Floats, current: float, residual: float = 0.0, spread: float = 0.0
) -> SteadyState:
    """The steady state from the current and the departures `v` and `z` from equilibrium, all at ΔT = 1."""
    V, Z = chain.mean_t * np.eye(chain.sites) + chain.delta_t * v, chain.delta_t * z

    return SteadyState(
        chain=chain,
        method=method,
        current=chain.delta_t * current,
        temperature=np.diagonal(V).copy(),
        residual=residual,
        error_estimate=spread,
        _entries=_Matrices(chain, V, Z),
    )


def _positions(chain: Chain, name: str, V: Floats, Z: Floats) -> Floats:
    """U or Y, from U K = V − ZΓ."""
    rates = _rates(chain)
    K, damping = (sum(rates[r] * m for r, m in part.items()) for part in structure(chain.sites, chain.ends))
    d, product = stretches(chain.sites, chain.ends), V - Z @ damping
    if chain.floating:
        # K = ω² dᵀd, so d U K = Y d, and undoing d is a running sum.
        Y = np.zeros((chain.sites + 1, chain.sites + 1))
        Y[:, 1:-1] = -np.cumsum(d @ product, axis=1)[:, :-1]
        return Y
    U = splu(sparse.csc_array(K)).solve(product.T)
    return U if name == "U" else chain.omega**2 * d @ U @ d.T
