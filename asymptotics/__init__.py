"""Turn lattice equations into continuum equations, and check the result.

Each name is imported on first use, so a constant does not wait for SymPy or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .moved import keep_former_modules

__version__ = "0.4.0"

keep_former_modules()

if TYPE_CHECKING:
    from .chain import derive
    from .claims import corrected_current, corrected_temperature
    from .common.parameters import Chain
    from .errors import AsymptoticsError
    from .models.lattice_model import LatticeModel
    from .models.process import Process
    from .models.sympy_expand import expand
    from .report import reproduce
    from .report.model.page import write_report
    from .series import V, Y, Z, certify, conductivity, constant, current, temperature, theta
    from .solvers import simulate, solve, sweep

_HOMES = {
    "chain": ["derive"],
    "claims": ["corrected_current", "corrected_temperature"],
    "models.lattice_model": ["LatticeModel"],
    "models.sympy_expand": ["expand"],
    "errors": ["AsymptoticsError"],
    "common.parameters": ["Chain"],
    "models.process": ["Process"],
    "report": ["reproduce"],
    "report.model": ["write_report"],
    "series": ["V", "Y", "Z", "certify", "conductivity", "constant", "current", "temperature", "theta"],
    "solvers": ["simulate", "solve", "sweep"],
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
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
