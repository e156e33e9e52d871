"""The branches of a dispersion relation over the zone, beside their continuum limit."""

import io
import itertools
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...algebra.arrays import evaluate_on_arrays
from ...common.files import read_bytes, write_atomically
from ...dispersion.results import Dispersion
from ...errors import InputError, settings_for
from ...printing.text import to_text
from ..drawing import Table
from ..style import styled

_MARK = "asymptotics dispersion"
_MARK_KEYS = {".png": "Software", ".pdf": "Creator", ".svg": "Creator"}
_POINTS = 300  # on each leg of the path


def reserve(path: Path) -> None:
    """Raise unless the plot can go there: the file must be new, or an earlier plot."""
    if path.suffix.lower() not in _MARK_KEYS:
        raise InputError(f"the plot's name must end in .png, .pdf or .svg, and {path} does not")
    if os.path.lexists(path) and not (path.is_file() and _MARK.encode() in read_bytes(path, 2**26)):
        raise InputError(f"{path} was not written by asymptotics. Move it, or choose another name.")


def save_branches(dispersion: Dispersion, path: Path) -> None:
    """Write `paint_branches` to a file."""
    buffer, suffix = io.BytesIO(), path.suffix.lower()
    reserve(path)
    with styled():
        paint_branches(dispersion, figure := Figure(layout="constrained"))
        figure.savefig(buffer, format=suffix[1:], dpi=170, metadata={_MARK_KEYS[suffix]: _MARK})
    write_atomically(path, buffer.getvalue())


def paint_branches(dispersion: Dispersion, figure: Figure) -> Table:
    """Re ω, and |g| or Re λ. The continuum limit is the leading term of each long wave's Re ω and Im ω."""
    if not dispersion.wavenumbers:
        raise InputError("the model has no space, so there is no zone to plot")
    if dispersion.roots_at is None:
        unknown = [dispersion.printable(name) for name in dispersion.stability.parameters]
        if functions := [to_text(value) for value in unknown if not value.is_Symbol]:
            raise InputError(f"a plot needs a number for {', '.join(functions)}: give the function a formula")
        raise InputError(f"a plot needs numbers: give {settings_for(map(to_text, unknown))}")
    corners, labels = _corners(len(dispersion.wavenumbers))
    along = np.linspace(0, len(corners) - 1, _POINTS * (len(corners) - 1) + 1)
    points = np.stack([np.interp(along, range(len(corners)), column) for column in corners.T], axis=1)
    roots = dispersion.roots_at(points)
    with np.errstate(all="ignore"):
        figure.set_size_inches(7.6, 3.2)
        panels = figure.subplots(1, 2, sharex=True)
        turning = -np.angle(roots) if dispersion.discrete else -roots.imag
        growth = np.abs(roots) if dispersion.discrete else roots.real
        for axes, values in zip(panels, (turning, growth), strict=True):
            axes.plot(np.repeat(along, roots.shape[1]), values.ravel(), ".", markersize=2, color="C0", label="lattice")
            low, high = np.nanmin(values), np.nanmax(values)
            margin = 0.08 * (high - low) if high - low > 1e-6 else 0.5
            axes.set_ylim(low - margin, high + margin)
            axes.set_xticks(range(len(corners)), labels)
            axes.set_xlabel("wavenumber")
        for count, wave in enumerate(dispersion.long_waves):
            real, imaginary = _limit(dispersion, wave.terms, points)
            for axes, values in zip(
                panels, (real, np.exp(imaginary) if dispersion.discrete else imaginary), strict=True
            ):
                axes.plot(along, values, "--", color="C1", label=None if count else "continuum limit")
        panels[1].axhline(1 if dispersion.discrete else 0, color="0.6", linewidth=0.6, zorder=0)
        panels[0].set_ylabel(r"$\mathrm{Re}\,\omega$")
        panels[1].set_ylabel("$|g|$" if dispersion.discrete else "growth rate")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, markerscale=4)
    header = [*map(str, dispersion.wavenumbers), "frequency", "modulus" if dispersion.discrete else "growth_rate"]
    return header, [
        (*k, *pair) for k, *rows in zip(points, turning, growth, strict=True) for pair in zip(*rows, strict=True)
    ]


def _corners(dimensions: int) -> tuple[Any, list[str]]:
    """Across the zone in one dimension. In more, from its centre along the edges to its far corner, and back."""
    if dimensions == 1:
        return np.pi * np.array([[-1.0], [-0.5], [0], [0.5], [1]]), ["−π", "−π/2", "0", "π/2", "π"]
    corners = np.array(
        [[k < count for k in range(dimensions)] for count in itertools.chain(range(dimensions + 1), [0])]
    )
    return np.pi * corners, [f"({', '.join('π' if edge else '0' for edge in corner)})" for corner in corners]


def _limit(dispersion: Dispersion, terms: tuple[Any, ...], points: Any) -> tuple[Any, Any]:
    values = dict(zip(dispersion.wavenumbers, points.T, strict=True))
    start, *rest = (np.broadcast_to(evaluate_on_arrays(term, values), len(points)).astype(complex) for term in terms)

    def leading(parts: list[Any]) -> Any:
        return next((part for part in parts if np.nanmax(np.abs(part)) > 1e-12), 0)

    return start.real + leading([term.real for term in rest]), start.imag + leading([term.imag for term in rest])
