"""A model made ready for reduction: its axes, its background, its linear part and its amplitudes' harmonics."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from ...core.algebra import limits
from ...core.algebra.field import Field
from ...core.algebra.functions import Entry, Tail, conjugate_name, differentiate, symbols_outside_entries
from ...core.algebra.rational import Ratio
from ...core.algebra.truncated import Order, plain_order
from ...core.taylor.leading import leading_part
from ...errors import InputError
from ...language.amplitude_system import AmplitudeSystem
from ...language.amplitudes import Amplitude
from ...language.keys import ModelError, under
from ...lattice.equations import Lattice, degree
from .background import complete_background, require_steady
from .carriers import check_frequency, divisions, name_frequency, settle_velocity
from .harmonics import Harmonics
from .jets import Jets
from .linearisation import LinearPart, Row
from .named_roots import Roots
from .shifts import SlowAxis
from .variation import Variation


def budgets(model: AmplitudeSystem) -> int:
    """Return how many budgets of work one stage of a model's reduction may use."""
    return min(len(model.equations), limits.SYSTEM)


class Problem:
    """`equations` are scaled to start at order 0. `amplitudes` include the conjugates of the complex ones.

    In `driven` the equations have symbols for their `drives`, and in `undriven` those are zero. `varying` are the slow
    coordinates on which a coefficient depends, and there is a `slow_time` if one depends on that.
    `expected` are further expressions that the field is going to meet.
    """

    def __init__(self, model: AmplitudeSystem, expected: Iterable[sp.Expr] = ()) -> None:
        if not model.amplitudes:
            raise ModelError(
                ("amplitudes",), 'there is none. Add a table [amplitudes.A] with of = "u[n]" and an order.'
            )
        self.model, self.small = model, model.small
        self.lattice = lattice = Lattice(model)
        self.axes = [self._axis(x, formula) for x, formula in model.map.forward.items() if x != lattice.time]
        self.variation = Variation(lattice, model)
        leading = self._read_equations()
        self.amplitudes = {a.name: a for a in map(self._checked, model.amplitudes)}
        self.background = lattice.stated_background()
        held = frozenset().union(*map(symbols_outside_entries, (*self.driven.values(), *self.background.values())))
        self.varying = self._varying_coordinates(held)
        self.slow_time = self.variation.slow_time if model.slow_time in held else None
        known = [*leading.values(), *self.background.values(), *self._waves(), *expected]
        self.field = Field(known, choose_branches=True)
        self.harmonics = Harmonics(lattice, self.field)
        self.jets = Jets(self.harmonics, len(self.axes))
        self.jets.coordinates = {k: a.coordinate for k, a in enumerate(self.axes) if a.coordinate in self.varying}
        if self.slow_time:
            self.jets.coordinates[None], self.jets.slow_time = self.slow_time.symbol, self.slow_time
        self.roots = Roots(self.field)
        self._add_conjugates()
        self._find_states(leading)
        self.linear = self._linearise(leading)
        self._settle_carriers()
        self.drives = {symbol: self.harmonics.of(rates) for symbol, rates in self.variation.drives.items()}

    @property
    def orders(self) -> dict[str, Order]:
        """The orders of the amplitudes and of the drives, by their names among the `jets.carriers`."""
        orders = {name: plain_order(amplitude.order) for name, amplitude in self.amplitudes.items()}
        for symbol, harmonic in self.drives.items():
            if harmonic is not self.harmonics.mean:
                name = self.jets.drive_name(harmonic)
                orders[name] = min(self.variation.orders[symbol], orders.get(name, limits.ORDER))
        return orders

    def _read_equations(self) -> dict[str, sp.Expr]:
        """Returns their leading parts, without the drives."""
        variation, leading = self.variation, {}
        self.driven: dict[str, sp.Expr] = {}
        for name, written in self.lattice.equations.items():
            with under("equations", name):
                self._require_fixed_steps(written)
                equation = variation.with_drives(written)
                order, lead = leading_part(equation, self.small)
                variation.require_constant_symbol(lead)
            leading[name] = variation.without_drives(lead)
            self.driven[name] = sp.Add(*(term / self.small**order for term in sp.Add.make_args(equation)))
        variation.measure(self.driven.values())
        self.equations = {name: variation.written_out(equation) for name, equation in self.driven.items()}
        self.undriven = {name: variation.without_drives(equation) for name, equation in self.driven.items()}
        return leading

    def _varying_coordinates(self, held: Collection[sp.Symbol]) -> list[sp.Symbol]:
        varying = [axis.coordinate for axis in self.axes if axis.coordinate in held]
        if varying and any(stencil_term.tail is not None for stencil_term in self.lattice.stencil.values()):
            raise ModelError(
                ("equations",), f"an infinite sum is not covered where a coefficient depends on {varying[0]}"
            )
        return varying

    def at_origin(self, expression: sp.Expr) -> sp.Expr:
        """Return the limit of an expression as the small parameter vanishes."""
        order, value = leading_part(expression, self.small)
        if order < 0:
            raise InputError(f"it grows without bound as {self.model.smallness.unit} → 0")
        return value if order == 0 else sp.S.Zero

    def _axis(self, coordinate: sp.Symbol, formula: sp.Expr) -> SlowAxis:
        slopes = {v: differentiate(formula, v) for v in self.lattice.space if formula.has(v)}
        split = {v: slope.as_coeff_exponent(self.small) for v, slope in slopes.items()}
        weights = {weight for _, weight in split.values()}
        weight = weights.pop()
        uneven = weights or any(factor.has(self.small, *self.model.variables) for factor, _ in split.values())
        if uneven or not (weight.is_Rational and weight > 0):
            example = self.model.smallness.restored(self.small) * next(iter(slopes))
            raise ModelError(
                ("coordinates", coordinate.name),
                f"a slow coordinate is a positive power of the small parameter times a sum of indices, as {example}",
            )
        return SlowAxis(
            coordinate, plain_order(Fraction(weight.p, weight.q)), {v: pair[0] for v, pair in split.items()}
        )

    def _require_fixed_steps(self, expression: sp.Expr) -> None:
        shifts = [shift for entry in expression.atoms(Entry) for shift in self.lattice.stencil[entry].shifts.values()]
        for tail in expression.atoms(Tail):
            if not all(step.is_Integer for step in tail.args[3:]):
                raise InputError("the terms of an infinite sum must lie a whole number of sites apart")
        for shift in shifts:
            if shift.has(self.small):
                raise InputError("a step cannot depend on the small parameter. Put that in [coordinates].")
            if shift.is_number and abs(shift) > limits.STENCIL:
                raise InputError(f"a shift is past the limit of {limits.STENCIL} steps")

    def _checked(self, amplitude: Amplitude) -> Amplitude:
        lattice = self.lattice
        with under("amplitudes", amplitude.name, "of"):
            lattice.add_to_stencil(amplitude.of)
            self._require_fixed_steps(amplitude.of)
            stencil = [lattice.stencil[entry] for entry in amplitude.of.atoms(Entry)]
            if unused := [stencil_term.field for stencil_term in stencil if stencil_term.field not in lattice.fields]:
                raise InputError(f"no equation holds {unused[0]}")
            if lattice.discrete and any(stencil_term.orders[lattice.time] for stencil_term in stencil):
                raise InputError(f"the time {lattice.time} is discrete")
            if symbols_outside_entries(amplitude.of) & {*self.model.variables, *self.model.coordinates}:
                raise InputError(
                    "it must be the same at every site. The wavenumber and the frequency give the carrier."
                )
        for key in ("wavenumber", "frequency", "velocity"):
            if sp.Tuple(*sp.flatten([getattr(amplitude, key) or ()])).has(self.small, sp.I):
                raise ModelError(
                    ("amplitudes", amplitude.name, key),
                    "it must be real, and free of the small parameter. A small detuning is part of the amplitude.",
                )
        return amplitude

    def _rates(self, amplitude: Amplitude) -> dict[sp.Symbol, sp.Expr]:
        rates = dict(zip(self.lattice.space, amplitude.wavenumber, strict=True))
        return rates | {self.lattice.time: -amplitude.frequency}

    def _waves(self) -> Iterator[sp.Expr]:
        """The smallest phases that will be met. Half a wavenumber makes for shorter formulas."""
        for amplitude in self.amplitudes.values():
            yield from (amplitude.frequency, *(amplitude.velocity or ()))
        for rates in (*map(self._rates, self.amplitudes.values()), *self.variation.drives.values()):
            for variable, rate in rates.items():
                if variable != self.lattice.time or self.lattice.discrete:
                    halved = variable != self.lattice.time and not (rate / sp.pi).is_Rational
                    yield sp.exp(sp.I * rate / (2 if halved else 1), evaluate=False)
                    yield sp.exp(sp.I * rate / divisions(self.lattice, variable), evaluate=False)

    def _add_conjugates(self) -> None:
        """An amplitude is real if its definition and its carrier are."""
        if self.model.closed_under_conjugation:
            for name, amplitude in list(self.amplitudes.items()):
                rates = self._rates(amplitude)
                turns = [rate / sp.pi if v in self.model.indices else rate for v, rate in rates.items()]
                real_carrier = all(
                    t == 0 or (t.is_Integer and v in self.model.indices) for v, t in zip(rates, turns, strict=True)
                )
                if not real_carrier or self.model.conjugate(amplitude.of) != amplitude.of:
                    self.amplitudes[conjugate_name(name)] = replace(
                        amplitude,
                        name=conjugate_name(name),
                        of=self.model.conjugate(amplitude.of),
                        wavenumber=tuple(-k for k in amplitude.wavenumber),
                        frequency=-amplitude.frequency,
                    )
                    self.lattice.add_to_stencil(self.amplitudes[conjugate_name(name)].of)

    def _find_states(self, leading: dict[str, sp.Expr]) -> None:
        polynomial = all(degree(equation) < sp.oo for equation in self.driven.values())
        plain = polynomial and all(
            degree(e) <= 1 for e in (*leading.values(), *(a.of for a in self.amplitudes.values()))
        )
        mentioned = sp.Tuple(*self.background.values()).free_symbols
        for name, amplitude in self.amplitudes.items():
            uniform = amplitude.order == 0 and not any(self._rates(amplitude).values())
            if sp.Symbol(name) in mentioned and not uniform:
                raise ModelError(
                    ("background",), f"only an amplitude of order 0 with no carrier can stand here, not {name}"
                )
            if uniform and (not plain or mentioned & set(self.model.uniform.values())):
                if amplitude.velocity is not None:
                    raise ModelError(
                        ("amplitudes", name, "order"),
                        "at order 0 the velocity would depend on the amplitude, so the expansion does not balance. "
                        "Raise the order, or give every branch that meets here an amplitude and no velocity.",
                    )
                self.jets.states[name] = sp.Symbol(name)

    def _linearise(self, leading: dict[str, sp.Expr]) -> LinearPart:
        lattice, field = self.lattice, self.field
        definitions, stated = {}, {}
        for name, amplitude in self.amplitudes.items():
            with under("amplitudes", name, "of"):
                definitions[name] = self.at_origin(amplitude.of)
        for name, value in self.background.items():
            with under("background", name):
                stated[name] = self.at_origin(value)
        states = {name: definitions[name] - state for name, state in self.jets.states.items()}
        completed = complete_background(lattice, field, stated, leading, states)
        self.background |= {name: value for name, value in completed.items() if name not in self.model.background}
        values = {name: field.element(value) for name, value in completed.items()}
        linear = lattice.linearised(field, values, leading)
        require_steady(lattice, field, linear, completed, list(self.jets.states))
        slopes: dict[Row, dict[sp.Expr, Ratio]] = {("equations", name): row for name, row in linear.slopes.items()}
        slopes |= {("amplitudes", n): row for n, row in lattice.linearised(field, values, definitions).slopes.items()}
        return LinearPart(lattice, self.jets, self.axes, slopes)

    def _settle_carriers(self) -> None:
        new = set(self.model.roots)
        for name, amplitude in self.amplitudes.items():
            declared = name in self.model.uniform  # a conjugate follows from its amplitude
            if early := new & sp.Tuple(*amplitude.wavenumber, amplitude.frequency).free_symbols - {amplitude.frequency}:
                raise ModelError(("amplitudes", name), f"{early.pop()} is used before it is defined")
            with under("amplitudes", name, "frequency"):
                if amplitude.frequency in new:
                    name_frequency(self.linear, self.roots, amplitude)
                    new.remove(amplitude.frequency)
                self.jets.carriers[name] = harmonic = self.harmonics.of(self._rates(amplitude))
                if declared and amplitude.velocity is not None:  # otherwise the solver asks, if it fails
                    check_frequency(self.linear, amplitude, harmonic)
            if declared and amplitude.velocity is not None:
                named = new & sp.Tuple(*amplitude.velocity).free_symbols
                with under("amplitudes", name, "velocity"):
                    settle_velocity(self.linear, self.roots, amplitude, harmonic, named)
                new -= named
