"""Writing a term as a divergence, where it is one."""

import math
from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from . import work
from .antiderivatives import antiderivative
from .functions import differentiate, is_jet, jet, jets, split_jet
from .zero import is_zero, tidy

Fluxes = dict[sp.Symbol, sp.Expr]


def conservative_form(term: sp.Expr, coordinates: Sequence[sp.Symbol]) -> sp.Expr:
    """Σ ∂_k(flux_k) + source, with the derivatives left unevaluated. It always equals `term`.

    If the whole is no divergence, the parts of each degree in the unknowns are tried alone.
    """
    parts = defaultdict(list)
    for addend in sp.Add.make_args(_expanded(term)):
        parts[_degree(addend)].append(addend)
    whole = _fluxes(term, coordinates)
    attempts = [(term, whole)]
    if not whole:
        attempts = [(sp.Add(*addends), _fluxes(sp.Add(*addends), coordinates)) for addends in parts.values()]
    found = [fluxes for _, fluxes in attempts if fluxes]
    if not found:
        return term
    totals = {x: _expanded(sp.Add(*(fluxes.get(x, 0) for fluxes in found))) for x in coordinates}
    source = sp.Add(*(part for part, fluxes in attempts if not fluxes))
    return source + sp.Add(*(_held(flux, x, coordinates) for x, flux in totals.items() if flux != 0))


def potential(term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return the expression whose derivative along x is this term, or None if there is none."""
    flux, rest = _integrate(_expanded(term), x)
    return flux if is_zero(rest) else None


def _expanded(expression: sp.Expr) -> sp.Expr:
    """Multiplied out, within the limit on work."""
    work.spend(20 * work.SYMPY_NODE * _count_terms(expression))
    return sp.expand(expression)


def _count_terms(node: sp.Expr) -> int:
    """The most terms that multiplying out can give."""
    if node.is_Add or node.is_Mul:
        counts = map(_count_terms, node.args)
        return sum(counts) if node.is_Add else math.prod(counts)
    if node.is_Pow and node.exp.is_Rational:
        power = abs(int(node.exp))
        return math.comb(_count_terms(node.base) + power - 1, power)
    return 1


def _held(flux: sp.Expr, x: sp.Symbol, coordinates: Sequence[sp.Symbol]) -> sp.Expr:
    """∂_x(flux), with constant factors in front."""
    constant, rest = sp.factor_terms(flux).as_independent(*coordinates, as_Add=False)
    if rest.is_Add and all(addend.could_extract_minus_sign() for addend in rest.args):
        constant, rest = -constant, -rest
    return constant * (rest.diff(x) if is_jet(rest) else sp.Derivative(rest, x))


def _degree(addend: sp.Expr) -> tuple[sp.Expr | None, bool]:
    work.spend(40 * work.SYMPY_NODE)
    derivatives, scale = jets(addend), sp.Dummy()
    scaled = addend.xreplace({d: scale * sp.Dummy() for d in derivatives})
    degree = sp.degree(scaled, scale) if scaled.is_polynomial(scale) else None
    return degree, any(d.is_Derivative for d in derivatives)


def _fluxes(term: sp.Expr, coordinates: Sequence[sp.Symbol]) -> Fluxes | None:
    fluxes: Fluxes = {}
    rest = _expanded(term)
    for x in coordinates:
        fluxes[x], rest = _integrate(rest, x)
    if not is_zero(rest):
        for x, flux in _homotopy(rest).items():
            if x in fluxes:
                fluxes[x] += flux
    return fluxes if is_zero(term - sp.Add(*(differentiate(flux, x) for x, flux in fluxes.items()))) else None


def _integrate(term: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """term = ∂_x(flux) + rest, by parts from the highest derivative down."""

    def rank(derivative: sp.Expr) -> tuple[int, int, str]:
        counts = split_jet(derivative)[1]
        return counts.get(x, 0), sum(counts.values()), str(derivative)

    flux, done = sp.S.Zero, set()
    while pending := [d for d in jets(term) if rank(d)[0] and d not in done]:
        top = max(pending, key=rank)
        done.add(top)
        work.spend(20 * work.SYMPY_NODE * len(sp.Add.make_args(term)))
        unknown, counts = split_jet(top)
        below = jet(unknown, counts | {x: counts[x] - 1})
        factors = (addend / top for addend in sp.Add.make_args(term) if addend.has(top))
        factor = sp.Add(*(f for f in factors if all(rank(d) <= rank(below) for d in jets(f))))
        piece = antiderivative(factor, below)
        flux += piece
        term = _expanded(term - differentiate(piece, x))
        if not term.is_polynomial(*jets(term)):
            term = _expanded(tidy(term))
    return flux, term


def _homotopy(term: sp.Expr) -> Fluxes:
    """Fluxes of a polynomial divergence that no one coordinate reveals, such as u_x v_y − u_y v_x.

    A part f of degree d is Σ u_α ∂f/∂u_α / d; integrating by parts leaves u times its Euler derivative.
    """
    fluxes: Fluxes = defaultdict(lambda: sp.S.Zero)
    for addend in sp.Add.make_args(term):
        degree = _degree(addend)[0]
        if degree:
            for derivative in jets(addend):
                stand_ins = {d: sp.Dummy() for d in jets(addend)}
                weight = addend.xreplace(stand_ins).diff(stand_ins[derivative]) / degree
                weight = weight.xreplace({dummy: d for d, dummy in stand_ins.items()})
                unknown, counts = split_jet(derivative)
                for x in counts:
                    while counts[x]:
                        counts[x] -= 1
                        work.spend(10 * work.SYMPY_NODE * len(sp.Add.make_args(weight)))
                        fluxes[x] += weight * jet(unknown, counts)
                        weight = -differentiate(weight, x)
    return fluxes
