"""A result as indented lines of words and formulas, for a terminal or for LaTeX."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

from ..errors import printable
from ..printing.latex import escape_latex


@dataclass(frozen=True)
class Line:
    """`words` are plain text. The `formula` is already printed, in the same way as the whole will be."""

    words: str = ""
    formula: str = ""
    depth: int = 0


def as_text(lines: Iterable[Line]) -> str:
    """One row for each."""
    return "\n".join(
        "  " * line.depth + ": ".join(filter(None, [printable(line.words), line.formula])) for line in lines
    )


def as_latex(lines: Iterable[Line]) -> str:
    """An `aligned` block."""
    rows = []
    for line in lines:
        words = textwrap.wrap(f"{line.words}:" if line.words and line.formula else line.words, 90)
        parts = [rf"\text{{{escape_latex(part)} }}" for part in words] or [""]
        parts[-1] += line.formula
        rows += ["&" + r"\quad" * line.depth + f" {part}" for part in parts]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
