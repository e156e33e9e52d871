"""Solving a grid of chains, resumably, on any executor."""

import hashlib
import itertools
import json
import math
import os
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError, Executor, as_completed
from contextlib import closing
from dataclasses import fields, replace
from pathlib import Path

from ...core.kinds import Given, Progress, silent
from ...errors import AsymptoticsError, CheckError, InputError, suggest
from ..chain import Chain
from .methods import choose, solve
from .sweepfile import Row, SweepFile

MAX_POINTS = 100_000

Outcome = tuple[int, Row | str]
"""The number of a point, and its results or why there are none."""


def sweep(
    path: str | os.PathLike[str],
    *,
    method: str = "auto",
    executor: Executor | None = None,
    progress: Progress = silent,
    **grid: Given,
) -> list[Row]:
    """Solve every combination of the values given, and write one CSV row for each.

    Run again, it solves only the points that the file lacks.

    Parameters
    ----------
    path
        The CSV file.
    method
        As for `solve`.
    executor
        A `concurrent.futures` executor, such as ``client.get_executor()`` of Dask. By default the points run in turn.
    progress
        Called with the name of the task and the fraction that is done.
    grid
        The arguments of `Chain`, each with one value or several.

    Returns
    -------
    The rows, in the order of the grid.

    Raises
    ------
    InputError
        If the file belongs to a different sweep, or to something else.
    CheckError
        If some points fail. All the others are solved and saved first.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rows = sweep(f"{folder}/sweep.csv", sites=[10, 20], gamma=2)
    >>> [row["sites"] for row in rows]
    [10, 20]
    """
    chains = _grid(grid)
    for chain in chains:
        choose(chain, method)
    points = [chain.to_dict() for chain in chains]
    # The letter keeps a spreadsheet from reading the digest as a number.
    identity = "s" + hashlib.sha256(json.dumps([method, points]).encode()).hexdigest()[:12]
    file, failures = SweepFile(Path(path), identity, points), []
    with file.opened():
        pending = {point: chain for point, chain in enumerate(chains) if point not in file.rows}
        progress("sweeping", len(file.rows) / len(chains))
        with closing(_outcomes(pending, method, executor)) as outcomes:
            for point, outcome in outcomes:
                if isinstance(outcome, str):
                    failures.append(f"{chains[point]}: {outcome}")
                else:
                    file.add(point, outcome)
                progress("sweeping", len(file.rows) / len(chains))
    if failures:
        raise CheckError(f"{len(failures)} of {len(chains)} points failed; the rest are in {path}. {failures[0]}")
    return [file.rows[point] for point in range(len(chains))]


def _grid(grid: dict[str, Given]) -> list[Chain]:
    names = [field.name for field in fields(Chain)]
    for name in grid.keys() - names:
        raise InputError(f"a chain has no parameter {name!r}. {suggest(name, names)}")
    if "sites" not in grid:
        raise InputError("a sweep needs sites")
    axes = {}
    for name in (name for name in names if name in grid):
        several = isinstance(grid[name], Iterable) and not isinstance(grid[name], str)
        axes[name] = list(itertools.islice(grid[name], MAX_POINTS + 1)) if several else [grid[name]]
    if not 0 < math.prod(map(len, axes.values())) <= MAX_POINTS:
        raise InputError(f"a sweep has at least one point, and at most {MAX_POINTS:,}")
    combinations = itertools.product(*axes.values())
    return list(dict.fromkeys(Chain(**dict(zip(axes, values, strict=True))) for values in combinations))


def _outcomes(pending: dict[int, Chain], method: str, executor: Executor | None) -> Generator[Outcome, None, None]:
    if executor is None:
        yield from ((point, _solve_point(chain, method)) for point, chain in pending.items())
        return
    futures = {}
    try:
        for point, chain in pending.items():
            try:
                futures[executor.submit(_solve_point, chain, method)] = point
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


def _solve_point(chain: Chain, method: str) -> Row | str:
    """The point's results, or why there are none."""
    try:
        # J is linear in ΔT, and this way the conductivity exists at ΔT = 0 too.
        state = solve(replace(chain, t_left=1, t_right=0), method=method)
    except AsymptoticsError as error:
        return str(error)
    return {
        "method": state.method,
        "current": state.current * chain.delta_t,
        "conductivity": state.current * chain.sites,
        "residual": state.residual,
        "error_estimate": state.error_estimate,
    }
