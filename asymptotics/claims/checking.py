"""The claims alone. Little is imported here, so that the helper can start while the rest loads."""

from contextlib import closing

from ..helper import Helper
from ..progress import Progress, silent
from .stored import Run


def check(level: str = "quick", *, progress: Progress = silent) -> Run:
    """Test the claims of a level, "quick", "default" or "full", and write nothing."""
    with closing(Helper(f"{__package__}.running")) as helper:
        from .running import run_claims
        from .study import Study

        return run_claims(Study(level), progress, helper)
