"""The temperature profile.

Θ is the slowly converging series (√2/c) Σ n^(−3/2) cos(nπ(y + 1)/2) over odd n. Hurwitz's formula turns
it into a sum over the images of the two cusps:

    Θ(y) = −(π y/c) Σ_{m≥0} (−1)ᵐ / (√(m + (1 + y)/2) + √(m + (1 − y)/2)).

The zero at y = 0 is a factor and the cusps are in the first term, so nothing cancels anywhere. The terms
are moments of a positive measure, which is what `alternating_sum` needs.
"""

import math
from fractions import Fraction
from functools import cache, partial

import numpy as np

from ...core.kinds import Array, Context, Numbers, Precise, Progress, Real, silent
from ...core.numerics.digits import Number, from_balls, real, to_digits, working
from ...core.numerics.exact_arguments import dispatch
from .alternating import alternating_sum
from .constants import value_of
from .ends import exact_reflection, is_free, reflection, require_matched, scaled_profile

_CHUNK = 16_384  # floats that stay in cache through all the passes


def theta(
    y: Numbers,
    *,
    ends: str = "fixed",
    lambda_: Numbers = 1,
    omega: Numbers = 1,
    digits: int | None = None,
    progress: Progress = silent,
) -> Real:
    """Evaluate the profile Θ(y) = (T(y) − T)/ΔT.

    Floats are good to 1e-14. With free ends they are good to 1e-8, and `digits` needs λ = ω.

    Parameters
    ----------
    y
        The place along the chain, from −1 to 1.
    ends
        "fixed" for walls, or "free".
    lambda_, omega
        The baths' friction and the springs' frequency, whose ratio matters with free ends.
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
    >>> print(theta("-0.5", digits=25))
    0.1630871930620754362359864
    >>> theta([-1, 0, 1])
    array([ 0.5,  0. , -0.5])
    """
    free = is_free(ends)

    def precise(y: Fraction, omega: Fraction, lambda_: Fraction, count: int) -> Precise:
        if free:
            return _with_free_ends(y, omega, lambda_, mean=Fraction(0), difference=Fraction(1), digits=digits)
        return to_digits(lambda ctx: (_theta(ctx, y, progress),) * 2, count)

    return dispatch(precise, partial(_of_floats, free), digits, y=y, omega=omega, lambda_=lambda_)


def temperature(
    y: Numbers,
    *,
    t_left: Numbers = "1.1",
    t_right: Numbers = "0.9",
    ends: str = "fixed",
    lambda_: Numbers = 1,
    omega: Numbers = 1,
    digits: int | None = None,
    progress: Progress = silent,
) -> Real:
    """Evaluate the temperature T(y) of an infinite chain.

    Parameters
    ----------
    y
        The place along the chain, from −1 to 1.
    ends
        "fixed" for walls, or "free".
    lambda_, omega
        The baths' friction and the springs' frequency, whose ratio matters with free ends.
    t_left, t_right
        The temperatures of the left and the right bath.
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
    >>> temperature([-1, 0, 1], t_left=2, t_right=1)
    array([2. , 1.5, 1. ])
    """
    free = is_free(ends)

    def precise(
        y: Fraction, left: Fraction, right: Fraction, omega: Fraction, lambda_: Fraction, count: int
    ) -> Precise:
        def compute(ctx: Context) -> tuple[Precise, Precise]:
            if abs(y) == 1:
                return real(ctx, left if y < 0 else right), 0
            mean = real(ctx, (left + right) / 2)
            return mean + real(ctx, left - right) * _theta(ctx, y, progress), mean

        if free and abs(y) < 1:
            return _with_free_ends(y, omega, lambda_, mean=(left + right) / 2, difference=left - right, digits=digits)
        return to_digits(compute, count)

    def fast(y: Array, left: Array, right: Array, omega: Array, lambda_: Array) -> Array:
        profile = _of_floats(free, y, omega, lambda_)
        return left * (0.5 + profile) + right * (0.5 - profile)

    return dispatch(precise, fast, digits, y=y, t_left=t_left, t_right=t_right, omega=omega, lambda_=lambda_)


def _of_floats(free: bool, y: Array, omega: Array, lambda_: Array) -> Array:
    if free:
        return scaled_profile(y, reflection(omega, lambda_))
    return _theta_of_floats(np.broadcast_to(y, np.broadcast_shapes(y.shape, omega.shape, lambda_.shape)))


def _with_free_ends(
    y: Fraction, omega: Fraction, lambda_: Fraction, *, mean: Fraction, difference: Fraction, digits: int | None
) -> Number | float:
    if digits is None:
        return float(mean) + float(difference) * float(scaled_profile(float(y), exact_reflection(omega, lambda_)))
    from .proved import ball, matched_theta_ball

    require_matched(omega, lambda_)
    return from_balls(lambda: ball(mean) + ball(difference) * matched_theta_ball(y), digits)


def _theta(ctx: Context, y: Fraction, progress: Progress) -> Precise:
    if y in (-1, 0, 1):
        return real(ctx, -y / 2)
    return -real(ctx, y) * _images(ctx, y, 0, progress)


def _images(ctx: Context, y: Fraction, first: int, progress: Progress) -> Precise:
    """(π/c) times the sum over images from m = `first` on, with the first of them positive."""
    bits = ctx.prec + 16
    one = 1 << 2 * bits
    left, right = (int((1 + sign * y) / 2 * one) + first * one for sign in (1, -1))

    def term(m: int) -> int:
        return one // (math.isqrt(m * one + left) + math.isqrt(m * one + right))

    return ctx.pi / value_of("c", ctx, progress) * ctx.ldexp(alternating_sum(term, bits, progress, "Θ"), -bits)


@cache
def _float_coefficients() -> tuple[float, list[float]]:
    """√2 π/c, and the images beyond the first as a polynomial in y², highest power first.

    They are analytic for |y| < 3, so interpolation at 11 Chebyshev points is good to 1e-17.
    """
    with working(120) as ctx:
        points = [Fraction(math.cos(math.pi * (k + 0.5) / 22)) for k in range(11)]
        powers = ctx.matrix([[real(ctx, y ** (2 * k)) for k in range(10, -1, -1)] for y in points])
        polynomial = ctx.lu_solve(powers, [_images(ctx, y, 1, silent) for y in points])
        return float(2 * value_of("cusp", ctx)), [float(c) for c in polynomial]


def _theta_of_floats(y: Array) -> Array:
    cusps, (highest, *others) = _float_coefficients()
    flat = y.ravel()
    result = np.empty_like(flat)
    for start in range(0, len(flat), _CHUNK):
        part, out = flat[start : start + _CHUNK], result[start : start + _CHUNK]
        square = part * part
        out[:] = highest
        for coefficient in others:
            out *= square
            out += coefficient
        out -= cusps / (np.sqrt(1 + part) + np.sqrt(1 - part))
        out[square == 1] = -0.5
        out *= part
        out += 0.0  # Θ(0) is 0, not −0
    return result.reshape(y.shape)
