"""`solve`, for a process file."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.kinds import Floats, Given
from ..errors import printable
from .console import DataFormat, print_csv, print_json, print_table, say, showing_progress

if TYPE_CHECKING:
    from ..processes.finite.moments.solver import Moments

_SHOWN = 21  # sites of a profile in text
_CORRELATED = 200  # sites, up to which the JSON has the covariance of variables with means


def sample(sites: int) -> tuple[list[int], str]:
    """The positions of a profile that are shown in text, and a remark if those are not all."""
    shown = sorted({round(k * (sites - 1) / (_SHOWN - 1)) for k in range(_SHOWN)})
    return shown, " (a sample; json and csv have all)" if len(shown) < sites else ""


def solve_process(
    file: Path, sites: int, values: dict[Given, str], *, seed: int, method: str, format: DataFormat
) -> None:
    """Print the stationary moments and currents."""
    from ..models.process import Process

    process = Process.load(file)
    with showing_progress() as progress:
        state = process.solve(sites, values=values, seed=seed, method=method, progress=progress)
    for text in process.with_values({n: v for n, v in values.items() if n in process.parameters}).bath_warnings:
        say(f"warning: {text}", file=sys.stderr)
    # A linear process between baths has no means to show.
    means = {name: column for name, column in state.means.items() if column.any()}
    if format == "json":
        names = (
            "sites",
            "current",
            "currents",
            "method",
            "residual",
            "error_estimate",
            "moments",
            "means",
            "diffusing",
        )
        record = {name: getattr(state, name) for name in names}
        if means and sites <= _CORRELATED:
            record["covariance"] = {a: {b: state.covariance(a, b) for b in state.moments} for a in state.moments}
        print_json(record)
    elif format == "csv":
        named = {} if len(state.currents) < 2 else {f"current_{k}": value for k, value in state.currents.items()}
        header = [
            "site",
            *(f"{name}^2" for name in state.moments),
            "current",
            *(f"mean_{name}" for name in means),
            *named,
        ]
        rows = (
            [
                k + 1,
                *(float(c[k]) for c in state.moments.values()),
                state.current,
                *(float(c[k]) for c in means.values()),
                *named.values(),
            ]
            for k in range(sites)
        )
        print_csv(header, rows)
    else:
        _print_text(state, means)


def _print_text(state: "Moments", means: Mapping[str, Floats]) -> None:
    currents = {f"current of {printable(name)}": f"{value:.12g}" for name, value in state.currents.items()}
    checks = {name: f"{getattr(state, name):.3g}" for name in ("residual", "error_estimate")}
    print_table({"sites": state.sites, **currents, "method": state.method, **checks}.items())
    if state.diffusing:
        say(f"The chain drifts as a whole, so {' and '.join(state.diffusing)} has no second moment.")
    columns = {f"<{name}>": column for name, column in means.items()}
    columns |= {f"<{name}^2>": column for name, column in state.moments.items()}
    shown, remark = sample(state.sites)
    if means and state.method == "sparse":
        name, middle = next(iter(means)), (state.sites - 1) // 2
        columns[f"cov({name}, {name}[{middle + 1}])"] = state.covariance(name, name)[middle]
    say(f"\n{'site':>8}" + "".join(f"  {heading:18}" for heading in columns).rstrip() + remark)
    for k in shown:
        say(f"{k + 1:8}" + "".join(f"  {column[k]:<18.12g}" for column in columns.values()).rstrip())
