"""The look of every figure."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib.rcsetup import cycler

from ..core.kinds import Foreign

_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]  # safe for colour-blind readers
STYLE: dict[Foreign, Foreign] = {
    "axes.prop_cycle": cycler("color", _COLOURS),
    "font.size": 10.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "asymptotics",
    "pdf.fonttype": 42,
}

_LOCK = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Matplotlib's defaults and this style, whatever the user has set. Settings are global, so threads take turns."""
    defaults: dict[Foreign, Foreign] = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with _LOCK, mpl.rc_context(defaults | STYLE):
        yield
