"""Stationary product measures of counts that have no capacity, as in a zero-range process.

The weights w(k) are guessed from the rate of one hop. The proof is by cases: each small value of a count is one, and
a symbol stands for all the values past the numbers in the rules.
"""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import acb, arb

from ....core.algebra import work
from ....core.algebra.balls import enclose
from ....core.algebra.functions import Mean
from ....core.algebra.rational import factored
from ....core.algebra.sampling import Point
from ....core.algebra.signs import with_signum
from ....core.algebra.zero import is_zero
from ....core.kinds import Precise
from ....core.printing.text import to_text
from ....errors import ExpansionError
from ....language.constraints import settled_from, vanishes
from ....language.rules import Jump
from ...events import Offset, offset_of, shifted
from ..count_distributions import NAMED, CountDistribution, distribution_with, weight_ratios
from .alphabet import Alphabet, Pattern, Word, difference, in_patterns, sites_of
from .bulk import Bulk
from .completeness import first_missing, missing_density
from .marginals import Constants, IndependentVariables, Marginal, parts_by_variable
from .measure import Averages, Factor, NoEquilibriumError, common_unit, weight_function
from .moves import Feature

_TERMS = 40_000  # of a sum over a count
_GUESSES = 16


@dataclass(frozen=True)
class Hop:
    """A jump that adds a whole number to each of some counts."""

    rate: sp.Expr
    change: Mapping[sp.Indexed, int]

    @classmethod
    def of(cls, jump: Jump) -> "Hop":
        """Return a jump as a hop, and raise if it is none."""
        change = {target: sp.expand(new - target) for target, new in jump.to.items()}
        if not all(step.is_Integer for step in change.values()):
            raise ExpansionError(
                "a stationary measure of counts with no capacity is found only if each jump adds whole numbers to "
                "them, or swaps them at a rate that the swap does not change"
            )
        return cls(jump.rate, {target: int(step) for target, step in change.items() if step})


def count_measure(bulk: Bulk) -> "CountMeasure":
    """Find the stationary measures, and prove them."""
    jumps = [jump for jump in bulk.generator.jumps if not _is_even_swap(jump, bulk)]
    hops = [Hop.of(jump) for jump in jumps]
    guesses = []
    for count in map(bulk.variable, bulk.species):
        guesses.append(list(dict.fromkeys(weight_ratios(jumps, count))) or [count])
    for ratios in itertools.islice(itertools.product(*guesses), _GUESSES):
        measure = CountMeasure(bulk, hops, dict(zip(bulk.species, ratios, strict=True)))
        if measure.has_positive_weights() and measure.is_stationary():
            measure.require_all_densities()
            return measure
    raise ExpansionError(
        "no product measure was found to be stationary. If the rates keep a count below some number, give that as "
        "its `capacity`."
    )


class CountMarginal(Marginal):
    """The weights `fugacity`ᵏ w(k), with w(k − 1)/w(k) = `ratio`. `distribution` is their family, if it has a name."""

    def __init__(
        self,
        count: sp.Indexed,
        parts: Sequence[sp.Expr],
        *,
        ratio: sp.Expr,
        fugacity: sp.Expr,
        distribution: CountDistribution | None,
    ) -> None:
        self.variable, self.parts = count, parts
        self.ratio, self.fugacity, self.distribution = ratio, fugacity, distribution

    def formula_for(self, function: sp.Expr) -> sp.Expr | None:
        if self.distribution:
            mean = self.fugacity / (1 - self.fugacity / self.distribution.shape)
            with suppress(ExpansionError):
                return factored(self.distribution.mean_of(function, self.variable).xreplace({self.variable: mean}))
        return None

    def known_mean(self) -> tuple[sp.Expr, sp.Expr] | None:
        if self.ratio.xreplace({self.variable: sp.S.Zero}) != 0:
            return None
        return self.ratio, self.fugacity  # since g(k) w(k) = w(k − 1)

    def require_normalisable(self, constants: Constants) -> None:
        shape = self.distribution.shape if self.distribution else sp.oo
        if shape is not sp.oo and not enclose(self.fugacity - shape, constants).real < 0:
            raise NoEquilibriumError(f"the weights of {self.variable.base.name} have no finite sum")

    def rule(self, constants: Constants, bits: int) -> tuple[list[arb], list[arb]]:
        fugacity, weights, total = enclose(self.fugacity, constants).real, [arb(1)], arb(1)
        tolerance = arb(2) ** -bits
        for k in range(1, _TERMS):
            step = fugacity / enclose(self.ratio, {**constants, self.variable: acb(k)}).real
            weights.append((weights[-1] * step).mid())
            total += weights[-1]
            if step < 1 and weights[-1] * k**8 < tolerance * total * (1 - step):
                return [arb(value) for value in range(k + 1)], weights
        raise NoEquilibriumError(
            f"the sum over the weights of {self.variable.base.name} does not settle in {_TERMS:,} terms, as at a "
            "density at which the particles condense"
        )


class CountMeasure(IndependentVariables):
    """`ratios` has, for each count, g(k) = w(k − 1)/w(k) for k ≥ 1."""

    marginals: Mapping[str, CountMarginal]

    def __init__(self, bulk: Bulk, hops: Sequence[Hop], ratios: Mapping[str, sp.Expr]) -> None:
        self.hops, self.ratios = hops, ratios
        self.coordinates = self.fugacities = bulk.one_symbol_each("z", "y", positive=True)
        parts = parts_by_variable(bulk)
        self.charges: list[dict[Feature, sp.Expr]] = [
            {(number,): factored(parts[name][k] / bulk.variable(name)) for number, name in enumerate(bulk.species)}
            for k in range(len(bulk.densities))
        ]
        self.units = [
            common_unit(table.values(), name) for name, table in zip(bulk.densities, self.charges, strict=True)
        ]
        marginals = {}
        for number, name in enumerate(bulk.species):
            count, powers = bulk.variable(name), zip(self.fugacities, self.charges, self.units, strict=True)
            marginals[name] = CountMarginal(
                count,
                parts[name],
                ratio=ratios[name],
                fugacity=sp.Mul(*(z ** (table[number,] / unit) for z, table, unit in powers)),
                distribution=distribution_with(ratios[name], count, bulk.states),
            )
        super().__init__(bulk, marginals)

    def has_positive_weights(self) -> bool:
        """Return whether each ratio is finite and not zero in every case."""
        for name, ratio in self.ratios.items():
            count = self.bulk.variable(name)
            start = 1 + settled_from(ratio, count)
            for value in (*range(1, start), start + sp.Dummy(integer=True, nonnegative=True)):
                there = with_signum(ratio.xreplace({count: sp.S(value)}))
                if there.has(sp.zoo, sp.nan) or is_zero(there):
                    return False
        return True

    def is_stationary(self) -> bool:
        """Prove or refute that (inflow − outflow)/μ is a difference h − (h shifted)."""
        remainder: dict[Pattern, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for part in self.imbalances(self.hops):
            for pattern, weight in part.items():
                moved = tuple((difference(site, pattern[0][0]), letter) for site, letter in pattern)
                renamed: dict[sp.Expr, sp.Expr] = {}
                for (old, _), (new, _) in zip(pattern, moved, strict=True):
                    renamed |= {_excess(name, old): _excess(name, new) for name in self.bulk.species}
                remainder[moved] += weight.xreplace(renamed)
        return all(map(is_zero, remainder.values()))

    def imbalances(
        self, hops: Sequence[Hop], fugacities: Mapping[sp.Expr, sp.Expr] | None = None
    ) -> list[dict[Pattern, sp.Expr]]:
        """Return each hop's part of (inflow − outflow)/μ. The fugacities matter only to hops that change a total."""
        whole = sp.Tuple(*(hop.rate for hop in hops), *self.ratios.values())
        settled = max([1, *(settled_from(whole, count) for count in whole.atoms(sp.Indexed))])
        last = settled + max(abs(step) for hop in hops for step in hop.change.values())
        species = self.bulk.species
        cases = Alphabet(species, list(itertools.product(map(sp.Integer, range(last + 1)), repeat=len(species))))
        found = []
        for hop in hops:
            sites, table = sites_of([hop.rate, *hop.change]), dict[Word, sp.Expr]()
            variables = sp.Tuple(hop.rate, *hop.change).atoms(sp.Indexed)
            for word in cases.words(len(sites)):
                work.spend(20 * work.SYMPY_NODE)
                state = {}
                for variable in variables:
                    value = cases.value(variable, word[sites.index(offset_of(variable))])
                    state[variable] = (
                        value if value < last else value - 1 + _excess(variable.base.name, offset_of(variable))
                    )
                imbalance = self._inflow(hop, state).xreplace(fugacities or {}) - hop.rate.xreplace(state)
                table[word] = with_signum(imbalance)
            found.append(in_patterns(table, sites, len(cases)))
        return found

    def _inflow(self, hop: Hop, state: Mapping[sp.Indexed, sp.Expr]) -> sp.Expr:
        """Return the flow of probability into a state by this hop, divided by the state's own probability."""
        before = {count: value - hop.change.get(count, 0) for count, value in state.items()}
        if any(value.is_negative for value in before.values()):
            return sp.S.Zero
        odds = sp.S.One
        for count, step in hop.change.items():
            lower = before[count] if step > 0 else state[count]
            odds *= self._weight_lost(count, lower, abs(step)) ** (1 if step > 0 else -1)
        return hop.rate.xreplace(before) * odds

    def _weight_lost(self, count: sp.Indexed, value: sp.Expr, added: int) -> sp.Expr:
        """Return the weight of this many particles, divided by the weight of more."""
        marginal = self.marginals[count.base.name]
        ratios = (marginal.ratio.xreplace({marginal.variable: value + k}) for k in range(1, added + 1))
        return sp.Mul(*ratios) / marginal.fugacity**added

    def require_all_densities(self) -> None:
        """Raise unless the densities are a basis of the conserved combinations of the counts."""
        species = self.bulk.species
        rows = [
            [sum(step for v, step in hop.change.items() if v.base.name == name) for name in species]
            for hop in self.hops
        ]
        kernel = sp.Matrix([*rows, [0] * len(species)]).nullspace()
        conserved: list[dict[Feature, sp.Expr]] = [
            {(number,): weight for number, weight in enumerate(vector)} for vector in kernel
        ]
        if missing := first_missing(list(self.bulk.densities), self.charges, conserved):
            terms = (weight * self.bulk.variable(species[number]) for (number,), weight in missing.items())
            raise ExpansionError(missing_density(sp.Add(*terms)))

    @cached_property
    def is_reversible(self) -> bool:
        # Each hop is written from the state in which its particles are in neither place.
        flows: dict[frozenset[tuple[sp.Indexed, int]], sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for hop in self.hops:
            back = [-step for step in min(map(offset_of, hop.change))]
            change = {shifted(count, self.bulk.indices, back): step for count, step in hop.change.items()}
            leaving = {count: -step for count, step in change.items() if step < 0}
            flow = shifted(hop.rate, self.bulk.indices, back).xreplace({k: k + m for k, m in leaving.items()})
            flows[frozenset(change.items())] += flow / sp.Mul(*(self._weight_lost(k, k, m) for k, m in leaving.items()))
        reverse = {key: flows.get(frozenset((count, -step) for count, step in key), 0) for key in flows}
        return all(vanishes(flow - reverse[key], self.bulk.states) for key, flow in flows.items())

    @cached_property
    def warnings(self) -> list[str]:  # type: ignore[override]
        found = []
        for name, marginal in self.marginals.items():
            named = self.bulk.states.counts[name]
            if named and marginal.distribution != NAMED[named]:
                true = f"a {marginal.distribution.name} distribution" if marginal.distribution else "another"
                found.append(wrong_distribution(name, named, true))
        return found

    def rate_of(self, quantity: sp.Expr, density: int) -> sp.Expr:
        if isinstance(quantity, Mean):
            return self.rate_of_average(quantity, density)
        return self.units[density] * quantity if quantity == self.fugacities[density] else sp.S.Zero

    def with_multiplier(self, density: int, multiplier: sp.Expr) -> sp.Expr:
        return self.fugacities[density] - sp.exp(-self.units[density] * multiplier)

    def numbers(self, potentials: Sequence[Precise], point: Point) -> tuple[dict[sp.Expr, Precise], Averages | None]:
        parts = zip(self.fugacities, self.units, potentials, strict=True)
        coordinates = {z: point.ctx.exp(point(unit) * potential) for z, unit, potential in parts}
        return coordinates, self.averages(coordinates, point)

    def starting_potentials(self, point: Point) -> list[Precise]:
        # The weights have a finite sum where the fugacity lies below the limit of the ratios.
        far = [point(m.ratio.xreplace({m.variable: sp.Integer(1000)})).real for m in self.marginals.values()]
        if min(far) <= 0:
            raise NoEquilibriumError("the weights of a count are not positive")
        logarithm = point.ctx.log(min(*far, 1) / 2)
        return [logarithm / point(unit) for unit in self.units]

    def description(self) -> list[Factor]:
        factors = []
        for name, marginal in self.marginals.items():
            w = weight_function(self.bulk.free_name(*(stem + f"_{name}" * (len(self.marginals) > 1) for stem in "wW")))
            count = marginal.variable
            reason = f"The weights of {to_text(count)} = 0, 1, 2, … on a site."
            if marginal.distribution:
                reason += f" That is a {marginal.distribution.name} distribution."
            factors.append(Factor(w(count) / w(count - 1), marginal.fugacity / marginal.ratio, reason))
        return factors


def wrong_distribution(name: str, named: str, true: str) -> str:
    """Return the warning for a count whose named distribution is not the stationary one."""
    return (
        f"the file gives {name} a {NAMED[named].name} distribution, which is not stationary: the rules keep {true}. "
        f'Mean field uses the named one. Write counts = ["{name}"] to leave it to the rules.'
    )


def _excess(name: str, site: Offset) -> sp.Symbol:
    """Return the symbol for how far a count lies beyond its last small value."""
    return sp.Symbol(f"{name} at {site}", integer=True, positive=True)


def _is_even_swap(jump: Jump, bulk: Bulk) -> bool:
    """Return whether a jump only exchanges like counts, at the same rate both ways. That keeps any product measure."""
    exchanges = all(jump.to.get(new) == old and new.base == old.base for old, new in jump.to.items())
    return exchanges and vanishes(jump.rate.xreplace(jump.to) - jump.rate, bulk.states)
