"""Exact arithmetic with the elementary functions: roots, exponentials, sines and roots of unity."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import sympy as sp
from flint import fmpz_poly

from ...errors import ExpansionError
from . import limits
from .extension import Extension
from .functions import Smooth, Unspecified, differentiate, is_jet, is_plainly_real
from .rational import Ratio, total
from .signs import Signum

_CIRCULAR = (sp.sin, sp.cos, sp.tan, sp.cot)
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech)
_MULTIPLES = 24  # a numerical angle that is a larger multiple of the others gets a sine of its own
_RADICAL_DIVISIONS = 12  # the sines of multiples of π/12 need only √2 and √3


class Field(Extension):
    """Rational functions in which i² = −1, sin² + cos² = 1, (√a)² = a and exp(a + b) = exp a · exp b.

    `expected` are expressions that it is going to meet, from which it learns that it needs sin(k/2), say,
    and not just sin k. With `choose_branches`, a root that can be written without a radical is so written,
    on the branch that holds at `point`, and `branches` records that choice. Symbols count as real.

    >>> k = sp.Symbol("k")
    >>> field = Field([sp.sin(k / 2)])
    >>> field.element(2 - sp.exp(sp.I * k) - sp.exp(-sp.I * k))
    4*sin(k/2)**2
    """

    def __init__(self, expected: Iterable[sp.Expr] = (), *, choose_branches: bool = False) -> None:
        expected = list(expected)
        super().__init__(expected)
        self.choose_branches = choose_branches
        self.branches: dict[sp.Expr, Ratio] = {}
        self._divisions: dict[tuple[sp.Expr, sp.Expr], int] = defaultdict(lambda: 1)
        self._units: dict[tuple[sp.Expr, sp.Expr], Ratio] = {}
        self._slopes: dict[sp.Symbol, dict[int, sp.Expr]] = {}
        self._opaque = False
        self._odd_powers: dict[sp.Expr, sp.Rational] = {}  # the first exponent of each base with a long denominator
        self._radian = sp.S.Zero  # the angles that are plain numbers, such as 1.234, are multiples of this
        self._angles: list[sp.Rational] = []
        self._other_angles: list[sp.Rational] = []
        for expression in expected:
            self.expect(expression)
        half_turn = sp.E, sp.I * sp.pi
        if _RADICAL_DIVISIONS % self._divisions[half_turn]:  # then one root of unity gives all the others, and i
            divisions = self._divisions[half_turn] = math.lcm(self._divisions[half_turn], 2)
            root = self._units[sp.E, sp.I * sp.pi / divisions] = self._root_of_unity(divisions, choose=False)
            self.define(sp.I, root ** (divisions // 2))

    def expect(self, expression: sp.Expr) -> None:
        """Learn into how many parts its angles and exponents divide those that have not been met yet."""
        for node in expression.atoms(sp.Pow, sp.exp, *_CIRCULAR, *_HYPERBOLIC):
            base, exponent = _as_power(node)
            for weight, unit in _terms(exponent):
                if base is sp.E and unit is sp.I:
                    self._expect_angle(weight)
                elif _is_odd_power(base, unit, weight):
                    self._odd_powers.setdefault(base, weight)
                elif (base, unit / self._divisions[base, unit]) not in self._units:
                    self._divisions[base, unit] = math.lcm(self._divisions[base, unit], weight.q)

    def _expect_angle(self, angle: sp.Rational) -> None:
        """Take a common measure of the numerical angles, as long as each is a small multiple of it."""
        angles = [*self._angles, abs(angle)]
        measure = self._radian.gcd(angle)
        if not self._units and max(angles) <= _MULTIPLES * measure:
            self._angles, self._radian = angles, measure

    def define(self, symbol: sp.Expr, value: Ratio) -> None:
        """Let `symbol` stand for `value` from now on."""
        self._elements[symbol] = value

    def define_angle(self, angle: sp.Expr, divisions: int, phase: Ratio) -> None:
        """Let exp(i·angle/divisions) stand for `phase` from now on."""
        self._divisions[sp.E, sp.I * angle] = divisions
        self._units[sp.E, sp.I * angle / divisions] = phase

    def is_zero(self, value: Ratio) -> bool:
        """Return `not value`, but raise if functions such as log may obey a relation that makes it zero."""
        if value and self._opaque and self.vanishes_at_point(value.parts()[0]):
            raise ExpansionError(f"cannot decide whether {value} is zero. Write it in a simpler form.")
        return not value

    def is_plainly_real(self, value: Ratio) -> bool:
        """Return whether all its generators are."""
        return all(is_plainly_real(self.generators[k]) for k in self.used(*value.parts()))

    def in_powers_of(self, value: Ratio, generator: sp.Expr) -> list[Ratio]:
        """Return a value's coefficients as a polynomial in a generator, the lowest first.

        The generator must not be in its denominator.
        """
        if generator not in self.generators:
            return [value] if value else []
        top, bottom = value.parts()
        return [self.cancelled(part, bottom) for part in self.coefficients(top, self.generators.index(generator))]

    def derivative(self, value: Ratio, symbol: sp.Symbol) -> Ratio:
        """Differentiate an element, by the chain rule through every generator."""
        slopes = self._slopes.setdefault(symbol, {})
        for k in range(len(slopes), len(self.generators)):
            slopes[k] = differentiate(self.generators[k], symbol) if self.generators[k].has(symbol) else sp.S.Zero
        top, bottom = value.parts()
        moving = [k for k, slope in slopes.items() if slope is not sp.S.Zero]
        if len(moving) == 1 and slopes[moving[0]] is sp.S.One:  # the usual case, by the quotient rule alone
            above, below = top.derivative(self.slot(moving[0])), bottom.derivative(self.slot(moving[0]))
            if below.is_zero():
                return self.cancelled(above, bottom)
            return self.cancelled(above * bottom - top * below, bottom * bottom)
        rates = {k: self.element(slopes[k]) for k in self.used(top, bottom) if k in moving}
        above, below = (
            total((self.polynomial(part.derivative(self.slot(k))) * rate for k, rate in rates.items()), self)
            for part in value.parts()
        )
        return (above - value * below) / self.polynomial(value.parts()[1])

    def _kernel(self, expression: sp.Expr) -> Ratio:
        if expression is sp.I:
            return self.adjoin(sp.I, [self.number(1), self.number(0), self.number(1)], choose=True)
        if isinstance(expression, Signum):
            return self.adjoin(expression, [self.number(-1), self.number(0), self.number(1)], choose=False)
        if isinstance(expression, sp.Abs):
            return self.element(expression.args[0] * Signum(expression.args[0]))
        if isinstance(expression, (*_CIRCULAR, *_HYPERBOLIC)):
            return self._wave(expression)
        if expression.is_Pow or isinstance(expression, sp.exp) or expression is sp.E:
            return self._power(*expression.as_base_exp())
        if isinstance(expression, Unspecified):  # equal arguments must look the same
            return self.generator(expression.func(*(self.expression(self.element(a)) for a in expression.args)))
        self._opaque |= not (expression.is_Atom or is_jet(expression) or isinstance(expression, Smooth))
        return self.generator(expression)

    def _wave(self, expression: sp.Expr) -> Ratio:
        base, exponent = _as_power(expression)
        forward, backward = self._power(base, exponent), self._power(base, -exponent)
        even, odd = (forward + backward) / 2, (forward - backward) / 2
        if isinstance(expression, _CIRCULAR):
            odd *= -self.element(sp.I)
        if isinstance(expression, sp.sin | sp.sinh):
            return odd
        if isinstance(expression, sp.cos | sp.cosh):
            return even
        if isinstance(expression, sp.sech):
            return 1 / even
        return odd / even if isinstance(expression, sp.tan | sp.tanh) else even / odd

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Ratio:
        result = self.number(1)
        for weight, unit in _terms(exponent):
            if unit == 1 and base is not sp.E and weight.is_Integer:
                result *= self.element(base) ** int(weight)
                continue
            if _is_odd_power(base, unit, weight):
                result *= self._odd_power(base, weight)
                continue
            if abs(weight) > limits.EXPONENT and unit.free_symbols:  # as in exp(9000 a), which is one generator
                weight, unit, self._opaque = sp.sign(weight), unit * abs(weight), True
            if base is sp.E and unit is sp.I:
                weight, unit = self._as_multiple(weight)
            divisions = math.lcm(self._divisions[base, unit], weight.q)
            if abs(weight * divisions) > 4 * limits.EXPONENT:
                raise ExpansionError(f"the exponent of {base**exponent} is past the limit of {limits.EXPONENT:,}")
            if (base, unit / divisions) not in self._units:
                self._opaque |= divisions != self._divisions[base, unit] and not unit.is_number
                self._units[base, unit / divisions] = self._unit(base, unit, divisions)
            result *= self._units[base, unit / divisions] ** int(weight * divisions)
        return result

    def _as_multiple(self, angle: sp.Rational) -> tuple[sp.Rational, sp.Expr]:
        """Write i × a numerical angle as a small whole multiple of an exponent, which is a new one if need be."""
        for measure in (self._radian, *self._other_angles):
            if measure and (angle / measure).is_Integer and abs(angle / measure) <= _MULTIPLES:
                return angle / measure, sp.I * measure
        self._opaque |= bool(self._radian or self._other_angles)
        self._other_angles.append(abs(angle))
        return sp.sign(angle), sp.I * abs(angle)

    def _odd_power(self, base: sp.Expr, exponent: sp.Rational) -> Ratio:
        """K^0.333 is algebraic, but of degree 1,000. It counts as independent of K, and K^0.666 as its square."""
        self._opaque, first = True, self._odd_powers.setdefault(base, exponent)
        counts = sorted(range(-limits.ORDER, limits.ORDER + 1), key=abs)
        count = next((n for n in counts if (exponent - n * first).is_Integer), None)
        if count is None:
            return self.generator(base**exponent)
        return self.generator(base**first) ** count * self.element(base) ** int(exponent - count * first)

    def _unit(self, base: sp.Expr, unit: sp.Expr, divisions: int) -> Ratio:
        """Return base^(unit/divisions) as an element."""
        power = base ** (unit / divisions)
        if base is not sp.E and unit == 1:
            return self._root(power, self.element(base), divisions)
        if base is sp.E and not power.has(sp.exp) and power is not sp.E:
            return self.element(power)  # as exp(log a) or exp(iπ)
        if base is not sp.E or (angle := unit.as_coefficient(sp.I)) is None:
            self._opaque |= base is not sp.E or unit.has(sp.log)
            return self.generator(power)
        if isinstance(angle, sp.asin | sp.acos | sp.atan) and divisions > 1:
            return self._root(power, self._unit(base, unit, 1), divisions)
        cosine, sine = sp.cos(angle / divisions), sp.sin(angle / divisions)
        if angle == sp.pi and _RADICAL_DIVISIONS % divisions:
            return self._root_of_unity(divisions, choose=True)
        if not isinstance(sine, sp.sin):
            return self.element(cosine + sp.I * sine)
        s = self.generator(sine)
        return self.adjoin(cosine, [s * s - 1, self.number(0), self.number(1)], choose=False) + self.element(sp.I) * s

    def _root_of_unity(self, divisions: int, *, choose: bool) -> Ratio:
        """exp(iπ/divisions), by its cyclotomic polynomial."""
        root = sp.exp(sp.I * sp.pi / divisions)
        if divisions > limits.ALGEBRAIC_DEGREE:
            raise ExpansionError(f"with {root}, the roots are past the limit of degree {limits.ALGEBRAIC_DEGREE}")
        polynomial = fmpz_poly.cyclotomic(2 * divisions)
        return self.adjoin(root, [self.number(coefficient) for coefficient in polynomial.coeffs()], choose=choose)

    def _root(self, root: sp.Expr, radicand: Ratio, degree: int) -> Ratio:
        if not radicand:
            return radicand
        numeric = self.is_algebraic_number(radicand)
        coefficients = [-radicand, *[self.number(0)] * (degree - 1), self.number(1)]
        before = len(self.generators)
        value = self.adjoin(root, coefficients, choose=numeric or self.choose_branches)
        if len(self.generators) == before and not numeric:
            self.branches[root] = value
        return value


def _is_odd_power(base: sp.Expr, unit: sp.Expr, weight: sp.Rational) -> bool:
    return base is not sp.E and unit == 1 and weight.q > limits.DENOMINATOR


def _as_power(node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return the base and the exponent of a power. For sin a and its kin, they are those of exp(ia)."""
    if isinstance(node, _CIRCULAR):
        return sp.E, sp.I * node.args[0]
    return (sp.E, node.args[0]) if isinstance(node, _HYPERBOLIC) else node.as_base_exp()


def _terms(exponent: sp.Expr) -> Iterator[tuple[sp.Rational, sp.Expr]]:
    """An exponent as a sum of rational multiples."""
    for term in sp.Add.make_args(sp.expand_mul(exponent)):
        yield term.as_coeff_Mul(rational=True)
