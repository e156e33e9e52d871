"""Claims and their checks, the audit of the paper, and stored runs."""

from .checking import check
from .claim import Claim
from .correction import corrected_current, corrected_temperature
from .fits import leading_coefficient
from .stored import Run

__all__ = ["Claim", "Run", "check", "corrected_current", "corrected_temperature", "leading_coefficient"]
