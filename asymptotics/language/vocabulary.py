"""The built-in names, with their spellings in SymPy and Mathematica. A declared name always comes first."""

from collections.abc import Callable
from functools import reduce

import sympy as sp

from ..core.algebra.functions import ELEMENTARY
from ..core.algebra.signs import WrittenSign

CONSTANTS = {"pi": sp.pi, "π": sp.pi, "Pi": sp.pi, "I": sp.I}
INFINITY = ("inf", "oo", "Infinity")


def _abs(argument: sp.Expr) -> sp.Expr:
    return sp.Abs(argument) if argument.is_number else argument * WrittenSign(argument)


def _max(*arguments: sp.Expr) -> sp.Expr:
    return reduce(lambda a, b: (a + b + _abs(a - b)) / 2, arguments)


def _min(*arguments: sp.Expr) -> sp.Expr:
    return reduce(lambda a, b: (a + b - _abs(a - b)) / 2, arguments)


# Name → the number of arguments (None for two or more), and how to build it.
FUNCTIONS: dict[str, tuple[int | None, Callable[..., sp.Expr]]] = {
    **{name: (1, function) for name, function in ELEMENTARY.items()},
    "abs": (1, _abs),
    "sign": (1, WrittenSign),
    "max": (None, _max),
    "min": (None, _min),
    "Rational": (2, lambda top, bottom: top / bottom),
}
# These bind a name, so they get their arguments unread.
FORMS = ("diff", "sum", "Subs")

SPELLINGS = {
    **{name.capitalize(): name for name in (*ELEMENTARY, "abs", "sign", "max", "min", "sum")},
    **{f"Arc{name.capitalize()}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": "log",
    "Derivative": "diff",
    "D": "diff",
}

_CONJUGATE = "is for `variables` that are listed in `complex`. With [fields], declare the conjugate as a second field."
_JUMPS = "jumps, and has no Taylor series. For a switch, write (1 + sign(a))/2, max(a, b) or min(a, b)."
ADVICE = {
    **dict.fromkeys(("conj", "conjugate", "Conjugate", "re", "im", "Re", "Im"), _CONJUGATE),
    **dict.fromkeys(
        ("floor", "Floor", "ceiling", "Heaviside", "HeavisideTheta", "UnitStep", "Piecewise", "If"), _JUMPS
    ),
    **dict.fromkeys(("Integral", "Integrate", "integrate"), "is not read. Write a quadrature with sum(term, m, 1, 3)."),
    **dict.fromkeys(INFINITY, "can only be the upper limit of a sum."),
    "Subscript": "is not read. Write a lattice entry as u[n].",
    "Eq": "can only be a whole equation, as left = right can.",
    "E": "is not declared. For Euler's number write exp(1), and for its powers exp(x).",
}
