"""A derivation as on a blackboard: named steps, each with one reason and one equation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import sympy as sp

from ..continuum.printing import latex_terms, to_source, to_text
from ..errors import CheckError, InputError, suggest
from .symbols import LATEX_NAMES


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

    @property
    def equation(self) -> sp.Expr:
        """The expression that is equal to zero."""
        return self.left - self.right

    @property
    def latex_pieces(self) -> list[str]:
        """The equation in pieces, between which a line may break."""
        left, (first, *rest) = (latex_terms(side, names=LATEX_NAMES) for side in (self.left, self.right))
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
        parts = (
            self.kind,
            self.order is not None and f"order ε^{self.order}",
            self.label and f"the paper's {self.label}",
            self.follows and f"from {', '.join(self.follows)}",
        )
        return "; ".join(part for part in parts if part)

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
        return f"{self.id}  [{self.notes}]\n  {self.reason}\n      {self.text}" + f"    ({self.where})" * bool(
            self.where
        )

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"


@dataclass(repr=False)
class Derivation:
    """Steps in order. `derivation["bulk.z"]` is one of them, and `section("bulk")` a group.

    `results` holds the closed forms as SymPy expressions, and `checks` names the substitutions that
    were carried out and gave zero.
    """

    steps: dict[str, Step] = field(default_factory=dict)
    results: dict[str, sp.Expr] = field(default_factory=dict)
    checks: list[str] = field(default_factory=list)
    overrides: Mapping[str, sp.Expr] = field(default_factory=dict)

    def add(self, id: str, left: sp.Expr, right: sp.Expr, reason: str, *follows: str, **more: Any) -> sp.Expr:
        """Write down a step, and return its equation."""
        step = Step(id, sp.S(left), sp.S(right), reason, follows=tuple(self[source].id for source in follows), **more)
        if id in self.overrides:
            step = replace(
                step, left=self.overrides[id], right=sp.S.Zero, kind="assumed", reason="Given as an override."
            )
        self.steps[id] = step
        return step.equation

    def check(self, what: str, residual: sp.Expr) -> None:
        """Raise CheckError unless the residual is zero."""
        if sp.expand(sp.numer(sp.together(residual))) != 0:
            raise CheckError(f"it is not true that {what}: {residual} is left")
        self.checks.append(what)

    def section(self, *names: str) -> "Derivation":
        """The steps whose ids are, or start with, one of these names."""
        return Derivation({s.id: s for s in self if any(f"{s.id}.".startswith(f"{name}.") for name in names)})

    def __getitem__(self, id: str) -> Step:
        if id not in self.steps:
            raise InputError(f"there is no step {id!r}. {suggest(str(id), self.steps)}")
        return self.steps[id]

    def __contains__(self, id: str) -> bool:
        return id in self.steps

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps.values())

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self))

    def _repr_markdown_(self) -> str:
        from .documents import markdown

        return markdown(self)
