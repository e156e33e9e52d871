"""Whether a polynomial's roots stay in the unit disc at every wavenumber, as signs of real polynomials."""

import math
from collections.abc import Iterator, Mapping
from functools import reduce

import sympy as sp

from ...errors import ExpansionError
from ..algebra import work
from ..algebra.cells import Values, sample_points
from ..algebra.field import Field
from ..algebra.functions import Smooth
from ..algebra.rational import Mpoly, Ratio
from .symbol import WaveSymbol, coefficients_in

Complex = tuple[Mpoly, Mpoly]
"""A real and an imaginary part."""


class NotRationalError(ExpansionError):
    """The symbol holds something, such as π or exp(a), that polynomials cannot decide."""


class Conditions:
    """Polynomials in `field` that are nowhere negative just if no wave grows.

    A phase is (1 + it)/(1 − it), so that real t covers the zone. In a continuous time λ = (g − 1)/(g + 1),
    which takes the left half-plane to the disc. The wavenumbers' symbols stand for the t's. `sequences` has the
    polynomials of each factor of the symbol, in the order of the test's steps.
    """

    def __init__(self, symbol: WaveSymbol, field: Field, values: Mapping[sp.Expr, sp.Expr] | None = None) -> None:
        self.field = field
        self.sequences: list[list[Mpoly]] = []
        self.tangents = {axis: axis.wavenumber for axis in symbol.axes}
        for factor, _ in symbol.factors:
            phases = {a.phase: (1 + sp.I * t) / (1 - sp.I * t) for a, t in self.tangents.items() if a.periodic}
            root = symbol.root if symbol.discrete else (symbol.root - 1) / (symbol.root + 1)
            if any(factor.has(a.phase) for a in symbol.axes if not a.periodic):
                raise NotRationalError
            # With the powers of each phase centred on zero, a symmetric stencil gives real coefficients.
            centre = sp.Mul(*(phase ** (max(_powers(factor, phase)) // 2) for phase in phases))
            value = field.element((factor / centre).xreplace(phases | {symbol.root: root}).xreplace(values or {}))
            top = field.polynomial(value.parts()[0])
            if not all(_is_free(field.generators[k]) for k in field.used(top.parts()[0])):
                raise NotRationalError
            coefficients = [self._split(c) for c in field.in_powers_of(top, symbol.root)]
            if len(coefficients) < len(coefficients_in(factor, symbol.root)):  # a root at g = ∞
                self.sequences.append([field.context.constant(-1)])
            self.sequences.append(_schur_cohn(coefficients))
        self.polynomials = [polynomial for sequence in self.sequences for polynomial in sequence]

    def _split(self, value: Ratio) -> Complex:
        zero = self.field.number(0)
        real, imaginary, *_ = *self.field.in_powers_of(value, sp.I), zero, zero
        return real.parts()[0], imaginary.parts()[0]

    @property
    def waves(self) -> list[int]:
        """FLINT's indices of the t's."""
        return [
            self.field.slot(self.field.generators.index(t))
            for t in self.tangents.values()
            if t in self.field.generators
        ]

    def violation(self, parameters: Values) -> Values | None:
        """Return values of the t's at which a wave grows, if there are any."""
        return next(self.violations(parameters), None)

    def violations(self, parameters: Values) -> Iterator[Values]:
        """Yield values of the t's in each region where a polynomial is negative."""
        for polynomial in self.polynomials:
            weight, factors = self.field.lifted(polynomial).subs(parameters).factor_squarefree()
            changing = [factor for factor, power in factors if power % 2]  # a square changes no sign
            for point in sample_points(changing, self.waves):
                if weight * math.prod(factor.subs(point).leading_coefficient() for factor in changing) < 0:
                    yield point

    def wavenumbers(self, point: Values) -> tuple[float, ...]:
        """Return the wavenumbers that these values of the t's stand for."""
        tangents = {self.field.generators[self.field.slot(slot)]: float(value) for slot, value in point.items()}
        places = ((axis, tangents.get(t, 0.0)) for axis, t in self.tangents.items())
        return tuple(2 * axis.divisions * math.atan(t) if axis.periodic else t for axis, t in places)


def _powers(polynomial: sp.Expr, variable: sp.Symbol) -> Iterator[int]:
    for term in sp.Add.make_args(polynomial):
        yield int(term.as_coeff_exponent(variable)[1])


def _is_free(generator: sp.Expr) -> bool:
    """Return whether it is i, or a real number about which nothing is known."""
    return bool(generator is sp.I or generator.is_Symbol or isinstance(generator, Smooth))


def _schur_cohn(coefficients: list[Complex]) -> list[Mpoly]:
    """Return the Schur–Cohn conditions of a polynomial.

    Each step takes a polynomial p to (conj(aₙ) p − a₀ p*)/g, of one degree less.

    p has no root outside the disc if |aₙ| > |a₀| and the new one has none. If the new one vanishes, p is its
    own reflection, and the same is asked of p′. Where |aₙ| = |a₀| on a thin set, continuity decides.
    """
    conditions: list[Mpoly] = []
    while len(coefficients) > 1:
        first, last = coefficients[0], coefficients[-1]
        reduced = []
        for high, low in zip(coefficients[1:], reversed(coefficients[:-1]), strict=True):
            kept, taken = _times_conjugate(high, last), _times_conjugate(first, low)
            reduced.append((kept[0] - taken[0], kept[1] - taken[1]))
        parts = [part for pair in reduced for part in pair if not part.is_zero()]
        if not parts:
            coefficients = [(n * real, n * imaginary) for n, (real, imaginary) in enumerate(coefficients)][1:]
            continue
        if reduced[-1][0].is_zero():
            return [*conditions, parts[0].context().constant(-1)]
        conditions.append(reduced[-1][0])
        common = reduce(lambda a, b: a.gcd(b), parts)
        coefficients = [(real / common, imaginary / common) for real, imaginary in reduced]
    return conditions


def _times_conjugate(a: Complex, b: Complex) -> Complex:
    bits = max((part.leading_coefficient().height_bits() for part in (*a, *b)), default=0)
    work.spend((len(a[0]) + len(a[1])) * (len(b[0]) + len(b[1])) * (1 + bits // 64) // 16 + bits**2 // 10**5)
    return a[0] * b[0] + a[1] * b[1], a[1] * b[0] - a[0] * b[1]
