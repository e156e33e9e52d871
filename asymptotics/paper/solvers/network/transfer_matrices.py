"""Many bonds at a time, by squaring the step along the ladder.

A step is kept as its difference from the identity, since for a long wave that is all that it holds.
"""

import numpy as np

from ....core.kinds import Array
from ..state import Floats
from .ladder import Ladder


def squared(change: Array) -> Array:
    """(1 + change)² − 1, for a stack of matrices."""
    return 2 * change + change @ change


def phase_slopes(ladder: Ladder) -> Floats:
    """d/dν of the argument of det(K − ν² + iνΓ), which is the spring to the power N − 1 times the Wronskian."""
    chain, count = ladder.chain, len(ladder.rule.nodes)
    nu = ladder.rule.nodes
    spring, end, on_site, decay = (row[:count] for row in (ladder.spring, ladder.end, ladder.on_site, ladder.decay))
    d_spring, d_end, d_on_site = 1j * chain.gamma, 1j * chain.lambda_, 2j * chain.flip - 2 * nu
    ratio, first = on_site / spring, end / spring
    # The state is (d, φ), followed by its derivative.
    change = np.zeros((count, 4, 4), complex)
    for k in (0, 2):
        change[:, k, k], change[:, k, k + 1] = decay - 1, decay * ratio
        change[:, k + 1, k], change[:, k + 1, k + 1] = decay, (decay - 1) + decay * ratio
    change[:, 2, 1] = change[:, 3, 1] = decay * (d_on_site - ratio * d_spring) / spring
    state = np.stack([first, np.ones(count), (d_end - first * d_spring) / spring, np.zeros(count)], axis=1)[..., None]
    for bit in reversed(f"{chain.sites - 1:b}"):
        state = state + change @ state if bit == "1" else state
        change = squared(change)
    d, phi, d_slope, phi_slope = state[..., 0].T
    wronskian = spring * d + (on_site + end) * phi
    slope = d_spring * d + spring * d_slope + (d_on_site + d_end) * phi + (on_site + end) * phi_slope
    slopes = (slope / wronskian + (chain.sites - 1) * d_spring / spring).imag
    return slopes + chain.omega / (chain.omega**2 + nu**2) if chain.floating else slopes


def energy_step(ladder: Ladder) -> Floats:
    """The change over one bond of (|d|², Re dφ*, Im dφ*, |φ|², L), where L is the sweep's running weight."""
    sigma, a = ladder.decay, ladder.decay * ladder.on_site / ladder.spring
    loss, zero = (sigma - 1) * (sigma + 1), np.zeros_like(sigma)
    stretch = np.array([sigma**2, 2 * sigma * a.real, 2 * sigma * a.imag, np.abs(a) ** 2, zero])
    rows = [
        [loss, *stretch[1:]],
        stretch + np.array([zero, loss, zero, sigma * a.real, zero]),
        [zero, zero, loss, sigma * a.imag, zero],
        stretch + np.array([zero, 2 * sigma**2, zero, loss + 2 * sigma * a.real, zero]),
        ladder.chain.gamma * stretch + np.array([zero, zero, zero, zero, loss]),
    ]
    return np.moveaxis(np.array(rows), 2, 0)
