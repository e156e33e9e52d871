"""The fractional heat equation between baths, in hat functions on a mesh that is graded towards the ends.

In the time τ = Ct/N^z, the departure u from the steady profile obeys M du/dτ = −A u. M holds the products of the hats,
and A those of their slopes through the kernel of the flux. A slope is constant on each cell, so A needs only the
kernel's mean over each pair of cells.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from scipy import linalg

from ....core.kinds import Complexes, Floats
from ....core.numerics.fitting import fitted_coefficients
from ..baths.images import far_images
from ..baths.limit import Case

CELLS = 384
_DEPTH = 20  # the cells reach to exp(−this/(z − 1)) from an end, within which the energy of a mode is negligible
_FAR = 24  # a pair of cells is far apart past this many times the sum of their half-widths
_DECADE = 10  # the ratio of the times that share one contour
_LOG_TOLERANCE = 22


class HeatOperator:
    """The operator for the exponent z and for ends that give back these shares. `nodes` are the ends of the cells."""

    def __init__(self, exponent: float, case: Case, reflectances: tuple[float, float], cells: int = CELLS) -> None:
        self.exponent, self.case, self.reflectances = exponent, case, reflectances
        # The mesh is nearly uniform in the middle, and geometric at the ends, where distances are kept exactly.
        stretch = np.linspace(-1, 1, cells + 1)
        sigma = 2.5 * stretch + (min(_DEPTH / (exponent - 1), 60) if exponent < 2 else 6) * stretch**7
        self.nodes, rests = 1 / (1 + np.exp(-sigma)), 1 / (1 + np.exp(sigma))
        self.nodes[0], self.nodes[-1], rests[0], rests[-1] = 0, 1, 1, 0
        self._from_left, self._from_right = (self.nodes[1:] + self.nodes[:-1]) / 2, (rests[1:] + rests[:-1]) / 2
        self.widths = np.where(self._from_left < 0.5, np.diff(self.nodes), -np.diff(rests))
        self.stiffness = np.diff(np.diff(self._kernel(), axis=0), axis=1)
        beside = np.diag(self.widths[1:-1], 1) / 6
        self.mass = np.diag(self.widths[1:] + self.widths[:-1]) / 3 + beside + beside.T

    @cached_property
    def _inverse(self) -> tuple[Floats, Callable[[Floats], Floats]]:
        """A⁻¹M, whose largest eigenvalues are the slowest modes, and what applies A⁻¹."""
        factors = linalg.lu_factor(self.stiffness)
        return linalg.lu_solve(factors, self.mass), lambda right: linalg.lu_solve(factors, right)

    def eigenvalues(self, count: int) -> Complexes:
        """Return the lowest eigenvalues. For waves that run both ways they are upper bounds."""
        times = np.linalg.eigvals(self._inverse[0])
        slowest = times[np.argsort(-abs(times))][: 2 * count + 4].astype(complex)
        return np.array(sorted(1 / slowest, key=lambda rate: (round(rate.real, 7), rate.imag))[:count])

    def loads(self, function: Callable[[Floats], Floats]) -> Floats:
        """Return the integral of a function against each hat."""
        places, weights = np.polynomial.legendre.leggauss(4)
        shares = (1 + places) / 2
        values = function(np.minimum(self.nodes[:-1, None] + self.widths[:, None] * shares, 1).ravel())
        weighted = values.reshape(len(self.widths), -1) * weights / 2 * self.widths[:, None]
        return np.asarray((weighted @ shares)[:-1] + (weighted @ (1 - shares))[1:])

    def transformed_mean(self, loads: Floats, rate: float) -> float:
        """Return the Laplace transform of the mean of u, which starts with these loads."""
        hats = (self.widths[1:] + self.widths[:-1]) / 2
        return float(hats @ np.linalg.solve(self.stiffness + rate * self.mass, loads))

    def evolved(self, loads: Floats, times: Floats) -> Floats:
        """Return u at the nodes, with a row for each of some positive times.

        The Laplace transform is inverted on a hyperbola around the spectrum. That needs no eigenvectors, which for
        waves that run one way are nearly parallel.
        """
        triangle, basis = linalg.rsf2csf(*linalg.schur(self._inverse[0]))
        right = basis.conj().T @ self._inverse[1](loads)
        spread = math.pi / 2 * (2 - self.exponent) if self.case in ("leftward", "rightward") else 0
        opening = (math.pi / 2 - spread) / 2
        step = 1.6 * math.pi * opening / _LOG_TOLERANCE
        angles = step * (np.arange(math.acosh((1 + _LOG_TOLERANCE * _DECADE) / math.sin(opening)) / step) + 0.5)
        values = np.zeros((len(times), len(self.nodes)))
        decades = np.ceil(np.log(times) / math.log(_DECADE))
        for decade in np.unique(decades):
            scale = float(_DECADE) ** -decade
            rates = scale * (1 + np.sin(1j * angles - opening))
            weights = scale * np.cos(1j * angles - opening) * step / math.pi
            transforms = np.array([_shifted_solve(triangle, rate, right) for rate in rates]) @ basis.T
            own = decades == decade
            values[own, 1:-1] = ((np.exp(np.outer(times[own], rates)) * weights) @ transforms).real
        return values

    def _kernel(self) -> Floats:
        """Return the mean of the flux's kernel over each pair of cells."""
        if self.exponent == 2:
            return np.diag(1 / self.widths)
        s, (left, right) = self.exponent - 1, self.reflectances
        x, rest, half = self._from_left, self._from_right, self.widths / 2
        apart = np.where(x[:, None] + x < 1, x[:, None] - x, rest - rest[:, None])
        direct = _mean_of_power(abs(apart), half, s)
        np.fill_diagonal(direct, 2 * self.widths**-s / ((1 - s) * (2 - s)))
        if self.case in ("leftward", "rightward"):
            one_way = np.triu(direct, 1) + np.diag(np.diag(direct)) / 2
            return (one_way if self.case == "leftward" else one_way.T) / math.gamma(1 - s)
        mirrored = left * _mean_of_power(x[:, None] + x, half, s) + right * _mean_of_power(
            rest[:, None] + rest, half, s
        )
        return (direct - mirrored + self._far_kernel()) / (2 * math.gamma(1 - s) * math.sin(math.pi * s / 2))

    def _far_kernel(self) -> Floats:
        """The images with two reflections or more are analytic, so they are interpolated by polynomials."""
        chebyshev = np.polynomial.chebyshev
        points = chebyshev.chebpts1(28)
        x = (1 + points) / 2
        values = (
            far_images(self.exponent - 1, *self.reflectances, x[:, None] - x, x[:, None] + x - 1) + 0 * x[:, None] * x
        )
        places, weights = np.polynomial.legendre.leggauss(3)
        inside = 2 * self._from_left[:, None] - 1 + self.widths[:, None] * places
        means = np.einsum("cpk,p->ck", chebyshev.chebvander(inside, len(x) - 1), weights / 2)
        interpolation = means @ np.linalg.inv(chebyshev.chebvander(points, len(x) - 1))
        return np.asarray(interpolation @ values @ interpolation.T)


@lru_cache(maxsize=16)
def heat_operator(exponent: float, case: Case, reflectances: tuple[float, float], cells: int = CELLS) -> HeatOperator:
    """Return the operator, which is kept for the next call."""
    return HeatOperator(exponent, case, reflectances, cells)


def extrapolated_eigenvalues(exponent: float, case: Case, reflectances: tuple[float, float], count: int) -> Complexes:
    """Return the lowest eigenvalues on three meshes, extrapolated to an infinitely fine one."""
    meshes = np.array([CELLS // 2, 3 * CELLS // 4, CELLS], float)
    found = np.array([heat_operator(exponent, case, reflectances, int(cells)).eigenvalues(count) for cells in meshes])
    powers = [meshes**0.0, meshes ** (exponent - 4), meshes ** (-3.0 if exponent < 2 else -4.0)]
    return fitted_coefficients(powers, found.real)[0] + 1j * fitted_coefficients(powers, found.imag)[0]


def _shifted_solve(triangle: Complexes, rate: complex, right: Complexes) -> Complexes:
    """Solve (1 + rate × triangle) u = right."""
    matrix = rate * triangle
    matrix[np.diag_indices_from(matrix)] += 1
    return np.asarray(linalg.solve_triangular(matrix, right, check_finite=False))


def _mean_of_power(distances: Floats, half_widths: Floats, s: float) -> Floats:
    """Return the mean of distance^(−s) over pairs of cells that do not overlap, given how far their middles are."""
    small, large = np.minimum.outer(half_widths, half_widths), np.maximum.outer(half_widths, half_widths)
    distances = np.maximum(distances, small + large)

    def first_difference(gap: Floats) -> Floats:
        """Return (gap + 2 small)^(2 − s) − gap^(2 − s), with nothing cancelled."""
        upper = gap + 2 * small
        with np.errstate(divide="ignore"):
            return np.asarray(-(upper ** (2 - s)) * np.expm1((2 - s) * np.log1p(-2 * small / upper)))

    gaps = np.maximum(distances - small - large, 0)
    near = (first_difference(gaps + 2 * large) - first_difference(gaps)) / (4 * small * large * (1 - s) * (2 - s))
    a, b = (small / distances) ** 2, (large / distances) ** 2
    fourth = (s + 2) * (s + 3) * (a**2 / 5 + 2 * a * b / 3 + b**2 / 5) / 24
    far = distances**-s * (1 + s * (s + 1) * ((a + b) / 6 + fourth))
    return np.where(distances > _FAR * (small + large), far, near)
