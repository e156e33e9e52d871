"""The regions of the parameters in which no wave grows.

Stability can change only where the projections of the Schur–Cohn polynomials vanish. So it is decided at one
point of each region that they bound.
"""

import itertools
import math
from collections.abc import Callable
from typing import Literal

import sympy as sp

from ..core.algebra.cells import Values, irreducible, projected, sample_points, sign
from ..core.algebra.field import Field
from ..core.algebra.rational import Mpoly
from ..core.algebra.signs import Signum
from ..core.waves.schur_cohn import Conditions, NotRationalError
from .corners import Multilinear, necessary
from .symbol import Symbol

Waves = Literal["all", "corners"]
"""Which are looked at: all, or those near the corners of the zone."""


class Regions:
    """A point of each `stable` and each `unstable` region that the `boundaries` cut out of the `domain`.

    The domain is where the positive parameters are positive, and where the infinite sums converge. Unless all
    `waves` are looked at, a region counts as stable if those do not grow.
    """

    def __init__(self, symbol: Symbol, waves: Waves = "all") -> None:
        self.symbol = symbol
        self.field = field = Field()
        signs = sorted(set().union(*(factor.atoms(Signum) for factor, _ in symbol.factors)), key=sp.default_sort_key)
        if not all(signum.args[0].is_polynomial() for signum in signs) or len(signs) > (4 if waves == "all" else 0):
            raise NotRationalError
        switches = [field.element(signum.args[0]) for signum in signs]
        self.cases = {
            case: Conditions(symbol, field, dict(zip(signs, map(sp.S, case), strict=True)))
            for case in itertools.product((1, -1), repeat=len(signs))
        }
        self.convergence = _convergence(symbol)
        margins = [field.element(bound.gts - bound.lts) for bound in self.convergence]
        self.domain = [field.generator(g).parts()[0] for g in list(field.generators[1:]) if g.is_positive]
        self.domain += [math.prod(margin.parts()) for margin in margins]
        projections = [
            projection for conditions in self.cases.values() for projection in self._projections(conditions, waves)
        ]
        self.boundaries = irreducible([*self.domain, *(switch.parts()[0] for switch in switches), *projections])
        self.slots = [field.slot(k) for k in field.used(*self.boundaries)]
        self.stable: list[Values] = []
        self.unstable: list[Values] = []
        positive = [slot for slot in self.slots if field.generators[field.slot(slot)].is_positive]
        decide = {case: self._test(conditions) for case, conditions in self.cases.items() if waves == "all"}
        for point in filter(self.allows, sample_points(self.boundaries, self.slots, positive)):
            if waves == "all":
                stable = decide[tuple(sign(switch.parts()[0], point) for switch in switches)](point)
            else:
                stable = all(sign(projection, point) >= 0 for projection in projections)
            (self.stable if stable else self.unstable).append(point)

    def allows(self, point: Values) -> bool:
        """Return whether it is in the domain."""
        return all(sign(polynomial, point) > 0 for polynomial in self.domain)

    def _test(self, conditions: Conditions) -> Callable[[Values], bool]:
        """Return whether no wave grows, at a point inside a region."""
        found = [Multilinear.of(self.field.lifted(p), conditions.waves) for p in conditions.polynomials]
        if all(found):
            return lambda point: all(each and each.is_nowhere_negative(point) for each in found)
        return lambda point: conditions.violation(point) is None

    def _projections(self, conditions: Conditions, waves: Waves) -> list[Mpoly]:
        found: list[Mpoly] = []
        for polynomial in map(self.field.lifted, conditions.polynomials):
            if waves != "all":
                found += necessary(polynomial, conditions.waves, midpoints=False)
            elif multilinear := Multilinear.of(polynomial, conditions.waves):
                found += itertools.chain(*multilinear.factors)
            else:
                projections = [polynomial]
                for slot in conditions.waves:
                    projections = projected(projections, slot)
                found += projections
        return [
            projection for k, projection in enumerate(found) if not projection.is_zero() and projection not in found[:k]
        ]


def _convergence(symbol: Symbol) -> list[sp.Basic]:
    """−1 < r < 1, for the ratio r of each infinite sum."""
    tails = (stencil_term for stencil_term in symbol.lattice.stencil.values() if stencil_term.tail is not None)
    ratios = {symbol.restored(stencil_term.jumps[1]) for stencil_term in tails}
    ratios = {-ratio if ratio.could_extract_minus_sign() else ratio for ratio in ratios if not ratio.is_number}
    bounds = [sp.Lt(-1, ratio) for ratio in ratios] + [sp.Lt(ratio, 1) for ratio in ratios]
    return [bound for bound in bounds if bound is not sp.true]
