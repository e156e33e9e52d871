"""A hydrodynamic equation, put together from its coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.functions import jet
from ...core.algebra.readable import with_plain_signs
from ...core.printing.text import to_text
from .mean_field import time_of
from .stationary.bulk import Bulk


@dataclass(frozen=True)
class Coefficients:
    """Functions of the mean densities, with the lattice's spacing as the unit of length.

    `fluxes` has the mean current for each axis and each density. `diffusion` is None if the fastest rules give those
    a mean. Otherwise they come from a weak bias. Slower rules bring their power of the small parameter.
    """

    fluxes: Sequence[Sequence[sp.Expr]]
    diffusion: sp.Matrix | None
    sources: Sequence[sp.Expr]


class Frame:
    """The continuum's `coordinates`, each of which grows by its `spacing` from one site to the next.

    They are the file's own if it has one for each axis. Otherwise a chain with ends lies between 0 and 1.
    """

    def __init__(self, bulk: Bulk) -> None:
        rules = bulk.rules
        self.bulk, self.time = bulk, time_of(rules)
        if declared := self._declared():
            self.coordinates, self.spacings = declared
        else:
            stems = ["x", "y", "z", "w"][: len(bulk.indices)]
            self.coordinates = [sp.Symbol(bulk.free_name(stem, stem.upper())) for stem in stems]
            self.spacings = [1 / rules.last if rules.has_ends else sp.S.One for _ in stems]
        self.fields = [sp.Function(symbol.name)(*self.coordinates, self.time) for symbol in bulk.symbols]

    def _declared(self) -> tuple[list[sp.Symbol], list[sp.Expr]] | None:
        rules = self.bulk.rules
        coordinates, spacings = list[sp.Symbol](), list[sp.Expr]()
        for index in rules.indices:
            own = [name for name, place in rules.map.forward.items() if place.has(index)]
            if len(own) != 1 or own[0] in (*coordinates, index):
                return None
            spacing = rules.map.forward[own[0]].diff(index)
            if spacing.has(*rules.indices):
                return None
            coordinates.append(own[0])
            spacings.append(rules.smallness.restored(spacing))
        return coordinates, spacings

    @property
    def description(self) -> str:
        """What the coordinates are, as a sentence."""
        places = zip(self.coordinates, self.spacings, self.bulk.indices, strict=True)
        return "Here " + ", ".join(f"{x} = {to_text(spacing * n)}" for x, spacing, n in places) + "."

    def of_fields(self, expression: sp.Expr) -> sp.Expr:
        """Make the densities in a coefficient functions of the place and the time."""
        return with_plain_signs(sp.S(expression)).xreplace(dict(zip(self.bulk.symbols, self.fields, strict=True)))

    def diffusive_flow(self, diffusion: sp.Matrix, density: int, axis: int, along: int) -> sp.Expr:
        """Return Σ D × gradient, for the current of a density on one axis and the gradients `along` another."""
        count = len(self.fields)
        terms = []
        for other, field in enumerate(self.fields):
            entry = diffusion[axis * count + density, along * count + other]
            terms.append(self.of_fields(entry) * jet(field, {self.coordinates[along]: 1}))
        return sp.Add(*terms)

    def equations(self, coefficients: Coefficients) -> list[tuple[sp.Expr, sp.Expr]]:
        """Return the two sides of the equation for each density."""
        equations = []
        for density, field in enumerate(self.fields):
            terms = [self.of_fields(coefficients.sources[density])]
            for axis, spacing in enumerate(self.spacings):
                flux = self.of_fields(coefficients.fluxes[axis][density])
                terms.append(-spacing * self._derivative(flux, axis))
                for along, other_spacing in enumerate(self.spacings):
                    if coefficients.diffusion is not None:
                        flow = self.diffusive_flow(coefficients.diffusion, density, axis, along)
                        terms.append(spacing * other_spacing * self._derivative(flow, axis))
            equations.append((jet(field, {self.time: 1}), sp.Add(*terms)))
        return equations

    def _derivative(self, expression: sp.Expr, axis: int) -> sp.Expr:
        """Differentiate along an axis. A product stays under the derivative, so that the current can be read off."""
        constant, rest = expression.as_independent(*self.fields, as_Add=False)
        if not rest.has(*self.fields):
            return sp.S.Zero
        x = self.coordinates[axis]
        return constant * (rest.diff(x) if rest in self.fields or rest.is_Derivative else sp.Derivative(rest, x))
