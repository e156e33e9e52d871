"""The stable values of a single parameter, as intervals."""

import itertools

import sympy as sp
from flint import arb

from ..core.algebra.cells import RealRoot, Values, between_roots, isolated_roots, sign
from ..core.algebra.field import Field
from ..core.algebra.rational import rational
from ..core.numerics.ball_precision import ball_precision
from ..core.waves.schur_cohn import Conditions
from ..core.waves.symbol import coefficients_in
from .regions import Regions
from .symbol import Symbol

_DIGITS = 15


def stable_intervals(regions: Regions) -> tuple[sp.Basic, bool]:
    """The condition, and whether every isolated value has been decided. A limit of stable values is stable."""
    (slot,) = regions.slots
    parameter, roots = regions.field.generators[regions.field.slot(slot)], isolated_roots(regions.boundaries, slot)
    sectors = [{slot: value} for value in between_roots(regions.boundaries, slot)]
    cases, decided = [], True
    for stable, run in itertools.groupby(range(len(sectors)), lambda k: sectors[k] in regions.stable):
        first, *others = run
        last = others[-1] if others else first
        if stable:
            bounds = [_bound(regions, roots[first - 1], parameter, slot, below=True)] if first else []
            bounds += [_bound(regions, roots[last], parameter, slot, below=False)] if last < len(roots) else []
            cases.append(sp.And(*bounds))
            continue
        for k in (k for k in range(first, last) if regions.allows(sectors[k]) and regions.allows(sectors[k + 1])):
            if roots[k].value is None:
                decided &= any(
                    _grows_throughout(regions, roots[k], near) for near in ({slot: roots[k].low}, *sectors[k : k + 2])
                )
            elif _is_stable_at(regions.symbol, {parameter: rational(roots[k].value)}):
                cases.append(sp.Eq(parameter, rational(roots[k].value)))
    return sp.Or(*cases) if regions.stable else sp.false, decided


def _bound(regions: Regions, root: RealRoot, parameter: sp.Expr, slot: int, *, below: bool) -> sp.Basic:
    """It is strict on the edge of the domain, and goes without saying if the parameter is declared positive."""
    sides = (_number(root), parameter) if below else (parameter, _number(root))
    on_edge = any(
        sign(polynomial, {slot: root.low}) * sign(polynomial, {slot: root.high}) <= 0 for polynomial in regions.domain
    )
    return sp.Lt(*sides) if on_edge else sp.Le(*sides, evaluate=False)


def _number(root: RealRoot) -> sp.Expr:
    """Exact if it needs no more than a square root, and otherwise a float."""
    if root.value is not None:
        return rational(root.value)
    if root.polynomial.degree() == 2:
        c, b, a = map(rational, root.polynomial.coeffs())
        centre = -b / (2 * a)
        return centre + sp.sign(rational(root.low) - centre) * sp.sqrt(centre**2 - c / a)
    return sp.Float(rational(root.low), _DIGITS)


def _grows_throughout(regions: Regions, root: RealRoot, near: Values) -> bool:
    """Return whether a wave that grows at a point nearby is proved to grow on all of a tiny interval about the root."""
    (slot,) = near
    if list(regions.cases) != [()] or (wave := regions.cases[()].violation(near)) is None:
        return False
    with ball_precision(600):
        ball = arb(root.low).union(arb(root.high))
        restricted = (regions.field.lifted(polynomial).subs(wave) for polynomial in regions.cases[()].polynomials)
        return any(sum((weight * ball ** int(n[slot]) for n, weight in p.terms()), arb(0)) < 0 for p in restricted)


def _is_stable_at(symbol: Symbol, values: dict[sp.Expr, sp.Expr]) -> bool:
    if any(coefficients_in(factor, symbol.root)[-1].xreplace(values) == 0 for factor, _ in symbol.factors):
        return False  # the model degenerates
    return Conditions(symbol, Field(), values).violation({}) is None
