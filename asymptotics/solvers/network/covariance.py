"""Any entries of U, V, Z and Y from the probes' temperatures, in O(N + entries) for each frequency."""

from typing import Any

import numpy as np

from ..compiled import in_threads, kernel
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
        powers: dict[str, Any] = {"U": 1, "Y": chain.omega**2, "V": nu**2, "Z": -1j * nu}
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
def _pairs(spring: Any, end: Any, on_site: Any, decay: Any, factor: Any, sources: Any, first: Any, second: Any) -> Any:
    """Σ over nodes of Re[factor Σ_a sources_a g(first, a) conj g(second, a)], for first ≤ second.

    Positions alternate bonds and sites. For p ≤ a, g(p, a) = −ℓ_p ℓ_{2N−a}·(±1) τ^(a−p)/W with ℓ the
    scaled left solution and τ² its decay, so the probes before, between and after are three running sums.
    """
    last = len(sources) - 1
    out = np.zeros(len(first))
    left, right = np.empty(last + 1, np.complex128), np.empty(last + 1, np.complex128)
    between = np.empty(last + 2, np.complex128)
    before, after = np.empty(last + 1), np.empty(last + 1)
    for node in range(len(spring)):
        sigma, ratio = decay[node], on_site[node] / spring[node]
        tau = np.sqrt(sigma)
        d, phi = end[node] / spring[node], 1 + 0j
        left[0], left[1] = 1, tau
        for bond in range(1, last // 2):
            d = sigma * (d + ratio * phi)
            phi = sigma * phi + d
            left[2 * bond], left[2 * bond + 1] = d, tau * phi
        left[last] = -sigma * phi
        inverse = 1 / (sigma * (spring[node] * d + (on_site[node] + end[node]) * phi))
        before[0], after[last], between[0] = 0, 0, 0
        for p in range(last + 1):
            right[p] = left[last - p] * (inverse if p % 2 else -inverse)  # a mirrored stretch changes sign
            between[p + 1] = between[p] + sources[p] * right[p] * left[p].conjugate()
            if p < last:
                before[p + 1] = sigma * (before[p] + sources[p] * (left[p].real ** 2 + left[p].imag ** 2))
        for p in range(last, 0, -1):
            after[p - 1] = sigma * (after[p] + sources[p] * (right[p].real ** 2 + right[p].imag ** 2))
        gap, fade = 0, 1.0
        for k in range(len(first)):
            p, q = first[k], second[k]
            if q - p != gap:
                gap, fade = q - p, np.exp((q - p) * np.log(tau))
            # A force pair across an inner bond also stretches that bond directly.
            own_p = left[p] * right[p] + (1 / spring[node] if p % 2 == 0 and 0 < p < last else 0)
            own_q = left[q] * right[q] + (1 / spring[node] if q % 2 == 0 and 0 < q < last else 0)
            total = right[p] * right[q].conjugate() * before[p] + left[p] * left[q].conjugate() * after[q]
            if p == q:
                total += sources[p] * (own_p.real**2 + own_p.imag**2)
            else:
                across = left[p] * right[q]
                total += left[p] * right[q].conjugate() * (between[q] - between[p + 1])
                total += sources[p] * own_p * across.conjugate() + sources[q] * across * own_q.conjugate()
            out[k] += fade * (factor[node] * total).real
    return out
