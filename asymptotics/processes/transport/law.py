"""K(q), the rate at which a temperature wave exp(iqn) decays, for small q > 0.

The probes' readings are linear in their strengths, θ = G(q) θ. The equilibrium θ₀ solves this at q = 0, and the
energies w that the probes put in are its left eigenvector. So K e₀ = w·(1 − G(q)) θ₀ to leading order, where e₀ is
the density in that equilibrium. The integral over k in G is expanded over the whole zone, and about each wavenumber
at which a mode is undamped.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy as sp
from flint import acb, acb_mat

from ...core.algebra.field import Field
from ...core.algebra.linear import Elimination
from ...core.algebra.rational import Ratio, total
from ...core.algebra.sampling import Point
from ...core.kinds import Precise
from ...core.numerics.ball_precision import ball_precision
from ...errors import ExpansionError
from ..linear_rules import LinearRules, Place
from .integrals import Integrator
from .modes import typical_point, undamped, zone_mean
from .newton_polygon import Edge, Taylor, edges, laurent
from .response import Matrix, Response, Z

_COUPLED = "the method covers one conserved quadratic quantity for each group of coupled variables"


@dataclass(frozen=True)
class Law:
    """K ≈ coefficient × q^exponent. `edge` is the region of k that gives it, or None for the whole zone."""

    exponent: Fraction
    coefficient: sp.Expr
    edge: Edge | None
    positive: tuple[sp.Expr, ...]


class BulkSymbol:
    """The response of a process to its probes, with the `edges` of its determinant's Newton polygons."""

    def __init__(self, rules: LinearRules) -> None:
        self.point: Point = typical_point(rules)
        weights: list[sp.Expr] = []
        rules.with_numbers(lambda weight: weights.append(sp.S(weight)))
        self.field = Field(weights)  # so that it knows exp(a) for the square of exp(a/2)
        self.response = Response(rules, self.field)
        self.determinant = Taylor(self.field, self.response.determinant)
        if not self.determinant.in_q(0):
            raise ExpansionError(
                "there is no mixing: at every wavenumber some wave runs undamped, so the transport is ballistic. "
                "Add a jump that scatters it."
            )
        self.edges: list[Edge] = []
        for wavenumber in undamped(self.field, self.determinant.in_q(0), self.point):
            self.edges += edges(self.determinant, wavenumber)


class DecayRate:
    """The decay rate K(q) of one conserved quadratic density, which is given by the weights of its products.

    `strengths` is θ₀, the probes' readings in equilibrium, and `injections` is w, the energy that each puts in.
    """

    def __init__(self, bulk: BulkSymbol, density: Mapping[tuple[Place, ...], sp.Expr]) -> None:
        self.bulk, self.field, self.response = bulk, bulk.field, bulk.response
        response, z = self.response, self.response.z
        energy = response.quadratic_symbol(density, z)
        equilibrium = response.inverse(energy)
        if equilibrium is None:
            raise ExpansionError(f"this density leaves out some of the variables that it is coupled to: {_COUPLED}")
        self.strengths, self.injections = {}, {}
        for number, probe in enumerate(response.probes):
            reads = response.symbol(probe.first.reads, z), response.symbol(probe.second.reads, 1 / z)
            adds = response.symbol(probe.first.adds, z), response.symbol(probe.second.adds, 1 / z)
            reading = response.bilinear(reads[0], equilibrium, reads[1])
            injection = response.bilinear(adds[0], energy, adds[1]) * self.field.element(probe.rate)
            self.strengths[number] = self._mean(reading)
            self.injections[number] = self._mean(injection)
        self.correlations = [[Taylor(self.field, entry) for entry in row] for row in self._driven]
        self._require_stationary(equilibrium)
        self._require_one_conserved()

    def law(self, variable: sp.Symbol) -> Law:
        """Return the lowest power of q in K(q) whose coefficient is not zero.

        An integral that has no closed form is written in `variable`.
        """
        field, response, bulk = self.field, self.response, self.bulk
        integrator = Integrator(field, bulk.point, variable, positive={})
        readings = []
        for number, injection in self.injections.items():
            readings.append(injection * response.reading(response.probes[number], self._driven))
        integrand = Taylor(field, total(readings, field))  # that of w·G(q) θ₀, times the determinant
        inner_terms: dict[Fraction, list[tuple[Edge, Ratio]]] = defaultdict(list)
        for edge in bulk.edges:
            for order, term in edge.terms(integrand, bulk.determinant, through=Fraction(2)):
                inner_terms[order].append((edge, term))
        for order in sorted({*inner_terms, Fraction(1), Fraction(2)}):
            parts = {edge: integrator.over_line(term) for edge, term in inner_terms[order]}
            coefficient = sp.Add(*parts.values())
            if order in (1, 2):
                coefficient += (sp.I / 2) ** int(order) * self._outer(integrator, integrand, int(order))
            if self._vanishes(coefficient):
                continue
            region = None
            if order < 2:
                region = next((edge for edge, part in parts.items() if not self._vanishes(part)), None)
            return Law(order, -coefficient / response.size, region, tuple(integrator.positive))
        raise ExpansionError("the density does not spread at the order q², and the method goes no further")

    @cached_property
    def _driven(self) -> Matrix:
        """The correlations that the strengths θ₀ drive, times the determinant."""
        return self.response.correlations(self.strengths)

    @cached_property
    def _readings(self) -> list[list[Taylor]]:
        """The integrands of G, for strengths that are symmetric as moments are.

        An antisymmetric part is no moment, but a jump that is canonical would seem to conserve it.
        """
        response, columns = self.response, []
        for number in self.strengths:
            pair = {number, response.mirror(number)}
            columns.append(response.correlations(dict.fromkeys(pair, self.field.number(1) / len(pair))))
        rows = []
        for probe in response.probes:
            rows.append([Taylor(self.field, response.reading(probe, column)) for column in columns])
        return rows

    def _outer(self, integrator: Integrator, integrand: Taylor, order: int) -> sp.Expr:
        """Return the coefficient of (iq/2)^order that comes from the whole zone."""
        term = self._in_q(integrand, order)
        if order == 1:  # a pole here is the tail of a region about an undamped wave
            return integrator.over_zone(term, finite_part=True)
        return integrator.over_zone(term) + self._second_order(integrator)

    def _in_q(self, numerator: Taylor, order: int) -> Ratio:
        """Return the coefficient of (iq/2)^order in a function divided by the determinant, at a fixed k."""
        determinant = self.bulk.determinant
        terms: list[Ratio] = []
        for n in range(order + 1):
            known = total((terms[m] * determinant.in_q(n - m) for m in range(n)), self.field)
            terms.append((numerator.in_q(n) - known) / determinant.in_q(0))
        return terms[order]

    def _second_order(self, integrator: Integrator) -> sp.Expr:
        """Return w·G₁ (1 − G₀)⁻¹ G₁ θ₀: a gradient can drive the probes out of equilibrium with one another."""
        if len(self.strengths) < 2:
            return sp.S.Zero
        field, numbers = self.field, range(len(self.strengths))
        slopes = [[self._in_q(entry, 1) for entry in row] for row in self._readings]
        # 1 − G₀ is singular, so it is bordered by its null vectors θ₀ and w. The two vectors get a zero there.
        right = sp.zeros(len(numbers) + 1, 1)
        for a in numbers:
            right[a] = integrator.over_zone(total((slopes[a][b] * self.strengths[b] for b in numbers), field))
        if all(map(self._vanishes, right)):
            return sp.S.Zero
        left = sp.zeros(1, len(numbers) + 1)
        for b in numbers:
            left[b] = integrator.over_zone(total((self.injections[a] * slopes[a][b] for a in numbers), field))
        bordered = sp.zeros(len(numbers) + 1)
        for a in numbers:
            bordered[a, -1] = field.expression(self.strengths[a])
            bordered[-1, a] = field.expression(self.injections[a])
            for b in numbers:
                bordered[a, b] = int(a == b) - integrator.over_zone(self._in_q(self._readings[a][b], 0))
        return _bilinear_in_inverse(left, bordered, right, self.bulk.point)

    def _require_stationary(self, equilibrium: Matrix) -> None:
        """At q = 0 the probes must drive the very correlations from which they were read."""
        determinant = self.bulk.determinant.in_q(0)
        for driven_row, wanted_row in zip(self.correlations, equilibrium, strict=True):
            for driven, wanted in zip(driven_row, wanted_row, strict=True):
                if driven.in_q(0) != wanted * determinant:
                    raise ExpansionError(f"the Gaussian state of this density is not stationary: {_COUPLED}")

    def _require_one_conserved(self) -> None:
        """A second eigenvalue 1 of G(0) is another conserved quantity. This is decided to 50 digits, at one point.

        It does no harm if θ₀ never reaches it, as when two components are alike.
        """
        if len(self.strengths) < 2:
            return
        point = self.bulk.point
        with ball_precision(point.ctx.prec):
            means = acb_mat([[zone_mean(self.field, self._in_q(e, 0), point) for e in row] for row in self._readings])
            reached = self._reached_strengths()
            means = reached.conjugate().transpose() * means * reached
            # At a simple eigenvalue, the characteristic polynomial has a slope.
            slope = means.mid().charpoly().derivative()(acb(1))
            if abs(slope).mid() < 1e-50:
                raise ExpansionError(f"another quadratic quantity is conserved too, and the two couple: {_COUPLED}")

    def _reached_strengths(self) -> acb_mat:
        """Return an orthonormal basis of all that the integrands of G make of θ₀, as columns."""
        samples = []
        for number, order in enumerate((0, 0, 1, 1, 2)):
            point = self.bulk.point.with_bits(self.bulk.point.ctx.prec)
            point.values[Z] = point.ctx.expj(0.7 + 0.4 * number)
            values = [[self.field.value(entry.in_q(order), point) for entry in row] for row in self._readings]
            samples.append(acb_mat([[acb(point.ctx.mpc(value)) for value in row] for row in values]))
        start = [[acb(point.ctx.mpc(self.field.value(value, point)))] for value in self.strengths.values()]
        basis: list[acb_mat] = []
        pending = [acb_mat(start)]
        while pending:
            vector = pending.pop()
            size = _length(vector)
            for earlier in basis * 2:
                vector = (vector - earlier * (earlier.conjugate().transpose() * vector)[0, 0]).mid()
            if _length(vector) > 1e-60 * (size + 1):
                basis.append((vector / _length(vector)).mid())
                pending += [(sample * basis[-1]).mid() for sample in samples]
        return acb_mat([vector.entries() for vector in basis]).transpose()

    def _mean(self, value: Ratio) -> Ratio:
        """Return the mean over the zone of a Laurent polynomial in exp(ik)."""
        if (terms := laurent(self.field, value, Z)) is None:
            raise ExpansionError(f"the jumps conserve this density only on average: {_COUPLED}, jump by jump")
        return terms.get(0, self.field.number(0))

    def _vanishes(self, value: sp.Expr) -> bool:
        """A sum of radicals and integrals is taken for zero if its terms cancel to 30 digits."""
        return _cancel([self.bulk.point.with_bits(140)(term) for term in sp.Add.make_args(value)])


def _bilinear_in_inverse(left: sp.Matrix, matrix: sp.Matrix, right: sp.Matrix, point: Point) -> sp.Expr:
    """Return left · matrix⁻¹ · right."""
    field = _FieldOfIntegrals([*left, *matrix, *right], point)
    size = range(matrix.rows)
    rows = {a: {b: value for b in size if (value := field.element(matrix[a, b]))} for a in size}
    elimination = Elimination(field, rows, size)
    solution = elimination.solve({a: value for a in size if (value := field.element(right[a]))})
    if solution is None or elimination.free:
        raise ExpansionError(f"the equations for the sources near the diagonal are singular: {_COUPLED}")
    return field.expression(total((field.element(left[b]) * value for b, value in solution.items()), field))


class _FieldOfIntegrals(Field):
    """Integrals over the zone obey relations that no algebra here knows, so zero is decided to 30 digits."""

    def __init__(self, expected: Iterable[sp.Expr], point: Point) -> None:
        super().__init__(expected)
        self._typical = point.with_bits(140)

    def is_zero(self, value: Ratio) -> bool:
        terms = sp.Add.make_args(self.expanded(value.parts()[0]))
        for integral in sp.Tuple(*terms).atoms(sp.Integral) - self._typical.values.keys():
            self._typical.values[integral] = self._typical(integral)
        return _cancel([self._typical(term) for term in terms])


def _length(vector: acb_mat) -> Precise:
    return abs((vector.conjugate().transpose() * vector)[0, 0]).mid().sqrt().mid()


def _cancel(terms: list[Precise]) -> bool:
    return bool(abs(sum(terms)) <= 1e-30 * max(map(abs, terms)))
