"""Whether some plane wave grows.

Growth is claimed only with a proof: a disc that holds a root and lies outside the stable region, or a negative
polynomial of Schur and Cohn. Its absence is proved by those polynomials where they are rational and short enough,
and otherwise rests on a search.
"""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ...errors import ExpansionError
from ..algebra import work
from ..algebra.field import Field
from ..algebra.numeric import context, evaluate
from ..algebra.sampling import stream
from ..kinds import Floats
from .schur_cohn import Conditions
from .spectrum import Root, Spectrum
from .symbol import WaveSymbol

_POINTS = 4000  # of the grid over the zone
_WORK = 4e7  # points × the cube of the number of roots, past which the grid is coarser
_NOISE = 1e-12
_CANDIDATES = 4  # the points of the grid that are looked at in balls, and as many at random
_DIGITS = 30  # of the rational that stands for an irrational coefficient
_LONGEST = 1_200  # bits of a coefficient, past which the exact test may take minutes to isolate its roots

Wavenumber = tuple[float, ...]


@dataclass(frozen=True)
class Growth:
    """`rate` is the largest |g| − 1 or Re λ that was found, which was at the `wavenumber`.

    If a wave `grows`, that is always `proved`.
    """

    grows: bool
    proved: bool
    wavenumber: Wavenumber
    rate: float


def find_growth(symbol: WaveSymbol, *, one_of_many: bool = False) -> Growth:
    """Test a symbol that has no parameter left.

    If it is `one_of_many` samples, the grid is coarser, and in several dimensions the exact test is left out.
    """
    spectrum = Spectrum(symbol)
    points = np.clip(_WORK / (spectrum.size * spectrum.degree + 1) ** 3, _POINTS / 10, _POINTS)
    candidates = _search(spectrum, points / 20 if one_of_many else points, thorough=not one_of_many)
    place, root = _fastest(spectrum, candidates)
    if root.grows:
        return Growth(grows=True, proved=True, wavenumber=place, rate=root.growth)
    suspects, exact = ([], False) if one_of_many and len(symbol.axes) > 1 else _violations(symbol)
    if exact and not suspects:
        return Growth(grows=False, proved=True, wavenumber=place, rate=min(root.growth, 0.0))
    if not exact and not one_of_many:  # growth that is too slow for floats to show
        generator = stream(0)
        suspects += [tuple(generator.uniform(-3, 3) for _ in symbol.axes) for _ in range(_CANDIDATES)]
    # The mirror image of a wave usually grows as well, and the one that runs forward is the one to name.
    suspects = sorted({*suspects, *(tuple(-k for k in suspect) for suspect in suspects)}, reverse=True)
    other_place, other = _fastest(spectrum, suspects) if suspects else (place, root)
    if other.grows or exact:
        return Growth(grows=True, proved=True, wavenumber=other_place, rate=max(other.growth, 0.0))
    return Growth(grows=False, proved=False, wavenumber=place, rate=root.growth)


def _search(spectrum: Spectrum, most: float, *, thorough: bool) -> list[Wavenumber]:
    """Return the wavenumbers at which floats show the fastest growth, the most likely first."""
    axes = spectrum.symbol.axes
    if not axes:
        return [()]
    count = 2 * max(1, round(most ** (1 / len(axes)) / 2)) + 1
    line = np.linspace(-1, 1, count)
    lines = [np.pi * axis.divisions * line if axis.periodic else np.sinh(8 * line) for axis in axes]
    grid = np.array(list(itertools.product(*lines)))

    def largest(points: Floats) -> Floats:
        return spectrum.growth(spectrum.roots(points)).max(axis=1)

    growths = largest(grid)
    equals = grid[growths >= growths.max() - _NOISE * (1 + abs(growths.max()))]
    longest = min(equals, key=lambda point: (round(float(np.abs(point).sum()), 9), -point.sum()))
    best, width = longest, 2 * np.pi / count
    moves = np.array(list(itertools.product((0, -1, 1), repeat=len(axes))))
    edges = np.array([line[-1] for line in lines])
    while thorough and width > 1e-9:
        nearby = np.clip(best + width * moves, -edges, edges)
        best, width = nearby[np.argmax(largest(nearby))], width / 1.5
    # Rounding at a repeated root can outdo the true maximum, so the runners-up are kept.
    corners = np.array([[0] * len(axes), [np.pi * axis.periodic for axis in axes]])
    others = [*corners, *grid[np.argsort(-growths)[:_CANDIDATES]]] if thorough else []
    return list(dict.fromkeys(tuple(map(float, point)) for point in (longest, best, *others)))


def _fastest(spectrum: Spectrum, candidates: Sequence[Wavenumber]) -> tuple[Wavenumber, Root]:
    """Return the first of the candidates with the fastest root."""
    found = [(place, root) for place in candidates if (root := spectrum.fastest_root(place))]
    growing = [(place, root) for place, root in found if root.grows]
    fastest = max((root.growth for _, root in growing or found), default=0.0)
    least = fastest if math.isinf(fastest) else fastest - _NOISE * abs(fastest)
    return next((pair for pair in growing or found if pair[1].growth >= least), (candidates[0], Root(0.0, False)))


def _violations(symbol: WaveSymbol) -> tuple[list[Wavenumber], bool]:
    """Return a wavenumber in each region that fails the test of Schur and Cohn, and whether that test was exact.

    It is not if rationals had to stand for irrational coefficients. The wavenumbers are then only suspects.
    """
    with suppress(ExpansionError), work.separately():
        irrational = _irrational_parts(sp.Tuple(*(factor for factor, _ in symbol.factors)))
        conditions = Conditions(symbol, Field(), {number: _rational_near(number) for number in irrational})
        if any(weight.height_bits() > _LONGEST for p in conditions.polynomials for weight in p.coeffs()):
            return [], False
        points = itertools.islice(conditions.violations({}), 8 if irrational else 1)
        return [conditions.wavenumbers(point) for point in points], not irrational
    return [], False


def _irrational_parts(expression: sp.Basic) -> set[sp.Expr]:
    if expression.is_Rational or expression is sp.I:
        return set()
    if expression.is_number and not (expression.is_Add or expression.is_Mul):
        return {expression}
    return set().union(*map(_irrational_parts, expression.args))


def _rational_near(number: sp.Expr) -> sp.Expr:
    ctx = context(400)
    value = ctx.mpc(evaluate(number, {}, ctx))
    return sp.Rational(ctx.nstr(value.real, _DIGITS)) + sp.I * sp.Rational(ctx.nstr(value.imag, _DIGITS))
