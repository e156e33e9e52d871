"""Every way in which a reversible gas can hop across one place, with the letters on a window around it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import sympy as sp
from scipy import sparse

from ....core.kinds import Array, Floats, Integers
from ...events import Offset
from ..stationary.alphabet import difference
from ..stationary.finite import FiniteMeasure, MarkovMeasure
from ..stationary.moves import Move
from ..stationary.numerical_state import NumericalState

Shape = Sequence[Offset]
"""The sites on which a trial function depends."""


class Chain:
    """The probabilities of a state's letters, in floats: `first` of one letter, and `steps` of the next one."""

    def __init__(self, measure: FiniteMeasure, state: NumericalState) -> None:
        self.first = np.array([float(state(chance)) for chance in measure.chances])
        self.steps = np.array(state.matrix(measure.steps).tolist(), float)

    def chances(self, letters: Array) -> Floats:
        """Return the probability of each row of letters, which lie on consecutive sites if neighbours interact."""
        chances = self.first[letters[:, 0]]
        for site in range(1, letters.shape[1]):
            chances *= self.steps[letters[:, site - 1], letters[:, site]]
        return chances


class Events:
    """One move, in every configuration of the `sites` in which its rate is not zero.

    `before` and `after` have a row of letters for each configuration. The sites take in each copy of the `shape` that
    the move touches, and any `more`.
    """

    def __init__(self, measure: FiniteMeasure, move: Move, shape: Shape, more: Collection[Offset] = ()) -> None:
        self.measure, self.move, self.shape = measure, move, shape
        self.sites = window_of(measure, move, shape, more)
        self.letters = len(measure.alphabet)
        moved = [self.sites.index(site) for site in move.sites]
        others = [column for column in range(len(self.sites)) if column not in moved]
        everywhere = np.zeros((self.letters ** len(others), len(self.sites)), np.int8, order="F")
        for place, column in enumerate(others):
            everywhere[:, column] = np.arange(len(everywhere)) // self.letters**place % self.letters
        everywhere[:, moved] = move.before
        self.rates = sorted(set(move.rates.values()), key=sp.default_sort_key)
        numbers = np.full(self.letters ** len(move.context), -1)
        for word, rate in move.rates.items():
            numbers[self.code_of(word)] = self.rates.index(rate)
        rate_numbers = numbers[self.codes(everywhere, move.context)]
        self.rate_numbers = rate_numbers[rate_numbers >= 0]
        self.blocked = everywhere[rate_numbers < 0]
        self.before = np.asfortranarray(everywhere[rate_numbers >= 0])
        self.after = self.before.copy(order="F")
        self.after[:, moved] = move.after

    def __len__(self) -> int:
        return len(self.before)

    def code_of(self, word: Sequence[int]) -> int:
        """Return the number of a word."""
        return sum(letter * self.letters**place for place, letter in enumerate(word))

    def codes(self, configurations: Array, sites: Sequence[Offset]) -> Integers:
        """Return the number of the word on these sites, for each configuration."""
        codes = np.zeros(len(configurations), np.int64)
        for site in reversed(sites):
            codes *= self.letters
            codes += configurations[:, self.sites.index(site)]
        return codes

    def copies(self) -> Iterator[list[Offset]]:
        """Yield the sites of each copy of the shape that the move touches."""
        return copies_touching(self.move, self.shape)

    @cached_property
    def gradient(self) -> sparse.csr_array:
        """The change that each event makes in the sum of all copies of a function, as a matrix on that function."""
        columns = [self.codes(side, copy) for copy in self.copies() for side in (self.after, self.before)]
        signs = np.tile([1.0, -1.0], (len(self), len(columns) // 2))
        return sparse_rows(np.column_stack(columns), signs, self.letters ** len(self.shape))

    @cached_property
    def carried(self) -> Integers:
        """What each event carries of each density along each axis, in the density's unit."""
        measure, columns = self.measure, []
        for axis in range(len(self.sites[0])):
            for charges, unit in zip(measure.charges, measure.units, strict=True):
                column = np.zeros(len(self), np.int64)
                for length in {len(feature) for feature in charges}:
                    shape = [(k,) + (0,) * (len(self.sites[0]) - 1) for k in range(length)]
                    table = self._table({word: value / unit for word, value in charges.items()}, length)
                    for copy in copies_touching(self.move, shape):
                        change = table[self.codes(self.after, copy)] - table[self.codes(self.before, copy)]
                        column += copy[0][axis] * change
                columns.append(column)
        return np.column_stack(columns)

    def rates_in(self, state: NumericalState) -> Floats:
        """Return the rate of each event."""
        return np.array([float(state(rate)) for rate in self.rates])[self.rate_numbers]

    def _table(self, values: Mapping[tuple[int, ...], sp.Expr], length: int) -> Integers:
        table = np.zeros(self.letters**length, np.int64)
        for word, value in values.items():
            if len(word) == length:
                table[self.code_of(word)] = int(value)
        return table


def forward_moves(measure: FiniteMeasure) -> list[Move]:
    """Return one of each move and its reverse."""
    return [move for move in measure.moves if move.before > move.after]


def line(length: int) -> Shape:
    """Return this many consecutive sites of a chain."""
    return [(site,) for site in range(length)]


def copies_touching(move: Move, shape: Shape) -> Iterator[list[Offset]]:
    """Yield the sites of each copy of a shape that holds a site which the move changes."""
    for back in sorted({difference(own, site) for site in move.sites for own in shape}):
        yield [difference(own, back) for own in shape]


def window_of(measure: FiniteMeasure, move: Move, shape: Shape, more: Collection[Offset] = ()) -> list[Offset]:
    """Return the sites whose letters an event needs."""
    sites = {*move.context, *more, *(site for copy in copies_touching(move, shape) for site in copy)}
    if isinstance(measure, MarkovMeasure):
        sites |= move.neighbours
        return [(site,) for site in range(min(sites)[0], max(sites)[0] + 1)]
    return sorted(sites)


def count_events(measure: FiniteMeasure, shape: Shape) -> int:
    """Return about how many events a shape takes."""
    free_sites = (len(window_of(measure, move, shape)) - len(move.sites) for move in forward_moves(measure))
    return sum(len(measure.alphabet) ** count for count in free_sites)


def sparse_rows(columns: Integers, values: Floats, width: int) -> sparse.csr_array:
    """Return the matrix that has these values in these columns, with as many in each row."""
    starts = columns.shape[1] * np.arange(len(columns) + 1)
    matrix = sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(columns), width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
