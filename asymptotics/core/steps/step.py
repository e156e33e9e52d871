"""One step of a calculation."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import sympy as sp

from ..kinds import Record
from ..printing.latex import latex_terms
from ..printing.text import to_source, to_text
from .lines import paragraph, wrapped


@dataclass(frozen=True, eq=False)
class Notation:
    """How one calculation is written: its title, the heading for each prefix of an id, and its symbols."""

    title: str = "A derivation"
    headings: Mapping[str, str] = field(default_factory=dict)
    latex_names: Mapping[str, str] = field(default_factory=dict)
    small: str = "ε"
    numbers: Mapping[str, str] = field(default_factory=dict)  # of the paper's equations, by label
    rising_in: sp.Expr | None = None  # right sides are written in rising powers of this

    @classmethod
    def in_powers_of(cls, unit: sp.Expr, title: str, headings: Mapping[str, str]) -> "Notation":
        """Return the notation for a series in a model's small parameter, which is 1 if it has several."""
        if unit == 1:
            return cls(title, headings)
        return cls(title, headings, small=to_text(unit) if unit.is_Symbol else f"({to_text(unit)})", rising_in=unit)


@dataclass(frozen=True, repr=False)
class Step:
    """`left` = `right`, where `where` says.

    `kind` is "derived", "assumed" or "definition". `order` is the power of ε at which the equation
    appeared, `follows` lists the steps that it uses, and `label` is the paper's LaTeX label for it.
    For a lattice equation, `sites` is the condition on i and j under which it holds. A `minor` step is left
    out of an abridged derivation.
    """

    id: str
    left: sp.Expr
    right: sp.Expr
    reason: str
    kind: str = "derived"
    follows: tuple[str, ...] = ()
    label: str | None = None
    order: Fraction | None = None
    where: str = ""
    sites: sp.Basic | None = None
    notation: Notation = field(default=Notation(), compare=False)
    minor: bool = field(default=False, compare=False)

    @property
    def equation(self) -> sp.Expr:
        """The expression that is equal to zero."""
        return self.left - self.right

    @property
    def number(self) -> str | None:
        """The paper's number for it, such as "16c"."""
        return self.notation.numbers.get(self.label or "")

    @property
    def latex_pieces(self) -> list[str]:
        """The equation in pieces, between which a line may break."""
        left = latex_terms(self.left, names=self.notation.latex_names)
        first, *rest = self._right_pieces(
            partial(latex_terms, names=self.notation.latex_names), (r" \Bigl[", r"\Bigr]")
        )
        return [*left, f"= {first}", *rest]

    @property
    def latex(self) -> str:
        """The equation in LaTeX."""
        return " ".join(self.latex_pieces)

    @property
    def text(self) -> str:
        """The equation as plain text."""
        right = self._right_pieces(lambda part: [to_text(part)], ("*(", ")"))
        return f"{to_text(self.left)} = {' '.join(right)}"

    def _right_pieces(self, printer: Callable[[sp.Expr], list[str]], brackets: tuple[str, str]) -> list[str]:
        if self.notation.rising_in is None:
            return printer(self.right)
        base, sign = self.notation.rising_in.as_base_exp()
        powers: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(self.right):
            powers[sign * term.as_powers_dict().get(base, 0)] += term
        pieces: list[str] = []
        for power in sorted(powers):
            weight, terms = powers[power].as_independent(*powers[power].free_symbols - {base}, as_Add=False)
            if weight != 1 and terms.is_Add:
                part = printer(terms)
                part[0] = " ".join(printer(weight)) + brackets[0] + part[0]
                part[-1] += brackets[1]
            else:
                part = printer(powers[power])
            if pieces:
                part[0] = f"- {part[0][1:].lstrip()}" if part[0].startswith("-") else f"+ {part[0]}"
            pieces += part
        return pieces

    @property
    def notes(self) -> str:
        """Kind, order, label and sources, in one line."""
        parts = [self.kind]
        if self.order is not None:
            parts.append(f"order {self.notation.small}^{self.order}")
        if self.label:
            parts.append(f"the paper's ({self.number})" if self.number else f"the paper's {self.label}")
        if self.follows:
            parts.append(f"from {', '.join(self.follows)}")
        return "; ".join(parts)

    def to_dict(self) -> Record:
        """Return the step as a record for JSON."""
        return {
            "id": self.id,
            "equation": to_source(self.equation),
            "latex": self.latex,
            "order": None if self.order is None else str(self.order),
            "follows": list(self.follows),
            "kind": self.kind,
            "where": self.where,
            "reason": self.reason,
            "label": self.label,
            "number": self.number,
        }

    def __repr__(self) -> str:
        where = f"    ({self.where})" if self.where else ""
        heading = paragraph(f"{self.id}  [{self.notes}]", later="    ")
        return "\n".join([heading, paragraph(self.reason, indent="  "), wrapped(f"      {self.text}{where}")])

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"
