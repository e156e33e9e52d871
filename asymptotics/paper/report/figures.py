"""The paper's figures, each with the table that it is drawn from."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.figure import Figure

from ...report.drawing import Drawing, Table, drawn
from ...report.time_figures import paint_relaxation
from .. import series
from ..claims import audit
from ..claims.checks.relaxation import VALUES
from ..claims.correction import logarithm_coefficient
from ..claims.fits import power_law
from ..claims.study import (
    FREE_FRICTIONS,
    FREE_SIZES,
    LEVELS,
    PAPER_GAMMAS,
    PAPER_SIZES,
    PROBE,
    PROBE_SIZES,
    VOLUME_RATES,
    VOLUME_SIZES,
    Study,
)

_MAP_SITES = 1600


def draw(name: str, study: Study) -> Drawing:
    """The figure of this name."""
    return drawn(lambda figure: FIGURES[name](figure, study))


def _map(figure: Figure, study: Study) -> Table:
    sites = 16
    figure.set_figheight(2.9)
    i, j = (index + 1 for index in np.tril_indices(sites))
    x, y = (i - j) / np.sqrt(sites), ((i + j) / sites - 1) / (1 - (i - j) / sites)
    shown = i - j <= 8
    matrix, plane = figure.subplots(1, 2)
    plane.axhspan(-1, 1, color="0.93")
    matrix.plot(j[~shown], i[~shown], "s", color="0.85", markersize=3.5)
    for axes, across, up in ((matrix, j, i), (plane, x, y)):
        axes.scatter(across[shown], up[shown], c=(i - j)[shown], s=13, marker="s", cmap="viridis")
    matrix.set(xlabel="$j$", ylabel="$i$", aspect="equal", ylim=(sites + 1, 0), xticks=[1, 8, 16], yticks=[1, 8, 16])
    plane.set(xlabel="$x$", ylabel="$y$")
    return ("i", "j", "x", "y"), zip(i, j, x, y, strict=True)


def _profile(figure: Figure, study: Study) -> Table:
    axes = figure.subplots()
    inset = axes.inset_axes((0.65, 0.63, 0.33, 0.35))
    rows: list[Sequence[object]] = []
    for sites in PAPER_SIZES:
        y, error = study.profile_error(sites)
        # The paper's baths, 1.1 and 0.9: temperatures are linear in theirs.
        limit, error = series.temperature(y), 0.2 * error
        axes.plot(y, limit - error, label=f"$N = {sites}$")
        inset.plot(y, error * sites ** (1 / 3), linewidth=1)
        rows += zip([sites] * sites, y, limit - error, limit, error * sites ** (1 / 3), strict=True)
    y = np.cos(np.linspace(np.pi, 0, 401))
    axes.plot(y, series.temperature(y), "k--", label="series")
    axes.set(xlabel="$y$", ylabel="$T(y)$")
    axes.legend(loc="lower left")
    inset.tick_params(labelsize=8)
    inset.set_ylabel(r"$N^{1/3}\,\delta T$", fontsize=9, labelpad=0)
    return ("sites", "y", "temperature", "series", "scaled_deviation"), rows


def _flux(figure: Figure, study: Study) -> Table:
    axes = figure.subplots()
    rows: list[Sequence[object]] = []
    for gamma, marker in zip(PAPER_GAMMAS, "o^P*", strict=True):
        sizes, excess = study.excess_current(gamma)
        (alpha, amplitude), quoted = (power_law(sizes, excess), audit.paper()["flux-figure"]["exponents"][str(gamma)])
        label = rf"$\gamma = {gamma}$:  $\alpha = {alpha:.3f}$ (paper: {quoted})"
        (points,) = axes.loglog(sizes, excess, marker, label=label, markersize=6)
        axes.loglog(sizes, amplitude * sizes**-alpha, color=points.get_color(), linewidth=0.9)
        rows += [(gamma, size, -e, alpha, quoted) for size, e in zip(sizes, excess, strict=True)]
    axes.set(xlabel="$N$", ylabel=r"$-\delta J/\Delta T$", ylim=(2e-4, 0.1))
    axes.set_xticks(PAPER_SIZES, map(str, PAPER_SIZES))
    axes.set_xticks([], minor=True)
    axes.legend(loc="lower left", title="fits over $N = 100$ to $800$", title_fontsize=9, alignment="left")
    return ("gamma", "sites", "delta_J", "fitted_exponent", "paper_exponent"), rows


def _field(name: str) -> Callable[[Figure, Study], Table]:
    def draw_field(figure: Figure, study: Study) -> Table:
        figure.set_figheight(3.2)
        gap = np.arange(1, 122, 2)[:, None]
        j = np.round(1 + (_MAP_SITES - gap - 2) * np.linspace(0, 1, 101)).astype(int)
        x, y, lattice, limit = np.broadcast_arrays(*study.field(name, _MAP_SITES, j + gap, j))
        top = float(np.quantile(np.abs(limit), 0.998))
        panels = figure.subplots(1, 2, sharey=True)
        for axes, values, title in zip(
            panels, (lattice, limit), (f"lattice, $N = {_MAP_SITES}$", "series"), strict=True
        ):
            image = axes.pcolormesh(
                x, y, values, shading="gouraud", cmap="RdBu_r", vmin=-top, vmax=top, rasterized=True
            )
            axes.contour(
                x, y, values, top * np.linspace(-0.9, 0.9, 10), colors="0.2", linewidths=0.4, linestyles="solid"
            )
            axes.set(xlabel="$x$", xlim=(0, 3), ylim=(-1, 1))
            axes.set_title(title, fontsize=10.5)
        panels[0].set_ylabel("$y$")
        figure.colorbar(image, ax=panels, label=rf"${name}(x, y)/\Delta T$")
        return ("x", "y", "lattice", "series"), zip(*(v.ravel() for v in (x, y, lattice, limit)), strict=True)

    return draw_field


def _convergence(figure: Figure, study: Study) -> Table:
    axes = figure.subplots()
    rows: list[Sequence[object]] = []
    factor = study.currents(PROBE_SIZES, (1, 1, 1)) / series.current(PROBE_SIZES)
    for name, marker in zip("ZVY", "os^", strict=True):
        ratio = study.probe(name)
        (line,) = axes.loglog(PROBE_SIZES, np.abs(ratio - 1), marker + "-", label=f"${name}$")
        axes.loglog(PROBE_SIZES, np.abs(ratio / factor - 1), marker + "--", color=line.get_color(), mfc="white")
        rows += zip(name * len(ratio), PROBE_SIZES, ratio, ratio / factor, strict=True)
    axes.loglog([], [], "--", color="0.4", label=r"divided by $J\sqrt{N}/\mathcal{J}$")
    axes.loglog(PROBE_SIZES, 0.3 / np.sqrt(PROBE_SIZES), "k:", label="$N^{-1/2}$")
    axes.set(xlabel="$N$", ylabel=f"|lattice/series $-$ 1| at $({PROBE[0]}, {PROBE[1]})$")
    axes.legend(loc="lower left")
    return ("field", "sites", "lattice_over_series", "divided_by_current_factor"), rows


def _logarithm(figure: Figure, study: Study) -> Table:
    axes, rows, level = figure.subplots(), [], LEVELS[study.level]
    sizes = level.sizes
    middles = np.sqrt(sizes[1:] * sizes[:-1].astype(float))
    for rates in level.rates.values():
        excess, predicted = study.excess_resistance(sizes, rates), logarithm_coefficient(*rates[:2])
        slopes = np.diff(excess) / np.diff(np.log(sizes))
        (line,) = axes.plot(middles**-0.25, slopes, "o", label=", ".join(f"{r:.3g}" for r in rates), markersize=3.5)
        axes.plot(0, predicted, "*", color=line.get_color(), markersize=10, clip_on=False, zorder=3)
        axes.axhline(predicted, color=line.get_color(), linewidth=0.5)
        rows += [(*rates, n, slope, predicted) for n, slope in zip(middles, slopes, strict=True)]
    axes.set_yscale("asinh")
    ticks = [t for t in (-20, -10, -5, -2, -1, 0, 1, 2) if axes.get_ylim()[0] < t < axes.get_ylim()[1]]
    axes.set_yticks(ticks, [f"${t}$" for t in ticks])
    axes.set_yticks([], minor=True)
    axes.set(
        xlabel="$N^{-1/4}$", ylabel=r"slope of $\Delta T/J - \Delta T\sqrt{N}/\mathcal{J}$ in $\ln N$", xlim=(0, None)
    )
    figure.legend(loc="outside right center", title=r"$\omega, \gamma, \lambda$", handletextpad=0)
    return ("omega", "gamma", "lambda", "sites", "local_slope", "predicted_limit"), rows


def _exponents(figure: Figure, study: Study) -> Table:
    axes = figure.subplots()
    rows: list[Sequence[object]] = []
    sizes = 100 * 2 ** np.arange(round(np.log2(LEVELS[study.level].longest / 100)) + 1)
    middles = np.sqrt(2) * sizes[:-1]
    axes.axvspan(100, 800, color="0.93", label="the paper's sizes")
    for gamma, marker in zip(PAPER_GAMMAS, "o^P*", strict=True):
        alphas = -np.diff(np.log2(study.excess_current(gamma, sizes)[1]))
        axes.semilogx(middles, alphas, marker + "-", label=rf"$\gamma = {gamma}$")
        rows += zip([gamma] * len(alphas), middles, alphas, strict=True)
    axes.set(xlabel="$N$", ylabel=r"local exponent $-\,d\ln|\delta J|/d\ln N$")
    figure.legend(loc="outside upper center", ncols=5, columnspacing=0.9, handlelength=1.4, handletextpad=0.4)
    return ("gamma", "sites", "local_exponent"), rows


def _corrected(figure: Figure, study: Study) -> Table:
    axes, rows, sizes = figure.subplots(), [], LEVELS[study.level].sizes[1:]
    for rates in (LEVELS["quick"].rates[name] for name in ("1-1-1", "2-1-1")):
        omega, gamma, _ = rates
        true, leading = study.currents(sizes, rates), series.current(sizes, omega=omega, gamma=gamma)
        corrected = study.corrected_current(sizes, rates)
        (line,) = axes.loglog(sizes, np.abs(leading / true - 1), "--", label=rf"leading term, $\omega = {omega}$")
        axes.loglog(
            sizes, np.abs(corrected / true - 1), "o-", color=line.get_color(), label=rf"corrected, $\omega = {omega}$"
        )
        rows += [(*rates, *row) for row in zip(sizes, true, leading, corrected, strict=True)]
    axes.set(xlabel="$N$", ylabel="relative error of $J$")
    figure.legend(loc="outside upper center", ncols=2)
    return ("omega", "gamma", "lambda", "sites", "current", "leading", "corrected"), rows


def _next_term(figure: Figure, study: Study) -> Table:
    axes, sizes = figure.subplots(), 100 * 2 ** np.arange(round(np.log2(LEVELS[study.level].longest / 100)) + 1)
    rows = []
    for sites in sizes:
        _, chain, _, corrected = (values[sites // 5 - 1] for values in study.profiles(sites, (1, 1, 1)))
        papers, factor = 1 + series.theta(-0.6), study.currents([sites], (1, 1, 1))[0] / series.current(sites)
        rows.append((sites, chain - papers, corrected - papers, (factor - 1) * series.theta(-0.6), chain - corrected))
    _, chain, corrected, of_current, left = np.abs(rows).T
    axes.axvspan(100, 800, color="0.93")
    axes.loglog(sizes, chain, "o", label="chain $-$ the paper's profile")
    axes.loglog(sizes, corrected, color="C0", label="corrected $-$ the paper's profile")
    axes.loglog(sizes, of_current, "--", color="C1", label=r"its part $(J/J_0 - 1)\,\Theta$")
    axes.loglog(sizes, left, "s-", color="C2", label="chain $-$ corrected")
    axes.loglog(sizes, chain[2] * (sizes / sizes[2]) ** (-1 / 3), "k:", label="$N^{-1/3}$")
    axes.set(xlabel="$N$", ylabel=r"$|\delta T|/\Delta T$ at $y = -0.6$")
    figure.legend(loc="outside upper center", ncols=2, columnspacing=1)
    return ("sites", "chain", "corrected", "current_factor", "remainder"), rows


def _free_ends(figure: Figure, study: Study) -> Table:
    axes, ratios, sites = figure.subplots(), np.geomspace(0.01, 100, 25), FREE_SIZES[3]
    free, fixed = (series.current(1, ends=ends, lambda_=ratios) for ends in ("free", "fixed"))
    rows: list[Sequence[object]] = []
    for ends, limit, colour in (("free", free, "C0"), ("fixed", fixed, "C1")):
        chains = [study.currents([sites], (1, 1, ratio), ends)[0] * np.sqrt(sites) for ratio in ratios[::3]]
        axes.semilogx(ratios, limit, color=colour, label=rf"{ends} ends, $N \to \infty$")
        axes.semilogx(ratios[::3], chains, "o", color=colour, mfc="white", label=f"$N = {sites}$")
        rows += [(ends, "inf", *row) for row in zip(ratios, limit, strict=True)]
        rows += [(ends, sites, *row) for row in zip(ratios[::3], chains, strict=True)]
    limits = [study.free_end_limit(friction) for friction in FREE_FRICTIONS]
    axes.semilogx(FREE_FRICTIONS, limits, "*", color="C0", markersize=9, label="chains, extrapolated")
    rows += [("free", "extrapolated", *row) for row in zip(FREE_FRICTIONS, limits, strict=True)]
    axes.set(xlabel=r"$\lambda/\omega$", ylabel=r"$J\sqrt{N}/\Delta T$", ylim=(0.05, 0.47))
    figure.legend(loc="outside upper center", ncols=3, columnspacing=1, handletextpad=0.4)
    return ("ends", "sites", "lambda", "scaled_current"), rows


def _volume_exchange(figure: Figure, study: Study) -> Table:
    axes = figure.subplots()
    rows: list[Sequence[object]] = []
    for sites in VOLUME_SIZES:
        state, x = study.volume(sites, VOLUME_RATES[0]), (np.arange(sites) + 0.5) / sites
        scaled = state.current * np.sqrt(sites)
        axes.plot(x, state.moments["eta"] - 0.5, label=rf"$N = {sites}$:  $J\sqrt{{N}} = {scaled:.3f}$")
        rows += zip([sites] * sites, x, state.moments["eta"] - 0.5, np.sqrt(1 - x), [scaled] * sites, strict=True)
    x = np.sin(np.linspace(0, np.pi / 2, 201)) ** 2
    axes.plot(x, np.sqrt(1 - x), "k--", label=rf"$\sqrt{{1 - x}}$:  $\sqrt{{\pi}}/2 = {np.sqrt(np.pi) / 2:.3f}$")
    axes.plot(x, 0.5 + series.theta(2 * x - 1), ":", color="0.4", label="the paper's profile")
    axes.set(xlabel="$x$", ylabel=r"$(\langle\eta^2\rangle - T_-)/\Delta T$")
    axes.legend(loc="lower left")
    return ("sites", "x", "profile", "limit", "scaled_current"), rows


def _relaxation(figure: Figure, study: Study) -> Table:
    return paint_relaxation(study.process("momentum_exchange").with_values(VALUES), figure)


FIGURES: dict[str, Callable[[Figure, Study], Table]] = {
    "map": _map,
    "profile": _profile,
    "flux": _flux,
    "field-Z": _field("Z"),
    "field-V": _field("V"),
    "convergence": _convergence,
    "logarithm": _logarithm,
    "exponents": _exponents,
    "corrected": _corrected,
    "next-term": _next_term,
    "free-ends": _free_ends,
    "volume-exchange": _volume_exchange,
    "relaxation": _relaxation,
}
