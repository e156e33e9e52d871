"""Reading the chain's equations back from text, with no evaluation."""

import re

import sympy as sp

from ...language.scope import Callee, Scope
from ...language.syntax import NAME
from ..derivation import symbols
from ..derivation.sums import OddSum

FIELDS = {name: getattr(symbols, name) for name in ("Z", "V", "Y", "Omega", "T", "Phi", "F", "G", "Theta")}


def read(text: str, values: dict[str, sp.Expr] | None = None, **functions: Callee) -> sp.Expr:
    """Left side minus right side. Any name that is no field, matrix or function is a plain symbol."""
    names = {name: sp.Symbol(name) for name in re.findall(rf"({NAME})\b(?!\s*[(\[])", text) if name != "pi"}
    scope = Scope(
        names | FIELDS | (values or {}),
        arrays={name: Callee(2, lambda *ij, name=name: sp.IndexedBase(name)[ij]) for name in "UVZYM"},
        functions={"odd_sum": Callee(1, OddSum), "zeta": Callee(1, _zeta), **functions},
        variables=(symbols.x, symbols.y),
    )
    return scope.read(text, equation=True)


def _zeta(s: sp.Expr) -> sp.Expr:
    return sp.zeta(s, evaluate=False)  # at a large integer SymPy would start on a Bernoulli number


def difference(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """What separates two equations, once they are scaled to share a term: 0 if they say the same."""
    first, second = (sp.expand(symbols.positive(_sums_opened(e))) for e in (first, second))
    if first == 0 or second == 0:
        return symbols.plain(first - second)
    shapes = [_by_fields(equation) for equation in (first, second)]
    shared = sorted(shapes[0].keys() & shapes[1].keys(), key=lambda k: (k == 1, -_depth(k), str(k)))
    scale = sp.cancel(shapes[0][shared[0]] / shapes[1][shared[0]]) if shared and shared[0] != 1 else 1
    left = sp.expand(first - scale * second)
    return symbols.plain(left if left == 0 or sp.simplify(left) != 0 else sp.S.Zero)


def _sums_opened(equation: sp.Expr) -> sp.Expr:
    """Compare series term by term: a marker stands for the sum over n."""
    return equation.replace(OddSum, lambda term: sp.Symbol("sum_n") * term)


def _by_fields(equation: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    parts: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(equation):
        coefficient, fields = term.as_independent(*FIELDS.values(), sp.Indexed, as_Add=False)
        parts[fields] = parts.get(fields, 0) + coefficient
    return parts


def _depth(fields: sp.Expr) -> int:
    return sum(d.derivative_count for d in fields.atoms(sp.Derivative))
