"""Stationary measures with finitely many states on a site: a product, or on a chain a Markov chain."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import sympy as sp

from ....core.algebra.numeric import evaluate
from ....core.algebra.rational import RationalFunctions, factored, total
from ....core.algebra.sampling import Point
from ....core.kinds import Precise
from ....core.printing.text import to_text
from ....errors import ExpansionError
from ...events import Offset
from .alphabet import Alphabet, Word, difference, sites_of
from .bulk import Bulk
from .completeness import count_sublattices, require_all_densities
from .exact_roots import vanishing_factor
from .matrices import adjugate_and_determinant
from .measure import Averages, Factor, Measure, common_unit, weight_function
from .moves import Feature, Move, moves_of
from .small_rings import stationary_weights
from .weights import Weights, is_reversible


def finite_measure(bulk: Bulk) -> "FiniteMeasure":
    """Find the stationary measures, and prove them."""
    alphabet = Alphabet.of(bulk.species, bulk.states)
    moves = moves_of(bulk.generator.jumps, alphabet)
    if not moves:
        raise ExpansionError("no jump changes anything")
    charges = [_charges(name, density, alphabet) for name, density in bulk.densities.items()]
    weights = stationary_weights(moves, alphabet, len(bulk.indices))
    require_all_densities(bulk, alphabet, moves, charges)
    with_pairs = weights.has_pairs or any(len(feature) == 2 for table in charges for feature in table)
    return (MarkovMeasure if with_pairs else ProductMeasure)(bulk, alphabet, moves, weights, charges)


class FiniteMeasure(Measure):
    """`charges` has, for each density, what each letter and each pair of neighbours adds to its total.

    A density's fugacity is exp(unit × chemical potential), and its `unit` makes every power of it whole.
    """

    def __init__(
        self,
        bulk: Bulk,
        alphabet: Alphabet,
        moves: Sequence[Move],
        weights: Weights,
        charges: Sequence[Mapping[Feature, sp.Expr]],
    ) -> None:
        self.bulk, self.alphabet, self.moves, self.weights, self.charges = bulk, alphabet, moves, weights, charges
        self.units = [common_unit(table.values(), name) for name, table in zip(bulk.densities, charges, strict=True)]
        self.fugacities = bulk.one_symbol_each("z", "y", positive=True)
        self.coordinates = self.fugacities
        self.sublattices = count_sublattices(bulk, alphabet, moves)

    @property
    @abstractmethod
    def chances(self) -> list[sp.Expr]:
        """The probability of each letter."""

    @property
    @abstractmethod
    def steps(self) -> sp.Matrix:
        """The probability of each letter, in the columns, given the one on the site before it."""

    @abstractmethod
    def chance_of(self, word: Word, sites: Sequence[Offset]) -> sp.Expr:
        """Return the probability of a word on these sites."""

    def weight(self, feature: Feature) -> sp.Expr:
        """Return the weight of a letter or of a pair, with the fugacities."""
        parts = zip(self.fugacities, self.charges, self.units, strict=True)
        return self.weights[feature] * sp.Mul(*(z ** (table.get(feature, 0) / unit) for z, table, unit in parts))

    def mean(self, expression: sp.Expr) -> sp.Expr:
        by_sites: dict[tuple[Offset, ...], sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(self.bulk.generator.multiplied_out(expression)):
            by_sites[tuple(sites_of([term]))] += term
        field = RationalFunctions()
        parts = []
        for sites, part in by_sites.items():
            for word, (value,) in self.alphabet.tabulate([part], sites).items():
                parts.append(field.element(value) * field.element(self.chance_of(word, sites)))
        return field.expression(total(parts, field))

    def starting_potentials(self, point: Point) -> list[Precise]:
        return [point.ctx.zero for _ in self.fugacities]

    @cached_property
    def is_reversible(self) -> bool:
        return is_reversible(self.weights, self.moves, self.alphabet)

    def values_of(self, density: int) -> list[sp.Expr]:
        """Return a density's value where every site has the same letter, for each letter."""
        expression = list(self.bulk.densities.values())[density]
        variables = expression.atoms(sp.Indexed)
        letters = range(len(self.alphabet))
        return [expression.xreplace({v: self.alphabet.value(v, letter) for v in variables}) for letter in letters]

    def _fugacities_at(self, potentials: Sequence[Precise], point: Point) -> dict[sp.Expr, Precise]:
        parts = zip(self.fugacities, self.units, potentials, strict=True)
        return {z: point.ctx.exp(point(unit) * potential) for z, unit, potential in parts}

    def _site_factors(self) -> list[Factor]:
        w = weight_function(self.bulk.free_name("w", "W"))
        reason = f"The weight of a site with these values of {', '.join(self.alphabet.species)}."
        letters = enumerate(self.alphabet.letters)
        return [Factor(w(*values), self.weight((letter,)), reason) for letter, values in letters]


class ProductMeasure(FiniteMeasure):
    """The sites are independent."""

    kind = "a product measure"

    @cached_property
    def chances(self) -> list[sp.Expr]:
        weights = [self.weight((letter,)) for letter in range(len(self.alphabet))]
        return [factored(weight / sp.Add(*weights)) for weight in weights]

    @cached_property
    def steps(self) -> sp.Matrix:
        return sp.Matrix([self.chances] * len(self.chances))

    def chance_of(self, word: Word, sites: Sequence[Offset]) -> sp.Expr:
        return sp.Mul(*(self.chances[letter] for letter in word))

    def rate_of(self, quantity: sp.Expr, density: int) -> sp.Expr:
        return self.units[density] * quantity if quantity == self.fugacities[density] else sp.S.Zero

    def with_multiplier(self, density: int, multiplier: sp.Expr) -> sp.Expr:
        return self.fugacities[density] - sp.exp(-self.units[density] * multiplier)

    def numbers(self, potentials: Sequence[Precise], point: Point) -> tuple[dict[sp.Expr, Precise], Averages | None]:
        return self._fugacities_at(potentials, point), None

    def description(self) -> list[Factor]:
        return self._site_factors()


class MarkovMeasure(FiniteMeasure):
    """Neighbours interact, so the letters along the chain are a Markov chain, which the transfer matrix gives.

    Its largest eigenvalue is a coordinate. Where it determines a fugacity rationally, it takes that one's place.
    """

    kind = "a measure with weights for pairs of neighbours"

    @cached_property
    def transfer(self) -> sp.Matrix:
        """The transfer matrix, in the fugacities."""
        size = len(self.alphabet)
        return sp.Matrix(size, size, lambda a, b: self.weight((int(a), int(b))) * self.weight((int(b),)))

    def __init__(
        self,
        bulk: Bulk,
        alphabet: Alphabet,
        moves: Sequence[Move],
        weights: Weights,
        charges: Sequence[Mapping[Feature, sp.Expr]],
    ) -> None:
        super().__init__(bulk, alphabet, moves, weights, charges)
        self.eigenvalue = sp.Symbol(bulk.free_name("Lambda", "K"), positive=True)
        self._adjugate, determinant = adjugate_and_determinant(self.eigenvalue * sp.eye(len(alphabet)) - self.transfer)
        self._characteristic = self._equation_of_largest_eigenvalue(sp.numer(determinant))
        self._eliminated: dict[sp.Expr, sp.Expr] = {}
        for z in self.fugacities:
            if not self._eliminated and sp.degree(self._characteristic, z) == 1:
                slope, constant = sp.Poly(self._characteristic, z).all_coeffs()
                self._eliminated[z] = factored(-constant / slope)
        self.coordinates = [*(z for z in self.fugacities if z not in self._eliminated), self.eigenvalue]
        self.relations = [] if self._eliminated else [self._characteristic]
        self._powers = [sp.eye(len(alphabet))]

    def _equation_of_largest_eigenvalue(self, polynomial: sp.Expr) -> sp.Expr:
        """Return the irreducible factor of the characteristic polynomial of which it is a root."""
        point = self.bulk.typical_point()
        values, _ = self.numbers([point.ctx.mpf(k + 1) / 7 for k in range(len(self.fugacities))], point)
        known = {**point.values, **values}
        factor = vanishing_factor(
            polynomial, [self.eigenvalue], lambda term: evaluate(term, known, point.ctx, point.draw)
        )
        return sp.expand(factor)

    def mean(self, expression: sp.Expr) -> sp.Expr:
        average = super().mean(expression)
        # Where the eigenvalue is tied to the fugacities by its equation, that may be what makes an average vanish.
        if self.relations and sp.prem(sp.numer(average), self._characteristic, self.eigenvalue) == 0:
            return sp.S.Zero
        return average

    def _in_coordinates(self, expression: sp.Expr) -> sp.Expr:
        return factored(expression.xreplace(self._eliminated))

    @cached_property
    def _eigenvectors(self) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """The left and the right one. They are a row and a column of the adjugate."""
        letters = range(len(self.alphabet))
        left = [self._in_coordinates(self._adjugate[0, letter]) for letter in letters]
        right = [self._in_coordinates(self._adjugate[letter, 0]) for letter in letters]
        return left, right

    @cached_property
    def chances(self) -> list[sp.Expr]:
        products = [left * right for left, right in zip(*self._eigenvectors, strict=True)]
        return [factored(product / sp.Add(*products)) for product in products]

    @cached_property
    def steps(self) -> sp.Matrix:
        right, size = self._eigenvectors[1], len(self.alphabet)
        unreduced = sp.Matrix(size, size, lambda a, b: self.transfer[a, b] * right[b] / (self.eigenvalue * right[a]))
        return unreduced.applyfunc(self._in_coordinates)

    def chance_of(self, word: Word, sites: Sequence[Offset]) -> sp.Expr:
        chance = self.chances[word[0]] if word else sp.S.One
        for k in range(1, len(word)):
            (gap,) = difference(sites[k], sites[k - 1])
            while len(self._powers) <= gap:
                self._powers.append((self._powers[-1] * self.steps).applyfunc(factored))
            chance *= self._powers[gap][word[k - 1], word[k]]
        return chance

    def rate_of(self, quantity: sp.Expr, density: int) -> sp.Expr:
        z, unit = self.fugacities[density], self.units[density]
        if quantity != self.eigenvalue:
            return unit * z if quantity == z else sp.S.Zero
        return self._in_coordinates(-unit * z * self._characteristic.diff(z) / self._characteristic.diff(quantity))

    def with_multiplier(self, density: int, multiplier: sp.Expr) -> sp.Expr:
        return self._in_coordinates(self.fugacities[density]) - sp.exp(-self.units[density] * multiplier)

    def numbers(self, potentials: Sequence[Precise], point: Point) -> tuple[dict[sp.Expr, Precise], Averages | None]:
        ctx, values = point.ctx, self._fugacities_at(potentials, point)
        known = {**point.values, **values}
        rows = [[evaluate(entry, known, ctx, point.draw) for entry in row] for row in self.transfer.tolist()]
        values[self.eigenvalue] = max(map(ctx.re, ctx.eig(ctx.matrix(rows), right=False)))
        return values, None

    def description(self) -> list[Factor]:
        b, letters = weight_function(self.bulk.free_name("b", "B")), self.alphabet.letters
        factors = self._site_factors()
        for first, second in self.alphabet.words(2):
            if (weight := self.weight((first, second))) != 1:
                reason = "The weight of two neighbours with these values. A pair that is not listed has the weight 1."
                factors.append(Factor(b(*letters[first], *letters[second]), weight, reason))
        reason = f"{self.eigenvalue} is the largest root of this, the largest eigenvalue of the transfer matrix."
        return [*factors, Factor(self._characteristic, sp.S.Zero, reason)]


def _charges(name: str, density: sp.Expr, alphabet: Alphabet) -> dict[Feature, sp.Expr]:
    """Return what each letter and each pair of neighbours adds to a density's total, beyond an empty lattice's."""
    sites = sites_of([density])
    if len(sites) > 1 and [difference(site, sites[0]) for site in sites] != [(0,), (1,)]:
        raise ExpansionError(
            f"the density {name} = {to_text(density)} must lie on one site, or on two neighbours of a chain"
        )
    table = defaultdict(lambda: (sp.S.Zero,), alphabet.tabulate([density], sites))
    empty = table[(0,) * len(sites)][0]
    value = {word: sp.expand(table[word][0] - empty) for word in alphabet.words(len(sites))}
    if len(sites) == 1:
        return value
    charges: dict[Feature, sp.Expr] = {(a,): value[a, 0] + value[0, a] for a in range(len(alphabet))}
    for a, b in alphabet.words(2):
        if (interaction := value[a, b] - value[a, 0] - value[0, b]) != 0:
            charges[a, b] = interaction
    return charges
