"""Saving one figure under a name that the user chooses."""

import io
import os
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from ..core.files import read_bytes, write_atomically
from ..errors import InputError
from .style import styled

_MARK_KEYS = {".png": "Software", ".pdf": "Creator", ".svg": "Creator"}


def reserve(path: Path, command: str) -> None:
    """Raise unless a command's plot can go there: the file must be new, or an earlier plot of that command."""
    if path.suffix.lower() not in _MARK_KEYS:
        raise InputError(f"the plot's name must end in .png, .pdf or .svg, and {path} does not")
    if os.path.lexists(path) and not (path.is_file() and _mark(command).encode() in read_bytes(path, 2**26)):
        raise InputError(f"{path} was not written by {_mark(command)}. Move it, or choose another name.")


def save_plot(paint: Callable[[Figure], object], path: Path, command: str) -> None:
    """Write what `paint` draws on an empty figure, with the command's mark."""
    buffer, suffix = io.BytesIO(), path.suffix.lower()
    reserve(path, command)
    with styled():
        figure = Figure(layout="constrained")
        paint(figure)
        figure.savefig(buffer, format=suffix[1:], dpi=170, metadata={_MARK_KEYS[suffix]: _mark(command)})
    write_atomically(path, buffer.getvalue())


def _mark(command: str) -> str:
    return f"asymptotics {command}"
