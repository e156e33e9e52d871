"""Least-squares fits to sequences of finite chains."""

import numpy as np

from ...core.kinds import Array
from ...core.numerics.fitting import fitted_coefficients


def power_law(sizes: Array, values: Array) -> tuple[float, float]:
    """α and A in |values| ≈ A N^−α."""
    slope, intercept = fitted_coefficients([np.log(sizes), np.ones(len(sizes))], np.log(np.abs(values)))
    return float(-slope), float(np.exp(intercept))


def leading_coefficient(sizes: Array, values: Array, *, with_root: bool = False) -> tuple[float, float]:
    """Fit the coefficient of ln N, or of √N, to a sequence of finite chains.

    The basis is ln N, 1, N^(−1/4), N^(−1/2) and N^(−3/4) with and without ln N, and 1/N. The data have
    no noise, so the uncertainty is that of the model: the largest change when the last function, the two
    shortest chains or the two longest are left out.

    Parameters
    ----------
    sizes, values
        The lengths N, and the quantity at each.
    with_root
        Whether √N is in the basis too. Its coefficient is then the one that is returned.

    Returns
    -------
    The coefficient, and its uncertainty.
    """
    n = np.asarray(sizes, dtype=float)
    log = np.log(n)
    columns = [log, n**0, n**-0.25, log * n**-0.5, n**-0.5, log * n**-0.75, n**-0.75, 1 / n]
    basis = [np.sqrt(n), *columns] if with_root else columns

    def fit(chains: slice, functions: slice) -> float:
        kept = [function[chains] for function in basis[functions]]
        return float(fitted_coefficients(kept, np.asarray(values)[chains])[0])

    whole = slice(None)
    best = fit(whole, whole)
    others = (fit(whole, slice(-1)), fit(slice(2, None), whole), fit(slice(-2), whole))
    return best, max(abs(other - best) for other in others)


def limit_with_power(sizes: Array, values: Array, power: float) -> float:
    """The limit of values whose corrections are N^−power, and N^(−1/2) and 1/N with and without ln N."""
    n = np.asarray(sizes, dtype=float)
    columns = [n**0, n**-power, np.log(n) * n**-0.5, n**-0.5, np.log(n) / n, 1 / n]
    return float(fitted_coefficients(columns, values)[0])
