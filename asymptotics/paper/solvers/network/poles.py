"""A few poles that stand in for all the eigenvalues of the drift matrix."""

import numpy as np

from ....core.kinds import Array, Complexes
from ...chain import Chain

_SPACING = 0.15  # between candidates, in units of their distance from the imaginary axis


def candidates(chain: Chain) -> Complexes:
    """Approximate eigenvalues μ, with Re μ > 0 and Im μ ≥ 0, dense enough to outline the spectrum.

    They need not be right: a poor outline shows in the sum rule, and the rule is then refined.
    """
    n = chain.sites
    first_mode = 1 if chain.ends == "fixed" else 0
    modes = np.arange(first_mode, first_mode + n, dtype=float)
    found = []
    with np.errstate(all="ignore"):
        for branch in (1, -1):
            rough = _dispersion(chain, np.pi * modes / (n + first_mode), branch)
            steps = np.abs(np.diff(rough, prepend=np.inf)) / (_SPACING * rough.real)
            length = np.floor(np.cumsum(np.fmin(steps, 1)))
            keep = (np.diff(length, prepend=-1) > 0) & ((rough.imag == 0) | (branch > 0))
            keep[-1] = True
            if branch > 0:  # the other holds no oscillating mode
                rough[keep] = np.where(rough.imag[keep] > 0, _polished(chain, modes[keep]), rough[keep])
            found.append(rough[keep])
        if chain.ends == "free":
            found.append(_longest_waves(chain))
    # Real eigenvalues are not polished, and the ends add their own, so the real axis is covered whole.
    rates = [rate / size for rate in (chain.lambda_, chain.omega, chain.omega**2 / chain.lambda_) for size in (1, n)]
    rates += [mu.real for mu in found[1][:2] if mu.imag == 0 and mu.real > 0]
    low, high = min(rates) / 4, 4 * (max(rates) + chain.gamma + chain.flip)
    found.append(np.geomspace(low, high, int(np.log(high / low) / _SPACING) + 2).astype(complex))
    poles = np.concatenate(found)
    poles = poles[np.isfinite(poles) & (poles.real > 0)]
    return poles.real + 1j * np.abs(poles.imag) * (np.abs(poles.imag) > 1e-6 * poles.real)


def _dispersion(chain: Chain, wavenumber: Array, branch: int) -> Complexes:
    """A root of μ² − (γg + 2f)μ + ω²g + ω₀² = 0, with g = 4 sin²(q/2)."""
    g = 4 * np.sin(wavenumber / 2) ** 2
    half, product = chain.gamma * g / 2 + chain.flip, chain.omega**2 * g + chain.pinning**2
    first = half + 1j * np.sqrt(product - half**2 + 0j) * np.where((product - half**2).real < 0, -1, 1)
    return first if branch > 0 else product / first


def _reflection(chain: Chain, q: Array) -> Complexes:
    """The factor κ with which an end reflects a wave: exp(iq) for a wall, and −1 for an open end."""
    mu, r = _dispersion(chain, q, 1), np.exp(1j * q)
    end = chain.wall - mu * chain.lambda_
    beta = 1 - end / (chain.omega**2 - mu * chain.gamma)
    return (r - beta) / (1 - beta * r)


def _polished(chain: Chain, modes: Array) -> Complexes:
    """Shift each standing wave by its reflections, iterating κ exp(iqN) = ±1."""
    n, fixed = chain.sites, chain.ends == "fixed"
    q = np.pi * np.maximum(modes, 0.25) / (n + fixed) + 0j
    for _ in range(8):
        ratio = _reflection(chain, q) / (np.exp(1j * q) if fixed else -1)
        # The shortest waves hardly feel the bath, so the branch of the logarithm is followed from there.
        angle = np.unwrap(np.nan_to_num(np.angle(ratio))[::-1])[::-1]
        q = (np.pi * modes + 1j * np.log(np.abs(ratio)) - angle) / (n + fixed)
    return _dispersion(chain, q, 1)


def _longest_waves(chain: Chain) -> Complexes:
    """Find the poles of the longest waves, by Newton's method from many starts.

    At an open end the bath dominates them, and the iteration that finds the others fails.
    """
    n, parity = chain.sites, np.array([[1], [-1]])
    starts = np.concatenate([np.geomspace(0.01, 1, 6) * np.exp(0.7j), np.arange(1, 24) + 0.3j])
    q = np.concatenate([starts, starts.conj()]) * np.ones((2, 1)) / n

    def mismatch(q: Array) -> Complexes:
        return (np.exp(1j * q * n) - parity / _reflection(chain, q)) / q

    for _ in range(25):
        value = mismatch(q)
        step = 1e-6 * q * value / (mismatch(q * (1 + 1e-6)) - value)
        q = q - step / np.maximum(1, n * np.abs(step))
    return _dispersion(chain, q[np.abs(step) < 1e-9 * np.abs(q)], 1)
