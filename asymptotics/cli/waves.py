"""The command `dispersion`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import EquationFormat, print_json, say
from .options import Settings, settings


def dispersion(
    file: Annotated[Path, typer.Argument(help="A TOML model file.", metavar="FILE")],
    time: Annotated[
        str | None, typer.Option(metavar="T", help="The time's lattice variable or coordinate, if that is not clear.")
    ] = None,
    values: Settings = None,
    through: Annotated[int, typer.Option(metavar="K", help="The order of the series for long waves.")] = 4,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the branches: .png, .pdf or .svg.")] = None,
    format: Annotated[EquationFormat, typer.Option(help="How to print.")] = EquationFormat.text,
) -> None:
    """Find a model's plane waves, and whether any of them grows.

    An unstable scheme is an answer, not a failure: the exit status is 0.

    \b
    Example:
      asymptotics dispersion derivations/models/lax_wendroff.toml --set nu=0.8 --plot branches.png
    """
    from ..continuum import LatticeModel

    result = LatticeModel.load(file).dispersion(time=time, values=settings(values), through=through)
    if plot:
        from ..report.branches import save_branches

        save_branches(result, plot)
    if format == "json":
        print_json(result.to_dict())
    else:
        say(f"\\[\n{result.latex}\n\\]" if format == "latex" else result)
