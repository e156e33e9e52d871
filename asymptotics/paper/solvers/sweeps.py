"""Solving a grid of chains, resumably, on any executor."""

import itertools
import os
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

from ...core.kinds import Given, Progress, silent
from ...core.sweeps.running import axes_of, identity_of, run_sweep
from ...core.sweeps.sweepfile import Layout, Row, SweepFile, is_close
from ...errors import AsymptoticsError, InputError, suggest
from ..chain import Chain
from .methods import choose, solve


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
    layout = Layout(
        parameters=tuple(points[0]),
        results=("current", "conductivity"),
        errors=("residual", "error_estimate"),
        precise=("conductivity",),
        agree=_agree,
    )
    file = SweepFile(Path(path), identity_of([method, points]), points, layout)
    return run_sweep(file, chains, partial(_solve_point, method=method), executor=executor, progress=progress)


def _agree(chain: Row, results: Row) -> bool:
    current = results["conductivity"] * (chain["t_left"] - chain["t_right"]) / chain["sites"]
    return is_close(results["current"], current)


def _grid(grid: dict[str, Given]) -> list[Chain]:
    names = [field.name for field in fields(Chain)]
    for name in grid.keys() - names:
        raise InputError(f"a chain has no parameter {name!r}. {suggest(name, names)}")
    if "sites" not in grid:
        raise InputError("a sweep needs sites")
    given = [name for name in names if name in grid]
    combinations = itertools.product(*axes_of(grid[name] for name in given))
    return list(dict.fromkeys(Chain(**dict(zip(given, values, strict=True))) for values in combinations))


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
