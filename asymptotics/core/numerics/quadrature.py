"""Quadrature rules on 0 < ν < ∞ that are exact for rational functions with given poles.

The phase φ(ν) = Σ arg(μ + iν) over 2n poles rises from 0 to nπ. The nodes are where φ = (m − ½)π, and
the weights are π/φ′ (a Clark rule). With all eigenvalues of a chain's drift matrix as poles, the rule is exact for
its covariance. A few well-chosen poles do nearly as well.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import CheckError
from ..kinds import Array, Complexes, Floats, Progress
from .compiled import in_threads, kernel

REFINEMENTS = ((1e-6, 2), (1e-4, 4), (1e-2, 10), (1e-1, 24))
"""Pairs of the tolerance of the Blaschke product, and the times that each pole is taken.

Repeating a pole that is only near an eigenvalue squares its error.
"""
_BLOCK = 128

Phase = Callable[[Floats], Floats]
"""ν → rows (turns, angle, φ′), with φ = (turns + ½)π + angle.

The angle is measured from π/2, where the nodes lie. Between poles that are far apart φ stays within
1e-16 of such a value for decades of ν, and only an angle near zero has the digits to place a node there.
"""


@dataclass(frozen=True)
class Rule:
    """∫₀^∞ f(ν) dν ≈ Σ weights · f(nodes)."""

    name: str
    nodes: Floats
    weights: Floats

    @property
    def rounding(self) -> float:
        """The relative error that comes of rounding the nodes to floats. It is large on sharp resonances."""
        return float(np.finfo(float).eps * np.mean(self.nodes / self.weights))


def rule_for_poles(chosen: Complexes, progress: Progress) -> Rule:
    """A pole with a positive imaginary part stands for its conjugate too."""
    pairs, single = chosen[chosen.imag > 0], np.sort(chosen.real[chosen.imag == 0])
    single = np.append(single, single[-1:]) if len(single) % 2 else single
    # Two poles make one factor: product − ν² + iν·sum.
    sums = np.concatenate([2 * pairs.real, single[::2] + single[1::2]])
    products = np.concatenate([np.abs(pairs) ** 2, single[::2] * single[1::2]])
    guide = np.concatenate([np.sqrt(products), single])
    return rule_for_phase("thinned", lambda nu: _phase_of_factors(nu, sums, products), len(sums), guide, progress)


def evaluate_phase(phase: Phase, nu: Floats, factors: int) -> Floats:
    """Evaluate the phase at many frequencies. Its cost goes as the number of its `factors`."""
    blocks = [nu[start : start + _BLOCK] for start in range(0, len(nu), _BLOCK)]
    return np.concatenate(list(in_threads(phase, blocks, 4.0 * factors * len(nu))), axis=1)


def rule_for_phase(name: str, phase: Phase, count: int, guide: Floats, progress: Progress) -> Rule:
    """Bracket every node on a grid about `guide`, then close in on all of them together."""
    margin = 4.0 ** np.arange(1, 60)
    grid = np.unique(np.concatenate([guide.min() / margin, guide, guide.max() * margin]))
    turns, angle, _ = evaluate_phase(phase, grid, count)
    rising, targets = np.maximum.accumulate(turns + angle / np.pi), np.arange(count)
    # Counted from the angle's sign, which survives where its size is lost in the sum above.
    nodes_passed = np.maximum.accumulate(turns + (angle >= 0))
    right = np.searchsorted(nodes_passed, targets, side="right")
    if not np.isfinite(rising).all() or right[0] == 0 or right[-1] == len(grid):
        raise CheckError("the rates are too far apart to find the frequencies of the quadrature")
    low, high = grid[right - 1], grid[right]
    nodes, slopes = np.clip(np.interp(targets, rising, grid), low, high), np.empty(count)
    active, last_step = np.arange(count), high - low
    for _ in range(200):
        progress("choosing frequencies", 1 - len(active) / count)
        nu = nodes[active]
        turns, angle, slopes[active] = evaluate_phase(phase, nu, count)
        miss = (turns - targets[active]) * np.pi + angle
        low[active], high[active] = np.where(miss < 0, nu, low[active]), np.where(miss < 0, high[active], nu)
        # Newton's step for tan(miss), which is linear across a lone sharp resonance.
        step = np.sin(miss) * np.cos(miss) / slopes[active]
        near = np.abs(miss) < np.pi / 2
        # On a plateau of the phase, a tiny miss is still a large error in ν.
        flatness = np.minimum(1, nu * slopes[active])
        done = (np.abs(miss) < 1e-13 * flatness) | (near & (np.abs(miss) < 1e-15 * nu * slopes[active]))
        done |= high[active] - low[active] <= 4e-16 * nu
        trusted = near & (nu - step > low[active]) & (nu - step < high[active])
        trusted &= np.abs(step) < 0.7 * last_step[active]
        done |= ~trusted & (np.abs(miss) < 1e-11 * flatness)  # Newton has stalled in the rounding noise
        moved = np.where(trusted, nu - step, (low[active] + high[active]) / 2)
        last_step[active] = np.where(trusted, np.abs(step), high[active] - low[active])
        nodes[active] = np.where(done, nu, moved)
        active = active[~done]
        if not len(active):
            return Rule(name, nodes, np.pi / slopes)
    raise CheckError("the frequencies of the quadrature did not converge")


@kernel
def turn(state: Array, k: int, re: float, im: float) -> None:
    """Multiply by a factor with argument in [0, π], counting half-turns instead of taking arctangents."""
    x, y = state[1, k] * re - state[2, k] * im, state[1, k] * im + state[2, k] * re
    crossed = y < 0
    scale = (-1.0 if crossed else 1.0) / (abs(x) + abs(y))
    state[0, k] += 1.0 if crossed else 0.0
    state[1, k], state[2, k] = x * scale, y * scale


@kernel
def _phase_of_factors(nu: Array, sums: Array, products: Array) -> Array:
    state = np.zeros((4, len(nu)))  # half-turns, the running product (re, im), φ′
    state[1] = 1
    for r in range(len(sums)):
        total, product = sums[r], products[r]
        for k in range(len(nu)):
            re, im = product - nu[k] ** 2, total * nu[k]
            turn(state, k, re, im)
            state[3, k] += total * (product + nu[k] ** 2) / (re * re + im * im)
    return np.stack((state[0], np.arctan2(-state[1], np.abs(state[2])), state[3]))


@kernel
def choose_poles(real: Array, imag: Array, tolerance: float, most: int) -> Array:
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
