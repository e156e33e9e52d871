"""Integrating a coefficient in one unknown or derivative, in real form."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from ...errors import ExpansionError
from . import work
from .functions import Unspecified, differentiate, jets
from .rational import factored
from .signs import Signum
from .zero import is_zero

# Past these, SymPy's `integrate` can run for minutes.
_OPERATIONS, _DEGREE = 30, 12


def antiderivative(factor: sp.Expr, variable: sp.Expr) -> sp.Expr:
    """∫ factor d(variable), or as much of it as has a closed form."""
    names = {d: sp.Dummy(real=True) for d in {*jets(factor), *factor.atoms(Signum), variable}}
    s, total = names[variable], sp.S.Zero
    constants = defaultdict(list)
    for addend in sp.Add.make_args(factor.xreplace(names)):
        constant, varying = addend.as_independent(s, as_Add=False)
        constants[constant].append(varying)
    for constant, addends in constants.items():
        total += constant * sp.Add(*(_lower(a, s) for a in addends if a.has(Unspecified)))
        total += constant * _closed_form(sp.Add(*(a for a in addends if not a.has(Unspecified))), s)
    return total.xreplace({dummy: d for d, dummy in names.items()})


def _closed_form(integrand: sp.Expr, s: sp.Symbol) -> sp.Expr:
    """An antiderivative that holds for either sign of the parameters, or else 0."""
    if integrand.is_polynomial(s):
        terms = (term.as_coeff_exponent(s) for term in sp.Add.make_args(sp.expand(integrand)))
        return sp.Add(*(weight * s ** (power + 1) / (power + 1) for weight, power in terms))
    if _is_too_hard(integrand, s):
        return sp.S.Zero
    for candidate in _candidates(integrand, s):
        if candidate.has(sp.Integral, sp.Piecewise, sp.RootSum) or (candidate.has(sp.I) and not integrand.has(sp.I)):
            continue
        with suppress(ExpansionError):  # it holds a function that the model files do not know
            if is_zero(differentiate(candidate, s) - integrand):
                return candidate
    return sp.S.Zero


def _is_too_hard(integrand: sp.Expr, s: sp.Symbol) -> bool:
    powers = [power for power in integrand.atoms(sp.Pow) if power.exp.is_Rational and power.has(s)]
    if sp.count_ops(integrand) > _OPERATIONS or sum(abs(power.exp) for power in powers) > _DEGREE:
        return True
    poles = [p.base for p in factored(integrand).atoms(sp.Pow) if p.exp.is_negative and p.base.is_polynomial(s)]
    waves = [f for f in integrand.atoms(sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh) if f.has(s)]
    # A wave over a polynomial has no elementary integral, and SymPy is slow to find that out.
    degrees = [(sp.degree(base, s), len(base.free_symbols) > 1) for base in poles if base.has(s)]
    return any(waves or (degree > 2 and symbolic) for degree, symbolic in degrees)


def _candidates(integrand: sp.Expr, s: sp.Symbol) -> Iterator[sp.Expr]:
    """Yield antiderivatives to try.

    For positive parameters SymPy finds atan, where it would otherwise write complex logarithms.
    """
    quadratics = {p.base for p in integrand.atoms(sp.Pow) if p.base.is_polynomial(s) and sp.degree(p.base, s) == 2}
    shift, square = sp.S.Zero, {}
    if len(quadratics) == 1:
        (quadratic,) = quadratics
        a, b, c = sp.Poly(quadratic, s).all_coeffs()
        if b != 0 and quadratic.free_symbols != {s}:  # complete the square, so that its constant has a sign
            shift, constant = b / (2 * a), sp.Dummy()
            square = {constant: factored(c / a - shift**2)}
            integrand = integrand.xreplace({quadratic: a * (s**2 + constant), s: s - shift})
    positive = {symbol: sp.Dummy(positive=True) for symbol in integrand.free_symbols - {s}}
    work.spend(20_000 * (1 + sp.count_ops(integrand)))
    primitive = sp.integrate(integrand.xreplace(positive), s, conds="none")
    primitive = primitive.xreplace({dummy: symbol for symbol, dummy in positive.items()})
    for form in _for_either_sign(primitive, list(positive)):
        yield form.xreplace(square | {s: s + shift})


def _for_either_sign(primitive: sp.Expr, parameters: list[sp.Symbol]) -> Iterator[sp.Expr]:
    """Forms of a result for positive parameters, of which one may hold in general."""

    def logarithm(argument: sp.Expr) -> sp.Expr:
        top, bottom = argument.as_numer_denom()
        return sp.log(top + sp.sqrt(top**2 + bottom**2))

    yield primitive
    yield primitive.replace(sp.asinh, logarithm)
    yield primitive.xreplace({a: a * Signum(a) for a in parameters})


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
