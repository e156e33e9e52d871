"""The current and the profile, with the terms after the paper's."""

from functools import lru_cache

import numpy as np

from ...core.arguments import whole_number
from ...core.kinds import Array
from ...core.numerics.exact_arguments import floats
from ...errors import InputError
from .. import series
from ..chain import Chain
from ..solvers import SteadyState, solve

_MOST_SITES = 10**7


def logarithm_coefficient(omega: float, gamma: float) -> float:
    """The coefficient of ln N in ΔT/J. `derive_logarithm` derives it, and a claim ties the two together."""
    return 8 / np.pi * (omega**2 - 2 * gamma**2) / omega**3


def corrected_current(
    sites: Array, *, omega: float = 1, gamma: float = 1, lambda_: float = 1, delta_t: float = 1, calibration: int = 400
) -> Array:
    """Evaluate J from ΔT/J = √N/𝒥 + (8/π)(ω² − 2γ²)/ω³ · ln N + b, for a chain with fixed ends.

    The logarithm rests on an argument backed by numerics, not on a proof. It needs N well above (γ/ω)³ and ω/γ, and so
    does the calibration.

    Parameters
    ----------
    sites
        The length N, or an array of lengths.
    omega, gamma, lambda_
        The springs' frequency, the rate of swaps on each bond, and the baths' friction.
    delta_t
        The left bath's temperature less the right one's.
    calibration
        The length of the one chain that is solved to find the constant b.

    Returns
    -------
    A float, or an array for an array of lengths.

    Raises
    ------
    InputError
        If an argument is outside its domain.

    Examples
    --------
    >>> round(corrected_current(12_800), 6), round(series.current(12_800), 6)  # the chain carries 0.001340
    (0.001339, 0.001288)
    """
    short = _solved(Chain(calibration, omega=omega, gamma=gamma, lambda_=lambda_, t_left=1, t_right=0))
    result = floats("delta_t", delta_t) / resistance(floats("sites", sites), short)
    return float(result) if np.ndim(result) == 0 else result


def resistance(sites: Array, short: SteadyState) -> Array:
    """ΔT/J, with the constant that this solved chain gives."""
    omega, gamma = short.chain.omega, short.chain.gamma

    def known(n: Array) -> Array:
        return 1 / series.current(n, omega=omega, gamma=gamma) + logarithm_coefficient(omega, gamma) * np.log(n)

    found = known(sites) - known(short.chain.sites) + short.chain.delta_t / short.current
    if np.any(found <= 0):
        raise InputError("the corrected resistance is not positive: these chains are too short for the expansion")
    return found


@lru_cache(maxsize=8)
def _solved(chain: Chain) -> SteadyState:
    return solve(chain)


def profile_coefficient(omega: float, gamma: float) -> float:
    """Return the coefficient of J ln tan(θ/2) in the profile.

    `derive_profile` derives it, and a claim ties the two together.
    """
    return -2 / np.pi * (omega**2 - 4 * gamma**2) / omega**3


def corrected_temperature(
    sites: int,
    *,
    omega: float = 1,
    gamma: float = 1,
    lambda_: float = 1,
    t_left: float = 1.1,
    t_right: float = 0.9,
    current: float | None = None,
) -> Array:
    """Evaluate the temperatures of a chain with fixed ends, with the term after the paper's profile.

    With y = (2i − 1)/N − 1, θ = π(y + 1)/2 and J₀ the leading term of the current, they are T̄ + (J/J₀) ΔT Θ(y) − J
    (2/π)(ω² − 4γ²)/ω³ · ln tan(θ/2). This is an argument backed by numerics. It holds away from the ends: the boundary
    layers, some √N sites wide, are not in it.

    Parameters
    ----------
    sites
        The length N.
    omega, gamma, lambda_
        The springs' frequency, the rate of swaps on each bond, and the baths' friction.
    t_left, t_right
        The temperatures of the left and the right bath.
    current
        The chain's own J, where you have it. By default it is `corrected_current`.

    Returns
    -------
    An array of N temperatures.

    Raises
    ------
    InputError
        If an argument is outside its domain.

    Examples
    --------
    >>> print(corrected_temperature(12_800)[3200].round(5))  # the chain has 1.03347, and the paper's profile 1.03261
    1.03344
    """
    chain = Chain(sites, omega=omega, gamma=gamma, lambda_=lambda_, t_left=t_left, t_right=t_right)
    whole_number("sites", chain.sites, least=2, most=_MOST_SITES)
    leading = series.current(chain.sites, omega=chain.omega, gamma=chain.gamma)
    if current is None:
        current = corrected_current(chain.sites, omega=omega, gamma=gamma, lambda_=lambda_, delta_t=chain.delta_t)
    if (flux := floats("current", current)).ndim:
        raise InputError("current must be one number")
    x = (np.arange(chain.sites) + 0.5) / chain.sites
    next_term = profile_coefficient(chain.omega, chain.gamma) * np.log(np.tan(np.pi * x / 2))
    return chain.mean_t + flux * (series.theta(2 * x - 1) / leading + next_term)
