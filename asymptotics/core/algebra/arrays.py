"""SymPy expression → NumPy array, without generating code."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import sympy as sp

from ...errors import ExpansionError
from ..kinds import Array
from .functions import Clcos
from .numeric import MPMATH, clausen, context, evaluate

Values = Mapping[sp.Expr, Array]

_RENAMED: dict[str, Callable[..., Array]] = {
    "fabs": np.abs,
    "re": np.real,
    "im": np.imag,
    "arg": np.angle,
    "cot": lambda z: 1 / np.tan(z),
    "coth": lambda z: 1 / np.tanh(z),
    "sech": lambda z: 1 / np.cosh(z),
}


def evaluate_on_arrays(expression: sp.Expr, values: Values) -> Array:
    """Evaluate an expression in floats, broadcast over the arrays among the `values`.

    These may give the value of any subexpression.
    """
    return _function(sp.S(expression), frozenset(values))(values)


@lru_cache(maxsize=4096)
def _function(node: sp.Expr, given: frozenset[sp.Expr]) -> Callable[[Values], Array]:
    """The tree is walked once, since an integrator asks for the same expression thousands of times."""
    if node in given:
        return lambda values: values[node]
    if node.is_number:  # worked out to full precision
        number = complex(evaluate(node, {}, context(200)))
        return lambda values: number if number.imag else number.real
    parts = [_function(argument, given) for argument in node.args]
    if node.is_Add:
        return lambda values: sum(part(values) for part in parts)
    if node.is_Mul:
        return lambda values: math.prod(part(values) for part in parts)
    if node.is_Pow and node.exp.is_Integer:
        exponent = int(node.exp)
        return lambda values: parts[0](values) ** exponent
    if isinstance(node, Clcos):
        return lambda values: np.vectorize(lambda k: float(clausen(node, float(k), 53)))(np.real(parts[1](values)))
    if type(node) not in MPMATH:
        raise ExpansionError(f"{node} has no numerical value")
    function = _named(MPMATH[type(node)])
    return lambda values: function(*(np.asarray(part(values), dtype=complex) for part in parts))


def _named(name: str) -> Callable[..., Array]:
    if name in _RENAMED or hasattr(np, name):
        return _RENAMED.get(name) or getattr(np, name)
    from scipy import special

    return getattr(special, name)
