"""Turn lattice equations into continuum equations, and check the result.

Each name is imported on first use, so a constant does not wait for SymPy or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .moved import FORMER_PACKAGES, keep_former_modules

__version__ = "0.4.0"

keep_former_modules()

if TYPE_CHECKING:
    from .errors import AsymptoticsError
    from .models.lattice_model import LatticeModel
    from .models.process import Process
    from .models.sympy_expand import expand
    from .paper.chain import Chain
    from .paper.claims import corrected_current, corrected_temperature
    from .paper.derivation import derive
    from .paper.report.reproduction import reproduce
    from .paper.series import V, Y, Z, certify, conductivity, constant, current, temperature, theta
    from .paper.solvers import simulate, solve, sweep
    from .report.page import write_report

_HOMES = {
    "errors": ["AsymptoticsError"],
    "models.lattice_model": ["LatticeModel"],
    "models.process": ["Process"],
    "models.sympy_expand": ["expand"],
    "paper.chain": ["Chain"],
    "paper.claims": ["corrected_current", "corrected_temperature"],
    "paper.derivation": ["derive"],
    "paper.report.reproduction": ["reproduce"],
    "paper.series": ["V", "Y", "Z", "certify", "conductivity", "constant", "current", "temperature", "theta"],
    "paper.solvers": ["simulate", "solve", "sweep"],
    "report.page": ["write_report"],
}

__all__ = [
    "AsymptoticsError",
    "Chain",
    "LatticeModel",
    "Process",
    "V",
    "Y",
    "Z",
    "certify",
    "conductivity",
    "constant",
    "corrected_current",
    "corrected_temperature",
    "current",
    "derive",
    "expand",
    "reproduce",
    "simulate",
    "solve",
    "sweep",
    "temperature",
    "theta",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{home}", __name__), name)
    if name in FORMER_PACKAGES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
