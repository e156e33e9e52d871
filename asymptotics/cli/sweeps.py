"""The command `sweep`."""

import math
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.kinds import Given, Progress, Record
from ..errors import InputError
from . import ranges
from .console import say, showing_progress
from .options import Method, ProcessFile, flag, refuse_chain_options, refuse_file_options, settings, with_chain_options

if TYPE_CHECKING:
    from ..report.sweep_figure import PowerLaw


@with_chain_options(as_lists=True)
def sweep(
    *,
    context: typer.Context,
    file: ProcessFile = None,
    values: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUES", help="The values of a file's parameter.")
    ] = None,
    seed: Annotated[str, typer.Option(metavar="SEEDS", help="They draw a file's random coefficients.")] = "0",
    out: Annotated[Path, typer.Option(help="The CSV file to write, or to resume.")] = Path("sweep.csv"),
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the current against N: .png, .pdf or .svg.")
    ] = None,
    method: Method = "auto",
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    **parameters: list[str] | None,
) -> None:
    """Solve a grid of chains into a CSV file, resumably.

    Each parameter takes a list (1,2,5), an even range (START:STOP:COUNT) or a geometric one
    (START:STOP:x2), and defaults as in solve. Run the same command again to resume.
    A process from a file takes --sites, --set and --seed in the place of the chain's options.

    \b
    Examples:
      asymptotics sweep --sites 100:1600:x2 --gamma 1,2,5 --out sweep.csv
      asymptotics sweep graded --sites 100:1600:x2 --set gamma=0.5,1,2 --plot sweep.png
    """
    if file is None:
        refuse_file_options(context)
    else:
        refuse_chain_options(context, parameters)
    grid = {name: _axis(name, ",".join(texts)) for name, texts in parameters.items() if texts}
    given = {name: _values(name, text) for name, text in settings(values).items()}
    if plot:
        _prepare_plot(plot, out, given if file else {name: axis for name, axis in grid.items() if name != "sites"})
    if file is None:
        rows = _of_the_paper(grid, out, plot, method=method, scheduler=scheduler)
    else:
        seeds = _whole_numbers("--seed", seed)
        rows = _of_a_process(file, grid["sites"], seeds, given, out, plot, method=method, scheduler=scheduler)
    say(f"{len(rows)} points in {out}")


def _of_the_paper(grid: Record, out: Path, plot: Path | None, *, method: str, scheduler: str | None) -> list[Record]:
    from ..paper import solvers

    with _running(out, scheduler) as (executor, progress):
        rows = solvers.sweep(out, method=method, executor=executor, progress=progress, **grid)
    if plot:
        _save_plot(rows, plot, parameters=[name.rstrip("_") for name in grid if name != "sites"], law=_papers_law)
    return rows


def _of_a_process(
    file: Path,
    sites: list[int],
    seeds: list[int],
    values: Mapping[Given, list[Given]],
    out: Path,
    plot: Path | None,
    *,
    method: str,
    scheduler: str | None,
) -> list[Record]:
    from ..models.process import Process

    process = Process.load(file)
    with _running(out, scheduler) as (executor, progress):
        rows = process.sweep(
            out, sites=sites, values=values, seed=seeds, method=method, executor=executor, progress=progress
        )
    for text in process.bath_warnings:
        say(f"warning: {text}", file=sys.stderr)
    if plot:
        from ..report.sweep_figure import law_of

        grid, columns = process._grid(sites=sites, values=values, seed=seeds, method=method)

        def law(row: Record) -> "PowerLaw | None":
            return law_of(process._with_scales(grid.points[row[columns.own["point"]]].values)[0])

        with showing_progress("deriving the law"):
            own = {name: columns.own[name] for name in ("sites", "current")}
            _save_plot(rows, plot, parameters=columns.parameters, law=law, **own)
    return rows


def _papers_law(row: Record) -> "PowerLaw | None":
    from ..paper.series import current
    from ..report.sweep_figure import PowerLaw

    if row["pinning"] or row["flip"] or not row["gamma"]:
        return None
    constant = current(1, omega=row["omega"], gamma=row["gamma"], ends=row["ends"], lambda_=row["lambda"])
    return PowerLaw(float(constant) * (row["t_left"] - row["t_right"]), -0.5)


def _prepare_plot(plot: Path, out: Path, axes: Mapping[Given, list[Given]]) -> None:
    """Refuse before the work a plot that could not be written after it."""
    from ..report.plot_files import reserve
    from ..report.sweep_figure import require_few_curves

    if plot.resolve() == out.resolve():
        raise InputError("--plot and --out name the same file")
    reserve(plot, "sweep")
    require_few_curves(math.prod(len(set(axis)) for axis in axes.values()))


def _save_plot(rows: list[Record], plot: Path, **options: Given) -> None:
    from ..report.plot_files import save_plot
    from ..report.sweep_figure import paint_sweep

    save_plot(partial(paint_sweep, rows, **options), plot, "sweep")


def _axis(name: str, text: str) -> list[Given]:
    """Return the values that one option of the paper's chain takes in a sweep."""
    if name == "ends":
        return [item.strip() for item in text.split(",")]
    # Under its flag: "gamma" alone has the series' stricter domain.
    return _whole_numbers("--sites", text) if name == "sites" else list(ranges.values(flag(name), text))


def _whole_numbers(option: str, text: str) -> list[int]:
    """Those of a range are rounded."""
    values = ranges.values(option, text)
    if ":" not in text and any(value.denominator != 1 for value in values):
        raise InputError(f"{option} takes whole numbers")
    return [round(value) for value in values]


def _values(name: str, text: str) -> list[Given]:
    """An item that is no range may be any exact number, such as pi/2."""
    values: list[Given] = []
    for item in text.split(","):
        values += ranges.values(f"--set {name}", item) if ":" in item else [item]
    return values


@contextmanager
def _running(out: Path, scheduler: str | None) -> Iterator[tuple[Executor | None, Progress]]:
    try:
        with _cluster(scheduler) as executor, showing_progress() as progress:
            yield executor, progress
    except KeyboardInterrupt:
        say(f"Stopped. The finished points are in {out}; the same command resumes.", file=sys.stderr)
        raise


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor()
