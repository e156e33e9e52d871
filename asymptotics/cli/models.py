"""The command `expand`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.kinds import Record
from ..errors import printable
from .console import EquationFormat, print_json, say, showing_progress
from .options import Settings, settings

if TYPE_CHECKING:
    from ..continuum import Expansion


def expand(
    file: Annotated[Path, typer.Argument(help="A TOML model file, or a name from the gallery.", metavar="FILE")],
    through: Annotated[
        str | None, typer.Option(metavar="K", help="All non-zero terms through this order, such as 6 or 7/2.")
    ] = None,
    equation: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this equation. May be repeated.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="SITE", help='On a boundary or diagonal, such as "n = 0" or "i = j".')
    ] = None,
    vanishing: Annotated[list[str] | None, typer.Option(metavar="UNKNOWN", help="It is zero on that boundary.")] = None,
    symmetric: Annotated[list[str] | None, typer.Option(metavar="FIELD", help="In place of the file's list.")] = None,
    antisymmetric: Annotated[
        list[str] | None, typer.Option(metavar="FIELD", help="In place of the file's list.")
    ] = None,
    eliminate: Annotated[
        str | None,
        typer.Option(metavar="T", help="Replace higher derivatives in this coordinate: the modified equation."),
    ] = None,
    conservative: Annotated[
        bool, typer.Option("--conservative", help="Write terms as a divergence where they are one.")
    ] = False,
    verify: Annotated[bool, typer.Option("--verify", help="Confirm the order of the remainder numerically.")] = False,
    values: Settings = None,
    format: Annotated[EquationFormat, typer.Option(help="How to print.")] = EquationFormat.text,
) -> None:
    """Expand a model's equations in its small parameter.

    Prints the leading term of each, as left side minus right side.

    \b
    Example:
      asymptotics expand lax_wendroff --through 3 --eliminate t --verify
    """
    from ..continuum import to_source
    from ..core.algebra import work
    from ..models.lattice_model import LatticeModel

    symmetries = {"symmetric": symmetric, "antisymmetric": antisymmetric}
    model = LatticeModel.load(file, **{key: names for key, names in symmetries.items() if names})
    if values:
        model = model.with_values(settings(values))
    where: Record = {"at": at, "vanishing": vanishing or ()}
    expansions, shown = [], []
    with showing_progress("expanding"):
        for name in equation or model.equations:
            with work.limited():  # one budget for an equation, with its printing
                expansion = model.expand(name, through=through, eliminate=eliminate, conservative=conservative, **where)
                expansions.append(expansion)
                shown.append(_shown(expansion, format))
        checks = [model.verify(expansion, **where) for expansion in expansions if verify]
    if format == "json":
        record: Record = {
            "equations": {e.name: terms for e, terms in zip(expansions, shown, strict=True)},
            "identically_zero": [e.name for e in expansions if e.identically_zero],
            "at": {e.name: {str(x): to_source(value) for x, value in e.at.items()} for e in expansions if e.at},
            "assumptions": {e.name: list(map(str, e.assumptions)) for e in expansions if e.assumptions},
            "warnings": {e.name: e.warnings for e in expansions if e.warnings},
        }
        print_json(record | ({"verified": {check.name: check.passed for check in checks}} if verify else {}))
        for expansion in expansions:
            for warning in expansion.warnings:
                say(f"warning: {printable(expansion.name)}: {warning}", file=sys.stderr)
    else:
        say("\n\n".join(shown))
    for check in checks:
        say(check, file=sys.stdout if format == "text" else sys.stderr)
    raise typer.Exit(int(not all(checks)))


def _shown(expansion: "Expansion", format: EquationFormat) -> Any:
    if format == "json":
        return expansion.to_list()
    return f"\\[\n{expansion.latex}\n\\]" if format == "latex" else str(expansion)
