"""The logarithmic correction to the resistance. This is an argument, and no theorem.

A temperature wave of wavenumber q in an infinite chain loses energy at the rate σ(q). Its expansion is
computed here. That a finite chain's resistance is a sum over such waves is assumed.
"""

import sympy as sp

from ...core.algebra.coefficients import FieldRing
from ...core.algebra.field import Field
from ...core.algebra.rational import factored
from ...core.steps import Derivation
from ...core.taylor.expander import Expander
from ...errors import CheckError
from .sums import OddSum, odd_zeta, simplified
from .symbols import J_N, NOTATION, Delta_T, N, gamma, n, omega, plain, positive

a, b, k, q, kappa, sigma = sp.symbols("a b k q kappa sigma")
_I = sp.Symbol("I")
_DEPTH = 7  # orders kept, since a and b cancel against 2 and then against each other


def derive_logarithm() -> Derivation:
    """The first two terms of σ(q), and from them the terms √N and ln N of ΔT/J.

    The `results` are "integrand" (in a and b), "sigma", "root" and "logarithm".
    """
    d = Derivation(notation=NOTATION)
    integrand = _transmission()
    d.derived(
        "logarithm.integrand",
        _I,
        equals=integrand,
        reason="A swap feeds the modes k and k + q, which have a = 4 sin²(k/2) and b = 4 sin²((k + q)/2). "
        "Their stationary "
        "covariance gives the share I that returns to the bonds, and σ = 2γ(1 − the mean of I over k).",
    )

    regular, singular = _outer_region(d, integrand), _inner_region(d, integrand)
    expansion = singular * q ** sp.Rational(3, 2) + regular * q**2
    d.derived(
        "logarithm.sigma",
        sigma,
        equals=expansion,
        reason="The sum of the two contributions is the decay rate.",
        follows=["logarithm.inner", "logarithm.outer"],
        where="q → 0",
    )

    weight = 8 / N
    d.assumed(
        "logarithm.modes",
        Delta_T / J_N,
        equals=weight * OddSum(1 / sigma),
        reason="Inject the current at the ends and sum over the cosine waves, as if the ends changed nothing else.",
        where="q = nπ/N, n up to N",
    )
    first, second = inverse_rate(expansion)
    root = simplified(weight * odd_zeta(simplified(first / (n * sp.pi / N) ** sp.Rational(3, 2))) / sp.sqrt(N))
    logarithm = sp.factor(simplified(weight * second * N / sp.pi / 2))  # Σ 1/n over odd n < N is ½ ln N
    d.derived(
        "logarithm.resistance",
        Delta_T / J_N,
        equals=root * sp.sqrt(N) + logarithm * sp.log(N) + sp.Symbol("b_0"),
        reason="The first term of 1/σ sums to the paper's result, and the second to a logarithm. "
        "The constant depends on λ.",
        follows=["logarithm.sigma", "logarithm.modes"],
        where="N → ∞",
    )
    d.results |= {"integrand": integrand, "sigma": expansion, "root": root, "logarithm": logarithm}
    return d


def inverse_rate(expansion: sp.Expr) -> list[sp.Expr]:
    """The coefficients of q^(−3/2) and 1/q in 1/σ."""
    s = sp.Symbol("s", positive=True)
    return _taylor(sp.cancel(s**3 / expansion.xreplace({q: s**2})), s, 2)


def _centred(integrand: sp.Expr, wavenumber: sp.Expr, step: sp.Expr) -> sp.Expr:
    """Write the integrand for the modes k ∓ q/2, which makes it even in q."""
    return integrand.xreplace({a: 2 - 2 * sp.cos(wavenumber - step / 2), b: 2 - 2 * sp.cos(wavenumber + step / 2)})


def _outer_region(d: Derivation, integrand: sp.Expr) -> sp.Expr:
    """k of order 1. With w = 1 − cos k the terms are powers of w, whose means continue analytically."""
    w = sp.Symbol("w")
    means = []
    for term in _taylor(_centred(integrand, k, q), q, 3):
        powers = sp.expand(factored(term.subs(sp.sin(k) ** 2, w * (2 - w)).subs(sp.cos(k), 1 - w)))
        means.append(sp.Add(*(_mean(power, w) for power in sp.Add.make_args(powers))))
    d.check("a uniform temperature drives no flow", 1 - means[0])
    d.check("σ has no term linear in q", means[1])
    coefficient = sp.expand(-2 * gamma * means[2])
    d.derived(
        "logarithm.outer",
        sp.Symbol("sigma_2"),
        equals=coefficient,
        reason="Modes with k of order 1 give the term in q². "
        "The divergence of their mean at k = 0 belongs to the next step.",
        follows=["logarithm.integrand"],
    )
    return coefficient


def _inner_region(d: Derivation, integrand: sp.Expr) -> sp.Expr:
    """Integrate over the region k = κ√q. The part that is a polynomial in κ has been counted in the outer region."""
    s = sp.Symbol("s")
    leading = _taylor(_centred(integrand, kappa * s, s**2), s, 3)[2]
    rest = sp.factor(leading - sp.quo(*sp.fraction(leading), kappa))
    coefficient = plain(-2 * positive(gamma) * _over_the_line(positive(rest), positive(kappa)) / (2 * sp.pi))
    d.derived(
        "logarithm.inner",
        sp.Symbol("sigma_1"),
        equals=coefficient,
        reason="Modes with k of order √q travel a wavelength before they decay. Their integral is the q^(3/2) term.",
        follows=["logarithm.integrand"],
    )
    return coefficient


def _transmission() -> sp.Expr:
    """A mode is an oscillator of stiffness ω²a and damping γa, coupled to a bond with strength √(γa)."""
    first, second = (sp.Matrix([[0, -1], [omega**2 * g, gamma * g]]) for g in (a, b))
    covariance = sp.Matrix(2, 2, sp.symbols("c:4"))
    (solution,) = sp.linsolve(list(first * covariance + covariance * second.T - sp.diag(0, 2)), list(covariance))
    return sp.factor(gamma**2 * a * b * solution[3] / (2 * gamma))


def _taylor(function: sp.Expr, variable: sp.Symbol, count: int) -> list[sp.Expr]:
    """The first Taylor coefficients."""
    ring = FieldRing(Field())
    series = Expander(ring, variable, _DEPTH, lambda node: None)(function)
    if series.valuation < 0 or series.precision < count:
        raise CheckError(f"{function} has no Taylor series in {variable}")
    return [ring.expression(series.terms.get(power, {})) for power in range(count)]


def _mean(term: sp.Expr, w: sp.Symbol) -> sp.Expr:
    """The mean of c (1 − cos k)^m over k; for negative m, its finite part."""
    c, m = term.as_coeff_exponent(w)
    return c * 2**m * sp.gamma(m + sp.S.Half) / (sp.sqrt(sp.pi) * sp.gamma(m + 1))


def _over_the_line(function: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """∫ of a rational function over the real line, by its residues in the upper half-plane."""
    top, bottom = sp.fraction(function)
    poles = [root for root in sp.roots(bottom, variable) if sp.im(root).is_positive]
    return sp.expand(
        2 * sp.pi * sp.I * sum((top / bottom.diff(variable)).subs(variable, pole) for pole in poles), complex=True
    )
