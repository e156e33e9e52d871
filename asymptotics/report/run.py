"""Running the claims, and writing the report."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

from .. import __version__
from ..chain import Derivation, documents
from ..errors import AsymptoticsError, CheckError, InputError, suggest
from ..files import OutputFolder
from ..progress import Progress, silent
from .checks_chains import limit_checks, solver_checks
from .checks_paper import audit_checks, derivation_checks, series_checks
from .checks_questions import correlation_checks, logarithm_checks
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
}


def check(level: str = "quick", *, progress: Progress = silent) -> Run:
    """Test the claims of a level, "quick", "default" or "full", and write nothing."""
    return _run(_study(level), progress)


def reproduce(out: str | os.PathLike[str] = "results", *, level: str = "default", progress: Progress = silent) -> Run:
    """Derive the paper, test every claim, and write the report to the folder `out`.

    It writes report.html, equations.tex, equations.md, results.json, and each figure as PDF and CSV.
    A failed claim does not raise: see `Run.passed`. If the failure leaves nothing to draw, results.json
    is written, the page says so, and CheckError is raised.
    """
    from . import figures, page  # Matplotlib takes a while to load

    study, folder = _study(level), OutputFolder(Path(out))
    pictures = [f"figures/{name}.{ending}" for name in figures.FIGURES for ending in ("pdf", "csv")]
    folder.reserve(["results.json", "equations.tex", "equations.md", "report.html", *pictures])
    run = _run(study, progress)
    files = {"results.json": run.to_json().encode()}
    try:
        whole = Derivation(study.derivation.steps | study.logarithm.steps)
        files |= {"equations.tex": documents.latex(whole).encode(), "equations.md": documents.markdown(whole).encode()}
        drawings = {}
        for count, name in enumerate(figures.FIGURES):
            progress("drawing the figures", count / len(figures.FIGURES))
            drawings[name] = drawing = figures.draw(name, study)
            files |= {f"figures/{name}.pdf": drawing.pdf, f"figures/{name}.csv": drawing.csv}
        files["report.html"] = page.render(run, study, drawings).encode()
    except AsymptoticsError as error:
        # An earlier run's page must not go on saying that all is well.
        folder.write(files | {"report.html": b"<!doctype html><title>Failed</title>This run failed: see results.json."})
        raise CheckError(
            f"the report cannot be completed: {error}. The claims are in {folder.path}/results.json."
        ) from None
    folder.write(files)
    return run


def _study(level: str) -> Study:
    if level not in LEVELS:
        raise InputError(f"there is no level {level!r}. {suggest(str(level), LEVELS)}")
    return Study(level)


def _run(study: Study, progress: Progress) -> Run:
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
