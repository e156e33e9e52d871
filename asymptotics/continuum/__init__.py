"""Lattice equation + coordinate map + scalings → continuum equations, order by order."""

from ..algebra.latex import to_latex
from ..algebra.printing import to_source, to_text
from ..steps.terms import Expansion, Term
from ..steps.verification import Verification
from .checking.expectations import Comparison
from .model import LatticeModel
from .notebook import expand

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
