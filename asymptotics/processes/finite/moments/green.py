"""The band of 𝒢 D 𝒢† for 𝒢 = (A + z)⁻¹ and a block-tridiagonal A, by the recursive Green's function method.

With Z = A + z, the forward pass eliminates each block in turn:

    l = Z[i, i−1] g[i−1],          g[i] = (Z[i, i] − l Z[i−1, i])⁻¹,
    t[i−1] = D[i−1, i] − s[i−1] l†,   s[i] = D[i, i] − D[i, i−1] l† − l t[i−1].

The backward pass gives the diagonal blocks G of 𝒢, and the blocks X of 𝒢 D 𝒢†:

    u = g[i] Z[i, i+1],            c = g[i] t[i] G[i+1]†,
    X[i, i+1] = c − u X[i+1],      X[i] = g[i] s[i] g[i]† − u c† − X[i, i+1] u†,
    G[i] = g[i] + u G[i+1] Z[i+1, i] g[i].

A matrix is named by its offset in one flat `work` array. Each entry has its real and its imaginary lanes. The length
of the tuple `rows` is the size of a block, so that the compiler knows it.
"""

from ....core.kinds import Array
from ....core.numerics.compiled import inlined, kernel
from ....core.numerics.intrinsics import LANES, if_greater, load, spread, store, total

ENTRY = 2 * LANES
_SCRATCH = 10  # matrices, before those that are saved for each block
_SAVED = 3

Rows = tuple[int, ...]


def work_size(blocks: int, size: int) -> int:
    """The doubles that a sweep needs."""
    return (_SCRATCH + _SAVED * blocks) * size**2 * ENTRY


@inlined
def _product(work: Array, size: int, out: int, start: int, sign: float, left: int, right: int, adjoint: bool) -> None:
    """out = start + sign × left × right, or with the adjoint of the right one. A negative `start` stands for zero."""
    for i in range(size):
        for j in range(size):
            place = (i * size + j) * ENTRY
            re = spread(0.0) if start < 0 else load(work, start + place)
            im = spread(0.0) if start < 0 else load(work, start + place + LANES)
            for k in range(size):
                a = left + (i * size + k) * ENTRY
                b = right + (j * size + k if adjoint else k * size + j) * ENTRY
                a_re, a_im = spread(sign) * load(work, a), spread(sign) * load(work, a + LANES)
                b_re, b_im = load(work, b), spread(-1.0 if adjoint else 1.0) * load(work, b + LANES)
                re = re + a_re * b_re - a_im * b_im
                im = im + a_re * b_im + a_im * b_re
            store(work, out + place, re)
            store(work, out + place + LANES, im)


@inlined
def _fill(work: Array, size: int, out: int, blocks: Array, block: int, transposed: bool) -> None:
    """Copy a real block into every lane."""
    for i in range(size):
        for j in range(size):
            store(
                work, out + (i * size + j) * ENTRY, spread(blocks[block, j, i] if transposed else blocks[block, i, j])
            )
            store(work, out + (i * size + j) * ENTRY + LANES, spread(0.0))


@inlined
def _swap_rows(work: Array, size: int, matrix: int, first: int, second: int, larger: Array, smaller: Array) -> None:
    for part in range(2 * size):
        a, b = matrix + first * size * ENTRY + part * LANES, matrix + second * size * ENTRY + part * LANES
        x, y = load(work, a), load(work, b)
        store(work, a, if_greater(larger, smaller, y, x))
        store(work, b, if_greater(larger, smaller, x, y))


@inlined
def _add_to_row(work: Array, size: int, matrix: int, row: int, source: int, re: Array, im: Array) -> None:
    """Add a complex multiple of one row to another. If they are the same row, it is only multiplied."""
    for j in range(size):
        a, b = matrix + (row * size + j) * ENTRY, matrix + (source * size + j) * ENTRY
        x, y = load(work, b), load(work, b + LANES)
        store(work, a, (spread(0.0) if row == source else load(work, a)) + re * x - im * y)
        store(work, a + LANES, (spread(0.0) if row == source else load(work, a + LANES)) + re * y + im * x)


@inlined
def _modulus_squared(work: Array, place: int) -> Array:
    return load(work, place) * load(work, place) + load(work, place + LANES) * load(work, place + LANES)


@inlined
def _invert(work: Array, size: int, out: int, matrix: int) -> None:
    """Invert a block by Gauss–Jordan elimination, with its own pivots in each lane. The matrix is destroyed."""
    zero = spread(0.0)
    for part in range(2 * size * size):
        store(work, out + part * LANES, spread(1.0 if part % (2 * size + 2) == 0 else 0.0))
    for k in range(size):
        pivot = matrix + (k * size + k) * ENTRY
        for i in range(k + 1, size):
            other, own = _modulus_squared(work, matrix + (i * size + k) * ENTRY), _modulus_squared(work, pivot)
            _swap_rows(work, size, matrix, k, i, other, own)
            _swap_rows(work, size, out, k, i, other, own)
        scale = spread(1.0) / _modulus_squared(work, pivot)
        re, im = load(work, pivot) * scale, zero - load(work, pivot + LANES) * scale
        _add_to_row(work, size, matrix, k, k, re, im)
        _add_to_row(work, size, out, k, k, re, im)
        for i in range(size):
            if i != k:
                place = matrix + (i * size + k) * ENTRY
                re, im = zero - load(work, place), zero - load(work, place + LANES)
                _add_to_row(work, size, matrix, i, k, re, im)
                _add_to_row(work, size, out, i, k, re, im)


@kernel
def forward(rows: Rows, drift: Array, noise: Array, shifts: Array, work: Array) -> None:
    """Save g, s and t for each block. `shifts` has the real parts of z, and then the imaginary ones.

    `drift` has the blocks on, above and below the diagonal, and `noise` those on and above it.
    """
    size = len(rows)
    area = size * size * ENTRY
    z, given, left = 0, area, 2 * area
    diagonal, upper, lower, noise_diagonal, noise_upper = drift[0], drift[1], drift[2], noise[0], noise[1]
    for block in range(len(diagonal)):
        g = (_SCRATCH + _SAVED * block) * area
        s, g_before = g + area, g - _SAVED * area
        s_before, t_before = g_before + area, g_before + 2 * area
        _fill(work, size, z, diagonal, block, False)
        for i in range(size):
            place = z + (i * size + i) * ENTRY
            store(work, place, load(work, place) + load(shifts, 0))
            store(work, place + LANES, load(shifts, LANES))
        _fill(work, size, s, noise_diagonal, block, False)
        if block:
            _fill(work, size, given, lower, block - 1, False)
            _product(work, size, left, -1, 1.0, given, g_before, False)
            _fill(work, size, given, upper, block - 1, False)
            _product(work, size, z, z, -1.0, left, given, False)
            _fill(work, size, given, noise_upper, block - 1, False)
            _product(work, size, t_before, given, -1.0, s_before, left, True)
            _fill(work, size, given, noise_upper, block - 1, True)
            _product(work, size, s, s, -1.0, given, left, True)
            _product(work, size, s, s, -1.0, left, t_before, False)
        _invert(work, size, g, z)


@kernel
def backward(rows: Rows, drift: Array, weights: Array, work: Array, band: Array, trace: Array) -> None:
    """Add the weighted real parts of X, on and above the diagonal, to `band`, and the trace of 𝒢 to `trace`."""
    size = len(rows)
    area = size * size * ENTRY
    given, u, c, first, second = 0, area, 2 * area, 3 * area, 4 * area
    beside, x, x_after, green, green_after = 5 * area, 6 * area, 7 * area, 8 * area, 9 * area
    upper, lower, weight = drift[1], drift[2], load(weights, 0)
    for block in range(len(upper) - 1, -1, -1):
        g = (_SCRATCH + _SAVED * block) * area
        s, t = g + area, g + 2 * area
        x, x_after, green, green_after = x_after, x, green_after, green
        _product(work, size, first, -1, 1.0, g, s, False)
        _product(work, size, x, -1, 1.0, first, g, True)
        if block == len(upper) - 1:
            for part in range(2 * size * size):
                store(work, green + part * LANES, load(work, g + part * LANES))
                store(work, beside + part * LANES, spread(0.0))
        else:
            _fill(work, size, given, upper, block, False)
            _product(work, size, u, -1, 1.0, g, given, False)
            _product(work, size, first, -1, 1.0, g, t, False)
            _product(work, size, c, -1, 1.0, first, green_after, True)
            _product(work, size, beside, c, -1.0, u, x_after, False)
            _product(work, size, x, x, -1.0, u, c, True)
            _product(work, size, x, x, -1.0, beside, u, True)
            _fill(work, size, given, lower, block, False)
            _product(work, size, first, -1, 1.0, given, g, False)
            _product(work, size, second, -1, 1.0, green_after, first, False)
            _product(work, size, green, g, 1.0, u, second, False)
        for i in range(size):
            for j in range(size):
                band[0, block, i, j] += total(weight * load(work, x + (i * size + j) * ENTRY))
                band[1, block, i, j] += total(weight * load(work, beside + (i * size + j) * ENTRY))
            store(trace, 0, load(trace, 0) + load(work, green + (i * size + i) * ENTRY))
            store(trace, LANES, load(trace, LANES) + load(work, green + (i * size + i) * ENTRY + LANES))
