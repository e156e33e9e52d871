"""The von Neumann condition in the parameters, with a proof.

Stability can change only where the projections of the Schur–Cohn polynomials vanish. So it is decided at one
point of each region that they bound, and inequalities are sought that hold in just the stable regions.
"""

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from ..algebra import work
from ..algebra.cells import Values, between_roots, irreducible, projected, real_roots, sample_points, separating, sign
from ..algebra.field import Field
from ..algebra.rational import Mpoly, factored, rational
from ..algebra.signs import Signum
from .equality import UndecidedError, stray_points
from .schur_cohn import Conditions, NotRationalError
from .symbol import Symbol, coefficients_in

_CHOICES = 4  # of inequalities, that are tried until one has no stray point


@dataclass(frozen=True)
class Condition:
    """True, False or inequalities. `undecided` says for which special values it may be wrong."""

    formula: sp.Basic
    undecided: str | None


def find_condition(symbol: Symbol) -> Condition | None:
    """None if the stable regions are no conjunction of inequalities."""
    regions = _Regions(symbol)
    chosen: list[Mpoly] | None = []
    undecided = []
    if regions.stable and regions.unstable:
        chosen, closed = _closed_inequalities(regions)
        undecided += [] if closed else ["values at which it holds with equality"]
    if chosen is None:
        return None
    parts = [_inequality(regions.field.expanded(polynomial)) for polynomial in chosen]
    formula = sp.And(*parts, *regions.convergence) if regions.stable else sp.false
    if regions.unstable:
        special = _special_values(regions)
        if special is None:
            undecided.append("special values outside it, at which the growing part may vanish")
        elif regions.stable:
            formula = sp.Or(formula, *special)
    return Condition(formula, "; ".join(undecided) or None)


class _Regions:
    """A point of each `stable` and each `unstable` region that the `boundaries` cut out of the `domain`.

    The domain is where the positive parameters are positive, and where the infinite sums converge.
    """

    def __init__(self, symbol: Symbol) -> None:
        self.symbol = symbol
        self.field = field = Field()
        signs = sorted(set().union(*(factor.atoms(Signum) for factor, _ in symbol.factors)), key=sp.default_sort_key)
        if not all(signum.args[0].is_polynomial() for signum in signs) or len(signs) > 4:
            raise NotRationalError
        switches = [field.element(signum.args[0]) for signum in signs]
        cases = {
            case: Conditions(symbol, field, dict(zip(signs, map(sp.S, case), strict=True)))
            for case in itertools.product((1, -1), repeat=len(signs))
        }
        self.convergence = _convergence(symbol)
        margins = [field.element(bound.gts - bound.lts) for bound in self.convergence]
        self.domain = [field.generator(g).parts()[0] for g in list(field.generators[1:]) if g.is_positive]
        self.domain += [math.prod(margin.parts()) for margin in margins]
        boundaries = [switch.parts()[0] for switch in switches]
        for conditions in cases.values():
            for polynomial in conditions.polynomials:
                shadows = [field.lifted(polynomial)]
                for slot in conditions.waves:
                    shadows = projected(shadows, slot)
                boundaries += shadows
        self.boundaries = irreducible([*self.domain, *boundaries])
        self.slots = [field.slot(k) for k in field.used(*self.boundaries)]
        self.stable: list[Values] = []
        self.unstable: list[Values] = []
        for point in filter(self.allows, sample_points(self.boundaries, self.slots)):
            case = tuple(sign(switch.parts()[0], point) for switch in switches)
            (self.stable if cases[case].violation(point) is None else self.unstable).append(point)

    def allows(self, point: Values) -> bool:
        """Whether it is in the domain."""
        return all(sign(polynomial, point) > 0 for polynomial in self.domain)


def _convergence(symbol: Symbol) -> list[sp.Basic]:
    """−1 < r < 1, for the ratio r of each infinite sum."""
    tails = (tap for tap in symbol.lattice.taps.values() if tap.tail is not None)
    ratios = {symbol.restored(tap.jumps[1]) for tap in tails}
    ratios = {-ratio if ratio.could_extract_minus_sign() else ratio for ratio in ratios if not ratio.is_number}
    bounds = [sp.Lt(-1, ratio) for ratio in ratios] + [sp.Lt(ratio, 1) for ratio in ratios]
    return [bound for bound in bounds if bound is not sp.true]


def _closed_inequalities(regions: _Regions) -> tuple[list[Mpoly] | None, bool]:
    """The polynomials that are ≥ 0, and whether that is proved where some are zero too."""
    excluded = list(regions.unstable)
    chosen = separating(regions.boundaries, regions.stable, excluded)
    with suppress(UndecidedError, work.WorkLimitError), work.separately():
        for _ in range(_CHOICES):
            if chosen is None or not (strays := stray_points(chosen, regions.domain, regions.slots)):
                return chosen, True
            excluded += strays
            if (better := separating(regions.boundaries, regions.stable, excluded)) is None:
                break
            chosen = better
    return chosen, False


def _special_values(regions: _Regions) -> list[sp.Basic] | None:
    """The stable values of the only parameter outside the inequalities. None if they cannot all be tried."""
    if len(regions.slots) != 1 or len(regions.symbol.parameters) != 1:
        return None
    (slot,) = regions.slots
    parameter, found = regions.field.generators[regions.field.slot(slot)], []
    sectors = [{slot: value} for value in between_roots(regions.boundaries, slot)]
    for k, root in enumerate(real_roots(regions.boundaries, slot)):
        sides = sectors[k : k + 2]
        if not all(side in regions.unstable for side in sides):
            continue  # it is the edge of a stable region, or is outside the domain
        if root is None:
            return None
        value = rational(root)
        if regions.allows({slot: root}) and _is_stable_at(regions.symbol, {parameter: value}):
            found.append(sp.Eq(parameter, value))
    return found


def _is_stable_at(symbol: Symbol, values: dict[sp.Expr, sp.Expr]) -> bool:
    if any(coefficients_in(factor, symbol.root)[-1].xreplace(values) == 0 for factor, _ in symbol.factors):
        return False  # the model degenerates
    return Conditions(symbol, Field(), values).violation({}) is None


def _inequality(polynomial: sp.Expr) -> sp.Basic:
    """polynomial ≥ 0, as a bound on something that starts with a positive term."""
    constant, rest = polynomial.as_coeff_Add()
    if constant == 0:
        gains, losses = sp.sift(sp.Add.make_args(rest), lambda term: term.as_coeff_Mul()[0].is_positive, binary=True)
        return sp.Le(-sp.Add(*losses), sp.Add(*gains), evaluate=False)
    weight, product = factored(rest).as_coeff_Mul()
    factors = list(sp.Mul.make_args(product))
    sums = [k for k, factor in enumerate(factors) if factor.is_Add]
    if sums and weight * constant > 0:  # as in r (1 − 2θ) ≤ 1/2
        weight, factors[sums[0]] = -weight, -factors[sums[0]]
    sides = (-constant / weight, sp.Mul(*factors))
    return sp.Le(*(sides if weight > 0 else sides[::-1]), evaluate=False)


def inequalities(condition: sp.Basic) -> list[list[sp.Expr]]:
    """Each is a rising chain, so that two bounds on one quantity read 0 ≤ ν ≤ 1."""
    chains = [list(part.args) for part in sorted(sp.And.make_args(condition), key=sp.default_sort_key)]
    for first, second in itertools.permutations(list(chains), 2):
        if first in chains and second in chains and first[-1] == second[0] and not second[0].is_number:
            chains = [[*first, *second[1:]] if chain is first else chain for chain in chains if chain is not second]
    return chains
