"""A derivation as a LaTeX or Markdown document."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from ..printing.latex import escape_latex, typesettable
from .step import Notation, Step

_SYMBOLS = {
    "𝒥": r"\mathcal{J}", "ℱ": r"\mathcal{F}", "𝒢": r"\mathcal{G}", "⟨": r"\langle", "⟩": r"\rangle", "√": r"\surd",
    "−": "-", "±": r"\pm", "∓": r"\mp", "→": r"\to", "∞": r"\infty", "≤": r"\le", "≥": r"\ge", "≠": r"\ne",
    "∼": r"\sim", "∂": r"\partial", "×": r"\times", "…": r"\ldots", "″": "''", "′": "'",
    "²": "^2", "₊": "_+", "₋": "_-",
}  # fmt: skip
_LINE = 150  # characters of LaTeX that fit on a line, roughly
_PAGE = 12  # an equation with more lines may run over to the next page
_PIECE = 240  # a piece with more may be wider than the page, and is then shrunk
_FITTED = (
    r"\newcommand{\fitted}[1]"
    r"{\resizebox{\ifdim\width>0.8\linewidth 0.8\linewidth\else\width\fi}{!}{$\displaystyle{}#1$}}"
)


def sections(derivation: Iterable[Step]) -> Iterator[tuple[str, list[Step]]]:
    """Runs of steps under their headings."""
    seen = set()
    for name, run in groupby(derivation, lambda step: step.id.split(".")[0]):
        steps = list(run)
        heading = steps[0].notation.headings.get(name, name)
        yield f"{heading}, continued" if name in seen else heading, steps
        seen.add(name)


def markdown(derivation: Iterable[Step]) -> str:
    """Write a derivation as Markdown, with its equations between $$."""
    blocks = [f"# {_title(derivation)}"]
    for heading, steps in sections(derivation):
        blocks.append(f"## {heading}")
        for step in steps:
            reason = re.sub(r"[\\_*<>`$\[\]]", r"\\\g<0>", _explanation(step))
            blocks += [f"**`{step.id}`** ({step.notes}). {reason}", f"$$\n{step.latex}\n$$"]
    return "\n\n".join(blocks) + "\n"


def latex(derivation: Iterable[Step], *, title: str | None = None, front: Sequence[str] = ()) -> str:
    """A whole document, which needs only LaTeX's standard packages. `front` is LaTeX to put before the steps."""
    lines = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\usepackage[margin=2cm]{geometry}"]
    lines += [r"\usepackage{graphicx}", _FITTED]
    lines += [r"\begin{document}", r"\raggedright", rf"\section*{{{prose(title or _title(derivation))}}}", *front]
    for heading, steps in sections(derivation):
        lines += ["", rf"\subsection*{{{prose(heading)}}}"]
        for step in steps:
            lines += ["", rf"\texttt{{{prose(step.id)}}} ({prose(step.notes)}). {prose(_explanation(step))}"]
            lines += equation(step.latex_pieces)
    return typesettable("\n".join([*lines, "", r"\end{document}", ""]))


def equation(pieces: Iterable[str]) -> list[str]:
    """The lines of the LaTeX environment for an equation in these pieces."""
    rows = _rows(pieces)
    if len(rows) > _PAGE:
        return [r"{\allowdisplaybreaks\begin{align*}", " \\\\\n".join(rows), r"\end{align*}}"]
    return [r"\begin{equation}\begin{split}", " \\\\\n".join(rows), r"\end{split}\end{equation}"]


def _title(derivation: Iterable[Step]) -> str:
    return next((step.notation for step in derivation), Notation()).title


def _explanation(step: Step) -> str:
    return f"{step.reason} Holds for {step.where}." if step.where else step.reason


def _rows(pieces: Iterable[str]) -> list[str]:
    rows = ["&"]
    for piece in pieces:
        if len(rows[-1]) + len(piece) > _LINE and len(rows[-1]) > 40 and len(piece) > 10:
            rows.append(r"&\quad")
        rows[-1] += rf" \fitted{{{piece}}}" if len(piece) > _PIECE else " " + piece
    return rows


def prose(text: str) -> str:
    """Plain text as LaTeX, with its subscripts and exponents set as such."""
    latex = "".join(f"${_SYMBOLS[c]}$" if c in _SYMBOLS else escape_latex(c) for c in text)
    latex = latex.replace("--", "-{}-")  # or --set would be set with a dash
    latex = re.sub(r"\b([A-Za-z])\\_([a-z]{1,2})\b", r"$\1_{\2}$", latex)
    latex = re.sub(r"\\textasciicircum\{\}(?:(\d)|\(([\d/]+)\))", r"$^{\1\2}$", latex)
    return re.sub(r"(?<!\\)\$\$", " ", latex)
