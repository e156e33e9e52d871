"""Finding the weights from the exact stationary states of small rings.

Stationary weights are stationary on every ring too. So within a set of configurations that communicate, the ratios of
the ring's probabilities give equations for the weights.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import sympy as sp

from ....core.algebra import work
from ....core.algebra.field import Field
from ....core.algebra.linear import Elimination
from ....errors import ExpansionError
from ...events import Offset
from .alphabet import Alphabet, Word
from .moves import Feature, Move, feature_change
from .weights import ProductEquations, Weights, is_stationary

_ORBITS = 60  # in a set of configurations that is solved for
_SEEDS = 5_000  # configurations of one ring from which such sets are grown
MOST_LETTERS_WITH_PAIRS = 6


def stationary_weights(moves: Sequence[Move], alphabet: Alphabet, dimension: int) -> Weights:
    """Return weights that are proved to be stationary, and raise with the reason if there are none."""
    if is_stationary(Weights(), moves, alphabet):
        return Weights()
    with_pairs = dimension == 1 and len(alphabet) <= MOST_LETTERS_WITH_PAIRS
    refuted = True
    for pairs in (False, True) if with_pairs else (False,):
        weights, determined = _guess(moves, alphabet, pairs=pairs)
        if weights and is_stationary(weights, moves, alphabet):
            return weights
        refuted &= determined
    kinds = "no product measure" + (", and no measure with weights for pairs of neighbours," if with_pairs else "")
    if not refuted:
        raise ExpansionError(f"{kinds} was found to be stationary")
    parameters = any(rate.free_symbols for move in moves for rate in move.rates.values())
    raise ExpansionError(f"{kinds} is stationary" + (" for general values of the parameters" if parameters else ""))


def changes_by_moves(moves: Sequence[Move], alphabet: Alphabet, *, pairs: bool) -> list[dict[Feature, int]]:
    """Return every change of the features that some move can make."""
    found = {}
    for move in moves:
        for before, after in move.in_contexts(alphabet, move.neighbours if pairs else set()):
            if move.rate(before) != 0:
                change = feature_change(before, after, pairs=pairs)
                found[frozenset(change.items())] = change
    return list(found.values())


def all_features(alphabet: Alphabet, *, pairs: bool) -> list[Feature]:
    """List the features. Letters come before pairs and the fullest first, so that the emptiest keep the weight 1."""
    return [word for length in range(1, 2 + pairs) for word in reversed(list(alphabet.words(length)))]


def _guess(moves: Sequence[Move], alphabet: Alphabet, *, pairs: bool) -> tuple[Weights | None, bool]:
    """Return the weights that small rings allow, if any, and whether the rings leave no others."""
    order = all_features(alphabet, pairs=pairs)
    needed, equations = ProductEquations(order), ProductEquations(order)
    for change in changes_by_moves(moves, alphabet, pairs=pairs):
        needed.add(change)
    for extra in range(3):
        ring = _Ring(moves, alphabet, extra=extra, pairs=pairs)
        for orbits in ring.closed_sets():
            if equations.rank >= needed.rank:
                break
            changes = [ring.feature_change(orbits[0], orbit) for orbit in orbits]
            if not any(map(equations.is_new, changes)):
                continue
            chances = ring.stationary_state(orbits)
            if chances is None:
                return None, True
            for change, chance in zip(changes, chances, strict=True):
                if not equations.add(change, chance / chances[0]):
                    return None, True
    return Weights(equations.solution()), equations.rank >= needed.rank


class _Ring:
    """A ring on which no move meets its own image. A lattice of more dimensions is wound on to it as a helix."""

    def __init__(self, moves: Sequence[Move], alphabet: Alphabet, *, extra: int, pairs: bool) -> None:
        self.moves, self.alphabet, self.pairs = moves, alphabet, pairs
        windows = [[*move.sites, *move.context, *(move.neighbours if pairs else ())] for move in moves]
        self.strides, self.length = [], 1
        for axis in range(len(moves[0].sites[0])):
            self.strides.append(self.length)
            self.length *= 1 + max(a[axis] - b[axis] for window in windows for a in window for b in window)
        self.length += extra

    def closed_sets(self) -> Iterator[list[Word]]:
        """Yield small sets of configurations that the moves do not leave, with one for each orbit under rotation."""
        seen: set[Word] = set()
        for seed in map(_first_rotation, itertools.islice(self._configurations(), _SEEDS)):
            if seed in seen:
                continue
            orbits = [seed]
            for orbit in orbits:
                orbits += [target for target in self._exits(orbit) if target not in orbits]
                if len(orbits) > _ORBITS:
                    break
            else:
                yield orbits
            seen.update(orbits)

    def stationary_state(self, orbits: Sequence[Word]) -> list[sp.Expr] | None:
        """Return the probability of one configuration in each orbit, up to a factor, or None if one is transient."""
        exits = {orbit: self._exits(orbit) for orbit in orbits}
        field = Field(rate for targets in exits.values() for rate in targets.values())
        rows: dict[Word, dict[Word, sp.Expr]] = {orbit: {} for orbit in orbits}
        for orbit, targets in exits.items():
            rows[orbit][orbit] = -sp.Add(*targets.values())
            for target, rate in targets.items():
                rows[target][orbit] = rate
        exact = {orbit: {k: field.element(rate) for k, rate in row.items() if rate != 0} for orbit, row in rows.items()}
        vectors = Elimination(field, exact, orbits).null_vectors()
        if len(vectors) != 1 or len(vectors[0]) < len(orbits):
            return None
        return [field.expression(vectors[0][orbit]) / len(set(_rotations(orbit))) for orbit in orbits]

    def feature_change(self, first: Word, second: Word) -> dict[Feature, int]:
        """Return how many more of each feature the second configuration has."""
        change: dict[Feature, int] = defaultdict(int)
        for sign, word in ((-1, first), (1, second)):
            for site, letter in enumerate(word):
                change[letter,] += sign
                if self.pairs:
                    change[word[site - 1], letter] += sign
        return change

    def _configurations(self) -> Iterator[Word]:
        """Yield the configurations, the emptiest first."""
        for count in range(1, self.length + 1):
            for letters in sorted(itertools.product(range(1, len(self.alphabet)), repeat=count), key=sum):
                for places in itertools.combinations(range(1, self.length), count - 1):
                    filled = dict(zip((0, *places), letters, strict=True))
                    yield tuple(filled.get(site, 0) for site in range(self.length))

    def _exits(self, word: Word) -> dict[Word, sp.Expr]:
        """Return the total rate from a configuration into each other orbit."""
        work.spend(2 * self.length * len(self.moves))
        exits: dict[Word, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for move, origin in itertools.product(self.moves, range(self.length)):
            if word[origin] != move.before[0]:
                continue
            places = [self._place(site, origin) for site in move.sites]
            rate = move.rates.get(tuple(word[self._place(site, origin)] for site in move.context))
            if rate is not None and tuple(word[place] for place in places) == move.before:
                new = dict(zip(places, move.after, strict=True))
                exits[_first_rotation(tuple(new.get(place, letter) for place, letter in enumerate(word)))] += rate
        exits.pop(word, None)
        return exits

    def _place(self, site: Offset, origin: int) -> int:
        return (origin + sum(step * stride for step, stride in zip(site, self.strides, strict=True))) % self.length


def _rotations(word: Word) -> Iterator[Word]:
    return (word[k:] + word[:k] for k in range(len(word)))


def _first_rotation(word: Word) -> Word:
    return min(_rotations(word))
