"""What the commands share: progress on stderr, and data on stdout."""

import csv
import json
import logging
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import TextIO

from ..common.kinds import Foreign
from ..common.progress import Progress
from ..errors import printable

_PATIENCE = 1.0  # seconds before progress is worth showing
_INTERVAL = 5.0  # between lines in a log


class EquationFormat(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"


class DataFormat(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"


@contextmanager
def showing_progress(*, every_task: bool = False) -> Iterator[Progress]:
    """A bar on a terminal, and an occasional line elsewhere. Quick work shows nothing."""
    due, last = time.monotonic() + _PATIENCE, ""
    bar: Foreign = None

    def report(task: str, fraction: float) -> None:
        nonlocal due, last, bar
        if time.monotonic() < due and not (every_task and task != last):
            return
        last = task
        if not sys.stderr.isatty():
            due = time.monotonic() + _INTERVAL
            print(f"{task}: {fraction:.0%}" if fraction else task, file=sys.stderr, flush=True)
            return
        if bar is None:
            from rich import console, progress

            columns = (progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TaskProgressColumn())
            bar = progress.Progress(
                *columns, progress.TimeElapsedColumn(), console=console.Console(stderr=True), transient=True
            )
            bar.add_task(task, total=1.0001)
            bar.start()
        bar.update(bar.task_ids[0], description=task, completed=fraction)

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()


@contextmanager
def showing_warnings() -> Iterator[None]:
    """The package's warnings go to stderr."""
    logger, handler = logging.getLogger("asymptotics"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def say(text: object, *, file: TextIO | None = None) -> None:
    """`print`, for anything that may hold a user's text."""
    print(printable(str(text), keep="\n"), file=file)


def complain(cause: object) -> None:
    """Report an error."""
    say(f"error: {cause}", file=sys.stderr)


def print_json(record: object) -> None:
    """Arrays become lists."""
    say(json.dumps(record, indent=1, ensure_ascii=False, default=lambda array: array.tolist()))


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """With a header line."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)


def print_table(rows: Iterable[tuple[str, object]]) -> None:
    """Names and values in two columns."""
    rows = list(rows)
    width = max(len(name) for name, _ in rows)
    for name, value in rows:
        print(f"{name:{width}}  {value}")
