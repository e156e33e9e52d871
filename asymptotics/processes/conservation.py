"""Conservation laws: the rate of change of a density as a difference of currents."""

from collections import defaultdict
from dataclasses import dataclass

import sympy as sp

from ..core.algebra.zero import is_zero
from .generator import Generator


@dataclass(frozen=True)
class Balance:
    """L(density) is `source` plus, along each index, the current into the site n less that into n + 1."""

    currents: tuple[sp.Expr, ...]
    source: sp.Expr


def balance(generator: Generator, density: sp.Expr) -> Balance:
    """Write the change of a density as a difference of currents and a source.

    Each product is moved to start at the site n, which changes it by a telescoping sum.

    The products that are then left are independent, so the density is conserved just if the source is zero.
    """
    indices = generator.indices
    currents = [sp.S.Zero] * len(indices)
    left: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(generator(density)):
        weight, product = term.as_independent(sp.Indexed, as_Add=False)
        for axis, n in enumerate(indices):
            start = int(min((variable.indices[axis] - n for variable in product.atoms(sp.Indexed)), default=0))
            product = product.xreplace({n: n - start})
            shifts = range(start) if start > 0 else range(start, 0)
            passed = sp.Add(*(product.xreplace({n: n + shift}) for shift in shifts))
            currents[axis] += weight * (-passed if start > 0 else passed)
        left[product] += weight
    source = sp.Add(*(weight * product for product, weight in left.items() if not is_zero(weight)))
    return Balance(tuple(map(generator.multiplied_out, currents)), source)
