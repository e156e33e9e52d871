"""The numerical check of a modified equation, which holds for solutions and not for any function.

A formal solution is built at one point: the free derivatives are random, and the others follow from the
modified equations by differentiation. There the terms before and after must agree.
"""

from collections.abc import Callable
from functools import cache, partial

import sympy as sp

from ...core.algebra.functions import differentiate, jet, split_jet
from ...core.algebra.numeric import evaluate
from ...core.algebra.sampling import Point
from ...core.algebra.truncated import Order
from ...core.kinds import Context, Precise
from ..expansion import ExpandedTerms
from ..rewriting.pivots import Pivots
from .measuring import SIGNS, Trial, measure


def order_on_solutions(
    raw: ExpandedTerms,
    modified: ExpandedTerms,
    system: Callable[[str], ExpandedTerms],
    pivots: Pivots,
    small: sp.Symbol,
    seed: int,
) -> float:
    """The order of (raw − modified) on a solution of the modified equations, which `system` gives by name."""
    pivots.remaining(term.doit() for term in list(modified.terms.values())[1:])

    def total(outcome: ExpandedTerms, shift: Order = 0) -> sp.Expr:
        return sp.Add(*(small ** (order - shift) * term.doit() for order, term in outcome.terms.items()))

    @cache
    def rates(block: tuple[sp.Expr, ...], names: tuple[str, ...]) -> dict[sp.Expr, sp.Expr]:
        slots = {pivot: sp.Dummy() for pivot in block}
        equations = sp.Matrix([total(system(name), min(system(name).terms)).xreplace(slots) for name in names])
        rest = equations.xreplace(dict.fromkeys(slots.values(), sp.S.Zero))
        matrix = sp.Matrix([[differentiate(equation, slot) for slot in slots.values()] for equation in equations])
        return dict(zip(block, matrix.LUsolve(-rest), strict=True))

    @cache
    def formula(derivative: sp.Expr) -> sp.Expr | None:
        steps = pivots.steps_from_pivot(derivative)
        if steps is None:
            return None
        unknown, counts = split_jet(derivative)
        for x in (x for x, count in steps.items() if count):
            return differentiate(formula(jet(unknown, counts | {x: counts[x] - 1})), x)
        block, names = pivots.block(derivative)
        return rates(tuple(sorted(block, key=str)), tuple(sorted(names)))[derivative]

    def value(point: Point, expression: sp.Expr, ctx: Context, h: Precise) -> Precise:
        @cache
        def leaf(node: sp.Expr) -> Precise:
            if node.is_Derivative and (known := formula(node)) is not None:
                return evaluate(known, {small: h}, ctx, leaf)
            return ctx.mpf(point.draw(node))

        return evaluate(expression, {small: h}, ctx, leaf)

    difference = total(raw) - total(modified)
    evaluators = [partial(value, Point(len(SIGNS) * seed + trial, signs=signs)) for trial, signs in enumerate(SIGNS)]
    return measure(
        [Trial(partial(evaluator, difference), evaluator) for evaluator in evaluators],
        modified,
        [raw.terms[min(raw.terms)]],
    )
