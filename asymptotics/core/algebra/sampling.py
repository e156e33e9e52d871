"""The one way of choosing sample values for symbols.

A value is drawn from a stream that is seeded by numbers alone. Which value a symbol gets depends on its place in the
expressions, so a result cannot change when symbols are renamed or declared in another order.
"""

import random
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress

import sympy as sp

from ..kinds import Floats, Precise
from .functions import Smooth
from .numeric import context, evaluate
from .ranking import ranked

# The scales of the first points of a trial. Later ones repeat them with other seeds.
_SCALES = ((1,), (1,), (0.1, 1, 5), (0.02, 0.3, 3), (30,), (30,), (1, 3), (0.05, 1, 1, 5, 300))
_MODERATE = 300  # a weight is of order one between this and its inverse
_DECADES = 30  # over which a parameter is moved


def stream(*seeds: int) -> random.Random:
    """Return a source of random numbers that depends on these whole numbers alone."""
    return random.Random(" ".join(f"{seed:d}" for seed in seeds))


class Positions:
    """Numbers the symbols of the expressions `of` by their rank, and any others in the order in which they are met."""

    def __init__(self, of: Iterable[sp.Basic] = ()) -> None:
        self._unranked = list(of)
        self._known: dict[Hashable, int] = {}

    def __getitem__(self, key: Hashable) -> int:
        if self._unranked:
            for symbol in ranked(self._unranked):
                self._known[symbol] = len(self._known)
        self._unranked = []
        return self._known.setdefault(key, len(self._known))

    def in_order(self, symbols: Iterable[sp.Expr]) -> list[sp.Expr]:
        """Sort the symbols by their positions."""
        return sorted(sorted(symbols, key=sp.default_sort_key), key=self.__getitem__)


class Point:
    """Seeded values for symbols, unknowns and unspecified functions, at which to evaluate expressions.

    Sizes lie between 0.2 and 0.9 times one of the `scales`, with one of the `signs` unless they are positive.
    Whatever is put into `values` takes the place of a seeded value.
    """

    def __init__(
        self,
        seed: int = 0,
        *,
        positions: Positions | None = None,
        signs: Sequence[int] = (1,),
        scales: Sequence[float] = (1,),
        bits: int = 400,
    ) -> None:
        self.seed, self.signs, self.scales = seed, signs, scales
        self.positions = positions or Positions()
        self.ctx = context(bits)
        self.tolerance = self.ctx.ldexp(1, -bits // 2)
        self.values: dict[sp.Expr, Precise] = {}

    def __call__(self, expression: sp.Expr) -> Precise:
        return evaluate(expression, self.values, self.ctx, self.draw)

    def with_bits(self, bits: int) -> "Point":
        """Return the same values at another precision."""
        point = Point(self.seed, positions=self.positions, signs=self.signs, scales=self.scales, bits=bits)
        point.values = {symbol: point.ctx.mpf(value) for symbol, value in self.values.items()}
        return point

    def draw(self, node: sp.Expr) -> Precise:
        """Return the seeded value of a symbol, an unknown or an unspecified function."""
        key: Hashable = node
        if isinstance(node, Smooth):  # by the arguments' values, so that F(a(b + 1)) is F(ab + a)
            key = node.func, *(self.ctx.nstr(self.ctx.chop(self(argument), 1e-40), 12) for argument in node.args)
        generator = stream(self.seed, self.positions[key])
        size = generator.uniform(0.2, 0.9) * generator.choice(self.scales)
        return self.ctx.mpf(size if node.is_positive else size * generator.choice(self.signs))


def trial_points(
    count: int, positions: Positions | None = None, *, signed: bool, seed: int = 0, bits: int = 400
) -> list[Point]:
    """Return points of several sizes, the tamest first.

    If they are `signed`, a symbol that is not declared positive takes both signs.
    """
    positions = positions or Positions()
    points = []
    for k in range(count):
        scales = _SCALES[k % len(_SCALES)]
        # The first points with one scale have one sign too, as a question about a sum needs.
        one_sign = k < len(_SCALES) and len(scales) == 1
        signs = (1,) if not signed else ((-1) ** k,) if one_sign else (1, -1)
        points.append(Point(1000 * seed + k, positions=positions, signs=signs, scales=scales, bits=bits))
    return points


def sample_table(positive: Sequence[bool], count: int) -> Floats:
    """Return many points as rows of floats, over six decades, and with both signs where a column may have them."""
    import numpy as np

    generator = np.random.default_rng(0)
    widths = generator.choice([0.5, 1.5, 3], size=(count, 1))
    signs = np.where(positive, 1, generator.choice([1, -1], size=(count, len(positive))))
    return signs * 10 ** (widths * generator.uniform(-1, 1, size=(count, len(positive))))


def typical_points(
    positive: Sequence[sp.Expr], weights: Sequence[sp.Expr], positions: Positions, seed: int = 0
) -> Iterator[Point]:
    """Yield trial points that have been moved until the `weights` are of order one, and these others `positive`.

    A point for which that fails is dropped.
    """
    positive = list(dict.fromkeys(map(sp.S, positive)))
    targets = list(dict.fromkeys([*map(sp.S, weights), *positive]))
    points = [
        *trial_points(8, positions, signed=False, seed=2 * seed),
        *trial_points(8, positions, signed=True, seed=2 * seed + 1),
    ]
    # With every parameter near 1, finite chains come soonest to their limit.
    for symbol in positions.in_order(sp.Tuple(*targets).free_symbols):
        points[0].values[symbol] = points[0](symbol) + 0.5
    for point in points:
        for _ in range(3):
            for target in sorted(targets, key=lambda target: _value(target, point) or 0):
                if not _is_typical(_value(target, point), positive=target in positive):
                    _move(point, target, positive=target in positive)
        values = {target: _value(target, point) for target in targets}
        if None not in values.values() and all((values[target] or 0) > 0 for target in positive):
            yield point


def _value(weight: sp.Expr, point: Point) -> Precise | None:
    with suppress(ZeroDivisionError, OverflowError):
        value = point(weight)
        return None if abs(value.imag) > point.tolerance * abs(value) else value.real
    return None


def _is_typical(value: Precise | None, *, positive: bool) -> bool:
    if value is None or (positive and value <= 0):
        return False
    return bool(not value or 1 / _MODERATE < abs(value) < _MODERATE)


def _move(point: Point, weight: sp.Expr, *, positive: bool) -> None:
    """Change one of the weight's parameters, by as few decades as possible, so that the weight is of order one."""
    for symbol in point.positions.in_order(weight.free_symbols):
        start = point(symbol)
        target = stream(point.seed, point.positions[symbol], 1).uniform(0.4, 1.6)

        def at(value: Precise, symbol: sp.Symbol = symbol) -> Precise | None:
            point.values[symbol] = value
            return _value(weight, point)

        for low, high in _steps(start, both_signs=not symbol.is_positive):
            first, second = at(low), at(high)
            if _is_typical(second, positive=positive):
                return
            if first is None or second is None or (first < target) == (second < target):
                continue
            for _ in range(200):  # it passes through the target, in a range that may be narrow
                middle = (low + high) / 2
                value = at(middle)
                if _is_typical(value, positive=positive):
                    return
                if value is not None and (value < target) == (first < target):
                    low = middle
                else:
                    high = middle
        point.values[symbol] = start


def _steps(start: Precise, *, both_signs: bool) -> Iterator[tuple[Precise, Precise]]:
    for sign in (1, -1) if both_signs else (1,):
        for k in range(2 * _DECADES):
            for ratio in (3.1, 1 / 3.1):
                yield sign * start * ratio**k, sign * start * ratio ** (k + 1)
