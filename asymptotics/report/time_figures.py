"""The figures of a linear process in time: the current's correlation with its tail, and a profile as it relaxes."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..core.algebra.arrays import evaluate_on_arrays
from ..core.steps import Derivation
from ..models.process import Process
from .drawing import Table
from .page_figure import PageFigure, page_figure

_SITES = 60
_FRACTIONS = (0.03, 0.2, 1)  # of the time in which the slowest mode relaxes


def in_time(process: Process, d: Derivation, origin: str) -> Iterator[PageFigure]:
    """Yield the figures for the first density, if `d` has derived what they show and every parameter has a value."""
    if not process.transported or process.parameters or process._rules.is_long_range:
        return
    name = process.transported[0]
    if f"greenkubo.{name}.tail" in d:
        caption = "The points are exact, and the line is the derived tail, which leaves out any part that oscillates."
        yield page_figure(
            "correlation", "The correlation of the total current", caption, partial(_correlation, process), origin
        )
    if f"relaxation.{name}.rate" in d:
        caption = (
            f"The chain starts at the temperature of the right bath. The points are exact, for {_SITES} sites, and the "
            "lines are the limit of long chains, which they approach slowly. "
            "The times are in units of that of the slowest mode."
        )
        yield page_figure(
            "relaxation", "The profile as it relaxes", caption, partial(paint_relaxation, process), origin
        )


def _correlation(process: Process, figure: Figure) -> Table:
    correlation, axes = process.green_kubo(), figure.subplots()
    times = (
        np.geomspace(0.1, 10, 7)
        if process._analysis.green_kubo(process.transported[0]).is_coupled(0)
        else np.geomspace(0.1, 300, 12)
    )
    values, tail = (
        correlation.values(list(times)),
        np.real(evaluate_on_arrays(correlation.tail, {correlation.time: times})),
    )
    axes.loglog(times, tail, label="the tail")
    axes.loglog(times, abs(values), "o", label="$|C(t)|$")
    axes.set(xlabel="$t$", ylabel="$C$")
    axes.legend()
    return ("time", "correlation", "tail"), zip(times, values, tail, strict=True)


def paint_relaxation(process: Process, figure: Figure) -> Table:
    """Draw a finite chain beside its limit, at three times."""
    limit, axes, exponent = process.relaxation(), figure.subplots(), float(process.transport().exponent)
    times = [fraction * _SITES**exponent / complex(limit.rates(1)[0]).real for fraction in _FRACTIONS]
    cold = float(process.steady_state().temperatures[1])
    chain, places = process.evolve(_SITES, cold, times).temperature, (np.arange(_SITES) + 0.5) / _SITES
    assert chain is not None
    fine = list((1 - np.cos(np.linspace(0, np.pi, 151))) / 2)
    curves, there = (limit.temperature(x, times, lambda x: cold, sites=_SITES) for x in (fine, list(places)))
    rows: list[Sequence[float]] = []
    for number, fraction in enumerate(_FRACTIONS):
        axes.plot(fine, curves[number], color=f"C{number}", label=f"$t = {fraction:g}$")
        axes.plot(places, chain[number], ".", color=f"C{number}")
        rows += zip([times[number]] * _SITES, places, chain[number], there[number], strict=True)
    axes.set(xlabel="$n/N$", ylabel="temperature")
    axes.legend()
    return ("time", "x", "chain", "limit"), rows
