"""The quadrature rules of the paper's chain. The phase of the exact one is the argument of det(K − ν² + iνΓ)."""

from collections.abc import Iterator

import numpy as np

from ....core.kinds import Array, Progress
from ....core.numerics.compiled import kernel
from ....core.numerics.quadrature import (
    REFINEMENTS,
    Phase,
    Rule,
    choose_poles,
    evaluate_phase,
    rule_for_phase,
    rule_for_poles,
    turn,
)
from ....errors import InputError
from ...chain import Chain
from ..state import Floats
from . import poles

MAX_WORK = 1.2e10  # nodes × sites
MAX_FULL_SITES = 30_000
REFINEMENTS_BY_ENDS = {
    "fixed": ((1e-11, 1), *REFINEMENTS),
    # An open end can absorb long waves almost whole. Their eigenvalues are then ill-conditioned, and a
    # rule that takes each pole once can pass its checks and still be off.
    "free": REFINEMENTS,
}


def rules(chain: Chain, progress: Progress) -> Iterator[Rule]:
    """Ever finer rules, ending with the exact one if that is affordable."""
    n = chain.sites
    most = int(min(0.75 * n, MAX_WORK / n, MAX_FULL_SITES))
    if n > 64 and (chain.gamma or chain.flip):
        outline = poles.candidates(chain)
        for tolerance, repeats in REFINEMENTS_BY_ENDS[chain.ends]:
            progress("choosing frequencies", 0)
            limit = most // repeats
            chosen = outline[choose_poles(outline.real.copy(), outline.imag.copy(), tolerance, max(limit, 1))]
            if len(chosen) >= limit:
                break
            yield rule_for_poles(np.repeat(chosen, repeats), progress)
    if n > MAX_FULL_SITES:
        raise InputError(
            f"this chain's modes are too sharp for a thinned quadrature, and the full one is limited to "
            f"{MAX_FULL_SITES:,} sites. Take a shorter chain, or a larger gamma or flip."
        )
    yield _full(chain, progress)


def miscount(chain: Chain, rule: Rule, slopes: Floats | None = None) -> float:
    """The relative error with which the rule counts the chain's modes, by ∫ φ′ dν = Nπ.

    This is the sum rule for kinetic and potential energy together. Slow overdamped modes have almost no
    kinetic energy, so the sum rule on 𝒯 hardly sees them, though they carry their share of the current.
    `slopes` is φ′ at the nodes, if it is known.
    """
    if slopes is None:
        slopes = evaluate_phase(_chain_phase(chain), rule.nodes, chain.sites)[2]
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


def _full(chain: Chain, progress: Progress) -> Rule:
    waves = np.linspace(0, np.pi / 2, 2 * chain.sites)[1:]
    guide = np.hypot(2 * chain.omega * np.sin(waves), chain.pinning)
    return rule_for_phase("full", _chain_phase(chain), chain.sites, guide, progress)


@kernel
def _phase_of_chain(
    nu: Array,
    sites: int,
    spring: float,
    wall: float,
    pin: float,
    gamma: float,
    bath: float,
    drag: float,
    floating: bool,
) -> Array:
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
            turn(state, k, pivot.real, abs(pivot.imag))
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
            turn(state, k, -nu[k], omega)  # −(ω + iν)/i, with the sign's half-turn taken back below
            state[0, k] -= 1
            state[3, k] += omega / (spring + nu[k] ** 2)
    return np.stack((state[0], np.arctan2(-state[1], np.abs(state[2])), state[3]))
