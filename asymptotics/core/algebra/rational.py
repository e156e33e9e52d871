"""Rational functions in lowest terms, on FLINT's polynomials, in generators that are added as they are met."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from ..kinds import Foreign, Real
from . import work
from .sympy_internals import in_polynomial_order

Mpoly = Any  # FLINT's fmpq_mpoly

_FACTORED_DEGREE, _FACTORED_TERMS = 64, 400  # beyond these, factors are no easier to read


class Ratio:
    """An element of a `RationalFunctions`. It mixes with integers and FLINT's rationals."""

    __slots__ = ("_bottom", "_top", "field")

    def __init__(self, field: "RationalFunctions", top: Mpoly, bottom: Mpoly) -> None:
        self.field, self._top, self._bottom = field, top, bottom

    def parts(self) -> tuple[Mpoly, Mpoly]:
        """The numerator, and the monic denominator."""
        if self._top.context() is not self.field.context:
            self._top, self._bottom = self.field.lifted(self._top), self.field.lifted(self._bottom)
        return self._top, self._bottom

    @property
    def size(self) -> int:
        """The number of its monomials."""
        return len(self._top) + len(self._bottom)

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def __eq__(self, other: Real) -> bool:
        if isinstance(other, Ratio):
            return self.parts() == other.parts()
        return bool(self._bottom.is_one() and self._top == other)

    def __neg__(self) -> "Ratio":
        return Ratio(self.field, -self._top, self._bottom)

    def __add__(self, other: Real) -> "Ratio":
        if not other:
            return self
        (a, b), (c, d) = self.parts(), self.field.number(other).parts()
        if b == d:
            return self.field.cancelled(a + c, b)
        common = b.gcd(d)
        b, d = b / common, d / common
        return self.field.cancelled(_product(a, d) + _product(c, b), _product(b, d) * common)

    def __mul__(self, other: Real) -> "Ratio":
        a, b = self.parts()
        if not isinstance(other, Ratio):
            return Ratio(self.field, a * other, b) if other else self.field.number(0)
        c, d = other.parts()
        if d.is_one() and c.is_constant() and not c.is_zero():
            return Ratio(self.field, a * c, b)
        if b.is_one() and a.is_constant() and not a.is_zero():
            return Ratio(self.field, c * a, d)
        return self.field.cancelled(self.field.reduced(_product(a, c)), _product(b, d))

    def __sub__(self, other: Real) -> "Ratio":
        return self + -other

    def __rsub__(self, other: Real) -> "Ratio":
        return -self + other

    def __truediv__(self, other: Real) -> "Ratio":
        return self * self.field.inverse(self.field.number(other))

    def __rtruediv__(self, other: Real) -> "Ratio":
        return self.field.inverse(self) * other

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent < 0:
            return self.field.inverse(self) ** -exponent
        if exponent < 2:
            return self if exponent else self.field.number(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    __radd__, __rmul__ = __add__, __mul__

    def __repr__(self) -> str:
        return str(self.field.expression(self))


class RationalFunctions:
    """Whatever is not a sum, a product or a whole power is a generator, independent of all the others.

    FLINT wants its variables in advance, so there are spare ones, and twice as many when they run out.
    A later generator comes earlier in the lexicographic order.
    """

    def __init__(self) -> None:
        self.generators: list[sp.Expr] = []
        self.context = _context(8)
        self._elements: dict[sp.Expr, Ratio] = {}

    def number(self, value: Real) -> Ratio:
        """An integer or a rational as an element. An element is returned as it is."""
        return value if isinstance(value, Ratio) else self.polynomial(self.context.constant(value))

    def polynomial(self, top: Mpoly) -> Ratio:
        """A polynomial as an element."""
        return Ratio(self, self.lifted(top), self.context.constant(1))

    def element(self, expression: sp.Expr) -> Ratio:
        """The element that a SymPy expression stands for. Raises ZeroDivisionError if it divides by zero."""
        if expression not in self._elements:
            self._elements[expression] = self._read(expression)
        return self._elements[expression]

    def _read(self, expression: sp.Expr) -> Ratio:
        if expression.is_Rational:
            return self.number(fmpq(expression.p, expression.q))
        if expression.is_Add or expression.is_Mul:
            parts = deque(map(self.element, expression.args))
            while len(parts) > 1:  # in pairs, so that a long sum is not copied once for each term
                first, second = parts.popleft(), parts.popleft()
                parts.append(first + second if expression.is_Add else first * second)
            return parts[0]
        if expression.is_Pow and expression.exp.is_Integer:
            return self.element(expression.base) ** int(expression.exp)
        return self._kernel(expression)

    def _kernel(self, expression: sp.Expr) -> Ratio:
        base, exponent = expression.as_base_exp()
        weight, rest = exponent.as_coeff_Mul()
        if weight.is_Rational and weight.p != 1 and (unit := base ** (rest / weight.q)) != expression:
            return self.element(unit) ** int(weight.p)
        return self.generator(expression)

    def generator(self, expression: sp.Expr) -> Ratio:
        """The generator that stands for `expression`."""
        if expression not in self.generators:
            self.generators.append(expression)
            if len(self.generators) > self.context.nvars():
                self.context = _context(2 * self.context.nvars())
        return self.polynomial(self.variable(self.generators.index(expression)))

    def variable(self, position: int) -> Mpoly:
        """FLINT's variable for the generator at this position."""
        return self.context.gen(self.slot(position))

    def slot(self, position: int) -> int:
        """FLINT's index for the generator at this position, and the reverse."""
        return int(self.context.nvars()) - 1 - position

    def lifted(self, polynomial: Mpoly) -> Mpoly:
        """A polynomial from before the variables were doubled."""
        return polynomial if polynomial.context() is self.context else polynomial.project_to_context(self.context)

    def reduced(self, polynomial: Mpoly) -> Mpoly:
        """The normal form under the relations among the generators. Here there are none."""
        return polynomial

    def cancelled(self, top: Mpoly, bottom: Mpoly) -> Ratio:
        """top/bottom in lowest terms, for a monic `bottom`."""
        if bottom.is_one():
            work.spend(work.RATIO // 3 + len(top) // 16)
            return Ratio(self, top, bottom)
        work.spend(work.RATIO + len(top) * min(len(bottom), 16) // 8)
        common = top.gcd(bottom)
        return Ratio(self, top, bottom) if common.is_one() else Ratio(self, top / common, bottom / common)

    def inverse(self, value: Ratio) -> Ratio:
        """Return the reciprocal of an element."""
        top, bottom = value.parts()
        lead = top.leading_coefficient()
        return Ratio(self, bottom / lead, top / lead)

    def used(self, *polynomials: Mpoly) -> list[int]:
        """The positions of the generators that occur."""
        degrees = [polynomial.degrees() for polynomial in polynomials]
        return [k for k in range(len(self.generators)) if any(row[self.slot(k)] > 0 for row in degrees)]

    def coefficients(self, polynomial: Mpoly, position: int) -> list[Mpoly]:
        """Return a polynomial's coefficients in one generator, from the lowest power up."""
        coefficients = []
        while not polynomial.is_zero():
            polynomial, constant = divmod(polynomial, self.variable(position))
            coefficients.append(constant)
        return coefficients

    def expression(self, value: Ratio) -> sp.Expr:
        """Return an element as a SymPy expression, in factors as far as they help the reader."""
        top, bottom = value.parts()
        weight, factors = self._factors(top)
        divisor, divisors = self._factors(bottom)
        product = sp.Mul(*factors, *(1 / factor for factor in divisors))
        if product.is_Add and abs(weight / divisor) != 1:
            return sp.Mul(weight / divisor, product, evaluate=False)  # or SymPy multiplies it out again
        return weight / divisor * product

    def expanded(self, polynomial: Mpoly) -> sp.Expr:
        """Return a polynomial as a SymPy sum of monomials."""
        used = [(self.generators[k], self.slot(k)) for k in self.used(polynomial)]
        work.spend(work.SYMPY_NODE * len(polynomial) * (2 + min(len(used), 4)))
        return sp.Add(
            *(
                sp.Mul(rational(weight), *(g ** int(powers[slot]) for g, slot in used if powers[slot]))
                for powers, weight in polynomial.terms()
            )
        )

    def _factors(self, polynomial: Mpoly) -> tuple[sp.Expr, list[sp.Expr]]:
        """Factorise a polynomial into a number and a list of factors.

        Each factor has whole coefficients, and the sign that SymPy's `factor` would give it.
        """
        if polynomial.is_constant():
            return rational(polynomial.leading_coefficient()), []
        if polynomial.total_degree() <= _FACTORED_DEGREE and len(polynomial) <= _FACTORED_TERMS:
            weight, pairs = polynomial.factor()
        elif len(polynomial) <= _FACTORED_TERMS and polynomial.total_degree() <= 4 * _FACTORED_DEGREE:
            weight, pairs = polynomial.factor_squarefree()
        else:
            monomial = polynomial.term_content()
            weight, pairs = fmpq(1), [(monomial, 1), (polynomial / monomial, 1)]
        factors = []
        for factor, power in pairs:
            if len(factor) > 1:
                generators = in_polynomial_order([self.generators[k] for k in self.used(factor)])
                slots = [self.slot(self.generators.index(generator)) for generator in generators]
                if max(factor.terms(), key=lambda term: [term[0][slot] for slot in slots])[1] < 0:
                    factor, weight = -factor, weight * (-1) ** int(power)
            factors.append(self.expanded(factor) ** int(power))
        return rational(weight), factors


def factored(expression: sp.Expr) -> sp.Expr:
    """Write an expression over one denominator, in lowest terms and in factors.

    >>> a, b = sp.symbols("a b")
    >>> factored(a**2 / b - b)
    (a - b)*(a + b)/b
    """
    field = RationalFunctions()
    return field.expression(field.element(expression))


def rational(number: Real) -> sp.Rational:
    """FLINT's rational as SymPy's."""
    return sp.Rational.from_coprime_ints(int(number.p), int(number.q))


def total(values: Iterable[Ratio], field: RationalFunctions) -> Ratio:
    """The sum, which is an element even if there is nothing to add."""
    return sum(values, field.number(0))


def _product(left: Mpoly, right: Mpoly) -> Mpoly:
    work.spend(len(left) * len(right) // 16)
    return left * right


def _context(size: int) -> Foreign:
    return fmpq_mpoly_ctx.get(tuple(f"g{k}" for k in reversed(range(size))), "lex")
