"""The jumps of a process with finitely many states on a site, as moves from one word to another."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ....core.algebra.rational import factored
from ....core.algebra.zero import is_zero
from ....errors import ExpansionError
from ....language.rules import Jump
from ...events import Offset, offset_of
from .alphabet import Alphabet, Word, difference, sites_of

Configuration = Mapping[Offset, int]
"""The letters on some sites."""
Feature = tuple[int, ...]
"""One letter, or two letters on neighbouring sites of a chain."""
_Change = tuple[tuple[Offset, ...], Word, Word]  # the sites that change, and their letters before and after


@dataclass(frozen=True, eq=False)
class Move:
    """The letters on the `sites` all change, from `before` to `after`.

    `rates` has the rate for each word on the `context`, which are other sites. Where it is zero there is no entry.
    """

    sites: tuple[Offset, ...]
    before: Word
    after: Word
    context: tuple[Offset, ...]
    rates: Mapping[Word, sp.Expr]

    def rate(self, configuration: Configuration) -> sp.Expr:
        """Return the rate where the context has these letters."""
        return self.rates.get(tuple(configuration[site] for site in self.context), sp.S.Zero)

    @property
    def neighbours(self) -> set[Offset]:
        """The sites of a chain that are next to one that changes."""
        beside: set[Offset] = {(site + step,) for (site,) in self.sites for step in (-1, 1)}
        return beside - set(self.sites)

    def in_contexts(
        self, alphabet: Alphabet, more: set[Offset]
    ) -> Iterator[tuple[dict[Offset, int], dict[Offset, int]]]:
        """Yield the configurations before and after the move, for all letters on its context and on `more` sites."""
        others = sorted({*self.context, *more} - set(self.sites))
        for word in alphabet.words(len(others)):
            around = dict(zip(others, word, strict=True))
            before = around | dict(zip(self.sites, self.before, strict=True))
            after = around | dict(zip(self.sites, self.after, strict=True))
            yield before, after


def moves_of(jumps: Sequence[Jump], alphabet: Alphabet, *, anywhere: bool = True) -> list[Move]:
    """Return the moves that these jumps make, with the rates added where two jumps make the same one.

    If the jumps happen `anywhere`, each move is shifted so that its first site is the origin.
    """
    cases: dict[_Change, list[tuple[Configuration, sp.Expr]]] = defaultdict(list)
    for jump in jumps:
        if jump.random:
            raise ExpansionError("a jump of binary variables, spins or counts cannot have random parameters here")
        for before, after, rate in _transitions(jump, alphabet):
            changed = [site for site in before if before[site] != after[site]]
            if not changed:
                continue
            origin = changed[0] if anywhere else (0,)
            sites = tuple(difference(site, origin) for site in changed)
            context = {difference(site, origin): letter for site, letter in before.items() if site not in changed}
            change = sites, tuple(before[site] for site in changed), tuple(after[site] for site in changed)
            cases[change].append((context, rate))
    moves = [_merged(change, found, alphabet) for change, found in sorted(cases.items())]
    return [move for move in moves if move.rates]


def reverses(moves: Sequence[Move]) -> dict[Move, Move | None]:
    """Return, for each move, the one that undoes it."""
    by_change = {(move.sites, move.before, move.after): move for move in moves}
    return {move: by_change.get((move.sites, move.after, move.before)) for move in moves}


def features(configuration: Configuration, *, pairs: bool) -> Counter[Feature]:
    """Count the letters of a configuration, and perhaps the pairs of neighbours."""
    counts: Counter[Feature] = Counter((letter,) for letter in configuration.values())
    if pairs:
        for (site,), letter in configuration.items():
            if (site + 1,) in configuration:
                counts[letter, configuration[site + 1,]] += 1
    return counts


def feature_change(before: Configuration, after: Configuration, *, pairs: bool) -> dict[Feature, int]:
    """Return how many more of each feature there are after a move than before it."""
    counts = features(after, pairs=pairs)
    counts.subtract(features(before, pairs=pairs))
    return {feature: count for feature, count in counts.items() if count}


def _transitions(jump: Jump, alphabet: Alphabet) -> Iterator[tuple[Configuration, Configuration, sp.Expr]]:
    sites = sites_of([jump.rate, *jump.to, *jump.to.values()])
    numbers = {letter: number for number, letter in enumerate(alphabet.letters)}
    for word, (rate, *values) in alphabet.tabulate([jump.rate, *jump.to.values()], sites).items():
        if rate.has(sp.zoo, sp.nan):
            raise ExpansionError("a rate divides by zero in a state that can occur")
        if is_zero(rate):
            continue
        before = dict(zip(sites, word, strict=True))
        new = {site: list(alphabet.letters[letter]) for site, letter in before.items()}
        for target, value in zip(jump.to, values, strict=True):
            new[offset_of(target)][alphabet.species.index(target.base.name)] = sp.expand(value)
        yield before, {site: numbers[tuple(letter)] for site, letter in new.items()}, rate


def _merged(change: _Change, cases: Sequence[tuple[Configuration, sp.Expr]], alphabet: Alphabet) -> Move:
    """Add up the rates of a move over the union of the contexts in which it was found."""
    context = sorted({site for known, _ in cases for site in known})
    alphabet.require_small_table(len(context) + len(change[0]))
    rates: dict[Word, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for known, rate in cases:
        unread = [site for site in context if site not in known]
        for word in alphabet.words(len(unread)):
            whole = {**known, **dict(zip(unread, word, strict=True))}
            rates[tuple(whole[site] for site in context)] += rate
    tidied = {rate: rate if rate.is_Rational else factored(rate) for rate in set(rates.values())}
    return Move(*change, tuple(context), {word: tidied[rate] for word, rate in rates.items() if tidied[rate] != 0})
