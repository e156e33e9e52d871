"""The states of one site as numbered letters, and local functions as tables over them."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ....core.algebra import limits, work
from ....errors import ExpansionError
from ....language.site_states import SiteStates
from ...events import Offset, offset_of

Word = tuple[int, ...]
"""The letters on some sites."""
Pattern = tuple[tuple[Offset, int], ...]
"""The function that is 1 if each of these sites has this letter, and else 0. No letter in it is the first."""


@dataclass(frozen=True)
class Alphabet:
    """Each of the `letters` has a value for each of the `species`. The first has the lowest values."""

    species: Sequence[str]
    letters: Sequence[tuple[sp.Expr, ...]]

    @classmethod
    def of(cls, species: Sequence[str], states: SiteStates) -> "Alphabet":
        """List all that can occur on a site."""
        variables = [sp.IndexedBase(name)[0] for name in species]
        letters: list[tuple[sp.Expr, ...]] = [()]
        for variable in variables:
            longer = ((*letter, value) for value in states.finite_values(variable) for letter in letters)
            letters = [letter for letter in longer if states.allows(dict(zip(variables, letter, strict=False)))]
            if len(letters) > limits.SITE_STATES:
                raise ExpansionError(f"a site is past the limit of {limits.SITE_STATES} states")
        return cls(species, letters)

    def __len__(self) -> int:
        return len(self.letters)

    def words(self, length: int) -> Iterator[Word]:
        """Yield every word of this length."""
        self.require_small_table(length)
        return itertools.product(range(len(self)), repeat=length)

    def require_small_table(self, length: int) -> None:
        """Raise if this many sites have too many states together."""
        if len(self) ** length > limits.WINDOW_STATES:
            raise ExpansionError(
                f"a rule involves {length} sites with {len(self)} states each, which is past the limit of "
                f"{limits.WINDOW_STATES:,} states together"
            )

    def value(self, variable: sp.Indexed, letter: int) -> sp.Expr:
        """Return the value of a variable where its site has this letter."""
        return self.letters[letter][self.species.index(variable.base.name)]

    def tabulate(self, expressions: Sequence[sp.Expr], sites: Sequence[Offset]) -> dict[Word, tuple[sp.Expr, ...]]:
        """Return the values of these expressions for each word on these sites at which the first is not zero."""
        self.require_small_table(len(sites))
        variables = sp.Tuple(*expressions).atoms(sp.Indexed)
        table: dict[Word, tuple[sp.Expr, ...]] = {(): tuple(expressions)}
        for site in sites:
            here = [variable for variable in variables if offset_of(variable) == site]
            settings = [{variable: self.value(variable, letter) for variable in here} for letter in range(len(self))]
            work.spend(work.SYMPY_NODE * len(table) * len(self))
            longer = {}
            for word, values in table.items():
                for letter, setting in enumerate(settings):
                    if (first := values[0].xreplace(setting)) != 0:
                        longer[*word, letter] = first, *(value.xreplace(setting) for value in values[1:])
            table = longer
        return table

    def function_with(self, values: Sequence[sp.Expr], variables: Sequence[sp.Indexed]) -> sp.Expr:
        """Return a polynomial in the variables of one site that has these values on the letters."""
        total = sp.S.Zero
        for letter, value in zip(self.letters, values, strict=True):
            for position, (variable, own) in enumerate(zip(variables, letter, strict=True)):
                others = {other[position] for other in self.letters} - {own}
                value *= sp.Mul(*((variable - other) / (own - other) for other in others))
            total += value
        return total


def sites_of(expressions: Iterable[sp.Expr]) -> list[Offset]:
    """Return the sites of all the variables in these expressions, in order."""
    return sorted(set(map(offset_of, sp.Tuple(*expressions).atoms(sp.Indexed))))


def in_patterns(table: Mapping[Word, sp.Expr], sites: Sequence[Offset], letters: int) -> dict[Pattern, sp.Expr]:
    """Write a function that is given by its table as a sum of patterns, which are linearly independent.

    At each site in turn, the function is its value at the first letter plus its excess over that at the others.
    """
    values: dict[Word, sp.Expr] = defaultdict(lambda: sp.S.Zero, table)
    for position in range(len(sites)):
        at_the_first = [(word, value) for word, value in values.items() if word[position] == 0 and value != 0]
        work.spend(work.SYMPY_NODE * len(at_the_first) * (letters - 1) // 4)
        for word, value in at_the_first:
            for letter in range(1, letters):
                values[*word[:position], letter, *word[position + 1 :]] -= value
    patterns = {}
    for word, value in values.items():
        if value != 0:
            patterns[tuple((site, letter) for site, letter in zip(sites, word, strict=True) if letter)] = value
    return patterns


def at_the_origin(pattern: Pattern) -> Pattern:
    """Move a pattern so that its first site is the origin. That changes it by a difference."""
    return tuple((difference(site, pattern[0][0]), letter) for site, letter in pattern)


def difference(site: Offset, origin: Offset) -> Offset:
    """Return a site as it is counted from another."""
    return tuple(a - b for a, b in zip(site, origin, strict=True))
