"""The commands `solve` and `simulate`."""

import re
from typing import Annotated

import typer

from ..core.kinds import Given, Record
from ..errors import InputError
from ..paper.chain import Chain
from .console import DataFormat, print_csv, print_json, print_table, showing_progress
from .options import (
    Method,
    ProcessFile,
    Seed,
    Settings,
    refuse_chain_options,
    refuse_file_options,
    settings,
    with_chain_options,
)
from .processes import sample, solve_process

Format = Annotated[DataFormat, typer.Option(help="How to print.")]


@with_chain_options()
def solve(
    *,
    context: typer.Context,
    file: ProcessFile = None,
    values: Settings = None,
    seed: Seed = 0,
    method: Method = "auto",
    entry: Annotated[list[str] | None, typer.Option(metavar="V,I,J", help="An entry of U, V, Z or Y.")] = None,
    row: Annotated[list[str] | None, typer.Option(metavar="V,I", help="A row of one of them.")] = None,
    diagonal: Annotated[list[str] | None, typer.Option(metavar="V,D", help="The entries with i - j = D.")] = None,
    format: Format = DataFormat.text,
    **parameters: Given,
) -> None:
    """Solve a finite chain for its current and profile.

    Entries, rows and diagonals that are asked for are added to the JSON, and replace the text or CSV.
    A process from a file takes --sites, --set, --seed, --format and --method (auto, sparse or long).

    \b
    Examples:
      asymptotics solve --sites 1000 --gamma 2 --format json
      asymptotics solve process.toml --sites 100 --set gamma=1/2
    """
    if file is not None:
        refuse_chain_options(context, (*parameters, "entry", "row", "diagonal"))
        solve_process(file, parameters["sites"], settings(values), seed=seed, method=method, format=format)
        return
    refuse_file_options(context)
    chain = Chain(**parameters)
    from ..paper import solvers

    asked = {"entry": entry, "row": row, "diagonal": diagonal}
    requests = [_request(chain, kind, text) for kind, texts in asked.items() for text in texts or ()]
    with showing_progress() as progress:
        state = solvers.solve(chain, method=method, progress=progress)
    parts: list[Given] = [
        {"matrix": name, "i": i, "j": j, "value": state.entries(name, i, j)} for name, i, j in requests
    ]
    if parts and format != "json":
        rows = ((p["matrix"], *cells) for p in parts for cells in zip(p["i"], p["j"], p["value"], strict=True))
        print_csv(["matrix", "i", "j", "value"], rows)
        return
    summary = {name: getattr(state, name) for name in ("current", "method", "residual", "error_estimate")}
    along = {name: getattr(state, name) for name in ("temperature", "deterministic_current", "stochastic_current")}
    _print(format, chain, summary | state.details, along | ({"covariance": parts} if parts else {}))


def _request(chain: Chain, kind: str, text: str) -> Given:
    """The matrix and the indices that "V,3,1" asks for, checked before the solve."""
    from ..paper.solvers import indices

    name, *numbers = (part.strip() for part in text.split(","))
    if len(numbers) != (2 if kind == "entry" else 1) or not all(re.fullmatch(r"-?[0-9]{1,12}", n) for n in numbers):
        raise InputError(f"write --{kind} as in {'V,5,2' if kind == 'entry' else 'V,5'}, not {text!r}")
    return name, *getattr(indices, kind)(chain, name, *map(int, numbers))


@with_chain_options()
def simulate(
    *,
    time: Annotated[float, typer.Option(help="How long to average, after the warm-up.")] = 1e5,
    dt: Annotated[float | None, typer.Option(help="The time step; by default 0.05 over the fastest rate.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same run.")] = 0,
    format: Format = DataFormat.text,
    **parameters: Given,
) -> None:
    """Integrate the stochastic dynamics, with error bars.

    Errors are one standard error and allow for autocorrelation. The time step adds a relative bias of
    order dt², whose scale is printed as "bias".

    \b
    Example:
      asymptotics simulate --sites 8 --t-left 1.5 --t-right 0.5 --seed 1
    """
    chain = Chain(**parameters)
    from ..paper import solvers

    with showing_progress() as progress:
        run = solvers.simulate(chain, time=time, dt=dt, seed=seed, progress=progress)
    names = ("current", "current_error", "time", "dt", "bias", "correlation_time", "seed")
    along = {"temperature": run.temperature, "temperature_error": run.temperature_error}
    _print(format, chain, {name: getattr(run, name) for name in names}, along)


def _print(format: DataFormat, chain: Chain, summary: Record, along: Record) -> None:
    """`along` holds arrays over the sites, or over the bonds to their right."""
    if format == "json":
        print_json({"chain": chain.to_dict()} | summary | along)
    elif format == "csv":
        whole = {name: value for name, value in summary.items() if name in ("current", "current_error")}
        columns = [[*values.tolist(), ""] for values in along.values()]
        rows = ([k + 1, *(column[k] for column in columns), *whole.values()] for k in range(chain.sites))
        print_csv(["site", *along, *whole], rows)
    else:
        digits = 5 if "current_error" in summary else 12
        print_table(
            (name, f"{value:.{digits if name == 'current' else 3}g}" if isinstance(value, float) else value)
            for name, value in summary.items()
        )
        errors = along.get("temperature_error")
        shown, remark = sample(chain.sites)
        print(f"\n{'site':>8}  temperature{remark}")
        for k in shown:
            print(
                f"{k + 1:8}  {along['temperature'][k]:.{digits}g}" + ("" if errors is None else f" ± {errors[k]:.2g}")
            )
