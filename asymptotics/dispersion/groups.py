"""The few groups, such as c·dt/dx, through which many parameters enter the symbol."""

import copy
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from ..core.waves.symbol import coefficients_in
from .symbol import Symbol

Exponents = tuple[int, ...]


@dataclass(frozen=True)
class Grouped:
    """A `symbol` that is stable just where the original is. Its parameters are products, with these `meanings`."""

    symbol: Symbol
    meanings: Mapping[sp.Symbol, sp.Expr]


def grouped(symbol: Symbol) -> Grouped:
    """Simplify a symbol before its stability is decided.

    The phases get the longest steps that will do. Groups of parameters replace the parameters if they are fewer.
    """
    result, parameters = copy.copy(symbol), symbol.parameters
    result.factors = [(_deflated(factor, symbol), power) for factor, power in symbol.factors]
    plain = all(p.is_Symbol for p in parameters) and all(f.is_polynomial(*parameters) for f, _ in symbol.factors)
    if not plain or any(stencil_term.tail is not None for stencil_term in symbol.lattice.stencil.values()):
        return Grouped(result, {})
    tables = [_relative_terms(factor, parameters, symbol.root) for factor, _ in result.factors]
    vectors = {exponents for table in tables for exponents in table}
    basis = _basis(vectors, parameters)
    if not 0 < len(basis) < len(parameters):
        return Grouped(result, {})
    powers = {vector: sp.Matrix(basis).T.solve_least_squares(sp.Matrix(vector)) for vector in vectors}
    if not all(n.is_Integer and n >= 0 for row in powers.values() for n in row):
        return Grouped(result, {})
    meanings = {}
    for count, exponents in enumerate(basis):
        pairs = list(zip(parameters, exponents, strict=True))
        has_sign = any(n % 2 and not p.is_positive for p, n in pairs)
        meanings[sp.Symbol(f"group {count}", positive=None if has_sign else True)] = sp.Mul(*(p**n for p, n in pairs))
    for count, table in enumerate(tables):
        terms = (weight * math.prod(map(pow, meanings, powers[vector])) for vector, weight in table.items())
        result.factors[count] = sp.expand_mul(sp.Add(*terms)), result.factors[count][1]
    return Grouped(result, meanings)


def _deflated(factor: sp.Expr, symbol: Symbol) -> sp.Expr:
    """If the powers of a phase differ by multiples of m, its m-th power covers the same circle."""
    for phase in (axis.phase for axis in symbol.axes if axis.periodic and factor.is_polynomial(axis.phase)):
        terms = [term.as_coeff_exponent(phase) for term in sp.Add.make_args(factor)]
        lowest = min(power for _, power in terms)
        stride = math.gcd(*(int(power - lowest) for _, power in terms))
        others = (term.has(axis.wavenumber) for axis in symbol.axes if axis.phase == phase for term, _ in terms)
        if stride > 1 and not any(others):
            factor = sp.Add(*(weight * phase ** ((power - lowest) / stride) for weight, power in terms))
    return factor


def _relative_terms(factor: sp.Expr, parameters: tuple[sp.Expr, ...], root: sp.Symbol) -> dict[Exponents, sp.Expr]:
    """Gather a factor's terms by the parameters' exponents.

    These are taken relative to those of a term with the highest power of the root.
    """
    terms: dict[Exponents, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(factor):
        weight, monomial = term.as_independent(*parameters, as_Add=False)
        terms[tuple(int(monomial.as_coeff_exponent(p)[1]) for p in parameters)] += weight

    def rank(exponents: Exponents) -> tuple[bool, int, int]:
        may_vanish = any(n and not p.is_positive for p, n in zip(parameters, exponents, strict=True))
        return may_vanish, -len(coefficients_in(terms[exponents], root)), len(sp.Add.make_args(terms[exponents]))

    unit = min(terms, key=rank)
    return {tuple(a - b for a, b in zip(exponents, unit, strict=True)): weight for exponents, weight in terms.items()}


def _basis(vectors: set[Exponents], parameters: tuple[sp.Expr, ...]) -> list[Exponents]:
    """The shortest that are independent. There are none if one divides by a parameter that may vanish."""
    basis: list[Exponents] = []
    for vector in sorted(vectors, key=lambda vector: (sum(map(abs, vector)), vector)):
        if sp.Matrix([*basis, vector]).rank() > len(basis):
            basis.append(vector)
    divides = any(n < 0 and not p.is_positive for vector in basis for p, n in zip(parameters, vector, strict=True))
    return [] if divides else basis
