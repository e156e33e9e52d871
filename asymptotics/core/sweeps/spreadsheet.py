"""CSV as spreadsheets save it: any of the usual separators, decimal commas, quotes and line endings."""

import csv
import io
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation


@dataclass(frozen=True)
class Dialect:
    """How a file is written, so that it can be written back in the same way."""

    separator: str = ","
    decimal_mark: str = "."
    line_ending: str = "\n"

    def line(self, cells: Iterable[object]) -> bytes:
        """Return one row of the file, in UTF-8."""
        buffer = io.StringIO()
        writer = csv.writer(buffer, delimiter=self.separator, lineterminator=self.line_ending)
        writer.writerow(repr(cell).replace(".", self.decimal_mark) if type(cell) is float else cell for cell in cells)
        return buffer.getvalue().encode()


def read_table(text: str, columns: Collection[str]) -> tuple[str, list[tuple[int, list[str]]]] | None:
    """The separator and the numbered rows that are not blank, if the first of those has all the `columns`."""
    skipped = 0
    if text.startswith("sep="):  # Excel's hint, which the header makes needless
        text, skipped = text.partition("\n")[2], 1
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=separator)
        try:
            rows = [(reader.line_num + skipped, cells) for cells in reader if "".join(cells).strip()]
        except csv.Error:
            continue
        if rows and set(columns) <= {cell.strip() for cell in rows[0][1]}:
            return separator, rows
    return None


def number(cell: str) -> Decimal:
    """The number in a cell, with as many digits as it shows. NaN if it holds none."""
    try:
        value = Decimal(cell.strip().replace(",", ".").replace("−", "-"))
    except InvalidOperation:
        return Decimal("nan")
    return value if value.is_finite() and abs(value.adjusted()) < 308 else Decimal("nan")


def rounds_to(value: float, shown: Decimal) -> bool:
    """Return whether `shown` is `value`, to the digits that it has or else to those of a float."""
    if shown.is_nan():
        return False
    half_unit = 10.0 ** int(shown.as_tuple().exponent) / 2
    return abs(float(shown) - value) <= half_unit + 1e-14 * abs(value)
