"""Lattice entries as series, given the fields in terms of the amplitudes and the amplitudes' rates of change.

A step in space is a phase times exp(e ∂), and one in time a phase times exp(D). Here D is the derivative along
the flow of the amplitudes, so no slow time is needed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import count

import sympy as sp
from flint import fmpq

from ...core.algebra.polynomials import Polynomial
from ...core.algebra.rational import Ratio
from ...core.algebra.truncated import Bound, Order, Series, add, multiply, plain_order
from ...core.kinds import Precise
from ...errors import ExpansionError
from ...lattice.equations import StencilTerm
from .harmonics import Harmonic
from .jets import Coordinate, Jet, Jets, Meaning, Operator, raised, scaled


@dataclass(frozen=True)
class SlowAxis:
    """A slow coordinate: e^weight times the sum of the lattice variables, each times its slope."""

    coordinate: sp.Symbol
    weight: Order
    slopes: Mapping[sp.Symbol, sp.Expr]

    def along(self, steps: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """Return how far these steps move the slow coordinate, divided by e^weight."""
        return sp.Add(*(slope * steps.get(variable, 0) for variable, slope in self.slopes.items()))


class Shifts:
    """The shifts of a series in space and time, computed below the order `cut`.

    An amplitude that is not among the `amplitude_rates` stands still.
    """

    def __init__(
        self,
        jets: Jets,
        axes: list[SlowAxis],
        fields: Mapping[str, Series],
        amplitude_rates: Mapping[str, Series],
        cut: Bound,
    ) -> None:
        self.jets, self.axes, self.amplitude_rates, self.cut = jets, axes, amplitude_rates, cut
        self.fields = {name: add([series], cut) for name, series in fields.items()}
        self.field, self.time = jets.field, jets.harmonics.lattice.time
        self._slow_rate = Series({jets.slow_time.weight: {0: jets.one}} if jets.slow_time else {})
        self._fastest = min(amplitude_rate.valuation for amplitude_rate in (*amplitude_rates.values(), self._slow_rate))
        self._rate = cache(self._rate_of)

    def entry(self, stencil_term: StencilTerm) -> Series:
        """The coefficients of the harmonics, as they are at the base site."""
        series = self.fields.get(stencil_term.field, Series({}))
        for variable, order in stencil_term.orders.items():
            for _ in range(order):
                series = self.derivative(series, variable)
        if stencil_term.tail is not None:
            series = self._summed(series, stencil_term)
        if not any(stencil_term.shifts.values()):
            return series
        terms = [series]
        while terms[-1].terms:
            terms.append(self._each(self.step(terms[-1], stencil_term.shifts), fmpq(1, len(terms))))
        return self._by_harmonic(add(terms), lambda h: self.jets.harmonics.phase(h.along(stencil_term.shifts)))

    def derivative(self, series: Series, variable: sp.Symbol) -> Series:
        """Differentiate a series, in its carriers and its amplitudes together."""
        fast = self._by_harmonic(series, lambda harmonic: self.field.element(sp.I * harmonic.rates[variable]))
        return add([fast, self.step(series, {variable: sp.S.One})])

    def step(self, series: Series, steps: Mapping[sp.Symbol, sp.Expr]) -> Series:
        """The slow derivative in the direction of these steps in space and time."""
        lengths = [self.field.element(axis.along(steps)) for axis in self.axes]
        duration = self.field.element(steps.get(self.time, sp.S.Zero))
        parts = []
        for order, term in series.terms.items():
            axes = [k for k, axis in enumerate(self.axes) if lengths[k] and order + axis.weight < self.cut]
            moves = bool(duration) and order + self._fastest < self.cut
            partials = self.jets.partials(term) if axes or moves else {}
            for k in axes:
                parts.append(Series({order + self.axes[k].weight: scaled(self.jets.chained(partials, k), lengths[k])}))
            if moves:
                for meaning, partial in partials.items():
                    if isinstance(meaning, Coordinate) and meaning.axis is not None:
                        continue
                    rate = self._slow_rate if isinstance(meaning, Coordinate) else self._rate(meaning, self.cut - order)
                    parts.append(multiply(self.jets.ring, Series({order: scaled(partial, duration)}), rate))
        return add(parts, self.cut)

    def _rate_of(self, meaning: Meaning, cut: Bound) -> Series:
        """D of a generator. Each caller knows what it leaves out, so the result counts as exact."""
        if isinstance(meaning, Jet):
            axis = next((k for k, order in enumerate(meaning.counts) if order), None)
            if axis is None:
                amplitude_rate = self.amplitude_rates.get(meaning.name, Series({}))
                return Series({order: term for order, term in amplitude_rate.terms.items() if order < cut})
            return self._mapped(self._rate(raised(meaning, axis, -1), cut), lambda p: self.jets.derivative(p, axis))
        inner = self.step(Series({0: self.jets.argument(meaning)}), {self.time: sp.S.One})
        return self._mapped(Series(inner.terms), lambda term: self.jets.applied(meaning.operator, term))

    def _summed(self, series: Series, stencil_term: StencilTerm) -> Series:
        """Sum a series over all jumps.

        That gives a Taylor series with the moments of the weights, and a part that is not analytic.
        """
        power, ratio, steps = stencil_term.jumps
        harmonics = self.jets.harmonics

        def is_singular(harmonic: Harmonic) -> bool:
            return ratio in (1, -1) and harmonics.phase(harmonic.along(steps)) == int(ratio)

        def moment(harmonic: Harmonic, j: int) -> Ratio:
            if j == power - 1 and is_singular(harmonic):
                return self.field.element(sp.harmonic(j))
            return harmonics.tail_moment(harmonic, stencil_term, j)

        parts, term = (
            [self._not_analytic(self._by_harmonic(series, lambda h: int(is_singular(h))), power, steps)],
            series,
        )
        for j in count():
            if not term.terms:
                break
            parts.append(self._by_harmonic(term, lambda harmonic, j=j: moment(harmonic, j)))
            term = self._each(self.step(term, steps), fmpq(1, j + 1))
        return add(parts, self.cut)

    def _not_analytic(self, series: Series, power: sp.Expr, steps: Mapping[sp.Symbol, sp.Expr]) -> Series:
        """Γ(1 − s)(−iq)^(s−1) for the phase q of one jump, or for a whole s, −(iq)^(s−1) ln(−iq)/(s − 1)!."""
        moved = [k for k, axis in enumerate(self.axes) if axis.along(steps) != 0]
        if not (series.terms and moved):
            return Series({})
        if len(moved) > 1 or sp.sign(self.axes[moved[0]].along(steps)) not in (1, -1):
            raise ExpansionError("the jumps of an infinite sum must run along one of the coordinates")
        (k,), excess = moved, Fraction(power.p, power.q) - 1
        length, shift = self.axes[k].along(steps), plain_order(self.axes[k].weight * excess)
        if power.is_Integer:
            for j in range(int(excess)):
                series = self._each(self.step(series, steps), fmpq(1, j + 1))
            weights = {
                Operator(k, Fraction(0)): -sp.log(abs(length)),
                Operator(k, Fraction(0), logarithmic=True): sp.S.NegativeOne,
                Operator(k, Fraction(0), odd=True): sp.sign(length) * sp.pi / 2,
            }
        else:
            series = add([series.shifted(shift)], self.cut)
            size, angle = sp.gamma(1 - power) * abs(length) ** (power - 1), sp.pi * (power - 1) / 2
            weights = {
                Operator(k, excess): size * sp.cos(angle),
                Operator(k, excess, odd=True): -size * sp.sign(length) * sp.sin(angle),
            }
        return add(
            self._each(self._mapped(series, lambda p, o=operator: self.jets.applied(o, p)), self.field.element(weight))
            for operator, weight in weights.items()
        )

    def _by_harmonic(self, series: Series, factor: Callable[..., Ratio | int]) -> Series:
        factor = cache(factor)

        def times(term: Polynomial) -> Polynomial:
            weights = ((monomial, value, factor(self.jets.harmonic(monomial))) for monomial, value in term.items())
            return {m: value if weight == 1 else value * weight for m, value, weight in weights if weight}

        return self._mapped(series, times)

    def _each(self, series: Series, factor: Ratio | Precise) -> Series:
        return self._mapped(series, lambda term: scaled(term, factor))

    def _mapped(self, series: Series, change: Callable[..., Polynomial]) -> Series:
        terms = {order: change(term) for order, term in series.terms.items()}
        return Series({order: term for order, term in terms.items() if term}, series.precision)
