"""Product measures in which every variable is independent of every other, and takes infinitely many values."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cache, cached_property

import sympy as sp
from flint import acb, arb

from ....core.algebra.balls import enclose
from ....core.algebra.functions import Mean
from ....core.algebra.rational import factored
from ....core.algebra.sampling import Point
from ....core.kinds import Precise
from ....core.numerics.ball_precision import ball_precision
from ....core.printing.text import to_text
from ....errors import ExpansionError
from .bulk import Bulk
from .completeness import period_of_rules
from .measure import Averages, Measure

Constants = Mapping[sp.Expr, acb]
"""Numbers for the coordinates and the parameters."""
GUARD_BITS = 30


class Marginal(ABC):
    """The distribution of one `variable`. `parts` has what it adds to each conserved density."""

    variable: sp.Indexed
    parts: Sequence[sp.Expr]

    @abstractmethod
    def formula_for(self, function: sp.Expr) -> sp.Expr | None:
        """Return the mean of a function of the variable in the coordinates, if it has a formula."""

    @abstractmethod
    def require_normalisable(self, constants: Constants) -> None:
        """Raise `NoEquilibriumError` if the weights plainly have no finite sum."""

    @abstractmethod
    def rule(self, constants: Constants, bits: int) -> tuple[list[arb], list[arb]]:
        """Return values of the variable and weights for them, with which a sum gives an average to this precision."""

    def known_mean(self) -> tuple[sp.Expr, sp.Expr] | None:
        """Return a function whose mean is known whatever the weights are, and that mean."""
        return None


class IndependentVariables(Measure):
    """An average with no formula stands as `Mean` of a function of one variable at the site n."""

    kind = "a product measure"

    def __init__(self, bulk: Bulk, marginals: Mapping[str, Marginal]) -> None:
        self.bulk, self.marginals = bulk, marginals
        self.sublattices = period_of_rules(bulk)
        self._mean_of_one = cache(self._mean_of_one_variable)

    def mean(self, expression: sp.Expr) -> sp.Expr:
        total = self._mean(expression)
        if not total.has(Mean):
            return factored(total)
        simpler = factored(total.xreplace(self._identities))
        return factored(total) if simpler.has(Mean) else simpler

    def _mean(self, expression: sp.Expr) -> sp.Expr:
        terms = []
        for term in sp.Add.make_args(self.bulk.generator.multiplied_out(expression)):
            term = sp.expand_power_exp(term)
            means = []
            for variable in sorted(term.atoms(sp.Indexed), key=str):
                term, function = term.as_independent(variable, as_Add=False)
                if len(function.atoms(sp.Indexed)) > 1:
                    raise ExpansionError(f"{to_text(function)} is no sum of products of functions of one variable each")
                marginal = self.marginals[variable.base.name]
                means.append(self._mean_of_one(function.xreplace({variable: marginal.variable}), marginal))
            terms.append(term * sp.Mul(*means))
        return sp.Add(*terms)

    def _mean_of_one_variable(self, function: sp.Expr, marginal: Marginal) -> sp.Expr:
        formula = marginal.formula_for(function) if function != 1 else function
        return Mean(function) if formula is None else formula

    @cached_property
    def _identities(self) -> dict[sp.Expr, sp.Expr]:
        """For each variable, one average in terms of the others."""
        identities = {}
        for marginal in self.marginals.values():
            if known := marginal.known_mean():
                zero = self._mean(known[0]) - known[1]
                if averages := sorted(zero.atoms(Mean), key=sp.default_sort_key):
                    slope = sp.expand(zero).coeff(averages[-1])
                    identities[averages[-1]] = factored(averages[-1] - zero / slope)
        return identities

    def rate_of_average(self, average: sp.Expr, density: int) -> sp.Expr:
        """Return the covariance of a function of one variable with a density."""
        (function,) = average.args
        part = self._marginal_of(function).parts[density]
        return self._mean(function * part) - average * self._mean(part)

    def averages(self, coordinates: Mapping[sp.Expr, Precise], point: Point) -> Averages:
        """Return what gives an average over one site its number, by a sum that is set up when it is first needed."""
        bits = point.ctx.prec + GUARD_BITS
        with ball_precision(bits):
            constants = self._constants(coordinates, point)
            for marginal in self.marginals.values():
                marginal.require_normalisable(constants)
        rule = cache(lambda marginal: marginal.rule(constants, bits))

        @cache
        def column(base: sp.Expr) -> list[arb]:
            marginal = self._marginal_of(base)
            return [enclose(base, constants | {marginal.variable: acb(node)}).real for node in rule(marginal)[0]]

        def average(mean: sp.Expr) -> Precise:
            with ball_precision(bits):
                terms = weights = rule(self._marginal_of(mean))[1]
                for factor in sp.Mul.make_args(mean.args[0]):
                    base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
                    terms = [term * value ** int(power) for term, value in zip(terms, column(base), strict=True)]
                total, size = sum(terms, arb(0)).mid(), sum(map(abs, terms), arb(0)).mid()
                if not total.is_finite():
                    raise ExpansionError(f"the average of {to_text(mean.args[0])} is not finite")
                is_rounding = abs(total) < size * arb(2) ** (GUARD_BITS - point.ctx.prec)
                return point.ctx.zero if is_rounding else point.ctx.mpf((total / sum(weights)).mid())

        return average

    def tabulated(self, values: Mapping[sp.Expr, Precise], point: Point) -> list[tuple[list[float], list[float]]]:
        """Return, for each variable, values and their probabilities in floats, which have all its moments."""
        tables = []
        with ball_precision(80):
            constants = self._constants({symbol: values[symbol] for symbol in self.coordinates}, point)
            for marginal in self.marginals.values():
                nodes, weights = marginal.rule(constants, 60)
                total = sum(weights)
                tables.append((list(map(float, nodes)), [float(weight / total) for weight in weights]))
        return tables

    def _constants(self, coordinates: Mapping[sp.Expr, Precise], point: Point) -> dict[sp.Expr, acb]:
        constants = {symbol: acb(arb(value)) for symbol, value in coordinates.items()}
        return constants | {symbol: acb(arb(point(symbol))) for symbol in self.bulk.rules.parameters}

    def _marginal_of(self, function: sp.Expr) -> Marginal:
        (variable,) = function.atoms(sp.Indexed)
        return self.marginals[variable.base.name]


def parts_by_variable(bulk: Bulk) -> dict[str, list[sp.Expr]]:
    """Split each density into functions of one variable each, moved to the site n."""
    parts = {name: [sp.S.Zero] * len(bulk.densities) for name in bulk.species}
    for position, (name, density) in enumerate(bulk.densities.items()):
        for term in sp.Add.make_args(bulk.generator.multiplied_out(density)):
            variables = sorted(term.atoms(sp.Indexed), key=str)
            if len(variables) > 1:
                raise ExpansionError(
                    f"the density {name} couples {to_text(variables[0])} and {to_text(variables[1])}, so its Gibbs "
                    "measure is no product over the variables"
                )
            for variable in variables:
                own = bulk.variable(variable.base.name)
                parts[variable.base.name][position] += term.xreplace({variable: own})
    return parts
