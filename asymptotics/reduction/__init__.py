"""Waves on a lattice: their dispersion and stability, and closed equations for their amplitudes."""

from .dispersion.results import Branch, Dispersion, LongWave
from .dispersion.stability import Stability
from .slow.results import Reduction

__all__ = ["Branch", "Dispersion", "LongWave", "Reduction", "Stability"]
