"""The leading current and conductivity."""

from fractions import Fraction
from typing import Any

import numpy as np

from .arguments import dispatch
from .constants import constant, value_of
from .precision import Number, real, to_digits


def current(sites: Any, *, omega: Any = 1, gamma: Any = 1, delta_t: Any = 1, digits: int | None = None) -> Any:
    """The leading term of the current, J = 𝒥/√N. For 𝒥 itself, take one site.

    It is a limit: at N = 800 and ω = γ = λ, a chain carries 13% more. See `corrected_current`.

    >>> round(current(800), 6)
    0.005152
    """
    return _scaled(-1, digits, sites, omega, gamma, delta_t)


def conductivity(sites: Any, *, omega: Any = 1, gamma: Any = 1, digits: int | None = None) -> Any:
    """The leading term of κ = J N/ΔT, which grows as √N."""
    return _scaled(1, digits, sites, omega, gamma, 1)


def _scaled(power: int, digits: int | None, sites: Any, omega: Any, gamma: Any, delta_t: Any) -> Any:
    def precise(n: Fraction, omega: Fraction, gamma: Fraction, delta_t: Fraction, digits: int) -> Number:
        def compute(ctx: Any) -> tuple[Any, Any]:
            value = value_of("current", ctx) * real(ctx, delta_t) * ctx.sqrt(real(ctx, n**power * omega**3 / gamma))
            return value, value

        return to_digits(compute, digits)

    def fast(n: Any, omega: Any, gamma: Any, delta_t: Any) -> Any:
        return constant("current") * delta_t * omega * np.sqrt(omega / gamma * n**power)

    return dispatch(precise, fast, digits, sites=sites, omega=omega, gamma=gamma, delta_t=delta_t)
