"""Formulas for a root that is known in numbers, where the equations are no worse than quadratic."""

from collections.abc import Callable, Sequence

import sympy as sp

from ....core.algebra.field import Field
from ....core.algebra.functions import Mean
from ....core.algebra.rational import factored
from ....core.kinds import Precise

Evaluator = Callable[[sp.Expr], Precise]


def exact_root(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], at_the_root: Evaluator
) -> dict[sp.Expr, sp.Expr] | None:
    """Solve for one unknown after another, of which only the last may need a square root.

    `at_the_root` gives numbers to the unknowns and to all other symbols. It picks the factor and the branch.
    """
    if any(equation.has(Mean) for equation in equations):
        return None
    pending, solution = list(equations), dict[sp.Expr, sp.Expr]()
    while pending:
        left = [unknown for unknown in unknowns if unknown not in solution]
        pending = [vanishing_factor(equation.xreplace(solution), left, at_the_root) for equation in pending]
        choices = [
            (sp.degree(equation, unknown), sp.count_ops(equation), position, number)
            for position, equation in enumerate(pending)
            for number, unknown in enumerate(left)
            if equation.has(unknown) and equation.is_polynomial(unknown)
        ]
        if not choices or min(choices)[0] > (1 if len(pending) > 1 else 2):
            return None
        _, _, position, number = min(choices)
        unknown = left[number]
        roots = roots_of_quadratic(pending.pop(position), unknown)
        root = min(roots, key=lambda root: abs(at_the_root(root - unknown)))
        solution = {known: value.xreplace({unknown: root}) for known, value in solution.items()} | {unknown: root}
    return {unknown: simplified(value) for unknown, value in solution.items()}


def roots_of_quadratic(polynomial: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    """Return the roots of a polynomial of degree 1 or 2. Each is analytic where the discriminant has a double zero."""
    coefficients = sp.Poly(polynomial, unknown).all_coeffs()
    if len(coefficients) == 2:
        return [factored(-coefficients[1] / coefficients[0])]
    a, b, c = coefficients
    root = square_root(b**2 - 4 * a * c)
    return [(-b - root) / (2 * a), (-b + root) / (2 * a)]


def square_root(expression: sp.Expr) -> sp.Expr:
    """Return a square root, of either sign, with the square factors taken out of it."""
    number, rest = factored(expression).as_coeff_Mul()
    outside, inside = sp.S.One, sp.sign(number)
    for base, power in rest.as_powers_dict().items():
        whole = int(power) // 2 if sp.S(power).is_Integer else 0
        outside *= base**whole
        inside *= base ** (power - 2 * whole)
    square, number = sp.sqrt(abs(number)).as_coeff_Mul()
    return square * outside * sp.sqrt(number**2 * inside)


def simplified(expression: sp.Expr) -> sp.Expr:
    """Write an expression in lowest terms, with no root in a denominator."""
    if expression.is_Atom:
        return expression
    if not any(not power.exp.is_Integer for power in expression.atoms(sp.Pow)):
        return factored(expression)
    field = Field([expression])
    return field.expression(field.element(expression))


def vanishing_factor(equation: sp.Expr, unknowns: Sequence[sp.Symbol], at_the_root: Evaluator) -> sp.Expr:
    """Return the factor of the numerator whose terms cancel best."""

    def cancellation(factor: sp.Expr) -> Precise:
        terms = [at_the_root(term) for term in sp.Add.make_args(factor)]
        return abs(sum(terms)) / max(map(abs, terms)) if any(terms) else 0

    factors = [base for base in sp.numer(factored(equation)).as_powers_dict() if base.has(*unknowns)]
    return min(factors, key=cancellation, default=sp.S.One)
