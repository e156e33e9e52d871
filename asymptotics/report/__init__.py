"""The figures and the page. The claims that the page shows can be imported from here too."""

from .backend import import_matplotlib

import_matplotlib()

from ..claims import Claim, Run, check, corrected_current, leading_coefficient  # noqa: E402
from .paper.reproduction import reproduce  # noqa: E402

__all__ = ["Claim", "Run", "check", "corrected_current", "leading_coefficient", "reproduce"]
