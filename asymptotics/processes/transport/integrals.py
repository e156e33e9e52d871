"""Integrals of rational functions over the zone and over the line, in closed form where their factors allow."""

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
class Partial:
    """A part of a rational function: Σ weights[j] xʲ / factor^power, with a monic factor given by its coefficients."""

    weights: list[Ratio]
    factor: list[Ratio]
    power: int


@dataclass
class Integrator:
    """`point` has typical values of the parameters. `positive` collects what is taken to be positive because it is
    so there. `variable` is the one that an integral with no closed form is written in.
    """

    field: Field
    point: Point
    variable: sp.Symbol
    positive: dict[sp.Expr, None]

    def over_zone(self, value: Ratio, *, finite_part: bool = False) -> sp.Expr:
        """The mean over k of a function of exp(ik). The finite part of a pole on the zone is zero."""
        c, k, field = _COSINE, self.variable, self.field
        polynomial, fractions = self._split(self._in_cosine(value), c)
        parts = [
            field.expression(w) * sp.Rational(math.comb(n, n // 2), 2**n)
            for n, w in enumerate(polynomial)
            if n % 2 == 0
        ]
        closed, rest = [factored(sp.Add(*parts))], field.number(0)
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
        integral = sp.Integral(field.expression(rest).xreplace({c: sp.cos(k)}), (k, 0, sp.pi)) / sp.pi if rest else 0
        return sp.Add(*closed, integral)

    def over_line(self, value: Ratio) -> sp.Expr:
        """The finite part of ∫ dκ/2π, with ACROSS = iκ and q = 1. Powers of κ belong to the neighbouring regions."""
        closed, rest = [], self.field.number(0)
        for fraction in self._split(value, ACROSS)[1]:
            if any(fraction.factor[:-1]):
                if (known := self._of_binomial(fraction)) is None:
                    rest += self._value(fraction, ACROSS)
                closed += [] if known is None else [known]
        if rest:
            kappa, plain = self.variable, self.field.expression(rest)
            even = sp.Add(*(plain.xreplace({ACROSS: sign * sp.I * kappa, ALONG: sp.I / 2}) for sign in (1, -1)))
            even = self.field.expression(self.field.element(even))
            closed.append(sp.Integral(even, (kappa, 0, sp.oo)) / (2 * sp.pi) if even != 0 else 0)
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

    def _mean_of_pole(self, fraction: Partial) -> sp.Expr:
        """The mean of 1/(a + cos k) is sign(a)/√(a² − 1), and derivatives in a give the higher powers."""
        a, offset = sp.Dummy(), fraction.factor[0]
        sign = 1 if self.field.value(offset, self.point).real > 0 else -1
        self._assume(self.field.expression(offset * sign - 1))
        count = fraction.power - 1
        slope = (
            factored(sp.sqrt(a**2 - 1) * (1 / sp.sqrt(a**2 - 1)).diff(a, count)) * (-1) ** count / math.factorial(count)
        )
        root = sp.sqrt(self.field.expression(offset * offset - 1))
        return sign * factored(slope.xreplace({a: self.field.expression(offset)})) / root

    def _of_binomial(self, fraction: Partial) -> sp.Expr | None:
        """For the factor κᵐ + c, by the residues, if c is real or imaginary."""
        m, field = len(fraction.factor) - 1, self.field
        if any(fraction.factor[1:-1]):
            return None
        c = factored(field.expression(fraction.factor[0]).xreplace({ALONG: sp.I / 2}) / sp.I**m)
        there = self.point(c)
        quarter = next((n for n in range(4) if abs(there - abs(there) * 1j**n) <= 1e-30 * abs(there)), None)
        if quarter is None:
            return None
        size = factored(sp.expand(c / sp.I**quarter))
        self._assume(size)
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

    def _split(self, value: Ratio, x: sp.Symbol) -> tuple[list[Ratio], list[Partial]]:
        """Split a function into a polynomial and partial fractions, by undetermined coefficients."""
        field, unknown = self.field, self.field.element(x)
        top, bottom = (field.polynomial(part) for part in value.parts())
        factors = list(self._factors(bottom, x))
        columns: dict[tuple[int | None, int, int], Ratio] = {
            (None, 0, j): unknown**j
            for j in range(len(field.in_powers_of(top, x)) - len(field.in_powers_of(bottom, x)) + 1)
        }
        for number, (factor, most) in enumerate(factors):
            base = total((w * unknown**n for n, w in enumerate(factor)), field)
            columns |= {
                (number, power, j): unknown**j / base**power
                for power in range(1, most + 1)
                for j in range(len(factor) - 1)
            }
        rows: dict[int, dict[object, Ratio]] = {}
        for column, shape in columns.items():
            for n, weight in enumerate(field.in_powers_of(shape * bottom, x)):
                if weight:
                    rows.setdefault(n, {})[column] = weight
        found = (
            Elimination(field, rows, list(columns)).solve({n: w for n, w in enumerate(field.in_powers_of(top, x)) if w})
            or {}
        )
        zero = field.number(0)
        fractions = [
            Partial([found.get((number, power, j), zero) for j in range(len(factor) - 1)], factor, power)
            for number, (factor, most) in enumerate(factors)
            for power in range(1, most + 1)
        ]
        return [found.get(column, zero) for column in columns if column[0] is None], [
            f for f in fractions if any(f.weights)
        ]

    def _factors(self, polynomial: Ratio, x: sp.Symbol) -> Iterator[tuple[list[Ratio], int]]:
        for factor, power in polynomial.parts()[0].factor()[1]:
            if len(coefficients := self.field.in_powers_of(self.field.polynomial(factor), x)) > 1:
                yield [coefficient / coefficients[-1] for coefficient in coefficients], int(power)

    def _value(self, fraction: Partial, x: sp.Symbol) -> Ratio:
        unknown = self.field.element(x)
        top, base = (
            total((w * unknown**n for n, w in enumerate(c)), self.field) for c in (fraction.weights, fraction.factor)
        )
        return top / base**fraction.power
