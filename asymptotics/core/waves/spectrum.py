"""The roots of a symbol as numbers: in floats for many wavenumbers at once, and in balls for one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb

from ..algebra.arrays import evaluate_on_arrays
from ..algebra.balls import enclose
from ..algebra.numeric import context, evaluate
from ..kinds import Complexes, Floats, Precise
from ..numerics.ball_precision import ball_precision
from .symbol import WaveSymbol

_SHIFT = 0.731 + 1.217j  # no root is likely to be this
_INFINITE = 1e11  # a root of this size stands for one that a singular leading matrix has lost
_HUGE = 1e6  # an amplification past which the roots are scaled, as rates always are
_STEPS = 40  # of the secant method, which needs about ten


@dataclass(frozen=True)
class Root:
    """`growth` is |g| − 1 or Re λ, to a float's digits. `grows` says that it is proved to be positive."""

    growth: float
    grows: bool


@dataclass(frozen=True)
class _Term:
    """number × wave × root^power, in one entry of the matrix. `wave` is a function of the wavenumbers."""

    row: int
    column: int
    power: int
    number: sp.Expr
    wave: sp.Expr


class Spectrum:
    """The roots of a symbol with no parameter left.

    They are eigenvalues of the matrix, so no determinant is expanded.
    """

    def __init__(self, symbol: WaveSymbol) -> None:
        self.symbol, self.size = symbol, symbol.entries.rows
        self._terms = _terms(symbol)
        self.degree = max(term.power for term in self._terms)
        self.unit, self._floats = self._balanced()
        rationals = sp.Tuple(*(term.number for term in self._terms)).atoms(sp.Rational)
        self._bits = 400 + min(4000, 8 * max(abs(r.p * r.q).bit_length() for r in rationals | {sp.S.One}))

    def roots(self, wavenumbers: Floats) -> Complexes:
        """Return a row of roots for each row of wavenumbers. A root that is infinite or undefined is NaN.

        They are multiples of `unit`, a typical size, which need not fit a float.
        """
        values = {axis.wavenumber: wavenumbers[:, k] for k, axis in enumerate(self.symbol.axes)}
        matrices = np.zeros((self.degree + 1, len(wavenumbers), self.size, self.size), complex)
        with np.errstate(all="ignore"):
            waves = {wave: evaluate_on_arrays(wave, values) for wave in {term.wave for term in self._terms}}
            for term, number in zip(self._terms, self._floats, strict=True):
                matrices[term.power, :, term.row, term.column] += number * waves[term.wave]
            return _eigenvalues(matrices)

    def growth(self, roots: Complexes) -> Floats:
        """Return |g| − 1 or Re λ in that unit, which is positive for a wave that grows, and −∞ for NaN."""
        growth = np.abs(roots) - float(1 / self.unit) if self.symbol.discrete else roots.real
        return np.where(np.isnan(growth), -np.inf, growth)

    def fastest_root(self, wavenumber: Sequence[float]) -> Root | None:
        """Refine the roots that may be the fastest at this wavenumber, and return the fastest, if there is a root.

        Floats give a root of multiplicity m only the m-th part of their digits, so they are never the last word.
        """
        starts = self.roots(np.array([wavenumber], float))[0]
        growths = self.growth(starts)
        if not np.isfinite(growths).any():
            return None
        margin = 0.05 * max(1.0, float(np.nanmax(np.abs(starts))))
        with ball_precision(self._bits):
            matrices = self._enclosed(wavenumber)
            found: list[tuple[acb, Root]] = []
            for start in starts[growths > growths.max() - margin]:
                found += self._refined(matrices, acb(start) * acb(self.unit), [place for place, _ in found])
        return max((root for _, root in found), key=lambda root: (root.grows, root.growth), default=None)

    def _refined(self, matrices: list[acb_mat], start: acb, known: list[acb]) -> list[tuple[acb, Root]]:
        """Apply the secant method to p/p′, for the determinant p. Its zeros are simple even where p's are not.

        The `known` roots are divided out, so that each root of a cluster is found. A polynomial of degree n has a root
        within n|p/p′| of any point, and that disc is the proof of growth. The list has the root, if one was reached.
        """
        size = (abs(start) + arb(self.unit)).mid()
        enough = size * arb(2) ** (-self._bits // 4)
        places = [(start + size * acb(3e-9, 1e-9)).mid()]
        steps: list[acb] = []
        found = []
        for _ in range(_STEPS):
            slope = _logarithmic_derivative(matrices, places[-1])
            if not slope.is_finite() or slope.rel_accuracy_bits() < 10:  # it is so near a root that the balls overlap
                if not steps or not abs(places[-1] - places[-2]) > enough:
                    break
                places[-1] = (places[-1] + (places[-2] - places[-1]) * arb(2) ** -40).mid()
                continue
            radius = (self.size * self.degree / abs(slope)).upper()
            growth = abs(places[-1]) - 1 if self.symbol.discrete else places[-1].real
            found = [(places[-1], Root(float(growth) if abs(growth) > radius else 0.0, grows=bool(growth > radius)))]
            if radius < enough or radius < abs(growth) * 1e-16:
                break
            step = 1 / (slope - sum((1 / (places[-1] - root) for root in known), acb(0)))
            secant = (step - steps[-1]) / (places[-1] - places[-2]) if steps else acb(1)
            steps.append(step)
            places.append((places[-1] - step / secant).mid())
        return found

    def _enclosed(self, wavenumber: Sequence[float]) -> list[acb_mat]:
        values = {axis.wavenumber: acb(float(k)) for axis, k in zip(self.symbol.axes, wavenumber, strict=True)}
        for part in {part for term in self._terms for part in (term.number, term.wave)}:
            values[part] = enclose(part, values)
        matrices = [acb_mat(self.size, self.size) for _ in range(self.degree + 1)]
        for term in self._terms:
            matrices[term.power][term.row, term.column] += values[term.number] * values[term.wave]
        return matrices

    def _balanced(self) -> tuple[Precise, list[complex]]:
        """Return the unit of the root, and the terms' numbers as floats, of which the largest in each row is near 1."""
        ctx = context(80)
        known = {number: evaluate(number, {}, context(800)) for number in {term.number for term in self._terms}}
        numbers = [ctx.mpc(known[term.number]) for term in self._terms]
        sizes: dict[int, dict[int, Precise]] = defaultdict(dict)  # by row and power
        for term, number in zip(self._terms, numbers, strict=True):
            sizes[term.row][term.power] = max(abs(number), sizes[term.row].get(term.power, 0))
        rates = []
        for row in sizes.values():
            if min(row) < max(row) and row[min(row)] and row[max(row)]:
                rates.append(ctx.root(ctx.mpf(row[min(row)]) / row[max(row)], max(row) - min(row)))
        scale = ctx.root(ctx.fprod(rates), len(rates)) if rates else ctx.one
        if self.symbol.discrete and scale < _HUGE:  # the unit circle is what matters
            scale = ctx.one
        largest = {k: max(size * scale**power for power, size in row.items()) or 1 for k, row in sizes.items()}
        pairs = zip(self._terms, numbers, strict=True)
        return scale, [complex(number * scale**term.power / largest[term.row]) for term, number in pairs]


def _terms(symbol: WaveSymbol) -> list[_Term]:
    """Split the entries into terms. In a discrete time each row is moved to start at the power 0."""
    waves = [axis.wavenumber for axis in symbol.axes] + [axis.phase for axis in symbol.axes]
    terms = []
    for row in range(symbol.entries.rows):
        numbers: dict[tuple[int, int, sp.Expr], sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for column, entry in enumerate(symbol.entries.row(row)):
            if entry != 0:
                for term in sp.Add.make_args(entry):
                    rest, power = term.as_coeff_exponent(symbol.root)
                    number, wave = rest.as_independent(*waves, as_Add=False) if waves else (rest, sp.S.One)
                    numbers[column, int(power), symbol.in_waves(wave)] += number
        lowest = min((power for _, power, _ in numbers), default=0) if symbol.discrete else 0
        terms += [_Term(row, column, power - lowest, number, wave) for (column, power, wave), number in numbers.items()]
    return terms


def _logarithmic_derivative(matrices: list[acb_mat], place: acb) -> acb:
    """Return p′/p = tr(M⁻¹M′), for the determinant p of M = Σ matrices[j] placeʲ."""
    value, slope = matrices[-1], matrices[-1] * 0
    for matrix in reversed(matrices[:-1]):
        slope = slope * place + value
        value = value * place + matrix
    return value.solve(slope, nonstop=True).trace()


def _eigenvalues(matrices: Complexes) -> Complexes:
    """Return those of Σ matrices[j] zʲ, by its companion form, shifted and inverted."""
    levels, count, size, _ = matrices.shape
    whole = size * (levels - 1)
    if not whole:
        return np.full((count, 1), math.nan, complex)
    stiffness = np.tile(np.eye(whole, k=size, dtype=complex), (count, 1, 1))
    stiffness[:, -size:] = -np.concatenate(list(matrices[:-1]), axis=2)
    mass = np.tile(np.eye(whole, dtype=complex), (count, 1, 1))
    mass[:, -size:, -size:] = matrices[-1]
    shifted = stiffness - _SHIFT * mass
    regular = np.isfinite(np.linalg.slogdet(shifted).logabsdet)
    resolvent = np.linalg.solve(shifted[regular], mass[regular])
    inverses = np.zeros((count, whole), complex)
    inverses[regular] = np.linalg.eigvals(np.where(np.isfinite(resolvent), resolvent, 0))
    return np.where(np.abs(inverses) > 1 / _INFINITE, _SHIFT + 1 / inverses, math.nan)
