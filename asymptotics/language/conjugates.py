"""Complex fields and amplitudes. The conjugate of each counts as another, and all other names as real."""

from collections.abc import Callable, Collection

import sympy as sp
from sympy.core.function import AppliedUndef

from ..core.algebra.functions import Entry, conjugate_name
from .names import Callee
from .vocabulary import FUNCTIONS


def conjugate(expression: sp.Expr, complex_names: Collection[str]) -> sp.Expr:
    """`complex_names` holds the conjugates' names too."""
    swaps = {sp.I: -sp.I}
    for node in expression.atoms(Entry, AppliedUndef):
        if isinstance(node, Entry) and node.label in complex_names:
            swaps[node] = Entry.of(conjugate_name(node.label), node.orders)(*node.args)
        elif not isinstance(node, Entry) and node.name in complex_names:
            swaps[node] = sp.Function(conjugate_name(node.name))(*node.args)
    return expression.xreplace(swaps)


def complex_functions(complex_names: Collection[str]) -> dict[str, Callee]:
    """conj, re, im and abs, in their several spellings."""

    def conj(z: sp.Expr) -> sp.Expr:
        return conjugate(z, complex_names)

    def modulus(z: sp.Expr) -> sp.Expr:
        return FUNCTIONS["abs"][1](z) if conj(z) == z else sp.sqrt(z * conj(z))

    spellings: dict[tuple[str, ...], Callable[[sp.Expr], sp.Expr]] = {
        ("conj", "conjugate", "Conjugate"): conj,
        ("re", "Re"): lambda z: (z + conj(z)) / 2,
        ("im", "Im"): lambda z: (z - conj(z)) / (2 * sp.I),
        ("abs", "Abs"): modulus,
    }
    return {name: Callee(1, function) for names, function in spellings.items() for name in names}
