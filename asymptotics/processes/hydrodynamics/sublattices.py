"""Whether the fastest rules conserve a staggered sum, as when two sublattices never exchange particles."""

import itertools
import math
from collections.abc import Iterator, Mapping

import sympy as sp

from ...core.algebra.sampling import Point, Positions
from ...core.algebra.truncated import Order
from ...core.taylor.leading import terms_through
from ..analysis import Analysis
from ..averages import reach
from ..generator import partial
from .closure import closed

_LAST_ORDER = 8  # up to which the fastest rules are looked for


def staggered_sums(analysis: Analysis, uniform: Mapping[str, sp.Expr]) -> Iterator[tuple[sp.Expr, ...]]:
    """Yield the wavenumbers, other than zero, at which the fastest rules leave a wave of the means as it is.

    The equations are linearised about these `uniform` means. Periods up to the reach of the rules are tried.
    """
    import numpy as np

    rules, point = analysis.rules, Point(positions=Positions(analysis.rules.expressions()), scales=(0.3,), bits=80)
    stencil = []
    for row, rate in enumerate(analysis.mean_rates.values()):
        terms: dict[Order, sp.Expr] = terms_through(closed(rate, rules), rules.small, _LAST_ORDER)
        fastest = terms[min(terms)] if terms else sp.S.Zero
        means = {variable: uniform[variable.base.name] for variable in fastest.atoms(sp.Indexed)}
        for variable in means:
            offsets = [int(index - n) for index, n in zip(variable.indices, rules.indices, strict=True)]
            weight = complex(point(partial(fastest, variable).xreplace(means)))
            stencil.append((row, rules.species.index(variable.base.name), offsets, weight))
    if not stencil or not all(np.isfinite(weight) for *_, weight in stencil):
        return

    def rank(wavenumber: list[float]) -> int:
        symbol = np.zeros((len(rules.species),) * 2, complex)
        for row, column, offsets, weight in stencil:
            symbol[row, column] += weight * np.exp(1j * np.dot(offsets, wavenumber))
        return int(np.linalg.matrix_rank(symbol, tol=1e-12 * max(abs(weight) for *_, weight in stencil)))

    usual = rank([1 + math.sqrt(2 + axis) for axis in range(len(rules.indices))])
    for period in range(2, max(2, reach(rules)) + 1):
        for turns in itertools.product(range(period), repeat=len(rules.indices)):
            if math.gcd(period, *turns) == 1 and rank([2 * math.pi * turn / period for turn in turns]) < usual:
                yield tuple(2 * sp.pi * turn / period for turn in turns)
