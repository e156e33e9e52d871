"""The command `evolve`."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from .console import DataFormat, print_csv, print_json, print_table, say, showing_progress
from .options import Seed, Settings, settings
from .processes import sample


def evolve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A process file, or a name from the gallery.")],
    sites: Annotated[int, typer.Option(help="The length N of the chain.")],
    times: Annotated[str, typer.Option(metavar="T,T,…", help="The times to report.")],
    initial: Annotated[
        str, typer.Option(metavar="T[,T…]", help="The temperature at the start, or several from left to right.")
    ] = "0",
    pulse: Annotated[int | None, typer.Option(metavar="SITE", help="A site that starts warmer by 1.")] = None,
    values: Settings = None,
    seed: Seed = 0,
    format: Annotated[DataFormat, typer.Option(help="How to print.")] = DataFormat.text,
) -> None:
    """Follow the means and the second moments of a finite chain in time.

    \b
    Example:
      asymptotics evolve pinned --sites 40 --times 1,10 --pulse 20 --set omega=1 --set gamma=1 --set omega0=1
    """
    import numpy as np

    from ..models.process import Process

    temperatures = _numbers("--initial", initial)
    with showing_progress() as progress:
        run = Process.load(file).evolve(
            sites,
            lambda x: np.interp(x, np.linspace(0, 1, len(temperatures)), temperatures),
            _numbers("--times", times),
            pulse=pulse,
            values=settings(values),
            seed=seed,
            progress=progress,
        )
    columns = {f"{name}^2": table for name, table in run.moments.items()}
    columns |= {f"mean_{name}": table for name, table in run.means.items() if table.any()}
    if format == "json":
        print_json(
            {key: getattr(run, key) for key in ("sites", "times", "error_estimate", "moments", "means", "temperature")}
        )
    elif format == "csv":
        rows = (
            [float(time), site + 1, *(float(table[row, site]) for table in columns.values())]
            for row, time in enumerate(run.times)
            for site in range(sites)
        )
        print_csv(["time", "site", *columns], rows)
    else:
        print_table({"sites": sites, "error_estimate": f"{run.error_estimate:.3g}"}.items())
        shown, remark = sample(sites)
        for name, table in columns.items():
            say(
                f"\n<{name.removeprefix('mean_')}>{remark}\n{'site':>8}"
                + "".join(f"  t = {t:<10g}" for t in run.times).rstrip()
            )
            for site in shown:
                say(f"{site + 1:8}" + "".join(f"  {value:<14.7g}" for value in table[:, site]).rstrip())


def _numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between them, such as 1,10,100") from None
