"""The momentum-exchange chain: from its generator to its steady state in closed form."""

from ..steps import Derivation, Step
from .derivation import derive
from .generator import Generator
from .logarithm import derive_logarithm
from .mapping import shift_rule

__all__ = ["Derivation", "Generator", "Step", "derive", "derive_logarithm", "shift_rule"]
