"""Writing a term as a divergence, where it is one."""

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from ...algebra.functions import Unspecified, is_jet, jet, jets, split_jet
from ...algebra.zero import is_zero, tidy

Fluxes = dict[sp.Symbol, sp.Expr]


def conservative_form(term: sp.Expr, coordinates: Sequence[sp.Symbol]) -> sp.Expr:
    """Σ ∂_k(flux_k) + source, with the derivatives left unevaluated. It always equals `term`.

    If the whole is no divergence, the parts of each degree in the unknowns are tried alone.
    """
    parts = defaultdict(list)
    for addend in sp.Add.make_args(sp.expand(term)):
        parts[_degree(addend)].append(addend)
    whole = _fluxes(term, coordinates)
    attempts = [(term, whole)] if whole else [(p := sp.Add(*a), _fluxes(p, coordinates)) for a in parts.values()]
    found = [fluxes for _, fluxes in attempts if fluxes]
    if not found:
        return term
    totals = {x: sp.expand(sp.Add(*(fluxes.get(x, 0) for fluxes in found))) for x in coordinates}
    source = sp.Add(*(part for part, fluxes in attempts if not fluxes))
    return source + sp.Add(*(_held(flux, x, coordinates) for x, flux in totals.items() if flux != 0))


def _held(flux: sp.Expr, x: sp.Symbol, coordinates: Sequence[sp.Symbol]) -> sp.Expr:
    """∂_x(flux), with constant factors in front."""
    constant, rest = sp.factor_terms(flux).as_independent(*coordinates, as_Add=False)
    if rest.is_Add and all(addend.could_extract_minus_sign() for addend in rest.args):
        constant, rest = -constant, -rest
    return constant * (rest.diff(x) if is_jet(rest) else sp.Derivative(rest, x))


def _degree(addend: sp.Expr) -> tuple[sp.Expr | None, bool]:
    derivatives, scale = jets(addend), sp.Dummy()
    scaled = addend.xreplace({d: scale * sp.Dummy() for d in derivatives})
    degree = sp.degree(scaled, scale) if scaled.is_polynomial(scale) else None
    return degree, any(d.is_Derivative for d in derivatives)


def _fluxes(term: sp.Expr, coordinates: Sequence[sp.Symbol]) -> Fluxes | None:
    fluxes: Fluxes = {}
    rest = sp.expand(term)
    for x in coordinates:
        fluxes[x], rest = _integrate(rest, x)
    if not is_zero(rest):
        for x, flux in _homotopy(rest).items():
            if x in fluxes:
                fluxes[x] += flux
    return fluxes if is_zero(term - sp.Add(*(flux.diff(x) for x, flux in fluxes.items()))) else None


def _integrate(term: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """term = ∂_x(flux) + rest, by parts from the highest derivative down."""

    def rank(derivative: sp.Expr) -> tuple[int, int, str]:
        counts = split_jet(derivative)[1]
        return counts.get(x, 0), sum(counts.values()), str(derivative)

    flux, done = sp.S.Zero, set()
    while pending := [d for d in jets(term) if rank(d)[0] and d not in done]:
        top = max(pending, key=rank)
        done.add(top)
        unknown, counts = split_jet(top)
        below = jet(unknown, counts | {x: counts[x] - 1})
        factors = (addend / top for addend in sp.Add.make_args(term) if addend.has(top))
        factor = sp.Add(*(f for f in factors if all(rank(d) <= rank(below) for d in jets(f))))
        piece = _antiderivative(factor, below)
        flux += piece
        term = sp.expand(term - piece.diff(x))
        if not term.is_polynomial(*jets(term)):
            term = sp.expand(tidy(term))
    return flux, term


def _antiderivative(factor: sp.Expr, variable: sp.Expr) -> sp.Expr:
    """∫ factor d(variable), or as much of it as has a closed form."""
    names = {d: sp.Dummy(real=True) for d in {*jets(factor), variable}}
    s, total = names[variable], sp.S.Zero
    constants = defaultdict(list)
    for addend in sp.Add.make_args(factor.xreplace(names)):
        constant, varying = addend.as_independent(s, as_Add=False)
        constants[constant].append(varying)
    for constant, addends in constants.items():
        total += constant * sp.Add(*(_lower(a, s) for a in addends if a.has(Unspecified)))
        primitive = sp.integrate(sp.Add(*(a for a in addends if not a.has(Unspecified))), s, conds="none")
        if not primitive.has(sp.Integral, sp.Piecewise, sp.RootSum):
            total += constant * primitive
    return total.xreplace({dummy: d for d, dummy in names.items()})


def _lower(addend: sp.Expr, s: sp.Symbol) -> sp.Expr:
    """∫ p(s) F⁽ⁿ⁾(a s + b) ds by parts, for a polynomial p and an unspecified F."""
    function = min(addend.atoms(Unspecified), key=str)
    weight, slope = addend / function, function.args[0].diff(s)
    if len(function.args) > 1 or not function.orders[0] or slope == 0 or slope.has(s):
        return sp.S.Zero
    if weight.has(Unspecified) or not weight.is_polynomial(s):
        return sp.S.Zero
    lower = Unspecified.of(function.label, (function.orders[0] - 1,))(*function.args) / slope
    return weight * lower - (_lower(weight.diff(s) * lower, s) if weight.has(s) else 0)


def _homotopy(term: sp.Expr) -> Fluxes:
    """Fluxes of a polynomial divergence that no one coordinate reveals, such as u_x v_y − u_y v_x.

    A part f of degree d is Σ u_α ∂f/∂u_α / d; integrating by parts leaves u times its Euler derivative.
    """
    fluxes: Fluxes = defaultdict(lambda: sp.S.Zero)
    for addend in sp.Add.make_args(term):
        degree = _degree(addend)[0]
        for derivative in jets(addend) if degree else ():
            stand_ins = {d: sp.Dummy() for d in jets(addend)}
            weight = addend.xreplace(stand_ins).diff(stand_ins[derivative]) / degree
            weight = weight.xreplace({dummy: d for d, dummy in stand_ins.items()})
            unknown, counts = split_jet(derivative)
            for x in counts:
                while counts[x]:
                    counts[x] -= 1
                    fluxes[x] += weight * jet(unknown, counts)
                    weight = -weight.diff(x)
    return fluxes
