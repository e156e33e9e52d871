"""The part of C(t) that does not oscillate, at long times.

About a wavenumber at which a mode is undamped, an edge of the Newton polygon balances s against κᵐ. There the integrand
is a sum of terms r(κ)/(s + a(κ)), each of which adds the integral of r exp(−at) over κ.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from ....core.algebra.rational import Ratio, factored, total
from ....errors import ExpansionError
from .correlation import RATE, CurrentCorrelation, Offsets

_DEEPEST = 40  # the power of κ up to which a coefficient is expanded


@dataclass(frozen=True)
class Tail:
    """C(t) tends to `amplitude` × t^(−`power`). The waves behind it decay as κ^`damping`, and travel as κ^`speed`."""

    amplitude: sp.Expr
    power: Fraction
    damping: int
    speed: Fraction


@dataclass(frozen=True)
class _Region:
    """The leading `term` of the integrand where s goes as κ^`damping`, and the `power` of 1/t that it can give."""

    term: sp.Expr
    damping: int
    power: Fraction


def tail_of(correlation: CurrentCorrelation, integrand: Ratio, corners: Sequence[Offsets]) -> Tail | None:
    """Return the tail from these corners of the zone, given in units of π, or None if C(t) decays exponentially."""
    kappas = [sp.Dummy(f"kappa{axis}", real=True) for axis in range(correlation.dimension)]
    regions = (
        [region for corner in corners for region in _regions(correlation, integrand, corner, kappas)]
        if integrand
        else []
    )
    if not regions:
        return None
    power = min(region.power for region in regions)
    leading = [region for region in regions if region.power == power]
    parts = [_integral(residue, rate, kappas, region) for region in leading for residue, rate in _poles(region.term)]
    if not parts:
        raise ExpansionError("the leading term of the tail vanishes, and the method goes no further")
    damping = leading[0].damping
    speed = (power * damping - correlation.dimension) / 2
    return Tail(sp.factor_terms(sp.Add(*parts)), power, damping, speed)


def _regions(
    correlation: CurrentCorrelation, integrand: Ratio, corner: Offsets, kappas: Sequence[sp.Symbol]
) -> Iterator[_Region]:
    top, bottom = (
        _lowest_terms(correlation, correlation.field.polynomial(part), corner, kappas) for part in integrand.parts()
    )
    here = min(bottom)
    while lower := [power for power in bottom if power > here and bottom[power][0] < bottom[here][0]]:
        slopes = {power: Fraction(bottom[here][0] - bottom[power][0], power - here) for power in lower}
        here = max(lower, key=lambda power: (slopes[power], power))
        slope = slopes[here]
        if slope == 1 and correlation.dimension == 1:
            continue  # two waves that pass each other leave no tail on a chain
        if slope.denominator != 1 or slope % 2:
            raise ExpansionError(
                "the current couples waves of different frequencies at long times, which is not covered"
            )
        (upper, numerator), (under, denominator) = (_on_edge(terms, int(slope)) for terms in (top, bottom))
        power = (upper - under + slope + correlation.dimension) / slope
        yield _Region(factored(numerator / denominator), int(slope), power)


def _lowest_terms(
    correlation: CurrentCorrelation, polynomial: Ratio, corner: Offsets, kappas: Sequence[sp.Symbol]
) -> dict[int, tuple[int, sp.Expr]]:
    """Return, for each power of s, the degree of the lowest terms in κ that go with it, and those terms."""
    field, lowest = correlation.field, {}
    steps = [field.element(kappa) for kappa in kappas]
    for power, coefficient in enumerate(field.in_powers_of(polynomial, RATE)):
        waves = []
        for offsets, weight in (correlation.terms(coefficient) or {}).items():
            sign = (-1) ** sum(offset * turn for offset, turn in zip(offsets, corner, strict=True))
            waves.append((weight * sign, total((step * n for step, n in zip(steps, offsets, strict=True)), field)))
        for degree in range(_DEEPEST if waves else 0):
            if term := total((weight * angle**degree if degree else weight for weight, angle in waves), field):
                lowest[power] = degree, field.expression(term) * sp.I**degree / math.factorial(degree)
                break
    return lowest


def _on_edge(terms: dict[int, tuple[int, sp.Expr]], slope: int) -> tuple[int, sp.Expr]:
    weights = {power: degree + slope * power for power, (degree, _) in terms.items()}
    least = min(weights.values())
    return least, sp.Add(*(terms[power][1] * RATE**power for power, weight in weights.items() if weight == least))


def _poles(term: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield the r and the a of each part r/(s + a). A pole at s = 0 belongs to a narrower region."""
    for factor, multiplicity in sp.denom(term).as_powers_dict().items():
        if factor.has(RATE) and factor != RATE:
            if multiplicity != 1 or sp.degree(factor, RATE) != 1:
                raise ExpansionError("the rates at which the slowest waves decay have no formula here")
            slope, constant = sp.Poly(factor, RATE).all_coeffs()
            rate = factored(constant / slope)
            yield factored(factored(term * factor / slope).xreplace({RATE: -rate})), rate


def _integral(residue: sp.Expr, rate: sp.Expr, kappas: Sequence[sp.Symbol], region: _Region) -> sp.Expr:
    """Return the integral of r exp(−a) over κ, divided by (2π)^d."""
    if len(kappas) == 1:
        power, at_one = sp.Rational(region.power), {kappas[0]: sp.S.One}
        return residue.xreplace(at_one) * sp.gamma(power) / (sp.pi * region.damping) * rate.xreplace(at_one) ** -power
    top, bottom = sp.fraction(residue)
    weight, shape = rate.as_independent(*kappas, as_Add=False)
    if shape.is_Pow and _is_quadratic(shape.base, kappas) and not bottom.has(*kappas):
        # A power of a quadratic form changes only the integral over the radius.
        power = sp.Rational(region.power)
        radial = sp.gamma(power) / (shape.exp * sp.gamma(shape.exp * power) * weight**power)
        return radial * _gaussian(residue, shape.base, kappas) / (2 * sp.pi) ** len(kappas)
    if not (_is_quadratic(rate, kappas) and (_is_quadratic(bottom, kappas) or not bottom.has(*kappas))):
        raise ExpansionError(
            "in more than one dimension, the slowest waves must decay at a rate that is quadratic in k"
        )
    front = (2 * sp.pi) ** -len(kappas)
    if not bottom.has(*kappas):
        return front * _gaussian(residue, rate, kappas)
    if not (ratio := factored(bottom / rate)).has(*kappas):
        return front * _gaussian(top, rate, kappas) / (ratio * sp.Rational(region.power))
    forms = [sp.hessian(form, kappas) / 2 if _is_quadratic(form, kappas) else None for form in (top, bottom, rate)]
    if len(kappas) == 2 and all(form is not None and form.is_diagonal() for form in forms):
        weights, springs, rates = ([form[k, k] for k in range(2)] for form in forms if form is not None)
        roots = [sp.sqrt(factored(spring / own)) for spring, own in zip(springs, rates, strict=True)]
        shares = (weight / (own * root) for weight, own, root in zip(weights, rates, roots, strict=True))
        return front * sp.pi * sp.Add(*shares) / (sp.sqrt(rates[0] * rates[1]) * sp.Add(*roots))
    # The denominator is the integral of an exponential.
    tau = sp.Dummy("u", positive=True)
    return front * sp.Integral(_gaussian(top, rate + tau * bottom, kappas), (tau, 0, sp.oo))


def _is_quadratic(form: sp.Expr, kappas: Sequence[sp.Symbol]) -> bool:
    return bool(form.is_polynomial(*kappas) and sp.Poly(form, *kappas).total_degree() == 2)


def _gaussian(polynomial: sp.Expr, form: sp.Expr, kappas: Sequence[sp.Symbol]) -> sp.Expr:
    """Return the integral of a homogeneous polynomial times exp(−form), by Wick's rule."""
    matrix = sp.hessian(form, kappas) / 2
    inverse, moment, count = matrix.inv(), sp.expand(polynomial), 0
    while moment.has(*kappas):
        count += 1
        pairs = itertools.product(enumerate(kappas), repeat=2)
        moment = sp.expand(sp.Add(*(inverse[a, b] * moment.diff(x, y) for (a, x), (b, y) in pairs)) / (4 * count))
    return factored(moment) * sp.pi ** sp.Rational(len(kappas), 2) / sp.sqrt(factored(matrix.det()))
