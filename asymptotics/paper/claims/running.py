"""Running the claims of a level."""

import platform
from collections.abc import Callable, Hashable, Iterable
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from ... import __version__
from ...core.kinds import Progress, silent
from ...core.worker_process import Worker
from ...errors import AsymptoticsError
from .checks.chains import limit_checks, solver_checks
from .checks.discussion import free_end_checks, profile_checks
from .checks.paper import audit_checks, derivation_checks, series_checks
from .checks.processes import process_checks, volume_checks
from .checks.questions import correlation_checks, logarithm_checks
from .checks.relaxation import relaxation_checks
from .claim import Claim, ClaimTest
from .stored import Run
from .study import LEVELS, Study

Stages = dict[str, Callable[[Study], Iterable[ClaimTest]]]

STAGES: Stages = {
    "deriving the equations": derivation_checks,
    "evaluating the series": series_checks,
    "solving finite chains": solver_checks,
    "auditing the paper": audit_checks,
    "approaching the limit": limit_checks,
    "testing the correlations": correlation_checks,
    "testing the logarithm": logarithm_checks,
    "testing the profile": profile_checks,
    "testing free ends": free_end_checks,
    "deriving the scalings": process_checks,
    "testing volume exchange": volume_checks,
    "testing the relaxation": relaxation_checks,
}
# The claims with these ids need long chains and little algebra. They go to the worker, so no chain is solved twice.
_OF_CHAINS = ("solver.", "limit.", "audit.flux-figure", "correlations.", "logarithm.", "profile.chain")
_BUT = (
    "solver.simulation",
    "correlations.f.derived",
    "correlations.sum-rule",
    "logarithm.root",
    "logarithm.expansion",
    "logarithm.formula",
)

_LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy", "numba", "llvmlite")


def run_claims(study: Study, progress: Progress, worker: Worker) -> Run:
    """Test the claims of the study's level. Afterwards it knows the chains that the worker solved."""
    theirs: Callable[[], tuple[dict[str, Claim], dict[Hashable, Any]]] = worker.start(
        partial(_of_chains_there, study.level), instead=lambda: (_tested(study, progress, of_chains=True), {})
    )
    claims = _tested(study, progress, of_chains=False)
    try:
        steps = [step.to_dict() for part in (study.derivation, study.logarithm, study.profile) for step in part]
    except AsymptoticsError:
        steps = []  # the claims that needed them have failed, and say why
    progress("solving long chains", 0)
    others, chains = theirs()
    study.learn(chains)
    claims |= others
    versions = {"asymptotics": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    return Run(
        study.level, [claims[check.id] for checks in _chosen(study).values() for check in checks], steps, versions
    )


def _chosen(study: Study) -> dict[str, list[ClaimTest]]:
    """Return the tests of the study's level, by stage.

    Each level includes those before it, so a quick check can be compared with any stored run.
    """
    levels = list(LEVELS)[: list(LEVELS).index(study.level) + 1]
    return {stage: [check for check in checks(study) if check.level in levels] for stage, checks in STAGES.items()}


def _tested(study: Study, progress: Progress, *, of_chains: bool) -> dict[str, Claim]:
    claims = {}
    for stage, checks in _chosen(study).items():
        share = [check for check in checks if (check.id.startswith(_OF_CHAINS) and check.id not in _BUT) == of_chains]
        for count, one in enumerate(share):
            progress(stage, count / len(share))
            claims[one.id] = one.run()
    return claims


def _of_chains_there(level: str) -> tuple[dict[str, Claim], dict[Hashable, Any]]:
    study = workers_study(level)
    return _tested(study, silent, of_chains=True), study.numbers()


@cache
def workers_study(level: str) -> Study:
    """The one that the worker keeps between its tasks."""
    return Study(level)
