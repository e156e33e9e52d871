"""The stationary covariance equations as a linear system, built from the chain's matrices.

With stiffness K, damping Γ and noise D(V), and U eliminated:

    ΓV + VΓ + KZ − ZK = D(V),      KV − VK = KZΓ + ΓZK.

V is symmetric and Z antisymmetric. The departure from equilibrium at the mean temperature is linear in
ΔT and odd under the chain's reflection, which leaves about N²/2 unknowns. The system is a sum of integer
matrices times products of rates, so floats, rationals and symbols can all use it.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ...core.kinds import Array, Real
from .state import Floats

Matrix = Any  # a SciPy sparse array


def stretches(sites: int, ends: str) -> Matrix:
    """The (N + 1) × N matrix that takes q to the stretch of each bond."""
    difference = sparse.eye_array(sites + 1, sites) - sparse.eye_array(sites + 1, sites, k=-1)
    present = np.ones(sites + 1)
    present[[0, -1]] = ends == "fixed"
    return (sparse.diags_array(present) @ difference).tocsr()


def named_rates(omega: Real, gamma: Real, lambda_: Real, pinning: Real, flip: Real) -> dict[str, Real]:
    """Floats, rationals or symbols, under the names that `structure` and `LyapunovSystem` use."""
    return {"spring": omega**2, "pin": pinning**2, "lambda": lambda_, "gamma": gamma, "flip": flip}


def structure(sites: int, ends: str) -> tuple[dict[str, Matrix], dict[str, Matrix]]:
    """K and Γ as sums over rates: "spring" is ω², and "pin" is ω₀²."""
    springs, inner = stretches(sites, ends), stretches(sites, "free")
    identity = sparse.eye_array(sites, format="csr")
    baths = sparse.csr_array(([1.0, 1.0], ([0, sites - 1], [0, sites - 1])), shape=(sites, sites))
    stiffness = {"spring": springs.T @ springs, "pin": identity}
    return stiffness, {"lambda": baths, "gamma": inner.T @ inner, "flip": 2 * identity}


class LyapunovSystem:
    """Σ (product of rates) × matrix · unknowns = λ × `drive`, for ΔT = 1."""

    def __init__(self, sites: int, ends: str, rates: dict[str, Real]) -> None:
        self.sites, self.rates = sites, rates
        stiffness, damping = ({k: m for k, m in part.items() if rates[k] != 0} for part in structure(sites, ends))
        (self.to_v, v_rows), (self.to_z, z_rows) = _basis(sites, 1), _basis(sites, -1)
        count = self.to_v.shape[1] + self.to_z.shape[1]
        self.to_v = self.to_v @ sparse.eye_array(self.to_v.shape[1], count)
        self.to_z = self.to_z @ sparse.eye_array(self.to_z.shape[1], count, k=count - self.to_z.shape[1])
        identity = sparse.eye_array(sites)
        nothing = sparse.csr_array((sites**2, count))

        def rows(first: Matrix, second: Matrix) -> Matrix:
            return sparse.vstack([first.tocsr()[v_rows], second.tocsr()[z_rows]])

        def both(left: Matrix, right: Matrix, sign: int) -> Matrix:
            return sparse.kron(left, right, format="csr") + sign * sparse.kron(right, left, format="csr")

        self.terms: list[tuple[tuple[str, ...], Matrix]] = []
        for rate, part in damping.items():
            loss = both(part, identity, 1) - _noise(sites, rate)
            self.terms.append(((rate,), rows(loss @ self.to_v, nothing)))
        for rate, part in stiffness.items():
            commutator = both(part, identity, -1)
            self.terms.append(((rate,), rows(commutator @ self.to_z, commutator @ self.to_v)))
            self.terms += [((rate, r), rows(nothing, -both(part, d, 1) @ self.to_z)) for r, d in damping.items()]
        self.drive: Floats = np.zeros(count)
        self.drive[0] = 1  # 2λ(T₊ − T) at the entry (1, 1)


def _noise(sites: int, rate: str) -> Matrix:
    """The part of D that is linear in V, per unit rate: swaps and flips give back what they take."""
    if rate == "lambda":
        return sparse.csr_array((sites**2, sites**2))
    probes = sparse.eye_array(sites, format="csr") if rate == "flip" else stretches(sites, "free")
    count = probes.shape[0]
    squares = sparse.kron(probes, probes, format="csr")[np.arange(count) * (count + 1)]
    return (4 if rate == "flip" else 1) * squares.T @ squares


def _basis(sites: int, parity: int) -> tuple[Matrix, Array]:
    """Matrices X = parity·Xᵀ that are odd under reflection: free entries → all, and where the free ones are."""
    i, j = np.tril_indices(sites, k=0 if parity > 0 else -1)
    keep = i + j < sites - (parity > 0)
    i, j, last = i[keep], j[keep], sites - 1
    images = [(i, j, 1), (j, i, parity), (last - i, last - j, -1), (last - j, last - i, -parity)]
    rows = np.concatenate([a * sites + b for a, b, _ in images])
    signs = np.repeat([float(sign) for _, _, sign in images], len(i))
    basis = sparse.csr_array((signs, (rows, np.tile(np.arange(len(i)), 4))), shape=(sites**2, len(i)))
    return basis.sign(), i * sites + j
