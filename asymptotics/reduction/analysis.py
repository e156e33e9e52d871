"""From a model to its `Reduction`."""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial

import sympy as sp

from ..core.algebra import work
from ..core.algebra.coefficients import NotPolynomialError
from ..core.algebra.truncated import Order, plain_order
from ..core.printing.text import power_as_text, to_text
from ..errors import ExpansionError, InputError
from ..language.amplitude_system import AmplitudeSystem
from ..language.keys import ModelError
from ..language.spelling import Spelling
from . import remedies
from .presentation.solved import Solved
from .presentation.to_sympy import ToSympy
from .problem.problem import Problem, budgets
from .results import Reduction, as_expansion
from .solving.default_order import find_through, last_sound_order
from .solving.refusals import Obstruction
from .solving.solver import Solver


def solve(
    model: AmplitudeSystem, through: Fraction | None, expected: Iterable[sp.Expr] = ()
) -> tuple[Solved, list[str]]:
    """The finished solve, and warnings. `expected` are terms that will be compared with it."""
    if through is not None and through <= 0:
        raise InputError("the amplitudes change slowly, so the order must be positive")
    attempt = partial(_attempt, through=through)
    try:
        solver = Solver(Problem(model, expected))
        last, warnings = _run(solver, through)
    except Obstruction as obstruction:
        earlier = _earlier_orders(solver, obstruction)
        with work.separately():
            advice = remedies.for_obstruction(solver.problem, obstruction, attempt)
        if obstruction.wave is not None and not advice:
            advice = ["No added amplitude that was tried closes the equations."]
        raise ExpansionError("\n".join([f"{obstruction}. {earlier}", *advice])) from None
    except ModelError as error:
        with work.separately():
            raise remedies.for_branch(model, error, attempt) from None
    warnings += dict.fromkeys(text for name in model.equations for text in model.warnings(name))
    return Solved(solver, last), warnings


def _run(solver: Solver, through: Fraction | None) -> tuple[Order, list[str]]:
    try:
        last, warnings = find_through(solver) if through is None else (plain_order(through), [])
        solver.solve(last)
    except ZeroDivisionError:
        raise ExpansionError("with these values a denominator vanishes: the model is at a resonance") from None
    return last, warnings


def _attempt(model: AmplitudeSystem, through: Fraction | None) -> tuple[Problem, Obstruction] | None:
    solver = Solver(Problem(model))
    try:
        _run(solver, through)
    except Obstruction as obstruction:
        return solver.problem, obstruction
    return None


def reduce(model: AmplitudeSystem, through: Fraction | None, spelling: Spelling) -> Reduction:
    """Reduce a model, as `LatticeModel.reduce` describes."""
    equations = {}
    with work.separately(budgets(model)):
        solved, warnings = solve(model, through)
        for name, amplitude_rate in solved.amplitude_rates.items():
            terms = {order: solved.to_sympy.tidy(term) for order, term in amplitude_rate.items()}
            equations[name] = as_expansion(name, terms, solved.through, solved, spelling)
    unit = spelling.outward(model.smallness.unit)
    return Reduction(equations, Fraction(solved.through), unit, solved, spelling, tuple(warnings))


def vanishes(solved: Solved, expression: sp.Expr) -> bool:
    """Return whether an expression in the amplitudes is zero, given the equations of the named roots."""
    field = solved.problem.field
    try:
        return all(field.is_zero(field.number(value)) for value in solved.to_sympy.read(expression).values())
    except (NotPolynomialError, ZeroDivisionError):
        return False


def _earlier_orders(solver: Solver, obstruction: Obstruction) -> str:
    last, to_sympy, model = last_sound_order(solver, obstruction), ToSympy(solver.problem), solver.problem.model
    if not last:
        return "No order comes before it."
    rows = [f"With --through {last} you get the orders before it:"]
    for name in model.uniform:
        rows.append(f"  {name}_{solver.problem.lattice.time} =")
        for order, term in sorted(solver.amplitude_rates[name].terms.items()):
            if order <= last:
                rows.append(
                    f"    {power_as_text(model.smallness.unit, Fraction(order))}: {to_text(to_sympy.shown(term))}"
                )
    return "\n".join(rows)
