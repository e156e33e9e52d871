"""Any entries of U, V, Z and Y from the probes' temperatures, in O(N + entries) for each frequency."""

import numpy as np

from ....core.kinds import Array
from ....core.numerics.compiled import in_threads, kernel
from ..indices import Integers
from ..state import Floats
from .ladder import Ladder


class Covariance:
    """(U, Z, V) = (2/π) ∫ Re[(1, −iν, ν²) Σ_a θ_a (𝒢B_a)(𝒢B_a)†] dν, for `theta` about the mean."""

    def __init__(self, ladder: Ladder, theta: Floats) -> None:
        self.ladder, self.theta = ladder, theta

    def __call__(self, matrix: str, i: Integers, j: Integers) -> Floats:
        ladder, chain = self.ladder, self.ladder.chain
        nu, weights = ladder.rule.nodes, 2 / np.pi * ladder.rule.weights
        # Equilibrium's share of V and Z is known exactly, and is left out of the quadrature.
        sources = ladder.strength * (self.theta + chain.mean_t if matrix in "UY" else self.theta)
        powers: dict[str, Array] = {"U": 1, "Y": chain.omega**2, "V": nu**2, "Z": -1j * nu}
        factor = weights * powers[matrix] + 0j
        offset = 0 if matrix == "Y" else -1  # bond b is at position 2b, and site i at 2i − 1
        first, second = 2 * np.minimum(i, j) + offset, 2 * np.maximum(i, j) + offset

        def block(nodes: slice) -> Floats:
            rows = (row[: len(nu)][nodes] for row in (ladder.spring, ladder.end, ladder.on_site, ladder.decay))
            return _pairs(*rows, factor[nodes], sources, first, second)

        blocks = [slice(start, start + 8) for start in range(0, len(nu), 8)]
        result = sum(in_threads(block, blocks, 30 * len(nu) * (chain.sites + len(i))), np.zeros(len(i)))
        if matrix == "Y" and chain.ends == "free":
            return result * (first > 0) * (second < 2 * chain.sites)
        return {"V": result + chain.mean_t * (i == j), "Z": result * np.sign(j - i)}.get(matrix, result)


@kernel
def _pairs(
    spring: Array, end: Array, on_site: Array, decay: Array, factor: Array, sources: Array, first: Array, second: Array
) -> Array:
    """Σ over nodes of Re[factor Σ_a sources_a g(first, a) conj g(second, a)], for first ≤ second.

    Positions alternate bonds and sites. For p ≤ a, g(p, a) = −ℓ_p ℓ_{2N−a}·(±1) τ^(a−p)/W with ℓ the
    scaled left solution and τ² its decay, so the probes before, between and after are three running sums.
    """
    last = len(sources) - 1
    out = np.zeros(len(first))
    left, between = np.empty(last + 1, np.complex128), np.empty(last + 2, np.complex128)
    before, after = np.empty(last + 1), np.empty(last + 1)
    lowest, highest = (first.min(), second.max()) if len(first) else (0, 0)
    for node in range(len(spring)):
        sigma, ratio = decay[node], on_site[node] / spring[node]
        tau = np.sqrt(sigma)
        d, phi = end[node] / spring[node], 1 + 0j
        # The sums from both ends run beside the recurrence, which leaves the processor time for them.
        from_left, from_right = 0.0, 0.0
        for bond in range(last // 2):
            if bond:
                d = sigma * (d + ratio * phi)
                phi = sigma * phi + d
            for p, value in ((2 * bond, d if bond else 1 + 0j), (2 * bond + 1, tau * phi)):
                left[p], before[p], after[last - p] = value, from_left, from_right
                size = value.real**2 + value.imag**2
                from_left = sigma * (from_left + sources[p] * size)
                from_right = sigma * (from_right + sources[last - p] * size)
        left[last], before[last], after[0] = -sigma * phi, from_left, from_right
        inverse = 1 / (sigma * (spring[node] * d + (on_site[node] + end[node]) * phi))
        between[lowest] = 0
        for p in range(lowest, highest + 1):
            between[p + 1] = between[p] + sources[p] * _right(left, p, inverse) * left[p].conjugate()
        gap, fade = 0, 1.0
        for k in range(len(first)):
            p, q = first[k], second[k]
            if q - p != gap:
                gap, fade = q - p, np.exp((q - p) * np.log(tau))
            right_p, right_q = _right(left, p, inverse), _right(left, q, inverse)
            # A force pair across an inner bond also stretches that bond directly.
            own_p = left[p] * right_p + (1 / spring[node] if p % 2 == 0 and 0 < p < last else 0)
            own_q = left[q] * right_q + (1 / spring[node] if q % 2 == 0 and 0 < q < last else 0)
            total = right_p * right_q.conjugate() * before[p]
            total += (left[p] * inverse) * (left[q] * inverse).conjugate() * after[q]
            if p == q:
                total += sources[p] * (own_p.real**2 + own_p.imag**2)
            else:
                across = left[p] * right_q
                total += left[p] * right_q.conjugate() * (between[q] - between[p + 1])
                total += sources[p] * own_p * across.conjugate() + sources[q] * across * own_q.conjugate()
            out[k] += fade * (factor[node] * total).real
    return out


@kernel
def _right(left: Array, p: int, inverse: complex) -> complex:
    """The right solution, by symmetry. A mirrored stretch changes sign."""
    return left[len(left) - 1 - p] * (inverse if p % 2 else -inverse)
