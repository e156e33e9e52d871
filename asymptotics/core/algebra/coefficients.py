"""Polynomials in chosen generators, whose coefficients are exact elements of a field."""

import sympy as sp

from ...errors import ExpansionError
from .field import Field
from .polynomials import Polynomial, PolynomialRing
from .rational import Ratio


class NotPolynomialError(ExpansionError):
    """A generator has turned up inside a function or a denominator."""


class FieldRing(PolynomialRing):
    """Only what is passed to `generator` is one. All else goes into the coefficients, in lowest terms."""

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field = field

    def constant(self, value: Ratio) -> Polynomial:
        """An element of the field."""
        return {0: value} if value else {}

    def _element(self, expression: sp.Expr) -> Polynomial:
        if expression in self._monomials:
            return {self._monomials[expression]: self.field.number(1)}
        if not any(node in self._monomials for node in sp.preorder_traversal(expression)):
            return self.constant(self.field.element(expression))
        if expression.is_Add or expression.is_Mul:
            return super()._element(expression)
        if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
            return self.multiply(self._element(expression.base), self._element(expression.base ** (expression.exp - 1)))
        raise NotPolynomialError(f"{expression} is no polynomial")

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        coefficients = {monomial: self.field.number(value) for monomial, value in polynomial.items()}
        terms = (
            self._product(self.exponents(monomial), self.field.expression(value))
            for monomial, value in coefficients.items()
            if not self.field.is_zero(value)
        )
        return sp.Add(*terms)

    def is_real(self, polynomial: Polynomial) -> bool:
        return all(self.field.is_plainly_real(self.field.number(value)) for value in polynomial.values())
