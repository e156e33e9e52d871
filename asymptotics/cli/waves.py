"""The commands `dispersion` and `reduce`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .console import EquationFormat, print_json, say, showing_progress
from .options import Everything, Settings, settings


def dispersion(
    file: Annotated[Path, typer.Argument(help="A TOML model file, or a name from the gallery.", metavar="FILE")],
    time: Annotated[
        str | None, typer.Option(metavar="T", help="The time's lattice variable or coordinate, if that is not clear.")
    ] = None,
    values: Settings = None,
    through: Annotated[int, typer.Option(metavar="K", help="The order of the series for long waves.")] = 4,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the branches: .png, .pdf or .svg.")] = None,
    everything: Everything = False,
    format: Annotated[EquationFormat, typer.Option(help="How to print.")] = EquationFormat.text,
) -> None:
    """Find a model's plane waves, and whether any of them grows.

    Of a linear process, they are the waves of its means.
    An unstable scheme is an answer, not a failure: the exit status is 0.

    \b
    Example:
      asymptotics dispersion lax_wendroff --set nu=0.8 --plot branches.png
    """
    from ..models.process import load_model

    with showing_progress("finding the waves"):
        result = load_model(file).dispersion(time=time, values=settings(values), through=through)
        if plot:
            from ..report.branches import paint_branches
            from ..report.plot_files import save_plot

            save_plot(partial(paint_branches, result), plot, "dispersion")
    if format == "json":
        print_json(result.to_dict())
    else:
        say(f"\\[\n{result.latex}\n\\]" if format == "latex" else result.as_text(everything=everything))


def reduce(
    file: Annotated[
        Path, typer.Argument(help="A TOML model file with [amplitudes], or a name from the gallery.", metavar="FILE")
    ],
    through: Annotated[
        str | None, typer.Option(metavar="K", help="The last order of the rates of change, such as 4 or 3/2.")
    ] = None,
    values: Settings = None,
    verify: Annotated[bool, typer.Option("--verify", help="Confirm the order of the residual numerically.")] = False,
    everything: Everything = False,
    format: Annotated[EquationFormat, typer.Option(help="How to print.")] = EquationFormat.text,
) -> None:
    """Find amplitude equations for a lattice, a PDE, an ODE or a map.

    Goes as far as the first order that is more than a drift, and the first non-linear term.

    \b
    Example:
      asymptotics reduce klein_gordon --verify
    """
    from ..models.lattice_model import LatticeModel

    with showing_progress("reducing"):
        model = LatticeModel.load(file)
        result = model.reduce(through=through, values=settings(values))
        if format == "json":
            record, warnings = result.to_dict(), result.warnings
        else:
            text = f"\\[\n{result.latex}\n\\]" if format == "latex" else result.as_text(everything=everything)
        check = model.verify(result) if verify else None
    if format == "json":
        print_json(record | ({} if check is None else {"verified": check.passed}))
        for warning in warnings:
            say(f"warning: {warning}", file=sys.stderr)
    else:
        say(text)
    if check is not None:
        say(check, file=sys.stdout if format == "text" else sys.stderr)
    raise typer.Exit(int(check is not None and not check.passed))
