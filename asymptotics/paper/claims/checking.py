"""The claims alone. Little is imported here, so that the worker can start while the rest loads."""

from contextlib import closing

from ...core.kinds import Progress, silent
from ...core.worker_process import Worker
from .stored import Run


def check(level: str = "quick", *, progress: Progress = silent) -> Run:
    """Test the claims of a level, "quick", "default" or "full", and write nothing."""
    with closing(Worker(f"{__package__}.running")) as worker:
        from .running import run_claims
        from .study import Study

        return run_claims(Study(level), progress, worker)
