"""The momentum-exchange chain: from its generator to its steady state in closed form."""

from ..steps import Derivation, Step
from .derivation import derive
from .ends import derive_free_ends
from .generator import Generator
from .logarithm import derive_logarithm
from .mapping import shift_rule
from .profile import derive_profile

__all__ = [
    "Derivation",
    "Generator",
    "Step",
    "derive",
    "derive_free_ends",
    "derive_logarithm",
    "derive_profile",
    "shift_rule",
]
