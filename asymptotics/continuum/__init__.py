"""Lattice equation + coordinate map + scalings → continuum equations, order by order."""

from ..moved import names_that_left
from ..printing.latex import to_latex
from ..printing.text import to_source, to_text
from ..steps.comparison import Comparison
from ..steps.terms import Expansion, Term
from ..steps.verification import Verification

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
__getattr__ = names_that_left(__name__)
