"""Weights for letters and for pairs of neighbours, and the proof that a set of moves keeps them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, TypeVar

import sympy as sp

from ....core.algebra.rational import factored
from ....core.algebra.zero import is_zero
from ...events import Offset
from .alphabet import Alphabet, Pattern, Word, at_the_origin, in_patterns
from .moves import Configuration, Feature, Move, feature_change, reverses

Unknown = TypeVar("Unknown", bound=Hashable)


@dataclass(frozen=True)
class Weights:
    """A configuration's weight is the product of the `factors` of its features. One that is not listed is 1."""

    factors: Mapping[Feature, sp.Expr] = field(default_factory=dict)

    def __getitem__(self, feature: Feature) -> sp.Expr:
        return self.factors.get(feature, sp.S.One)

    @property
    def has_pairs(self) -> bool:
        """Whether neighbours interact. Otherwise the measure is a product."""
        return any(len(feature) == 2 for feature in self.factors)

    def gain(self, before: Configuration, after: Configuration) -> sp.Expr:
        """Return the weight after a move, divided by the weight before it."""
        if not self.factors:
            return sp.S.One
        change = feature_change(before, after, pairs=self.has_pairs)
        return sp.Mul(*(self[feature] ** count for feature, count in change.items()))

    def surroundings(self, move: Move) -> set[Offset]:
        """Return the sites, besides those that change, on which a move's gain depends."""
        return move.neighbours if self.has_pairs else set()


def imbalance(move: Move, weights: Weights, alphabet: Alphabet) -> dict[Pattern, sp.Expr]:
    """Return one move's part of (inflow − outflow)/μ."""
    sites = sorted({*move.sites, *move.context, *weights.surroundings(move)})
    table: dict[Word, sp.Expr] = {}
    for before, after in move.in_contexts(alphabet, weights.surroundings(move)):
        if (rate := move.rate(before)) != 0:
            table[tuple(before[site] for site in sites)] = -rate
            table[tuple(after[site] for site in sites)] = rate / weights.gain(before, after)
    return in_patterns(table, sites, len(alphabet))


def up_to_differences(parts: Iterable[Mapping[Pattern, sp.Expr]]) -> dict[Pattern, sp.Expr]:
    """Add up local functions with each pattern moved to the origin. The result is zero just for a difference."""
    terms: dict[Pattern, list[sp.Expr]] = defaultdict(list)
    for part in parts:
        for pattern, weight in part.items():
            terms[at_the_origin(pattern)].append(weight)
    return {pattern: sp.Add(*weights) for pattern, weights in terms.items()}


def is_stationary(weights: Weights, moves: Sequence[Move], alphabet: Alphabet) -> bool:
    """Prove or refute that (inflow − outflow)/μ is a difference h − (h shifted)."""
    remainder = up_to_differences(imbalance(move, weights, alphabet) for move in moves)
    return all(map(is_zero, set(remainder.values())))


def is_reversible(weights: Weights, moves: Sequence[Move], alphabet: Alphabet) -> bool:
    """Prove or refute detailed balance."""
    excesses = set()
    for move, reverse in reverses(moves).items():
        if reverse is None:
            return False
        for before, after in move.in_contexts(alphabet, {*reverse.context, *weights.surroundings(move)}):
            excesses.add(move.rate(before) - reverse.rate(after) * weights.gain(before, after))
    return all(map(is_zero, excesses))


class ProductEquations(Generic[Unknown]):
    """Equations Π xᵉ = value for positive unknowns x, which are linear in the logarithms.

    An unknown that comes earlier in the `order` is solved for first. Those that stay free are set to 1.
    """

    def __init__(self, order: Sequence[Unknown]) -> None:
        self._places = {unknown: place for place, unknown in enumerate(order)}
        self._rows: dict[Unknown, tuple[dict[Unknown, Fraction], sp.Expr]] = {}

    @property
    def rank(self) -> int:
        """The number of independent equations so far."""
        return len(self._rows)

    def is_new(self, exponents: Mapping[Unknown, int | Fraction]) -> bool:
        """Return whether the equations so far leave this product open."""
        return bool(self._reduced(exponents, sp.S.One)[0])

    def add(self, exponents: Mapping[Unknown, int | Fraction], value: sp.Expr = sp.S.One) -> bool:
        """Add an equation, and return False if it contradicts the others."""
        row, value = self._reduced(exponents, value)
        if not row:
            return is_zero(value - 1)
        pivot = min(row, key=self._places.__getitem__)
        lead = row[pivot]
        self._rows[pivot] = {unknown: power / lead for unknown, power in row.items()}, factored(value) ** sp.S(1 / lead)
        return True

    def solution(self) -> dict[Unknown, sp.Expr]:
        """Return the unknowns that are not 1."""
        found: dict[Unknown, sp.Expr] = {}
        for pivot in sorted(self._rows, key=self._places.__getitem__, reverse=True):
            row, value = self._rows[pivot]
            known = (found[unknown] ** sp.S(power) for unknown, power in row.items() if unknown in found)
            found[pivot] = factored(value / sp.Mul(*known))
        return {unknown: value for unknown, value in found.items() if not is_zero(value - 1)}

    def _reduced(
        self, exponents: Mapping[Unknown, int | Fraction], value: sp.Expr
    ) -> tuple[dict[Unknown, Fraction], sp.Expr]:
        row = {unknown: Fraction(power) for unknown, power in exponents.items() if power}
        while pivots := row.keys() & self._rows.keys():
            pivot = min(pivots, key=self._places.__getitem__)
            (other, other_value), multiple = self._rows[pivot], row[pivot]
            for unknown, power in other.items():
                row[unknown] = row.get(unknown, 0) - multiple * power
            row = {unknown: power for unknown, power in row.items() if power}
            value /= other_value ** sp.S(multiple)
        return row, value
