"""C(t) from the generator in real space on a small torus, set against the waves that fit on it."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy import sparse

from ....core.algebra.arrays import evaluate_on_arrays
from ....core.kinds import Floats
from ....core.steps.check import Basis, Check, Outcome, outcome_of
from ....errors import printable
from ...linear_rules import Form, LinearRules, Place, Products
from .correlation import RATE, CurrentCorrelation

_SIDES = {1: 12, 2: 7, 3: 5}
_TERMS = 60  # of the series in 1/s


@dataclass(frozen=True)
class TorusCheck(Check):
    """`ratio` is the share of the jumps plus s times the transform of C(t), in real space over as derived."""

    name: str
    sides: tuple[int, ...]
    ratio: float

    @property
    def outcome(self) -> Outcome:
        return outcome_of(abs(self.ratio - 1) < 1e-9)

    @property
    def basis(self) -> Basis:
        return "exact finite system"

    def __str__(self) -> str:
        return (
            f"the Green–Kubo formula of {printable(self.name)}: {self.verdict}, the generator in real space on "
            f"{' × '.join(map(str, self.sides))} sites differs from the sum over waves by {abs(self.ratio - 1):.0e}"
        )


def check_on_a_torus(name: str, correlation: CurrentCorrelation) -> TorusCheck:
    """Compare the two at one value of s. The torus is antiperiodic, so that the singular wave k = 0 does not fit."""
    point, field = correlation.point, correlation.field
    torus = _Torus(
        correlation.rules.with_numbers(lambda weight: float(point(sp.S(weight)).real)), correlation.dimension
    )
    flow, density = (
        {places: float(point(weight).real) for places, weight in form.items()}
        for form in (correlation.current(0), correlation.density)
    )
    current, energy = torus.quadratic(flow, torus.sites), torus.quadratic(density, torus.sites)
    equilibrium = np.linalg.inv(energy)
    # The transform is Σ ⟨J Lⁿ J⟩/sⁿ⁺¹, for an s that is twice as large as any rate.
    rate, moments, in_real_space = 2 * torus.fastest, equilibrium @ current @ equilibrium, 0.0
    for _ in range(_TERMS):
        in_real_space += float(np.sum(current * moments)) / (rate * len(energy))
        moments = torus.rate_of_change(moments) / rate
    waves = np.exp(2j * np.pi * (np.array(torus.sites) + 0.5) / torus.side)
    integrand = field.expression(correlation.integrand(0, 0))
    values = {symbol: float(point(symbol).real) for symbol in integrand.free_symbols - {RATE, *correlation.symbols}}
    values |= {RATE: rate, **dict(zip(correlation.symbols, waves.T, strict=True))}
    by_waves = float(np.mean(np.real(evaluate_on_arrays(integrand, values))))
    # The jumps' share is how fast the energy of one site starts to spread, in the mean square of the distance.
    change = torus.rate_of_change(equilibrium @ torus.quadratic(density, torus.sites[:1]) @ equilibrium)
    squares = {site: min(site[0], torus.side - site[0]) ** 2 for site in torus.sites}
    spreading = sum(square * np.sum(change * torus.quadratic(density, [site])) for site, square in squares.items())
    share = float(point(correlation.share_of_jumps[0, 0]).real)
    ratio = float(spreading / (2 * len(correlation.rules.variables)) + rate * in_real_space) / (share + rate * by_waves)
    return TorusCheck(name, (torus.side,) * correlation.dimension, ratio)


class _Torus:
    """The second moments of a linear process obey dC/dt = MC + CMᵀ + Σ rate × B C Bᵀ, where B is a jump's change."""

    def __init__(self, rules: LinearRules, dimension: int) -> None:
        self.rules, self.side = rules, _SIDES[dimension]
        self.sites = list(itertools.product(range(self.side), repeat=dimension))
        self.size = len(self.sites) * len(rules.variables)
        origin = (0,) * dimension
        drifts = [
            self._matrix({(name, origin): form for name, form in rules.drift.items()}, site) for site in self.sites
        ]
        self.changes = [(jump.rate, self._matrix(jump.change, site)) for jump in rules.jumps for site in self.sites]
        means = [jump.rate * self._matrix(jump.mean_change, site) for jump in rules.jumps for site in self.sites]
        self.mean = sum(means, sum(drifts[1:], drifts[0]))
        row_sums = abs(self.mean).sum(axis=1).max()
        self.fastest = float(2 * row_sums + sum(rate * abs(b).sum() ** 2 for rate, b in self.changes) / len(self.sites))

    def rate_of_change(self, moments: Floats) -> Floats:
        """Apply the generator to a matrix of second moments."""
        change = self.mean @ moments
        change = change + change.T
        for rate, matrix in self.changes:
            rows = np.flatnonzero(np.diff(matrix.indptr))
            block = matrix[rows]
            change[np.ix_(rows, rows)] += rate * block @ (block @ moments).T
        return np.asarray(change)

    def quadratic(self, weights: Products, sites: Sequence[tuple[int, ...]]) -> Floats:
        """Return the symmetric matrix of a local quadratic form, summed over these sites."""
        matrix = np.zeros((self.size, self.size))
        for site, ((first, second), weight) in itertools.product(sites, weights.items()):
            (row, sign), (column, other_sign) = self._number(first, site), self._number(second, site)
            matrix[row, column] += sign * other_sign * weight / 2
        return matrix + matrix.T

    def _number(self, place: Place, site: tuple[int, ...]) -> tuple[int, int]:
        """Return the number of a variable, and the sign that it takes from going round the torus."""
        turns, there = np.divmod(np.add(site, place[1]), self.side)
        position = int(np.ravel_multi_index(tuple(there), (self.side,) * len(site)))
        return position * len(self.rules.variables) + self.rules.variables.index(place[0]), (-1) ** int(turns.sum() % 2)

    def _matrix(self, table: Mapping[Place, Form], site: tuple[int, ...]) -> sparse.csr_array:
        weights, rows, columns = [], [], []
        for target, form in table.items():
            row, sign = self._number(target, site)
            for place, weight in form.items():
                column, other_sign = self._number(place, site)
                weights.append(sign * other_sign * weight)
                rows.append(row)
                columns.append(column)
        return sparse.csr_array((weights, (rows, columns)), shape=(self.size, self.size), dtype=float)
