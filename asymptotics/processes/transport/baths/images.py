"""The profile and the current between baths, for a law K = C q^z and ends that give back the shares R_L and R_R.

With s = z − 1, x in [0, 1] and g = −dT/dx, the current through every point is the same:

    J N^s = c C/(2 Γ(1 − s) sin(πs/2)) ∫ Σₙ [aₙ |x − t + 2n|^(−s) − bₙ |x + t + 2n|^(−s)] g(t) dt,

where aₙ = (R_L R_R)^|n|, and bₙ is R_L aₙ for n ≥ 0 and R_R aₙ₊₁ for n < 0.

In σ = ln(x/(1 − x)) the powers of x at the ends become exponentials, and the singular part of the kernel a
convolution whose transform is known. So the unknown is held by its samples in σ, with a spectral error.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property, lru_cache

import numpy as np

from ....core.kinds import Context, Floats, Precise
from ....core.numerics.digits import real

_STEP = 0.35  # between samples
_SPAN = 42  # the samples reach σ = ± this over s, past which the profile is flat to a float
_POWERS = 56  # of the distance d, for the far images, which are analytic for |d| < 2


@lru_cache(maxsize=256)
def solve_images(exponent: float, left: float, right: float) -> "IntegralSolution":
    """Solve the integral equation for an exponent 1 < z < 2 and these two reflectances."""
    s = exponent - 1
    count = math.ceil(_SPAN / s / _STEP)
    sigma, index = _STEP * (np.arange(-count, count) + 0.5), np.arange(2 * count)
    x, rest = 1 / (1 + np.exp(-sigma)), 1 / (1 + np.exp(sigma))  # the distances to the two ends
    weights = (x * rest) ** (s / 2)
    once = left * (x[:, None] + x) ** -s + right * (rest[:, None] + rest) ** -s
    smooth = far_images(s, left, right, x[:, None] - x, x[:, None] - rest) - once
    matrix = _convolution(s, 2 * count)[np.abs(index[:, None] - index)] + _STEP * weights[:, None] * smooth * weights
    shares = _STEP * weights * np.linalg.solve(matrix, weights)
    front = 2 * math.gamma(1 - s) * math.sin(math.pi * s / 2)
    return IntegralSolution(float(1 / (front * shares.sum())), sigma, shares / shares.sum())


class IntegralSolution:
    """`current` is J N^(z − 1)/(c C ΔT). Each sample in σ has a share of ΔT."""

    def __init__(self, current: float, sigma: Floats, shares: Floats) -> None:
        self.current, self._sigma, self._shares = current, sigma, shares

    def profile(self, sigma: Floats) -> Floats:
        """(T − T_right)/ΔT at σ = ln(x/(1 − x)), which may be infinite."""
        edge = self._sigma[-1]
        return np.where(np.abs(sigma) < edge, self._spline(np.clip(sigma, -edge, edge)), sigma < 0)

    @cached_property
    def _spline(self) -> Callable[[Floats], Floats]:
        """The integral of the sinc series, on a grid that is four times as fine as the samples."""
        from scipy.interpolate import make_interp_spline
        from scipy.special import sici

        count = 4 * len(self._sigma) - 3
        steps = 0.5 - sici(np.pi * np.arange(1 - count, count) / 4)[0] / np.pi
        spaced = np.zeros(count)
        spaced[::4] = self._shares
        return make_interp_spline(
            np.linspace(self._sigma[0], self._sigma[-1], count), np.convolve(steps, spaced, "valid"), k=7
        )


@cache
def _convolution(s: float, count: int) -> Floats:
    """The weights of |2 sinh(σ/2)|^(−s) on band-limited functions. Its transform is 2 Re B(s/2 + iw, 1 − s)."""
    from scipy.special import loggamma

    nodes, weights = np.polynomial.legendre.leggauss(24)
    panels = count // 5
    width = np.pi / _STEP / panels
    w = width * (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel()
    transform = 2 * math.gamma(1 - s) * np.exp(loggamma(s / 2 + 1j * w) - loggamma(1 - s / 2 + 1j * w)).real
    return (
        _STEP
        / np.pi
        * np.cos(_STEP * np.outer(np.arange(count), w))
        @ (transform * np.tile(weights, panels))
        * width
        / 2
    )


def far_images(s: float, left: float, right: float, direct: Floats, mirrored: Floats) -> Floats | float:
    """All the images with two reflections or more, for x − t and x + t − 1.

    With |d|^(−s) as an integral of exp(−μ|d|) they are geometric series, and their Taylor coefficients are moments.
    """
    if not (both := left * right):
        return 0.0
    step = 0.1
    mu = np.exp(np.arange(-40 / s, 5.5, step))
    round_trips = both * np.exp(-2 * mu) / (1 - both - both * np.expm1(-2 * mu))
    measure = step * mu**s / math.gamma(s) * round_trips
    terms = np.cumprod([mu / k for k in range(1, _POWERS)], axis=0)
    even = np.arange(1, _POWERS) % 2 == 0
    constant = measure @ (2 - left - right - (left + right) * np.expm1(-mu))
    of_direct = np.where(even, 2 * terms @ measure, 0)
    of_mirrored = np.where(even, right + left, right - left) * (terms @ (measure * np.exp(-mu)))
    series = np.polynomial.polynomial.polyval
    return series(direct**2, [constant, *of_direct[1::2]]) - series(mirrored, [0, *of_mirrored])


def profile_between_walls(ctx: Context, exponent: Fraction, x: Fraction) -> Precise:
    """½ + Σ n^(−z) cos(nπx) over odd n, normalised. Hurwitz's formula sums it."""
    z = real(ctx, exponent)

    def odd_sum(x: Fraction) -> Precise:
        places = ((x / 2, 1), (1 - x / 2, 1), ((1 + x) / 2, -1), ((1 - x) / 2, -1))
        return ctx.fsum(sign * ctx.zeta(1 - z, real(ctx, a or Fraction(1))) for a, sign in places)

    return (1 + odd_sum(x) / odd_sum(Fraction(0))) / 2


def profile_between_absorbers(ctx: Context, exponent: Fraction, x: Fraction) -> Precise:
    """The incomplete beta function."""
    half = real(ctx, exponent / 2)
    return ctx.betainc(half, half, 0, real(ctx, 1 - x), regularized=True)
