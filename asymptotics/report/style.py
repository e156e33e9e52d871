"""The look of every figure."""

from typing import Any

from matplotlib.rcsetup import cycler

_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]  # safe for colour-blind readers
STYLE: dict[Any, Any] = {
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
