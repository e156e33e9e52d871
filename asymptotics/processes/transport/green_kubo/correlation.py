"""The Laplace transform of the current's correlation C(t), as the mean over the zone of a rational function.

The total current that the drift carries is a quadratic form with the symbol j. With Γ the covariance in equilibrium, it
starts the correlations ΓjΓ, which then move as those of the means do. C(t) is what j reads of them, divided by the
variance of the density.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import sympy as sp

from ....core.algebra.field import Field
from ....core.algebra.rational import Ratio, total
from ....core.algebra.sampling import Point
from ....errors import ExpansionError
from ...conservation import as_difference, balance
from ...events import conserves, offset_of
from ...generator import Generator
from ...linear import coupled_to, products
from ...linear_rules import LinearRules, Products, Site
from ..newton_polygon import laurent
from ..response import Matrix, Response

RATE = sp.Dummy("s")
Offsets = tuple[int, ...]


@dataclass(frozen=True)
class Phases:
    """The factors by which a wave changes along each axis. Raised to a site, it is the wave there."""

    factors: Sequence[Ratio]

    def __pow__(self, site: Site) -> Ratio:
        steps = site if isinstance(site, tuple) else (site,)
        first, *others = (factor**step for factor, step in zip(self.factors, steps, strict=True))
        return math.prod(others, start=first)

    def reversed(self) -> "Phases":
        """Return those of the opposite wavenumber."""
        return Phases([1 / factor for factor in self.factors])


class CurrentCorrelation:
    """That of one quadratic density. `currents` has the current of the drift along each axis, as an expression.

    `symbols` stand for exp(ik) along each axis, and `point` has typical values of the parameters.
    """

    def __init__(self, generator: Generator, rules: LinearRules, density: sp.Expr, point: Point) -> None:
        self.generator, self.rules, self.point, self._expression = generator, rules, point, density
        if not conserves(generator, density):
            raise ExpansionError("the drift and each jump must conserve this density by themselves")
        self.density = self._quadratic(density)
        carried = self._centred_currents(replace(generator, jumps=(), noise=()))
        self.currents = [as_difference(generator, current).source for current in carried]  # with the same totals
        weights: list[sp.Expr] = []
        rules.with_numbers(lambda weight: weights.append(sp.S(weight)))
        self.field = Field(weights)
        self.symbols = [sp.Dummy(f"z{axis}") for axis in range(len(generator.indices))]
        self._phases = Phases([self.field.element(symbol) for symbol in self.symbols])
        self.integrand = cache(self._integrand)

    @property
    def dimension(self) -> int:
        """The number of axes."""
        return len(self.symbols)

    def current(self, axis: int) -> Products:
        """Return the weight of each product in the current along an axis."""
        return self._quadratic(self.currents[axis])

    def parts(self, first: int, second: int) -> list[Ratio]:
        """Return the integrand for the currents along two axes, for each group of variables that moves by itself."""
        found = []
        for response, equilibrium in self._groups:
            source = response.product(equilibrium, self._symbol(response, self.current(second)))
            driven = response.driven_by(response.product(source, equilibrium))
            reading = _trace(response.product(self._symbol(response, self.current(first)), driven), self.field)
            found.append(reading / response.determinant / response.size)
        return found

    def _integrand(self, first: int, second: int) -> Ratio:
        """Return the function of `RATE` and of the `symbols` whose mean over the zone is the transform of C(t)."""
        sizes = [response.size for response, _ in self._groups]
        return total(
            (part * size for part, size in zip(self.parts(first, second), sizes, strict=True)), self.field
        ) / sum(sizes)

    @cached_property
    def share_of_jumps(self) -> sp.Matrix:
        """The diffusivity that the jumps give by themselves. Their current must be a gradient h − (h shifted)."""
        generator, share = replace(self.generator, drift={}), sp.zeros(self.dimension)
        for axis, current in enumerate(self._centred_currents(generator)):
            split = as_difference(generator, current)
            if split.source != 0:
                raise ExpansionError("the current that the jumps carry is no gradient, which is not covered")
            for other, potential in enumerate(split.currents):
                share[axis, other] = self._in_equilibrium(self._quadratic(potential))
        return (share + share.T) / 2

    def terms(self, polynomial: Ratio) -> dict[Offsets, Ratio] | None:
        """Return the coefficients of a Laurent polynomial in the `symbols`, or None if it is no such thing."""
        terms: dict[Offsets, Ratio] = {(): polynomial}
        for symbol in self.symbols:
            longer: dict[Offsets, Ratio] = {}
            for offsets, weight in terms.items():
                if (split := laurent(self.field, weight, symbol)) is None:
                    return None
                longer |= {(*offsets, power): part for power, part in split.items()}
            terms = longer
        return terms

    def in_wavenumbers(self, value: Ratio, wavenumbers: Sequence[sp.Symbol]) -> sp.Expr:
        """Write a function of the `symbols` in sines, in which nothing cancels at long waves."""
        waves = {symbol: sp.exp(sp.I * k) for symbol, k in zip(self.symbols, wavenumbers, strict=True)}
        expression = self.field.expression(value).xreplace(waves)
        field = Field([*(sp.sin(k / 2) for k in wavenumbers), expression])
        in_sines = field.expression(field.element(expression))
        for k in wavenumbers:
            powers, sine = in_sines.as_powers_dict(), sp.sin(k / 2)
            if (count := powers.get(sine + 1, 0)) and count == powers.get(sine - 1, 0):
                in_sines *= (-(sp.cos(k / 2) ** 2)) ** count / (sine + 1) ** count / (sine - 1) ** count
        return in_sines

    @cached_property
    def _groups(self) -> list[tuple[Response, Matrix]]:
        """The response and the equilibrium of each group of variables whose means and energy involve no others."""
        links = {name: dict(form) for name, form in self.rules.mean_drift.items()}
        means = LinearRules(self.rules.variables, links, [])
        linked = {name: dict(form) for name, form in links.items()}
        for (first, _), second in self.density:
            linked[first][second] = 1
        groups, left = [], list(self.rules.variables)
        while left:
            names = coupled_to(replace(means, drift=linked), left[:1]).variables
            left = [name for name in left if name not in names]
            rules = LinearRules(names, {name: links[name] for name in names}, [])
            phases = self._phases, self._phases.reversed()
            response = Response(rules, self.field, phases=phases, rate=self.field.element(RATE))
            equilibrium = response.inverse(self._symbol(response, self.density))
            if equilibrium is None:
                raise ExpansionError("this density leaves out some of the variables that it is coupled to")
            groups.append((response, equilibrium))
        return groups

    def _centred_currents(self, generator: Generator) -> list[sp.Expr]:
        """Return the current along each axis, if each product in the density lies midway between its factors.

        Then the total current does not depend on the site to which the file assigns a spring.
        """
        currents = []
        terms = sp.Add.make_args(generator.multiplied_out(self._expression))
        for axis, current in enumerate(balance(generator, self._expression).currents):
            moment = sp.S.Zero
            for term in (term for term in terms if term.has(sp.Indexed)):
                offsets = [offset_of(variable)[axis] for variable in term.atoms(sp.Indexed)]
                moment += term * sp.Rational(sum(offsets), len(offsets))
            currents.append(generator.multiplied_out(current + generator(moment)))
        return currents

    def _in_equilibrium(self, form: Products) -> sp.Expr:
        """Return the mean of a quadratic form, divided by that of the density."""
        traces = (_trace(r.product(self._symbol(r, form), covariance), self.field) for r, covariance in self._groups)
        terms = self.terms(total(traces, self.field))
        if terms is None:
            raise ExpansionError("the jumps move variables that are correlated in equilibrium, which is not covered")
        mean = terms.get((0,) * self.dimension, self.field.number(0))
        return self.field.expression(mean) / len(self.rules.variables)

    def _symbol(self, response: Response, form: Products) -> Matrix:
        return response.quadratic_symbol(form, self._phases)

    def _quadratic(self, expression: sp.Expr) -> Products:
        return {places: weight for places, weight in products(self.generator, expression).items() if places}


def _trace(matrix: Matrix, field: Field) -> Ratio:
    return total((row[k] for k, row in enumerate(matrix)), field)
