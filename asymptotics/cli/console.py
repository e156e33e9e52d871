"""What the commands share: progress on stderr, and data on stdout."""

import csv
import json
import logging
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import TextIO

from ..core.kinds import Foreign, Progress
from ..errors import printable

PATIENCE = 1.0  # seconds before progress is worth showing
SILENCE = 2.5  # before work that reports nothing is shown to go on
_INTERVAL = 5.0  # between lines in a log


class EquationFormat(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"


class DataFormat(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"


class _ProgressDisplay:
    """A bar on a terminal, and an occasional line elsewhere."""

    def __init__(self, task: str, *, every_task: bool) -> None:
        self._task, self._fraction, self._every_task = task, 0.0, every_task
        self._start = self._shown = time.monotonic()
        self._due = self._start + PATIENCE
        self._bar: Foreign = None
        self._lock = threading.Lock()

    def report(self, task: str, fraction: float) -> None:
        """Take note of how far the work has come, and show it if that is due."""
        with self._lock:
            is_new, self._task, self._fraction = task != self._task, task, fraction
            if time.monotonic() >= self._due or (self._every_task and is_new):
                self._show(f"{task}: {fraction:.0%}" if fraction else task)

    def keep_showing(self, finished: threading.Event) -> None:
        """Show that the work goes on, even if it cannot say how far it has come."""
        while not finished.wait(PATIENCE):
            with self._lock:
                silence = _INTERVAL if self._shown > self._start else SILENCE
                if self._bar is None and time.monotonic() > self._shown + silence:
                    self._show(f"{self._task}: {time.monotonic() - self._start:.0f} s so far")

    def close(self) -> None:
        """Take the bar away."""
        if self._bar is not None:
            self._bar.stop()

    def _show(self, line: str) -> None:
        self._shown = time.monotonic()
        if not sys.stderr.isatty():
            self._due = self._shown + _INTERVAL
            print(line, file=sys.stderr, flush=True)
            return
        if self._bar is None:
            from rich import console, progress

            columns = (progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TaskProgressColumn())
            self._bar = progress.Progress(
                *columns, progress.TimeElapsedColumn(), console=console.Console(stderr=True), transient=True
            )
            self._bar.add_task(self._task, total=None)  # it pulses until a fraction is known
            self._bar.start()
        total = 1.0001 if self._fraction else None
        self._bar.update(self._bar.task_ids[0], description=self._task, completed=self._fraction, total=total)


@contextmanager
def showing_progress(task: str = "working", *, every_task: bool = False) -> Iterator[Progress]:
    """Show what is going on inside, under the name `task` until it reports its own. Quick work shows nothing."""
    display, finished = _ProgressDisplay(task, every_task=every_task), threading.Event()
    clock = threading.Thread(target=display.keep_showing, args=(finished,), daemon=True)
    clock.start()
    try:
        yield display.report
    finally:
        finished.set()
        clock.join()
        display.close()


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
    """Print a record as JSON, with lists for its arrays."""
    say(json.dumps(record, indent=1, ensure_ascii=False, default=lambda array: array.tolist()))


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table as CSV, with a header line."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)


def print_table(rows: Iterable[tuple[str, object]]) -> None:
    """Names and values in two columns."""
    rows = list(rows)
    width = max(len(name) for name, _ in rows)
    for name, value in rows:
        print(f"{name:{width}}  {value}")
