"""The commands `constant` and `field`."""

import itertools
from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction
from functools import partial
from typing import Annotated

import typer

from ..core.kinds import Real, Record, silent
from ..errors import InputError, suggest
from . import ranges
from .console import print_csv, print_table, showing_progress

Certify = Annotated[bool, typer.Option("--certify", help="Print a rigorous enclosure.")]


Ends = Annotated[str, typer.Option(metavar="fixed|free", help="Free ends change the current and theta.")]
Friction = Annotated[str, typer.Option("--lambda", metavar="NUMBER", help="The baths' friction, for free ends.")]
Omega = Annotated[str, typer.Option(metavar="NUMBER", help="The springs' frequency.")]

_FLOAT_DIGITS = 8  # that are right with free ends, where there is no closed form


def constant(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="zeta, odd-sum, current or cusp.")] = None,
    digits: Annotated[int | None, typer.Option(help="Significant digits, up to 10,000; by default 50.")] = None,
    certify: Certify = False,
    ends: Ends = "fixed",
    lambda_: Friction = "1",
    omega: Omega = "1",
) -> None:
    """Print a constant, or with no name list them all.

    With free ends the constant "current" depends on λ/ω. It has 8 digits, or any number where λ = ω.

    \b
    Examples:
      asymptotics constant current --digits 100
      asymptotics constant current --ends free --lambda 3
    """
    from ..paper import series

    if free := _free_ends(ends, name, ("current", None), omega=omega, lambda_=lambda_):
        if certify:
            print(series.certify("current", digits=50 if digits is None else digits, **free))
        else:
            print(_with_free_ends(partial(series.current, 1), digits, 50, free))
        return
    names, digits = list(series.FORMULAS) if name is None else [name], 50 if digits is None else digits
    with showing_progress() as progress:
        values = [
            series.certify(n, digits=digits) if certify else series.constant(n, digits=digits, progress=progress)
            for n in names
        ]
    if name is None:
        print_table(
            row
            for n, value in zip(names, values, strict=True)
            for row in ((n, (series.FORMULAS | series.RELAXATION)[n]), ("", value))
        )
    else:
        print(values[0])


def _free_ends(ends: str, name: str | None, known: tuple[str | None, ...], *, omega: str, lambda_: str) -> Record:
    """The keywords for free ends, in units of ω, or none for fixed ones."""
    from ..core.numerics.exact_arguments import exact
    from ..paper.series.ends import is_free

    ratio = exact("lambda_", lambda_) / exact("omega", omega)
    if is_free(ends) and name not in known:
        raise InputError("with free ends, only the current and the profile are known")
    return {"ends": ends, "lambda_": ratio} if is_free(ends) else {}


def _with_free_ends(function: Callable[..., Real], digits: int | None, default: int, free: Record) -> Real:
    if free["lambda_"] == 1 or not 0 < (_FLOAT_DIGITS if digits is None else digits) <= _FLOAT_DIGITS:
        return function(digits=default if digits is None else digits, **free)
    return f"{function(**free):.{digits or _FLOAT_DIGITS}g}"


def field(
    name: Annotated[str, typer.Argument(metavar="theta|Z|V", help="The profile Θ(y), or a correlation field.")],
    y: Annotated[str, typer.Option(metavar="Y", help="From -1 to 1: a number, a list, or START:STOP:COUNT.")],
    x: Annotated[str | None, typer.Option(metavar="X", help="The same, for Z and V.")] = None,
    omega: Omega = "1",
    gamma: Annotated[str, typer.Option(metavar="NUMBER", help="The swap rate.")] = "1",
    digits: Annotated[int | None, typer.Option(help="Significant digits; by default 15.")] = None,
    certify: Certify = False,
    ends: Ends = "fixed",
    lambda_: Friction = "1",
) -> None:
    """Print a field of the infinite chain, at ΔT = 1.

    Numbers are exact as typed, and may be fractions. A list or a range gives CSV.

    \b
    Examples:
      asymptotics field Z --x 1 --y -0.4 --digits 40
      asymptotics field theta --y -1:1:21 --ends free --lambda 3
    """
    from ..core.numerics.exact_arguments import exact
    from ..paper import series

    if name not in ("theta", "Z", "V", "Y"):
        raise InputError(f"there is no field {name!r}. {suggest(name, ['theta', 'Z', 'V'])}")
    if (name == "theta") != (x is None):
        raise InputError("theta depends on y alone: leave out --x" if name == "theta" else f"{name} needs --x")
    free, shown = _free_ends(ends, name, ("theta",), omega=omega, lambda_=lambda_), 15 if digits is None else digits
    rates: Record = {"omega": exact("omega", omega), "gamma": exact("gamma", gamma)}
    axes = {axis: ranges.values(axis, text) for axis, text in (("x", x), ("y", y)) if text is not None}
    if len(axes["y"]) * len(axes.get("x", "1")) > ranges.MAX_VALUES:
        raise InputError(f"the table is past the limit of {ranges.MAX_VALUES:,} rows")
    if name in "VY" and 0 in axes["x"] and {1, -1} & {*axes["y"]}:
        series.V(0, 1)  # refuses the corner now, not after the rows before it
    points, results = list(itertools.product(*axes.values())), []
    with showing_progress() as progress:
        for count, point in enumerate(points):
            progress(name, count / len(points))
            options: Record = {"progress": progress if len(points) == 1 else silent} | (
                {} if name == "theta" else rates
            )
            if certify:
                results.append(
                    series.certify(name, point[-1], x=point[0] if x else None, digits=shown, **options, **free)
                )
            elif free:
                results.append(_with_free_ends(partial(series.theta, *point), digits, shown, free))
            else:
                results.append(getattr(series, name)(*point, digits=shown, **options))
    if not any(mark in y + (x or "") for mark in ":,"):
        print(results[0])
        return
    cells = ([r.lower, r.upper] if certify else [r] for r in results)
    rows = ([*(_decimal(v, shown) for v in point), *row] for point, row in zip(points, cells, strict=True))
    print_csv([*axes, *(["lower", "upper"] if certify else [name])], rows)


def _decimal(value: Fraction, digits: int) -> Decimal:
    """Exactly if it has a decimal form, and otherwise to the digits of the result."""
    room = 4 * (value.numerator.bit_length() + value.denominator.bit_length())
    precision = room if pow(10, room, value.denominator) == 0 else max(digits, 17)
    return Context(prec=precision).divide(value.numerator, value.denominator)
