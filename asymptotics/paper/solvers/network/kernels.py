"""The compiled sweeps along the chain, for a block of LANES frequencies at once.

At frequency ν the chain is a ladder of complex springs k = ω² + iνγ and on-site terms m. Let φ be the
motion that obeys the left boundary condition, and d_b = φ_{b+1} − φ_b. Then

    d_b = d_{b−1} + (m/k) φ_b,      φ_{b+1} = φ_b + d_b,

which is the stiffness recurrence z ← kz/(k + z) + m with z = k d/φ kept as a pair: as stable at small ν,
and free of divisions. Each step is scaled by the bulk decay σ, so nothing overflows. The chain is its own
mirror image, so the response between probes a < c is (amplitude at a) × (amplitude at the mirror of c)
× σ^(c−a−1) / W, and a sum over all a is one running total.

The mirror amplitudes are needed in reverse order, in which the recurrence is unstable. They are rebuilt a
TILE at a time from stored checkpoints, in a buffer that stays in cache.
"""

import numpy as np

from ....core.kinds import Array
from ....core.numerics.compiled import kernel

LANES = 64
TILE = 512

# Rows of a block's constants.
RATIO_RE, RATIO_IM, DECAY, WEIGHT = range(4)


@kernel
def _step(d_re: float, d_im: float, re: float, im: float, a: float, b: float, decay: float) -> Array:
    """Advance by one bond to the right. a + ib is σ m/k."""
    d_re = decay * d_re + a * re - b * im
    d_im = decay * d_im + a * im + b * re
    return d_re, d_im, decay * re + d_re, decay * im + d_im


@kernel
def checkpoints(constants: Array, start: Array, sites: int) -> Array:
    """(d, φ) at bonds 0, TILE, 2 TILE, …, and last at bond N − 1.

    They must round as a sweep does, or 𝒯 is not symmetric. Leaping a tile at a time moves the current by 1e-8.
    """
    saved = np.empty(((sites - 1) // TILE + 2, 4, LANES))
    w = _workspace(constants, start)
    state = w[4 * LANES : 8 * LANES].reshape((4, LANES))
    for tile in range(len(saved) - 1):
        saved[tile] = state
        steps = min(TILE, sites - 1 - tile * TILE)
        for _ in range(steps // 4):
            for k in range(LANES):
                for _ in range(4):  # unrolled, so that the state stays in registers
                    _advance(w, 4, k)
        for _ in range(steps % 4):
            for k in range(LANES):
                _advance(w, 4, k)
    saved[-1] = state
    return saved


@kernel
def _aligned(size: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    raw = np.zeros(size + 8)
    offset = (8 - np.int64(raw.ctypes.data) // 8 % 8) % 8
    return raw[offset : offset + size]


@kernel
def _workspace(constants: Array, start: Array) -> Array:
    """Return one flat array, in which the compiler can see that rows of LANES numbers do not overlap.

    Rows: 0–3 constants, 4–7 forward (d, φ), 8–11 mirror (d, φ), 12 total weight, 13 total flow, and for
    `sweep_all` 14 σ² and 15 the node's weight times the strength of an inner bond.
    """
    w = _aligned(16 * LANES)
    w[: 4 * LANES] = constants.ravel()
    w[4 * LANES : 8 * LANES] = start.ravel()
    return w


@kernel
def _advance(w: Array, row: int, k: int) -> Array:
    """Step the (d, φ) that starts at `row`, and return |d|² and |φ|² from before the step."""
    i = row * LANES + k
    d_re, d_im, re, im = w[i], w[i + LANES], w[i + 2 * LANES], w[i + 3 * LANES]
    w[i], w[i + LANES], w[i + 2 * LANES], w[i + 3 * LANES] = _step(
        d_re, d_im, re, im, w[RATIO_RE * LANES + k], w[RATIO_IM * LANES + k], w[DECAY * LANES + k]
    )
    return d_re * d_re + d_im * d_im, re * re + im * im


@kernel
def sweep_bonds(constants: Array, saved: Array, strength: Array, theta: Array, flow: Array) -> None:
    """Add to `flow` Σ_{a<c} 𝒯_ac (θ_c − θ_a) per unit strength of each bond c, for a chain without flips."""
    sites = len(theta) - 1
    w = _workspace(constants, saved[0])
    mirror = _aligned(TILE * LANES).reshape((TILE, LANES))
    bond = 0
    for tile in range(len(saved) - 2, -1, -1):
        length = min(TILE, sites - tile * TILE)
        w[8 * LANES : 12 * LANES] = saved[tile].ravel()
        for t in range(length):
            for k in range(LANES):
                mirror[t, k] = w[WEIGHT * LANES + k] * _advance(w, 8, k)[0]
        if tile == 0:
            mirror[0] = constants[WEIGHT]  # the end bond's stretch is φ₁ = 1
        for t in range(length - 1, -1, -1):
            inner = strength[bond] if bond else 0.0
            end = strength[bond] - inner
            rise, total = theta[bond + 1] - theta[bond], 0.0
            for k in range(LANES):
                fade = w[DECAY * LANES + k] ** 2
                weight = fade * w[12 * LANES + k] + (inner * _advance(w, 4, k)[0] + end)
                # Differences of θ are carried, not θ: a smooth profile would cancel to a few digits.
                carried = fade * w[13 * LANES + k] + weight * rise
                w[12 * LANES + k], w[13 * LANES + k] = weight, carried
                total += mirror[t, k] * carried
            bond += 1
            flow[bond] += total


@kernel
def sweep_all(constants: Array, saved: Array, strength: Array, theta: Array, out: Array) -> None:
    """Sweep over bonds and sites in turn (bond 0, site 1, bond 1, …), and find Σ_{a≤c} 𝒯_ac at the sites too.

    In that sum a site counts itself by half, as its mirror image gives the other half.
    """
    sites = len(theta) // 2
    w = _workspace(constants, saved[0])
    w[14 * LANES : 15 * LANES] = constants[DECAY] ** 2
    w[15 * LANES : 16 * LANES] = constants[WEIGHT] * strength[2]
    mirror = _aligned(2 * TILE * LANES).reshape((TILE, 2 * LANES))
    here = 0
    for tile in range(len(saved) - 2, -1, -1):
        length = min(TILE, sites - tile * TILE)
        w[8 * LANES : 12 * LANES] = saved[tile].ravel()
        for t in range(length):
            for k in range(LANES):
                mirror[t, k], mirror[t, LANES + k] = _advance(w, 8, k)
        if tile == 0:
            mirror[0, :LANES] = 1
        for t in range(length - 1, -1, -1):
            inner = strength[here] if here else 0.0
            end, on_site = strength[here] - inner, strength[here + 1]
            first, second = theta[here + 1] - theta[here], theta[here + 2] - theta[here + 1]
            site_flow, site_sum, bond_flow = 0.0, 0.0, 0.0
            if here and not on_site:  # the same sums as below, without the terms that are zero
                for k in range(LANES):
                    fade = w[14 * LANES + k]
                    weight = fade * w[12 * LANES + k] + w[15 * LANES + k] * _advance(w, 4, k)[0]
                    carried = fade * w[13 * LANES + k] + weight * first
                    site_flow += mirror[t, LANES + k] * carried
                    site_sum += mirror[t, LANES + k] * weight
                    carried += weight * second
                    bond_flow += mirror[t, k] * carried
                    w[12 * LANES + k], w[13 * LANES + k] = weight, carried
            else:
                for k in range(LANES):
                    fade, own = w[14 * LANES + k], w[WEIGHT * LANES + k]
                    stretch, motion = _advance(w, 4, k)
                    weight = fade * w[12 * LANES + k] + own * (inner * stretch + end)
                    carried = fade * w[13 * LANES + k] + weight * first
                    site_flow += mirror[t, LANES + k] * carried
                    site_sum += mirror[t, LANES + k] * (weight + 0.5 * own * on_site * motion)
                    weight += own * on_site * motion
                    carried += weight * second
                    bond_flow += mirror[t, k] * carried
                    w[12 * LANES + k], w[13 * LANES + k] = weight, carried
            out[0, here + 1] += site_flow
            out[1, here + 1] += site_sum
            out[0, here + 2] += bond_flow
            here += 2
