"""The stationary correlations that a wave of noise drives, as exact functions of the two wavenumbers."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ...core.algebra.field import Field
from ...core.algebra.rational import Ratio, total
from ..linear_rules import Form, LinearJump, LinearRules, Products

Z, Y = sp.Dummy("z"), sp.Dummy("y")
Matrix = list[list[Ratio]]
Vector = list[Ratio]
Phase = Any
"""What gives a wave's value at a site when it is raised to that power: on a chain, exp(ik)."""


@dataclass(frozen=True)
class Channel:
    """A part of rank one in a linear jump: it reads a linear form, and adds that much of a fixed pattern.

    A swap of p[n] and p[n+1] has one channel. It reads p[n+1] − p[n], adds that to p[n], and takes it from p[n+1].
    """

    reads: Form
    adds: Form


@dataclass(frozen=True)
class Probe:
    """The mean product of what two channels of one jump read. It is the strength of a source near the diagonal."""

    rate: sp.Expr
    first: Channel
    second: Channel

    @property
    def centre(self) -> int:
        """Twice the site at which it stands."""
        sites = [site for channel in (self.first, self.second) for _, site in channel.reads]
        return min(sites) + max(sites)


class Response:
    """The means obey x′ = M x, so the correlations obey M C + C Mᵀ + S = 0, with the source S from the `probes`.

    Every solution is a matrix of Laurent polynomials over the one `determinant`, so that nothing needs cancelling.
    The two factors have the wavenumbers ±k + q/2 of a chain, unless their `phases` are given. With a `rate` s, the
    correlations are a Laplace transform in time.
    """

    def __init__(
        self, rules: LinearRules, field: Field, *, phases: tuple[Phase, Phase] | None = None, rate: Ratio | None = None
    ) -> None:
        self.rules, self.field, self.size = rules, field, len(rules.variables)
        self.z, self.y = field.element(Z), field.element(Y)
        self.probes: list[Probe] = []
        for jump in rules.jumps:
            pairs = itertools.product(_channels(jump), repeat=2)
            self.probes += [Probe(jump.rate, first, second) for first, second in pairs]
        self.phases = phases or (self.y * self.z, self.y / self.z)
        first_symbol = self.mean_symbol(self.phases[0])
        if rate is not None:
            first_symbol = _sum(first_symbol, self._scalar(-rate))
        second_symbol = self.mean_symbol(self.phases[1])
        # Let p be the characteristic polynomial of the second symbol, and adjₘ the coefficients of its adjugate.
        # With M for the first symbol, the solution is C = p(−M)⁻¹ Σ (−M)ᵐ S adjₘᵀ.
        characteristic, self._adjugate = self._characteristic(second_symbol)
        self._backward = [[-entry for entry in row] for row in first_symbol]
        divisor = self._horner([self._scalar(coefficient) for coefficient in characteristic])
        coefficients, adjugate = self._characteristic(divisor)
        self.determinant = -coefficients[0]
        self._inverse = adjugate[0]

    def mirror(self, number: int) -> int:
        """Return the number of the probe with the same two channels in the other order."""
        first, second = self.probes[number].first, self.probes[number].second
        return next(k for k, probe in enumerate(self.probes) if probe.first is second and probe.second is first)

    def symbol(self, form: Form, phase: Phase) -> Vector:
        """Return what a linear form reads from the wave phaseⁿ in each variable."""
        terms: dict[str, list[Ratio]] = {variable: [] for variable in self.rules.variables}
        for (variable, site), weight in form.items():
            if variable in terms:
                terms[variable].append(self.field.element(sp.S(weight)) * phase**site)
        return [total(parts, self.field) for parts in terms.values()]

    def mean_symbol(self, phase: Phase) -> Matrix:
        """Return the matrix M of the equations for the means, for the wave with this phase."""
        return [self.symbol(form, phase) for form in self.rules.mean_drift.values()]

    def correlations(self, strengths: Mapping[int, Ratio]) -> Matrix:
        """Return the correlations that a wave in the probes drives, times the determinant.

        `strengths` gives the wave's amplitude in each probe, by the probe's number.
        """
        source = self._scalar(self.field.number(0))
        for number, strength in strengths.items():
            probe = self.probes[number]
            first = self.symbol(probe.first.adds, 1 / self.phases[0])
            second = self.symbol(probe.second.adds, 1 / self.phases[1])
            weight = strength * self.field.element(probe.rate) * self.y**probe.centre
            source = _sum(source, _outer(first, second, weight))
        return self.driven_by(source)

    def quadratic_symbol(self, weights: Products, phase: Phase) -> Matrix:
        """Return the symbol of a quadratic form, as far as it holds these variables."""
        index = {name: k for k, name in enumerate(self.rules.variables)}
        symbol = self._scalar(self.field.number(0))
        for places, weight in weights.items():
            for (first, here), (second, there) in (places, places[::-1]):
                if first in index and second in index:
                    symbol[index[first]][index[second]] += self.field.element(weight) * phase ** (there - here) / 2
        return symbol

    def driven_by(self, source: Matrix) -> Matrix:
        """Return the correlations that a source drives, times the determinant."""
        terms = [self.product(source, _transposed(part)) for part in self._adjugate]
        return self.product(self._inverse, self._horner(terms))

    def reading(self, probe: Probe, correlations: Matrix) -> Ratio:
        """Return the function of k whose mean over the zone is what a probe reads from these correlations."""
        first = self.symbol(probe.first.reads, self.phases[0])
        second = self.symbol(probe.second.reads, self.phases[1])
        return self.bilinear(first, correlations, second) / self.y**probe.centre

    def bilinear(self, left: Vector, matrix: Matrix, right: Vector) -> Ratio:
        """Return the bilinear form leftᵀ matrix right."""
        row = self.product([left], matrix)[0]
        return self._dot(row, right)

    def product(self, left: Matrix, right: Matrix) -> Matrix:
        """Return the product of two matrices."""
        columns = _transposed(right)
        return [[self._dot(row, column) for column in columns] for row in left]

    def inverse(self, matrix: Matrix) -> Matrix | None:
        """Return the inverse of a matrix, or None if it is singular."""
        coefficients, adjugate = self._characteristic(matrix)
        if not coefficients[0]:
            return None
        return [[entry / -coefficients[0] for entry in row] for row in adjugate[0]]

    def _dot(self, left: Vector, right: Vector) -> Ratio:
        return total((a * b for a, b in zip(left, right, strict=True) if a and b), self.field)

    def _scalar(self, value: Ratio) -> Matrix:
        return [[value if a == b else self.field.number(0) for b in range(self.size)] for a in range(self.size)]

    def _horner(self, coefficients: Sequence[Matrix]) -> Matrix:
        """Return Σ (−M)ᵐ coefficients[m], with the first wavenumber's M."""
        result = coefficients[-1]
        for coefficient in reversed(coefficients[:-1]):
            result = _sum(self.product(self._backward, result), coefficient)
        return result

    def _characteristic(self, matrix: Matrix) -> tuple[list[Ratio], list[Matrix]]:
        """Return det(λ − matrix) and its adjugate in powers of λ, the lowest first, by Faddeev and LeVerrier."""
        coefficients, adjugate = [self.field.number(1)], [self._scalar(self.field.number(1))]
        for step in range(1, self.size):
            part = self.product(matrix, adjugate[-1])
            coefficients.append(total((part[k][k] for k in range(self.size)), self.field) / -step)
            adjugate.append(_sum(part, self._scalar(coefficients[-1])))
        # The last product is a multiple of the identity, so one entry of it is enough.
        first_column = [row[0] for row in adjugate[-1]]
        coefficients.append(-self._dot(matrix[0], first_column))
        return coefficients[::-1], adjugate[::-1]


def _channels(jump: LinearJump) -> list[Channel]:
    """Split the change that a jump makes into parts of rank one."""
    targets = list(jump.to)
    places = sorted({*targets, *itertools.chain(*jump.to.values())})
    change = sp.zeros(len(targets), len(places))
    for row, target in enumerate(targets):
        for column, place in enumerate(places):
            change[row, column] = jump.to[target].get(place, 0) - int(place == target)
    adds, reads = change.rank_decomposition(simplify=True)
    channels = []
    for k in range(reads.rows):
        form = {place: weight for place, weight in zip(places, reads.row(k), strict=True) if weight != 0}
        pattern = dict(zip(targets, adds.col(k), strict=True))
        channels.append(Channel(reads=form, adds=pattern))
    return channels


def _transposed(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def _sum(left: Matrix, right: Matrix) -> Matrix:
    return [[a + b for a, b in zip(*rows, strict=True)] for rows in zip(left, right, strict=True)]


def _outer(left: Vector, right: Vector, weight: Ratio) -> Matrix:
    return [[a * weight * b for b in right] for a in left]
