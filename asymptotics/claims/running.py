"""Running the claims of a level."""

import platform
from importlib.metadata import version

from .. import __version__
from ..errors import AsymptoticsError
from ..progress import Progress, silent
from .checks.chains import limit_checks, solver_checks
from .checks.paper import audit_checks, derivation_checks, series_checks
from .checks.processes import process_checks, volume_checks
from .checks.questions import correlation_checks, logarithm_checks
from .stored import Run
from .study import LEVELS, Study

_STAGES = {
    "deriving the equations": derivation_checks,
    "evaluating the series": series_checks,
    "solving finite chains": solver_checks,
    "auditing the paper": audit_checks,
    "approaching the limit": limit_checks,
    "testing the correlations": correlation_checks,
    "testing the logarithm": logarithm_checks,
    "deriving the scalings": process_checks,
    "testing volume exchange": volume_checks,
}


def check(level: str = "quick", *, progress: Progress = silent) -> Run:
    """Test the claims of a level, "quick", "default" or "full", and write nothing."""
    return run_claims(Study(level), progress)


def run_claims(study: Study, progress: Progress) -> Run:
    """Test the claims of the study's level."""
    # Each level includes those before it, so a quick check can be compared with any stored run.
    levels = list(LEVELS)[: list(LEVELS).index(study.level) + 1]
    claims = []
    for stage, checks in _STAGES.items():
        chosen = [check for check in checks(study) if check.level in levels]
        for count, one in enumerate(chosen):
            progress(stage, count / len(chosen))
            claims.append(one.run())
    try:
        steps = [step.to_dict() for derivation in (study.derivation, study.logarithm) for step in derivation]
    except AsymptoticsError:
        steps = []  # the claims that needed them have failed, and say why
    versions = {"asymptotics": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in ("sympy", "mpmath", "numpy", "scipy", "numba")}
    return Run(study.level, claims, steps, versions)
