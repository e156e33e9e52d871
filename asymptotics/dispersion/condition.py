"""The von Neumann condition in the parameters, with a proof.

Stability can change only where the projections of the Schur–Cohn polynomials vanish. So it is decided at one
point of each region that they bound, and inequalities are sought that hold in just the stable regions.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import sympy as sp

from ..algebra import work
from ..algebra.cells import Values, irreducible, projected, sample_points
from ..algebra.field import Field
from ..algebra.rational import Mpoly, factored
from ..algebra.signs import Signum
from .schur_cohn import Conditions, NotRationalError
from .symbol import Symbol


def find_condition(symbol: Symbol) -> sp.Basic | None:
    """True, False or a conjunction of inequalities. None if the stable set is no such conjunction."""
    field = Field()
    signs = sorted(set().union(*(factor.atoms(Signum) for factor, _ in symbol.factors)), key=sp.default_sort_key)
    if not all(sign.args[0].is_polynomial() for sign in signs) or len(signs) > 4:
        raise NotRationalError
    switches = [field.element(sign.args[0]) for sign in signs]
    cases = {
        case: Conditions(symbol, field, dict(zip(signs, map(sp.S, case), strict=True)))
        for case in itertools.product((1, -1), repeat=len(signs))
    }
    positive = [field.generator(g).parts()[0] for g in list(field.generators[1:]) if g.is_positive]
    boundaries = [switch.parts()[0] for switch in switches]
    for conditions in cases.values():
        for polynomial in conditions.polynomials:
            shadows = [field.lifted(polynomial)]
            for slot in conditions.waves:
                shadows = projected(shadows, slot)
            boundaries += shadows
    boundaries = irreducible([*positive, *boundaries])
    stable: list[Values] = []
    unstable: list[Values] = []
    for point in sample_points(boundaries, [field.slot(k) for k in field.used(*boundaries)]):
        if all(_sign(parameter, point) > 0 for parameter in positive):
            case = tuple(_sign(switch.parts()[0], point) for switch in switches)
            (stable if cases[case].violation(point) is None else unstable).append(point)
    if not (stable and unstable):
        return sp.true if stable else sp.false
    chosen = _separating(boundaries, stable, unstable)
    return None if chosen is None else sp.And(*(_inequality(field.expanded(polynomial)) for polynomial in chosen))


def _sign(polynomial: Mpoly, point: Values) -> int:
    return 1 if polynomial.subs(point).leading_coefficient() > 0 else -1


def _separating(boundaries: list[Mpoly], stable: list[Values], unstable: list[Values]) -> list[Mpoly] | None:
    """Few and short polynomials that are all positive at the stable points, and not all at any other."""
    signs = [[_sign(boundary, point) for point in (*stable, *unstable)] for boundary in boundaries]

    def candidates() -> Iterator[tuple[Mpoly, set[int]]]:
        for count in (1, 2, 3):
            for members in itertools.combinations(range(len(boundaries)), count):
                work.spend(len(signs[0]))
                row = [math.prod(column) for column in zip(*(signs[k] for k in members), strict=True)]
                if len(set(row[: len(stable)])) == 1:
                    excluded = {k for k, sign in enumerate(row[len(stable) :]) if sign != row[0]}
                    yield row[0] * math.prod(boundaries[k] for k in members), excluded

    chosen: list[tuple[Any, set[int]]] = []
    for candidate in candidates():
        chosen.append(candidate)
        if len(set().union(*(excluded for _, excluded in chosen))) == len(unstable):
            break
    else:
        return None
    for candidate in sorted(chosen, key=lambda pair: (-pair[0].total_degree(), -len(pair[0]))):
        others = [other for other in chosen if other is not candidate]
        if candidate[1] <= set().union(*(excluded for _, excluded in others)):
            chosen = others
    return [polynomial for polynomial, _ in chosen]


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
