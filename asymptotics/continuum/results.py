"""What an expansion returns."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import sympy as sp

from ..algebra.assumptions import Assumption
from ..algebra.latex import escape_latex, to_latex
from ..algebra.printing import to_source, to_text
from ..errors import ExpansionError, printable


@dataclass(frozen=True)
class Term:
    """The coefficient `expression` of the small parameter to the power `order`."""

    order: Fraction
    expression: sp.Expr
    declared: frozenset[str] = field(default=frozenset(), repr=False, compare=False)

    @property
    def source(self) -> str:
        """In the model's own syntax, ready to paste into an [expect] table."""
        return to_source(self.expression, declared=self.declared)

    @property
    def latex(self) -> str:
        """With derivatives as subscripts."""
        return to_latex(self.expression, declared=self.declared)

    def __str__(self) -> str:
        return to_text(self.expression)

    def _repr_latex_(self) -> str:
        return f"${self.latex}$"


@dataclass(frozen=True, repr=False)
class Expansion:
    """The non-zero terms of (left side − right side), complete through the order `through`.

    `expansion[k]` is the coefficient at order k, and raises past `through` instead of answering 0.
    `through` is None only if the equation is identically zero. On a boundary, `at` gives the values of
    the coordinates at which the unknowns and their derivatives are to be taken. For a modified equation,
    `eliminated` names the coordinate. The terms hold under the `assumptions`, and `warnings` say how they
    may not be what was meant.
    """

    name: str
    small: sp.Symbol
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
        powers = [f"{self.small}^{k}" if (k := t.order).denominator == 1 else f"{self.small}^({k})" for t in self]
        width = max(map(len, powers)) + 1
        rows = (f"  {power + ':':{width}} {term}" for power, term in zip(powers, self, strict=True))
        return "\n".join([f"{printable(self.name)}{place}:", *rows, *remarks])

    @property
    def latex(self) -> str:
        """An `aligned` block with one row for each order."""
        place = "".join(rf",\ {to_latex(x)} = {to_latex(value)}" for x, value in self.at.items())
        rows = [rf"& \text{{{escape_latex(self.name)}}}{place}"]
        rows += [rf"{to_latex(self.small)}^{{{term.order}}}:\quad & {term.latex}" for term in self]
        if not self.terms:
            rows[0] += rf"\text{{ {self._emptiness()}}}"
        for remark in self._remarks():
            rows += [rf"& \text{{{escape_latex(line)}}}" for line in textwrap.wrap(remark, 80)]
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"

    def _remarks(self) -> list[str]:
        return [*(f"assumed: {a}" for a in self.assumptions), *(f"warning: {text}" for text in self.warnings)]

    def _emptiness(self) -> str:
        return "is identically zero" if self.through is None else f"vanishes through order {self.through}"
