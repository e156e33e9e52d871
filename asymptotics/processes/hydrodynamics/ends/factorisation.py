"""Whether the products of variables in the equations at an end may be factorised.

They may if the fastest rules keep the product measure that the closure assumes. That is tested on the means and on
the correlations of pairs.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence

import sympy as sp

from ....core.algebra.functions import Mean
from ....core.algebra.truncated import Order
from ....core.printing.text import to_text
from ....errors import ExpansionError
from ...averages import averaged
from ...linear import degrees
from ..closure import closed
from .equations import EndEquations, Place
from .solving import Sides, vanishes_on


def factorised_product(equations: EndEquations, through: Order) -> sp.Expr | None:
    """Return a product whose mean the equations at the end take from the closure, at an order that matters."""
    for place in equations.places(0, equations.depth):
        rate = equations.generator(equations.variable(place))
        for term in equations.in_orders(rate, through).values():
            means = averaged(equations.generator.multiplied_out(term)).atoms(Mean)
            for mean in sorted(means, key=sp.default_sort_key):
                if not mean.args[0].is_Indexed:
                    return mean.args[0]
    return None


def assumption_about(
    product: sp.Expr, equations: EndEquations, means: Mapping[Place, sp.Expr] | None, conditions: Sequence[Sides]
) -> str:
    """Say on what the factorisation of this product rests, and raise if it is known to be wrong.

    `means` are those that differ from the bulk's on the `conditions`. They are None if the layer has no end.
    """
    shown = f"<{to_text(product)}>"
    if not _is_exact_in_the_bulk(equations):
        return f"{shown} is factorised at this end, which is the same approximation as the closure makes in the bulk."
    if means is not None and _is_stationary_at_the_end(equations, means, conditions):
        return (
            f"{shown} is factorised at this end. The rules there keep the means and the pair correlations of that "
            "product measure, and higher correlations are not checked."
        )
    raise uncertain_product(product)


def uncertain_product(product: sp.Expr) -> ExpansionError:
    """Return the refusal for a product at an end that correlations decide."""
    return ExpansionError(
        f"the equations at this end hold <{to_text(product)}>, and the rules there are not found to keep a product "
        "measure. They correlate the sites near the end, so that mean does not factorise, and the density that the "
        "end holds is not known."
    )


def _is_exact_in_the_bulk(equations: EndEquations) -> bool:
    """Return whether the fastest rules of the bulk close the means, or keep the closure's product measure."""
    (n,), generator = equations.rules.indices, equations.generator
    here = [sp.IndexedBase(name)[n] for name in equations.moving]
    fastest = (term for variable in here for term in equations.in_orders(generator(variable), 0).values())
    if all(degrees(generator, term) <= {0, 1} for term in fastest):
        return True
    near = [variable.xreplace({n: n + k}) for variable in here for k in range(2 * equations.reach + 1)]
    products = [first * second for first in here for second in near]
    try:
        return _are_steady(equations, products, lambda variable: equations.uniform[variable.base.name], ())
    except ExpansionError:
        return False


def _is_stationary_at_the_end(
    equations: EndEquations, means: Mapping[Place, sp.Expr], conditions: Sequence[Sides]
) -> bool:
    depth = max([equations.depth, *(distance + 1 for _, distance in means)])
    variables = [equations.variable(place) for place in equations.places(0, depth + equations.reach)]
    products = [first * second for first, second in itertools.combinations_with_replacement(variables, 2)]

    def mean(variable: sp.Indexed) -> sp.Expr:
        return means.get(equations.place(variable), equations.uniform[variable.base.name])

    return _are_steady(equations, products, mean, conditions)


def _are_steady(
    equations: EndEquations,
    products: Iterable[sp.Expr],
    mean: Callable[[sp.Indexed], sp.Expr],
    conditions: Sequence[Sides],
) -> bool:
    """Return whether the fastest rules leave these averages as they are, in the product measure with these means."""
    for product in products:
        rate = closed(equations.generator(equations.generator.multiplied_out(product)), equations.rules)
        for term in equations.in_orders(rate, 0).values():
            if not vanishes_on(term.xreplace({v: mean(v) for v in term.atoms(sp.Indexed)}), conditions):
                return False
    return True
