"""The eigenvalues μ of the heat equation between baths. The modes of the profile decay at the rates Cμ/N^z."""

from functools import partial

import sympy as sp

from ....core.algebra.sampling import Point
from ....core.kinds import Context, Precise
from ..baths.limit import BathProblem, Case

NUMERICAL_DIGITS = 6
"""The digits of an eigenvalue that is the root of no known function."""


def operator_of(problem: BathProblem, point: Point) -> tuple[float, Case, tuple[float, float]]:
    """Return the exponent, the case and the reflectances, at these values of the parameters."""
    left, right = [float(point(end.reflectance).real) for end in problem.ends.values()] or (0.0, 0.0)
    return float(problem.exponent), problem.case, (left, right)


def has_known_function(problem: BathProblem) -> bool:
    """Return whether the eigenvalues can be had to any digits."""
    return problem.case in ("fourier", "walls", "leftward", "rightward")


def eigenvalues(problem: BathProblem, point: Point, count: int, digits: int) -> list[sp.Expr]:
    """Return the lowest eigenvalues, exactly or to these digits, or to as many as there are."""
    from ....core.numerics.relaxation_roots import mittag_leffler_zero, root_between_walls

    if problem.case == "fourier":
        return [(number * sp.pi) ** 2 for number in range(1, count + 1)]
    if problem.case == "walls":
        roots = (partial(root_between_walls, exponent=problem.exponent, number=k) for k in range(1, count + 1))
        return [_as_number(root(_context(digits)), digits) for root in roots]
    from .galerkin import CELLS, extrapolated_eigenvalues, heat_operator  # SciPy is needed only here

    if not has_known_function(problem):
        found = extrapolated_eigenvalues(*operator_of(problem, point), count)
        return [_as_number(value.real, min(digits, NUMERICAL_DIGITS + 3)) for value in found]
    guesses = heat_operator(*operator_of(problem, point), CELLS // 2).eigenvalues(count)
    return [_as_number(mittag_leffler_zero(_context(digits), problem.exponent, guess), digits) for guess in guesses]


def _context(digits: int) -> Context:
    return Point(bits=int(3.33 * digits) + 60).ctx


def _as_number(value: Precise, digits: int) -> sp.Expr:
    return sp.Float(value.real, digits) + (sp.I * sp.Float(value.imag, digits) if value.imag else 0)


def transformed_response(problem: BathProblem, point: Point, rate: float) -> float:
    """Return σ times the Laplace transform of the mean temperature, after the left bath is raised from 0 to 1."""
    from ..baths.steady_state import profile_at
    from .galerkin import heat_operator

    operator = heat_operator(*operator_of(problem, point))
    loads = operator.loads(partial(profile_at, problem, point))
    return float(loads.sum()) - rate * operator.transformed_mean(loads, rate)
