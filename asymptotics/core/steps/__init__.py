"""How any calculation is told: named steps, each with one reason and one equation."""

from .derivation import Derivation
from .step import Notation, Step

__all__ = ["Derivation", "Notation", "Step"]
