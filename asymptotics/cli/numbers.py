"""The commands `constant` and `field`."""

import itertools
from decimal import Context, Decimal
from fractions import Fraction
from typing import Annotated, Any

import typer

from ..errors import InputError, suggest
from ..progress import silent
from . import ranges
from .console import print_csv, print_table, showing_progress

Certify = Annotated[bool, typer.Option("--certify", help="Print a rigorous enclosure.")]


def constant(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="zeta, odd-sum, current or cusp.")] = None,
    digits: Annotated[int, typer.Option(help="Significant digits, up to 10,000.")] = 50,
    certify: Certify = False,
) -> None:
    """Print a constant, or with no name list them all.

    \b
    Example:
      asymptotics constant current --digits 100
    """
    from .. import series

    names = list(series.FORMULAS) if name is None else [name]
    with showing_progress() as progress:
        values = [
            series.certify(n, digits=digits) if certify else series.constant(n, digits=digits, progress=progress)
            for n in names
        ]
    if name is None:
        print_table(
            row for n, value in zip(names, values, strict=True) for row in ((n, series.FORMULAS[n]), ("", value))
        )
    else:
        print(values[0])


def field(
    name: Annotated[str, typer.Argument(metavar="theta|Z|V", help="The profile Θ(y), or a correlation field.")],
    y: Annotated[str, typer.Option(metavar="Y", help="From -1 to 1: a number, a list, or START:STOP:COUNT.")],
    x: Annotated[str | None, typer.Option(metavar="X", help="The same, for Z and V.")] = None,
    omega: Annotated[str, typer.Option(metavar="NUMBER", help="The springs' frequency.")] = "1",
    gamma: Annotated[str, typer.Option(metavar="NUMBER", help="The swap rate.")] = "1",
    digits: Annotated[int, typer.Option(help="Significant digits.")] = 15,
    certify: Certify = False,
) -> None:
    """Print a field of the infinite chain, at ΔT = 1.

    Numbers are exact as typed, and may be fractions. A list or a range gives CSV.

    \b
    Examples:
      asymptotics field Z --x 1 --y -0.4 --digits 40
      asymptotics field theta --y -1:1:21
    """
    from .. import series
    from ..series.arguments import exact

    if name not in ("theta", "Z", "V", "Y"):
        raise InputError(f"there is no field {name!r}. {suggest(name, ['theta', 'Z', 'V'])}")
    if (name == "theta") != (x is None):
        raise InputError("theta depends on y alone: leave out --x" if name == "theta" else f"{name} needs --x")
    if certify and name != "theta":
        raise InputError("--certify covers the constants and theta only")
    rates: dict[str, Any] = {"omega": exact("omega", omega), "gamma": exact("gamma", gamma)}
    axes = {axis: ranges.values(axis, text) for axis, text in (("x", x), ("y", y)) if text is not None}
    if len(axes["y"]) * len(axes.get("x", "1")) > ranges.MAX_VALUES:
        raise InputError(f"the table is past the limit of {ranges.MAX_VALUES:,} rows")
    if name in "VY" and 0 in axes["x"] and {1, -1} & {*axes["y"]}:
        series.V(0, 1)  # refuses the corner now, not after the rows before it
    points, results = list(itertools.product(*axes.values())), []
    with showing_progress() as progress:
        for count, point in enumerate(points):
            progress(name, count / len(points))
            options = {"progress": progress if len(points) == 1 else silent} | ({} if name == "theta" else rates)
            function = getattr(series, name)
            results.append(
                series.certify(name, *point, digits=digits) if certify else function(*point, digits=digits, **options)
            )
    if not any(mark in y + (x or "") for mark in ":,"):
        print(results[0])
        return
    cells = ([r.lower, r.upper] if certify else [r] for r in results)
    rows = ([*(_decimal(v, digits) for v in point), *row] for point, row in zip(points, cells, strict=True))
    print_csv([*axes, *(["lower", "upper"] if certify else [name])], rows)


def _decimal(value: Fraction, digits: int) -> Decimal:
    """Exactly if it has a decimal form, and otherwise to the digits of the result."""
    room = 4 * (value.numerator.bit_length() + value.denominator.bit_length())
    precision = room if pow(10, room, value.denominator) == 0 else max(digits, 17)
    return Context(prec=precision).divide(value.numerator, value.denominator)
