"""The network of one chain under one quadrature rule, applied without being stored."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....core.kinds import Array
from ....core.numerics.compiled import in_threads
from ....core.numerics.quadrature import Rule
from ...chain import Chain
from ..state import Floats
from . import kernels
from .kernels import LANES

_GROUPS = 12  # of blocks, each with one array for its sum. It is fixed, so that no sum depends on the threads.


@dataclass(frozen=True)
class Survey:
    """The `outflow` of each probe, ⟨p²⟩ at the sites, and the largest `defect` of the sum rule.

    The rule is Σ_b 𝒯_ab = |B_a|² for a probe on each site: in equilibrium ⟨p²⟩ = T. Site probes weigh the long
    waves, which carry the current, more heavily than bond probes do.
    """

    outflow: Floats
    profile: Floats
    defect: float


class Ladder:
    """Vectors run over bond 0, site 1, bond 1, …, site N, bond N. `strength` is each one's dashpot."""

    def __init__(self, chain: Chain, rule: Rule) -> None:
        self.chain, self.rule = chain, rule
        self.strength = np.full(2 * chain.sites + 1, chain.gamma)
        self.strength[1::2], self.strength[[0, -1]] = 2 * chain.flip, chain.lambda_
        # Whole blocks, filled up with copies of no weight.
        padding = -len(rule.nodes) % LANES
        nu, weights = np.pad(rule.nodes, (0, padding), mode="edge"), np.pad(rule.weights, (0, padding))
        self.spring = chain.omega**2 + 1j * nu * chain.gamma
        self.end = chain.wall + 1j * nu * chain.lambda_
        self.on_site = (chain.pinning**2 - nu**2) + 2j * nu * chain.flip
        ratio = self.on_site / self.spring
        # |r| for the root inside the unit circle of r + 1/r = 2 + m/k.
        self.decay = np.exp(-2 * np.abs(np.arcsinh(np.sqrt(ratio) / 2).real))
        first = self.end / self.spring
        self.constants = _blocks(self.decay * ratio.real, self.decay * ratio.imag, self.decay, weights)
        start = _blocks(first.real, first.imag, np.ones_like(nu), np.zeros_like(nu))
        self.saved = list(self._each(lambda b: kernels.checkpoints(self.constants[b], start[b], chain.sites)))
        d_re, d_im, re, im = np.concatenate([saved[-1] for saved in self.saved], axis=1)
        wronskian = self.spring * (d_re + 1j * d_im) + (self.on_site + self.end) * (re + 1j * im)
        self.constants[:, kernels.WEIGHT] *= (2 / np.pi * np.abs(nu / wronskian) ** 2).reshape(-1, LANES)

    def outflow(self, theta: Floats) -> Floats:
        """Σ_b 𝒯_ab (θ_a − θ_b), the power that leaves each probe, for θ odd under reflection."""
        if self.chain.flip:
            return self.survey(theta).outflow
        flow = np.zeros_like(theta)
        flow[::2] = self._total(kernels.sweep_bonds, self.strength[::2].copy(), theta[::2].copy(), rows=())
        return self.strength * (flow - flow[::-1])

    def survey(self, theta: Floats) -> Survey:
        """All that one sweep over bonds and sites tells, for odd θ."""
        theta = theta.copy()
        if not self.chain.flip:  # any nearby reference will do
            theta[1::2] = (theta[:-1:2] + theta[2::2]) / 2
        flow, total = self._total(kernels.sweep_all, self.strength, theta, rows=(2,))
        flow, total = flow - flow[::-1], total[1::2]
        return Survey(self.strength * flow, (theta - flow)[1::2].copy(), float(np.abs(total + total[::-1] - 1).max()))

    def _total(self, sweep: Callable[..., None], strength: Floats, theta: Floats, rows: tuple[int, ...]) -> Floats:
        def group(first: int) -> Floats:
            part = np.zeros((*rows, len(theta)))
            for block in range(first, len(self.constants), _GROUPS):
                sweep(self.constants[block], self.saved[block], strength, theta, part)
            return part

        parts = in_threads(group, range(min(_GROUPS, len(self.constants))), len(self.decay) * self.chain.sites)
        total = next(parts)
        for part in parts:
            total += part
        return total

    def _each(self, work: Callable[[int], Array]) -> Array:
        return in_threads(work, range(len(self.constants)), len(self.decay) * self.chain.sites)


def _blocks(*rows: Floats) -> Floats:
    return np.stack([row.reshape(-1, LANES) for row in rows], axis=1)
