"""The roots of the symbol as numbers, and the wavenumber at which a wave grows fastest."""

import itertools

import numpy as np
import sympy as sp
from flint import acb

from ..algebra.arrays import evaluate_on_arrays
from ..algebra.numeric import companion_matrix, context, evaluate
from ..common.arrays import Array
from ..common.flint_precision import ball_precision
from .symbol import Symbol, coefficients_in

_POINTS = 4000  # of the grid over the zone
_WORK = 4e7  # points × the cube of the degree, past which the grid is coarser
_NOISE = 1e-12


class Spectrum:
    """For a symbol with no parameter left."""

    def __init__(self, symbol: Symbol) -> None:
        self.symbol = symbol
        self.factors = [
            [symbol.in_waves(c) for c in coefficients_in(factor, symbol.root)] for factor, _ in symbol.factors
        ]

    def roots(self, wavenumbers: Array) -> Array:
        """A row of roots for each row of wavenumbers. They are NaN where the leading coefficient vanishes."""
        values = {axis.wavenumber: wavenumbers[:, k] for k, axis in enumerate(self.symbol.axes)}
        columns = []
        for coefficients in self.factors:
            table = np.stack(
                [np.broadcast_to(evaluate_on_arrays(c, values), len(wavenumbers)) for c in coefficients], 1
            )
            degree = len(coefficients) - 1
            companion = np.tile(np.eye(degree, k=-1, dtype=complex), (len(wavenumbers), 1, 1))
            with np.errstate(all="ignore"):
                companion[:, :, -1] = -table[:, :-1] / table[:, -1:]
            regular = np.isfinite(companion).all(axis=(1, 2))
            roots = np.linalg.eigvals(np.where(regular[:, None, None], companion, 0))
            columns.append(np.where(regular[:, None], roots, complex(np.nan, np.nan)))
        return np.concatenate(columns, axis=1)

    def growth(self, roots: Array) -> Array:
        """|g| − 1, or Re λ: positive for a wave that grows."""
        return abs(roots) - 1 if self.symbol.lattice.discrete else roots.real

    def worst(self, suspects: list[tuple[float, ...]]) -> tuple[tuple[float, ...], float]:
        """The wavenumbers of the largest growth on a grid and among the `suspects`, refined, and that growth."""
        axes = self.symbol.axes
        most = int(np.clip(_WORK / sum(len(factor) ** 3 for factor in self.factors), _POINTS / 10, _POINTS))
        count = 2 * max(1, round(most ** (1 / max(1, len(axes))) / 2)) + 1
        lines = [np.linspace(-1, 1, count) for _ in axes]
        lines = [np.pi * a.divisions * x if a.periodic else np.sinh(8 * x) for a, x in zip(axes, lines, strict=True)]
        points = np.array([*itertools.product(*lines), *suspects]).reshape(-1 if axes else 1, len(axes))
        best = on_grid = self._best(points)
        width = 2 * np.pi / count
        moves = np.array(list(itertools.product((0, -1, 1), repeat=len(axes))))
        edges = np.array([np.abs(line).max() for line in lines])
        while axes and width > 1e-9:
            nearby = np.clip(best + width * moves, -edges, edges)
            best, width = nearby[np.argmax(self._largest(nearby))], width / 1.5
        # Near a repeated root, floats show growth where there is none. So the last word goes to more digits.
        candidates = [on_grid, best, *(np.array(suspect) for suspect in suspects)]
        growths = [self._precise_growth(candidate) for candidate in candidates]
        first = next(k for k, growth in enumerate(growths) if growth >= max(growths) - _NOISE * abs(max(growths)))
        return tuple(map(float, candidates[first])), growths[first]

    def _largest(self, points: Array) -> Array:
        return np.nan_to_num(self.growth(self.roots(points)), nan=-1e300).max(axis=1)

    def _best(self, points: Array) -> Array:
        """Among equals, the longest wave that runs forward."""
        growths = self._largest(points)
        equals = points[growths >= growths.max() - _NOISE * (1 + abs(growths.max()))]
        return min(equals, key=lambda point: (round(float(np.abs(point).sum()), 9), -point.sum()))

    def _precise_growth(self, point: Array) -> float:
        ctx = context(600)
        values = {axis.wavenumber: ctx.mpf(float(k)) for axis, k in zip(self.symbol.axes, point, strict=True)}
        growths = []
        for coefficients in self.factors:
            *lower, top = (evaluate(sp.S(coefficient), values, ctx) for coefficient in coefficients)
            if not top:  # the waves nearby decide
                nearby = {k: value + ctx.mpf(1e-30) / (1 + n) for n, (k, value) in enumerate(values.items())}
                *lower, top = (evaluate(sp.S(coefficient), nearby, ctx) for coefficient in coefficients)
            with ball_precision(ctx.prec):
                companion = companion_matrix([acb(ctx.mpc(coefficient / top)) for coefficient in lower])
                roots = [ctx.mpc(root.mid()) for root in companion.eig(algorithm="approx")]
            growths += [float(ctx.chop(self.growth(root), 1e-18)) for root in roots]
        return max(growths)
