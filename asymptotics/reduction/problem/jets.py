"""Polynomials in the amplitudes and their derivatives in space, and their own derivatives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, reduce

import sympy as sp

from ...core.algebra import work
from ...core.algebra.coefficients import FieldRing
from ...core.algebra.polynomials import Polynomial, accumulate
from ...core.algebra.rational import Ratio
from ...core.algebra.truncated import Order
from ...core.kinds import Precise
from .harmonics import Harmonic, Harmonics


@dataclass(frozen=True)
class Jet:
    """An amplitude, differentiated so often along each coordinate."""

    name: str
    counts: tuple[int, ...]


@dataclass(frozen=True)
class Operator:
    """The symbol |k|^power along one coordinate, times i·sign k if it is `odd`, times ln|k| if `logarithmic`."""

    axis: int
    power: Fraction
    odd: bool = False
    logarithmic: bool = False


@dataclass(frozen=True)
class Nonlocal:
    """An operator with a power from 0 up to 1, on a monomial times a function of the states."""

    operator: Operator
    monomial: int
    weight: sp.Expr


@dataclass(frozen=True)
class Coordinate:
    """A slow coordinate, where it stands in a coefficient. The slow time has no axis."""

    axis: int | None


@dataclass(frozen=True)
class SlowTime:
    """e^weight times the time, where it stands in a coefficient."""

    symbol: sp.Symbol
    weight: Order


Meaning = Jet | Nonlocal
Partials = dict[Meaning | Coordinate, Polynomial]


class Jets:
    """The polynomials in the amplitudes and their derivatives.

    Each generator of the `ring` has a `Meaning`, and the harmonic of a monomial is the sum of its factors'.

    `states` are the amplitudes of order 0 on which the linearisation depends. They may stand inside any function,
    so they are symbols in the coefficients, and only their derivatives are generators. So are the `coordinates` on
    which the model's coefficients depend, with the `slow_time` among them. `drives` are named like amplitudes,
    and each is the constant 1.
    """

    def __init__(self, harmonics: Harmonics, dimensions: int) -> None:
        self.harmonics, self.field, self.dimensions = harmonics, harmonics.field, dimensions
        self.ring = FieldRing(self.field)
        self.one = self.field.number(1)
        self.carriers: dict[str, Harmonic] = {}
        self.states: dict[str, sp.Symbol] = {}
        self.coordinates: dict[int | None, sp.Symbol] = {}
        self.slow_time: SlowTime | None = None
        self.drives: dict[str, Harmonic] = {}
        self.meanings: list[Meaning] = []
        self._monomials: dict[Meaning, int] = {}
        self.harmonic = cache(self._harmonic)
        self.factors = cache(self._factors)
        self._merged = cache(self._with_one_drive)
        self._slope = cache(self._generator_slope)

    def amplitude(self, name: str) -> Polynomial:
        """Return an amplitude itself, as a polynomial."""
        if name in self.states:
            return {0: self.field.element(self.states[name])}
        return {self.generator(self.plain(name)): self.one}

    def plain(self, name: str) -> Jet:
        """The jet with no derivative."""
        return Jet(name, (0,) * self.dimensions)

    def probe(self, harmonic: Harmonic) -> str:
        """The name of a spare amplitude of this harmonic, with which to read off a linear response."""
        name = f"probe {id(harmonic)}"
        self.carriers[name] = harmonic
        return name

    def drive_name(self, harmonic: Harmonic) -> str:
        """Return the name of the drive with this carrier."""
        name = next((name for name, known in self.drives.items() if known is harmonic), f"drive {len(self.drives)}")
        self.carriers[name] = self.drives[name] = harmonic
        return name

    def drive(self, harmonic: Harmonic) -> int:
        """The monomial for a plane wave of amplitude 1."""
        return 0 if harmonic is self.harmonics.mean else self.generator(self.plain(self.drive_name(harmonic)))

    def with_drives_merged(self, polynomial: Polynomial) -> Polynomial:
        """A product of drives is the drive of the sum of their harmonics, so that equal terms look alike."""
        total: Polynomial = {}
        for monomial, value in polynomial.items():
            accumulate(total, {self._merged(monomial): value})
        return total

    def _with_one_drive(self, monomial: int) -> int:
        drives = sum(self._monomials[m] * power for m, power in self.factors(monomial) if self.is_drive(m))
        return monomial - drives + self.drive(self.harmonic(drives))

    def is_drive(self, meaning: Meaning) -> bool:
        """Return whether a generator stands for a drive."""
        return isinstance(meaning, Jet) and meaning.name in self.drives

    def generator(self, meaning: Meaning) -> int:
        """The monomial that stands for it."""
        if meaning not in self._monomials:
            self._monomials[meaning] = self.ring.generator(sp.Dummy())
            self.meanings.append(meaning)
        return self._monomials[meaning]

    def leaves(self, monomial: int) -> Iterator[Jet]:
        """Yield the amplitudes and derivatives in a monomial, each as often as it occurs, inside operators too."""
        for meaning, exponent in self.factors(monomial):
            for _ in range(exponent):
                yield from [meaning] if isinstance(meaning, Jet) else self.leaves(meaning.monomial)

    def partials(self, polynomial: Polynomial) -> Partials:
        """The derivative with respect to each generator, each state and each coordinate."""
        work.spend(5 * len(polynomial))
        partials: Partials = defaultdict(dict)
        for monomial, coefficient in polynomial.items():
            for meaning, exponent in self.factors(monomial):
                if not (self.drives and self.is_drive(meaning)):
                    partials[meaning][monomial - self._monomials[meaning]] = coefficient * exponent
            for axis, coordinate in self.coordinates.items():
                if slope := self.field.derivative(coefficient, coordinate):
                    partials[Coordinate(axis)][monomial] = slope
            for name, state in self.states.items():
                if slope := self.field.derivative(coefficient, state):
                    partials[self.plain(name)][monomial] = slope
        return partials

    def derivative(self, polynomial: Polynomial, axis: int) -> Polynomial:
        """Differentiate a polynomial along a coordinate."""
        return self.chained(self.partials(polynomial), axis)

    def chained(self, partials: Partials, axis: int) -> Polynomial:
        """Differentiate along a coordinate by the chain rule, from the partial derivatives."""
        total: Polynomial = {}
        for meaning, partial in partials.items():
            if isinstance(meaning, Coordinate):
                accumulate(total, partial if meaning.axis == axis else {})
            elif isinstance(meaning, Jet):
                step = self.generator(raised(meaning, axis))
                accumulate(total, {monomial + step: coefficient for monomial, coefficient in partial.items()})
            else:
                accumulate(total, self.ring.multiply(partial, self._slope(meaning, axis)))
        return total

    def varies(self, coefficient: Ratio) -> bool:
        """Return whether it depends on a state or on a coordinate."""
        return any(self.field.derivative(coefficient, s) for s in (*self.states.values(), *self.coordinates.values()))

    def argument(self, meaning: Nonlocal) -> Polynomial:
        """What the operator acts on."""
        return {meaning.monomial: self.field.element(meaning.weight)}

    def applied(self, operator: Operator, polynomial: Polynomial) -> Polynomial:
        """Whole powers become derivatives, since |k| = −(i sign k)(ik). That leaves one way to write each result."""
        while operator.power >= 1:
            polynomial = scaled(self.derivative(polynomial, operator.axis), 1 if operator.odd else -1)
            operator = replace(operator, power=operator.power - 1, odd=not operator.odd)
        if operator == Operator(operator.axis, Fraction(0)):
            return polynomial
        total: Polynomial = {}
        for monomial, coefficient in polynomial.items():
            drive = sum(self._monomials[m] * power for m, power in self.factors(monomial) if self.is_drive(m))
            for constant, weight in self._by_states(coefficient):
                result = self._applied_to(operator, monomial - drive, weight)
                accumulate(total, scaled({m + drive: value for m, value in result.items()}, constant))
        return total

    def _applied_to(self, operator: Operator, monomial: int, weight: sp.Expr) -> Polynomial:
        if monomial == 0 and weight == 1:
            return {}
        inner = next((m for m, _ in self.factors(monomial) if self._monomials[m] == monomial), None)
        if weight == 1 and isinstance(inner, Nonlocal) and inner.operator.axis == operator.axis:
            both = Operator(
                axis=operator.axis,
                power=operator.power + inner.operator.power,
                odd=operator.odd != inner.operator.odd,
                logarithmic=operator.logarithmic or inner.operator.logarithmic,
            )
            return scaled(self.applied(both, self.argument(inner)), -1 if operator.odd and inner.operator.odd else 1)
        return {self.generator(Nonlocal(operator, monomial, weight)): self.one}

    def _by_states(self, coefficient: Ratio) -> Iterator[tuple[Ratio, sp.Expr]]:
        """Split a coefficient into constants times functions of the states."""
        if not self.states:
            yield coefficient, sp.S.One
            return
        for term in sp.Add.make_args(sp.expand_mul(self.field.expression(coefficient))):
            constant, weight = term.as_independent(*self.states.values(), as_Add=False)
            yield self.field.element(constant), weight

    def _generator_slope(self, meaning: Nonlocal, axis: int) -> Polynomial:
        return self.applied(meaning.operator, self.derivative(self.argument(meaning), axis))

    def _factors(self, monomial: int) -> Sequence[tuple[Meaning, int]]:
        return [(self.meanings[position], exponent) for position, exponent in self.ring.exponents(monomial)]

    def _harmonic(self, monomial: int) -> Harmonic:
        carriers = (self.carriers[jet.name] for jet in self.leaves(monomial))
        return reduce(self.harmonics.sum, carriers, self.harmonics.mean)


def raised(jet: Jet, axis: int, count: int = 1) -> Jet:
    """Return an amplitude's derivative with more derivatives along a coordinate."""
    return Jet(jet.name, tuple(n + count if k == axis else n for k, n in enumerate(jet.counts)))


def scaled(polynomial: Polynomial, factor: Ratio | Precise) -> Polynomial:
    """Multiply a polynomial by a number, or by an element of the field."""
    if not factor:
        return {}
    return polynomial if factor == 1 else {monomial: value * factor for monomial, value in polynomial.items()}
