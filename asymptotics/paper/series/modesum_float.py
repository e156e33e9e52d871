"""The sums of `modesum`, in double precision on arrays.

The terms from n = 3 on are, by the Abel–Plana formula,

    Re ∫ A(z) E(z) dz,    E = ½ p e^(izθ) − trig(zθ)/(1 + e^(−iπz)),    trig(w) = Re p e^(iw),

along the ray z = 2 + t e^(iπ/4). There both factors decay and neither oscillates much, however small a and θ
are. The integrand is analytic within 45° of the ray, so the trapezoid rule in ln t converges geometrically.
"""

import math

import numpy as np

from ...core.kinds import Array

# The step is this over the number of nats wanted: 2π × the angle, of the 45°, that is relied on.
STEP = 3.6
# Along the ray, |e^(izθ)| = exp(−WAVE_DECAY θt), and A falls at least as exp(−MODE_DECAY a√t).
WAVE_DECAY, MODE_DECAY = 0.7, 0.54
# t = exp(u − e^(−u)/SQUEEZE) reaches 0 doubly exponentially, and hardly bends the strip near the poles.
SQUEEZE = 16
_NATS = 38
_CHUNK = 512


def mode_sum_of_floats(field: str, a: Array, y: Array) -> Array:
    """The sum for arrays a ≥ 0 and y ≥ 0, to about 1e-15. For V, a and 1 − y must not both vanish."""
    shape = np.broadcast_shapes(np.shape(a), np.shape(y))
    theta = np.pi / 2 * (1 - y)
    if math.prod(shape) == 0:
        return np.empty(shape)
    (decays, rows), (angles, columns) = (np.unique(v, return_inverse=True) for v in (a, theta))
    if len(decays) * len(angles) <= 4 * math.prod(shape):
        return _on_grid(field, decays, angles)[rows.reshape(np.shape(a)), columns.reshape(np.shape(y))]
    return _at_points(field, *(v.ravel() for v in np.broadcast_arrays(a, theta))).reshape(shape)


def _on_grid(field: str, a: Array, theta: Array) -> Array:
    """The integrand is a function of a times a function of θ, so a whole grid is a matrix product."""
    table = np.empty((len(a), len(theta)))
    for row in range(0, len(a), _CHUNK):
        for column in range(0, len(theta), _CHUNK):
            z, weights = _ray(float(_extent(a[row], theta[column])))
            rows, columns = slice(row, row + _CHUNK), slice(column, column + _CHUNK)
            table[rows, columns] = (_modes(field, a[rows], z) @ _waves(field, theta[columns], z, weights).T).real
    return table


def _at_points(field: str, a: Array, theta: Array) -> Array:
    extent, result = _extent(a, theta), np.empty(len(a))
    order = np.argsort(extent)  # so that a few hard points do not lengthen the ray for all
    for start in range(0, len(a), _CHUNK):
        part = order[start : start + _CHUNK]
        z, weights = _ray(extent[part[-1]])
        result[part] = (_modes(field, a[part], z) * _waves(field, theta[part], z, weights)).real.sum(axis=1)
    return result


def _extent(a: Array, theta: Array) -> Array:
    """ln t beyond which the integrand is negligible."""
    by_modes = 2 * np.log((_NATS + 4) / (MODE_DECAY * np.maximum(a, 1e-18)))
    return np.clip(np.log(_NATS / (WAVE_DECAY * np.maximum(theta, 1e-40))), 0, np.maximum(by_modes, 0))


def _ray(extent: float) -> tuple[Array, Array]:
    """Nodes and weights, with the mode n = 1 in front."""
    step = STEP / _NATS
    u = step * np.arange(-math.ceil(math.log(SQUEEZE * _NATS) / step), extent / step + 2)
    bend = np.exp(-u) / SQUEEZE
    t = np.exp(u - bend) * np.exp(0.25j * np.pi)
    return np.append(1, 2 + t), t * (1 + bend) * step


def _modes(field: str, a: Array, z: Array) -> Array:
    s = a[:, None] * np.sqrt(z)
    with np.errstate(under="ignore"):
        rising, falling = np.exp((-1 + 1j) * s), np.exp((-1 - 1j) * s)
    if field == "Z":
        return (rising - falling) * (-0.5j / (z * np.sqrt(z)))
    return ((1 - 1j) * rising + (1 + 1j) * falling) * (0.5 / z)


def _waves(field: str, theta: Array, z: Array, weights: Array) -> Array:
    phase, near = (-1j if field == "Z" else 1), slice(1, np.count_nonzero(z.imag < 26))
    with np.errstate(under="ignore"):
        wave = phase * np.exp(1j * theta[:, None] * z)
    kernel = wave / 2
    kernel[:, near] -= (wave[:, near] + 1 / wave[:, near]) * (0.5 / (1 + np.exp(-1j * np.pi * z[near])))
    kernel[:, 0] = wave[:, 0].real
    kernel[:, 1:] *= weights
    return kernel
