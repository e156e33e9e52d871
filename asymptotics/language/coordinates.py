"""The map from the lattice to the continuum, and its inverse."""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ..core.algebra.functions import differentiate
from ..core.algebra.rational import RationalFunctions, factored
from ..core.algebra.sampling import Point, trial_points
from ..core.algebra.zero import is_zero
from ..errors import ExpansionError

Substitution = dict[sp.Symbol, sp.Expr]

_PAIRS = ((sp.exp, sp.log), (sp.sinh, sp.asinh), (sp.tanh, sp.atanh))
_INVERSES = dict(_PAIRS) | {inverse: function for function, inverse in _PAIRS} | {sp.atan: sp.tan}


@dataclass(frozen=True)
class CoordinateMap:
    """`forward` gives each coordinate in the lattice variables; `stated_inverse` may give the reverse.

    A variable that is its own coordinate is one symbol in both roles.
    """

    small: sp.Symbol
    variables: tuple[sp.Symbol, ...]
    forward: Substitution
    stated_inverse: Substitution

    @cached_property
    def affine(self) -> bool:
        """Whether a shift moves the coordinates by the same amount everywhere."""
        return not any(differentiate(f, v).has(*self.variables) for f in self.forward.values() for v in self.variables)

    @property
    def positive(self) -> list[sp.Symbol]:
        """The coordinates that the map cannot make negative."""

        def is_positive(factor: sp.Expr) -> bool:
            root = factor.is_Pow and factor.exp.is_Rational and factor.exp.q % 2 == 0
            return bool(factor.is_positive or root or (isinstance(factor, sp.exp) and not factor.has(sp.I)))

        return [x for x, f in self.forward.items() if all(map(is_positive, sp.Mul.make_args(f)))]

    def differentiate(self, expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        """d/d(variable) at a fixed site, of something that may also depend on it through the coordinates."""
        speeds = {x: differentiate(f, variable) for x, f in self.forward.items() if x != variable}
        carried = (speed * differentiate(expression, x) for x, speed in speeds.items() if speed != 0)
        return differentiate(expression, variable) + sp.Add(*carried)

    def validate(self) -> None:
        """Raise if the coordinates are degenerate."""
        if len(self.forward) == len(self.variables):
            if not independent(list(self.forward.values()), self.variables):
                raise ExpansionError("the map is not invertible: its Jacobian determinant vanishes")
        elif not self.affine:
            raise ExpansionError(
                f"a non-linear map needs one coordinate for each of {', '.join(map(str, self.variables))}"
            )

    def validate_inverse(self) -> None:
        """Raise unless the stated inverse undoes the map somewhere; it need not hold on every branch."""
        # A map such as asin is undone only near the origin, so small values are tried too.
        for point in (Point(scales=(0.4,)), Point(scales=(2,)), *trial_points(16, signed=True)):
            with suppress(ZeroDivisionError, OverflowError):
                point.values |= {v: point(f) for v, f in self.stated_inverse.items()}
                if all(abs(point(f) - point(x)) < 1e-40 for x, f in self.forward.items()):
                    return
        raise ExpansionError("this is not the inverse of [coordinates]: the round trip does not come back")


def independent(functions: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> bool:
    """Return whether the Jacobian determinant is not identically zero."""
    if not functions:
        return True
    jacobian = sp.Matrix([[differentiate(function, v) for v in variables] for function in functions])
    point = Point()
    with suppress(ZeroDivisionError, OverflowError):  # the usual case is settled at one point
        values = point.ctx.matrix([[point(entry) for entry in row] for row in jacobian.tolist()])
        if abs(point.ctx.det(values)) > 1e-30 * (1 + point.ctx.mnorm(values, 1)) ** len(variables):
            return True
    return not is_zero(jacobian.det(method="berkowitz"))


def invert(forward: Mapping[sp.Symbol, sp.Expr], variables: Sequence[sp.Symbol]) -> Substitution:
    """The variables in terms of the coordinates, one at a time, each only if there is a single branch."""
    targets = {x: sp.Dummy(x.name, real=True) for x in forward}
    unknown = {v: sp.Dummy(v.name, real=True) for v in variables}
    equations = [f.xreplace(unknown) - targets[x] for x, f in forward.items()]
    solved: Substitution = {}
    while equations:
        pairs = list(itertools.product(equations, [v for v in unknown.values() if v not in solved]))
        roots = (
            (e, v, solver(e, v)) for solver in (_linear_root, _peeled_root, _single_root) for e, v in pairs if e.has(v)
        )
        found = next((triple for triple in roots if triple[2] is not None), None)
        if found is None:
            raise ExpansionError(
                "the coordinate map has no inverse that SymPy can find, or has several branches. "
                f"Give {', '.join(map(str, variables))} in terms of the coordinates in an [inverse] table."
            )
        used, variable, root = found
        solved = {v: f.xreplace({variable: root}) for v, f in solved.items()} | {variable: root}
        equations = [e.xreplace({variable: root}) for e in equations if e is not used]
    back = {dummy: x for x, dummy in targets.items()}
    inverse = {v: solved[dummy].xreplace(back) for v, dummy in unknown.items()}
    return {v: lowest_terms(f) for v, f in inverse.items()}


def lowest_terms(expression: sp.Expr) -> sp.Expr:
    """A rational function with its common factors cancelled. Anything else is left alone."""
    if expression.is_Atom or not expression.is_rational_function():
        return expression
    return factored(expression)


def _linear_root(equation: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    if not equation.is_rational_function(variable) or _has_high_power(equation, variable):
        return None
    field = RationalFunctions()
    field.generator(variable)
    coefficients = field.coefficients(field.element(equation).parts()[0], position=0)
    if len(coefficients) != 2:
        return None
    constant, slope = map(field.polynomial, coefficients)
    return field.expression(-constant / slope)


def _peeled_root(equation: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """Undo, from the outside in, functions that are one-to-one on the reals. `solve` adds complex branches."""
    if equation.count(variable) != 1:
        return None
    value = sp.S.Zero
    while equation != variable:
        inner = next(argument for argument in equation.args if argument.has(variable))
        others = [argument for argument in equation.args if argument is not inner]
        if equation.is_Add or equation.is_Mul:
            value = value - sp.Add(*others) if equation.is_Add else value / sp.Mul(*others)
        elif equation.is_Pow and inner is equation.exp:
            value = sp.log(value) / sp.log(equation.base)
        elif equation.is_Pow and equation.exp.is_Rational and abs(equation.exp.p) == 1:
            value = value ** (1 / equation.exp)
        elif equation.func in _INVERSES:
            value = _INVERSES[equation.func](value)
        else:
            return None
        equation = inner
    return value


def _single_root(equation: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    # Rational equations of higher degree have several branches, and long ones can keep `solve` for ever.
    if equation.is_rational_function(variable) or _has_high_power(equation, variable):
        return None
    if equation.count(variable) > 2 or sp.count_ops(equation) > 30:
        return None
    try:
        roots = sp.solve(equation, variable, check=False, simplify=False)
    except NotImplementedError:
        return None
    usable = len(roots) == 1 and not roots[0].has(sp.LambertW, sp.RootOf, sp.Piecewise, sp.Abs)
    return roots[0] if usable else None


def _has_high_power(equation: sp.Expr, variable: sp.Symbol) -> bool:
    return any(p.base.has(variable) and p.exp.is_Rational and abs(p.exp.p) > 4 for p in equation.atoms(sp.Pow))
