"""The momentum-exchange chain: from its generator to its steady state in closed form."""

from .derivation import derive
from .generator import Generator
from .logarithm import derive_logarithm
from .mapping import shift_rule
from .steps import Derivation, Step

__all__ = ["Derivation", "Generator", "Step", "derive", "derive_logarithm", "shift_rule"]
