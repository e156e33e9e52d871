"""The names that an expression may use, and what to say when it uses one wrongly."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from ..core.algebra.functions import differentiate
from ..errors import suggest
from .syntax import Mistake, Node
from .vocabulary import ADVICE, FORMS, FUNCTIONS, INFINITY


@dataclass(frozen=True)
class Callee:
    """Something written with arguments: how many it takes, and how to build it from them."""

    arity: int
    build: Callable[..., sp.Expr]
    derivative: Callable[..., sp.Expr] | None = None  # from its orders and its arguments, if primes are allowed


@dataclass(frozen=True)
class Names:
    """What the names mean in one kind of expression.

    `definitions` are functions given by a formula, or with no arguments named quantities.
    `elsewhere` explains declared names that have no meaning here.
    `variables` are those that diff accepts, and `differentiate` applies it.
    """

    values: Mapping[str, sp.Expr]
    arrays: Mapping[str, Callee] = field(default_factory=dict)
    functions: Mapping[str, Callee] = field(default_factory=dict)
    unspecified: Mapping[str, int] = field(default_factory=dict)
    definitions: Mapping[str, tuple[Sequence[str], Node]] = field(default_factory=dict)
    elsewhere: Mapping[str, str] = field(default_factory=dict)
    lattice_variables: Sequence[sp.Symbol] = ()
    variables: Sequence[sp.Symbol] = ()
    differentiate: Callable[[sp.Expr, sp.Symbol], sp.Expr] = differentiate
    tails: Callable[[sp.Expr, sp.Symbol], sp.Expr] | None = None  # sums a term from 1 to ∞, where that is allowed
    trial: bool = False  # the text is only being checked, so a sum of unknown length may have any

    def declares(self, name: str) -> bool:
        """Return whether the name is the model's own, here or elsewhere."""
        return self.calls(name) or any(name in table for table in (self.values, self.arrays, self.elsewhere))

    def calls(self, name: str) -> bool:
        """Return whether it is one of the model's functions or named quantities."""
        return name in self.functions or name in self.unspecified or name in self.definitions

    def misused(self, node: Node) -> Mistake:
        """Why this name cannot stand as it is written."""
        name = node.name
        if name in self.arrays:
            message = f"{name} is a lattice field and needs its indices: write {name}[…]."
        elif name in self.values or (name in self.definitions and not self.definitions[name][0]):
            message = f"{name} takes no brackets here. Write {name} alone, or {name}*(…) for a product."
        elif name in self.elsewhere and not self.calls(name):
            message = f"{name} cannot be used here: {self.elsewhere[name]}."
        elif self.calls(name) or name in (*FUNCTIONS, *FORMS):
            message = f"{name} is a function: write {name}(…)."
        elif name in ADVICE and (node.kind != "name" or name in ("E", *INFINITY)):
            message = f"{name} {ADVICE[name]}"
        else:
            functions = [name for name, (arguments, _) in self.definitions.items() if arguments]
            known = {
                "name": {*self.values, *self.definitions} - {*functions},
                "index": {*self.arrays},
                "call": {*self.functions, *self.unspecified, *functions, *FUNCTIONS, *FORMS},
            }
            message = f"{name!r} is not declared. {suggest(name, known[node.kind])}"
        return Mistake(message, node.position)


def free_name(names: Iterable[str], taken: Collection[str]) -> str:
    """The first of these names that the model has not declared, or else a longer one."""
    names = list(names)
    return next(name for name in (*names, *(f"{names[0]}{k}" for k in range(len(taken) + 1))) if name not in taken)
