"""The fields and the flows, order by order.

The current guess is put into the equations. Their lowest order that is not zero is a linear problem for a correction,
one for each harmonic, whose matrix is the symbol. Where an amplitude is declared, the matrix is bordered with its
definition and with the effect of its flow, which is the solvability condition.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction

from ...algebra.linear import Elimination
from ...algebra.rational import Ratio
from ...algebra.truncated import Order, Series, add, just_past, plain_order
from ..problem.harmonics import Harmonic
from ..problem.jets import Jet, Nonlocal, scaled
from ..problem.linearisation import Row
from ..problem.problem import Problem
from ..problem.shifts import Shifts
from . import refusals
from .mean_flow import Change, MeanFlow, Unknown, content
from .residual import residuals, with_background
from .singular_harmonics import Delay, find_delay

_PASSES = 12  # at one order; a balanced expansion needs two or three
_EARLY = Fraction(1, 997)  # an order below that of any true term


class Solver:
    """`corrections` are the fields less the background, and `flows` the amplitudes' rates of change.

    Together they leave no residual through the order `reached`. `travelled` lists the harmonics with no amplitude
    that were given the solution that travels with the amplitudes.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.jets, self.linear = problem, problem.jets, problem.linear
        self.orders = {name: plain_order(amplitude.order) for name, amplitude in problem.amplitudes.items()}
        self.corrections = {name: Series({}) for name in problem.lattice.fields}
        self.flows = {name: self._stated_drift(name) for name in self.orders}
        self.reached: Order = -1
        self.travelled: dict[Harmonic, None] = {}
        self._matrices: dict[Harmonic, Elimination] = {}
        self._delays: dict[Harmonic, Delay] = {}
        self._passes: Counter[Order] = Counter()

    def solve(self, through: Order) -> Order:
        """Make the flows right through this order. Returns the order through which that takes the residual."""
        self.advance(max(self.orders.values()) + min(through, self.linear.weight))
        self.advance(horizon := self.horizon(through))
        return horizon

    def horizon(self, through: Order) -> Order:
        """A mean flow acts back only in a product with an amplitude, and so at a higher order than its own."""
        late = [self.orders[name] + self.delay(self.jets.carriers[name]) for name in self.orders]
        if not self.problem.lattice.is_linear():
            late.append(max(self.orders.values()) + self.delay(self.jets.harmonics.mean) - min(self.orders.values()))
        return through + max(late)

    def delay(self, harmonic: Harmonic) -> Order:
        """How far the residual must be taken past an order, to fix this harmonic of the fields there."""
        return self._delay(harmonic).orders if self._matrix(harmonic).free else 0

    def advance(self, horizon: Order) -> None:
        """A whole order at a time, since each evaluation costs far less than the next."""
        while self.reached < horizon:
            target = min(horizon, math.floor(self.reached) + 1)
            found = residuals(self.problem, self.corrections, self.flows, just_past(target))
            order = min((order for series in found.values() for order in series.terms), default=None)
            exact = order is None or self._correct(
                order, {row: s.terms[order] for row, s in found.items() if order in s.terms}
            )
            if order is None or (exact and order == target):
                self.reached = target

    def _correct(self, order: Order, residual: Mapping[Row, Mapping[int, Ratio]]) -> bool:
        """Cancel the residual at this order. Returns whether that is sure to have left none up to it."""
        self._passes[order] += 1
        if order < 0 or self._passes[order] > _PASSES:
            raise refusals.unbalanced(self.problem, min(self.orders, key=self.orders.__getitem__), None)
        groups: dict[int, dict[int, dict[Row, Ratio]]] = defaultdict(lambda: defaultdict(dict))
        for row, term in residual.items():
            for monomial, value in term.items():
                groups[content(self.jets, monomial)][monomial][row] = self.jets.field.number(value)
        changes: dict[Change, Ratio] = {}
        for group in groups.values():
            changes |= self._solved(order, group)
        for ((kind, name), level, monomial), value in changes.items():
            if kind == "field":
                self.corrections[name] = add([self.corrections[name], Series({level: {monomial: value}})])
            elif level > self.orders[name]:
                self.flows[name] = add([self.flows[name], Series({level - self.orders[name]: {monomial: value}})])
            else:
                raise refusals.unbalanced(self.problem, name, level)
        if min(level for _, level, _ in changes) <= max(self.orders.values()):  # the amplitudes' shapes have changed
            self._matrices = {h: matrix for h, matrix in self._matrices.items() if h not in self.jets.carriers.values()}
        # A product with an amplitude of order 0 is no smaller than the correction, so it is not in the symbol.
        large = any(a == 0 and name not in self.jets.states for name, a in self.orders.items())
        if order <= max(self.orders.values()) or (large and not self.problem.lattice.is_linear()):
            return False
        return all(level == order for _, level, _ in changes)

    def _solved(self, order: Order, group: Mapping[int, Mapping[Row, Ratio]]) -> dict[Change, Ratio]:
        jets = self.jets
        harmonic, pinned = jets.harmonic(next(iter(group))), self._pinned()
        if any(isinstance(m, Nonlocal) and m.operator.logarithmic for k in group for m, _ in jets.factors(k)):
            raise refusals.Obstruction(refusals.LOGARITHM, sound=order - self.delay(harmonic), failed=order)
        matrix = self._matrix(harmonic)
        solutions = {
            monomial: matrix.solve({row: -v for row, v in column.items()}) for monomial, column in group.items()
        }
        changes = {
            (unknown, order, m): v for m, solution in solutions.items() for unknown, v in (solution or {}).items()
        }
        if None not in solutions.values() and not pinned & changes.keys():
            return changes
        own = {name: a for name, a in self.orders.items() if jets.carriers[name] is harmonic}
        picked = any(self.problem.amplitudes[name].velocity is not None for name in own)
        names = {jet.name for monomial in group for jet in jets.leaves(monomial)}
        mean_flow = harmonic is jets.harmonics.mean and any(jets.carriers[name] is not harmonic for name in names)
        if not matrix.free:
            raise refusals.wrong_velocity(self.problem, own)
        if unborn := [name for name, a in own.items() if a == order and jets.generator(jets.plain(name)) in group]:
            raise refusals.not_carried(self.problem, unborn[0])
        delay = self._delay(harmonic)
        if delay.locked or jets.states or not (picked or mean_flow):
            raise refusals.resonance(self.problem, harmonic, order, matrix.free, delay)
        travelling = MeanFlow(self.linear, self._shapes(), self._drifts(), own, pinned)
        solution = travelling.solve(order, delay.orders, group)
        if solution is None:
            sound = order - delay.orders + (0 if own else min(self.orders.values()))
            raise refusals.Obstruction(refusals.not_local(self.problem, harmonic, bool(own)), sound=sound, failed=order)
        if mean_flow:
            self.travelled[harmonic] = None
        return solution

    def _matrix(self, harmonic: Harmonic) -> Elimination:
        if harmonic not in self._matrices:
            symbol = self.linear.symbol(harmonic)
            rows = {row: {("field", name): value for name, value in entries.items()} for row, entries in symbol.items()}
            columns: list[Unknown] = [("field", name) for name in self.corrections]
            for name in (name for name in self.orders if self.jets.carriers[name] is harmonic):
                columns.append(("flow", name))
                for row, value in self._effect_of_flow(name).items():
                    if row in rows:
                        rows[row]["flow", name] = value
            self._matrices[harmonic] = Elimination(self.jets.field, rows, columns)
        return self._matrices[harmonic]

    def _effect_of_flow(self, name: str) -> dict[Row, Ratio]:
        """Read off from a spare term in the flow, which comes before any true one."""
        ((probe, one),) = self.jets.amplitude(self.jets.probe(self.jets.carriers[name])).items()
        level = self.orders[name] + _EARLY
        flows = self.flows | {name: add([self.flows[name], Series({_EARLY: {probe: one}})])}
        fields = with_background(self.problem, self.corrections, just_past(level))
        response = self.linear.response(fields, flows, just_past(level))
        return {
            row: series.terms[level][probe] for row, series in response.items() if probe in series.terms.get(level, ())
        }

    def _delay(self, harmonic: Harmonic) -> Delay:
        if harmonic not in self._delays or self.reached < max(self.orders.values()) + self.linear.weight:
            self._delays[harmonic] = find_delay(self.linear, harmonic, self._drifts())
        return self._delays[harmonic]

    def _stated_drift(self, name: str) -> Series:
        velocity = self.problem.amplitudes[name].velocity
        if velocity is None:
            return Series({})
        shifted = Shifts(self.jets, self.problem.axes, {}, {}, math.inf)
        backwards = Series({0: scaled(self.jets.amplitude(name), -1)})
        return shifted.step(backwards, dict(zip(self.problem.lattice.space, velocity, strict=True)))

    def drift_terms(self, name: str) -> list[tuple[Order, int]]:
        """The orders and the monomials of an amplitude's first derivatives."""
        axes = range(len(self.problem.axes))
        firsts = [Jet(name, tuple(int(k == axis) for k in axes)) for axis in axes]
        return [(axis.weight, self.jets.generator(jet)) for axis, jet in zip(self.problem.axes, firsts, strict=True)]

    def _pinned(self) -> set[Change]:
        picked = (name for name, amplitude in self.problem.amplitudes.items() if amplitude.velocity is not None)
        return {(("flow", n), self.orders[n] + weight, m) for n in picked for weight, m in self.drift_terms(n)}

    def _drifts(self) -> dict[str, Series]:
        terms = {name: self.drift_terms(name) for name in self.flows}
        return {name: _kept(flow, lambda k, m, n=name: (k, m) in terms[n]) for name, flow in self.flows.items()}

    def _shapes(self) -> dict[str, Series]:
        def is_linear(order: Order, monomial: int) -> bool:
            return len(list(self.jets.leaves(monomial))) == 1

        return {name: _kept(series, is_linear) for name, series in self.corrections.items()}


def _kept(series: Series, wanted: Callable[..., bool]) -> Series:
    terms = {order: {m: c for m, c in term.items() if wanted(order, m)} for order, term in series.terms.items()}
    return Series({order: term for order, term in terms.items() if term})
