"""The leading current and conductivity."""

from fractions import Fraction

import numpy as np

from ...core.kinds import Array, Context, Numbers, Precise, Real
from ...core.numerics.digits import from_balls, real, to_digits
from ...core.numerics.exact_arguments import dispatch
from .constants import constant, value_of
from .ends import exact_reflection, is_free, reflection, require_matched, scaled_current


def current(
    sites: Numbers,
    *,
    omega: Numbers = 1,
    gamma: Numbers = 1,
    delta_t: Numbers = 1,
    ends: str = "fixed",
    lambda_: Numbers = 1,
    digits: int | None = None,
) -> Real:
    """Evaluate the leading term of the current, J = 𝒥/√N. For 𝒥 itself, take one site.

    It is a limit: at N = 800 and ω = γ = λ, a chain carries 13% more. See `corrected_current`.
    Only with `ends="free"` does it depend on the baths' friction. It is then good to 1e-8, and takes `digits`
    only where λ = ω. The value at λ = 0 is the limit λ → 0, taken after N → ∞.

    Parameters
    ----------
    sites
        The length N, or an array of lengths.
    omega, gamma
        The springs' frequency, and the rate of swaps on each bond.
    delta_t
        The left bath's temperature less the right one's.
    ends
        "fixed" for walls, or "free".
    lambda_
        The baths' friction, which matters only with free ends.
    digits
        The significant digits of the result. Give the other arguments as strings or fractions: the float 0.1 is not
        1/10.

    Returns
    -------
    A float, or an array for arrays. With `digits` it is an mpmath number.

    Raises
    ------
    InputError
        If an argument is outside its domain, or the digits are past the limit.

    Examples
    --------
    >>> round(current(800), 6), round(current(800, ends="free"), 6)
    (0.005152, 0.013076)
    """
    return _scaled(-1, digits, is_free(ends), sites=sites, omega=omega, gamma=gamma, delta_t=delta_t, lambda_=lambda_)


def conductivity(
    sites: Numbers,
    *,
    omega: Numbers = 1,
    gamma: Numbers = 1,
    ends: str = "fixed",
    lambda_: Numbers = 1,
    digits: int | None = None,
) -> Real:
    """Evaluate the leading term of κ = J N/ΔT, which grows as √N.

    Parameters
    ----------
    sites
        The length N, or an array of lengths.
    omega, gamma
        The springs' frequency, and the rate of swaps on each bond.
    ends
        "fixed" for walls, or "free".
    lambda_
        The baths' friction, which matters only with free ends.
    digits
        The significant digits of the result. Give the other arguments as strings or fractions: the float 0.1 is not
        1/10.

    Returns
    -------
    A float, or an array for arrays. With `digits` it is an mpmath number.

    Raises
    ------
    InputError
        If an argument is outside its domain, or the digits are past the limit.

    Examples
    --------
    >>> round(conductivity(100), 6)
    1.457208
    """
    return _scaled(1, digits, is_free(ends), sites=sites, omega=omega, gamma=gamma, delta_t=1, lambda_=lambda_)


def _scaled(power: int, wanted: int | None, free: bool, **arguments: Real) -> Real:
    def precise(
        n: Fraction, omega: Fraction, gamma: Fraction, delta_t: Fraction, lambda_: Fraction, digits: int
    ) -> Real:
        square = n**power * omega**3 / gamma

        def compute(ctx: Context) -> tuple[Precise, Precise]:
            front = scaled_current(exact_reflection(omega, lambda_)).item() if free else value_of("current", ctx)
            value = front * real(ctx, delta_t) * ctx.sqrt(real(ctx, square))
            return value, value

        if not free or wanted is None:
            return to_digits(compute, digits)
        from .proved import ball, matched_current_ball

        require_matched(omega, lambda_)
        return from_balls(lambda: matched_current_ball() * ball(delta_t) * ball(square).sqrt(), digits)

    def fast(n: Array, omega: Array, gamma: Array, delta_t: Array, lambda_: Array) -> Array:
        front = scaled_current(reflection(omega, lambda_)) if free else np.full(lambda_.shape, constant("current"))
        return front * delta_t * omega * np.sqrt(omega / gamma * n**power)

    return dispatch(precise, fast, wanted, **arguments)
