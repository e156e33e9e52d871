"""The functions an expression can hold: elementary ones, unspecified ones, and derivatives of unknowns."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

# fmt: off
ELEMENTARY = {
    name: getattr(sp, name)
    for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "sech",
                 "asin", "acos", "atan", "asinh", "acosh", "atanh", "erf")
}
# fmt: on


class Smooth(sp.Function):
    """A partial derivative of a named function, at any arguments.

    SymPy writes F′(a + b) with Subs and dummy variables, and its `series` then loses terms. Here each
    derivative is a function in its own right, and the chain rule only raises `orders`.
    """

    label: str
    orders: tuple[int, ...]
    is_number = False

    @classmethod
    def of(cls, label: str, orders: tuple[int, ...]) -> Any:
        """The function `label`, differentiated `orders[k]` times in its k-th argument."""
        family: Any = cls
        return _member(family, label, orders)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raised = tuple(n + (k == argindex) for k, n in enumerate(self.orders, start=1))
        return _member(type(self).__base__, self.label, raised)(*self.args)

    def _eval_evalf(self, prec: int) -> None:
        return None  # SymPy would look the name up in mpmath, and a user's `gamma` is not Euler's


class Unspecified(Smooth):
    """A function that the model names and leaves open, such as a potential."""


class Entry(Smooth):
    """A lattice field at a site. Its arguments are its indices and then the continuous variables."""


@cache
def _member(family: Any, label: str, orders: tuple[int, ...]) -> Any:
    name = label
    if len(orders) == 1:
        name += "'" * orders[0]
    elif any(orders):
        name += f"'{list(orders)}"
    return type(family)(name, (family,), {"label": label, "orders": orders})


def is_jet(expression: sp.Expr) -> bool:
    """Whether this is an unknown or one of its derivatives."""
    inner = expression.expr if isinstance(expression, sp.Derivative) else expression
    return isinstance(inner, AppliedUndef)


def jets(expression: sp.Expr) -> list[sp.Expr]:
    """The unknowns and derivatives that occur in their own right: u_x does not count as u."""
    found, walk = set(), sp.preorder_traversal(expression)
    for node in walk:
        if is_jet(node):
            found.add(node)
            walk.skip()
    return sorted(found, key=sp.default_sort_key)


def split_jet(derivative: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, int]]:
    """The unknown, and how often it is differentiated in each of its coordinates."""
    unknown = derivative.expr if isinstance(derivative, sp.Derivative) else derivative
    counts = dict.fromkeys(unknown.args, 0)
    for coordinate, count in getattr(derivative, "variable_count", ()):
        counts[coordinate] += int(count)
    return unknown, counts


def beyond(derivative: sp.Expr, base: sp.Expr) -> dict[sp.Symbol, int] | None:
    """How often to differentiate `base` in each coordinate to get `derivative`, if that can be done."""
    (unknown, counts), (other, start) = split_jet(derivative), split_jet(base)
    if unknown != other or any(counts[x] < start[x] for x in counts):
        return None
    return {x: counts[x] - start[x] for x in counts}


def jet(unknown: sp.Expr, counts: Mapping[sp.Symbol, int]) -> sp.Expr:
    """What `unknown.diff(...)` returns, without its cost."""
    pairs = sorted(((x, n) for x, n in counts.items() if n), key=lambda pair: pair[0].name)
    return sp.Derivative(unknown, *pairs) if pairs else unknown
