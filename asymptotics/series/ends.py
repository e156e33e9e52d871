"""Free ends, which reflect a long wave with the probability R = ((λ − ω)/(λ + ω))². A wall has R = 1.

With g = −dT/dx for x in [0, 1], and ∫g = ΔT, the current through every point is the same:

    J √(Nγ/ω³) = (16π)^(−1/2) ∫ Σₙ [R^|2n| |x − t + 2n|^(−1/2) − R^|2n+1| |x + t + 2n|^(−1/2)] g(t) dt.

In s = ln(x/(1 − x)) the powers of x at the ends become exponentials, and the singular part of the kernel a
convolution whose transform is known. So the unknown is held by its samples in s, with a spectral error.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..errors import InputError

_STEP, _COUNT = 0.35, 240  # the samples lie at s = ±(j + ½) × step, for j below the count
_POWERS = 28  # of d², for the far images, which are analytic for |d| < 2


def is_free(ends: Any) -> bool:
    """Raises unless it names a kind of end."""
    if not isinstance(ends, str) or ends not in ("fixed", "free"):
        raise InputError(f'ends must be "fixed" or "free", not {ends!r}')
    return ends == "free"


def require_matched(omega: Fraction, lambda_: Fraction) -> None:
    """Raise unless there is a formula that can give more digits than a float has."""
    if omega != lambda_:
        raise InputError(
            "with free ends there is a closed form only for lambda = omega. Elsewhere leave out the digits."
        )


def reflection(omega: Any, lambda_: Any) -> Any:
    """R."""
    larger = np.maximum(omega, lambda_)
    return ((lambda_ / larger - omega / larger) / (lambda_ / larger + omega / larger)) ** 2


def exact_reflection(omega: Fraction, lambda_: Fraction) -> float:
    """The same for exact numbers, which may be beyond a float's range."""
    return float(((lambda_ - omega) / (lambda_ + omega)) ** 2)


def scaled_current(reflections: Any) -> Any:
    """J √(Nγ/ω³)/ΔT, for an array of R."""
    return np.vectorize(lambda r: _solution(float(r))[0], otypes=[float])(reflections)


def scaled_profile(y: Any, reflections: Any) -> Any:
    """(T − T̄)/ΔT at y = 2x − 1. The two arrays broadcast."""
    y, reflections = np.broadcast_arrays(y, reflections)
    with np.errstate(divide="ignore"):
        s = np.minimum(2 * np.arctanh(np.abs(y)), 60)
    result = np.empty(y.shape)
    for value in np.unique(reflections):
        result[reflections == value] = _profile(float(value))(s[reflections == value])
    return -np.sign(y) * np.where(np.abs(y) == 1, 0.5, result) + 0.0


@lru_cache(maxsize=256)
def _solution(r: float) -> tuple[float, Any]:
    """The scaled current, and the share of ΔT in each sample with s > 0."""
    s = _STEP * (np.arange(_COUNT) + 0.5)
    near, far = 1 / (1 + np.exp(s)), 1 / (1 + np.exp(-s))  # the distances to the two ends
    weights, index = (near * far) ** 0.25, np.arange(_COUNT)
    matrix = _convolution()[np.abs(index[:, None] - index)] + _convolution()[index[:, None] + index + 1]
    for own, other in ((near, far), (far, near)):  # the sample, and its mirror image
        once = (near[:, None] + own) ** -0.5 + (far[:, None] + other) ** -0.5
        smooth = _far_images(r, near[:, None] - own, near[:, None] - other) - r * once
        matrix = matrix + _STEP * weights[:, None] * smooth * weights
    shares = _STEP * weights * np.linalg.solve(matrix, weights)
    total = 2 * shares.sum()
    return float(1 / (total * np.sqrt(16 * np.pi))), shares / total


@cache
def _convolution() -> Any:
    """The weights of |2 sinh(s/2)|^(−1/2) on band-limited functions. Its transform is 2 Re B(¼ + iw, ½)."""
    from scipy.special import loggamma

    nodes, weights = np.polynomial.legendre.leggauss(24)
    panels = np.pi / _STEP / 96
    w = panels * (np.arange(96)[:, None] + (nodes + 1) / 2).ravel()
    transform = 2 * np.sqrt(np.pi) * np.exp(loggamma(0.25 + 1j * w) - loggamma(0.75 + 1j * w)).real
    waves = np.cos(_STEP * np.outer(np.arange(2 * _COUNT), w))
    return _STEP / np.pi * waves @ (transform * np.tile(weights, 96)) * panels / 2


def _far_images(r: float, direct: Any, mirrored: Any) -> Any:
    """All the images with two reflections or more, for x − t and x + t − 1.

    With |d|^(−1/2) as an integral of exp(−μ|d|) they are geometric series, and their Taylor coefficients are moments.
    """
    if r == 0:
        return 0.0
    step = 0.1
    mu = np.exp(np.arange(-80, 5.5, step))
    kept, measure = r * np.exp(-mu), 2 * step * np.sqrt(mu / np.pi)
    twice = measure * kept**2 / -np.expm1(2 * (np.log(r) - mu))
    terms = np.cumprod([mu**2 / ((2 * k - 1) * 2 * k) for k in range(1, _POWERS)], axis=0)
    even, odd = ([0, *(terms @ weight)] for weight in (twice, twice * kept))
    series = np.polynomial.polynomial.polyval
    return np.sum(measure * kept**2 / (1 + kept)) + series(direct**2, even) - series(mirrored**2, odd)


@lru_cache(maxsize=256)
def _profile(r: float) -> Callable[[Any], Any]:
    """The share of ΔT between the middle and s: the integral of the sinc series, tabulated."""
    from scipy.interpolate import make_interp_spline
    from scipy.special import sici

    s, centres = np.linspace(-1, 61, 801), np.arange(_COUNT) + 0.5
    integrals = sum(sici(np.pi * (s[:, None] / _STEP + sign * centres))[0] for sign in (1, -1)) / np.pi
    return make_interp_spline(s, integrals @ _solution(r)[1], k=7)
