"""The CSV file of a sweep: one row for each finished point, on disk before the next is reported."""

import csv
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from ..files import read_text, write_atomically

FORMAT = 1
COLUMNS: dict[str, type] = {
    "sites": int,
    "omega": float,
    "gamma": float,
    "lambda": float,
    "t_left": float,
    "t_right": float,
    "ends": str,
    "pinning": float,
    "flip": float,
    "method": str,
    "current": float,
    "conductivity": float,
    "residual": float,
    "error_estimate": float,
    "point": int,
    "sweep": str,
    "format": int,
}

Row = dict[str, Any]


class SweepFile:
    """`points` holds each point's parameters, and `identity` is a digest of them all."""

    def __init__(self, path: Path, identity: str, points: Sequence[Row]) -> None:
        self.path, self.identity, self.points = path, identity, points
        self.rows: dict[int, Row] = {}

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Lock the file, read what it holds, and leave it in the order of the grid when all is done."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._stream = self.path.open("ab", buffering=0)
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None
        with self._stream:
            _lock(self._stream, self.path)
            self._resume()
            yield
        if list(self.rows) != sorted(self.rows):
            ordered = (_line(self.rows[point].values()) for point in sorted(self.rows))
            write_atomically(self.path, _line(COLUMNS) + b"".join(ordered))

    def add(self, point: int, result: Row) -> None:
        """Record a finished point."""
        row = self.points[point] | result | {"point": point, "sweep": self.identity, "format": FORMAT}
        self.rows[point] = {name: row[name] for name in COLUMNS}
        self._append(_line(self.rows[point].values()))

    def _append(self, line: bytes) -> None:
        try:
            if self._stream.write(line) != len(line):
                raise InputError(f"cannot write {self.path}: the disk is full")
            os.fsync(self._stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None

    def _resume(self) -> None:
        text = read_text(self.path, 2**28)
        *lines, unfinished = text.split("\n")
        header = _line(COLUMNS).decode().strip()
        if (lines[0] != header) if lines else not header.startswith(unfinished):
            raise InputError(f"{self.path} is not the file of a sweep. Choose another name.")
        for number, line in enumerate(lines[1:], start=2):
            if line.strip():
                self._accept(line, number)
        if unfinished.count(",") == len(COLUMNS) - 1 and lines and not unfinished.endswith(","):
            self._accept(unfinished, len(lines) + 1)
        # A kill can tear the last line, and an editor can change the encoding. In place, to keep the lock.
        wanted = _line(COLUMNS) + b"".join(_line(row.values()) for row in self.rows.values())
        stored = self.path.read_bytes()
        if stored.startswith(wanted):
            self._stream.truncate(len(wanted))
        elif wanted.startswith(stored):
            self._append(wanted[len(stored) :])
        elif unfinished or b"\0" in stored:
            raise InputError(f"{self.path} was changed by another program. Save it as UTF-8 with whole lines.")

    def _accept(self, line: str, number: int) -> None:
        try:
            cells = next(csv.reader([line]))
            if cells[-1].isdigit() and int(cells[-1]) > FORMAT:
                raise InputError(f"{self.path} has format {cells[-1]}, from a newer release. Upgrade asymptotics.")
            row = {name: kind(cell) for (name, kind), cell in zip(COLUMNS.items(), cells, strict=True)}
        except InputError:
            raise
        except (ValueError, csv.Error):
            raise InputError(f"{self.path}, line {number}: this row is damaged. Delete it to solve it again.") from None
        if row["sweep"] != self.identity:
            raise InputError(f"{self.path} belongs to a different sweep. Repeat its arguments, or choose another name.")
        point = row["point"]
        if point in self.rows or not 0 <= point < len(self.points) or row | self.points[point] != row:
            raise InputError(f"{self.path}, line {number}: this row is repeated or has been edited. Delete it.")
        self.rows[point] = row


def _line(cells: Any) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(cells)
    return buffer.getvalue().encode()


def _lock(stream: IO[bytes], path: Path) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another sweep is writing {path}") from None
    except OSError:
        pass  # some cluster file systems have no locks
