"""The errors that a residual leaves in the fields and in the amplitude equations.

The error is the residual over the symbol. Here the symbol is evaluated in numbers, from the equations as they are
written and with the small parameter in them, on the scales of the reported amplitude equations. It owes nothing to
the solver's linearisation, or to its Smith form.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import sympy as sp
from flint import acb, acb_mat, fmpq
from sympy.core.function import AppliedUndef

from ...core.algebra.functions import Absdiff, Entry, Tail, is_jet, split_jet
from ...core.algebra.sampling import Point, Positions, stream
from ...core.algebra.truncated import Order
from ..presentation.solution import Solution
from ..problem.linearisation import Row
from ..problem.problem import Problem
from ..problem.products import Product, Source
from .fourier_series import ORIGIN, Function, Modes, concrete, log_size

_FIRST = (1, 0, 0)  # the index of the part that is linear in a disturbance
_STATE, _RATE, _WAVENUMBER = range(3)  # each has its own stream of random numbers

Wavenumber = Mapping[sp.Symbol, acb]


@dataclass(frozen=True)
class ErrorOrders:
    """The orders of the errors in the `fields`, and in the amplitudes' `rates` of change."""

    fields: float
    rates: float


def error_orders(
    problem: Problem, residual: float, order_losses: Mapping[Product, float], sources: list[Source]
) -> ErrorOrders:
    """Return the orders of the errors in the fields and in the amplitude equations.

    They follow from the order of the residual, and that by which the inverse symbol amplifies each product.
    """
    lag = {name: amplitude.order + order_losses[name,] for name, amplitude in problem.amplitudes.items()}
    fields, rates = residual, residual - max(lag.values())
    for source in sources:
        error = max(residual, source.order) - order_losses[source.product]
        fields = min(fields, error)
        rates = min([rates, *(error + later - lag[name] for name, later in source.feedback.items())])
    return ErrorOrders(float(fields), float(rates))


class NumericalSymbol:
    """The symbol in numbers, at one point in the parameters and one value of the small parameter."""

    def __init__(self, problem: Problem, solution: Solution, point: Point, bits: int) -> None:
        self.problem, self.solution, self.seed = problem, solution, point.seed
        self._positions = Positions()
        point.values[problem.small] = point.ctx.ldexp(1, -bits)
        self.modes = Modes(point, degree=1, duration=0)
        self.number = cache(lambda expression: self.modes.number(concrete(expression)))
        self._states = {name: self.number(state) for name, state in problem.jets.states.items()}
        self._growth_rate = cache(self._growth_rate_of)
        equations = {("equations", name): equation for name, equation in problem.undriven.items()}
        self._slopes = self._linearised(equations | {("amplitudes", n): a.of for n, a in problem.amplitudes.items()})

    def log_amplification(self, source: Source) -> float:
        """log₂ of the largest entry of the response to a unit residual, at the product's harmonic."""
        problem, time = self.problem, self.problem.lattice.time
        leaves = list(enumerate(name for name in source.product if name in problem.amplitudes))
        envelopes = [self._wavenumber(k) for k in range(max(1, len(leaves)))]
        slow = {a.coordinate: sum(envelope[a.coordinate] for envelope in envelopes) for a in problem.axes}
        rates = {
            v: sum(self.number(problem.jets.carriers[name].rates[v]) for name in source.product)
            + sum(slow[a.coordinate] * self.number(problem.small**a.weight * a.along({v: 1})) for a in problem.axes)
            for v in problem.model.variables
        }
        growth = sum(self._growth_rate(name, k) for k, name in leaves) if leaves else self._unknown_rate("drive")
        rates[time] -= acb(0, 1) * growth
        factors = {
            node: stencil_term.on_wave(rates, self.number) for node, stencil_term in problem.lattice.stencil.items()
        }
        symbol = self._matrix([("equations", name) for name in problem.equations], factors)
        inverse = symbol.mid().solve(_identity(symbol.nrows()), algorithm="approx")
        if not source.shared:
            return log_size(inverse.entries())
        # The part of the response that the amplitudes see is an error in their equations.
        # The rest is an error in the fields.
        seen = self._matrix([("amplitudes", name) for name in source.shared], factors) * inverse
        shapes, amplitude_rates = zip(
            *(self._plane_wave(name, source.shared, slow) for name in source.shared), strict=True
        )
        in_fields = inverse - acb_mat(list(shapes)).transpose() * seen
        in_rates = seen * growth - acb_mat(list(amplitude_rates)).transpose() * seen
        return log_size([*in_fields.entries(), *in_rates.entries()])

    def _matrix(self, rows: list[Row], factors: Mapping[sp.Expr, acb]) -> acb_mat:
        lattice = self.problem.lattice
        matrix = acb_mat(len(rows), len(lattice.fields))
        for position, row in enumerate(rows):
            for node, slope in self._slopes[row].items():
                matrix[position, lattice.fields.index(lattice.stencil[node].field)] += slope * factors[node]
        return matrix

    def _linearised(self, rows: Mapping[Row, sp.Expr]) -> dict[Row, dict[sp.Expr, acb]]:
        lattice = self.problem.lattice
        steady = {node: self.number(lattice.steady(node, self.problem.background)) for node in lattice.stencil}
        held = {row: expression.atoms(Entry, Tail) for row, expression in rows.items()}
        slopes: dict[Row, dict[sp.Expr, acb]] = {row: {} for row in rows}
        for moved in lattice.stencil:
            leaves = {node: {ORIGIN: value} for node, value in steady.items()}
            leaves[moved][_FIRST] = acb(1)
            value = self.modes.evaluator(leaves.get, (Entry, Tail))
            for row in (row for row in rows if moved in held[row]):
                slopes[row][moved] = value(concrete(rows[row])).get(_FIRST, acb(0))
        return slopes

    def _growth_rate_of(self, name: str, position: int) -> acb:
        """Return an amplitude's rate of change over its value, with every amplitude a plane wave.

        The terms past those reported are unknown.
        """
        generator = stream(self.seed, _STATE, self._positions[name], position)
        values = {other: acb(generator.uniform(0.3, 0.9)) for other in self.problem.amplitudes} | self._states
        wavenumbers = {other: self._wavenumber(generator.randrange(100, 200)) for other in values}
        wavenumbers[name] = self._wavenumber(position)
        evaluate = self._on_plane_waves({n: {ORIGIN: x} for n, x in values.items()}, wavenumbers, moving=ORIGIN)
        small, through = self.problem.small, max(self.solution.through, self.problem.linear.weight)
        rate = self._unknown_rate(name, position)
        for order, term in self.solution.amplitude_rates[name].items():
            if order < through:
                rate += self.number(small**order) * evaluate(concrete(term)).get(ORIGIN, 0) / values[name]
        return rate

    def _unknown_rate(self, *label: Hashable) -> acb:
        """A generic term, of the last order that is reported."""
        generator = stream(self.seed, _RATE, self._positions[label])
        size = self.number(self.problem.small ** max(self.solution.through, self.problem.linear.weight))
        return size * acb(generator.uniform(0.3, 1), generator.uniform(0.3, 1))

    def _plane_wave(self, name: str, own: Sequence[str], wavenumber: Wavenumber) -> tuple[list[acb], list[acb]]:
        """What a small plane wave in an amplitude puts into each field, and into the equation of each of these."""
        problem, harmonic = self.problem, self.problem.jets.carriers[name]
        values: dict[str, Function] = {other: {} for other in problem.amplitudes}
        values |= {other: {ORIGIN: state} for other, state in self._states.items()}
        values[name][_FIRST] = acb(1)
        evaluate = self._on_plane_waves(values, dict.fromkeys(values, wavenumber), moving=_FIRST)

        def response(terms: Iterable[tuple[Order, sp.Expr]]) -> acb:
            powers = ((problem.small ** (order - problem.amplitudes[name].order), term) for order, term in terms)
            return sum((self.number(power) * evaluate(concrete(t)).get(_FIRST, 0) for power, t in powers), acb(0))

        pieces = (self.solution.fields[field] for field in problem.lattice.fields)
        shape = [response((p.order, p.term) for p in found if p.harmonic is harmonic) for found in pieces]
        amplitude_rates = [
            response(
                (order + problem.amplitudes[other].order, t)
                for order, t in self.solution.amplitude_rates[other].items()
            )
            for other in own
        ]
        return shape, amplitude_rates

    def _on_plane_waves(
        self, values: Mapping[str, Function], wavenumbers: Mapping[str, Wavenumber], *, moving: tuple[int, int, int]
    ) -> Callable[[sp.Expr], Function]:
        """Return a function that evaluates terms on plane waves. Only their part `moving` depends on the place."""

        def leaf(node: sp.Expr) -> Function | None:
            if isinstance(node, Absdiff):
                inner, x, power = node.args
                k = wavenumbers[min(unknown.name for unknown in inner.atoms(AppliedUndef))][x]
                return {moving: evaluate(inner).get(moving, 0) * k ** acb(fmpq(power.p, power.q))}
            if not is_jet(node):
                return None
            unknown, counts = split_jet(node)
            if not any(counts.values()):
                return values[unknown.name]
            value = values[unknown.name].get(moving, acb(0))
            for x, k in wavenumbers[unknown.name].items():
                value *= (acb(0, 1) * k) ** counts[x]
            return {moving: value}

        evaluate = self.modes.evaluator(leaf, (AppliedUndef,))
        return evaluate

    def _wavenumber(self, position: int) -> Wavenumber:
        generator = stream(self.seed, _WAVENUMBER, position)
        return {axis.coordinate: acb(generator.uniform(0.3, 1)) for axis in self.problem.axes}


def _identity(size: int) -> acb_mat:
    return acb_mat([[int(row == column) for column in range(size)] for row in range(size)])
