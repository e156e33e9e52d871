"""The symbol: what the linearised equations do to a plane wave, as a matrix and as its determinant."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy as sp

from ..algebra import limits, work
from ..algebra.field import Field
from ..algebra.functions import Smooth
from ..algebra.linear import Elimination
from ..algebra.rational import factored
from ..errors import ExpansionError, InputError
from ..language.infinite_sums import plain_sum
from ..language.names import free_name
from ..lattice.equations import Lattice, refuse_background, tail_sum


@dataclass(frozen=True)
class Axis:
    """One direction of space. A `step` along it multiplies a wave by exp(ik), for k = `wavenumber`.

    In the polynomial, `phase` stands for exp(ik/`divisions`). A variable that is differentiated has no zone,
    and its step is 1.
    """

    variable: sp.Symbol
    wavenumber: sp.Symbol
    step: sp.Expr
    phase: sp.Symbol
    divisions: int
    periodic: bool


class Symbol:
    """A wave is gⁿ exp(ikj) in a discrete time, and exp(λt + ikj) in a continuous one. `root` is g or λ.

    `factors` are those of the determinant that hold the root, each with its multiplicity. They are polynomials
    in the root and the axes' phases. `values` are given to the small parameters.
    """

    def __init__(self, lattice: Lattice, background: Mapping[str, sp.Expr], values: Mapping[sp.Expr, sp.Expr]) -> None:
        self.lattice, self._values = lattice, values
        self.background = {name: self.restored(value) for name, value in background.items()}
        taken = lattice.model.names
        self.root = sp.Symbol(free_name(["g", "G", "xi"] if lattice.discrete else ["lambda", "sigma"], taken))
        self.frequency = sp.Symbol(free_name(["omega", "Omega", "w"], taken))
        self.time_step, divisions = self._step(lattice.time)
        self.axes = [self._axis(variable, taken) for variable in lattice.space]
        self._find_factors(self._entries(divisions), divisions)

    @property
    def parameters(self) -> tuple[sp.Expr, ...]:
        """Those that the roots depend on, and the values of unspecified functions."""
        whole = sp.Tuple(*(self.in_waves(factor) for factor, _ in self.factors))
        left = (whole.free_symbols | whole.atoms(Smooth)) - {self.root, *(axis.wavenumber for axis in self.axes)}
        return tuple(sorted(left, key=str))

    def restored(self, expression: sp.Expr) -> sp.Expr:
        """In the declared small parameters, or their values."""
        return self.lattice.model.smallness.restored(expression).xreplace(self._values)

    def in_waves(self, expression: sp.Expr) -> sp.Expr:
        """With exponentials of the wavenumbers for the phases."""
        return expression.xreplace({a.phase: sp.exp(sp.I * a.wavenumber / a.divisions) for a in self.axes})

    def _step(self, variable: sp.Symbol) -> tuple[sp.Expr, int]:
        """The step of a variable, such as 1 or dx, and into how many parts the shifts divide it."""
        taps, model = self.lattice.taps.values(), self.lattice.model
        shifts = {factored(model.smallness.restored(tap.shifts[variable])) for tap in taps} - {sp.S.Zero}
        units = {shift.as_coeff_Mul()[1] for shift in shifts}
        plain = variable in model.indices or len(units) != 1 or any(tap.orders[variable] for tap in taps)
        step = sp.S.One if plain else units.pop()
        counts = [self.restored(shift / step) for shift in shifts]
        return step, math.lcm(*(count.q for count in counts if count.is_Rational))

    def _axis(self, variable: sp.Symbol, taken: Collection[str]) -> Axis:
        names = ["k", "q", "kappa"] if len(self.lattice.space) == 1 else [f"k_{variable}", f"q_{variable}"]
        step, divisions = self._step(variable)
        return Axis(
            variable=variable,
            wavenumber=sp.Symbol(free_name(names, taken), real=True),
            step=step,
            phase=sp.Dummy("z"),
            divisions=divisions,
            periodic=not any(tap.orders[variable] for tap in self.lattice.taps.values()),
        )

    def _entries(self, divisions: int) -> sp.Matrix:
        """With the root standing for g^(1/divisions)."""
        lattice = self.lattice
        equations = {name: self._restored_outside_entries(equation) for name, equation in lattice.equations.items()}
        field = Field([*equations.values(), *self.background.values()])
        linear = lattice.linearised(field, {name: field.element(v) for name, v in self.background.items()}, equations)
        matrix = sp.zeros(len(lattice.fields))
        for row, (name, slopes) in enumerate(linear.slopes.items()):
            if not lattice.is_linear() and not field.is_zero(linear.residuals[name]):
                raise refuse_background(name, self.background, field.expression(linear.residuals[name]))
            for entry, slope in slopes.items():
                weight = field.expression(slope)
                lattice.require_uniform(name, [weight])
                matrix[row, lattice.fields.index(lattice.taps[entry].field)] += weight * self._wave(entry, divisions)
        return matrix

    def _restored_outside_entries(self, equation: sp.Expr) -> sp.Expr:
        slots = {entry: sp.Dummy() for entry in self.lattice.taps}
        restored = self.restored(equation.xreplace(slots))
        if restored.has(sp.zoo, sp.nan):
            raise InputError("with these values the equations divide by zero")
        return restored.xreplace({slot: entry for entry, slot in slots.items()})

    def _wave(self, entry: sp.Expr, divisions: int) -> sp.Expr:
        """The factor by which an entry differs from the wave at the base site."""
        tap, time = self.lattice.taps[entry], self.lattice.time

        def count(variable: sp.Symbol, step: sp.Expr) -> sp.Expr:
            return self.restored(factored(self.lattice.model.smallness.restored(tap.shifts[variable]) / step))

        levels = count(time, self.time_step) * divisions
        if not levels.is_Integer:
            raise InputError(f"the steps in {time} are not rational multiples of one another")
        if abs(levels) > limits.STENCIL:
            raise InputError(f"a shift in {time} is past the limit of {limits.STENCIL} steps")
        factor = self.root ** (levels + tap.orders[time])
        for axis in self.axes:
            sites = count(axis.variable, axis.step)
            if sites.is_Rational and abs(sites * axis.divisions) > limits.STENCIL:
                raise InputError(f"a shift in {axis.variable} is past the limit of {limits.STENCIL} steps")
            shift = (
                axis.phase ** (sites * axis.divisions) if sites.is_Rational else sp.exp(sp.I * axis.wavenumber * sites)
            )
            factor *= shift * (sp.I * axis.wavenumber) ** tap.orders[axis.variable]
        return factor if tap.tail is None else factor * self._summed(*tap.jumps)

    def _summed(self, power: sp.Expr, ratio: sp.Expr, steps: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """Over jumps of every length. With geometric weights it is rational in the phases."""
        if power.is_Integer and power <= 0:
            return plain_sum(power, ratio * sp.Mul(*(a.phase ** (steps[a.variable] * a.divisions) for a in self.axes)))
        return tail_sum(power, ratio, sp.Add(*(axis.wavenumber * steps[axis.variable] for axis in self.axes)))

    def _find_factors(self, entries: sp.Matrix, divisions: int) -> None:
        field = Field(entries)
        size = range(entries.rows)
        rows = {r: {c: value for c in size if (value := field.element(entries[r, c]))} for r in size}
        elimination = Elimination(field, rows, size)
        if elimination.free:
            raise ExpansionError(
                f"the linearised equations do not determine {self.lattice.fields[elimination.free[0]]}: "
                "their symbol is singular at every frequency. Give a [background] about which they do."
            )
        field.generator(self.root)
        top, position = field.lifted(elimination.determinant.parts()[0]), field.generators.index(self.root)
        lowest = top.term_content().degrees()[field.slot(position)] if self.lattice.discrete else 0
        top /= field.variable(position) ** lowest
        # On a grid that is staggered in time, only whole steps are left in the determinant.
        strides = [1] * field.context.nvars()
        strides[field.slot(position)] = stride = math.gcd(divisions, *(m[field.slot(position)] for m in top.monoms()))
        work.spend(20 * len(top) * int(top.total_degree()))
        self.time_step *= sp.Rational(stride, divisions)
        self.matrix = self.in_waves(entries.xreplace({self.root: self.root ** sp.Rational(1, stride)}))
        pairs = ((field.expanded(factor), int(power)) for factor, power in top.deflate(strides).factor()[1])
        self.factors = [(factor, power) for factor, power in pairs if factor.has(self.root)]
        if not self.factors:
            raise ExpansionError(f"the linearised equations have no waves: nothing evolves in {self.lattice.time}")


def coefficients_in(polynomial: sp.Expr, root: sp.Symbol) -> list[sp.Expr]:
    """Those of a sum of monomials, the lowest first."""
    groups: dict[int, list[sp.Expr]] = {}
    for term in sp.Add.make_args(polynomial):
        weight, power = term.as_coeff_exponent(root)
        groups.setdefault(int(power), []).append(weight)
    return [sp.Add(*groups.get(power, [])) for power in range(max(groups) + 1)]
