"""The equations near an end, to first order in the departure of the means from a background."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from ....core.algebra.field import Field
from ....core.algebra.functions import differentiate
from ....core.algebra.linear import Elimination
from ....core.algebra.polynomials import accumulate
from ....core.algebra.rational import Ratio, total
from .equations import EndEquations, Place, Terms
from .series import Row, Series, add_multiple

REST = "rest"
"""The column of a row that holds no unknown. The others are places, modes, and the symbols of the amplitudes."""

Mode = Mapping[Place, Series]
"""A solution of the bulk's equations that decays away from the end."""


@dataclass(frozen=True)
class Background:
    """The means are uniform, apart from those at some `sites`, provided that the `conditions` hold.

    Each condition is a pair of sides. Where its left side is the symbol of an amplitude, it has been solved.
    """

    sites: Mapping[Place, sp.Expr] = field(default_factory=dict)
    conditions: Sequence[tuple[sp.Expr, sp.Expr]] = ()

    @property
    def fixed(self) -> dict[sp.Expr, sp.Expr]:
        """The values of the amplitudes that have been solved for."""
        return {left: right for left, right in self.conditions if left.is_Symbol}


class Linearised:
    """The rows of the equations about a `background`, with their coefficients in a `field`."""

    def __init__(self, equations: EndEquations, background: Background, field: Field) -> None:
        self.equations, self.background, self.field = equations, background, field

    def mean(self, place: Place) -> sp.Expr:
        """Return the mean at a place in the background."""
        return self.background.sites.get(place, self.equations.uniform[place[0]]).xreplace(self.background.fixed)

    def series(self, terms: Terms) -> Series:
        """Return the terms as elements of the field."""
        elements = {order: self.field.element(term.xreplace(self.background.fixed)) for order, term in terms.items()}
        return {order: element for order, element in elements.items() if element}

    def row(self, terms: Terms, *, free_sites: int, modes: Sequence[Mode] = ()) -> Row:
        """Put the solution of the bulk, the `modes`, and a free departure at the first sites into an equation."""
        equations, variables = self.equations, sp.Tuple(*terms.values()).atoms(sp.Indexed)
        means = {variable: self.mean(equations.place(variable)) for variable in variables}
        rest = self.series({order: term.xreplace(means) for order, term in terms.items()})
        row: Row = {REST: rest} if rest else {}
        for variable in sorted(variables, key=equations.place):
            slopes = {order: equations.derivative(term, variable).xreplace(means) for order, term in terms.items()}
            departure = self._departure(equations.place(variable), free_sites, modes)
            add_multiple(row, self.series(slopes), departure, equations.weight)
        return row

    def as_current(self, row: Row) -> sp.Expr:
        """Return a row's terms in the amplitudes and their slopes, at the order of the current in the bulk."""
        factors = {REST: sp.S.One} | {slope: slope for slope in self.equations.slopes.values()}
        weights = {factor: row.get(column, {}).get(self.equations.weight) for column, factor in factors.items()}
        terms = (weight * self.field.element(factor) for factor, weight in weights.items() if weight)
        return self.field.expression(total(terms, self.field))

    def stencil(self, name: str) -> dict[Place, Series]:
        """Return the linearised equation of the bulk for one variable, as the weight of each neighbour."""
        equations, terms = self.equations, self.equations.in_bulk[name]
        variables = sp.Tuple(*terms.values()).atoms(sp.Indexed)
        means = {variable: equations.uniform[variable.base.name] for variable in variables}
        weights = {}
        for variable in sorted(variables, key=equations.place):
            slopes = {order: equations.derivative(term, variable).xreplace(means) for order, term in terms.items()}
            if variable.base.name in equations.moving and (weight := self.series(slopes)):
                weights[equations.place(variable)] = weight
        return weights

    def conserved_densities(self) -> list[dict[str, Ratio]]:
        """Return a basis of the sums of variables that the fastest rules of the bulk leave as they are."""
        names = self.equations.moving
        columns: dict[str, dict[str, Ratio]] = {name: {} for name in names}
        for name in names:
            stencil = self.stencil(name)
            fastest = min(map(min, stencil.values()), default=0)
            for (other, _), weight in stencil.items():
                # A variable that only slower rules change is conserved by the fastest, but carries no current.
                if fastest in weight:
                    accumulate(columns[other], {name: weight[fastest]})
        return Elimination(self.field, columns, names).null_vectors()

    def _departure(self, place: Place, free_sites: int, modes: Sequence[Mode]) -> Row:
        """Return the mean at a place less its background, as a sum over the unknowns."""
        equations, (name, distance) = self.equations, place
        own = sp.IndexedBase(name)[equations.rules.indices]
        response = equations.responses[name].xreplace({own: self.mean(place)})
        correction = {order: response * term for order, term in equations.correction(place).items()}
        no_slope = dict.fromkeys(equations.slopes.values(), sp.S.Zero)
        row: Row = {REST: self.series({order: term.xreplace(no_slope) for order, term in correction.items()})}
        for slope in equations.slopes.values():
            row[slope] = self.series({order: differentiate(term, slope) for order, term in correction.items()})
        for value in equations.values.values():
            row[value] = self.series({0: response * differentiate(equations.uniform[name], value)})
        if name in equations.moving:
            row |= {number: mode[place] for number, mode in enumerate(modes)}
            if distance < free_sites:
                row[place] = {0: self.field.number(1)}
        return row
