"""Writing the paper's report."""

import os
from contextlib import closing
from functools import partial
from pathlib import Path

from ...core.files import OutputFolder
from ...core.kinds import Progress, Record, silent
from ...core.worker_process import Worker
from ...errors import AsymptoticsError, CheckError
from ..claims.stored import Run

_THERE = ("field-Z", "field-V", "exponents")  # the worker's figures, which need its kernels


def reproduce(out: str | os.PathLike[str] = "results", *, level: str = "default", progress: Progress = silent) -> Run:
    """Derive the paper, test every claim, and write the report.

    It writes report.html, equations.tex, equations.md, results.json, and each figure as PDF and CSV.

    Parameters
    ----------
    out
        The folder to write to.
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
        If the folder holds a file of one of those names that somebody else wrote.
    CheckError
        If a failure leaves nothing to draw. results.json is still written, and the page says so.

    Examples
    --------
    >>> reproduce(level="slow")
    Traceback (most recent call last):
    asymptotics.errors.InputError: ...
    """
    with closing(Worker(f"{__package__}.figures")) as worker:
        return _reproduce(level, OutputFolder(Path(out)), progress, worker)


def _reproduce(level: str, folder: OutputFolder, progress: Progress, worker: Worker) -> Run:
    # These take a while to load, and the worker has started meanwhile.
    from ...core.steps import documents
    from ..claims.running import run_claims
    from ..claims.study import Study
    from . import figures, page

    study = Study(level)
    pictures = [f"figures/{name}.{ending}" for name in figures.FIGURES for ending in ("pdf", "csv")]
    folder.reserve(["results.json", "equations.tex", "equations.md", "report.html", *pictures])
    run = run_claims(study, progress, worker)
    files = {"results.json": run.to_json().encode()}
    try:
        whole = study.steps
        files |= {"equations.tex": documents.latex(whole).encode(), "equations.md": documents.markdown(whole).encode()}
        theirs = worker.start(
            partial(_draw_there, study.level), instead=lambda: {name: figures.draw(name, study) for name in _THERE}
        )
        drawings, own = {}, [name for name in figures.FIGURES if name not in _THERE]
        for count, name in enumerate(own):
            progress("drawing the figures", count / len(own))
            drawings[name] = figures.draw(name, study)
        drawings |= theirs()
        for name, drawing in drawings.items():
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


def _draw_there(level: str) -> Record:
    from ..claims.running import workers_study
    from . import figures

    return {name: figures.draw(name, workers_study(level)) for name in _THERE}
