"""Quadrature rules on 0 < ν < ∞ that are exact for rational functions with given poles.

The phase φ(ν) = Σ arg(μ + iν) over 2n poles rises from 0 to nπ. The nodes are where φ = (m − ½)π, and
the weights are π/φ′ (a Clark rule). With all eigenvalues of the drift matrix as poles, φ is the argument
of det(K − ν² + iνΓ), and the rule is exact.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.parameters import Chain
from ...common.progress import Progress
from ...errors import CheckError, InputError
from ..compiled import in_threads, kernel
from ..state import Floats
from . import poles

MAX_WORK = 1.2e10  # nodes × sites
MAX_FULL_SITES = 30_000
# (tolerance of the Blaschke product, times that each pole is taken). Repeating a pole that is only near
# an eigenvalue squares its error.
_REFINEMENTS = {
    "fixed": ((1e-11, 1), (1e-6, 2), (1e-4, 4), (1e-2, 10), (1e-1, 24)),
    # An open end can absorb long waves almost whole. Their eigenvalues are then ill-conditioned, and a
    # rule that takes each pole once can pass its checks and still be off.
    "free": ((1e-6, 2), (1e-4, 4), (1e-2, 10), (1e-1, 24)),
}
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


def rules(chain: Chain, progress: Progress) -> Iterator[Rule]:
    """Ever finer rules, ending with the exact one if that is affordable."""
    n = chain.sites
    most = int(min(0.75 * n, MAX_WORK / n, MAX_FULL_SITES))
    if n > 64 and (chain.gamma or chain.flip):
        outline = poles.candidates(chain)
        for tolerance, repeats in _REFINEMENTS[chain.ends]:
            progress("choosing frequencies", 0)
            limit = most // repeats
            chosen = outline[poles.choose(outline.real.copy(), outline.imag.copy(), tolerance, max(limit, 1))]
            if len(chosen) >= limit:
                break
            yield _thinned(np.repeat(chosen, repeats), progress)
    if n > MAX_FULL_SITES:
        raise InputError(
            f"this chain's modes are too sharp for a thinned quadrature, and the full one is limited to "
            f"{MAX_FULL_SITES:,} sites. Take a shorter chain, or a larger gamma or flip."
        )
    yield _full(chain, progress)


def _thinned(chosen: poles.Complexes, progress: Progress) -> Rule:
    pairs, single = chosen[chosen.imag > 0], np.sort(chosen.real[chosen.imag == 0])
    single = np.append(single, single[-1:]) if len(single) % 2 else single
    # Two poles make one factor: product − ν² + iν·sum.
    sums = np.concatenate([2 * pairs.real, single[::2] + single[1::2]])
    products = np.concatenate([np.abs(pairs) ** 2, single[::2] * single[1::2]])
    guide = np.concatenate([np.sqrt(products), single])
    return _rule("thinned", lambda nu: _phase_of_factors(nu, sums, products), len(sums), guide, progress)


def miscount(chain: Chain, rule: Rule, slopes: Floats | None = None) -> float:
    """The relative error with which the rule counts the chain's modes, by ∫ φ′ dν = Nπ.

    This is the sum rule for kinetic and potential energy together. Slow overdamped modes have almost no
    kinetic energy, so the sum rule on 𝒯 hardly sees them, though they carry their share of the current.
    `slopes` is φ′ at the nodes, if it is known.
    """
    if slopes is None:
        slopes = _evaluate(_chain_phase(chain), rule.nodes, chain.sites)[2]
    return abs(float(np.sum(rule.weights * slopes)) / (np.pi * chain.sites) - 1)


def _chain_phase(chain: Chain) -> Phase:
    def phase(nu: Floats) -> Floats:
        return _phase_of_chain(
            nu,
            sites=chain.sites,
            spring=chain.omega**2,
            wall=chain.wall,
            pin=chain.pinning**2,
            gamma=chain.gamma,
            bath=chain.lambda_,
            drag=2 * chain.flip,
            floating=chain.floating,
        )

    return phase


def _evaluate(phase: Phase, nu: Floats, factors: int) -> Floats:
    blocks = [nu[start : start + _BLOCK] for start in range(0, len(nu), _BLOCK)]
    return np.concatenate(list(in_threads(phase, blocks, 4.0 * factors * len(nu))), axis=1)


def _full(chain: Chain, progress: Progress) -> Rule:
    waves = np.linspace(0, np.pi / 2, 2 * chain.sites)[1:]
    guide = np.hypot(2 * chain.omega * np.sin(waves), chain.pinning)
    return _rule("full", _chain_phase(chain), chain.sites, guide, progress)


def _rule(name: str, phase: Phase, count: int, guide: Floats, progress: Progress) -> Rule:
    """Bracket every node on a grid about `guide`, then close in on all of them together."""
    margin = 4.0 ** np.arange(1, 60)
    grid = np.unique(np.concatenate([guide.min() / margin, guide, guide.max() * margin]))
    turns, angle, _ = _evaluate(phase, grid, count)
    rising, targets = np.maximum.accumulate(turns + angle / np.pi), np.arange(count)
    # Counted from the angle's sign, which survives where its size is lost in the sum above.
    nodes_passed = np.maximum.accumulate(turns + (angle >= 0))
    right = np.searchsorted(nodes_passed, targets, side="right")
    if not np.isfinite(rising).all() or right[0] == 0 or right[-1] == len(grid):
        raise CheckError("the rates are too far apart for the network method to find its frequencies")
    low, high = grid[right - 1], grid[right]
    nodes, slopes = np.clip(np.interp(targets, rising, grid), low, high), np.empty(count)
    active, last_step = np.arange(count), high - low
    for _ in range(200):
        progress("choosing frequencies", 1 - len(active) / count)
        nu = nodes[active]
        turns, angle, slopes[active] = _evaluate(phase, nu, count)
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
    raise CheckError("the frequencies of the network method did not converge")


@kernel
def _turn(state: Any, k: int, re: float, im: float) -> None:
    """Multiply by a factor with argument in [0, π], counting half-turns instead of taking arctangents."""
    x, y = state[1, k] * re - state[2, k] * im, state[1, k] * im + state[2, k] * re
    crossed = y < 0
    scale = (-1.0 if crossed else 1.0) / (abs(x) + abs(y))
    state[0, k] += 1.0 if crossed else 0.0
    state[1, k], state[2, k] = x * scale, y * scale


@kernel
def _phase_of_factors(nu: Any, sums: Any, products: Any) -> Any:
    state = np.zeros((4, len(nu)))  # half-turns, the running product (re, im), φ′
    state[1] = 1
    for r in range(len(sums)):
        total, product = sums[r], products[r]
        for k in range(len(nu)):
            re, im = product - nu[k] ** 2, total * nu[k]
            _turn(state, k, re, im)
            state[3, k] += total * (product + nu[k] ** 2) / (re * re + im * im)
    return np.stack((state[0], np.arctan2(-state[1], np.abs(state[2])), state[3]))


@kernel
def _phase_of_chain(
    nu: Any,
    sites: int,
    spring: float,
    wall: float,
    pin: float,
    gamma: float,
    bath: float,
    drag: float,
    floating: bool,
) -> Any:
    """The sum of the pivots' arguments, from the stiffness z of the chain to the left of each site."""
    state = np.zeros((8, len(nu)))  # as above, then z and dz/dν without the site's own terms
    state[1], state[4], state[5], state[7] = 1, wall, nu * bath, bath
    for site in range(sites):
        stiff, friction = (spring, gamma) if site < sites - 1 else (wall, bath)
        for k in range(len(nu)):
            bond, d_bond = complex(stiff, nu[k] * friction), complex(0, friction)
            z = complex(state[4, k] + (pin - nu[k] ** 2), state[5, k] + nu[k] * drag)
            dz = complex(state[6, k] - 2 * nu[k], state[7, k] + drag)
            pivot = z + bond
            inverse = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
            _turn(state, k, pivot.real, abs(pivot.imag))
            state[3, k] += ((dz + d_bond) * inverse).imag
            passed, held = bond * inverse, z * inverse
            # Im(k z/(k + z)) as a sum of positive terms: it can be far smaller than the real part.
            state[4, k] = (z * passed).real
            state[5, k] = z.imag * (passed.real**2 + passed.imag**2) + bond.imag * (held.real**2 + held.imag**2)
            dz = dz * passed * passed + d_bond * held * held
            state[6, k], state[7, k] = dz.real, dz.imag
    if floating:  # the eigenvalue 0 cancels from every integrand, and ω takes its place
        omega = np.sqrt(spring)
        for k in range(len(nu)):
            _turn(state, k, -nu[k], omega)  # −(ω + iν)/i, with the sign's half-turn taken back below
            state[0, k] -= 1
            state[3, k] += omega / (spring + nu[k] ** 2)
    return np.stack((state[0], np.arctan2(-state[1], np.abs(state[2])), state[3]))
