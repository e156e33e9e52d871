"""The figures of a user's model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...continuum import Expansion
from ...errors import AsymptoticsError, InputError, settings_for
from ...models.lattice_model import LatticeModel
from ...models.process import Process
from ...printing.text import to_text
from ...reduction.results import Reduction
from ..drawing import Drawing, Table, drawn
from .branches import paint_branches

_HALVINGS = (2, 4, 6, 8, 10)
_LENGTH, _LATTICE_TIME = 20, 150  # of the box, and about as long as the lattice is integrated
_CHAINS = (20, 40, 80)
_LABEL = 24  # characters
_ALSO_DRAWN = "…" + "".join(map(chr, [*range(0xC0, 0x180), *range(0x391, 0x3CA)]))  # accented and Greek letters


@dataclass(frozen=True)
class PageFigure:
    """With no `drawing`, the caption says why not."""

    name: str
    title: str
    caption: str
    drawing: Drawing | None


def _figure(name: str, title: str, caption: str, paint: Callable[[Figure], Table], origin: str) -> PageFigure:
    try:
        return PageFigure(name, title, caption, drawn(paint))
    except AsymptoticsError as error:
        return PageFigure(name, title, cause(error, origin), None)


def cause(error: AsymptoticsError, origin: str) -> str:
    """Its message, without the file and the line in front."""
    return str(error).removeprefix(origin).lstrip(":0123456789 ")


def of_expansions(
    model: LatticeModel, expansions: Sequence[Expansion], scales: Mapping[Any, Any], origin: str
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
    yield _figure("remainder", "The remainder against the small parameter", caption, paint, origin)
    if model.has_time:
        yield _dispersion(model, scales, origin)


def of_reduction(
    model: LatticeModel, reduction: Reduction, scales: Mapping[Any, Any], origin: str
) -> Iterator[PageFigure]:
    """Arguments are as for `of_expansions`."""

    def paint(figure: Figure) -> Table:
        return _remainders(figure, {"residual": (reduction.residuals(_HALVINGS), reduction.horizon)}, reduction.small)

    caption = (
        "What the reconstructed fields leave of the lattice equations. It must fall faster than the last order solved."
    )
    yield _figure("remainder", "The residual against the small parameter", caption, paint, origin)
    yield _dispersion(model, scales, origin)
    if reduction.on_a_line:
        caption = "A bump, after half a unit of slow time. The error of each run is in its label."
        paint_runs = partial(_beside_the_lattice, model, reduction)
        yield _figure("lattice", "The lattice beside its reduced equation", caption, paint_runs, origin)


def of_process(process: Process, origin: str) -> Iterator[PageFigure]:
    """K(q) for each density, and finite chains."""
    for count, name in enumerate(process.transported):
        caption = "The points are the integral over k, done numerically, and the lines are the derived law."
        file = f"rate-{count + 1}" if count else "rate"
        yield _figure(file, f"The decay rate K(q) of {name}", caption, partial(_rate, process, name), origin)
    if process.heated:
        caption = "The exact stationary second moments between the baths."
        yield _figure("chains", "The profile of finite chains", caption, partial(_chains, process), origin)


def _dispersion(model: LatticeModel, scales: Mapping[Any, Any], origin: str) -> PageFigure:
    def paint(figure: Figure) -> Table:
        return paint_branches(model.dispersion(values=scales), figure)

    caption = "The linear waves over the zone, beside the leading term for long waves."
    return _figure("dispersion", "The plot of the dispersion branches", caption, paint, origin)


def _text(text: str) -> str:
    """A user's text in a label, where Matplotlib would read mathematics between dollars."""
    short = text if len(text) <= _LABEL else text[: _LABEL - 1] + "…"
    drawable = "".join(c if c.isprintable() and (c.isascii() or c in _ALSO_DRAWN) else "?" for c in short)
    return drawable.replace("$", r"\$").lstrip("_")


def _remainders(figure: Figure, series: Mapping[str, tuple[list[float], Any]], small: Any) -> Table:
    axes, sizes = figure.subplots(), 0.5 ** np.array(_HALVINGS)
    rows: list[Any] = []
    for count, (name, (values, through)) in enumerate(series.items(), start=1):
        rows += zip([count] * len(sizes), sizes, values, strict=True)
        if all(values):
            slope = np.log(values[-1] / values[-2]) / np.log(sizes[-1] / sizes[-2])
            (line,) = axes.loglog(sizes, values, "o-", label=f"{_text(name)}: order {slope:.2f}")
            guide = values[0] * (sizes / sizes[0]) ** float(through)
            axes.loglog(sizes, guide, ":", color=line.get_color(), label=f"order {through}")
    if not axes.lines:
        raise InputError("it is zero, since the terms are exact")
    axes.set(xlabel="scale of the small parameters" if small == 1 else _text(to_text(small)), ylabel="size")
    axes.legend(loc="lower right")
    return ("equation", "small", "remainder"), rows


def _beside_the_lattice(model: LatticeModel, reduction: Reduction, figure: Figure) -> Table:
    if model.parameters:
        raise InputError(f"it needs numbers: give {settings_for(model.parameters)}")
    small = max(0.04, _LATTICE_TIME ** -(1 / float(reduction.slow_order)))
    initial = dict.fromkeys(model.amplitudes, lambda x: 0.4 * np.exp(-(x**2) / 2))
    initial |= dict.fromkeys(reduction.states, lambda x: 0.4 + 0.2 * np.exp(-(x**2) / 2))
    convergence = reduction.compare_with_lattice(
        initial, small=[small, 0.7 * small], length=_LENGTH, duration=0.5, points=96
    )
    figure.set_figheight(4.6)
    rows: list[Any] = []
    for axes, run in zip(figure.subplots(2, sharex=True), convergence.runs, strict=True):
        name = next(iter(run.lattice))
        lattice, reduced = run.lattice[name].real, run.reduced[name].real
        axes.plot(run.coordinate, reduced, color="C1", linewidth=0.8, label="reduced equation")
        axes.plot(run.coordinate, lattice, ".", color="C0", markersize=2.5, label="lattice")
        axes.set_title(f"small parameter {run.small:.3g}: relative error {run.error:.2g}", fontsize=9.5)
        axes.set_ylabel(_text(name))
        rows += zip([run.small] * len(lattice), run.coordinate, lattice, reduced, strict=True)
    axes.set_xlabel(
        f"slow coordinate. The error falls at order {convergence.observed:.1f}; predicted {convergence.predicted}."
    )
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2, markerscale=3)
    return ("small", "coordinate", "lattice", "reduced"), rows


def _rate(process: Process, name: str, figure: Figure) -> Table:
    wavenumbers = np.geomspace(1e-4, 0.3, 5)
    numerical, law = np.array(process.decay_rates(list(wavenumbers), name)), process.transport(name)
    derived = complex(law.value()) * wavenumbers ** float(law.exponent)
    axes = figure.subplots()
    for part, label, colour in ((np.real, r"$\mathrm{Re}\,K$", "C0"), (np.imag, r"$|\mathrm{Im}\,K|$", "C1")):
        if part(derived).any():
            axes.loglog(
                wavenumbers, np.abs(part(derived)), color=colour, label=rf"{label} $\propto q^{{{law.exponent}}}$"
            )
            axes.loglog(wavenumbers, np.abs(part(numerical)), "o" if part is np.real else "x", color=colour)
    axes.set(xlabel="$q$", ylabel="$K$")
    axes.legend()
    columns = (wavenumbers, numerical.real, numerical.imag, derived.real, derived.imag)
    return ("q", "integral_real", "integral_imaginary", "law_real", "law_imaginary"), zip(*columns, strict=True)


def _chains(process: Process, figure: Figure) -> Table:
    axes, name = figure.subplots(), process.heated[0]
    rows: list[Any] = []
    for sites in _CHAINS:
        state, x = process.solve(sites), (np.arange(sites) + 0.5) / sites
        current = "" if state.current is None else f", $J = {state.current:.4g}$"
        axes.plot(x, state.moments[name], label=f"$N = {sites}${current}")
        rows += zip([sites] * sites, x, state.moments[name], strict=True)
    axes.set(xlabel="$n/N$", ylabel=f"mean square of {_text(name)}")
    axes.legend()
    return ("sites", "x", "mean_square"), rows
