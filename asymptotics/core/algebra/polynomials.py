"""Sparse Laurent polynomials over the rationals, in generators that are added as they are met.

`sympy.polys.ring` wants its generators in advance and their exponents non-negative. An expansion finds
its derivatives and kernels (exp u, √x, 1/(1 + u)) as it goes, and divides by parameters. So a monomial
is one integer with a signed field of bits for each generator, and multiplying monomials is adding.
Its lowest bits hold a random tag for each generator, or Python would give many monomials the same hash.
"""

import random
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import sympy as sp
from flint import fmpq

from ...errors import ExpansionError
from . import limits, work
from .functions import differentiate, is_jet, is_plainly_real
from .rational import rational
from .zero import tidy

Polynomial = dict[int, Any]
"""Monomial → non-zero rational coefficient."""

_BITS = 32
_HALF = 1 << (_BITS - 1)
_TAG_BITS = 96


def accumulate(total: dict[Any, Any], addend: dict[Any, Any]) -> None:
    """Add a polynomial to the total, in place."""
    for monomial, coefficient in addend.items():
        if value := total[monomial] + coefficient if monomial in total else coefficient:
            total[monomial] = value
        else:
            total.pop(monomial, None)


def _effort(polynomial: Polynomial) -> int:
    """The extra cost of a product, as its last term shows it: long numbers and many generators take longer."""
    monomial, coefficient = next(reversed(polynomial.items()), (0, 0))
    bits = coefficient.height_bits() if isinstance(coefficient, fmpq) else 0
    return min(bits // 24, 6 + bits // 256) + monomial.bit_length() // 8192


class PolynomialRing:
    """The generators of one calculation, and the `assumptions` that it has made about them.

    `positive` lists symbols known to be positive, so that √(x²) becomes x.
    """

    def __init__(self, positive: Iterable[sp.Symbol] = ()) -> None:
        self.generators: list[sp.Expr] = []
        self._monomials: dict[sp.Expr, int] = {}
        self._tags = random.Random(0)
        self._kernels: set[int] = set()  # generators that may obey relations, as sin² + cos² = 1
        self._positive = {symbol: sp.Dummy(symbol.name, positive=True) for symbol in positive}
        self._slopes: dict[tuple[int, sp.Symbol], Polynomial] = {}
        self.assumptions: dict[Any, None] = {}  # the Taylor engine's `Assumption`s, as a set that keeps its order

    def generator(self, expression: sp.Expr) -> int:
        """The monomial that stands for `expression`."""
        if expression not in self._monomials:
            if not (expression.is_Symbol or is_jet(expression)):
                self._kernels.add(len(self.generators))
            self._monomials[expression] = (1 << (_TAG_BITS + _BITS * len(self.generators))) + self._tags.getrandbits(60)
            self.generators.append(expression)
        return self._monomials[expression]

    def monomial(self, position: int, exponent: int = 1) -> int:
        """A power of the generator at this position."""
        return exponent * self._monomials[self.generators[position]]

    def exponents(self, monomial: int) -> list[tuple[int, int]]:
        """The pairs (generator's position, exponent) of a monomial."""
        pairs = []
        monomial = (monomial + (1 << (_TAG_BITS - 1))) >> _TAG_BITS
        while monomial:
            position = ((monomial & -monomial).bit_length() - 1) // _BITS
            exponent = ((monomial >> (_BITS * position)) + _HALF) % (2 * _HALF) - _HALF
            pairs.append((position, exponent))
            monomial -= exponent << (_BITS * position)
        return pairs

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """Return the product of two polynomials."""
        if len(left) > len(right):
            left, right = right, left
        if len(right) > limits.TERMS:
            raise ExpansionError(f"a coefficient is past the limit of {limits.TERMS:,} terms. Ask for a lower order.")
        work.spend(2 + len(left) * len(right) * (1 + _effort(left) + _effort(right)))
        product: Polynomial = {}
        for monomial, coefficient in left.items():
            row = {monomial + m: coefficient * c for m, c in right.items()}
            if product:
                accumulate(product, row)
            else:
                product = row
        return product

    def element(self, expression: sp.Expr) -> Polynomial:
        """The polynomial for an expression that is free of the small parameter."""
        if self._positive and expression.has(*self._positive):
            back = {dummy: symbol for symbol, dummy in self._positive.items()}
            expression = expression.xreplace(self._positive).xreplace(back)
        return self._element(expression)

    def _element(self, expression: sp.Expr) -> Polynomial:
        if expression.is_Rational:
            return {0: fmpq(expression.p, expression.q)} if expression else {}
        result: Polynomial
        if expression.is_Add:
            result = {}
            for term in expression.args:
                accumulate(result, self._element(term))
            return result
        factors = expression.args if expression.is_Mul else ()
        if expression.is_Pow and expression.exp.is_Rational:
            base, exponent = expression.args
            if not (base.is_Add and exponent.is_Integer and exponent > 0):
                return {self.generator(base ** sp.Rational(1, exponent.q)) * exponent.p: fmpq(1)}
            factors = (base,) * int(exponent)
        if not factors:
            return {self.generator(expression): fmpq(1)}
        result = {0: fmpq(1)}
        for factor in factors:
            result = self.multiply(result, self._element(factor))
        return result

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        """The polynomial as a SymPy expression, which is 0 exactly when it is zero."""
        work.spend(2 * work.SYMPY_NODE * len(polynomial))
        rows = [(self.exponents(monomial), rational(c)) for monomial, c in polynomial.items()]
        used = {position for pairs, _ in rows for position, _ in pairs}
        if not used & self._kernels:
            return sp.Add(*(self._product(pairs, coefficient) for pairs, coefficient in rows))
        # Derivatives outside every kernel are independent: each of their monomials is settled alone.
        inside = set().union(*(self.generators[k].atoms(sp.Derivative) for k in used & self._kernels))
        outside = {k for k in used if self.generators[k].is_Derivative and self.generators[k] not in inside}
        groups = defaultdict(list)
        for pairs, coefficient in rows:
            key = tuple(pair for pair in pairs if pair[0] in outside)
            groups[key].append(self._product([pair for pair in pairs if pair[0] not in outside], coefficient))
        return sp.Add(*(self._product(key, tidy(sp.Add(*terms))) for key, terms in groups.items()))

    def monomial_expression(self, monomial: int, coefficient: sp.Expr = sp.S.One) -> sp.Expr:
        """Return one term as a SymPy expression, without simplifying it."""
        return self._product(self.exponents(monomial), coefficient)

    def is_real(self, polynomial: Polynomial) -> bool:
        """Return whether it is plainly real for all real values of its symbols."""
        used = {self.generators[k] for monomial in polynomial for k, _ in self.exponents(monomial)}
        return all(map(is_plainly_real, used))

    def derivative(self, polynomial: Polynomial, coordinate: sp.Symbol) -> Polynomial:
        """The total derivative, by the chain rule through every generator."""
        work.spend(5 * len(polynomial))
        partials: dict[int, Polynomial] = defaultdict(dict)
        for monomial, coefficient in polynomial.items():
            for position, exponent in self.exponents(monomial):
                partials[position][monomial - self.monomial(position)] = coefficient * exponent
        total: Polynomial = {}
        for position, partial in partials.items():
            if (position, coordinate) not in self._slopes:
                self._slopes[position, coordinate] = self.element(differentiate(self.generators[position], coordinate))
            accumulate(total, self.multiply(partial, self._slopes[position, coordinate]))
        return total

    def _product(self, pairs: Iterable[tuple[int, int]], coefficient: sp.Expr) -> sp.Expr:
        factors = [self.generators[k] ** e if e != 1 else self.generators[k] for k, e in pairs]
        work.spend(work.SYMPY_NODE * len(factors))
        return sp.Mul(coefficient, *factors)
