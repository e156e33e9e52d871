"""`reduce`: closed equations for the slow amplitudes of a lattice, an ODE, a PDE or a map.

`problem` sets the model up, `solving` finds the series, `presentation` writes it out, and `checking` tests it.
"""

from ..moved import names_that_left
from .results import Reduction

__all__ = ["Branch", "Dispersion", "LongWave", "Reduction", "Stability"]
__getattr__ = names_that_left(__name__)
