"""The stationary correlations that a wave of noise drives, as exact functions of the two wavenumbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.field import Field
from ...core.algebra.rational import Ratio, total
from ..linear_rules import Form, LinearJump, LinearRules

Z, Y = sp.Dummy("z"), sp.Dummy("y")
Matrix = list[list[Ratio]]
Vector = list[Ratio]


@dataclass(frozen=True)
class Channel:
    """One rank of a jump: it reads a linear form, and adds that much of a pattern."""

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
    """

    def __init__(self, rules: LinearRules, field: Field) -> None:
        self.rules, self.field, self.size = rules, field, len(rules.variables)
        self.z, self.y = field.element(Z), field.element(Y)
        ranks = [(jump.rate, _channels(jump)) for jump in rules.jumps]
        self.probes = [Probe(rate, a, b) for rate, channels in ranks for a in channels for b in channels]
        self.phases = self.y * self.z, self.y / self.z
        first, second = (self.mean_symbol(phase) for phase in self.phases)
        # C = p(−M)⁻¹ Σ (−M)ᵐ S adjₘᵀ, with the second matrix's characteristic polynomial p and adjugate adj.
        coefficients, self._adjugate = self._characteristic(second)
        self._backward = [[-entry for entry in row] for row in first]
        polynomial = self._horner([self._scalar(coefficient) for coefficient in coefficients])
        coefficients, adjugate = self._characteristic(polynomial)
        self.determinant, self._inverse = -coefficients[0], adjugate[0]

    def mirror(self, number: int) -> int:
        """The number of the probe with the same two channels in the other order."""
        first, second = self.probes[number].first, self.probes[number].second
        return next(k for k, probe in enumerate(self.probes) if probe.first is second and probe.second is first)

    def symbol(self, form: Form, phase: Ratio) -> Vector:
        """What a linear form does to the wave phaseⁿ in each variable."""
        element = self.field.element
        return [
            total(
                (element(sp.S(weight)) * phase**site for (name, site), weight in form.items() if name == variable),
                self.field,
            )
            for variable in self.rules.variables
        ]

    def mean_symbol(self, phase: Ratio) -> Matrix:
        """Return the matrix M of the equations for the means, for the wave with this phase."""
        return [self.symbol(form, phase) for form in self.rules.mean_drift.values()]

    def correlations(self, strengths: Mapping[int, Ratio]) -> Matrix:
        """Times the determinant, for a wave with these amplitudes in the probes of these numbers."""
        source = self._scalar(self.field.number(0))
        for number, strength in strengths.items():
            probe = self.probes[number]
            first, second = (
                self.symbol(c.adds, 1 / p) for c, p in zip((probe.first, probe.second), self.phases, strict=True)
            )
            source = _sum(
                source, _outer(first, second, strength * self.field.element(probe.rate) * self.y**probe.centre)
            )
        terms = [self.product(source, list(map(list, zip(*part, strict=True)))) for part in self._adjugate]
        return self.product(self._inverse, self._horner(terms))

    def reading(self, probe: Probe, correlations: Matrix) -> Ratio:
        """The integrand in k of what a probe reads."""
        first, second = (self.symbol(c.reads, p) for c, p in zip((probe.first, probe.second), self.phases, strict=True))
        return self.bilinear(first, correlations, second) / self.y**probe.centre

    def bilinear(self, left: Vector, matrix: Matrix, right: Vector) -> Ratio:
        """Return the bilinear form leftᵀ matrix right."""
        return self.product(self.product([left], matrix), [[entry] for entry in right])[0][0]

    def product(self, left: Matrix, right: Matrix) -> Matrix:
        """Return the product of two matrices."""
        columns = list(zip(*right, strict=True))
        return [
            [total((a * b for a, b in zip(row, column, strict=True) if a and b), self.field) for column in columns]
            for row in left
        ]

    def inverse(self, matrix: Matrix) -> Matrix | None:
        """Return the inverse of a matrix, or None if it is singular."""
        coefficients, adjugate = self._characteristic(matrix)
        return [[entry / -coefficients[0] for entry in row] for row in adjugate[0]] if coefficients[0] else None

    def _scalar(self, value: Ratio) -> Matrix:
        return [[value if a == b else self.field.number(0) for b in range(self.size)] for a in range(self.size)]

    def _horner(self, coefficients: Sequence[Matrix]) -> Matrix:
        """Σ (−M)ᵐ coefficients[m], with the first wavenumber's M."""
        result = coefficients[-1]
        for coefficient in reversed(coefficients[:-1]):
            result = _sum(self.product(self._backward, result), coefficient)
        return result

    def _characteristic(self, matrix: Matrix) -> tuple[list[Ratio], list[Matrix]]:
        """det(λ − matrix) and its adjugate in powers of λ, the lowest first, by Faddeev and LeVerrier."""
        coefficients, adjugate = [self.field.number(1)], [self._scalar(self.field.number(1))]
        for step in range(1, self.size):
            part = self.product(matrix, adjugate[-1])
            coefficients.append(total((part[k][k] for k in range(self.size)), self.field) / -step)
            adjugate.append(_sum(part, self._scalar(coefficients[-1])))
        coefficients.append(-self.product(matrix[:1], [row[:1] for row in adjugate[-1]])[0][0])
        return coefficients[::-1], adjugate[::-1]


def _channels(jump: LinearJump) -> list[Channel]:
    targets = list(jump.to)
    places = sorted({*targets, *(place for form in jump.to.values() for place in form)})
    change = sp.Matrix(
        [[jump.to[target].get(place, 0) - int(place == target) for place in places] for target in targets]
    )
    adds, reads = change.rank_decomposition(simplify=True)
    return [
        Channel(
            reads={place: weight for place, weight in zip(places, reads.row(k), strict=True) if weight != 0},
            adds=dict(zip(targets, adds.col(k), strict=True)),
        )
        for k in range(reads.rows)
    ]


def _sum(left: Matrix, right: Matrix) -> Matrix:
    return [[a + b for a, b in zip(*rows, strict=True)] for rows in zip(left, right, strict=True)]


def _outer(left: Vector, right: Vector, weight: Ratio) -> Matrix:
    return [[a * weight * b for b in right] for a in left]
