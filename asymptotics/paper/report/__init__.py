"""The paper's report: its figures, its page and its stored results. Start at `reproduction.py`."""

from ... import report  # noqa: F401  (it must import Matplotlib first)
