"""`solve`, for a process file."""

from pathlib import Path
from typing import Any

from .console import DataFormat, print_csv, print_json, print_table, say

_SHOWN = 21  # sites of a profile in text


def sample(sites: int) -> tuple[list[int], str]:
    """The positions of a profile that are shown in text, and a remark if those are not all."""
    shown = sorted({round(k * (sites - 1) / (_SHOWN - 1)) for k in range(_SHOWN)})
    return shown, " (a sample; json and csv have all)" if len(shown) < sites else ""


def solve_process(file: Path, sites: int, values: dict[Any, str], format: DataFormat) -> None:
    """Print the stationary second moments."""
    from ..models.process import Process

    state = Process.load(file).solve(sites, values=values)
    summary = {name: getattr(state, name) for name in ("sites", "current", "residual", "error_estimate")}
    if format == "json":
        print_json(summary | {"moments": state.moments})
    elif format == "csv":
        rows = ([k + 1, *(float(column[k]) for column in state.moments.values()), state.current] for k in range(sites))
        print_csv(["site", *(f"{name}^2" for name in state.moments), "current"], rows)
    else:
        known = {name: value for name, value in summary.items() if value is not None}
        print_table(
            (name, f"{value:.{3 if name in ('residual', 'error_estimate') else 12}g}") for name, value in known.items()
        )
        shown, remark = sample(sites)
        say(f"\n{'site':>8}" + "".join(f"  {f'<{name}^2>':18}" for name in state.moments).rstrip() + remark)
        for k in shown:
            say(f"{k + 1:8}" + "".join(f"  {column[k]:<18.12g}" for column in state.moments.values()).rstrip())
