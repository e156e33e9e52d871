"""A figure on the page of a user's model, or the reason why there is none."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from ..core.numerics.floats import within_float_range
from ..errors import AsymptoticsError
from .drawing import Drawing, Table, drawn

_NAMES = "remainder|dispersion|lattice|rate|chains|current|closure|diffusion|flux|profile|correlation|relaxation"
FIGURE_FILES = rf"figures/({_NAMES})(-\d+)?\.(pdf|csv)"
_LABEL = 24  # characters
_ALSO_DRAWN = "…" + "".join(map(chr, [*range(0xC0, 0x180), *range(0x391, 0x3CA)]))  # accented and Greek letters


@dataclass(frozen=True)
class PageFigure:
    """A figure on a page. With no `drawing`, the caption says why there is none."""

    name: str
    title: str
    caption: str
    drawing: Drawing | None


def page_figure(name: str, title: str, caption: str, paint: Callable[[Figure], Table], origin: str) -> PageFigure:
    try:
        with within_float_range("the figure"):
            return PageFigure(name, title, caption, drawn(paint))
    except AsymptoticsError as error:
        return PageFigure(name, title, cause(error, origin), None)


def cause(error: AsymptoticsError, origin: str) -> str:
    """Return an error's message, without the file and the line in front."""
    return str(error).removeprefix(origin).lstrip(":0123456789 ")


def label(text: str) -> str:
    """A user's text in a label, where Matplotlib would read mathematics between dollars."""
    short = text if len(text) <= _LABEL else text[: _LABEL - 1] + "…"
    drawable = "".join(c if c.isprintable() and (c.isascii() or c in _ALSO_DRAWN) else "?" for c in short)
    return drawable.replace("$", r"\$").lstrip("_")
