"""Integrals of rational functions over the zone and over the line, in closed form where their factors allow."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.field import Field
from ...core.algebra.linear import Elimination
from ...core.algebra.rational import Ratio, factored, total
from ...core.algebra.roots import polynomial_roots
from ...core.algebra.sampling import Point
from ...errors import ExpansionError
from .newton_polygon import ACROSS, ALONG, laurent
from .response import Z

_COSINE = sp.Dummy("c")


@dataclass(frozen=True)
class PartialFraction:
    """A part of a rational function: Σ weights[j] xʲ / factor^power, with a monic factor given by its coefficients."""

    weights: list[Ratio]
    factor: list[Ratio]
    power: int


@dataclass
class Integrator:
    """Integrates over the wavenumber, and keeps a list of the signs that its results assume.

    `point` has typical values of the parameters. `positive` collects what is taken to be positive because it is so
    there. An integral with no closed form is written in `variable`.
    """

    field: Field
    point: Point
    variable: sp.Symbol
    positive: dict[sp.Expr, None]

    def over_zone(self, value: Ratio, *, finite_part: bool = False) -> sp.Expr:
        """Return the mean over k of a function of exp(ik). The finite part of a pole on the zone is zero."""
        c, k, field = _COSINE, self.variable, self.field
        polynomial, fractions = self._split(self._in_cosine(value), c)
        polynomial_mean = sp.S.Zero
        for power in range(0, len(polynomial), 2):
            mean_of_power = sp.Rational(math.comb(power, power // 2), 2**power)
            polynomial_mean += field.expression(polynomial[power]) * mean_of_power
        closed = [factored(polynomial_mean)]
        rest = field.number(0)
        for fraction in fractions:
            zeros = polynomial_roots([field.value(w, self.point) for w in fraction.factor], self.point.ctx)
            if any(abs(zero.imag) < 1e-30 and abs(zero.real) < 1 + 1e-30 for zero in zeros):
                if finite_part and len(fraction.factor) == 2:
                    continue
                raise ExpansionError("the integral for the diffusion constant diverges, and no power law was found")
            if len(fraction.factor) == 2:
                closed.append(field.expression(fraction.weights[0]) * self._mean_of_pole(fraction))
            else:
                rest += self._value(fraction, c)
        if rest:
            integrand = field.expression(rest).xreplace({c: sp.cos(k)})
            closed.append(sp.Integral(integrand, (k, 0, sp.pi)) / sp.pi)
        return sp.Add(*closed)

    def over_line(self, value: Ratio) -> sp.Expr:
        """Return the finite part of ∫ dκ/2π, with ACROSS = iκ and q = 1.

        Powers of κ are left out, since they belong to the neighbouring regions.
        """
        closed, rest = [], self.field.number(0)
        _, fractions = self._split(value, ACROSS)
        for fraction in fractions:
            if not any(fraction.factor[:-1]):
                continue
            known = self._of_binomial(fraction)
            if known is None:
                rest += self._value(fraction, ACROSS)
            else:
                closed.append(known)
        if rest:
            kappa, integrand = self.variable, self.field.expression(rest)
            even = sp.Add(*(integrand.xreplace({ACROSS: sign * sp.I * kappa, ALONG: sp.I / 2}) for sign in (1, -1)))
            even = self.field.expression(self.field.element(even))
            if even != 0:
                closed.append(sp.Integral(even, (kappa, 0, sp.oo)) / (2 * sp.pi))
        return sp.Add(*closed)

    def _in_cosine(self, value: Ratio) -> Ratio:
        """Return the even part of a function of exp(ik), in terms of cos k."""
        field, z = self.field, self.field.element(Z)
        top, bottom = (field.polynomial(part) for part in value.parts())
        mirrored = total((w / z**n for n, w in (laurent(field, bottom, Z) or {}).items()), field)
        even = []
        for part in (top * mirrored, bottom * mirrored):
            terms = (laurent(field, part, Z) or {}).items()
            even.append(total((w * field.element(sp.chebyshevt_poly(abs(n), _COSINE)) for n, w in terms), field))
        return even[0] / even[1]

    def _mean_of_pole(self, fraction: PartialFraction) -> sp.Expr:
        """The mean of 1/(a + cos k) is sign(a)/√(a² − 1), and derivatives in a give the higher powers."""
        a, offset = sp.Dummy(), fraction.factor[0]
        sign = 1 if self.field.value(offset, self.point).real > 0 else -1
        self._assume(self.field.expression(offset * sign - 1))
        count = fraction.power - 1
        derivative = (1 / sp.sqrt(a**2 - 1)).diff(a, count)
        slope = factored(sp.sqrt(a**2 - 1) * derivative) * (-1) ** count / math.factorial(count)
        root = sp.sqrt(self.field.expression(offset * offset - 1))
        return sign * factored(slope.xreplace({a: self.field.expression(offset)})) / root

    def _of_binomial(self, fraction: PartialFraction) -> sp.Expr | None:
        """Integrate a fraction with the factor κᵐ + c by its residues.

        The result is None if the factor has other terms, or if c is neither real nor imaginary.
        """
        m, field = len(fraction.factor) - 1, self.field
        if any(fraction.factor[1:-1]):
            return None
        c = factored(field.expression(fraction.factor[0]).xreplace({ALONG: sp.I / 2}) / sp.I**m)
        there = self.point(c)
        quarter = next((n for n in range(4) if abs(there - abs(there) * 1j**n) <= 1e-30 * abs(there)), None)
        if quarter is None:
            return None
        size = factored(sp.expand(c / sp.I**quarter))  # |c|, since c lies that many quarter turns from the real axis
        self._assume(size)
        # The poles lie at these angles, on a circle of the radius |c|^(1/m).
        angles = [sp.pi * sp.Rational(quarter + 2 + 4 * n, 2 * m) for n in range(m)]
        if any(sp.sin(angle) == 0 for angle in angles):
            raise ExpansionError("some long wave is not damped at the order that matters, so there is no power law")
        parts = []
        for j, weight in enumerate(fraction.weights):
            waves = (sp.sign(sp.sin(x)) * (sp.cos((j + 1 - m) * x) + sp.I * sp.sin((j + 1 - m) * x)) for x in angles)
            exponent, count = sp.Rational(j + 1, m) - 1, fraction.power - 1
            number = sp.I * sp.Add(*waves) / (2 * m) * sp.I ** (j - m * fraction.power - quarter * count)
            number *= (-1) ** count * sp.binomial(exponent, count)
            front = field.expression(weight).xreplace({ALONG: sp.I / 2})
            parts.append(sp.expand(number) * front * sp.expand_power_base(size ** (exponent - count)))
        return sp.Add(*parts)

    def _assume(self, positive: sp.Expr) -> None:
        if not positive.is_positive:
            self.positive[positive] = None

    def _split(self, value: Ratio, x: sp.Symbol) -> tuple[list[Ratio], list[PartialFraction]]:
        """Split a function into a polynomial and partial fractions, by undetermined coefficients."""
        field, unknown = self.field, self.field.element(x)
        top, bottom = (field.polynomial(part) for part in value.parts())
        factors = list(self._factors(bottom, x))
        # Each unknown coefficient is keyed by (the number of its factor, that factor's power, the power of x).
        degree = len(field.in_powers_of(top, x)) - len(field.in_powers_of(bottom, x))
        polynomial_keys = [(None, 0, j) for j in range(degree + 1)]
        shapes: dict[tuple[int | None, int, int], Ratio] = {key: unknown ** key[2] for key in polynomial_keys}
        for number, (factor, multiplicity) in enumerate(factors):
            base = self._polynomial(factor, x)
            for power, j in itertools.product(range(1, multiplicity + 1), range(len(factor) - 1)):
                shapes[number, power, j] = unknown**j / base**power
        rows: dict[int, dict[object, Ratio]] = {}
        for key, shape in shapes.items():
            for n, weight in enumerate(field.in_powers_of(shape * bottom, x)):
                if weight:
                    rows.setdefault(n, {})[key] = weight
        right_side = {n: weight for n, weight in enumerate(field.in_powers_of(top, x)) if weight}
        found = Elimination(field, rows, list(shapes)).solve(right_side) or {}
        zero, fractions = field.number(0), []
        for number, (factor, multiplicity) in enumerate(factors):
            for power in range(1, multiplicity + 1):
                weights = [found.get((number, power, j), zero) for j in range(len(factor) - 1)]
                if any(weights):
                    fractions.append(PartialFraction(weights, factor, power))
        return [found.get(key, zero) for key in polynomial_keys], fractions

    def _factors(self, polynomial: Ratio, x: sp.Symbol) -> Iterator[tuple[list[Ratio], int]]:
        """Yield the coefficients of each monic factor that holds x, with its multiplicity."""
        for factor, power in polynomial.parts()[0].factor()[1]:
            if len(coefficients := self.field.in_powers_of(self.field.polynomial(factor), x)) > 1:
                yield [coefficient / coefficients[-1] for coefficient in coefficients], int(power)

    def _value(self, fraction: PartialFraction, x: sp.Symbol) -> Ratio:
        return self._polynomial(fraction.weights, x) / self._polynomial(fraction.factor, x) ** fraction.power

    def _polynomial(self, coefficients: list[Ratio], x: sp.Symbol) -> Ratio:
        unknown = self.field.element(x)
        return total((weight * unknown**n for n, weight in enumerate(coefficients)), self.field)
