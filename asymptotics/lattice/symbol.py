"""The symbol of a lattice model, from the slopes of its equations about a background."""

import math
from collections.abc import Collection, Mapping

import sympy as sp

from ..core.algebra import limits
from ..core.algebra.rational import factored
from ..core.waves.symbol import Axis, WaveSymbol
from ..errors import InputError
from ..language.infinite_sums import plain_sum
from ..language.names import free_name
from .equations import Lattice, tail_sum


class LatticeSymbol(WaveSymbol):
    """`slopes` has the derivative of each equation by each of its entries. `values` are given to the small parameters.

    The root in the `entries` belongs to the step `time_step`/`levels`.
    """

    def __init__(
        self, lattice: Lattice, slopes: Mapping[str, Mapping[sp.Expr, sp.Expr]], values: Mapping[sp.Expr, sp.Expr]
    ) -> None:
        self.lattice, self._values = lattice, values
        taken = lattice.model.names
        root = sp.Symbol(free_name(["g", "G", "xi"] if lattice.discrete else ["lambda", "sigma"], taken))
        self.time_step, levels = self._step(lattice.time)
        axes = [self._axis(variable, taken) for variable in lattice.space]
        super().__init__(sp.zeros(len(lattice.fields)), root, axes, discrete=lattice.discrete, levels=levels)
        for row, weights in enumerate(slopes.values()):
            for entry, weight in weights.items():
                self.entries[row, lattice.fields.index(lattice.stencil[entry].field)] += weight * self._wave(entry)

    def restored(self, expression: sp.Expr) -> sp.Expr:
        """Write an expression in the declared small parameters, or in their values."""
        return self.lattice.model.smallness.restored(expression).xreplace(self._values)

    def _step(self, variable: sp.Symbol) -> tuple[sp.Expr, int]:
        """The step of a variable, such as 1 or dx, and into how many parts the shifts divide it."""
        stencil, model = self.lattice.stencil.values(), self.lattice.model
        moves = [stencil_term.shifts[variable] for stencil_term in stencil] + [
            stencil_term.jumps[2][variable] for stencil_term in stencil if stencil_term.tail is not None
        ]
        shifts = {factored(model.smallness.restored(move)) for move in moves} - {sp.S.Zero}
        units = {shift.as_coeff_Mul()[1] for shift in shifts}
        plain = (
            variable in model.indices
            or len(units) != 1
            or any(stencil_term.orders[variable] for stencil_term in stencil)
        )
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
            periodic=not any(stencil_term.orders[variable] for stencil_term in self.lattice.stencil.values()),
        )

    def _wave(self, entry: sp.Expr) -> sp.Expr:
        """The factor by which an entry differs from the wave at the base site."""
        stencil_term, time = self.lattice.stencil[entry], self.lattice.time

        def count(variable: sp.Symbol, step: sp.Expr) -> sp.Expr:
            return self.restored(factored(self.lattice.model.smallness.restored(stencil_term.shifts[variable]) / step))

        levels = count(time, self.time_step) * self.levels
        if not levels.is_Integer:
            raise InputError(f"the steps in {time} are not rational multiples of one another")
        if abs(levels) > limits.STENCIL:
            raise InputError(f"a shift in {time} is past the limit of {limits.STENCIL} steps")
        factor = self.root ** (levels + stencil_term.orders[time])
        for axis in self.axes:
            sites = count(axis.variable, axis.step)
            if sites.is_Rational and abs(sites * axis.divisions) > limits.STENCIL:
                raise InputError(f"a shift in {axis.variable} is past the limit of {limits.STENCIL} steps")
            shift = (
                axis.phase ** (sites * axis.divisions) if sites.is_Rational else sp.exp(sp.I * axis.wavenumber * sites)
            )
            factor *= shift * (sp.I * axis.wavenumber) ** stencil_term.orders[axis.variable]
        return factor if stencil_term.tail is None else factor * self._summed(*stencil_term.jumps)

    def _summed(self, power: sp.Expr, ratio: sp.Expr, steps: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """Return the symbol of a sum over jumps of every length.

        With geometric weights it is rational in the phases.
        """
        restored = self.lattice.model.smallness.restored
        steps = {axis.variable: self.restored(restored(steps[axis.variable]) / axis.step) for axis in self.axes}
        if power.is_Integer and power <= 0:
            return plain_sum(power, ratio * sp.Mul(*(a.phase ** (steps[a.variable] * a.divisions) for a in self.axes)))
        return tail_sum(power, ratio, sp.Add(*(axis.wavenumber * steps[axis.variable] for axis in self.axes)))
