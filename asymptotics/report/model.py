"""Writing the report of a user's model."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..files import OutputFolder
from ..steps import Step, documents
from .dossier import Dossier, compile_dossier
from .html import template
from .statement import Formula


def write_report(
    path: str | os.PathLike[str], out: str | os.PathLike[str] | None = None, *, values: Mapping[Any, Any] | None = None
) -> Dossier:
    """Write report.html, report.tex and each figure's PDF and CSV, for a model file of any kind.

    `out` is by default the file's name with "-report", in the current folder. A failed check does not raise: see
    `passed` on the result. Only what an earlier report wrote there, and nobody has edited, is replaced.
    """
    file = Path(path)
    folder = OutputFolder(default_folder(file) if out is None else Path(out))
    if folder.path.exists():  # before the work, but with no folder left behind if the file is refused
        folder.reserve(["report.html", "report.tex"])
    dossier = compile_dossier(file, values or {})
    page = template("model.html").render(
        dossier=dossier, sections=list(documents.sections(dossier.derivation)), version=__version__
    )
    files = {"report.html": page.encode(), "report.tex": _latex(dossier).encode()}
    for plate in dossier.plates:
        if plate.drawing:
            files |= {f"figures/{plate.name}.pdf": plate.drawing.pdf, f"figures/{plate.name}.csv": plate.drawing.csv}
    folder.write(files)
    return dossier


def default_folder(path: Path) -> Path:
    """Where the report of this file goes."""
    return Path(f"{path.stem}-report")


def _latex(dossier: Dossier) -> str:
    prose = documents.prose

    def itemized(heading: str, texts: list[str]) -> list[str]:
        items = [rf"\item{{}} {prose(text)}" for text in texts]
        return [rf"\subsection*{{{heading}}}", r"\begin{itemize}", *items, r"\end{itemize}"] if items else []

    def displayed(heading: str, equations: Sequence[Formula | Step]) -> list[str]:
        lines = [line for equation in equations for line in documents.equation(_with_its_place(equation))]
        return [rf"\subsection*{{{prose(heading)}}}", *lines] if lines else []

    front = [prose(dossier.description), "", prose(dossier.verdict)]
    front += displayed("The model", dossier.model) + displayed("The result", dossier.general)
    front += displayed(
        f"The result with {', '.join(dossier.values)}" if dossier.values else "The result", dossier.results
    )
    front += itemized("Warnings", list(dossier.warnings)) + itemized("What is assumed", list(dossier.assumptions))
    front += displayed("What must not vanish", dossier.resonances)
    front += itemized("The checks", [f"{check.state}: {check.text}" for check in dossier.checks])
    for plate in dossier.plates:
        if plate.drawing:
            picture = rf"\includegraphics[width=0.7\textwidth]{{figures/{plate.name}.pdf}}"
            # Compiled away from its figures, the file must still go through.
            front += ["", rf"\IfFileExists{{figures/{plate.name}.pdf}}{{\begin{{center}}{picture}\end{{center}}}}{{}}"]
        front += ["", prose(f"{plate.title}{'.' if plate.drawing else ' is left out:'} {plate.caption}")]
    return documents.latex(dossier.derivation, title=dossier.title, front=front)


def _with_its_place(equation: Formula | Step) -> list[str]:
    remark = [rf"\quad \text{{({documents.prose(equation.where)})}}"] if equation.where else []
    return [*equation.latex_pieces, *remark]
