"""The figures and the page. The claims that the page shows can be imported from here too."""

from ..claims import Claim, Run, check, corrected_current, leading_coefficient
from .paper.reproduction import reproduce

__all__ = ["Claim", "Run", "check", "corrected_current", "leading_coefficient", "reproduce"]
