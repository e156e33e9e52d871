"""The momentum-exchange chain: from its generator to its steady state in closed form."""

from ...core.steps import Derivation, Step
from .ends import derive_free_ends
from .generator import Generator
from .logarithm import derive_logarithm
from .mapping import shift_rule
from .profile import derive_profile
from .stages import derive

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
