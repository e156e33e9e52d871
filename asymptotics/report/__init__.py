"""The page of a user's model, and the typesetting and drawing that the paper's page shares.

`contents.py` gathers a model's steps, checks and figures, and `page.py` writes them out. Start there.
"""

from ..moved import names_that_left
from .backend import import_matplotlib

import_matplotlib()

__all__ = ["Claim", "Run", "check", "corrected_current", "leading_coefficient", "reproduce"]
__getattr__ = names_that_left(__name__)
