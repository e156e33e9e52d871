"""How many orders late each singular harmonic is fixed.

Where the symbol vanishes at a harmonic, it is of some order d on the amplitudes' own scales of space and time.
A residual of order r there leaves an error of order r − d in the fields. That d is the harmonic's loss of order.
It depends on the product that forces the harmonic, because the product sets those scales.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, reduce

import sympy as sp
from flint import acb, acb_mat

from ...core.algebra.functions import Entry, Tail, differentiate
from ...core.algebra.rational import Ratio
from ...core.algebra.truncated import Order, Series, add, just_past, scale
from ...core.kinds import Precise
from ...core.numerics.ball_precision import ball_precision
from ...core.taylor.expander import Expander
from ..problem.carriers import at_speed
from ..problem.harmonics import Harmonic
from ..problem.jets import Jets
from ..problem.linearisation import LinearPart, Row
from ..problem.problem import Problem
from ..problem.products import Product
from ..problem.shifts import Shifts
from ..problem.smith_form import (
    SPEED,
    Wavenumber,
    linear_part,
    on_wave,
    probe_response,
    smith_form,
    symbol_series,
    undetermined,
    unfold,
)

_DOUBLINGS = 5  # of the order to which the symbol is expanded
_DETUNING = sp.Rational(389, 701)  # any number serves that no branch happens to have


@dataclass(frozen=True)
class FreeWaves:
    """The free waves of a singular harmonic. Their speeds are the zeros of the polynomial `speeds`.

    If they are `locked`, one of them keeps pace with the forcing, so that no correction can cancel it.
    """

    speeds: Ratio
    locked: bool


def free_waves(
    linear: LinearPart, harmonic: Harmonic, drifts: Mapping[str, Series], forcing: Collection[str]
) -> FreeWaves:
    """`forcing` names the amplitudes in the product that forces the harmonic."""
    jets, field = linear.jets, linear.jets.field
    direction = _generic_wavenumber(linear, 0)
    determinant = unfold(linear, harmonic, direction).determinant
    speeds = {
        name: on_wave(jets, drift.terms.get(linear.weight, {}), direction) * field.element(sp.I)
        for name, drift in drifts.items()
    }
    locked = False
    for speed in (speeds[name] for name in forcing or drifts):
        polynomial = field.polynomial(determinant.parts()[0])
        for name in drifts:
            if jets.carriers[name] is harmonic and speeds[name] == speed:  # this branch has its amplitude
                polynomial = field.derivative(polynomial, SPEED)
        locked |= field.is_zero(at_speed(field, polynomial, speed))
    return FreeWaves(determinant, locked)


class OrderLosses:
    """The loss of order of each product's harmonic, from the Smith form of the bordered symbol."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.linear, self.jets = problem, problem.linear, problem.jets
        self._known: dict[str, Order] = {}
        self._singular: dict[Product, bool] = {}
        self._numerical_rates = cache(lambda harmonic: {v: self._ball(rate) for v, rate in harmonic.rates.items()})

    def harmonic(self, product: Product) -> Harmonic:
        """The sum of its carriers."""
        harmonics = self.jets.harmonics
        return reduce(harmonics.sum, (self.jets.carriers[name] for name in product), harmonics.mean)

    def may_be_singular(self, product: Product) -> bool:
        """A quick test in ball arithmetic, which spares the exact one for nearly every harmonic."""
        if product not in self._singular:
            with ball_precision(200):
                self._singular[product] = not abs(self._numerical_symbol(product).det()) > 0
        return self._singular[product]

    def of(
        self, product: Product, fields: Mapping[str, Series], amplitude_rates: Mapping[str, Series], through: Order
    ) -> Order:
        """Return the loss of order at the harmonic of a product, given the solution so far.

        The amplitude equations are taken to differ from all others by terms of the order `through`.
        """
        jets, harmonic = self.jets, self.harmonic(product)
        moving = [name for name in product if name not in jets.drives]
        wavenumbers = [_generic_wavenumber(self.linear, k) for k in range(max(1, len(moving)))]
        wavenumber = [sp.Add(*parts) for parts in zip(*wavenumbers, strict=True)]
        generic = min([through, *(_first_coupling(self.jets, name, amplitude_rates[name], through) for name in moving)])
        diagonal = (
            linear_part(jets, amplitude_rates[name], name, k) for name, k in zip(moving, wavenumbers, strict=False)
        )
        terms = {order: term for order, term in add(diagonal).terms.items() if order < generic}
        rate = Series(terms | {generic: {0: jets.field.element(_DETUNING)}})
        own = [name for name in self.problem.amplitudes if jets.carriers[name] is harmonic]
        shapes = {field: _linear_in(jets, series, own) for field, series in fields.items()}
        linear_rates = {name: _linear_in(jets, amplitude_rates[name], own) for name in own}
        key = str((product, rate, shapes, linear_rates))
        if key not in self._known:
            self._known[key] = self._highest_order(harmonic, wavenumber, rate, shapes, linear_rates)
        return self._known[key]

    def _highest_order(
        self,
        harmonic: Harmonic,
        wavenumber: Wavenumber,
        rate: Series,
        shapes: Mapping[str, Series],
        amplitude_rates: Mapping[str, Series],
    ) -> Order:
        """Return the order that is lost in inverting the symbol at a harmonic.

        The symbol is bordered with the definitions of the harmonic's amplitudes and the effects of their equations.
        """
        jets, linear = self.jets, self.linear
        probe = jets.probe(harmonic)
        wave = jets.amplitude(probe)
        for doubling in range(_DOUBLINGS):
            cut = just_past(2**doubling * max(linear.weight, min(rate.terms)) + linear.weight)
            slopes = {row: self._slopes(row, cut) for row in linear.rows_at(harmonic)}
            rows = symbol_series(linear, slopes, harmonic, wavenumber=wavenumber, rate=rate, cut=cut)
            for name in amplitude_rates:
                level = self.problem.amplitudes[name].order + linear.weight
                pushed = {
                    name: add([amplitude_rates[name], Series({linear.weight: wave})]),
                    probe: scale(jets.ring, rate, wave),
                }
                shifted = Shifts(jets, linear.axes, shapes, {**amplitude_rates, **pushed}, cut + level)
                for row, parts in probe_response(linear, slopes, shifted, probe, wavenumber).items():
                    rows[row][f"flow of {name}"] = add(parts.values(), cut + level).shifted(-level)
            if form := smith_form(jets, list(rows.values()), cut):
                return max(0, *form.orders)
        raise undetermined(harmonic)

    def _slopes(self, row: Row, cut: float) -> dict[sp.Expr, Series]:
        """Return a row's slopes with the small parameter in them.

        A weak term may set the scale where the others vanish.
        """
        if row not in self._varying_slopes:
            return {entry: Series({0: {0: slope}}) for entry, slope in self.linear.slopes[row].items()}
        expand = Expander(self.jets.ring, self.problem.small, math.ceil(cut) + 2, lambda node: None)
        found = {entry: expand(slope) for entry, slope in self._varying_slopes[row].items()}
        number = self.jets.field.number
        return {
            entry: Series({k: {0: number(term[0])} for k, term in series.terms.items()}, series.precision)
            for entry, series in found.items()
        }

    @cached_property
    def _varying_slopes(self) -> dict[Row, dict[sp.Expr, sp.Expr]]:
        problem, lattice, found = self.problem, self.problem.lattice, {}
        moving = any(value.has(problem.small) for value in problem.background.values())
        for name, equation in problem.undriven.items():
            if moving or equation.has(problem.small):
                slots = {node: sp.Dummy() for node in sorted(equation.atoms(Entry, Tail), key=sp.default_sort_key)}
                steady = {slot: lattice.steady(node, problem.background) for node, slot in slots.items()}
                plain = equation.xreplace(slots)
                found["equations", name] = {n: differentiate(plain, s).xreplace(steady) for n, s in slots.items()}
        return found

    def _numerical_symbol(self, product: Product) -> acb_mat:
        lattice, slopes = self.problem.lattice, self._numerical_slopes
        carriers = [self._numerical_rates(self.jets.carriers[name]) for name in product]
        rates = {v: sum((carrier[v] for carrier in carriers), acb(0)) for v in lattice.model.variables}
        matrix = acb_mat(len(lattice.fields), len(lattice.fields))
        for row, name in enumerate(lattice.equations):
            for entry, slope in slopes[name].items():
                stencil_term = lattice.stencil[entry]
                matrix[row, lattice.fields.index(stencil_term.field)] += slope * stencil_term.on_wave(rates, self._ball)
        return matrix

    @cached_property
    def _numerical_slopes(self) -> dict[str, dict[sp.Expr, acb]]:
        rows = {name: self.linear.slopes["equations", name] for name in self.problem.equations}
        return {n: {e: self._around(self.jets.field.value(s)) for e, s in row.items()} for n, row in rows.items()}

    def _ball(self, expression: sp.Expr) -> acb:
        return acb(int(expression)) if expression.is_Integer else self._around(self.jets.field.point(expression))

    def _around(self, value: Precise) -> acb:
        return acb(self.jets.field.point.ctx.mpc(value)) * acb("1 +/- 1e-45")


def _generic_wavenumber(linear: LinearPart, position: int) -> list[sp.Expr]:
    """Any serves at which no two branches happen to agree."""
    axes = range(len(linear.axes))
    return [sp.Rational(101 + 37 * k * k + 29 * position**2, 101 + 11 * k + 7 * k * position) for k in axes]


def _linear_in(jets: Jets, series: Series, names: Collection[str]) -> Series:
    """Return a series without its products of amplitudes. The background stays, since it may depend on the states."""

    def is_linear(monomial: int) -> bool:
        leaves = [jet.name for jet in jets.leaves(monomial)]
        return len(leaves) <= 1 and all(name in names for name in leaves)

    terms = {order: {m: c for m, c in term.items() if is_linear(m)} for order, term in series.terms.items()}
    return Series({order: term for order, term in terms.items() if term})


def _first_coupling(jets: Jets, name: str, amplitude_rate: Series, default: Order) -> Order:
    """The lowest order at which an amplitude's equation is more than a linear operator on the amplitude itself."""
    for order in sorted(amplitude_rate.terms):
        for monomial, value in amplitude_rate.terms[order].items():
            if jets.varies(value) or [jet.name for jet in jets.leaves(monomial)] != [name]:
                return order
    return default
