"""A derivation as a LaTeX or Markdown document."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Protocol

from ..printing.latex import escape_latex, typesettable
from .step import Notation, Step

_SYMBOLS = {
    "𝒥": r"\mathcal{J}", "ℱ": r"\mathcal{F}", "𝒢": r"\mathcal{G}", "⟨": r"\langle", "⟩": r"\rangle", "√": r"\surd",
    "−": "-", "±": r"\pm", "∓": r"\mp", "→": r"\to", "∞": r"\infty", "≤": r"\le", "≥": r"\ge", "≠": r"\ne",
    "∼": r"\sim", "∂": r"\partial", "×": r"\times", "…": r"\ldots", "″": "''", "′": "'",
    "²": "^2", "₊": "_+", "₋": "_-",
}  # fmt: skip
_LINE = 70  # symbols that fit on a line, roughly
_PAGE = 12  # an equation with more lines may run over to the next page
_PIECE = 240  # a piece with more may be wider than the page, and is then shrunk
_FITTED = (
    r"\newcommand{\fitted}[1]"
    r"{\resizebox{\ifdim\width>0.8\linewidth 0.8\linewidth\else\width\fi}{!}{$\displaystyle{}#1$}}"
)


class Displayed(Protocol):
    """An equation in pieces of LaTeX, with plain text that says where it holds."""

    @property
    def latex_pieces(self) -> list[str]: ...

    @property
    def where(self) -> str: ...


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
    """A whole document, which needs only LaTeX's standard packages. `front` is LaTeX to put before the steps.

    Each equation has the label "eq:" and its step's id.
    """
    lines = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\usepackage[margin=2cm]{geometry}"]
    lines += [r"\usepackage{graphicx}", _FITTED]
    lines += [r"\begin{document}", r"\raggedright", rf"\section*{{{prose(title or _title(derivation))}}}", *front]
    known = {step.id for step in derivation}
    for heading, steps in sections(derivation):
        lines += ["", rf"\subsection*{{{prose(heading)}}}"]
        for subheading, run in groupby(steps, _subheading):
            lines += ["", rf"\subsubsection*{{{prose(subheading)}}}"] if subheading else []
            for introduction, alike in groupby(run, lambda step: _introduction(step, known)):
                lines += ["", introduction]
                lines += [line for step in alike for line in equation(with_its_place(step), label=label_of(step.id))]
    return typesettable("\n".join([*lines, "", r"\end{document}", ""]))


def equation(pieces: Iterable[str], *, label: str = "") -> list[str]:
    """The lines of the LaTeX environment for an equation in these pieces."""
    rows, mark = _rows(pieces), rf"\label{{{label}}}" if label else ""
    if len(rows) > _PAGE:
        return [r"{\allowdisplaybreaks\begin{align}", " \\notag \\\\\n".join(rows), rf"{mark}\end{{align}}}}"]
    return [rf"\begin{{equation}}{mark}\begin{{split}}", " \\\\\n".join(rows), r"\end{split}\end{equation}"]


def itemized(heading: str, texts: Iterable[str]) -> list[str]:
    """Return the LaTeX of a list under a heading, or nothing if it is empty."""
    items = [rf"\item{{}} {prose(text)}" for text in texts]
    return [rf"\subsection*{{{heading}}}", r"\begin{itemize}", *items, r"\end{itemize}"] if items else []


def label_of(id: str) -> str:
    """Return the label of a step. A character that LaTeX could misread is written as its code, between colons."""
    return "eq:" + re.sub(r"[^A-Za-z0-9._-]", lambda found: f":{ord(found[0]):x}:", id)


def with_its_place(equation: Displayed) -> list[str]:
    """Return the pieces of an equation, followed by where it holds."""
    remark = [rf"\quad \text{{({prose(equation.where)})}}"] if equation.where else []
    return [*equation.latex_pieces, *remark]


def _subheading(step: Step) -> str:
    section, _, rest = step.id.partition(".")
    return step.notation.headings.get(f"{section}.{rest.partition('.')[0]}", "")


def _introduction(step: Step, known: Collection[str]) -> str:
    """Return a step's reason, and a sentence on its standing and its sources."""
    sources = ", ".join(rf"\eqref{{{label_of(id)}}}" for id in step.follows if id in known)
    order = "" if step.order is None else prose(f" at the order {step.notation.small}^({step.order})")
    sentences = [prose(step.reason)]
    if step.kind == "assumed":
        sentences.append(rf"\emph{{Assumed}}{order}" + (f", given {sources}." if sources else "."))
    elif step.kind == "derived" and (order or sources):
        sentences.append(f"Derived{order}" + (f" from {sources}." if sources else "."))
    if step.label:
        sentences.append(prose(f"It is the paper's {f'({step.number})' if step.number else step.label}."))
    return " ".join(sentences)


def _title(derivation: Iterable[Step]) -> str:
    return next((step.notation for step in derivation), Notation()).title


def _explanation(step: Step) -> str:
    return f"{step.reason} Holds for {step.where}." if step.where else step.reason


def _rows(pieces: Iterable[str]) -> list[str]:
    rows = ["&"]
    for piece in pieces:
        if _width(rows[-1]) + _width(piece) > _LINE and _width(rows[-1]) > 15 and len(piece) > 10:
            rows.append(r"&\quad")
        rows[-1] += rf" \fitted{{{piece}}}" if len(piece) > _PIECE else " " + piece
    return rows


def _width(latex: str) -> int:
    """Count the symbols that are set. The two sides of a fraction both count, which errs on the safe side."""
    visible = re.sub(r"\\(?:left|right|frac|mathrm|mathit|operatorname|text|limits)\b|[{}^_ ]", "", latex)
    return len(re.sub(r"\\[A-Za-z]+", "x", visible)) + 2 * len(re.findall(r" [-+=] ", latex))


def prose(text: str) -> str:
    """Plain text as LaTeX, with its subscripts and exponents set as such."""
    latex = "".join(f"${_SYMBOLS[c]}$" if c in _SYMBOLS else escape_latex(c) for c in text)
    latex = latex.replace("--", "-{}-")  # or --set would be set with a dash
    latex = re.sub(r"\b([A-Za-z])\\_([a-z]{1,2})\b", r"$\1_{\2}$", latex)
    latex = re.sub(r"\\textasciicircum\{\}(?:(\d)|\((-?[\d/]+)\))", r"$^{\1\2}$", latex)
    return re.sub(r"(?<!\\)\$\$", " ", latex)
