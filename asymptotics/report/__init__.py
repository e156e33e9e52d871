"""Claims and their checks, the audit of the paper, the figures and the page."""

from .claims import Claim
from .correction import corrected_current
from .run import check, reproduce
from .stored import Run

__all__ = ["Claim", "Run", "check", "corrected_current", "leading_coefficient", "reproduce"]
from .fits import leading_coefficient
