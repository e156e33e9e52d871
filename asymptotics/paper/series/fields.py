"""The correlation fields Z(x, y) and V(x, y) = Y(x, y): their prefactors, symmetries and exact values."""

from fractions import Fraction
from functools import partial

import numpy as np

from ...core.kinds import Array, Numbers, Progress, Real, silent
from ...core.numerics.digits import MAX_FIELD_DIGITS, Number, from_balls
from ...core.numerics.exact_arguments import CORNER, dispatch
from ...errors import InputError
from .constants import constant
from .modesum_float import mode_sum_of_floats


def Z(
    x: Numbers,
    y: Numbers,
    *,
    omega: Numbers = 1,
    gamma: Numbers = 1,
    delta_t: Numbers = 1,
    digits: int | None = None,
    progress: Progress = silent,
) -> Real:
    """Evaluate ⟨q_i p_j⟩ in the limit. It is odd in x and even in y.

    Parameters
    ----------
    x
        The distance (i − j)/√N from the diagonal.
    y
        The place along the chain, from −1 to 1. Arrays broadcast against each other.
    omega, gamma
        The springs' frequency, and the rate of swaps on each bond.
    delta_t
        The left bath's temperature less the right one's.
    digits
        The significant digits of the result. Give the other arguments as strings or fractions: the float 0.1 is not
        1/10.
    progress
        Called with the name of the task and the fraction that is done.

    Returns
    -------
    A float, or an array for arrays. With `digits` it is an mpmath number.

    Raises
    ------
    InputError
        If an argument is outside its domain, or the digits are past the limit.

    Examples
    --------
    >>> print(Z(1, "-0.4", digits=20))
    -0.033017056684861538115
    """

    def fast(x: Array, y: Array, omega: Array, gamma: Array, dt: Array) -> Array:
        total = mode_sum_of_floats("Z", _decay(x, omega, gamma), np.abs(y))
        return -dt / (4 * constant("odd-sum") * omega) * np.sign(x) * (np.abs(y) < 1) * total + 0.0

    return dispatch(partial(_precise, "Z", progress), fast, digits, x=x, y=y, omega=omega, gamma=gamma, delta_t=delta_t)


def V(
    x: Numbers,
    y: Numbers,
    *,
    omega: Numbers = 1,
    gamma: Numbers = 1,
    delta_t: Numbers = 1,
    digits: int | None = None,
    progress: Progress = silent,
) -> Real:
    """Evaluate √N ⟨p_i p_j⟩ off the diagonal, in the limit. It is even in x and odd in y, and equals Y.

    At x = 0 it is the limit from beside the diagonal, and not the temperature.

    Parameters
    ----------
    x
        The distance (i − j)/√N from the diagonal.
    y
        The place along the chain, from −1 to 1. Arrays broadcast against each other.
    omega, gamma
        The springs' frequency, and the rate of swaps on each bond.
    delta_t
        The left bath's temperature less the right one's.
    digits
        The significant digits of the result. Give the other arguments as strings or fractions: the float 0.1 is not
        1/10.
    progress
        Called with the name of the task and the fraction that is done.

    Returns
    -------
    A float, or an array for arrays. With `digits` it is an mpmath number.

    Raises
    ------
    InputError
        If an argument is outside its domain, or the digits are past the limit. The corners x = 0, y = ±1 are singular.

    Examples
    --------
    >>> V(1, 0.4) == -V(1, -0.4)
    True
    """

    def fast(x: Array, y: Array, omega: Array, gamma: Array, dt: Array) -> Array:
        if np.any((x == 0) & (np.abs(y) == 1)):
            raise InputError(CORNER)
        # On the edges the sum is −ln a + const + O(a): continue it so, where a would underflow.
        with np.errstate(divide="ignore"):
            excess = np.log(1e-18) - np.log(np.abs(x)) - np.log(_decay(1.0, omega, gamma))
        beyond = (np.abs(y) == 1) & (excess > 0)
        total = mode_sum_of_floats("V", np.where(beyond, 1e-18, _decay(x, omega, gamma)), np.abs(y))
        total = total + np.where(beyond, excess, 0)
        return dt * np.sqrt(np.pi * omega / gamma / 32) / constant("odd-sum") * np.sign(y) * total + 0.0

    return dispatch(partial(_precise, "V", progress), fast, digits, x=x, y=y, omega=omega, gamma=gamma, delta_t=delta_t)


Y = V


def _precise(
    name: str, progress: Progress, x: Fraction, y: Fraction, omega: Fraction, gamma: Fraction, dt: Fraction, digits: int
) -> Number:
    from .proved import ball, field_ball

    return from_balls(lambda: ball(dt) * field_ball(name, x, y, omega, gamma, progress), digits, MAX_FIELD_DIGITS)


def _decay(x: Array, omega: Array, gamma: Array) -> Array:
    """Return the decay a = α₁|x| of the first mode. Past 1000 every mode has underflowed."""
    with np.errstate(over="ignore"):
        return np.minimum(np.abs(x) * np.sqrt(np.pi / 2 * omega) / np.sqrt(gamma), 1e3)
