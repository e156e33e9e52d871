"""The numerical check of a modified equation, which holds for solutions and not for any function.

A formal solution is built at one point: the free derivatives are random, and the others follow from the
modified equations by SymPy's differentiation. There the terms before and after must agree.
"""

import random
from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy as sp

from ...algebra.functions import Unspecified, beyond, jets
from ...algebra.numeric import evaluate
from ..results import Expansion
from ..rewriting.elimination import check_none_is_left, find_pivots
from .verification import Verification, measure


def verify_on_solutions(
    raw: Expansion, modified: Expansion, others: Sequence[Expansion], time: sp.Symbol, seed: int
) -> Verification:
    """The order of (raw − modified) on a solution of `modified` and the `others` of its system."""
    small, system = raw.small, [modified, *others]
    pivots = find_pivots({e.name: e.leading.expression.doit() for e in system}, time)
    equations = []
    for expansion in system:
        check_none_is_left({term.order: term.expression.doit() for term in expansion.terms[1:]}, pivots, time)
        equations.append(sp.expand(_total(expansion) / small**expansion.leading.order))
    slots = {pivot: sp.Dummy() for pivot in pivots}
    linear = [equation.xreplace(slots) for equation in equations if set(jets(equation)) & set(pivots)]
    matrix, right = sp.linear_eq_to_matrix(linear, list(slots.values()))
    rates = dict(zip(pivots, matrix.LUsolve(right), strict=True))

    @cache
    def formula(derivative: sp.Expr) -> sp.Expr | None:
        for pivot, rate in rates.items():
            if extra := beyond(derivative, pivot):
                return rate.diff(*extra.items(), simplify=False)
        return None

    def remainder(ctx: Any, h: Any) -> Any:
        values = {small: h}

        def value(expression: sp.Expr) -> Any:
            for leaf in (*jets(expression), *expression.atoms(Unspecified), *expression.free_symbols):
                if leaf not in values:
                    known = formula(leaf) if leaf.is_Derivative else None
                    free = random.Random(f"{seed} {leaf}").uniform(0.2, 0.9)
                    values[leaf] = ctx.mpf(free) if known is None else value(known)
            return evaluate(expression, values, ctx)

        return value(_total(raw) - _total(modified))

    return measure(remainder, modified)


def _total(expansion: Expansion) -> sp.Expr:
    return sp.Add(*(expansion.small**term.order * term.expression.doit() for term in expansion))
