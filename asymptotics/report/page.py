"""Writing the report of a user's model."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from .. import __version__, gallery
from ..core.files import OutputFolder
from ..core.kinds import Given
from ..core.steps import Step, documents
from .contents import Contents, gather_contents
from .formulas import Formula
from .html import template
from .mode_table import HEADER, ModeRow
from .page_figure import FIGURE_FILES


def write_report(
    path: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    values: Mapping[Given, Given] | None = None,
) -> Contents:
    """Write report.html, report.tex and each figure's PDF and CSV, for a model file of any kind.

    Only what an earlier report wrote there, and nobody has edited, is replaced.

    Parameters
    ----------
    path
        The model file, or a name from the gallery.
    out
        The folder to write to. By default it is the file's name with "-report", in the current folder.
    values
        Exact numbers for parameters.

    Returns
    -------
    What the page says. A failed check does not raise: see `passed`.

    Raises
    ------
    InputError
        If the model is refused, or somebody else's file is in the way.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report("exponential_grid", folder).passed
    True
    """
    file = gallery.locate(path)
    folder = OutputFolder(default_folder(file) if out is None else Path(out))
    if folder.path.exists():  # before the work, but with no folder left behind if the file is refused
        folder.reserve(["report.html", "report.tex"])
    contents = gather_contents(file, values or {})
    page = template(__package__).render(
        contents=contents,
        sections=list(documents.sections(contents.derivation)),
        mode_header=HEADER,
        version=__version__,
    )
    files = {"report.html": page.encode(), "report.tex": _latex(contents).encode()}
    for figure in contents.plates:
        if figure.drawing:
            files |= {
                f"figures/{figure.name}.pdf": figure.drawing.pdf,
                f"figures/{figure.name}.csv": figure.drawing.csv,
            }
    folder.write(files)
    folder.remove(lambda name: name not in files and bool(re.fullmatch(FIGURE_FILES, name)))
    return contents


def default_folder(path: Path) -> Path:
    """Where the report of this file goes."""
    return Path(f"{path.stem}-report")


def _latex(contents: Contents) -> str:
    prose, itemized = documents.prose, documents.itemized

    def displayed(heading: str, equations: Sequence[Formula | Step]) -> list[str]:
        lines = [line for equation in equations for line in documents.equation(documents.with_its_place(equation))]
        return [rf"\subsection*{{{prose(heading)}}}", *lines] if lines else []

    front = [prose(contents.description), "", prose(contents.verdict), "", prose(contents.answer)]
    model = displayed("The model", contents.model)
    front += [] if contents.opens_with_result else model
    front += displayed("The result", contents.general)
    front += displayed(
        f"The result with {', '.join(contents.values)}" if contents.values else "The result", contents.results
    )
    front += _table_of_modes(contents.modes) if contents.modes else []
    front += model if contents.opens_with_result else []
    front += itemized("Warnings", list(contents.warnings)) + itemized("What is assumed", list(contents.assumptions))
    front += displayed("What must not vanish", contents.resonances)
    front += itemized("The checks", [f"{check.label}: {check.text}" for check in contents.checks])
    for figure in contents.plates:
        if figure.drawing:
            picture = rf"\includegraphics[width=0.7\textwidth]{{figures/{figure.name}.pdf}}"
            # Compiled away from its figures, the file must still go through.
            front += ["", rf"\IfFileExists{{figures/{figure.name}.pdf}}{{\begin{{center}}{picture}\end{{center}}}}{{}}"]
        front += ["", prose(f"{figure.title}{'.' if figure.drawing else ' is left out:'} {figure.caption}")]
    return documents.latex(contents.derivation, title=contents.title, front=front)


def _table_of_modes(rows: Sequence[ModeRow]) -> list[str]:
    lines = [" & ".join(HEADER) + r" \\ \hline"]
    for number, row in enumerate(rows, start=1):
        velocity, exponent, coefficient = (
            f"${' '.join(part)}$" for part in (row.velocity, row.exponent, row.coefficient)
        )
        lines.append(
            " & ".join([str(number), velocity, row.universality, exponent, coefficient, row.standing]) + r" \\"
        )
    table = "\n".join([r"\begin{tabular}{llllll}", *lines, r"\end{tabular}"])
    return [r"\subsection*{The modes}", rf"\fitted{{\text{{{table}}}}}"]
