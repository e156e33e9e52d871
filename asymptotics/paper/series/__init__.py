"""The constants and fields of the infinite chain, to any precision. It never imports SymPy."""

from ...core.numerics.digits import Number
from .constants import FORMULAS, RELAXATION, constant
from .enclosures import Enclosure, certify
from .fields import V, Y, Z
from .profile import temperature, theta
from .transport import conductivity, current

__all__ = [
    "FORMULAS",
    "RELAXATION",
    "Enclosure",
    "Number",
    "V",
    "Y",
    "Z",
    "certify",
    "conductivity",
    "constant",
    "current",
    "temperature",
    "theta",
]
