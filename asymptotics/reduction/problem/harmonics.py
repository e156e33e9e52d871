"""Plane waves exp(i(k·n − ωt)), of which those that agree on every site are one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import sympy as sp

from ...core.algebra.field import Field
from ...core.algebra.functions import Carrier
from ...core.algebra.rational import Ratio
from ...core.printing.text import to_text
from ...lattice.equations import Lattice, StencilTerm, tail_sum


@dataclass(frozen=True, eq=False)
class Harmonic:
    """`rates` has the wavenumber for each variable of space, and −ω for the time. One object stands for a class."""

    rates: Mapping[sp.Symbol, sp.Expr]

    @property
    def angle(self) -> sp.Expr:
        """The phase k·n − ωt of the harmonic."""
        return sp.Add(*(rate * variable for variable, rate in self.rates.items()))

    def along(self, steps: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """The change of the angle over these steps."""
        return sp.Add(*(self.rates[variable] * step for variable, step in steps.items()))

    def __str__(self) -> str:
        return f"the harmonic {to_text(Carrier(self.angle))}" if self.angle != 0 else "the mean harmonic"


class Harmonics:
    """The classes met so far. Along an index, rates count modulo 2π."""

    def __init__(self, lattice: Lattice, field: Field) -> None:
        self.lattice, self.field = lattice, field
        self._known: list[Harmonic] = []
        self.mean = self.of(dict.fromkeys(lattice.model.variables, sp.S.Zero))
        self.sum = cache(self._sum)

    def of(self, rates: Mapping[sp.Symbol, sp.Expr]) -> Harmonic:
        """The class with these rates."""
        for known in self._known:
            if all(self._vanishes(v, sp.expand_mul(rate - known.rates[v])) for v, rate in rates.items()):
                return known
        self._known.append(Harmonic(dict(rates)))
        return self._known[-1]

    def opposite(self, harmonic: Harmonic) -> Harmonic:
        """Return the complex conjugate of a harmonic."""
        return self.of({variable: -rate for variable, rate in harmonic.rates.items()})

    def phase(self, angle: sp.Expr) -> Ratio:
        """Return exp(i·angle) as an element of the field."""
        return self.field.element(sp.exp(sp.I * sp.expand_mul(angle)))

    def factor(self, harmonic: Harmonic, stencil_term: StencilTerm) -> Ratio:
        """What a stencil term does to the plane wave."""
        factor = self.phase(harmonic.along(stencil_term.shifts))
        for variable, count in stencil_term.orders.items():
            if count:
                factor *= self.field.element(sp.I * harmonic.rates[variable]) ** count
        return factor if stencil_term.tail is None else factor * self.tail_moment(harmonic, stencil_term, 0)

    def tail_moment(self, harmonic: Harmonic, stencil_term: StencilTerm, count: int) -> Ratio:
        """Σ m^count times the weight and the phase of the jump m, by analytic continuation."""
        power, ratio, steps = stencil_term.jumps
        angle = harmonic.along(steps)
        if ratio in (1, -1) and (sign := next((s for s in (1, -1) if self.phase(angle) == s), None)):
            ratio, angle = ratio * sign, sp.S.Zero
        return self.field.element(tail_sum(power - count, ratio, angle))

    def _sum(self, first: Harmonic, second: Harmonic) -> Harmonic:
        if self.mean in (first, second):
            return second if first is self.mean else first
        return self.of({v: self._folded(v, rate + second.rates[v]) for v, rate in first.rates.items()})

    def _folded(self, variable: sp.Symbol, rate: sp.Expr) -> sp.Expr:
        turns = rate.coeff(sp.pi) / 2
        if variable in self.lattice.model.indices and turns.is_Rational:
            return rate - 2 * sp.pi * sp.ceiling(turns - sp.S.Half)
        return rate

    def _vanishes(self, variable: sp.Symbol, rate: sp.Expr) -> bool:
        if rate == 0:
            return True
        periodic = variable in self.lattice.model.indices
        return self.field.is_zero(self.phase(rate) - 1 if periodic else self.field.element(rate))
