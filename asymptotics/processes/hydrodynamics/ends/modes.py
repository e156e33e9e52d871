"""The steady solutions of the bulk that decay away from an end.

They go as zⁿ, for the roots z of the symbol's determinant that lie inside the unit circle. Those roots are the zeros
of one polynomial, so the modes obey its recurrence, and neither single roots nor repeated ones need to be handled.
"""

from collections.abc import Mapping, Sequence

import sympy as sp

from ....core.algebra.linear import Elimination
from ....core.algebra.polynomials import accumulate
from ....core.algebra.rational import Ratio, total
from ....core.algebra.roots import polynomial_roots
from ....core.algebra.rounded import RoundedField
from ....core.algebra.sampling import Point
from ....core.kinds import Precise
from ....errors import ExpansionError, settings_for
from .equations import Place
from .linearised import Linearised, Mode

Polynomial = list[Ratio]
"""Its coefficients, the constant first."""

Stencils = Mapping[str, Mapping[Place, Ratio]]

_ON_THE_CIRCLE = 1e-40


class NoFormulaError(ExpansionError):
    """The decaying roots need more than square roots."""


class DecayingModes:
    """The modes of the linearised bulk. The `points` are samples of its parameters.

    `finite` is the most sites over which a solution can extend and then stop altogether, as for the root z = 0.
    """

    def __init__(self, linearised: Linearised, points: Sequence[Point]) -> None:
        self.field, self.equations, self.points = linearised.field, linearised.equations, points
        self._fastest: dict[str, dict[Place, Ratio]] = {}
        self._weak: dict[str, dict[Place, Ratio]] = {}
        self._has_other_orders = False
        for name in self.equations.moving:
            stencil = linearised.stencil(name)
            orders = {order for weight in stencil.values() for order in weight}
            fastest = min(orders, default=0)
            weak = fastest + self.equations.weight
            self._fastest[name] = {place: weight[fastest] for place, weight in stencil.items() if fastest in weight}
            self._weak[name] = {place: weight[weak] for place, weight in stencil.items() if weak in weight}
            self._has_other_orders |= bool(orders - {fastest, weak})
        self.finite, self._factors = self._determinant()

    def require_damping(self) -> None:
        """Raise if a steady wave neither decays nor grows, since the continuum equation has no amplitude for it."""
        for factor, _ in self._factors:
            self._inside(factor, self.points[0])

    def modes(self, sites: int) -> list[Mode]:
        """Return a basis of the modes on this many sites, with their first corrections by the weak rules."""
        recurrence = [self.field.number(1)]
        for factor, multiplicity in self._factors:
            for _ in range(multiplicity):
                recurrence = self._product(recurrence, self._decaying_part(factor))
        if len(recurrence) == 1:
            return []
        if self._has_other_orders:
            raise ExpansionError("the layer at this end is changed by rules of several orders, which is not covered")
        # The weak rules move the roots, which adds terms n zⁿ. Those obey the recurrence applied twice.
        twice = self._product(recurrence, recurrence)
        sites = max(sites, 2 * self.equations.reach + len(twice))
        plain, shifted = self._sequences(recurrence, sites), self._sequences(twice, sites)
        corrections = self._equations_for(shifted) if any(self._weak.values()) else None
        modes: list[Mode] = []
        for weights in self._equations_for(plain).null_vectors():
            mode = self._combination(weights, plain)
            correction: dict[Place, Ratio] = {}
            if corrections is not None:
                forcing = self._applied(self._weak, mode, len(shifted))
                solution = corrections.solve({row: -value for row, value in forcing.items()})
                if solution is None:
                    raise ExpansionError("the weak rules change the layer at this end in a way that is not covered")
                correction = self._combination(solution, shifted)
            terms = {place: {0: value, self.equations.weight: correction.get(place)} for place, value in mode.items()}
            modes.append({place: {k: value for k, value in series.items() if value} for place, series in terms.items()})
        return modes

    def _determinant(self) -> tuple[int, list[tuple[Polynomial, int]]]:
        """Return the multiplicity of the root 0, and the other factors without their roots at 1."""
        field, z = self.field, sp.Dummy("z")
        rows: dict[str, dict[str, Ratio]] = {name: {} for name in self._fastest}
        for name, stencil in self._fastest.items():
            for (other, offset), weight in stencil.items():
                accumulate(rows[name], {other: weight * field.element(z) ** (offset + self.equations.reach)})
        determinant = Elimination(field, rows, list(rows)).determinant
        finite, factors = 0, []
        for factor, multiplicity in determinant.parts()[0].factor()[1]:
            coefficients = field.in_powers_of(field.polynomial(factor), z)
            while not coefficients[0]:
                finite += int(multiplicity)
                coefficients = coefficients[1:]
            while len(coefficients) > 1 and not total(coefficients, field):  # divide by z − 1
                coefficients = [total(coefficients[k:], field) for k in range(1, len(coefficients))]
            if len(coefficients) > 1:
                factors.append((coefficients, int(multiplicity)))
        return finite, factors

    def _inside(self, factor: Polynomial, point: Point) -> list[Precise]:
        roots = polynomial_roots([self.field.value(coefficient, point) for coefficient in factor], point.ctx)
        for root in roots:
            if abs(abs(root) - 1) < _ON_THE_CIRCLE:
                raise ExpansionError(
                    f"the fastest rules of the bulk do not damp the wave of wavenumber "
                    f"{abs(float(point.ctx.arg(root))):.4g}, so a second quantity is conserved, as when two "
                    "sublattices never exchange particles. It has no amplitude, and it changes the conditions."
                )
        return [root for root in roots if abs(root) < 1]

    def _decaying_part(self, factor: Polynomial) -> Polynomial:
        """Return the monic factor whose roots are those inside the unit circle."""
        field = self.field
        inside = [self._inside(factor, point) for point in self.points]
        symbols = sp.Tuple(*map(field.expression, factor)).free_symbols
        remedy = f"Give {settings_for(sorted(map(str, symbols)))}"
        if len({len(roots) for roots in inside}) > 1:
            raise NoFormulaError(f"which modes decay away from this end depends on the parameters. {remedy}")
        if not inside[0]:
            return [field.number(1)]
        if len(inside[0]) == len(factor) - 1:
            return [coefficient / factor[-1] for coefficient in factor]
        if isinstance(field, RoundedField) and not symbols:
            return self._in_numbers(field, factor)
        if len(factor) == 3:
            constant, middle, top = factor
            root = field.element(sp.sqrt(field.expression(middle * middle - 4 * constant * top)))
            for candidate in ((root - middle) / (2 * top), (-root - middle) / (2 * top)):
                if all(abs(field.value(candidate, point)) < 1 for point in self.points):
                    return [-candidate, field.number(1)]
        raise NoFormulaError(f"the layer at this end has no formula in the parameters of the bulk. {remedy}")

    def _in_numbers(self, field: RoundedField, factor: Polynomial) -> Polynomial:
        point = Point(bits=2 * field.bits)
        coefficients = [point.ctx.one]
        for root in self._inside(factor, point):
            coefficients = [a - root * b for a, b in zip([0, *coefficients], [*coefficients, 0], strict=True)]
        return [field.from_float(coefficient.real) for coefficient in coefficients]

    def _product(self, first: Polynomial, second: Polynomial) -> Polynomial:
        result = [self.field.number(0)] * (len(first) + len(second) - 1)
        for m, a in enumerate(first):
            for n, b in enumerate(second):
                result[m + n] += a * b
        return result

    def _sequences(self, recurrence: Polynomial, length: int) -> list[list[Ratio]]:
        """Return the solutions of a recurrence that start with a single 1 among zeros."""
        degree, sequences = len(recurrence) - 1, []
        for start in range(degree):
            values = [self.field.number(int(k == start)) for k in range(degree)]
            while len(values) < length:
                pairs = zip(recurrence[:-1], values[-degree:], strict=True)
                values.append(-total((weight * value for weight, value in pairs), self.field))
            sequences.append(values)
        return sequences

    def _combination(self, weights: Mapping[Place, Ratio], sequences: list[list[Ratio]]) -> dict[Place, Ratio]:
        """Return the means on the sites, for these weights of each variable's sequences."""
        means = {place: self.field.number(0) for place in self.equations.places(0, len(sequences[0]))}
        for (name, start), weight in weights.items():
            for distance, value in enumerate(sequences[start]):
                means[name, distance] += weight * value
        return means

    def _applied(self, stencils: Stencils, means: Mapping[Place, Ratio], count: int) -> dict[Place, Ratio]:
        """Apply the stencils at this many sites in a row. By the recurrence, that decides all the others."""
        found = {}
        for name, distance in self.equations.places(self.equations.reach, self.equations.reach + count):
            terms = (weight * means[other, distance + offset] for (other, offset), weight in stencils[name].items())
            if value := total(terms, self.field):
                found[name, distance] = value
        return found

    def _equations_for(self, sequences: list[list[Ratio]]) -> Elimination:
        """Return the fastest equations of the bulk, for the weights of these sequences."""
        columns = self.equations.places(0, len(sequences))
        rows: dict[Place, dict[Place, Ratio]] = {}
        for column in columns:
            means = self._combination({column: self.field.number(1)}, sequences)
            for row, value in self._applied(self._fastest, means, len(sequences)).items():
                rows.setdefault(row, {})[column] = value
        return Elimination(self.field, rows, columns)
