"""The leading current and conductivity."""

from fractions import Fraction

import numpy as np

from ...core.kinds import Array, Context, Precise, Real
from ...core.numerics.digits import from_balls, real, to_digits
from ...core.numerics.exact_arguments import dispatch
from .constants import constant, value_of
from .ends import exact_reflection, is_free, reflection, require_matched, scaled_current


def current(
    sites: Real,
    *,
    omega: Real = 1,
    gamma: Real = 1,
    delta_t: Real = 1,
    ends: str = "fixed",
    lambda_: Real = 1,
    digits: int | None = None,
) -> Real:
    """The leading term of the current, J = 𝒥/√N. For 𝒥 itself, take one site.

    It is a limit: at N = 800 and ω = γ = λ, a chain carries 13% more. See `corrected_current`.
    Only with `ends="free"` does it depend on the baths' friction. It is then good to 1e-8, and takes `digits`
    only where λ = ω. The value at λ = 0 is the limit λ → 0, taken after N → ∞.

    >>> round(current(800), 6), round(current(800, ends="free"), 6)
    (0.005152, 0.013076)
    """
    return _scaled(-1, digits, is_free(ends), sites=sites, omega=omega, gamma=gamma, delta_t=delta_t, lambda_=lambda_)


def conductivity(
    sites: Real, *, omega: Real = 1, gamma: Real = 1, ends: str = "fixed", lambda_: Real = 1, digits: int | None = None
) -> Real:
    """The leading term of κ = J N/ΔT, which grows as √N. Arguments are as for `current`."""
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
