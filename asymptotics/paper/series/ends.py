"""The paper's chain with free ends, which reflect a long wave with the probability R = ((λ − ω)/(λ + ω))²."""

from fractions import Fraction

import numpy as np

from ...core.kinds import Array, Given
from ...errors import InputError
from ...processes.transport.baths.images import solve_images


def is_free(ends: Given) -> bool:
    """Return whether the ends are free, or raise if this names no kind of end."""
    if not isinstance(ends, str) or ends not in ("fixed", "free"):
        raise InputError(f'ends must be "fixed" or "free", not {ends!r}')
    return ends == "free"


def require_matched(omega: Fraction, lambda_: Fraction) -> None:
    """Raise unless there is a formula that can give more digits than a float has."""
    if omega != lambda_:
        raise InputError(
            "with free ends there is a closed form only for lambda = omega. Elsewhere leave out the digits."
        )


def reflection(omega: Array, lambda_: Array) -> Array:
    """Return the share R of a long wave's energy that a free end reflects."""
    larger = np.maximum(omega, lambda_)
    return ((lambda_ / larger - omega / larger) / (lambda_ / larger + omega / larger)) ** 2


def exact_reflection(omega: Fraction, lambda_: Fraction) -> float:
    """Return the same share for exact numbers, which may be beyond a float's range."""
    return float(((lambda_ - omega) / (lambda_ + omega)) ** 2)


def scaled_current(reflections: Array) -> Array:
    """J √(Nγ/ω³)/ΔT, for an array of R."""
    return np.vectorize(lambda r: solve_images(1.5, float(r), float(r)).current / 8**0.5, otypes=[float])(reflections)


def scaled_profile(y: Array, reflections: Array) -> Array:
    """(T − T̄)/ΔT at y = 2x − 1. The two arrays broadcast."""
    y, reflections = np.broadcast_arrays(y, reflections)
    with np.errstate(divide="ignore"):
        sigma = 2 * np.arctanh(np.abs(y))
    result = np.empty(y.shape)
    for r in map(float, np.unique(reflections)):
        result[reflections == r] = solve_images(1.5, r, r).profile(sigma[reflections == r]) - 0.5
    return np.sign(y) * result + 0.0
