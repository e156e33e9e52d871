"""The points of a grid, and the loop that solves those which a file lacks."""

import hashlib
import itertools
import json
import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, as_completed
from contextlib import closing
from typing import TypeVar

from ...errors import CheckError, InputError
from ..kinds import Given, Progress
from .sweepfile import Row, SweepFile

MAX_POINTS = 100_000

Task = TypeVar("Task")
Outcome = tuple[int, Row | str]
"""The number of a point, and its results or why there are none."""


def axes_of(grid: Iterable[Given]) -> list[list[Given]]:
    """Return a list for each item, which is one value or several, and raise unless the grid has a fitting size."""
    axes = []
    for values in grid:
        several = isinstance(values, Iterable) and not isinstance(values, str)
        axes.append(list(itertools.islice(values, MAX_POINTS + 1)) if several else [values])
    if not 0 < math.prod(map(len, axes)) <= MAX_POINTS:
        raise InputError(f"a sweep has at least one point, and at most {MAX_POINTS:,}")
    return axes


def identity_of(description: object) -> str:
    """Return a digest of all that decides a sweep. Its letter keeps a spreadsheet from reading it as a number."""
    return "s" + hashlib.sha256(json.dumps(description, default=str).encode()).hexdigest()[:12]


def run_sweep(
    file: SweepFile,
    tasks: Sequence[Task],
    solve: Callable[[Task], Row | str],
    *,
    executor: Executor | None,
    progress: Progress,
) -> list[Row]:
    """Solve the task of each point that the file lacks, and return all the rows.

    `solve` returns a point's results, or why there are none. An executor may need to pickle it, and the tasks.
    """
    failures = []
    with file.opened():
        pending = {point: task for point, task in enumerate(tasks) if point not in file.rows}
        progress("sweeping", len(file.rows) / len(tasks))
        with closing(_outcomes(pending, solve, executor)) as outcomes:
            for point, outcome in outcomes:
                if isinstance(outcome, str):
                    failures.append(f"{tasks[point]}: {outcome}")
                else:
                    file.add(point, outcome)
                progress("sweeping", len(file.rows) / len(tasks))
    if failures:
        raise CheckError(f"{len(failures)} of {len(tasks)} points failed; the rest are in {file.path}. {failures[0]}")
    return [file.rows[point] for point in range(len(tasks))]


def _outcomes(
    pending: Mapping[int, Task], solve: Callable[[Task], Row | str], executor: Executor | None
) -> Generator[Outcome, None, None]:
    if executor is None:
        yield from ((point, solve(task)) for point, task in pending.items())
        return
    futures = {}
    try:
        for point, task in pending.items():
            try:
                futures[executor.submit(solve, task)] = point
            except (RuntimeError, OSError) as error:
                yield point, _lost(error)
        for future in as_completed(futures):
            lost = CancelledError() if future.cancelled() else future.exception()
            yield futures[future], _lost(lost) if lost else future.result()
    finally:
        for future in futures:
            future.cancel()


def _lost(error: BaseException) -> str:
    # When its scheduler goes, Dask trips over its own record of the error, which hides the cause.
    cause = "" if "values to unpack" in str(error) else f" ({error!r})"
    return f"the executor lost it{cause}, as when a worker or the cluster goes away. Run the sweep again to finish it."
