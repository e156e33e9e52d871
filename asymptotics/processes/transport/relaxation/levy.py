"""The fractional heat equation on the line, where a pulse spreads as a Lévy law."""

import cmath
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.signal import fftconvolve

from ....core.kinds import Floats

_FARTHEST = 14  # the asinh of the scaled distance, past which the power of the tail is continued
_CELLS = 8192


def pulse(exponent: float, coefficient: complex, places: Floats, times: Floats) -> Floats:
    """Return the temperature after a pulse of weight 1 at the origin, with a row for each positive time."""
    widths = (abs(coefficient) * times[:, None]) ** (1 / exponent)
    scaled = np.arcsinh(places / widths)
    inside = np.clip(scaled, -_FARTHEST, _FARTHEST)
    density, _ = _tables(exponent, cmath.phase(coefficient))
    return np.asarray(np.maximum(density(inside), 0) / np.cosh(scaled) ** (1 + exponent) / widths)


def spread(
    exponent: float,
    coefficient: complex,
    initial: Callable[[Floats], Floats],
    support: tuple[float, float],
    places: Floats,
    times: Floats,
) -> Floats:
    """Return the temperature that starts as `initial` on its support and as 0 elsewhere, with a row for each time."""
    start, end = support
    step = (end - start) / _CELLS
    middles = start + step * (np.arange(_CELLS) + 0.5)
    values, rows = initial(middles), []
    _, distribution = _tables(exponent, cmath.phase(coefficient))
    # Within one length of the support the sum over the cells is a convolution. Farther off, coarser cells will do.
    is_near = abs(places - (start + end) / 2) < 1.5 * (end - start) - step
    grid = start + step * (np.arange(-_CELLS, 2 * _CELLS) + 0.5)
    coarse_places, coarse_values = middles.reshape(128, -1).mean(axis=1), values.reshape(128, -1).sum(axis=1) * step
    for time in times:
        edges = step * (np.arange(-2 * _CELLS, 2 * _CELLS + 2) - 0.5) / (abs(coefficient) * time) ** (1 / exponent)
        kernel = np.diff(distribution(np.clip(np.arcsinh(edges), -_FARTHEST, _FARTHEST)))
        row = np.interp(places, grid, fftconvolve(values, kernel)[_CELLS : 4 * _CELLS])
        distances = (places[~is_near, None] - coarse_places).ravel()
        row[~is_near] = pulse(exponent, coefficient, distances, np.array([time])).reshape(-1, 128) @ coarse_values
        rows.append(row)
    return np.array(rows).reshape(len(times), len(places))


@lru_cache(maxsize=16)
def _tables(exponent: float, skew: float) -> tuple[BSpline, BSpline]:
    """Return the law's density times cosh^(1 + z), and its distribution function, against the asinh of the distance.

    They are Fourier integrals over q > 0. The ray of q is turned, so that both of its exponentials decay.
    """
    scaled = np.linspace(-_FARTHEST, _FARTHEST, 700)
    distances = np.sinh(scaled)[:, None]
    turn = np.where(distances >= 0, math.pi / 2 - skew, -math.pi / 2 - skew) / (2 * exponent)
    step = abs(turn).min() / 5
    q = np.exp(np.arange(-36, 6, step) + 1j * turn) / np.maximum(1, abs(distances))
    waves, damping = 1j * q * distances, -cmath.exp(1j * skew) * q**exponent
    # Far out, the integral of the wave alone is imaginary, and would leave only its rounding.
    kept = np.where(abs(distances) > 2, np.exp(waves) * np.expm1(damping), np.exp(waves + damping))
    density = step / math.pi * (kept * q).real.sum(axis=1) * np.cosh(scaled) ** (1 + exponent)
    distribution = 0.5 + (turn[:, 0] + step * np.exp(waves + damping).imag.sum(axis=1)) / math.pi
    return make_interp_spline(scaled, density, k=7), make_interp_spline(scaled, distribution, k=7)
