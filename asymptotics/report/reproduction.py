"""Writing the paper's report."""

import os
from pathlib import Path

from ..claims.running import run_claims
from ..claims.stored import Run
from ..claims.study import Study
from ..errors import AsymptoticsError, CheckError
from ..files import OutputFolder
from ..progress import Progress, silent
from ..steps import Derivation, documents


def reproduce(out: str | os.PathLike[str] = "results", *, level: str = "default", progress: Progress = silent) -> Run:
    """Derive the paper, test every claim, and write the report to the folder `out`.

    It writes report.html, equations.tex, equations.md, results.json, and each figure as PDF and CSV.
    A failed claim does not raise: see `Run.passed`. If the failure leaves nothing to draw, results.json
    is written, the page says so, and CheckError is raised.
    """
    from . import figures, page  # Matplotlib takes a while to load

    study, folder = Study(level), OutputFolder(Path(out))
    pictures = [f"figures/{name}.{ending}" for name in figures.FIGURES for ending in ("pdf", "csv")]
    folder.reserve(["results.json", "equations.tex", "equations.md", "report.html", *pictures])
    run = run_claims(study, progress)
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
