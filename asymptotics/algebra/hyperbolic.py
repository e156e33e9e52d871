"""Writing a rational function of exp(x) in tanh x and sech x."""

from collections.abc import Iterator

import sympy as sp

from .rational import factored

_POWERS = 5  # of sech x, that are tried as a factor


def hyperbolic_forms(expression: sp.Expr, angle: sp.Expr) -> Iterator[sp.Expr]:
    """Each is a power of sech times a rational function of tanh."""
    root, tangent = sp.Dummy(positive=True), sp.Dummy()
    first, powers = sp.Add.make_args(sp.expand_mul(angle))[0], {}
    for node in expression.atoms(sp.exp):
        shares = (term / first for term in sp.Add.make_args(sp.expand_mul(node.args[0])))
        count = next((share for share in shares if share.is_Integer), 0)
        powers[node] = root**count * sp.exp(sp.expand_mul(node.args[0] - count * angle))
    plain = expression.xreplace(powers)
    for power in range(_POWERS) if plain.has(root) else ():
        rest = factored(plain / (2 * root / (1 + root**2)) ** power)
        top, bottom = (sp.expand(part) for part in sp.fraction(rest))
        if all(part.xreplace({root: -root}) == part for part in (top, bottom)):
            in_tangent = factored((top / bottom).xreplace({root: sp.sqrt((1 + tangent) / (1 - tangent))}))
            yield in_tangent.xreplace({tangent: sp.tanh(angle)}) * sp.sech(angle) ** power
