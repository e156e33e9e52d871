"""Writing a rational function of exp(x) in tanh x and sech x."""

from collections.abc import Iterator

import sympy as sp

from .rational import factored

_POWERS = 5  # of sech x, that are tried as a factor


def hyperbolic_forms(expression: sp.Expr, angle: sp.Expr) -> Iterator[sp.Expr]:
    """Each is a power of sech times a rational function of tanh."""
    root, tangent = sp.Dummy(positive=True), sp.Dummy()
    counts = {node: node.args[0] / angle for node in expression.atoms(sp.exp)}
    plain = expression.xreplace({node: root**count for node, count in counts.items() if count.is_Integer})
    for power in range(_POWERS) if plain.has(root) else ():
        rest = factored(plain / (2 * root / (1 + root**2)) ** power)
        top, bottom = (sp.expand(part) for part in sp.fraction(rest))
        if all(part.xreplace({root: -root}) == part for part in (top, bottom)):
            in_tangent = factored((top / bottom).xreplace({root: sp.sqrt((1 + tangent) / (1 - tangent))}))
            yield in_tangent.xreplace({tangent: sp.tanh(angle)}) * sp.sech(angle) ** power
