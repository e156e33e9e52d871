"""A derivation as on a blackboard: named steps, each with one reason and one equation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import sympy as sp

from ...errors import CheckError, InputError, suggest
from ..algebra.zero import is_zero_on_the_lattice
from .documents import markdown
from .lines import paragraph
from .step import Notation, Step

_ANSWERS = ("transport", "steady", "relaxation", "result", "frame", "boundary", "meanfield", "hydrodynamics")


@dataclass(repr=False)
class Derivation:
    """Steps in order. `derivation["bulk.z"]` is one of them, and `section("bulk")` a group.

    `results` holds the closed forms as SymPy expressions, and `checks` names the substitutions that
    were carried out and gave zero. `missing` says, for each stage that was refused, why it was.
    `assumptions` has the reasons of assumed steps that are no longer among the steps.
    """

    steps: dict[str, Step] = field(default_factory=dict)
    results: dict[str, sp.Expr] = field(default_factory=dict)
    checks: list[str] = field(default_factory=list)
    overrides: Mapping[str, sp.Expr] = field(default_factory=dict)
    notation: Notation = field(default_factory=Notation, compare=False)
    warnings: list[str] = field(default_factory=list)
    missing: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)

    def derived(
        self, id: str, left: sp.Expr, *, equals: sp.Expr = 0, reason: str, follows: Sequence[str] = (), **more: Any
    ) -> sp.Expr:
        """Write down an equation that was computed from the steps that it `follows`, and return it."""
        return self.add(id, left, equals, reason, *follows, **more)

    def assumed(
        self, id: str, left: sp.Expr, *, equals: sp.Expr = 0, reason: str, follows: Sequence[str] = (), **more: Any
    ) -> sp.Expr:
        """Write down an assumption, and return its equation."""
        return self.add(id, left, equals, reason, *follows, kind="assumed", **more)

    def defined(
        self, id: str, left: sp.Expr, *, equals: sp.Expr, reason: str, follows: Sequence[str] = (), **more: Any
    ) -> sp.Expr:
        """Write down a definition, and return its equation."""
        return self.add(id, left, equals, reason, *follows, kind="definition", **more)

    def add(self, id: str, left: sp.Expr, right: sp.Expr, reason: str, *follows: str, **more: Any) -> sp.Expr:
        """Write down a step of any kind, and return its equation. `more` are the other fields of `Step`."""
        step = Step(
            id=id,
            left=sp.S(left),
            right=sp.S(right),
            reason=reason,
            follows=tuple(self[source].id for source in follows),
            notation=self.notation,
            **more,
        )
        if id in self.overrides:
            step = replace(
                step,
                left=self.overrides[id],
                right=sp.S.Zero,
                kind="assumed",
                reason="Given as an override.",
            )
        self.steps[id] = step
        return step.equation

    def check(self, what: str, residual: sp.Expr) -> None:
        """Raise CheckError unless the residual is zero."""
        if sp.expand(sp.numer(sp.together(residual))) != 0 and not is_zero_on_the_lattice(residual):
            raise CheckError(f"it is not true that {what}: {residual} is left")
        self.checks.append(what)

    def section(self, *names: str) -> "Derivation":
        """The steps whose ids are, or start with, one of these names."""
        prefixes = tuple(f"{name}." for name in names)
        return Derivation({s.id: s for s in self if f"{s.id}.".startswith(prefixes)}, notation=self.notation)

    @property
    def remarks(self) -> list[str]:
        """The assumptions, the warnings, and the stages that are missing."""
        missing = (f"not derived: {stage}. The reason: {reason}" for stage, reason in self.missing.items())
        assumed = (f"assumed: {text}" for text in self.assumptions)
        return [*assumed, *(f"warning: {text}" for text in self.warnings), *missing]

    def abridged(self) -> str:
        """Return the derivation as text, with a line in place of each run of minor steps.

        It ends on the answer, after any remarks.
        """
        blocks: list[str] = []
        remarks = list(map(paragraph, self.remarks))
        last = [step.id.partition(".")[0] for step in self if not step.minor][-1:]
        for (minor, section), run in groupby(self, lambda step: (step.minor, step.id.partition(".")[0])):
            steps = list(run)
            if not minor and section in _ANSWERS and [section] == last:
                blocks, remarks = blocks + remarks, []
            if not minor:
                blocks += map(repr, steps)
            elif section != "frame":  # that would only repeat the result
                many = f"{len(steps)} steps from {steps[0].id} on are left out here. --all prints them."
                blocks.append(f"({many})" if len(steps) > 1 else f"({steps[0].id} is left out here. --all prints it.)")
        return "\n\n".join([*blocks, *remarks])

    def __getitem__(self, id: str) -> Step:
        if not isinstance(id, str) or id not in self.steps:
            raise InputError(f"there is no step {id!r}. {suggest(str(id), self.steps)}")
        return self.steps[id]

    def __contains__(self, id: str) -> bool:
        return id in self.steps

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps.values())

    def __repr__(self) -> str:
        return "\n\n".join([*map(repr, self), *map(paragraph, self.remarks)])

    def _repr_markdown_(self) -> str:
        return markdown(self)
