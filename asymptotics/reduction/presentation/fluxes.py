"""A term of the first or second order as a divergence, with fluxes such as ρ ∂(j/ρ) and ∂(j³/ρ²).

It is for coefficients that are sums of products of powers of the states. Each such product m is then treated alone.
A flux along a is m·Σ c_k ∂_b(log u_k), and the vector c can be read off the term. The general method, which
integrates by parts, is in `core/algebra/divergence.py`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.functions import is_jet, jet, split_jet
from ...core.algebra.polynomials import Polynomial, accumulate
from ...core.algebra.rational import Ratio
from ..problem.jets import Jet, Jets, scaled

Powers = tuple[int, ...]
"""The power of each state in a product."""
Vector = list[Ratio]
Piece = tuple[Ratio, sp.Expr]
"""A constant, and what it multiplies."""


@dataclass(frozen=True)
class Divergence:
    """The sum of each flux's derivative along its coordinate, and a `source` with no derivative."""

    fluxes: Mapping[sp.Symbol, list[Piece]]
    source: Polynomial


class Fluxes:
    """Finds the fluxes of a term. `functions` are the states as SymPy has them."""

    def __init__(self, jets: Jets, functions: Mapping[str, sp.Expr], coordinates: list[sp.Symbol]) -> None:
        self.jets, self.field, self.coordinates = jets, jets.field, coordinates
        self.names = list(jets.states)
        self.functions = [functions[name] for name in self.names]
        self.zero = self.field.number(0)

    def of(self, term: Polynomial) -> Divergence | None:
        """Write a term as a divergence, or return None if it is not of this kind.

        The result is checked by differentiating it.
        """
        if (classes := self._classes(term)) is None:
            return None
        denominators = {k for powers, _ in classes for k, n in enumerate(powers) if n < 0}
        fluxes: dict[sp.Symbol, list[Piece]] = defaultdict(list)
        source = dict(term)
        for (powers, axes), weights in classes.items():
            for outer, pieces, polynomial in self._fluxes(powers, axes, weights, denominators):
                fluxes[self.coordinates[outer]] += pieces
                accumulate(source, scaled(self.jets.derivative(polynomial, outer), -1))
        return Divergence(fluxes, source) if set(source) <= {0} else None

    def _classes(self, term: Polynomial) -> dict[tuple[Powers, tuple[int, ...]], dict[tuple[Jet, ...], Ratio]] | None:
        """Return the constant in front of each set of jets, by the product of states and the derivatives' axes."""
        classes: dict[tuple[Powers, tuple[int, ...]], dict[tuple[Jet, ...], Ratio]] = defaultdict(dict)
        for monomial, value in term.items():
            factors = [meaning for meaning, power in self.jets.factors(monomial) for _ in range(power)]
            jets = sorted((f for f in factors if isinstance(f, Jet) and f.name in self.names), key=lambda f: f.counts)
            axes = tuple(sorted(k for each in jets for k, count in enumerate(each.counts) for _ in range(count)))
            if len(jets) < len(factors) or len(axes) > 2 or (parts := self._by_powers(value)) is None:
                return None
            if axes:
                jet_names = [each.name for each in jets]
                for powers, constant in parts.items():
                    total = tuple(n + jet_names.count(name) for name, n in zip(self.names, powers, strict=True))
                    classes[total, axes][tuple(reversed(jets))] = constant
        return classes

    def _by_powers(self, value: Ratio) -> dict[Powers, Ratio] | None:
        """Split a coefficient into constants times powers of the states, or return None if it has no such form."""
        field = self.field
        parts: dict[Powers, Ratio] = {(): value}
        for state in self.jets.states.values():
            bottom = field.polynomial(value.parts()[1])
            lowest = max(0, len(field.in_powers_of(bottom, state)) - 1)
            if field.derivative(bottom / field.element(state) ** lowest, state):
                return None
            shifted = {powers: part * field.element(state) ** lowest for powers, part in parts.items()}
            parts = {
                (*powers, n - lowest): weight
                for powers, part in shifted.items()
                for n, weight in enumerate(field.in_powers_of(part, state))
                if weight
            }
        return None if any(map(self.jets.varies, parts.values())) else parts

    def _fluxes(
        self, powers: Powers, axes: tuple[int, ...], weights: Mapping[tuple[Jet, ...], Ratio], denominators: set[int]
    ) -> Iterator[tuple[int, list[Piece], Polynomial]]:
        """Yield the axis of each flux of one class, its pieces, and the flux as a polynomial."""
        highest = [weights.get((self._jet(name, *axes),), self.zero) for name in self.names]
        pivot = next((k for k, n in enumerate(powers) if n), None)
        if len(axes) == 1:
            if pivot is not None:
                constant = highest[pivot] / powers[pivot]
                yield axes[0], [(constant, self._product(powers))], {0: constant * self._element(powers)}
            return
        a, b = axes
        choices = [(highest, [self.zero] * len(highest))]  # each has a vector c for the flux along a, and one along b
        if a != b and pivot is not None:
            mixed = [weights.get((self._jet(self.names[pivot], a), self._jet(n, b)), self.zero) for n in self.names]
            mixed[pivot] += highest[pivot]
            choices = list(_gauges([value / powers[pivot] for value in mixed], highest, powers, pivot))

        def pieces(pair: tuple[Vector, Vector]) -> list[list[Piece]]:
            return [self._pieces(c, powers, inner, denominators) for c, inner in zip(pair, (b, a), strict=True)]

        # Where both parts are gradients, the even split gives a symmetric stress.
        even = all(_multiple(c, powers) is not None for c in choices[0])
        best = choices[0] if even else min(choices, key=lambda pair: sum(map(len, pieces(pair))))
        front = self._element(powers)
        for outer, inner, c, own in zip((a, b), (b, a), best, pieces(best), strict=True):
            flux = {}
            for name, value in zip(self.names, c, strict=True):
                if value:
                    slope = self.jets.generator(self._jet(name, inner))
                    flux[slope] = value * front / self.field.element(self.jets.states[name])
            yield outer, own, flux

    def _pieces(self, c: Vector, powers: Powers, axis: int, denominators: set[int]) -> list[Piece]:
        """Write m·Σ c_k ∂(log u_k) as a multiple of ∂m, as one of the gradient of a ratio, or term by term."""
        x, product, used = self.coordinates[axis], self._product(powers), [k for k, value in enumerate(c) if value]
        if used and (multiple := _multiple(c, powers)) is not None:
            return [(multiple, derivative_of(product, x))]
        below = [k for k in used if k in denominators]
        if len(used) == 2 and len(below) == 1 and not c[used[0]] + c[used[1]]:
            (above,) = set(used) - set(below)
            ratio = self.functions[above] / self.functions[below[0]]
            return [(c[above], product / ratio * derivative_of(ratio, x))]
        return [(c[k], product / self.functions[k] * derivative_of(self.functions[k], x)) for k in used]

    def _jet(self, name: str, *axes: int) -> Jet:
        return Jet(name, tuple(axes.count(k) for k in range(len(self.coordinates))))

    def _product(self, powers: Powers) -> sp.Expr:
        return sp.Mul(*map(pow, self.functions, powers))

    def _element(self, powers: Powers) -> Ratio:
        states = map(self.field.element, self.jets.states.values())
        return math.prod(map(pow, states, powers), start=self.jets.one)


def derivative_of(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the derivative of an expression, left unevaluated."""
    if is_jet(expression):
        unknown, counts = split_jet(expression)
        return jet(unknown, counts | {x: counts[x] + 1})
    return sp.Derivative(expression, x)


def _gauges(first: Vector, total: Vector, powers: Powers, pivot: int) -> Iterator[tuple[Vector, Vector]]:
    """Yield ways to split a term between two fluxes, with the even split first.

    They differ by a curl, which moves a multiple of the powers from one flux to the other.
    """
    shifts = [(total[pivot] / 2 - first[pivot]) / powers[pivot]]
    shifts += [target / n for c, s, n in zip(first, total, powers, strict=True) if n for target in (-c, s - c)]
    for shift in shifts:
        moved = [c + shift * n for c, n in zip(first, powers, strict=True)]
        yield moved, [s - c for s, c in zip(total, moved, strict=True)]


def _multiple(c: Vector, powers: Powers) -> Ratio | None:
    """Return the factor by which a vector is a multiple of the powers, or None if it is no multiple."""
    ratio = next((value / n for value, n in zip(c, powers, strict=True) if n), None)
    return None if ratio is None or any(value - ratio * n for value, n in zip(c, powers, strict=True)) else ratio
