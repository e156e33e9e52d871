"""The linear part of the equations and of the amplitudes' definitions, as the small parameter vanishes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.polynomials import accumulate
from ...core.algebra.rational import Ratio
from ...core.algebra.truncated import Bound, Order, Series, add, scale
from ...lattice.equations import Lattice
from .harmonics import Harmonic
from .jets import Jets
from .shifts import Shifts, SlowAxis

Row = tuple[str, str]
"""("equations", name) or ("amplitudes", name)."""


@dataclass(frozen=True)
class LinearPart:
    """`slopes` has, for each row, the derivative with respect to each entry."""

    lattice: Lattice
    jets: Jets
    axes: list[SlowAxis]
    slopes: Mapping[Row, Mapping[sp.Expr, Ratio]]

    @property
    def weight(self) -> Order:
        """The order of one derivative along the fastest coordinate."""
        return min((axis.weight for axis in self.axes), default=1)

    def block(self, amplitudes: Iterable[str]) -> tuple[list[str], list[str]]:
        """The equations and the fields that are linearly coupled to these amplitudes."""
        held = {row: {self.lattice.stencil[entry].field for entry in slopes} for row, slopes in self.slopes.items()}
        fields = set().union(*(held["amplitudes", name] for name in amplitudes))
        equations: set[str] = set()
        while more := {name for name in self.lattice.equations if held["equations", name] & fields} - equations:
            equations |= more
            fields = fields.union(*(held["equations", name] for name in more))
        return [n for n in self.lattice.equations if n in equations], [f for f in self.lattice.fields if f in fields]

    def rows_at(self, harmonic: Harmonic | None) -> list[Row]:
        """The equations, and the definitions of the amplitudes of this harmonic."""
        own = [name for name, carrier in self.jets.carriers.items() if carrier is harmonic]
        return [row for row in self.slopes if row[0] == "equations" or row[1] in own]

    def symbol(self, harmonic: Harmonic) -> dict[Row, dict[str, Ratio]]:
        """What the rows do to a plane wave in each field."""
        matrix: dict[Row, dict[str, Ratio]] = {row: {} for row in self.rows_at(harmonic)}
        for row, entries in matrix.items():
            for entry, slope in self.slopes[row].items():
                stencil_term = self.lattice.stencil[entry]
                if value := slope * self.jets.harmonics.factor(harmonic, stencil_term):
                    accumulate(entries, {stencil_term.field: value})
        return matrix

    def response(
        self, fields: Mapping[str, Series], amplitude_rates: Mapping[str, Series], cut: Bound
    ) -> dict[Row, Series]:
        """What the rows do to these fields, whose amplitudes follow these amplitude equations."""
        shifted, stencil = Shifts(self.jets, self.axes, fields, amplitude_rates, cut), self.lattice.stencil
        used = {entry for slopes in self.slopes.values() for entry in slopes if stencil[entry].field in fields}
        entries = {entry: shifted.entry(stencil_term) for entry, stencil_term in stencil.items() if entry in used}
        return {
            row: add(
                scale(self.jets.ring, entries[entry], {0: slope}) for entry, slope in slopes.items() if entry in used
            )
            for row, slopes in self.slopes.items()
        }
