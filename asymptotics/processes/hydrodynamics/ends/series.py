"""Linear equations whose coefficients are series in the small parameter, and their elimination."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from ....core.algebra.field import Field
from ....core.algebra.polynomials import accumulate
from ....core.algebra.rational import Ratio
from ....core.algebra.truncated import Order

Series = dict[Order, Ratio]
"""The coefficient of each power of the small parameter. Those that are zero are left out."""

Row = dict[Hashable, Series]
"""The coefficient of each unknown. The row says that the sum of its terms is zero."""


def product(first: Series, second: Series, through: Order) -> Series:
    """Multiply two series, and drop the orders past `through`."""
    total: Series = {}
    for order, weight in first.items():
        terms = {order + other: weight * value for other, value in second.items() if order + other <= through}
        accumulate(total, terms)
    return total


def quotient(top: Series, bottom: Series, through: Order) -> Series:
    """Divide one series by another, and drop the orders past `through`."""
    lowest, rest, result = min(bottom), dict(top), Series()
    while rest and (order := min(rest) - lowest) <= through:
        result[order] = rest.pop(order + lowest) / bottom[lowest]
        higher = {other: value for other, value in bottom.items() if other > lowest}
        accumulate(rest, product({order: -result[order]}, higher, through + lowest))
    return result


def add_multiple(row: Row, factor: Series, other: Row, through: Order) -> None:
    """Add a multiple of another row to this one."""
    for column, entry in other.items():
        accumulate(row.setdefault(column, {}), product(factor, entry, through))
        if not row[column]:
            del row[column]


@dataclass(frozen=True)
class Pivot:
    """A `row` that has been solved for the unknown in a `column`, whose coefficient is of this `order`."""

    column: Hashable
    row: Row
    order: Order


def eliminate(
    field: Field,
    rows: list[Row],
    columns: Collection[Hashable],
    *,
    also_from: Iterable[Row],
    through: Order,
    below: Order | None = None,
) -> list[Pivot]:
    """Solve rows for these unknowns, and take those rows out of the list.

    The largest coefficient is always the next pivot, so no row is multiplied by something large, and what was dropped
    past `through` stays small. With `below`, a pivot must be of a lower order than that. The rows in `also_from` have
    the unknowns taken out too, but are never solved.
    """
    pivots: list[Pivot] = []
    others = list(also_from)
    while True:
        entries = [(k, column) for k, row in enumerate(rows) for column in columns if column in row]
        if not entries:
            return pivots
        k, column = min(entries, key=lambda entry: _cost(rows[entry[0]], entry[1]))
        order = min(rows[k][column])
        if below is not None and order >= below:
            return pivots
        field.is_zero(rows[k][column][order])  # it raises if a relation between functions may make this zero
        solved = rows.pop(k)
        for row in (*rows, *others, *(pivot.row for pivot in pivots)):
            if column in row:
                factor = quotient({n: -value for n, value in row[column].items()}, solved[column], through - order)
                add_multiple(row, factor, solved, through)
                row.pop(column, None)
        pivots.append(Pivot(column, solved, order))


def _cost(row: Row, column: Hashable) -> tuple[Fraction, int, int]:
    """Among the largest coefficients, a simple one in a short row keeps the others simple."""
    order = min(row[column])
    return Fraction(order), row[column][order].size, len(row)
