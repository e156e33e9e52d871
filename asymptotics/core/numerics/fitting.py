"""Fitting a few given functions to a sequence, as for the limit of ever longer chains."""

from collections.abc import Sequence

import numpy as np

from ..kinds import Array, Floats


def fitted_coefficients(functions: Sequence[Array], values: Array) -> Floats:
    """Return the coefficients of the functions that fit the values best, by least squares.

    Each function is given by its values on the sequence. They are scaled to one size first, since powers of a length
    differ by many decades. If `values` has a column for each of several sequences, so has the result.

    >>> sizes = np.array([10, 20, 40])
    >>> fitted_coefficients([sizes**0, 1 / sizes], 3 + 2 / sizes).round(9)
    array([3., 2.])
    >>> fitted_coefficients([sizes**0, 1 / sizes], np.column_stack([3 + 2 / sizes, 5 + 7 / sizes])).round(9)
    array([[3., 5.],
           [2., 7.]])
    """
    basis = np.column_stack(functions)
    scales = np.abs(basis).max(axis=0)
    scaled_coefficients = np.linalg.lstsq(basis / scales, np.asarray(values, float))[0]
    return (scaled_coefficients.T / scales).T
