"""A figure in three forms: for the page, for a paper, and as its table."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from .style import styled

Table = tuple[Sequence[str], Iterable[Sequence[object]]]


@dataclass(frozen=True)
class Drawing:
    """The bytes of each file."""

    svg: bytes
    pdf: bytes
    csv: bytes


def drawn(paint: Callable[[Figure], Table]) -> Drawing:
    """`paint` draws on an empty figure, and returns the header and the rows of what it drew."""
    with styled():
        figure = Figure(figsize=(5.4, 3.9), layout="constrained")
        header, rows = paint(figure)
        svg, pdf, table = io.BytesIO(), io.BytesIO(), io.StringIO()
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
        figure.set_layout_engine("none")  # it has been laid out
        figure.savefig(pdf, format="pdf", dpi=200, metadata={"CreationDate": None})
    csv.writer(table, lineterminator="\n").writerows([header, *rows])
    return Drawing(svg.getvalue(), pdf.getvalue(), table.getvalue().encode())
