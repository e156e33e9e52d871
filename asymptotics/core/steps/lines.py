"""A result as indented lines of words and formulas, for a terminal or for LaTeX."""

import itertools
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from ...errors import printable
from ..printing.latex import escape_latex

_WIDTH = 120


@dataclass(frozen=True)
class Line:
    """`words` are plain text. The `formula` is already printed, in the same way as the whole will be."""

    words: str = ""
    formula: str = ""
    depth: int = 0


def as_text(lines: Iterable[Line]) -> str:
    """Write each line as one row, or as several if it is longer than a wide terminal."""
    rows = ((line.depth, ": ".join(filter(None, [printable(line.words), line.formula]))) for line in lines)
    return "\n".join(wrapped("  " * depth + row) for depth, row in rows)


def wrapped(row: str) -> str:
    """Broken before a sign if there is one, and outside as many brackets as can be."""
    indent, rows = " " * (len(row) - len(row.lstrip()) + 4), []
    while len(row) > _WIDTH:
        depths = list(itertools.accumulate((c in "([") - (c in ")]") for c in row[: _WIDTH + 1]))
        spaces = [k for k in range(_WIDTH // 2, _WIDTH + 1) if row[k] == " "]
        spaces = spaces or [k for k in range(_WIDTH // 2, _WIDTH + 1) if row[k] in "*/"] or [_WIDTH]
        cut = min(spaces, key=lambda k: (row[k + 1 : k + 3] not in ("+ ", "- "), depths[k], -k))
        rows.append(row[:cut])
        row = indent + row[cut:].lstrip()
    return "\n".join([*rows, row])


def paragraph(text: str, *, indent: str = "", later: str = "  ") -> str:
    """Break each line of some words to the width of a wide terminal. Its `later` rows have their own indent."""
    fill = partial(textwrap.fill, width=_WIDTH, break_on_hyphens=False, initial_indent=indent, subsequent_indent=later)
    return "\n".join(map(fill, text.split("\n")))


def as_latex(lines: Iterable[Line]) -> str:
    """Write the lines as an `aligned` block of LaTeX."""
    rows = []
    for line in lines:
        words = textwrap.wrap(f"{line.words}:" if line.words and line.formula else line.words, 90)
        parts = [rf"\text{{{escape_latex(part)} }}" for part in words] or [""]
        parts[-1] += line.formula
        rows += ["&" + r"\quad" * line.depth + f" {part}" for part in parts]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
