"""One step of a calculation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy as sp

from ..algebra.latex import latex_terms
from ..algebra.printing import to_source, to_text


@dataclass(frozen=True, eq=False)
class Notation:
    """How one calculation is written: its title, the heading for each prefix of an id, and its symbols."""

    title: str = "A derivation"
    headings: Mapping[str, str] = field(default_factory=dict)
    latex_names: Mapping[str, str] = field(default_factory=dict)
    small: str = "ε"


@dataclass(frozen=True, repr=False)
class Step:
    """`left` = `right`, where `where` says.

    `kind` is "derived", "assumed" or "definition". `order` is the power of ε at which the equation
    appeared, `follows` lists the steps that it uses, and `label` is the paper's LaTeX label for it.
    For a lattice equation, `sites` is the condition on i and j under which it holds.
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

    @property
    def equation(self) -> sp.Expr:
        """The expression that is equal to zero."""
        return self.left - self.right

    @property
    def latex_pieces(self) -> list[str]:
        """The equation in pieces, between which a line may break."""
        left = latex_terms(self.left, names=self.notation.latex_names)
        first, *rest = latex_terms(self.right, names=self.notation.latex_names)
        return [*left, f"= {first}", *rest]

    @property
    def latex(self) -> str:
        """The equation in LaTeX."""
        return " ".join(self.latex_pieces)

    @property
    def text(self) -> str:
        """The equation as plain text."""
        return f"{to_text(self.left)} = {to_text(self.right)}"

    @property
    def notes(self) -> str:
        """Kind, order, label and sources, in one line."""
        parts = [self.kind]
        if self.order is not None:
            parts.append(f"order {self.notation.small}^{self.order}")
        if self.label:
            parts.append(f"the paper's {self.label}")
        if self.follows:
            parts.append(f"from {', '.join(self.follows)}")
        return "; ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        """For JSON."""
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
        }

    def __repr__(self) -> str:
        where = f"    ({self.where})" if self.where else ""
        return f"{self.id}  [{self.notes}]\n  {self.reason}\n      {self.text}{where}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"
