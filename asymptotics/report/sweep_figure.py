"""The currents of a sweep against the length of the chain, beside the derived laws."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.algebra.sampling import Point
from ..core.kinds import Record
from ..errors import AsymptoticsError, InputError
from ..models.process import Process
from .page_figure import label

MOST_CURVES = 12
_MARKERS = "os"  # the colours repeat after six curves


@dataclass(frozen=True)
class PowerLaw:
    """The current tends to `constant` × N^`power`."""

    constant: float
    power: float


def require_few_curves(count: int) -> None:
    """Raise if a sweep has too many sets of parameters for one figure."""
    if count > MOST_CURVES:
        raise InputError(f"--plot draws at most {MOST_CURVES} sets of parameters, and this sweep has {count:,}")


def law_of(process: Process) -> PowerLaw | None:
    """Return the derived law for the current of the first density, between baths or reservoirs, if there is one."""
    with suppress(AsymptoticsError):
        if process.conserved[0] in process.transported:
            limit = process.steady_state(process.conserved[0])
            left, right = (float(Point()(temperature).real) for temperature in limit.temperatures)
            return PowerLaw(float(limit.current_value()) * (left - right), float(1 - limit.exponent))
        state = process.hydrodynamics().between_reservoirs
        current = state.current[0] if state.current.is_Matrix else state.current
        if not current.free_symbols:
            return PowerLaw(float(Point()(current).real), 0 if state.is_driven else -1)
    return None


def paint_sweep(
    rows: Sequence[Record],
    figure: Figure,
    *,
    parameters: Sequence[str],
    law: Callable[[Record], PowerLaw | None],
    sites: str = "sites",
    current: str = "current",
) -> None:
    """Draw a curve for each set of `parameters`, which are columns as `sites` and `current` are.

    Rows that differ only in their seeds are drawn as dots, and the curve is their mean.
    """
    swept = [name for name in parameters if len({row[name] for row in rows}) > 1]
    curves = defaultdict(list)
    for row in rows:
        curves[tuple(row[name] for name in swept)].append(row)
    figure.set_size_inches(6.4, 4.4)
    axes, signs = figure.subplots(), {np.sign(row[current]) for row in rows}
    sign, has_law = -1 if signs == {-1} else 1, False
    for count, (values, own) in enumerate(curves.items()):
        colour = f"C{count % 6}"
        lengths, currents = np.array([(row[sites], sign * row[current]) for row in own]).T
        settings = [f"{label(name)} = {_shown(value)}" for name, value in zip(swept, values, strict=True)]
        legend = ", ".join(settings) or "finite chains"
        _paint_chains(axes, lengths, currents, style=f"{colour}{_MARKERS[count // 6]}-", legend=legend)
        if limit := law(own[0]):
            fine, has_law = np.geomspace(lengths.min() / 1.1, lengths.max() * 1.1, 50), True
            axes.plot(fine, sign * limit.constant * fine**limit.power, "--", color=colour, linewidth=1)
    if has_law:
        axes.plot([], [], "k--", linewidth=1, label=r"derived, for $N \to \infty$")
    axes.set(xscale="log", yscale="log" if signs in ({1}, {-1}) else "linear")
    axes.set(xlabel="$N$", ylabel="$J$" if sign > 0 else "$-J$")
    if len(ticks := sorted({row[sites] for row in rows})) <= 10:
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.set_xticks([], minor=True)
    axes.legend()


def _paint_chains(axes: Axes, lengths: np.ndarray, currents: np.ndarray, *, style: str, legend: str) -> None:
    distinct = np.unique(lengths)
    has_seeds = len(distinct) < len(lengths)
    means = [currents[lengths == length].mean() for length in distinct]
    (line,) = axes.plot(distinct, means, style, label=legend + ", mean of the seeds" * has_seeds)
    if has_seeds:
        axes.plot(lengths, currents, ".", color=line.get_color(), markersize=3, alpha=0.5)


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"
