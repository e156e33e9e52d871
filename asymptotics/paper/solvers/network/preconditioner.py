"""An approximate inverse of the network, from the kinetic theory of an infinite chain."""

import math

import numpy as np
from scipy import fft

from ...chain import Chain
from ..state import Floats


class Preconditioner:
    """A cosine transform along the bonds, and with flips a local term for what that cannot see."""

    def __init__(self, chain: Chain) -> None:
        length = chain.sites + 1
        wavenumbers = 2 * np.sin(np.pi * np.arange(1, length, 2) / (2 * length))  # those of the odd waves
        coarse = np.geomspace(wavenumbers[0], 2, 48)
        symbol = np.exp(np.interp(np.log(wavenumbers), np.log(coarse), np.log(_symbol(chain, coarse))))
        # On odd vectors that transform is a convolution, which can be padded to a length with small
        # factors. With a large prime in N + 1, the plain transform would cost as much as a sweep.
        response = (fft.ifft(2 / symbol, length) * np.exp(1j * np.pi / length * np.arange(length))).real
        self.padded = fft.next_fast_len(2 * length, real=True)
        gap = np.zeros(self.padded - 2 * length + 1)
        self.inverse = fft.rfft(np.concatenate([response, gap, response[:0:-1]])).real
        # What a probe loses is limited by its own strength, and by how fast the chain takes energy away.
        escape = chain.omega**2 / (chain.omega + chain.pinning + chain.flip)
        self.local = np.zeros(2 * chain.sites + 1)
        if chain.flip:
            self.local[1::2] = 1 / (2 * chain.flip) + 1 / (escape + chain.gamma)
            self.local[::2] = 1 / chain.gamma if chain.gamma else 0
        self.local[[0, -1]] = 1 / chain.lambda_

    def __call__(self, residual: Floats) -> Floats:
        on_bonds = _on_bonds(residual)
        smooth = fft.irfft(self.inverse * fft.rfft(on_bonds, self.padded), self.padded)[: len(on_bonds)]
        result = self.local * residual
        result[::2] += smooth
        result[1::2] += (smooth[:-1] + smooth[1:]) / 2
        return (result - result[::-1]) / 2

    def norm(self, residual: Floats) -> float:
        """Return the square root of an odd residual times its image. By Parseval's theorem one transform is enough."""
        power = self.inverse * np.abs(fft.rfft(_on_bonds(residual), self.padded)) ** 2
        power[1 : (self.padded + 1) // 2] *= 2
        return math.sqrt(abs(power.sum() / self.padded + np.sum(self.local * residual**2)))


def _on_bonds(residual: Floats) -> Floats:
    on_bonds = residual[::2].copy()
    on_bonds[:-1] += residual[1::2] / 2
    on_bonds[1:] += residual[1::2] / 2
    return on_bonds


def _symbol(chain: Chain, q: Floats) -> Floats:
    """The decay rate of a temperature wave: phonons of speed v and lifetime 1/Γ, and the swaps' own part.

    Without flips or pinning it tends to √(ω³/8γ) q^{3/2} at small q.
    """
    k = np.geomspace(0.1 / chain.sites, np.pi, 200)
    g = 4 * np.sin(k / 2) ** 2
    # Without noise, the ends limit a phonon's life; any rate of the right size will do.
    damping = chain.gamma * g + 2 * chain.flip if chain.gamma or chain.flip else chain.omega
    speed = (chain.omega**2 * np.sin(k)) ** 2 / (chain.omega**2 * g + chain.pinning**2) * q[:, None] ** 2
    return np.trapezoid(damping * speed / (damping**2 + speed), k) / np.pi + chain.gamma * q**2 / 2
