"""Sums that keep more digits than a float has, with floats alone.

NumPy's long double would do on some processors, but on others it is a plain double. Here the numbers are split into
parts with few bits on a common scale. Products and sums of such parts are exact.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..kinds import Floats

_BITS = 20  # of a part, so that 2**12 products of two parts add up exactly


def bilinear_residual(
    function: Callable[[Floats, Floats], Floats], left: Floats, right: Floats, plus: Floats
) -> Floats:
    """Return function(left, right) + plus, for a bilinear function, accurately even if the two nearly cancel."""
    left_high, left_middle, left_low = _in_three_parts(left)
    right_high, right_middle, right_low = _in_three_parts(right)
    total = function(left_high, right_high) + plus
    total += function(left_high, right_middle) + function(left_middle, right_high)
    rest = function(left_high, right_low) + function(left_middle, right_middle + right_low) + function(left_low, right)
    return total + rest


def sparse_residual(matrix: sparse.sparray, vector: Floats, plus: Floats) -> Floats:
    """Return matrix @ vector + plus, accurately even if the two nearly cancel."""
    rows = sparse.csr_array(matrix)

    def product(entries: Floats, part: Floats) -> Floats:
        return sparse.csr_array((entries, rows.indices, rows.indptr), shape=rows.shape) @ part

    return bilinear_residual(product, rows.data, vector, plus)


def lost_in_product(left: Floats, right: Floats) -> Floats:
    """Return the exact products less the rounded ones, entry by entry, by Dekker's method."""
    (left_high, left_low), (right_high, right_low) = _in_halves(left), _in_halves(right)
    lost = left_high * right_high - left * right
    return lost + left_high * right_low + left_low * right_high + left_low * right_low


def running_sum(terms: Floats) -> Floats:
    """Return the partial sums, without the rounding errors that would pile up along them."""
    high = _rounded(terms, largest=float(np.abs(terms).sum()), bits=50)
    return np.cumsum(high) + np.cumsum(terms - high)


def _in_halves(array: Floats) -> tuple[Floats, Floats]:
    scaled = array * (2**27 + 1)
    high = scaled - (scaled - array)
    return high, array - high


def _in_three_parts(array: Floats) -> tuple[Floats, Floats, Floats]:
    largest = float(np.abs(array).max(initial=0))
    high = _rounded(array, largest=largest, bits=_BITS)
    middle = _rounded(array - high, largest=largest, bits=2 * _BITS)
    return high, middle, array - high - middle


def _rounded(array: Floats, *, largest: float, bits: int) -> Floats:
    """Round to the multiples of a power of two that lies this many bits below the largest number."""
    exponent = math.frexp(largest)[1] - bits
    return np.ldexp(np.rint(np.ldexp(array, -exponent)), exponent)
