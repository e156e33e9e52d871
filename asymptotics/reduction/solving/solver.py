"""The fields and the amplitude equations, order by order.

The lattice equations are R(u) = 0. The fields u = U(A) and the amplitude equations ∂A/∂t = G(A) are sought as series
in the small parameter, such that R(U(A)) = 0 whenever A follows G. That is the invariance equation of the slow
manifold.

The current guess leaves a residual. Its lowest order r gives, for each harmonic, the homological equation

    M·δU + M′·S·δG = −r,        of·δU = 0.

M is the symbol at that harmonic, M′ its derivative in the growth rate, S the shapes of the amplitudes that the
harmonic carries, and `of` their definitions. With no amplitude there, this slaves the harmonic. With one, M is
singular, and δG is the solvability condition.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from ...core.algebra.linear import Elimination
from ...core.algebra.rational import Ratio
from ...core.algebra.truncated import Order, Series, add, just_past, plain_order
from ...errors import InputError
from ..problem.harmonics import Harmonic
from ..problem.jets import Jet, Nonlocal, scaled
from ..problem.linearisation import Row
from ..problem.problem import Problem
from ..problem.products import Product, Source, largest_order_loss, sources
from ..problem.shifts import Shifts
from . import refusals
from .mean_flow import Change, MeanFlow, Unknown, content
from .residual import residuals, with_background
from .singular_harmonics import OrderLosses, free_waves

_PASSES = 12  # at one order; a balanced expansion needs two or three
_EARLY = Fraction(1, 997)  # an order below that of any true term

Forcing = Mapping[int, Mapping[Row, Ratio]]
"""Part of a residual: for each monomial, its coefficient in each row."""


class Solver:
    """`corrections` are the fields less the background, and `amplitude_rates` the amplitudes' rates of change.

    Together they leave no residual through the order `reached`. `travelled` has the losses of order of the harmonics
    that were given the solution that travels with the amplitudes.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.jets, self.linear = problem, problem.jets, problem.linear
        self.orders = {name: plain_order(amplitude.order) for name, amplitude in problem.amplitudes.items()}
        self.corrections = {name: Series({}) for name in problem.lattice.fields}
        self.amplitude_rates = {name: self._stated_drift(name) for name in self.orders}
        self.reached: Order = -1
        self.through: Order = self.linear.weight
        self.travelled: dict[Harmonic, Order] = {}
        self._matrices: dict[Harmonic, Elimination] = {}
        self._order_losses = OrderLosses(problem)
        self._sources: dict[Order, list[Source]] = {}
        self._passes: Counter[Order] = Counter()

    def solve(self, through: Order) -> Order:
        """Make the amplitude equations right through this order, and return the order reached in the residual."""
        self.through = through
        self.advance(max(self.orders.values()) + min(through, self.linear.weight))
        # The losses of order depend on the amplitude equations, so the target is found again after each order.
        while self.reached < (residual_order := self.residual_order(through)):
            self.advance(min(residual_order, math.floor(self.reached) + 1))
        return residual_order

    def residual_order(self, through: Order) -> Order:
        """How far the residual must vanish, for the amplitude equations to be right through this order."""
        needed = {name: through + a + self.order_loss((name,), through) for name, a in self.orders.items()}
        residual_order = max(needed.values())
        for source, order_loss in self.late_sources(through, residual_order):
            for name, feedback in source.feedback.items():
                if source.order <= needed[name] + order_loss - feedback:
                    residual_order = max(residual_order, needed[name] + order_loss - feedback)
        return residual_order

    def late_sources(self, through: Order, order: Order) -> Iterator[tuple[Source, Order]]:
        """Yield the products that may leave an error up to this order in the fields, each with its loss of order."""
        reach = order + largest_order_loss(self.problem, through)
        if reach not in self._sources:
            self._sources[reach] = sources(self.problem, reach)
        for source in self._sources[reach]:
            if order_loss := self.order_loss(source.product, through):
                yield source, order_loss

    def order_loss(self, product: Product, through: Order) -> Order:
        """How far the residual must be taken past an order, to fix the product's harmonic of the fields there."""
        if not (
            self._order_losses.may_be_singular(product) and self._matrix(self._order_losses.harmonic(product)).free
        ):
            return 0
        fields = with_background(self.problem, self.corrections, just_past(max(self.orders.values()) + through))
        return self._order_losses.of(product, fields, self.amplitude_rates, max(through, self.linear.weight))

    def advance(self, residual_order: Order) -> None:
        """A whole order at a time, since each evaluation costs far less than the next."""
        while self.reached < residual_order:
            target = min(residual_order, math.floor(self.reached) + 1)
            found = residuals(self.problem, self.corrections, self.amplitude_rates, just_past(target))
            order = min((order for series in found.values() for order in series.terms), default=None)
            exact = order is None or self._remove_residual(
                order, {row: s.terms[order] for row, s in found.items() if order in s.terms}
            )
            if order is None or (exact and order == target):
                self.reached = target

    def advance_or_stay(self, residual_order: Order) -> None:
        """Do as `advance` does, but leave the solution as it was if that fails."""
        before = dict(self.corrections), dict(self.amplitude_rates), dict(self.travelled), self.reached
        try:
            self.advance(residual_order)
        except InputError:
            self.corrections, self.amplitude_rates, self.travelled, self.reached = before
            raise

    def _remove_residual(self, order: Order, residual: Mapping[Row, Mapping[int, Ratio]]) -> bool:
        """Cancel the residual at this order. Returns whether that is sure to have left none up to it."""
        self._passes[order] += 1
        if order < 0 or self._passes[order] > _PASSES:
            raise refusals.unbalanced(self.problem, min(self.orders, key=self.orders.__getitem__), None)
        changes: dict[Change, Ratio] = {}
        for forcing in self._by_product(residual):
            changes |= self._solve_homological_equation(order, forcing)
        self._apply(changes)
        return self._is_linear_step(order) and all(level == order for _, level, _ in changes)

    def _by_product(self, residual: Mapping[Row, Mapping[int, Ratio]]) -> list[Forcing]:
        """The terms that differ only in their derivatives belong together."""
        groups: dict[int, dict[int, dict[Row, Ratio]]] = defaultdict(lambda: defaultdict(dict))
        for row, term in residual.items():
            for monomial, value in term.items():
                groups[content(self.jets, monomial)][monomial][row] = self.jets.field.number(value)
        return list(groups.values())

    def _apply(self, changes: Mapping[Change, Ratio]) -> None:
        for ((kind, name), level, monomial), value in changes.items():
            if kind == "field":
                self.corrections[name] = add([self.corrections[name], Series({level: {monomial: value}})])
            elif level > self.orders[name]:
                self.amplitude_rates[name] = add(
                    [self.amplitude_rates[name], Series({level - self.orders[name]: {monomial: value}})]
                )
            else:
                raise refusals.unbalanced(self.problem, name, level)
        if min(level for _, level, _ in changes) <= max(self.orders.values()):  # the amplitudes' shapes have changed
            self._matrices = {h: matrix for h, matrix in self._matrices.items() if h not in self.jets.carriers.values()}

    def _is_linear_step(self, order: Order) -> bool:
        """Return whether the homological equation holds all that a correction of this order does at its own order."""
        # A product with an amplitude of order 0 is no smaller than the correction, so it is not in the symbol.
        large = any(a == 0 and name not in self.jets.states for name, a in self.orders.items())
        large |= any(order == 0 for order in self.problem.variation.orders.values())
        return order > max(self.orders.values()) and not (large and not self.problem.lattice.is_linear())

    def _solve_homological_equation(self, order: Order, forcing: Forcing) -> dict[Change, Ratio]:
        """The changes to the fields and the amplitude equations that cancel one product's part of the residual."""
        harmonic = self.jets.harmonic(next(iter(forcing)))
        if self._is_logarithmic(forcing):
            raise refusals.Obstruction(refusals.LOGARITHM, failed=order)
        if (changes := self._at_own_order(order, harmonic, forcing)) is not None:
            return changes
        if not self._matrix(harmonic).free:  # only a stated velocity can have stood in the way
            raise refusals.wrong_velocity(self.problem, self._carried_by(harmonic))
        for name, a in self._carried_by(harmonic).items():
            if a == order and self.jets.generator(self.jets.plain(name)) in forcing:
                raise refusals.not_carried(self.problem, name)
        return self._travelling_solution(order, harmonic, forcing)

    def _at_own_order(self, order: Order, harmonic: Harmonic, forcing: Forcing) -> dict[Change, Ratio] | None:
        """The usual case: the forcing is in the range of the bordered symbol. None if it is not."""
        changes: dict[Change, Ratio] = {}
        for monomial, column in forcing.items():
            solution = self._matrix(harmonic).solve({row: -value for row, value in column.items()})
            if solution is None:
                return None
            changes |= {(unknown, order, monomial): value for unknown, value in solution.items()}
        return None if self._pinned() & changes.keys() else changes

    def _travelling_solution(self, order: Order, harmonic: Harmonic, forcing: Forcing) -> dict[Change, Ratio]:
        """The bordered symbol is singular, so the correction is of a lower order and travels with its forcing."""
        own = self._carried_by(harmonic)
        product = tuple(sorted(jet.name for jet in self.jets.leaves(next(iter(forcing)))))
        picked = any(self.problem.amplitudes[name].velocity is not None for name in own)
        driven = any(name not in own for name in product)
        moving = [name for name in product if name in self.orders]
        if product and not moving and any(order <= a for a in own.values()):
            raise refusals.large_resonant_drive(self.problem, next(iter(own)))
        waves = free_waves(self.linear, harmonic, self._drifts(), moving)
        order_loss = self.order_loss(product or tuple(own)[:1], self.through)
        wave = refusals.ForcedWave(harmonic, order, order_loss, self._matrix(harmonic).free, waves)
        values = (waves.speeds, *(value for column in forcing.values() for value in column.values()))
        if waves.locked or self.jets.states or (product and not moving) or not (picked or driven):
            raise refusals.resonance(self.problem, wave)
        if any(map(self.jets.varies, values)):  # a slow coefficient stands still, so it sheds a free wave
            raise (refusals.not_local if picked else refusals.resonance)(self.problem, wave)
        solution = MeanFlow(self.linear, self._shapes(), self._drifts(), own, self._pinned()).solve(
            order, order_loss, forcing
        )
        if solution is None:
            long_wave = picked or harmonic is self.jets.harmonics.mean
            raise (refusals.not_local if long_wave else refusals.resonance)(self.problem, wave)
        if driven:
            self.travelled[harmonic] = max(order_loss, self.travelled.get(harmonic, 0))
        return solution

    def _is_logarithmic(self, forcing: Forcing) -> bool:
        meanings = (meaning for monomial in forcing for meaning, _ in self.jets.factors(monomial))
        return any(isinstance(meaning, Nonlocal) and meaning.operator.logarithmic for meaning in meanings)

    def _carried_by(self, harmonic: Harmonic) -> dict[str, Order]:
        return {name: order for name, order in self.orders.items() if self.jets.carriers[name] is harmonic}

    def _matrix(self, harmonic: Harmonic) -> Elimination:
        """The bordered symbol, as the small parameter vanishes."""
        if harmonic not in self._matrices:
            symbol = self.linear.symbol(harmonic)
            rows = {row: {("field", name): value for name, value in entries.items()} for row, entries in symbol.items()}
            columns: list[Unknown] = [("field", name) for name in self.corrections]
            for name in (name for name in self.orders if self.jets.carriers[name] is harmonic):
                columns.append(("flow", name))
                for row, value in self._effect_of_rate(name).items():
                    if row in rows:
                        rows[row]["flow", name] = value
            self._matrices[harmonic] = Elimination(self.jets.field, rows, columns)
        return self._matrices[harmonic]

    def _effect_of_rate(self, name: str) -> dict[Row, Ratio]:
        """Return the column M′·S, by which a term in an amplitude's equation changes the residual.

        It is read off from a spare term in the equation, which comes before any true one.
        """
        ((probe, one),) = self.jets.amplitude(self.jets.probe(self.jets.carriers[name])).items()
        level = self.orders[name] + _EARLY
        amplitude_rates = self.amplitude_rates | {
            name: add([self.amplitude_rates[name], Series({_EARLY: {probe: one}})])
        }
        fields = with_background(self.problem, self.corrections, just_past(level))
        response = self.linear.response(fields, amplitude_rates, just_past(level))
        return {
            row: series.terms[level][probe] for row, series in response.items() if probe in series.terms.get(level, ())
        }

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
        terms = {name: self.drift_terms(name) for name in self.amplitude_rates}
        return {
            name: _kept(amplitude_rate, lambda k, m, n=name: (k, m) in terms[n])
            for name, amplitude_rate in self.amplitude_rates.items()
        }

    def _shapes(self) -> dict[str, Series]:
        def is_linear(order: Order, monomial: int) -> bool:
            return len(list(self.jets.leaves(monomial))) == 1

        return {name: _kept(series, is_linear) for name, series in self.corrections.items()}


def _kept(series: Series, wanted: Callable[..., bool]) -> Series:
    terms = {order: {m: c for m, c in term.items() if wanted(order, m)} for order, term in series.terms.items()}
    return Series({order: term for order, term in terms.items() if term})
