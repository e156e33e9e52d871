"""The current's correlation in floats, wave by wave."""

import itertools
from collections.abc import Mapping

import numpy as np
import sympy as sp

from ....core.algebra.sampling import Point
from ....core.kinds import Complexes, Floats
from ....core.numerics.zone import mean_over_zone
from ....errors import ExpansionError
from ...linear_rules import Form, Products, Site
from .correlation import CurrentCorrelation, Offsets

_GRID = 12  # points along each axis, on which undamped waves are looked for
_NEGLIGIBLE = 1e-9


class NumericalWaves:
    """The symbols of a process at these values of its parameters. Wavenumbers come as an array with a row for each."""

    def __init__(self, correlation: CurrentCorrelation, point: Point) -> None:
        self.correlation, self.point = correlation, point
        self.rules = correlation.rules.with_numbers(self._float)
        self._index = {name: number for number, name in enumerate(self.rules.variables)}

    def values(self, times: Floats, axis: int) -> Floats:
        """Return C(t) at these times."""

        def integrand(k: Floats) -> Floats:
            weights, rates = self._spectrum(k, axis)
            return np.column_stack([(weights * np.exp(rates * time)).sum(axis=1).real for time in times])

        finest = 0.3 / np.sqrt(1 + times.max() * self._fastest)
        return np.asarray(mean_over_zone(integrand, self.correlation.dimension, finest=finest))

    def transforms(self, rates: Complexes, axis: int) -> Complexes:
        """Return the Laplace transform of C(t) at these values of s."""

        def integrand(k: Floats) -> Complexes:
            weights, poles = self._spectrum(k, axis)
            return np.column_stack([(weights / (rate - poles)).sum(axis=1) for rate in rates])

        finest = 0.3 / np.sqrt(1 + self._fastest / abs(rates).min())
        return np.asarray(mean_over_zone(integrand, self.correlation.dimension, finest=finest))

    def undamped_corners(self) -> list[Offsets]:
        """Return the corners of the zone at which a mode is undamped, in units of π. Raise if a grid has others."""
        turns = np.array(list(itertools.product(range(2 * _GRID), repeat=self.correlation.dimension)))
        mean = self._mean(np.pi * turns / _GRID)
        # A mode is undamped where its rate is imaginary. Two that meet at 0 come out only to the root of the rounding.
        slowest = np.linalg.eigvals(mean).real.max(axis=1)
        is_singular = abs(np.linalg.det(mean)) < 1e-13 * self._fastest ** mean.shape[1]
        undamped = turns[(slowest > -1e-12 * self._fastest) | is_singular]
        if len(undamped) == len(turns):
            raise ExpansionError("there is no mixing: every wave runs undamped, so the transport is ballistic")
        if (undamped % _GRID).any():
            raise ExpansionError(
                "waves are undamped away from the corners of the zone, as when the jumps act along one axis only"
            )
        return [tuple(corner) for corner in (undamped // _GRID).tolist()]

    def drives_the_jumps(self, axis: int) -> bool:
        """Return whether the moments that the jumps read feel the total current. By symmetry they mostly do not."""
        k = np.random.default_rng(0).uniform(0.3, 2.8, (3, self.correlation.dimension))
        readings, size = 0, 0.0
        for sign in (1, -1):
            mean, (_, start) = self._mean(sign * k), self._current_and_start(sign * k, axis)
            later = mean @ start + start @ _adjoint(mean)
            moments = np.stack([start, later, mean @ later + later @ _adjoint(mean)])
            pairs = []
            for jump in self.rules.jumps:
                forms = [self._row(form, sign * k) for form in jump.change.values()]
                for first, second in itertools.product(forms, repeat=2):
                    pairs.append(np.einsum("ka,tkab,kb->tk", first, moments, second.conj()).real)
            readings, size = readings + np.array(pairs), max(size, abs(moments).max())
        return bool(np.abs(readings).max(initial=0) > _NEGLIGIBLE * size)

    def has_a_mean(self, axis: int) -> bool:
        """Return whether the current has a mean in equilibrium."""

        def integrand(k: Floats) -> Floats:
            current, energy = self._form(self.correlation.current(axis), k), self._form(self.correlation.density, k)
            velocities = np.linalg.solve(energy, current)
            # The function is made even, and its size comes along for the comparison.
            return np.column_stack([np.trace(velocities, axis1=1, axis2=2).real, abs(velocities).sum(axis=(1, 2))])

        grid = np.array(list(itertools.product(range(_GRID), repeat=self.correlation.dimension)))
        mean, size = integrand(2 * np.pi * (grid + 0.5) / _GRID).mean(axis=0)
        return bool(abs(mean) > 1e-4 * size)

    @property
    def _fastest(self) -> float:
        return float(max(abs(weight) for form in self.rules.mean_drift.values() for weight in form.values()))

    def _spectrum(self, k: Floats, axis: int) -> tuple[Complexes, Complexes]:
        """Return the weights and the rates of the exponentials that make up the correlation of each wave."""
        rates, vectors = np.linalg.eig(self._mean(k))
        current, start = self._current_and_start(k, axis)
        inverse = np.linalg.inv(vectors)
        weights = (inverse @ start @ _adjoint(inverse)) * (_adjoint(vectors) @ current @ vectors).swapaxes(1, 2)
        pairs = rates[:, :, None] + rates[:, None, :].conj()
        return weights.reshape(len(k), -1) / len(self._index), pairs.reshape(len(k), -1)

    def _current_and_start(self, k: Floats, axis: int) -> tuple[Complexes, Complexes]:
        current = self._form(self.correlation.current(axis), k)
        equilibrium = np.linalg.inv(self._form(self.correlation.density, k))
        return current, equilibrium @ current @ equilibrium

    def _mean(self, k: Floats) -> Complexes:
        return np.stack([self._row(form, k) for form in self.rules.mean_drift.values()], axis=1)

    def _row(self, form: Form, k: Floats) -> Complexes:
        """A difference of neighbours is small at long waves, so each wave is taken as 1 and its departure from that."""
        plain, departure = np.zeros(len(self._index)), np.zeros((len(k), len(self._index)), complex)
        for (name, site), weight in form.items():
            plain[self._index[name]] += weight
            departure[:, self._index[name]] += weight * np.expm1(1j * _angles(k, site))
        return np.where(abs(plain) > 1e-13 * max(map(abs, form.values()), default=0), plain, 0) + departure

    def _form(self, weights: Products, k: Floats) -> Complexes:
        rows: Mapping[str, dict[tuple[str, Site], float]] = {name: {} for name in self._index}
        for places, weight in weights.items():
            for (first, here), (second, there) in (places, places[::-1]):
                place = second, there - here
                rows[first][place] = rows[first].get(place, 0) + self._float(weight) / 2
        return np.stack([self._row(row, k) for row in rows.values()], axis=1)

    def _float(self, weight: sp.Expr) -> float:
        return float(self.point(sp.S(weight)).real)


def _angles(k: Floats, site: Site) -> Floats:
    return np.asarray(k @ np.atleast_1d(site))


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)
