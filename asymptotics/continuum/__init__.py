"""Lattice equation + coordinate map + scalings → continuum equations, order by order."""

from ..algebra.latex import to_latex
from ..algebra.printing import to_source, to_text
from .checking.expectations import Comparison
from .checking.measuring import Verification
from .model import LatticeModel
from .notebook import expand
from .results import Expansion, Term

__all__ = [
    "Comparison",
    "Expansion",
    "LatticeModel",
    "Term",
    "Verification",
    "expand",
    "to_latex",
    "to_source",
    "to_text",
]
