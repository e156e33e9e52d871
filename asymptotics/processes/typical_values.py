"""Values of the parameters at which to decide a question numerically: rates positive, and weights of order one."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy as sp

from ..algebra.numeric import Point
from ..common.arrays import Precise

_MODERATE = 300  # a weight is of order one between this and its inverse
_DECADES = 30  # over which a parameter is moved


def typical_points(rates: Sequence[sp.Expr], weights: Sequence[sp.Expr], seed: int = 0) -> Iterator[Point]:
    """Seeded points, the tamest first. Each is moved until the `rates` are positive, or else is dropped."""
    rates, weights = (list(dict.fromkeys(map(sp.S, group))) for group in (rates, weights))
    points = [Point(seed + k, scales=scales) for scales in [(1,), (0.1, 1, 5)] for k in range(4)]
    points += [Point(seed + k, signs=(1, -1), scales=(1, 3)) for k in range(4, 12)]
    # With every parameter near 1, finite chains come soonest to their limit.
    for symbol in sp.Tuple(*rates, *weights).free_symbols:
        points[0].values[symbol] = points[0](symbol) + 0.5
    for point in points:
        for _ in range(3):
            for weight in (*weights, *rates):
                if not _is_typical(_value(weight, point), positive=weight in rates):
                    _move(point, weight, positive=weight in rates)
        values = [_value(weight, point) for weight in (*rates, *weights)]
        if None not in values and all(value and value > 0 for value in values[: len(rates)]):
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
    target = random.Random(f"{point.seed} {weight}").uniform(0.4, 1.6)
    for symbol in sorted(weight.free_symbols, key=str):
        start = point(symbol)

        def at(value: Precise, symbol: sp.Symbol = symbol) -> Precise | None:
            point.values[symbol] = value
            return _value(weight, point)

        for low, high in _steps(start, both_signs=not symbol.is_positive):
            first, second = at(low), at(high)
            if _is_typical(second, positive=positive):
                return
            if first is not None and second is not None and (first < target) != (second < target):
                for _ in range(200):  # it passes through the target, in a range that may be narrow
                    if _is_typical(value := at(middle := (low + high) / 2), positive=positive):
                        return
                    low, high = (
                        (middle, high) if value is not None and (value < target) == (first < target) else (low, middle)
                    )
        point.values[symbol] = start


def _steps(start: Precise, *, both_signs: bool) -> Iterator[tuple[Precise, Precise]]:
    for sign in (1, -1) if both_signs else (1,):
        for k in range(2 * _DECADES):
            for ratio in (3.1, 1 / 3.1):
                yield sign * start * ratio**k, sign * start * ratio ** (k + 1)
