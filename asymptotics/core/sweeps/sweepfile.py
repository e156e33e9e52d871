"""The CSV file of a sweep: one row for each finished point, on disk before the next is reported.

The file may have been through a spreadsheet. Its dialect, its order of columns and the user's own columns
are kept. A row whose results have lost digits stays until its point has been solved again.
"""

import codecs
import errno
import inspect
import logging
import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError, printable
from ..files import read_text, write_atomically
from ..kinds import Given, Record
from .spreadsheet import Dialect, number, read_table, rounds_to

FORMAT = 1
_DIGITS = 12  # a result with fewer has been rounded; spreadsheets keep 15

Row = Record
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Layout:
    """The names of the columns: the `parameters` of a point, its `results` and their `errors`, and the file's own.

    A stored row is trusted if the `precise` results have all their digits, and if they `agree` with each other. That
    function takes the point and the results.
    """

    parameters: tuple[str, ...]
    results: tuple[str, ...]
    errors: tuple[str, ...]
    precise: tuple[str, ...]
    agree: Callable[[Row, Row], bool]
    method: str = "method"
    point: str = "point"
    sweep: str = "sweep"
    format: str = "format"

    @property
    def numbers(self) -> tuple[str, ...]:
        """The columns that a solver fills with numbers."""
        return *self.results, *self.errors

    @property
    def columns(self) -> tuple[str, ...]:
        """All of them, in the order of a new file."""
        return *self.parameters, self.method, *self.numbers, self.point, self.sweep, self.format


class SweepFile:
    """`points` holds each point's parameters, and `identity` is a digest of them all.

    `rows` are the points whose results can be trusted.
    """

    def __init__(self, path: Path, identity: str, points: Sequence[Row], layout: Layout) -> None:
        self.path, self.identity, self.points, self.layout = path, identity, points, layout
        self.rows: dict[int, Row] = {}
        self._cells: dict[int, list[Given]] = {}
        self._header = list(self.layout.columns)
        self._position = {name: k for k, name in enumerate(self.layout.columns)}
        self._dialect = Dialect()
        self._mark = b""
        self._mended = 0

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Lock the file, read what it holds, and leave it in the order of the grid when all is done."""
        with _locked(self.path):
            if self.path.exists():
                self._resume()
            self._rewrite()
            try:
                yield
            finally:
                if self._mended:
                    _logger.warning(
                        "%s: the results of %d points were rounded, edited or not numbers, and were solved again",
                        printable(str(self.path)),
                        self._mended,
                    )
            self._rewrite()

    def add(self, point: int, result: Row) -> None:
        """Record a finished point."""
        row = self.rows[point] = self._row(point, result)
        if point in self._cells:
            # Some results are short by nature, and are solved again for nothing.
            stored = {name: float(number(self._cells[point][self._position[name]])) for name in self.layout.numbers}
            intact = all(is_close(stored[name], row[name]) for name in self.layout.results)
            if not intact or any(map(math.isnan, stored.values())):
                self._mended += 1
        cells = self._cells.setdefault(point, [""] * len(self._header))
        for name, value in row.items():
            cells[self._position[name]] = value
        try:
            with self.path.open("ab") as stream:
                stream.write(self._dialect.line(cells))
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None

    def _row(self, point: int, result: Row) -> Row:
        own = {self.layout.point: point, self.layout.sweep: self.identity, self.layout.format: FORMAT}
        row = self.points[point] | result | own
        return {name: row[name] for name in self.layout.columns}

    def _rewrite(self) -> None:
        """Write one whole line for each point, in the order of the grid."""
        table = [self._header, *(self._cells[point] for point in sorted(self._cells))]
        content = self._mark + b"".join(map(self._dialect.line, table))
        if not self.path.exists() or self.path.read_bytes() != content:
            write_atomically(self.path, content)

    def _resume(self) -> None:
        text = read_text(self.path, 2**28)
        if ",".join(self.layout.columns).startswith(text):  # stopped before its header was whole
            return
        table = read_table(text, self.layout.columns)
        if table is None:
            raise InputError(
                f"{self.path} is not the file of a sweep like this, whose first row names the columns "
                f"{', '.join(self.layout.columns)}. Choose another name."
            )
        separator, ((_, self._header), *rows) = table
        names = [cell.strip() for cell in self._header]
        self._position = {name: names.index(name) for name in self.layout.columns}
        if rows and not text.endswith("\n") and self._is_torn(rows[-1][1]):
            rows.pop()
        for line, cells in rows:
            self._accept(cells, line)
        stored = self.path.read_bytes()
        numbers = (cells[self._position[name]] for cells in self._cells.values() for name in self.layout.numbers)
        self._dialect = Dialect(
            separator=separator,
            decimal_mark="," if any("," in cell for cell in numbers) else ".",
            line_ending="\r\n" if b"\r" in stored else "\n",
        )
        if stored.startswith(codecs.BOM_UTF8) or b"\0" in stored:
            self._mark = codecs.BOM_UTF8  # without it, Excel misreads the user's accents

    def _is_torn(self, cells: list[str]) -> bool:
        """Return whether a last line with no ending stops short of our own columns, as a kill can leave it."""
        last = max(self._position.values())
        return len(cells) <= last or (len(cells) == last + 1 and not cells[last])

    def _accept(self, cells: list[str], line: int) -> None:
        where = f"{self.path}, line {line}"
        cells += [""] * (len(self._header) - len(cells))
        cell = {name: cells[position].strip() for name, position in self._position.items()}
        version, place = float(number(cell[self.layout.format])), float(number(cell[self.layout.point]))
        if version > FORMAT:
            raise InputError(f"{self.path} has format {version:g}, from a newer release. Upgrade asymptotics.")
        if version != FORMAT or not place.is_integer():
            raise InputError(f"{where}: this row is damaged, or is no point of a sweep. Move it to another file.")
        if cell[self.layout.sweep] != self.identity:
            raise InputError(f"{self.path} belongs to a different sweep. Repeat its arguments, or choose another name.")
        point = int(place)
        # A point that was solved again stands twice until the file is next rewritten. The later row holds.
        if not 0 <= point < len(self.points) or (point in self.rows and self._result(point, cell) != self.rows[point]):
            raise InputError(f"{where}: this row is repeated, or its point has been edited. Move it to another file.")
        for name, value in self.points[point].items():
            if not (cell[name] == value if isinstance(value, str) else rounds_to(value, number(cell[name]))):
                raise InputError(f"{where}: {name} has been edited from {value} to {cell[name]!r}. Put it back.")
        for position, earlier in enumerate(self._cells.get(point, ())):
            if position >= len(cells):
                cells.append("")
            cells[position] = cells[position] or earlier
        self._cells[point] = cells
        if row := self._result(point, cell):
            self.rows[point] = row

    def _result(self, point: int, cell: dict[str, str]) -> Row | None:
        """The stored row, if its results are numbers that have all their digits and agree with each other."""
        shown = {name: number(cell[name]) for name in self.layout.numbers}
        if any(value.is_nan() for value in shown.values()):
            return None
        if any(len(shown[name].normalize().as_tuple().digits) < _DIGITS for name in self.layout.precise):
            return None
        values = {name: float(value) for name, value in shown.items()}
        if not self.layout.agree(self.points[point], values):
            return None
        return self._row(point, values | {self.layout.method: cell[self.layout.method]})


def is_close(first: float, second: float) -> bool:
    """Return whether two results are the same to the digits that are trusted."""
    return math.isclose(first, second, rel_tol=10.0**-_DIGITS)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The lock is a file beside the sweep's, which is itself replaced whenever it is rewritten."""
    from filelock import FileLock, Timeout

    target = path.resolve()
    lock_file = target.with_name(f".{target.name[:50]}.asymptotics-lock")
    # Where a file system has no locks, filelock would leave a marker, which outlives a sweep that is killed.
    can_refuse_markers = "fallback_to_soft" in inspect.signature(FileLock.__init__).parameters
    options: Record = {"fallback_to_soft": False} if can_refuse_markers else {}
    with ExitStack() as stack:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(lock_file, timeout=0, **options))
        except Timeout:
            raise InputError(
                f"another sweep is writing {path}. If none is running, on any machine, delete {lock_file}."
            ) from None
        except (OSError, NotImplementedError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise InputError(f"cannot write {path}: {error.strerror}") from None
            _logger.warning("this file system has no locks, so run only one sweep on %s", printable(str(path)))
        try:
            yield
        finally:
            with suppress(OSError):  # Windows removes it on release, and not before
                lock_file.unlink()
