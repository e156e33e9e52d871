"""The symbol of a model that is linearised about a uniform background."""

from collections.abc import Mapping

import sympy as sp

from ..core.algebra.field import Field
from ..core.waves.symbol import SingularSymbolError
from ..errors import ExpansionError, InputError
from ..language.names import free_name
from ..lattice.equations import Lattice, refuse_background
from ..lattice.symbol import LatticeSymbol


class Symbol(LatticeSymbol):
    """The symbol of a model's linear part.

    In the `matrix` and the `factors`, the root is g or λ for one whole `time_step`.
    """

    def __init__(self, lattice: Lattice, background: Mapping[str, sp.Expr], values: Mapping[sp.Expr, sp.Expr]) -> None:
        self.lattice, self._values = lattice, values
        self.background = {name: self.restored(value) for name, value in background.items()}
        super().__init__(lattice, self._slopes(), values)
        self.frequency = sp.Symbol(free_name(["omega", "Omega", "w"], lattice.model.names))
        try:
            factors = self.factors
        except SingularSymbolError as error:
            raise ExpansionError(
                f"the linearised equations do not determine {lattice.fields[error.column]}: "
                "their symbol is singular at every frequency. Give a [background] about which they do."
            ) from None
        if not factors:
            raise ExpansionError(f"the linearised equations have no waves: nothing evolves in {lattice.time}")
        self.time_step *= sp.Rational(self.stride, self.levels)
        self.matrix = self.in_waves(self.entries.xreplace({self.root: self.root ** sp.Rational(1, self.stride)}))

    def _slopes(self) -> dict[str, dict[sp.Expr, sp.Expr]]:
        lattice = self.lattice
        equations = {name: self._restored_outside_entries(equation) for name, equation in lattice.equations.items()}
        field = Field([*equations.values(), *self.background.values()])
        linear = lattice.linearised(field, {name: field.element(v) for name, v in self.background.items()}, equations)
        slopes = {}
        for name, row in linear.slopes.items():
            if not lattice.is_linear() and not field.is_zero(linear.residuals[name]):
                raise refuse_background(name, self.background, field.expression(linear.residuals[name]))
            slopes[name] = {entry: field.expression(slope) for entry, slope in row.items()}
            lattice.require_uniform(name, list(slopes[name].values()))
        return slopes

    def _restored_outside_entries(self, equation: sp.Expr) -> sp.Expr:
        slots = {entry: sp.Dummy() for entry in self.lattice.stencil}
        restored = self.restored(equation.xreplace(slots))
        if restored.has(sp.zoo, sp.nan):
            raise InputError("with these values the equations divide by zero")
        return restored.xreplace({slot: entry for entry, slot in slots.items()})
