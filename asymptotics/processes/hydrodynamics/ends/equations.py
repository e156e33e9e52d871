"""The equations for the means near one end, and the smooth solution of the bulk that they must meet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ....core.algebra.functions import differentiate
from ....core.algebra.rational import factored
from ....core.algebra.truncated import Bound, Order
from ....core.algebra.zero import is_zero_on_the_lattice
from ....core.taylor.leading import leading_part, terms_through
from ...analysis import Analysis
from ...averages import reach
from ...generator import partial
from ..closure import closed

Terms = dict[Order, sp.Expr]
"""The coefficient of each power of the small parameter."""

Place = tuple[str, int]
"""A variable, and how many sites it lies inwards: from the last site, or in the bulk from the site n."""


@dataclass(frozen=True)
class BulkSolution:
    """The `fields` in terms of the `amplitudes`, with the small parameter in them.

    The `coordinate` changes by `step` from one site to the next. The amplitudes that are `diffusing` need a boundary
    condition. The bulk's fastest rules have rates of the order `speed` in the small parameter.
    """

    fields: Mapping[str, sp.Expr]
    amplitudes: Sequence[sp.Expr]
    diffusing: Sequence[sp.Expr]
    coordinate: sp.Symbol
    step: sp.Expr
    speed: Order


class EndEquations:
    """The closed equations for the means, through the order `weight` of the current in the bulk.

    The rules of the end touch the first `depth` sites, and an equation of the bulk holds `reach` sites on either side.
    The symbols `values` and `slopes` stand for the amplitudes and their slopes at the end.
    """

    def __init__(self, analysis: Analysis, bulk: BulkSolution, end: str) -> None:
        self.rules, self.generator, self.bulk, self.end = analysis.rules, analysis.generator, bulk, end
        self.origin, self.inward = (sp.S.One, 1) if end == "left" else (self.rules.last, -1)
        self.weight = leading_part(bulk.step, self.rules.small)[0]
        self.reach = max(1, reach(self.rules))
        named = (v for v in sp.Tuple(*self.rules.expressions()).atoms(sp.Indexed) if self.rules.end_of(v) == end)
        self.depth = max([self.reach, *(1 + self.place(variable)[1] for variable in named)])
        self.values = {a: sp.Dummy(a.name, nonnegative=self._is_a_density(a) or None) for a in bulk.amplitudes}
        self.slopes = {differentiate(a, bulk.coordinate): sp.Dummy(f"{a.name}'") for a in bulk.amplitudes}
        self._equations: dict[Place, Terms] = {}

    def variable(self, place: Place) -> sp.Indexed:
        """Return the variable at a place near the end."""
        name, distance = place
        return sp.IndexedBase(name)[self.origin + self.inward * distance]

    def place(self, variable: sp.Indexed) -> Place:
        """Return the place of a variable near the end, or near the site n."""
        (n,), (site,) = self.rules.indices, variable.indices
        return variable.base.name, int(site - (n if site.has(n) else self.origin)) * self.inward

    def places(self, start: int, stop: int) -> list[Place]:
        """Return the places of the moving variables, for this range of distances from the end."""
        return [(name, distance) for distance in range(start, stop) for name in self.moving]

    def in_orders(self, rate: sp.Expr, through: Order | None = None) -> Terms:
        """Expand a rate of change, in the unit of time of the bulk's fastest rules."""
        scaled = sp.expand_mul(rate / self.rules.small**self.bulk.speed, deep=False)
        return terms_through(scaled, self.rules.small, self.weight if through is None else through)

    def equation(self, place: Place) -> Terms:
        """Return the closed rate of change of the mean at a place."""
        if place not in self._equations:
            name, distance = place
            if distance < self.depth:
                self._equations[place] = self.in_orders(closed(self.generator(self.variable(place)), self.rules))
            else:
                site = {self.rules.indices[0]: self.variable(place).indices[0]}
                self._equations[place] = {order: term.xreplace(site) for order, term in self.in_bulk[name].items()}
        return self._equations[place]

    @cached_property
    def in_bulk(self) -> dict[str, Terms]:
        """The closed rate of change of each mean at the site n."""
        rates = {name: self.generator(sp.IndexedBase(name)[self.rules.indices]) for name in self.rules.species}
        return {name: self.in_orders(closed(rate, self.rules)) for name, rate in rates.items()}

    @cached_property
    def moving(self) -> list[str]:
        """The variables that change faster than the amplitudes do. The others have no layer."""
        return [name for name, terms in self.in_bulk.items() if terms]

    @cached_property
    def uniform(self) -> dict[str, sp.Expr]:
        """The value of each mean on the solution of the bulk, at the order 0."""
        return {name: terms.get(0, sp.S.Zero).xreplace(self.values) for name, terms in self._fields.items()}

    def correction(self, place: Place) -> Terms:
        """Return what the solution of the bulk adds to the uniform value at a place."""
        name, distance = place
        terms = {order: term for order, term in self._fields[name].items() if order > 0}
        gradient = differentiate(self._fields[name].get(0, sp.S.Zero), self.bulk.coordinate)
        shift = self.inward * distance * leading_part(self.bulk.step, self.rules.small)[1]
        terms[self.weight] = terms.get(self.weight, sp.S.Zero) + shift * gradient
        return {order: term.xreplace(self.slopes | self.values) for order, term in terms.items()}

    def in_amplitudes(self, expression: sp.Expr) -> sp.Expr:
        """Put the amplitudes and their slopes back for the symbols that stand for them."""
        return expression.xreplace({symbol: jet for jet, symbol in (self.values | self.slopes).items()})

    @cached_property
    def responses(self) -> dict[str, sp.Expr]:
        """The derivative of the one function of its own mean through which each variable may enter the equations.

        In a zero-range process that function is the mean rate of jumps, in which the equations are linear. The
        derivative is given at the site n, and is 1 where there is no such function.
        """
        found = {}
        for name in self.rules.species:
            own = sp.IndexedBase(name)[self.rules.indices]
            terms = self.in_bulk[name]
            slope = factored(partial(terms[min(terms)], own)) if terms else sp.S.One
            is_local = slope.atoms(sp.Indexed) == {own}
            found[name] = slope.as_independent(own, as_Add=False)[1] if is_local else sp.S.One
        return found

    @cached_property
    def nonlinear_from(self) -> Bound:
        """The lowest order at which the equations are not linear in those functions."""
        equations = [*self.in_bulk.values(), *map(self.equation, self.places(0, self.depth))]
        pairs = ((order, term) for terms in equations for order, term in terms.items())
        return min((order for order, term in pairs if not self._is_linear(term)), default=math.inf)

    def derivative(self, term: sp.Expr, variable: sp.Indexed) -> sp.Expr:
        """Differentiate by the function of a variable that `responses` describes."""
        response = self.responses[variable.base.name].xreplace({self.rules.indices[0]: variable.indices[0]})
        slope = partial(term, variable)
        return slope if response == 1 else factored(slope / response)

    def _is_linear(self, term: sp.Expr) -> bool:
        variables = [variable for variable in term.atoms(sp.Indexed) if variable.base.name in self.moving]
        slopes = [self.derivative(term, variable) for variable in variables]
        return all(is_zero_on_the_lattice(partial(s, v)) for s in slopes for v in variables if s.has(v))

    @cached_property
    def _fields(self) -> dict[str, Terms]:
        return {name: terms_through(field, self.rules.small, self.weight) for name, field in self.bulk.fields.items()}

    def _is_a_density(self, amplitude: sp.Expr) -> bool:
        """Return whether the mean number of some kind of particle is a positive multiple of the amplitude."""
        particles = (*self.rules.states.binary, *self.rules.states.counts)
        return any((self._fields[name].get(0, sp.S.Zero) / amplitude).is_positive for name in particles)
