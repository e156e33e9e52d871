"""Lattice equation + coordinate map + scalings → continuum equations, order by order."""

from .expectations import Comparison
from .model import LatticeModel
from .printing import to_latex, to_source, to_text
from .results import Expansion, Term
from .verification import Verification

__all__ = [
    "Comparison", "Expansion", "LatticeModel", "Term", "Verification", "to_latex", "to_source", "to_text",
]  # fmt: skip
