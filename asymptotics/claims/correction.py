"""The current with its logarithmic correction."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import InputError
from ..parameters import Chain
from ..series import current
from ..series.arguments import floats
from ..solvers import solve


def logarithm_coefficient(omega: float, gamma: float) -> float:
    """The coefficient of ln N in ΔT/J. `derive_logarithm` derives it, and a claim ties the two together."""
    return 8 / np.pi * (omega**2 - 2 * gamma**2) / omega**3


def corrected_current(
    sites: Any, *, omega: float = 1, gamma: float = 1, lambda_: float = 1, delta_t: float = 1, calibration: int = 400
) -> Any:
    """J from ΔT/J = √N/𝒥 + (8/π)(ω² − 2γ²)/ω³ · ln N + b, for a chain with fixed ends.

    The constant b comes from solving one chain of `calibration` sites. The logarithm rests on an
    argument backed by numerics, not on a proof. It needs N well above (γ/ω)³ and ω/γ, and so does
    the calibration. `sites` may be an array.

    >>> round(corrected_current(12_800), 6), round(current(12_800), 6)  # the chain carries 0.001340
    (0.001339, 0.001288)
    """
    short = Chain(calibration, omega=omega, gamma=gamma, lambda_=lambda_, t_left=1, t_right=0)

    def known(n: Any) -> Any:
        leading = 1 / current(n, omega=short.omega, gamma=short.gamma)
        return leading + logarithm_coefficient(short.omega, short.gamma) * np.log(n)

    resistance = known(floats("sites", sites)) - known(short.sites) + _resistance(short)
    if np.any(resistance <= 0):
        raise InputError("the corrected resistance is not positive: these chains are too short for the expansion")
    result = floats("delta_t", delta_t) / resistance
    return float(result) if np.ndim(result) == 0 else result


@lru_cache(maxsize=64)
def _resistance(chain: Chain) -> float:
    return 1 / solve(chain).current
