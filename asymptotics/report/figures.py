"""The figures of an expansion and of a reduction."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from ..continuum import Expansion
from ..core.kinds import Given
from ..core.printing.text import to_text
from ..errors import InputError, settings_for
from ..models.lattice_model import LatticeModel
from ..reduction.results import Reduction
from .branches import paint_branches
from .drawing import Table
from .page_figure import PageFigure, label, page_figure

_HALVINGS = (2, 4, 6, 8, 10)
_LENGTH, _LATTICE_TIME = 20, 150  # of the box, and about as long as the lattice is integrated
_EVALUATIONS = 60_000  # of the lattice equations in one run, which take a few seconds


def of_expansions(
    model: LatticeModel, expansions: Sequence[Expansion], scales: Mapping[Given, Given], origin: str
) -> Iterator[PageFigure]:
    """`scales` are the values given to the small parameters, and `origin` is the file's name in errors."""

    def paint(figure: Figure) -> Table:
        sizes = [0.5**n for n in _HALVINGS]
        return _remainders(
            figure, {e.name: (model.remainders(e, sizes), e.through) for e in expansions}, expansions[0].small
        )

    caption = (
        "The lattice equation less its Taylor terms, for random smooth fields. It must fall faster than the last term."
    )
    yield page_figure("remainder", "The remainder against the small parameter", caption, paint, origin)
    if model.has_time:
        yield _dispersion(model, scales, origin)


def of_reduction(
    model: LatticeModel, reduction: Reduction, scales: Mapping[Given, Given], origin: str
) -> Iterator[PageFigure]:
    """Arguments are as for `of_expansions`."""

    def paint(figure: Figure) -> Table:
        return _remainders(figure, {"residual": (reduction.residuals(_HALVINGS), reduction.horizon)}, reduction.small)

    caption = (
        "What the reconstructed fields leave of the lattice equations. It must fall faster than the last order solved."
    )
    yield page_figure("remainder", "The residual against the small parameter", caption, paint, origin)
    yield _dispersion(model, scales, origin)
    if reduction.on_a_line or reduction.without_space:
        caption = "A bump, after half a unit of slow time." if reduction.on_a_line else "Two units of slow time."
        caption += " The error of each run is in its title."
        paint_runs = partial(_beside_the_lattice, model, reduction)
        yield page_figure("lattice", "The lattice beside its reduced equation", caption, paint_runs, origin)


def _dispersion(model: LatticeModel, scales: Mapping[Given, Given], origin: str) -> PageFigure:
    def paint(figure: Figure) -> Table:
        return paint_branches(model.dispersion(values=scales), figure)

    caption = "The linear waves over the zone, beside the leading term for long waves."
    return page_figure("dispersion", "The plot of the dispersion branches", caption, paint, origin)


def _remainders(figure: Figure, series: Mapping[str, tuple[list[float], Given]], small: sp.Expr) -> Table:
    axes, sizes = figure.subplots(), 0.5 ** np.array(_HALVINGS)
    rows: list[Sequence[float]] = []
    for count, (name, (values, through)) in enumerate(series.items(), start=1):
        rows += zip([count] * len(sizes), sizes, values, strict=True)
        if all(values):
            slope = np.log(values[-1] / values[-2]) / np.log(sizes[-1] / sizes[-2])
            (line,) = axes.loglog(sizes, values, "o-", label=f"{label(name)}: order {slope:.2f}")
            guide = values[0] * (sizes / sizes[0]) ** float(through)
            axes.loglog(sizes, guide, ":", color=line.get_color(), label=f"order {through}")
    if not axes.lines:
        raise InputError("it is zero, since the terms are exact")
    axes.set(xlabel="scale of the small parameters" if small == 1 else label(to_text(small)), ylabel="size")
    axes.legend(loc="lower right")
    return ("equation", "small", "remainder"), rows


def _beside_the_lattice(model: LatticeModel, reduction: Reduction, figure: Figure) -> Table:
    if model.parameters:
        raise InputError(f"it needs numbers: give {settings_for(model.parameters)}")
    small = max(0.04, _LATTICE_TIME ** -(1 / float(reduction.slow_order)))
    initial = dict.fromkeys(model.amplitudes, lambda x: 0.4 * np.exp(-(x**2) / 2))
    initial |= dict.fromkeys(reduction.states, lambda x: 0.4 + 0.2 * np.exp(-(x**2) / 2))
    compare = partial(reduction.compare_with_lattice, small=[small, 0.7 * small], evaluations=_EVALUATIONS)
    if reduction.without_space:
        convergence = compare(dict.fromkeys(model.amplitudes, 0.4), duration=2)
    else:
        convergence = compare(initial, length=_LENGTH, duration=0.5, points=96)
    figure.set_figheight(4.6)
    rows: list[Sequence[float]] = []
    for axes, run in zip(figure.subplots(2, sharex=True), convergence.runs, strict=True):
        name = next(iter(run.lattice))
        lattice, reduced = run.lattice[name].real, run.reduced[name].real
        axes.plot(run.coordinate, reduced, color="C1", linewidth=0.8, label="reduced equation")
        axes.plot(run.coordinate, lattice, ".", color="C0", markersize=2.5, label="lattice")
        axes.set_title(f"small parameter {run.small:.3g}: relative error {run.error:.2g}", fontsize=9.5)
        axes.set_ylabel(label(name))
        rows += zip([run.small] * len(lattice), run.coordinate, lattice, reduced, strict=True)
    along = "time" if reduction.without_space else "coordinate"
    axes.set_xlabel(f"slow {along}. {convergence.summary.capitalize()}.")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2, markerscale=3)
    return ("small", "coordinate", "lattice", "reduced"), rows
