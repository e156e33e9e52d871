"""A few poles that stand in for all the eigenvalues of the drift matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...parameters import Chain
from ..compiled import kernel

Complexes = NDArray[np.complex128]

_SPACING = 0.15  # between candidates, in units of their distance from the imaginary axis


def candidates(chain: Chain) -> Complexes:
    """Approximate eigenvalues μ, with Re μ > 0 and Im μ ≥ 0, dense enough to outline the spectrum.

    They need not be right: a poor outline shows in the sum rule, and the rule is then refined.
    """
    n = chain.sites
    modes = np.arange(float(chain.ends == "fixed"), n + (chain.ends == "fixed"))
    found = []
    with np.errstate(all="ignore"):
        for branch in (1, -1):
            rough = _dispersion(chain, np.pi * modes / (n + (chain.ends == "fixed")), branch)
            steps = np.abs(np.diff(rough, prepend=np.inf)) / (_SPACING * rough.real)
            length = np.floor(np.cumsum(np.fmin(steps, 1)))
            keep = (np.diff(length, prepend=-1) > 0) & ((rough.imag == 0) | (branch > 0))
            keep[-1] = True
            found.append(np.where(rough.imag[keep] > 0, _polished(chain, modes[keep]), rough[keep]))
    # Real eigenvalues that belong to the ends, or to the drift of the whole chain.
    rates = [chain.lambda_, chain.omega**2 / chain.lambda_, chain.lambda_ / n, chain.omega / n, chain.omega]
    low, high = min(rates) / 4, 4 * (max(rates) + chain.gamma + chain.flip)
    found.append(np.geomspace(low, high, int(np.log(high / low) / _SPACING) + 2).astype(complex))
    poles = np.concatenate(found)
    poles = poles[np.isfinite(poles) & (poles.real > 0)]
    return poles.real + 1j * np.abs(poles.imag)


def _dispersion(chain: Chain, wavenumber: Any, branch: int) -> Complexes:
    """A root of μ² − (γg + 2f)μ + ω²g + ω₀² = 0, with g = 4 sin²(q/2)."""
    g = 4 * np.sin(wavenumber / 2) ** 2
    half, product = chain.gamma * g / 2 + chain.flip, chain.omega**2 * g + chain.pinning**2
    first = half + 1j * np.sqrt(product - half**2 + 0j) * np.where((product - half**2).real < 0, -1, 1)
    return first if branch > 0 else product / first


def _polished(chain: Chain, modes: Any) -> Complexes:
    """Shift each standing wave by its reflection κ off the ends: κ exp(iqN) = ±1."""
    n, fixed = chain.sites, chain.ends == "fixed"
    q = np.pi * np.maximum(modes, 0.25) / (n + fixed) + 0j
    for _ in range(8):
        mu, r = _dispersion(chain, q, 1), np.exp(1j * q)
        beta = 1 - (chain.omega**2 * fixed - mu * chain.lambda_) / (chain.omega**2 - mu * chain.gamma)
        # κ is r for a wall and −1 for an open end: its logarithm is taken from the nearer of the two.
        ratio = (r - beta) / (1 - beta * r) / (r if fixed else -1)
        logarithm = np.log(np.abs(ratio)) + 1j * np.unwrap(np.nan_to_num(np.angle(ratio)))
        q = (np.pi * modes + 1j * logarithm) / (n + fixed)
    return _dispersion(chain, q, 1)


@kernel
def choose(real: Any, imag: Any, tolerance: float, most: int) -> Any:
    """Indices of poles, each added where the Blaschke product of those before it is largest.

    Stops when the product is below `tolerance` at every candidate, or at `most` poles.
    """
    squared = np.ones(len(real))
    chosen = np.empty(most, np.int64)
    best = np.argmin(real)
    for count in range(most):
        chosen[count] = best
        a, b = real[best], imag[best]
        mirror = 1.0 if b > 0 else 0.0
        for k in range(len(real)):
            near, far = (real[k] - a) ** 2, (real[k] + a) ** 2
            below, above = (imag[k] - b) ** 2, (imag[k] + b) ** 2
            factor = (near + below) * (near + above if mirror else 1.0)
            squared[k] *= factor / ((far + below) * (far + above if mirror else 1.0))
        best = np.argmax(squared)
        if squared[best] < tolerance**2:
            return chosen[: count + 1]
    return chosen
