"""Functions of space and time as truncated series in two Fourier modes and in time, with numbers as coefficients."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache, reduce

import sympy as sp
from flint import acb

from ...core.algebra import work
from ...core.algebra.functions import Unspecified, differentiate
from ...core.algebra.sampling import Point
from ...core.algebra.signs import with_signum

Index = tuple[int, int, int]
"""The powers of the two modes and of the time."""
Function = dict[Index, acb]

ORIGIN = (0, 0, 0)
_BASE = 256
_SLOT = sp.Dummy("s")


class Modes:
    """Products are cut at the `degree` in the two modes together, and at the `duration` in time.

    An identity between functions holds coefficient by coefficient, so cutting costs no accuracy.
    """

    def __init__(self, point: Point, degree: int, duration: int) -> None:
        self.point, self.degree, self.duration = point, degree, duration
        self.indices = [(a, b, 0) for a, b in itertools.product(range(degree + 1), repeat=2) if a + b <= degree]
        self.number = cache(lambda expression: acb(point.ctx.mpc(point(expression))))

    def product(self, left: Function, right: Function) -> Function:
        """Return the product of two functions."""
        work.spend(len(left) * len(right) // 2)
        result: Function = {}
        for (a, b, t), x in left.items():
            room, time_left = self.degree - a - b, self.duration - t
            for (c, d, s), y in right.items():
                if c + d <= room and s <= time_left:
                    index = (a + c, b + d, t + s)
                    result[index] = result[index] + x * y if index in result else x * y
        return result

    def evaluator(
        self, leaf: Callable[[sp.Expr], Function | None], varying: tuple[type | sp.Symbol, ...]
    ) -> Callable[[sp.Expr], Function]:
        """Return what turns an expression into a function.

        Whatever holds nothing of the `varying` kinds is a number.
        """

        @cache
        def value(node: sp.Expr) -> Function:
            if not node.has(*varying):
                return {ORIGIN: self.number(node)}
            if (known := leaf(node)) is not None:
                return known
            if node.is_Add:
                return total(*map(value, node.args))
            if node.is_Mul:
                constant, rest = node.as_independent(*varying, as_Add=False)
                if constant != 1:
                    return times(value(rest), self.number(constant))
                return self.product(value(sp.Mul(*node.args[:-1])), value(node.args[-1]))
            if node.is_Pow and node.exp.is_Integer and node.exp > 0:
                return reduce(self.product, [value(node.base)] * int(node.exp))
            if node.is_Pow and node.exp.has(*varying):
                return self._composed(sp.exp(_SLOT), value(node.exp * sp.log(node.base)))
            return self._composed(node.func(_SLOT, *node.args[1:]), value(node.args[0]))

        return value

    def _composed(self, function: sp.Expr, inner: Function) -> Function:
        start = self.point.ctx.mpc(inner.get(ORIGIN, acb(0)).mid())
        self.point.values[_SLOT] = start.real if not start.imag else start
        rest = {index: x for index, x in inner.items() if index != ORIGIN}
        parts, power = [], {ORIGIN: acb(1)}
        for count in itertools.count():
            if not power:
                break
            slope = acb(self.point.ctx.mpc(self.point(function)))
            parts.append(times(power, slope / math.factorial(count)))
            function, power = differentiate(function, _SLOT), self.product(power, rest)
        return total(*parts)


class Powers(Modes):
    """Taylor series in the distances from a point, for coefficients that depend on the slow coordinates.

    An index holds the exponents of the distances as the digits of one number, then their sum, then the power of time.
    """

    def __init__(self, point: Point, degree: int, duration: int, coordinates: Sequence[sp.Symbol]) -> None:
        super().__init__(point, degree, duration)
        self._places = {x: _BASE**k for k, x in enumerate(coordinates)}
        exponents = (e for e in itertools.product(range(degree + 1), repeat=len(coordinates)) if sum(e) <= degree)
        self.indices = [(sum(n * _BASE**k for k, n in enumerate(e)), sum(e), 0) for e in exponents]

    def product(self, left: Function, right: Function) -> Function:
        work.spend(len(left) * len(right) // 4)
        result: Function = {}
        for (a, b, t), x in left.items():
            for (c, d, s), y in right.items():
                if b + d <= self.degree and t + s <= self.duration:
                    index = (a + c, b + d, t + s)
                    result[index] = result[index] + x * y if index in result else x * y
        return result

    def coordinate(self, x: sp.Symbol) -> Function:
        """Return a coordinate as a function: its value at the point, plus the distance from it."""
        return {ORIGIN: self.number(x), (self._places[x], 1, 0): acb(1)}

    def derivative(self, function: Function, x: sp.Symbol) -> Function:
        """It is right to one degree less."""
        terms = ((index, self._exponent(index, x), value) for index, value in function.items())
        return {(a - self._places[x], b - 1, t): value * n for (a, b, t), n, value in terms if n}

    def at(self, function: Function, distances: Mapping[sp.Symbol, acb]) -> acb:
        """The value at these distances, of a function that does not depend on the time."""
        powers = (
            (v, [distances[x] ** n for x in distances if (n := self._exponent(i, x))]) for i, v in function.items()
        )
        return sum((math.prod(factors, start=value) for value, factors in powers), acb(0))

    def _exponent(self, index: Index, x: sp.Symbol) -> int:
        return index[0] // self._places[x] % _BASE


def total(*functions: Mapping[Index, acb]) -> Function:
    """Return the sum of these functions."""
    result: Function = {}
    for function in functions:
        for index, x in function.items():
            result[index] = result[index] + x if index in result else x
    return result


def times(function: Function, factor: acb) -> Function:
    """The product with a number."""
    return {index: x * factor for index, x in function.items()}


@lru_cache(maxsize=1024)
def concrete(expression: sp.Expr) -> sp.Expr:
    """Put a sum of exponentials in the place of each unspecified function."""

    def formula(node: Unspecified) -> sp.Expr:
        terms = []
        for k in range(3):
            # These are new symbols, so a sample point gives them their values.
            weight, *rates = (sp.Symbol(f"{node.label} {k} {j}", positive=True) for j in range(1 + len(node.args)))
            weight *= sp.Mul(*(rate**order for rate, order in zip(rates, node.orders, strict=True)))
            terms.append(weight * sp.exp(sp.Add(*(rate * a for rate, a in zip(rates, node.args, strict=True)))))
        return sp.Add(*terms)

    return with_signum(expression).replace(lambda node: isinstance(node, Unspecified), formula)


def log_size(numbers: Iterable[acb]) -> float:
    """log₂ of the largest."""
    sizes = [abs(x).mid() for x in numbers]
    if not all(size.is_finite() for size in sizes):
        raise ZeroDivisionError
    mantissa, exponent = max(sizes).man_exp()
    return math.log2(int(mantissa)) + int(exponent) if mantissa else -math.inf
