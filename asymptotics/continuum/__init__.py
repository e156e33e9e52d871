"""Lattice equation + coordinate map + scalings → continuum equations, order by order."""

from ..core.printing.latex import to_latex
from ..core.printing.text import to_source, to_text
from ..core.steps.comparison import Comparison
from ..core.steps.terms import Expansion, Term
from ..core.steps.verification import Verification
from ..moved import names_that_left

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
