"""The claims alone. Little is imported here, so that the worker can start while the rest loads."""

from contextlib import closing

from ...core.kinds import Progress, silent
from ...core.worker_process import Worker
from .stored import Run


def check(level: str = "quick", *, progress: Progress = silent) -> Run:
    """Test the paper's claims, and write nothing.

    Parameters
    ----------
    level
        "quick", "default" or "full". A higher level solves longer chains.
    progress
        Called with the name of the task and the fraction that is done.

    Returns
    -------
    The claims and their outcomes. One that failed does not raise: see `passed`.

    Raises
    ------
    InputError
        If there is no such level.
    """
    with closing(Worker(f"{__package__}.running")) as worker:
        from .running import run_claims
        from .study import Study

        return run_claims(Study(level), progress, worker)
