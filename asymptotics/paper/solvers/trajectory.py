"""The compiled integrator behind `simulate`."""

import numpy as np

from ...core.kinds import Array
from ...core.numerics.compiled import kernel
from ..chain import Chain
from .state import Floats


class Trajectory:
    """One seeded history of a chain, started at rest in position and with thermal momenta."""

    def __init__(self, chain: Chain, dt: float, seed: int) -> None:
        self.chain, self.dt = chain, dt
        self.generator = np.random.default_rng(seed)
        self.q = np.zeros(chain.sites)
        self.p = self.generator.normal(scale=np.sqrt(2 * chain.mean_t), size=chain.sites)

    def averages(self, steps: int) -> Floats:
        """Advance, and return the mean current and then each ⟨p²⟩."""
        chain, totals = self.chain, np.zeros(self.chain.sites + 1)
        piece = max(1, 10**7 // chain.sites)  # short enough for Ctrl-C
        for done in range(0, steps, piece):
            totals += _run(
                q=self.q,
                p=self.p,
                generator=self.generator,
                steps=min(piece, steps - done),
                dt=self.dt,
                spring=chain.omega**2,
                wall=chain.wall,
                pin=chain.pinning**2,
                gamma=chain.gamma,
                flip=chain.flip,
                bath=chain.lambda_,
                t_left=chain.t_left,
                t_right=chain.t_right,
            )
        return totals / steps


@kernel
def _jumps(p: Array, generator: np.random.Generator, wait: float, span: float, gamma: float, flip: float) -> float:
    """Apply the swaps and flips that fall within `span`, and return the wait for the next."""
    swaps, flips = gamma * (len(p) - 1), flip * len(p)
    while wait < span:
        if generator.random() * (swaps + flips) < swaps:
            bond = int(generator.random() * (len(p) - 1))
            p[bond], p[bond + 1] = p[bond + 1], p[bond]
        else:
            p[int(generator.random() * len(p))] *= -1
        wait += generator.standard_exponential() / (swaps + flips)
    return wait - span


@kernel
def _baths(p: Array, generator: np.random.Generator, keep: float, left: float, right: float) -> float:
    """An exact Ornstein–Uhlenbeck step at both ends. Returns the mean of the heat in and the heat out."""
    before = p[0] ** 2 - p[-1] ** 2
    p[0] = keep * p[0] + left * generator.standard_normal()
    p[-1] = keep * p[-1] + right * generator.standard_normal()
    return (p[0] ** 2 - p[-1] ** 2 - before) / 4


@kernel
def _kick(q: Array, p: Array, span: float, spring: float, wall: float, pin: float) -> None:
    tension = wall * q[0]
    for i in range(len(q)):
        ahead = spring * (q[i + 1] - q[i]) if i < len(q) - 1 else -wall * q[i]
        p[i] += span * (ahead - tension - pin * q[i])
        tension = ahead


@kernel
def _run(
    q: Array,
    p: Array,
    generator: np.random.Generator,
    steps: int,
    dt: float,
    spring: float,
    wall: float,
    pin: float,
    gamma: float,
    flip: float,
    bath: float,
    t_left: float,
    t_right: float,
) -> Array:
    totals = np.zeros(len(q) + 1)
    keep, gained = np.exp(-bath * dt / 2), -np.expm1(-bath * dt)
    left, right = np.sqrt(t_left * gained), np.sqrt(t_right * gained)
    rate = gamma * (len(q) - 1) + flip * len(q)
    wait = generator.standard_exponential() / rate if rate > 0 else 1e300
    for _ in range(steps):
        wait = _jumps(p, generator, wait, dt / 2, gamma, flip)
        totals[0] += _baths(p, generator, keep, left, right) / dt
        _kick(q, p, dt / 2, spring, wall, pin)
        for i in range(len(q)):
            q[i] += dt * p[i]
        _kick(q, p, dt / 2, spring, wall, pin)
        totals[0] += _baths(p, generator, keep, left, right) / dt
        wait = _jumps(p, generator, wait, dt / 2, gamma, flip)
        for i in range(len(q)):
            totals[i + 1] += p[i] ** 2
    return totals
