"""Arithmetic on small complex matrices, with a frequency in each lane.

A matrix is a pointer to its entries, row by row. Each entry has its real lanes, and then its imaginary ones. These
helpers are copied into the kernels, where `size` and the flags are constants, so the loops and the branches vanish.
"""

from ....core.kinds import Array
from ....core.numerics.compiled import inlined
from ....core.numerics.intrinsics import LANES, exceeds, load, spread, store

ENTRY = 2 * LANES

# The flags of `add_product`, which may be added up.
PLAIN = 0
SUBTRACT = 1
ADJOINT = 2  # of the right factor
REAL_LEFT = 4
REAL_RIGHT = 8
HERMITIAN = 16  # only the upper triangle is computed, and `mirror` must complete it


@inlined
def clear(size: int, out: Array) -> None:
    """Set a matrix to zero."""
    for part in range(2 * size * size):
        store(out, part * LANES, spread(0.0))


@inlined
def copy(size: int, out: Array, matrix: Array) -> None:
    """Copy one matrix to another."""
    for part in range(2 * size * size):
        store(out, part * LANES, load(matrix, part * LANES))


@inlined
def add_product(size: int, out: Array, left: Array, right: Array, flags: int) -> None:
    """Add left × right to a matrix."""
    sign = spread(-1.0 if flags & SUBTRACT else 1.0)
    conjugation = spread(-1.0 if flags & ADJOINT else 1.0)
    for i in range(size):
        for j in range(size):
            if flags & HERMITIAN and j < i:
                continue
            place = (i * size + j) * ENTRY
            re, im = load(out, place), load(out, place + LANES)
            for k in range(size):
                a = (i * size + k) * ENTRY
                b = (j * size + k if flags & ADJOINT else k * size + j) * ENTRY
                a_re, a_im = sign * load(left, a), sign * load(left, a + LANES)
                b_re, b_im = load(right, b), conjugation * load(right, b + LANES)
                # The small terms come first. They vary from site to site, and so then does the rounding error.
                if not flags & (REAL_LEFT | REAL_RIGHT):
                    re = re - a_im * b_im
                re = re + a_re * b_re
                if not flags & REAL_LEFT:
                    im = im + a_im * b_re
                if not flags & REAL_RIGHT:
                    im = im + a_re * b_im
            store(out, place, re)
            if not (flags & HERMITIAN and j == i):
                store(out, place + LANES, im)


@inlined
def product(size: int, out: Array, left: Array, right: Array, flags: int) -> None:
    """Set a matrix to left × right."""
    clear(size, out)
    add_product(size, out, left, right, flags)


@inlined
def mirror(size: int, matrix: Array) -> None:
    """Complete a Hermitian matrix from its upper triangle."""
    for i in range(size):
        for j in range(i):
            below, above = (i * size + j) * ENTRY, (j * size + i) * ENTRY
            store(matrix, below, load(matrix, above))
            store(matrix, below + LANES, spread(-1.0) * load(matrix, above + LANES))


@inlined
def invert(size: int, out: Array, matrix: Array) -> None:
    """Invert a matrix by Gauss–Jordan elimination, with its own pivots in each lane. The matrix is destroyed."""
    minus = spread(-1.0)
    for part in range(2 * size * size):
        store(out, part * LANES, spread(1.0 if part % (2 * size + 2) == 0 else 0.0))
    for k in range(size):
        pivot = (k * size + k) * ENTRY
        for i in range(k + 1, size):
            is_larger = exceeds(_modulus_squared(matrix, (i * size + k) * ENTRY), _modulus_squared(matrix, pivot))
            _swap_rows(size, matrix, k, i, is_larger, k)
            _swap_rows(size, out, k, i, is_larger, 0)
        scale = spread(1.0) / _modulus_squared(matrix, pivot)
        re, im = load(matrix, pivot) * scale, minus * load(matrix, pivot + LANES) * scale
        _add_to_row(size, matrix, k, k, re, im, k + 1)
        _add_to_row(size, out, k, k, re, im, 0)
        for i in range(size):
            if i != k:
                place = (i * size + k) * ENTRY
                re, im = minus * load(matrix, place), minus * load(matrix, place + LANES)
                _add_to_row(size, matrix, i, k, re, im, k + 1)
                _add_to_row(size, out, i, k, re, im, 0)


@inlined
def _swap_rows(size: int, matrix: Array, first: int, second: int, where: Array, column: int) -> None:
    """Swap two rows from this column on, in the lanes `where` that is 1.

    Choosing between the two entries would be compiled into masked stores, which are very slow on some processors.
    """
    elsewhere = spread(1.0) - where
    for part in range(2 * column, 2 * size):
        a, b = first * size * ENTRY + part * LANES, second * size * ENTRY + part * LANES
        x, y = load(matrix, a), load(matrix, b)
        store(matrix, a, elsewhere * x + where * y)
        store(matrix, b, elsewhere * y + where * x)


@inlined
def _add_to_row(size: int, matrix: Array, row: int, source: int, re: Array, im: Array, column: int) -> None:
    """Add a complex multiple of one row to another, from this column on. A row that is its own source is multiplied."""
    for j in range(column, size):
        a, b = (row * size + j) * ENTRY, (source * size + j) * ENTRY
        x, y = load(matrix, b), load(matrix, b + LANES)
        store(matrix, a, (spread(0.0) if row == source else load(matrix, a)) + re * x - im * y)
        store(matrix, a + LANES, (spread(0.0) if row == source else load(matrix, a + LANES)) + re * y + im * x)


@inlined
def _modulus_squared(matrix: Array, place: int) -> Array:
    return load(matrix, place) * load(matrix, place) + load(matrix, place + LANES) * load(matrix, place + LANES)
