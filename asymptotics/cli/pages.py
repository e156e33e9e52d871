"""The commands `report` and `example`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import gallery
from .console import print_table, say, showing_progress
from .options import Settings, settings


def report(
    file: Annotated[
        Path, typer.Argument(help="A TOML model file of any kind, or a name from the gallery.", metavar="FILE")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write to; by default FILE-report.")
    ] = None,
    values: Settings = None,
) -> None:
    """Write a page with a model's steps, result, checks and figures.

    Beside report.html go report.tex and each figure's PDF and CSV. The exit status is 1 if a check fails.

    \b
    Example:
      asymptotics report lax_wendroff --set nu=0.8
    """
    from ..report.page import default_folder, write_report

    folder = out or default_folder(file)
    with showing_progress("writing the page"):
        contents = write_report(file, folder, values=settings(values))
    for check in contents.checks:
        say(f"{check.label}: {check.text}")
    for figure in (figure for figure in contents.plates if not figure.drawing):
        say(f"{figure.title} is left out: {figure.caption}")
    say(f"\nOpen {folder / 'report.html'}")
    raise typer.Exit(int(not contents.passed))


def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One of those listed.")] = None) -> None:
    """List the gallery's model files, or print one to start from.

    \b
    Example:
      asymptotics example klein_gordon > mine.toml
    """
    if name is None:
        print_table((name, gallery.summary(name)) for name in gallery.names())
    else:
        print(gallery.path(name).read_text(encoding="utf-8"), end="")
