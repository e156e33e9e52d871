"""The symbol: what linear equations do to a plane wave, as a matrix and as its determinant."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ...errors import ExpansionError
from ..algebra import work
from ..algebra.field import Field
from ..algebra.functions import Smooth
from ..algebra.linear import Elimination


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


class SingularSymbolError(ExpansionError):
    """The determinant vanishes for every wave, because the equations leave the variable in this `column` open."""

    column = 0


class WaveSymbol:
    """A wave is gⁿ exp(ikj) in a discrete time, and exp(λt + ikj) in a continuous one.

    `entries` is a square matrix of polynomials in the `root` and the axes' phases, which is singular for the waves
    that solve the equations. The root is λ, or g^(1/`levels`) on a grid that is staggered in time.
    """

    def __init__(
        self, entries: sp.Matrix, root: sp.Symbol, axes: Sequence[Axis], *, discrete: bool, levels: int = 1
    ) -> None:
        self.entries, self.root, self.axes = entries, root, axes
        self.discrete, self.levels = discrete, levels

    def with_values(self, values: Mapping[sp.Expr, sp.Expr]) -> "WaveSymbol":
        """Return the symbol with these in place of some parameters."""
        entries = self.entries.xreplace(values)
        return WaveSymbol(entries, self.root, self.axes, discrete=self.discrete, levels=self.levels)

    def in_waves(self, expression: sp.Expr) -> sp.Expr:
        """Put exponentials of the wavenumbers for the phases."""
        return expression.xreplace({a.phase: sp.exp(sp.I * a.wavenumber / a.divisions) for a in self.axes})

    def parameters_in(self, expression: sp.Basic) -> tuple[sp.Expr, ...]:
        """Return the symbols, and the values of unspecified functions, that do not describe the wave."""
        own = {self.root, *(axis.wavenumber for axis in self.axes), *(axis.phase for axis in self.axes)}
        return tuple(sorted((expression.free_symbols | expression.atoms(Smooth)) - own, key=str))

    @property
    def parameters(self) -> tuple[sp.Expr, ...]:
        """The parameters that the roots depend on."""
        return self.parameters_in(sp.Tuple(*(factor for factor, _ in self.factors)))

    @cached_property
    def factors(self) -> list[tuple[sp.Expr, int]]:
        """The factors of the determinant that hold the root, each with its multiplicity.

        In them the root stands for the `stride`-th power of that in the `entries`.
        """
        return self._determinant[0]

    @property
    def stride(self) -> int:
        """The step between the powers of the root that are left in the determinant, on a grid staggered in time."""
        return self._determinant[1]

    @cached_property
    def _determinant(self) -> tuple[list[tuple[sp.Expr, int]], int]:
        field, size = Field(self.entries), range(self.entries.rows)
        rows = {r: {c: value for c in size if (value := field.element(self.entries[r, c]))} for r in size}
        elimination = Elimination(field, rows, size)
        if elimination.free:
            error = SingularSymbolError("the symbol is singular at every frequency")
            error.column = elimination.free[0]
            raise error
        field.generator(self.root)
        position = field.generators.index(self.root)
        top, slot = field.lifted(elimination.determinant.parts()[0]), field.slot(position)
        if self.discrete:
            top /= field.variable(position) ** top.term_content().degrees()[slot]
        strides = [1] * field.context.nvars()
        strides[slot] = math.gcd(self.levels, *(powers[slot] for powers in top.monoms()))
        work.spend(20 * len(top) * int(top.total_degree()))
        pairs = ((field.expanded(factor), int(power)) for factor, power in top.deflate(strides).factor()[1])
        return [(factor, power) for factor, power in pairs if factor.has(self.root)], strides[slot]


def coefficients_in(polynomial: sp.Expr, root: sp.Symbol) -> list[sp.Expr]:
    """Return those of a sum of monomials, the lowest first."""
    groups: dict[int, list[sp.Expr]] = {}
    for term in sp.Add.make_args(polynomial):
        weight, power = term.as_coeff_exponent(root)
        groups.setdefault(int(power), []).append(weight)
    return [sp.Add(*groups.get(power, [])) for power in range(max(groups) + 1)]
