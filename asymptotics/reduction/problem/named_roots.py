"""A frequency or a velocity that is known only by its equation."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.field import Field
from ...core.algebra.rational import Ratio, factored
from ...core.algebra.readable import readable
from ...core.algebra.roots import polynomial_roots
from ...core.algebra.sampling import Point, trial_points
from ...core.kinds import Precise
from ...core.printing.text import to_text
from ...errors import ExpansionError, InputError


@dataclass(frozen=True)
class NamedRoot:
    """The positive `symbol` for which `unknown` is a zero of the polynomial with these coefficients, the lowest first.

    The unknown is the symbol itself. For a frequency in a discrete time it is tan(symbol/2d), with d the
    `divisions` of a step, and the symbol is below π.
    """

    symbol: sp.Symbol
    coefficients: tuple[sp.Expr, ...]
    divisions: int = 0

    @property
    def unknown(self) -> sp.Expr:
        """The unknown of the polynomial: the symbol itself, or the tangent of a part of it."""
        return sp.tan(self.symbol / (2 * self.divisions)) if self.divisions else self.symbol

    @property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """The sides of the root's equation, with the part that is free of the unknown on the right."""
        if self.divisions and len(self.coefficients) == 3 and self.coefficients[1] == 0:
            return sp.cos(self.symbol / self.divisions), factored(
                (1 + self.coefficients[0]) / (1 - self.coefficients[0])
            )
        if self.divisions and len(self.coefficients) == 3 and self.coefficients[0] == 1:
            return sp.sin(self.symbol / self.divisions), -2 / self.coefficients[1]
        left = sp.Add(*(c * self.unknown**power for power, c in enumerate(self.coefficients) if power))
        return left, -self.coefficients[0]

    def values(self, point: Point) -> list[Precise]:
        """The symbol's admissible values there."""
        ctx = point.ctx
        with suppress(ZeroDivisionError, OverflowError):
            zeros = polynomial_roots([point(c) for c in self.coefficients], ctx)
            found = [z.real for z in zeros if z.real > point.tolerance and abs(z.imag) <= point.tolerance * abs(z)]
            if not self.divisions:
                return found
            return [angle for z in found if (angle := 2 * self.divisions * ctx.atan(z)) < ctx.pi]
        return []


class Roots:
    """The roots that are named so far, and the `points` in the parameters at which each has just one value."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.found: list[NamedRoot] = []
        self.points = [field.point, *trial_points(8, field.point.positions, signed=False, seed=1)]
        self._fallback = trial_points(8, field.point.positions, signed=True, seed=2)

    def adjoin(self, symbol: sp.Symbol, polynomial: Ratio, x: sp.Symbol, divisions: int = 0) -> Ratio:
        """The one positive zero in x, as an element of the field."""
        candidates = [(self._root(symbol, c, divisions), c) for c in factors(self.field, polynomial, x)]
        for points in (self.points, self._fallback):
            found = [[(pair, value) for pair in candidates for value in pair[0].values(point)] for point in points]
            if any(len(values) > 1 for values in found):
                raise BranchError(
                    f"{symbol} does not pick a branch, since there are several positive roots: "
                    f"{listed(self.field, polynomial, x, candidates[0][0].unknown)}. Give the formula of one.",
                    [2 * divisions * sp.atan(z) if divisions else z for z in formulas(self.field, polynomial, x)],
                )
            if any(found):
                break
        else:
            branches = listed(self.field, polynomial, x, candidates[0][0].unknown) if candidates else "there are none"
            raise InputError(f"{symbol} stands for a positive root, and there is none. The branches: {branches}.")
        (root, coefficients), _ = next(values[0] for values in found if values)
        kept = [
            (point, values[0][1])
            for point, values in zip(points, found, strict=True)
            if values and values[0][0][0] is root
        ]
        if kept[0][0] is not self.field.point and (self.field.branches or (points is self._fallback and self.found)):
            raise ExpansionError(f"cannot tell where {symbol} is positive. Give some parameters values with --set.")
        for point, value in kept:
            point.values[symbol] = value
        self.points, self._fallback = [point for point, _ in kept], []
        self.field.point = self.points[0]
        before = len(self.field.generators)
        element = self.field.adjoin(root.unknown, coefficients, choose=True)
        self.field.define(root.unknown, element)
        if len(self.field.generators) == before:
            root = self._root(symbol, [-element, self.field.number(1)], divisions)
        self.found.append(root)
        return element

    def _root(self, symbol: sp.Symbol, coefficients: Sequence[Ratio], divisions: int) -> NamedRoot:
        return NamedRoot(symbol, tuple(readable(self.field, c / coefficients[-1]) for c in coefficients), divisions)


def factors(field: Field, polynomial: Ratio, x: sp.Symbol) -> list[list[Ratio]]:
    """The distinct factors of its numerator that hold x, each as its coefficients."""
    found = (field.in_powers_of(field.polynomial(factor), x) for factor, _ in polynomial.parts()[0].factor()[1])
    return [coefficients for coefficients in found if len(coefficients) > 1]


def listed(field: Field, polynomial: Ratio, x: sp.Symbol, shown: sp.Expr) -> str:
    """The zeros in x, for a message."""
    parts = []
    for coefficients in factors(field, polynomial, x):
        c = [coefficient / coefficients[-1] for coefficient in coefficients]
        if len(c) == 2:
            parts.append(f"{to_text(shown)} = {to_text(readable(field, -c[0]))}")
        elif len(c) == 3 or (len(c) == 5 and not (c[1] or c[3])):
            stride = len(c) // 2
            centre, square = readable(field, -c[stride] / 2), readable(field, c[stride] ** 2 / 4 - c[0])
            start = "" if centre == 0 else f"{to_text(centre)} "
            parts.append(f"{to_text(shown**stride)} = {start}± sqrt({to_text(square)})")
        else:
            total = sp.Add(*(readable(field, value) * shown**power for power, value in enumerate(c)))
            parts.append(f"{to_text(total)} = 0")
    return "; ".join(parts)


def formulas(field: Field, polynomial: Ratio, x: sp.Symbol) -> list[sp.Expr]:
    """Return the zeros in x that square roots give, the positive ones first."""
    zeros = []
    for coefficients in factors(field, polynomial, x):
        c = [coefficient / coefficients[-1] for coefficient in coefficients]
        if len(c) == 2:
            zeros.append(readable(field, -c[0]))
        elif len(c) == 3 or (len(c) == 5 and not (c[1] or c[3])):
            stride = len(c) // 2
            centre, square = readable(field, -c[stride] / 2), readable(field, c[stride] ** 2 / 4 - c[0])
            zeros += [sp.root(centre + sign * sp.sqrt(square), stride) for sign in (1, -1)]
    return sorted(zeros, key=lambda zero: zero.could_extract_minus_sign())


class BranchError(InputError):
    """A frequency or a velocity picks no single branch. The `choices` are formulas that may."""

    def __init__(self, message: str, choices: Sequence[sp.Expr] = ()) -> None:
        super().__init__(message)
        self.choices = choices
