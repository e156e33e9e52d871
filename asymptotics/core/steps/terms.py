"""An expression order by order."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import sympy as sp

from ...errors import ExpansionError, printable
from ..printing.latex import escape_latex, power_as_latex, to_latex
from ..printing.text import power_as_text, to_source, to_text
from ..taylor.assumptions import Assumption


class PlainSpelling:
    """How a result's symbols are printed, if the user has given none of their own."""

    def printable(self, expression: sp.Expr) -> sp.Expr:
        """Return the expression in the symbols that the printers know."""
        return expression


@dataclass(frozen=True)
class Term:
    """The coefficient `expression` of the small parameter to the power `order`."""

    order: Fraction
    expression: sp.Expr
    declared: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    spelling: PlainSpelling = field(default_factory=PlainSpelling, repr=False, compare=False)

    @property
    def source(self) -> str:
        """The term in the model's own syntax, ready to paste into an [expect] table."""
        return self._printed(partial(to_source, declared=self.declared))

    @property
    def latex(self) -> str:
        """The term as LaTeX, with derivatives as subscripts."""
        return self._printed(partial(to_latex, declared=self.declared))

    def _printed(self, printer: Callable[[sp.Expr], str]) -> str:
        expression = self.spelling.printable(self.expression)
        return f"[{', '.join(map(printer, expression))}]" if expression.is_Matrix else printer(expression)

    def __str__(self) -> str:
        return self._printed(to_text)

    def _repr_latex_(self) -> str:
        return f"${self.latex}$"


@dataclass(frozen=True, repr=False)
class Expansion:
    """The non-zero terms of (left side − right side), complete through the order `through`.

    `expansion[k]` is the coefficient at order k, and raises past `through` instead of answering 0.
    The expansion is the sum of `small`**k × `expansion[k]`: so `small` is h, or 1/N, or 1 if the terms keep
    several small parameters.
    `through` is None only if the equation is identically zero. On a boundary, `at` gives the values of
    the coordinates at which the unknowns and their derivatives are to be taken. For a modified equation,
    `eliminated` names the coordinate. The terms hold under the `assumptions`, and `warnings` say how they
    may not be what was meant.
    """

    name: str
    small: sp.Expr
    terms: tuple[Term, ...]
    through: Fraction | None
    at: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    eliminated: str | None = None
    assumptions: tuple[Assumption, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def identically_zero(self) -> bool:
        """Whether the lattice equation was proved to hold for all values of the unknowns."""
        return self.through is None

    @property
    def leading(self) -> Term:
        """The first non-zero term."""
        if not self.terms:
            raise ExpansionError(f"{self.name} has no leading term: it {self._emptiness()}")
        return self.terms[0]

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __getitem__(self, order: int | str | Fraction) -> sp.Expr:
        if self.through is not None and Fraction(order) > self.through:
            raise ExpansionError(f"{self.name} was expanded through order {self.through}, not {order}")
        return next((term.expression for term in self if term.order == Fraction(order)), sp.S.Zero)

    def __repr__(self) -> str:
        place = "".join(f", at {x} = {to_text(value)}" for x, value in self.at.items())
        remarks = [f"  {remark}" for remark in self._remarks()]
        if not self.terms:
            return "\n".join([f"{printable(self.name)}{place}: {self._emptiness()}", *remarks])
        powers = [power_as_text(self.small, term.order) for term in self]
        width = max(map(len, powers)) + 1
        rows = (f"  {power + ':':{width}} {term}" for power, term in zip(powers, self, strict=True))
        return "\n".join([f"{printable(self.name)}{place}:", *remarks, *rows])

    @property
    def latex(self) -> str:
        """An `aligned` block with one row for each order."""
        place = "".join(rf",\ {to_latex(x)} = {to_latex(value)}" for x, value in self.at.items())
        rows = [rf"& \text{{{escape_latex(self.name)}}}{place}"]
        rows += [rf"{power_as_latex(self.small, term.order)}:\quad & {term.latex}" for term in self]
        if not self.terms:
            rows[0] += rf"\text{{ {self._emptiness()}}}"
        for remark in self._remarks():
            rows += [rf"& \text{{{escape_latex(line)}}}" for line in textwrap.wrap(remark, 80)]
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"

    def to_list(self) -> list[dict[str, str]]:
        """The terms, for JSON."""
        return [{"order": str(term.order), "term": term.source, "latex": term.latex} for term in self]

    def _remarks(self) -> list[str]:
        return [*(f"assumed: {a}" for a in self.assumptions), *(f"warning: {text}" for text in self.warnings)]

    def _emptiness(self) -> str:
        return "is identically zero" if self.through is None else f"vanishes through order {self.through}"
