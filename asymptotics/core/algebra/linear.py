"""Sparse linear equations over a field of rational functions."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from .field import Field
from .polynomials import accumulate
from .rational import Ratio

Row = dict[Any, Ratio]
"""Column → entry that is not zero."""


class Elimination:
    """Gauss–Jordan elimination of a matrix, done once and then applied to any number of right sides.

    Columns are taken in the order given. One that depends on those before it is `free`, and its unknown is
    set to zero.
    """

    def __init__(self, field: Field, rows: Mapping[Any, Row], columns: Sequence[Hashable]) -> None:
        self._field = field
        self.pivots: dict[Any, Any] = {}  # column → its row
        self.free: list[Any] = []
        self.determinant = field.number(1)  # of the pivots' rows and columns, up to its sign
        self._rows = {name: dict(row) for name, row in rows.items()}
        self._steps: list[tuple[Any, Ratio, Row]] = []
        holders: dict[Any, dict[Any, None]] = defaultdict(dict)  # the rows in which each column occurs
        spent = set()
        for name, row in self._rows.items():
            for column in row:
                holders[column][name] = None
        for column in columns:
            entries = {name: self._rows[name][column] for name in holders[column] if column in self._rows[name]}
            candidates = [name for name in entries if name not in spent and not field.is_zero(entries[name])]
            if not candidates:
                self.free.append(column)
                continue
            # The simplest entry in the shortest row keeps the others small and sparse.
            pivot = min(candidates, key=lambda name: (entries[name].size, len(self._rows[name])))
            self.determinant *= entries[pivot]
            inverse = 1 / entries.pop(pivot)
            row = self._rows[pivot] = {k: entry * inverse for k, entry in self._rows[pivot].items()}
            for name, entry in entries.items():
                accumulate(self._rows[name], {k: -entry * value for k, value in row.items()})
                for k in row:
                    holders[k][name] = None
            self.pivots[column] = pivot
            spent.add(pivot)
            self._steps.append((pivot, inverse, entries))

    def solve(self, right: Row) -> Row | None:
        """The unknowns that are not zero, by column. None if there is no solution."""
        right = dict(right)
        for pivot, inverse, entries in self._steps:
            if pivot in right:
                value = right[pivot] = right[pivot] * inverse
                accumulate(right, {name: -entry * value for name, entry in entries.items()})
        solution = {column: right.pop(name) for column, name in self.pivots.items() if name in right}
        return None if right else solution

    def null_vectors(self) -> list[Row]:
        """Return a basis of the solutions for a right side of zero, with one for each free column."""
        vectors = []
        for free in self.free:
            rows = {column: self._rows[name] for column, name in self.pivots.items()}
            vector = {column: -row[free] for column, row in rows.items() if free in row}
            vectors.append(vector | {free: self._field.number(1)})
        return vectors
