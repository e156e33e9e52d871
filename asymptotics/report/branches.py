"""The branches of a dispersion relation over the zone, beside their continuum limit."""

import itertools

import numpy as np
import sympy as sp
from matplotlib.figure import Figure, FigureBase

from ..core.algebra.arrays import evaluate_on_arrays
from ..core.kinds import Floats
from ..core.printing.text import to_text
from ..dispersion.results import Dispersion
from ..errors import InputError, settings_for
from .drawing import Table
from .page_figure import label

_GRID = 97  # points along each axis of a map, among which are the thirds and the quarters of the zone
_POINTS = 300  # on each leg of the path


def paint_branches(dispersion: Dispersion, figure: Figure) -> Table:
    """Re ω, and |g| or Re λ. The continuum limit is the leading term of each long wave's Re ω and Im ω."""
    if not dispersion.wavenumbers:
        raise InputError("the model has no space, so there is no zone to plot")
    if dispersion.roots_at is None:
        unknown = [dispersion.printable(name) for name in dispersion.stability.parameters]
        if functions := [to_text(value) for value in unknown if not value.is_Symbol]:
            raise InputError(f"a plot needs a number for {', '.join(functions)}: give the function a formula")
        raise InputError(f"a plot needs numbers: give {settings_for(map(to_text, unknown))}")
    on_a_plane = len(dispersion.wavenumbers) == 2
    figure.set_size_inches(7.6, 5.8 if on_a_plane else 3.2)
    cuts, *maps = np.ravel(np.array(figure.subfigures(2) if on_a_plane else figure))
    with np.errstate(all="ignore"):
        rows = _paint_path(dispersion, cuts)
        rows += _paint_zone(dispersion, maps[0]) if on_a_plane else []
    return [*map(str, dispersion.wavenumbers), "frequency", "modulus" if dispersion.discrete else "growth_rate"], rows


def _branches(dispersion: Dispersion, points: Floats) -> tuple[Floats, Floats, list[tuple[float, ...]]]:
    """Re ω and the growth, with a column for each root, and the same as the rows of a table."""
    assert dispersion.roots_at is not None
    roots = dispersion.roots_at(points)
    turning, growth = (-np.angle(roots), np.abs(roots)) if dispersion.discrete else (-roots.imag, roots.real)
    rows = [(*k, *pair) for k, *both in zip(points, turning, growth, strict=True) for pair in zip(*both, strict=True)]
    return turning, growth, rows


def _paint_path(dispersion: Dispersion, figure: FigureBase) -> list[tuple[float, ...]]:
    corners, labels = _corners(len(dispersion.wavenumbers))
    along = np.linspace(0, len(corners) - 1, _POINTS * (len(corners) - 1) + 1)
    points = np.stack([np.interp(along, range(len(corners)), column) for column in corners.T], axis=1)
    turning, growth, rows = _branches(dispersion, points)
    panels = figure.subplots(1, 2, sharex=True)
    for axes, values in zip(panels, (turning, growth), strict=True):
        axes.plot(np.repeat(along, values.shape[1]), values.ravel(), ".", markersize=2, color="C0", label="lattice")
        finite = values[np.isfinite(values)]
        if not finite.size or np.abs(finite).max() > 1e150:
            raise InputError("with these values, the branches are outside the range of floats. Choose other units.")
        low, high = finite.min(), finite.max()
        margin = 0.08 * (high - low) if high - low > 1e-6 else 0.5
        axes.set_ylim(low - margin, high + margin)
        axes.set_xticks(range(len(corners)), labels)
        axes.set_xlabel("wavenumber")
    for count, wave in enumerate(dispersion.long_waves):
        real, imaginary = _limit(dispersion, wave.terms, points)
        for axes, values in zip(panels, (real, np.exp(imaginary) if dispersion.discrete else imaginary), strict=True):
            axes.plot(along, values, "--", color="C1", label=None if count else "continuum limit")
    panels[1].axhline(1 if dispersion.discrete else 0, color="0.6", linewidth=0.6, zorder=0)
    panels[0].set_ylabel(r"$\mathrm{Re}\,\omega$")
    panels[1].set_ylabel("$|g|$" if dispersion.discrete else "growth rate")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, markerscale=4)
    return rows


def _paint_zone(dispersion: Dispersion, figure: FigureBase) -> list[tuple[float, ...]]:
    """No path finds every point at which two branches touch. Those are the zeros in the map of the gap."""
    line = np.linspace(-np.pi, np.pi, _GRID)
    turning, growth, rows = _branches(dispersion, np.array([(x, y) for y in line for x in line]))
    maps = {r"highest $\mathrm{Re}\,\omega$": turning.max(axis=1)}
    gaps = np.diff(np.sort(turning, axis=1), axis=1)
    if (apart := np.nanmax(gaps, axis=0, initial=0) > 1e-6).any():  # some branches agree everywhere
        maps["smallest gap"] = gaps[:, apart].min(axis=1)
    maps["largest $|g|$" if dispersion.discrete else "largest growth rate"] = growth.max(axis=1).round(6)
    panels = figure.subplots(1, len(maps), sharey=True)
    for axes, (title, values) in zip(panels, maps.items(), strict=True):
        image = axes.imshow(values.reshape(_GRID, _GRID), origin="lower", extent=(-np.pi, np.pi, -np.pi, np.pi))
        figure.colorbar(image, ax=axes, shrink=0.7)
        axes.set_title(title, fontsize=9)
        axes.set_xticks([-np.pi, 0, np.pi], ["−π", "0", "π"])
        axes.set_yticks([-np.pi, 0, np.pi], ["−π", "0", "π"])
        axes.set_xlabel(label(str(dispersion.wavenumbers[0])))
    panels[0].set_ylabel(label(str(dispersion.wavenumbers[1])))
    return rows


def _corners(dimensions: int) -> tuple[Floats, list[str]]:
    """Across the zone in one dimension. In more, from its centre along the edges to its far corner, and back."""
    if dimensions == 1:
        return np.pi * np.array([[-1.0], [-0.5], [0], [0.5], [1]]), ["−π", "−π/2", "0", "π/2", "π"]
    corners = np.array(
        [[k < count for k in range(dimensions)] for count in itertools.chain(range(dimensions + 1), [0])]
    )
    return np.pi * corners, [f"({', '.join('π' if edge else '0' for edge in corner)})" for corner in corners]


def _limit(dispersion: Dispersion, terms: tuple[sp.Expr, ...], points: Floats) -> tuple[Floats, Floats]:
    values = dict(zip(dispersion.wavenumbers, points.T, strict=True))
    start, *rest = (np.broadcast_to(evaluate_on_arrays(term, values), len(points)).astype(complex) for term in terms)

    def leading(parts: list[Floats]) -> Floats | int:
        return next((part for part in parts if np.nanmax(np.abs(part)) > 1e-12), 0)

    return start.real + leading([term.real for term in rest]), start.imag + leading([term.imag for term in rest])
