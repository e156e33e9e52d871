"""Algebra on equations that are linear in the fields and their derivatives."""

import sympy as sp

from ...core.algebra.functions import beyond, jet, jets, split_jet
from ...errors import CheckError
from .symbols import x


def monic(equation: sp.Expr, lead: sp.Expr) -> sp.Expr:
    """The linear equation, scaled so that `lead` is one of its terms."""
    scale, derivative = lead.as_coeff_Mul()
    coefficient = _coefficients(equation).get(derivative, 0)
    if coefficient == 0:
        raise CheckError(f"expected {derivative} in {equation}: this model does not follow the paper's derivation")
    return collected(scale * equation, coefficient)


def collected(equation: sp.Expr, divisor: sp.Expr = sp.S.One) -> sp.Expr:
    """A linear equation over a divisor, with one factored coefficient for each derivative."""
    return sp.Add(*(sp.factor(c / divisor) * derivative for derivative, c in _coefficients(equation).items()))


def _coefficients(equation: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    absent = dict.fromkeys(jets(equation), sp.S.Zero)
    free = equation.xreplace(absent)
    return {sp.S.One: free} | {d: sp.cancel(equation.xreplace(absent | {d: sp.S.One}) - free) for d in absent}


def solved_for(equation: sp.Expr, derivative: sp.Expr) -> sp.Expr:
    """The value of `derivative` that a linear equation gives."""
    return collected(derivative - monic(equation, derivative))


def eliminate(target: sp.Expr, equation: sp.Expr, derivative: sp.Expr, along: sp.Symbol | None = None) -> sp.Expr:
    """Remove `derivative` and its own derivatives from `target`. On a boundary, only those `along` it."""
    value, replacements = solved_for(equation, derivative), {}
    for found in jets(target):
        extra = beyond(found, derivative)
        if extra and all(along in (None, c) for c, count in extra.items() if count):
            replacements[found] = value.diff(*extra.items())
        else:
            replacements[found] = found  # so that xreplace does not look inside it
    return collected(target.xreplace(replacements))


def integral_in_x(equation: sp.Expr) -> sp.Expr:
    """An antiderivative of a linear expression whose every term is a derivative in x."""
    pairs = {found: split_jet(found) for found in jets(equation)}
    if not all(counts.get(x) for _, counts in pairs.values()):
        raise CheckError(f"{equation} is not a derivative in x")
    return equation.xreplace({found: jet(u, counts | {x: counts[x] - 1}) for found, (u, counts) in pairs.items()})


def substituted(equation: sp.Expr, fields: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """The equation with these functions in place of the fields."""
    unknowns = {found: split_jet(found)[0] for found in jets(equation)}
    return equation.xreplace(
        {
            found: _derivative(fields[u], found.variables if found != u else ())
            for found, u in unknowns.items()
            if u in fields
        }
    )


def _derivative(function: sp.Expr, variables: tuple[sp.Symbol, ...]) -> sp.Expr:
    """Expanding after each step lets like terms merge, so the fourth derivative is as short as the first."""
    for variable in variables:
        constant, varying = function.as_independent(variable, as_Add=False)
        function = constant * sp.expand_mul(varying.diff(variable), deep=False)
    return function
