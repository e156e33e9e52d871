"""The range of the parameters in which a law of transport holds.

The law is found at one typical point. It changes where another wave becomes undamped, which is where a factor of
the determinant gets a zero on the zone.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp
from flint import fmpq

from ...core.algebra import work
from ...core.algebra.cells import Values, irreducible, projected, real_roots, sample_points, separating, sign
from ...core.algebra.field import Field
from ...core.algebra.rational import Mpoly, Ratio, factored, total
from ...core.algebra.sampling import Point
from .law import BulkSymbol
from .response import Z


@dataclass(frozen=True)
class Validity:
    """The law holds where each of `positive` is positive, and each of `damping` is so at every wavenumber."""

    positive: tuple[sp.Expr, ...]
    damping: tuple[sp.Expr, ...]


def validity(bulk: BulkSymbol, wavenumber: sp.Symbol) -> Validity:
    """Inequalities in the parameters where they can be found, and otherwise the function that must not vanish."""
    rates = [factored(sp.S(jump.rate)) for jump in bulk.response.rules.jumps]
    positive = [rate for rate in rates if not rate.is_positive]
    damping = []
    for factor in _damping_factors(bulk, wavenumber):
        inequalities = None
        with suppress(work.WorkLimitError), work.separately():
            inequalities = _without_zeros(factor, wavenumber, rates, bulk.point)
        positive += inequalities or []
        damping += [factor] if inequalities is None else []
    return Validity(tuple(dict.fromkeys(positive)), tuple(damping))


def _damping_factors(bulk: BulkSymbol, k: sp.Symbol) -> Iterator[sp.Expr]:
    """Yield the determinant's factors that are real on the zone and hold a parameter.

    They are polynomials in cos k, with the sign that makes them positive at the point.
    """
    field = bulk.field
    for factor, _ in bulk.determinant.in_q(0).parts()[0].factor()[1]:
        weights = field.in_powers_of(field.polynomial(factor), Z)
        if len(weights) < 3 or len(weights) % 2 == 0 or weights != weights[::-1]:
            continue
        middle = len(weights) // 2
        terms = (w * field.element(sp.chebyshevt_poly(abs(n - middle), Z)) for n, w in enumerate(weights))
        cosine = field.expanded(total(terms, field).parts()[0])
        if cosine.free_symbols - {Z}:
            cosine *= 1 if bulk.point(cosine.xreplace({Z: sp.S.Half})).real > 0 else -1
            yield cosine.as_content_primitive()[1].xreplace({Z: sp.cos(k)})


def _without_zeros(factor: sp.Expr, k: sp.Symbol, rates: list[sp.Expr], point: Point) -> list[sp.Expr] | None:
    """Return expressions that are positive where a factor has no zero on the zone, or None if none are found.

    With u = tan²(k/2), the factor is a polynomial in u that must have no positive root.
    """
    field, u = Field(), sp.Dummy("u", positive=True)
    polynomial = field.element(factor.xreplace({sp.cos(k): (1 - u) / (1 + u)})).parts()[0]
    expanded = field.expanded(polynomial)
    real = expanded.xreplace({s: sp.Dummy(real=True) for s in expanded.free_symbols if not s.is_positive})
    if real.is_nonnegative or real.is_nonpositive:
        return []
    domain = [field.element(rate) for rate in rates]
    if not all(generator.is_Symbol for generator in field.generators):
        return None
    slot = field.slot(field.generators.index(u))
    bounds = [top * bottom for top, bottom in map(Ratio.parts, domain)]
    bounds += [field.element(g).parts()[0] for g in list(field.generators) if g.is_positive and g != u]
    polynomial, bounds = field.lifted(polynomial), list(map(field.lifted, bounds))
    boundaries = irreducible([*bounds, *projected([polynomial, field.lifted(field.element(u).parts()[0])], slot)])
    cells = sample_points(boundaries, [field.slot(position) for position in field.used(*boundaries)])
    inside: list[Values] = []
    outside: list[Values] = []
    for cell in (cell for cell in cells if all(sign(bound, cell) > 0 for bound in bounds)):
        (outside if _has_positive_root(polynomial.subs(cell), slot) else inside).append(cell)
    if not outside:
        return []
    # The regions with no zero may lie apart, and the law was found in one of them.
    signs = [1 if point(field.expanded(boundary)).real > 0 else -1 for boundary in boundaries]
    own = [cell for cell in inside if [sign(boundary, cell) for boundary in boundaries] == signs]
    chosen = separating(boundaries, inside, outside) or (separating(boundaries, own, outside) if own else None)
    return None if chosen is None else [field.expanded(p).as_content_primitive()[1] for p in chosen]


def _has_positive_root(polynomial: Mpoly, slot: int) -> bool:
    u = polynomial.context().gens()[slot]
    roots = real_roots([polynomial, u], slot)
    return roots.index(fmpq(0)) < len(roots) - 1
