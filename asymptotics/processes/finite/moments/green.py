"""The band of 𝒢 D 𝒢† for 𝒢 = Z⁻¹ and a block-tridiagonal Z, by the recursive Green's function method.

The forward pass eliminates each block in turn:

    g[i] = (y[i] − Z[i, i+1])⁻¹,     l[i] = Z[i+1, i] g[i],     y[i+1] = r[i+1] − l[i] y[i],
    t[i] = D[i, i+1] − s[i] l[i]†,   s[i+1] = D[i+1, i+1] − D[i+1, i] l[i]† − l[i] t[i].

Here r[i] is the sum of the blocks in row i. For springs r and y are small at low frequencies, and keep digits there
that the pivot itself would lose. The backward pass gives the diagonal blocks G of 𝒢, and the blocks X of 𝒢 D 𝒢†:

    u = g[i] Z[i, i+1],            c = g[i] t[i] G[i+1]†,
    X[i, i+1] = c − u X[i+1],      X[i] = g[i] s[i] g[i]† − u c† − X[i, i+1] u†,
    G[i] = g[i] + u G[i+1] l[i].

Z is h + A + w B, where the numbers h and w differ from lane to lane, and the real matrices A and B do not. The tuple
`drift` has A, and B if there is one, each as its r and its blocks above and below the diagonal. `noise` has the blocks
on and above it. The length of the tuple `rows` is the size of a block, so that the compiler knows it.

The backward pass needs g and s of every block. On a long chain it is faster to compute them twice, a segment at a time,
than to fetch them from beyond the processor's cache.
"""

from ....core.kinds import Array
from ....core.numerics.compiled import inlined, kernel
from ....core.numerics.intrinsics import LANES, load, local_matrix, pointer, spread, store, total
from .blocks import (
    ADJOINT,
    ENTRY,
    HERMITIAN,
    PLAIN,
    REAL_LEFT,
    REAL_RIGHT,
    SUBTRACT,
    add_product,
    clear,
    copy,
    invert,
    mirror,
    product,
)

# The complex numbers in `lanes`: h, what rounding has dropped from its real part, w, the quadrature's weight, and
# the trace of 𝒢.
H, REST_OF_H, W, WEIGHT, TRACE = range(0, 5 * ENTRY, ENTRY)
_ON = _ROW_SUM = 0
_ABOVE, _BELOW = 1, 2
_STATE = 3  # g, s and y
_TEMPORARIES = 9  # matrices at the start of `work`, which only large blocks use
_CARRIED = 2  # X and G, from one segment to the next
_CACHED = 2**17  # doubles, up to which a chain is one segment
_SEGMENT = 2**14  # doubles

Rows = tuple[int, ...]
Drift = tuple[Array, ...]


def segment_length(blocks: int, size: int) -> int:
    """Return the number of blocks whose state is kept at one time."""
    state = _STATE * size**2 * ENTRY
    if blocks * state <= _CACHED:
        return blocks
    return max(_SEGMENT // state, int(blocks**0.5))


def work_size(blocks: int, size: int) -> int:
    """Return the number of doubles that a sweep needs."""
    length = segment_length(blocks, size)
    states = length + blocks // length + 2
    return (_TEMPORARIES + _CARRIED + _STATE * states) * size**2 * ENTRY


@kernel
def sweep(rows: Rows, drift: Drift, noise: Array, lanes: Array, length: int, work: Array, band: Array) -> None:
    """Add the weighted real parts of X, on and above the diagonal, to `band`. `length` is that of a segment.

    If `noise` has no blocks, add those of G instead, on the diagonal alone, and find the trace of 𝒢.
    """
    size, blocks = len(rows), band.shape[1]
    state = _STATE * size * size * ENTRY
    segment = (_TEMPORARIES + _CARRIED) * size * size * ENTRY
    starts = segment + length * state  # the state that comes before each segment
    last = (blocks - 1) // length
    for k in range(last):
        _forward(rows, drift, noise, lanes, work, k * length, (k + 1) * length, starts + k * state, segment)
        for part in range(0, state, LANES):
            store(work, starts + (k + 1) * state + part, load(work, starts - state + part))
    for k in range(last, -1, -1):
        stop = min(blocks, (k + 1) * length)
        _forward(rows, drift, noise, lanes, work, k * length, stop, starts + k * state, segment)
        _backward(rows, drift, noise, lanes, work, k * length, stop, segment, band)


@kernel
def _forward(
    rows: Rows, drift: Drift, noise: Array, lanes: Array, work: Array, start: int, stop: int, before: int, saved: int
) -> None:
    """Save the state of some blocks in `work`. That of the block before them stands there at `before`."""
    size, is_noisy = len(rows), noise.shape[1] > 0
    area = size * size * ENTRY
    real_left = REAL_LEFT if len(drift) == 1 else PLAIN
    given = local_matrix(rows, pointer(work, 0))
    y = local_matrix(rows, pointer(work, area))
    left = local_matrix(rows, pointer(work, 2 * area))
    t = local_matrix(rows, pointer(work, 3 * area))
    s = local_matrix(rows, pointer(work, 4 * area))
    g = local_matrix(rows, pointer(work, 5 * area))
    row_sum = local_matrix(rows, pointer(work, 6 * area))
    for block in range(start, stop):
        _fill_from_drift(size, row_sum, drift, lanes, _ROW_SUM, block)
        _add_to_diagonal(size, row_sum, lanes, y)
        if is_noisy:
            _fill(size, s, noise, _ON, block, False)
        if block:
            _fill_from_drift(size, given, drift, lanes, _BELOW, block - 1)
            product(size, left, given, pointer(work, before), real_left)
            add_product(size, y, left, pointer(work, before + 2 * area), SUBTRACT)
            if is_noisy:
                _fill(size, t, noise, _ABOVE, block - 1, False)
                add_product(size, t, pointer(work, before + area), left, SUBTRACT + ADJOINT)
                _fill(size, given, noise, _ABOVE, block - 1, True)
                add_product(size, s, given, left, SUBTRACT + ADJOINT + REAL_LEFT + HERMITIAN)
                add_product(size, s, left, t, SUBTRACT + HERMITIAN)
                mirror(size, s)
        for part in range(0, area, LANES):
            store(y, part, load(y, part) + load(row_sum, part))
        _fill_from_drift(size, given, drift, lanes, _ABOVE, block)
        for part in range(0, area, LANES):
            store(given, part, load(y, part) - load(given, part))
        invert(size, g, given)
        before = saved + _STATE * area * (block - start)
        copy(size, pointer(work, before), g)
        copy(size, pointer(work, before + 2 * area), y)
        if is_noisy:
            copy(size, pointer(work, before + area), s)


@kernel
def _backward(
    rows: Rows, drift: Drift, noise: Array, lanes: Array, work: Array, start: int, stop: int, saved: int, band: Array
) -> None:
    """Go back over the blocks whose state is `saved` in `work`."""
    size, is_noisy = len(rows), noise.shape[1] > 0
    area = size * size * ENTRY
    real_left, real_right = (REAL_LEFT, REAL_RIGHT) if len(drift) == 1 else (PLAIN, PLAIN)
    given = local_matrix(rows, pointer(work, 0))
    left = local_matrix(rows, pointer(work, area))
    u = local_matrix(rows, pointer(work, 2 * area))
    t = local_matrix(rows, pointer(work, 3 * area))
    c = local_matrix(rows, pointer(work, 4 * area))
    factor = local_matrix(rows, pointer(work, 5 * area))
    beside = local_matrix(rows, pointer(work, 6 * area))
    x = local_matrix(rows, pointer(work, 7 * area))
    green = local_matrix(rows, pointer(work, 8 * area))
    carried_x, carried_green = pointer(work, _TEMPORARIES * area), pointer(work, (_TEMPORARIES + 1) * area)
    if stop == band.shape[1]:
        clear(size, carried_x)
        clear(size, carried_green)
    copy(size, x, carried_x)
    copy(size, green, carried_green)
    weight = load(lanes, WEIGHT)
    for block in range(stop - 1, start - 1, -1):
        g = pointer(work, saved + _STATE * area * (block - start))
        s = pointer(g, area)
        _fill_from_drift(size, given, drift, lanes, _BELOW, block)
        product(size, left, given, g, real_left)
        _fill_from_drift(size, given, drift, lanes, _ABOVE, block)
        product(size, u, g, given, real_right)
        if is_noisy:
            _fill(size, t, noise, _ABOVE, block, False)
            add_product(size, t, s, left, SUBTRACT + ADJOINT)
            product(size, factor, g, t, PLAIN)
            product(size, c, factor, green, ADJOINT)
            copy(size, beside, c)
            add_product(size, beside, u, x, SUBTRACT)
            product(size, factor, g, s, PLAIN)
            product(size, x, factor, g, ADJOINT + HERMITIAN)
            add_product(size, x, u, c, SUBTRACT + ADJOINT + HERMITIAN)
            add_product(size, x, beside, u, SUBTRACT + ADJOINT + HERMITIAN)
            mirror(size, x)
            for i in range(size):
                for j in range(size):
                    band[_ON, block, i, j] += total(weight * load(x, (i * size + j) * ENTRY))
                    band[_ABOVE, block, i, j] += total(weight * load(beside, (i * size + j) * ENTRY))
        product(size, factor, green, left, PLAIN)
        copy(size, green, g)
        add_product(size, green, u, factor, PLAIN)
        if not is_noisy:
            for i in range(size):
                re, im = load(green, i * (size + 1) * ENTRY), load(green, i * (size + 1) * ENTRY + LANES)
                band[_ON, block, i, i] += total(weight * re - load(lanes, WEIGHT + LANES) * im)
                store(lanes, TRACE, load(lanes, TRACE) + re)
                store(lanes, TRACE + LANES, load(lanes, TRACE + LANES) + im)
    copy(size, carried_x, x)
    copy(size, carried_green, green)


@inlined
def _add_to_diagonal(size: int, matrix: Array, lanes: Array, lost: Array) -> None:
    """Add h to the diagonal of a matrix, and set `lost` to what rounding drops, by Knuth's sum.

    That would be the same on every site, and so would shift a sharp resonance.
    """
    clear(size, lost)
    for i in range(size):
        place = i * (size + 1) * ENTRY
        entry, h = load(matrix, place), load(lanes, H)
        rounded = entry + h
        share = rounded - entry
        store(matrix, place, rounded)
        store(lost, place, (entry - (rounded - share)) + (h - share) + load(lanes, REST_OF_H))
        store(matrix, place + LANES, load(matrix, place + LANES) + load(lanes, H + LANES))


@inlined
def _fill(size: int, out: Array, blocks: Array, side: int, block: int, transposed: bool) -> None:
    """Copy a real block into every lane."""
    for i in range(size):
        for j in range(size):
            entry = blocks[side, block, j, i] if transposed else blocks[side, block, i, j]
            store(out, (i * size + j) * ENTRY, spread(entry))
            store(out, (i * size + j) * ENTRY + LANES, spread(0.0))


@inlined
def _fill_from_drift(size: int, out: Array, drift: Drift, lanes: Array, side: int, block: int) -> None:
    """Set a matrix to a block of A + w B."""
    _fill(size, out, drift[0], side, block, False)
    if len(drift) > 1:
        for i in range(size):
            for j in range(size):
                place, entry = (i * size + j) * ENTRY, spread(drift[-1][side, block, i, j])
                store(out, place, load(out, place) + entry * load(lanes, W))
                store(out, place + LANES, entry * load(lanes, W + LANES))
