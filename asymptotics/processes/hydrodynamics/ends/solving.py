"""Solving a few equations for the unknowns in which they are linear."""

from collections.abc import Sequence

import sympy as sp

from ....core.algebra.functions import jets
from ....core.algebra.rational import factored
from ....core.algebra.zero import is_zero
from ....errors import ExpansionError

Sides = tuple[sp.Expr, sp.Expr]


class InconsistentError(ExpansionError):
    """There are more equations than unknowns."""


def solved_for(terms: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]) -> list[Sides]:
    """Return the two sides of equations that make all the terms vanish.

    Each is solved for an unknown in which it is linear, the earliest in the list first. If there is none, its right
    side is zero.
    """
    slots = {node: sp.Dummy(nonnegative=node.is_nonnegative or None) for node in (*jets(sp.Tuple(*terms)), *unknowns)}
    wanted = [slots[unknown] for unknown in unknowns]
    pending = [term.xreplace(slots) for term in terms]
    solved: dict[sp.Expr, sp.Expr] = {}
    while True:
        pending = [term.xreplace(solved) for term in pending]
        pending = list(dict.fromkeys(_essential(term, wanted) for term in pending if not is_zero(term)))
        linear = [(x, term) for x in wanted for term in pending if term.has(x) and not term.diff(x).has(*wanted)]
        if not linear:
            break
        x, term = linear[0]
        value = factored(-term.xreplace({x: sp.S.Zero}) / term.diff(x))
        solved = {other: factored(known.xreplace({x: value})) for other, known in solved.items()}
        solved[x] = value
    if len(pending) > len([x for x in wanted if sp.Tuple(*pending).has(x)]):
        raise InconsistentError("the equations at this end have no steady solution that meets the bulk's")
    back = {slot: node for node, slot in slots.items()}
    sides = [*solved.items(), *((term, sp.S.Zero) for term in pending)]
    return [(left.xreplace(back), right.xreplace(back)) for left, right in sides]


def vanishes_on(term: sp.Expr, conditions: Sequence[Sides]) -> bool:
    """Return whether a term is zero wherever the conditions hold, as far as substitution and division show."""
    term = term.xreplace({left: right for left, right in conditions if left.is_Symbol})
    if is_zero(term):
        return True
    factors = {factor.as_base_exp()[0] for factor in sp.Mul.make_args(sp.numer(factored(term)))}
    unsolved = [factored(left - right) for left, right in conditions if not left.is_Symbol]
    return any(factored(factor / condition).is_number for factor in factors for condition in unsolved)


def _essential(term: sp.Expr, unknowns: Sequence[sp.Expr]) -> sp.Expr:
    """Drop the denominator, and the factors that are repeated, hold no unknown or cannot vanish."""
    factors = sp.Mul.make_args(sp.numer(factored(term)))
    bases = (factor.base if factor.is_Pow else factor for factor in factors if not isinstance(factor, sp.exp))
    return sp.Mul(*(base for base in bases if base.has(*unknowns) and not (base.is_positive or base.is_negative)))
