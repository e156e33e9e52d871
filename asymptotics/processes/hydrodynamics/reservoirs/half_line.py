"""The rules near one end of a chain, and three ways to prove which state they hold."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp

from ....core.algebra.functions import Mean
from ....core.algebra.rational import factored
from ....core.algebra.zero import is_zero
from ....errors import ExpansionError
from ....language.constraints import vanishes
from ....language.rules import Jump
from ...events import Offset
from ...generator import Generator
from ..coefficients.gradient import gradient_potentials
from ..stationary.alphabet import Pattern, sites_of
from ..stationary.counts import CountMeasure, Hop
from ..stationary.exact_roots import roots_of_quadratic, simplified
from ..stationary.finite import FiniteMeasure, ProductMeasure
from ..stationary.measure import Measure
from ..stationary.moves import Move, feature_change, moves_of, reverses
from ..stationary.weights import ProductEquations, Weights, imbalance
from .shares import SHARE, in_share


class HalfLine:
    """The bulk's rules, cut off at the end on this `side`, together with the rules of the `reservoir` there.

    Beyond `depth` sites from the end, the rules are those of the infinite chain. `inward` is the sign of a current
    that enters there.
    """

    def __init__(self, measure: Measure, side: str, reservoir: Generator) -> None:
        self.measure, self.bulk, self.side, self.reservoir = measure, measure.bulk, side, reservoir
        self.inward = 1 if side == "left" else -1
        spans = [_sites_of_jump(jump) for jump in self.bulk.generator.jumps]
        spans += [sites_of([*noise.along, *noise.along.values()]) for noise in self.bulk.generator.noise]
        self.width = max((sites[-1][0] - sites[0][0] for sites in spans), default=1)
        named = [site for jump in reservoir.jumps for site in _sites_of_jump(jump)]
        named += sites_of([*(bath.on for bath in reservoir.baths), *(v for n in reservoir.noise for v in n.along)])
        self.depth = max([self.width, *map(self.distance, named)])

    def distance(self, site: Offset) -> int:
        """Return the number of a site, counted from this end, where the first is 1."""
        return site[0] if self.side == "left" else 1 - site[0]

    def site(self, distance: int) -> tuple[sp.Expr]:
        """Return the site with this number."""
        return (sp.Integer(distance) if self.side == "left" else self.bulk.rules.last + 1 - distance,)

    @cached_property
    def jumps(self) -> list[Jump]:
        """The reservoir's jumps, and each of the bulk's at every place where it touches the first `depth` sites."""
        generator, placed = self.bulk.generator, list(self.reservoir.jumps)
        for jump in generator.jumps:
            reach = max(abs(site) for (site,) in _sites_of_jump(jump))
            for site in map(self.site, range(1 - reach, self.depth + reach + 1)):
                to = {generator.at(target, site): generator.at(new, site) for target, new in jump.to.items()}
                there = replace(jump, rate=generator.at(jump.rate, site), to=to)
                if sp.S.Zero not in to and min(map(self.distance, _sites_of_jump(there))) <= self.depth:
                    placed.append(there)
        return placed

    @cached_property
    def gains(self) -> list[sp.Expr]:
        """The rate at which the reservoir adds to the total of each density."""
        gains = []
        for density in self.bulk.densities.values():
            reach = max(abs(site) for (site,) in sites_of([density]))
            sites = map(self.site, range(1 - reach, self.depth + reach + 1))
            gains.append(self.reservoir(sp.Add(*(self.reservoir.at(density, site) for site in sites))))
        return gains

    def balanced_shares(self) -> list[sp.Expr] | None:
        """Return the shares of the state with which all the rules are in detailed balance, if there is just one.

        The site at the end may have weights of its own, since it lacks a neighbour.
        """
        measure = self.measure
        if not (isinstance(measure, FiniteMeasure) and measure.is_reversible):
            return None
        fugacities = [("fugacity", k) for k in range(len(measure.units))]
        equations = ProductEquations([*(("first", letter) for letter in range(len(measure.alphabet))), *fugacities])
        moves = moves_of(self.jumps, measure.alphabet, anywhere=False)
        near = [move for move in moves if min(map(self.distance, move.sites)) <= self.depth]
        for move, reverse in reverses(near).items():
            if reverse is None:
                return None
            for exponents, ratio in self._conditions_of_balance(measure, move, reverse):
                if ratio in (0, sp.zoo) or not equations.add(exponents, ratio):
                    return None
        if any(equations.is_new({fugacity: 1}) for fugacity in fugacities):
            return None
        solution = defaultdict(lambda: sp.S.One, equations.solution())
        return [simplified(solution[fugacity] / (1 + solution[fugacity])) for fugacity in fugacities]

    def _conditions_of_balance(
        self, measure: FiniteMeasure, move: Move, reverse: Move
    ) -> Iterator[tuple[dict[tuple[str, int], int], sp.Expr]]:
        """Yield the powers of the unknowns in the ratio of a rate to its reverse, and what their product must be."""
        pairs = not isinstance(measure, ProductMeasure)
        neighbours = {site for site in move.neighbours if pairs and self.distance(site) >= 1}
        for before, after in move.in_contexts(measure.alphabet, {*reverse.context, *neighbours}):
            forward, backward = move.rate(before), reverse.rate(after)
            if forward == backward == 0:
                continue
            change = feature_change(before, after, pairs=pairs)
            exponents = {}
            for k, (charges, unit) in enumerate(zip(measure.charges, measure.units, strict=True)):
                exponents["fugacity", k] = int(sum(charges.get(f, 0) * count for f, count in change.items()) / unit)
            for site in move.sites:
                if self.distance(site) == 1:
                    exponents |= {("first", after[site]): 1, ("first", before[site]): -1}
            yield exponents, forward / (backward * measure.weights.gain(before, after)) if backward else sp.zoo

    def stationarity(self) -> list[sp.Expr] | None:
        """Return functions of `SHARE` that all vanish just where a product measure is stationary on the half-line."""
        measure = self.measure
        if len(measure.means) > 1 or not isinstance(measure, ProductMeasure | CountMeasure):
            return None
        if isinstance(measure, CountMeasure):
            try:
                parts = measure.imbalances([Hop.of(jump) for jump in self.jumps])
            except ExpansionError:
                return None
        else:
            weights = Weights({word: measure.weight(word) for word in measure.alphabet.words(1)})
            moves = moves_of(self.jumps, measure.alphabet, anywhere=False)
            parts = [imbalance(move, weights, measure.alphabet) for move in moves]
        totals: dict[Pattern, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for part in parts:
            for pattern, weight in part.items():
                # The patterns farther in cancel as in the bulk, and the constant follows since the mean is zero.
                if pattern and min(self.distance(site) for site, _ in pattern) <= self.depth:
                    totals[pattern] += weight
        numerators = (sp.numer(in_share(measure, total)) for total in totals.values())
        return [numerator for numerator in numerators if not is_zero(numerator)]

    def linear_balance(self) -> sp.Expr | None:
        """Return what vanishes with the mean gain, if that is linear in the h of a gradient process, on one site.

        Then the equations for the means of h close up to the end, whatever the correlations are.
        """
        bulk, potentials = self.bulk, gradient_potentials(self.bulk)
        if potentials is None or len(bulk.densities) > 1 or len(sites_of(potentials[0][0])) != 1:
            return None
        (potential,), (density,) = potentials[0][0], bulk.densities.values()
        h = potential.xreplace(
            {variable: bulk.variable(variable.base.name) for variable in potential.atoms(sp.Indexed)}
        )
        for site in map(self.site, range(1, self.depth + 1)):
            change = self._in_multiples(bulk.generator(bulk.generator.at(density, site)), h)
            if change is None or not (is_zero(change[0]) and is_zero(sp.Add(*change[1]))):
                return None
        gain = self._in_multiples(self.gains[0], h)
        if gain is None or len(gain[1]) != 1 or self.measure.mean(h).has(Mean):
            return None
        return sp.numer(in_share(self.measure, gain[0] + gain[1][0] * self.measure.mean(h)))

    def _in_multiples(self, expression: sp.Expr, h: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]] | None:
        """Write an expression as a constant plus multiples of h on some sites, and return those numbers."""
        generator = self.bulk.generator
        varying = [term for term in sp.Add.make_args(generator.multiplied_out(h)) if term.has(sp.Indexed)]
        product = varying[0].as_independent(sp.Indexed, as_Add=False)[1]
        multiples, rest = [], expression
        for site in sites_of([expression]):
            place = self.site(self.distance(site))
            multiple = factored(_weight_of(generator.at(product, place), expression) / _weight_of(product, h))
            multiples.append(multiple)
            rest -= multiple * generator.at(h, place)
        constant = rest.xreplace({variable: generator.states.lowest(variable) for variable in rest.atoms(sp.Indexed)})
        return (constant, multiples) if vanishes(generator.multiplied_out(rest - constant), generator.states) else None


def common_roots(functions: Sequence[sp.Expr], parameters: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Return the shares at which these functions all vanish, as far as quadratic equations give them."""
    simplest = min(functions, key=sp.count_ops)
    for trial in (1, 2, 3):  # the symbols that stand for large counts may have any value
        special = simplest.xreplace(dict.fromkeys(simplest.free_symbols - {SHARE, *parameters}, sp.S(trial)))
        if special != 0:
            break
    roots: list[sp.Expr] = []
    for factor in sp.numer(factored(special)).as_powers_dict():
        if factor.has(SHARE) and factor.is_polynomial(SHARE) and sp.degree(factor, SHARE) <= 2:
            roots += map(simplified, roots_of_quadratic(factor, SHARE))
    return [root for root in roots if all(is_zero(function.xreplace({SHARE: root})) for function in functions)]


def _weight_of(product: sp.Expr, total: sp.Expr) -> sp.Expr:
    terms = (term.as_independent(sp.Indexed, as_Add=False) for term in sp.Add.make_args(total))
    return sp.Add(*(weight for weight, other in terms if other == product))


def _sites_of_jump(jump: Jump) -> list[Offset]:
    return sites_of([jump.rate, *jump.to, *jump.to.values()])
