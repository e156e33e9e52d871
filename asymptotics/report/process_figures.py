"""The figures of a process: its law of transport, its finite chains, and its simulation."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..core.kinds import Given
from ..errors import InputError
from ..models.process import CurrentCheck, Process
from ..processes.hydrodynamics.checking.results import ClosureCheck
from .drawing import Table
from .page_figure import PageFigure, label, page_figure

_CHAINS = (20, 80, 320)
_BARS = 32  # the most points of a simulated profile


def of_process(process: Process, currents: Sequence[CurrentCheck], origin: str) -> Iterator[PageFigure]:
    """K(q) for each density, and finite chains beside their limit. `origin` is the file's name in errors."""
    has_rates = process._analysis.on_chain and not process._rules.is_long_range
    for count, name in enumerate(process.transported if has_rates else ()):
        caption = "The points are the exact rates, from an integral over k, and the lines are the derived law."
        paint = partial(_rate, process, name)
        yield page_figure(_numbered("rate", count), f"The decay rate K(q) of {name}", caption, paint, origin)
    if process.heated:
        caption = "The stationary temperature of finite chains, solved exactly, and its derived limit if there is one."
        yield page_figure("chains", "The profile between the baths", caption, partial(_chains, process), origin)
    for count, check in enumerate(currents):
        caption = "The scaled current of finite chains approaches the derived constant."
        paint = partial(_current, check, process)
        yield page_figure(_numbered("current", count), f"The current of {check.name}", caption, paint, origin)


def typical_values(process: Process) -> dict[Given, float]:
    """Return the values that the checks of a linear process give to its open parameters, if it has a law."""
    values: dict[Given, float] = {}
    with suppress(InputError):
        if process.transported:
            point = process._analysis.point_where(process.transport())
            values = {symbol.name: float(point(symbol).real) for symbol in process._rules.parameters}
            # No check depends on the temperatures, and a profile is easier to read if it falls.
            left, right = map(str, process._stages.bath_problem(process.transported[0]).temperatures)
            if left in values and right in values:
                values[right], values[left] = sorted([values[left], values[right]])
    return values


def of_simulation(check: ClosureCheck | str, origin: str, *, ring: bool = True) -> PageFigure:
    """`check` may be the reason why there is none."""
    title = "The process beside its continuum equation"
    if isinstance(check, str):
        return PageFigure("closure", title, check, None)
    method = "Kinetic Monte Carlo, with bars of one standard error" if check.simulated else "The exact means"
    caption = f"{method}. Here {check.verdict}."
    return page_figure("closure", title, caption, partial(_simulation, check, ring=ring), origin)


def _numbered(name: str, count: int) -> str:
    return f"{name}-{count + 1}" if count else name


def _rate(process: Process, name: str, figure: Figure) -> Table:
    wavenumbers = np.geomspace(1e-4, 0.3, 5)
    numerical, law = np.array(process.decay_rates(list(wavenumbers), name)), process.transport(name)
    derived = complex(law.value()) * wavenumbers ** float(law.exponent)
    axes = figure.subplots()
    for part, legend, colour in ((np.real, r"$\mathrm{Re}\,K$", "C0"), (np.imag, r"$|\mathrm{Im}\,K|$", "C1")):
        if part(derived).any():
            axes.loglog(
                wavenumbers, np.abs(part(derived)), color=colour, label=rf"{legend} $\propto q^{{{law.exponent}}}$"
            )
            axes.loglog(wavenumbers, np.abs(part(numerical)), "o" if part is np.real else "x", color=colour)
    axes.set(xlabel="$q$", ylabel="$K$")
    axes.legend()
    columns = (wavenumbers, numerical.real, numerical.imag, derived.real, derived.imag)
    return ("q", "integral_real", "integral_imaginary", "law_real", "law_imaginary"), zip(*columns, strict=True)


def _chains(process: Process, figure: Figure) -> Table:
    axes, name = figure.subplots(), process.heated[0]
    rows: list[Sequence[float]] = []
    for sites in _CHAINS:
        state, x = process.solve(sites), (np.arange(sites) + 0.5) / sites
        current = "" if state.current is None else f", $J = {state.current:.4g}$"
        axes.plot(x, process.temperature(state), label=f"$N = {sites}${current}")
        rows += zip([sites] * sites, x, state.moments[name], process.temperature(state), strict=True)
    with suppress(InputError):  # the page says elsewhere why there is no limit
        limit, x = process.steady_state(), (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
        left, right = map(float, limit.temperatures)
        profile = right + (left - right) * np.asarray(limit.profile(x))
        axes.plot(x, profile, "k--", label=r"$N \to \infty$")
        rows += [(np.inf, place, np.nan, value) for place, value in zip(x, profile, strict=True)]
    axes.set(xlabel="$n/N$", ylabel=f"temperature of {label(name)}")
    axes.legend()
    return ("sites", "x", "mean_square", "temperature"), rows


def _current(check: CurrentCheck, process: Process, figure: Figure) -> Table:
    axes, power = figure.subplots(), process.transport(check.name).exponent - 1
    axes.semilogx(check.sites, check.scaled, "o-", label="finite chains")
    axes.axhline(check.predicted, color="k", linestyle="--", label=f"derived: {check.predicted:.5g}")
    axes.set_xticks(check.sites[::2], [f"{sites:,}" for sites in check.sites[::2]])
    axes.minorticks_off()
    band = check.extrapolated - check.uncertainty, check.extrapolated + check.uncertainty
    axes.axhspan(
        *band, color="C1", alpha=0.3, label=f"extrapolated: {check.extrapolated:.5g} ± {check.uncertainty:.1g}"
    )
    axes.set(xlabel="$N$", ylabel=rf"$J\,N^{{{power}}}/\Delta T$")
    axes.legend()
    rows = [(sites, scaled, check.predicted) for sites, scaled in zip(check.sites, check.scaled, strict=True)]
    return ("sites", "scaled_current", "constant"), rows


def _simulation(check: ClosureCheck, figure: Figure, *, ring: bool) -> Table:
    figure.set_figheight(4.6)
    rows: list[Sequence[float]] = []
    for axes, run in zip(figure.subplots(len(check.runs), sharex=True), check.runs, strict=True):
        # A run counts its coordinate from the middle of the lattice, and the file from the left end.
        spacing = run.coordinate[1] - run.coordinate[0]
        places = run.coordinate - run.coordinate[0] + (0 if ring else spacing / 2)
        shown = slice(None, None, max(1, len(places) // _BARS))
        for count, (name, mean) in enumerate(run.lattice.items()):
            errors, reduced = run.standard_error[name], run.reduced[name]
            axes.plot(places, reduced, color=f"C{count}", linewidth=0.9, label=f"equation for {label(name)}")
            axes.errorbar(places[shown], mean[shown], errors[shown], fmt=".", color=f"C{count}", label="process")
            rows += [(run.small, count + 1, *row) for row in zip(places, mean, errors, reduced, strict=True)]
        size = f"{run.samples:,} samples" if run.samples else f"{len(places):,} sites"
        axes.set_title(f"small parameter {run.small:.3g}, {size}", fontsize=9.5)
        axes.set_ylabel("mean")
    axes.set_xlabel("slow coordinate")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return ("small", "variable", "coordinate", "mean", "standard_error", "reduced"), rows
