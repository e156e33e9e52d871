"""Whether some linear wave grows, as sampled over the zone and over the parameters."""

import itertools
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ...algebra.functions import Unspecified
from ...algebra.numeric import Point
from ...common.arrays import Array
from ...printing.text import to_text
from ..problem.carriers import divisions
from ..problem.problem import Problem
from .grid import multiplier

_GRID = (1, 96, 12, 6)  # points along each axis, by the dimension
_NOISE = 1e-5  # a repeated root has only a fraction of a float's digits


@dataclass(frozen=True)
class Growth:
    """`always` if it was seen at every sample of the symbols. `wavenumber` is the worst at their `values`."""

    always: bool
    wavenumber: tuple[float, ...]
    values: str
    samples: int

    def __str__(self) -> str:
        if not self.always:
            return f"no other mode grows. That depends on the symbols: one grows at {self.values} (see dispersion)"
        wavenumber = ", ".join(f"{k:.3g}" for k in self.wavenumber)
        where = f", fastest near the wavenumber {wavenumber}" if wavenumber else ""
        if self.values:
            return (
                f"another mode grows at each of {self.samples} sampled values of the symbols, such as {self.values}"
                f"{where}. At other values there may be no growth: try yours with dispersion --set."
            )
        return f"another mode grows{where} (sampled), and will swamp the amplitudes. See dispersion."


def find_growth(problem: Problem) -> Growth | None:
    """None if no sample grows."""
    slopes = [slope for row in problem.linear.slopes.values() for slope in row.values()]
    used = sp.Tuple(*(problem.field.generators[k] for slope in slopes for k in problem.field.used(*slope.parts())))
    points = [Point(seed, scales=scales, bits=64) for seed in (0, 1, 2) for scales in [(1,), (0.02, 0.3, 3)]]
    states = problem.jets.states.values()
    for large in states:  # a state of rest, such as a density with little momentum, is the likeliest to be meant
        rest = Point(bits=64)
        rest.values = {state: rest.ctx.mpf(1 if state == large else 0.01) for state in states}
        points.insert(1 if large == next(iter(states)) else len(points), rest)
    places = []
    for point in points[:1] if all(generator.is_number for generator in used) else points:
        with suppress(ZeroDivisionError, OverflowError, np.linalg.LinAlgError):
            places.append((point, _fastest(problem, point)))
        if len({place is None for _, place in places}) == 2:  # it depends on the values
            break
    for point, wavenumber in places:
        if wavenumber is not None:
            symbols = sorted(used.free_symbols | used.atoms(Unspecified), key=str)
            values = ", ".join(f"{to_text(symbol)} = {float(point(symbol).real):.3g}" for symbol in symbols)
            return Growth(all(place is not None for _, place in places), wavenumber, values, len(places))
    return None


def _fastest(problem: Problem, point: Point) -> tuple[float, ...] | None:
    lattice, time = problem.lattice, problem.lattice.time
    count = _GRID[min(len(lattice.space), 3)]
    line = np.pi * (1 - 2 * np.arange(count) / count)
    grid = np.array(list(itertools.product(line, repeat=len(lattice.space))))
    wavenumbers = {variable: grid[:, k] for k, variable in enumerate(lattice.space)}
    size = len(lattice.fields)
    matrices: dict[int, Array] = {}
    for row, name in enumerate(lattice.equations):
        for entry, slope in problem.linear.slopes["equations", name].items():
            tap = lattice.taps[entry]
            level = int(tap.shifts[time].as_coeff_Mul()[0] * divisions(lattice, time))
            matrix = matrices.setdefault(level + tap.orders[time], np.zeros((len(grid), size, size), complex))
            factor = multiplier(tap, wavenumbers, lambda number: complex(point(number)))
            matrix[:, row, lattice.fields.index(tap.field)] += complex(problem.field.value(slope, point)) * factor
    levels = range(min(matrices) if lattice.discrete else 0, max(matrices) + 1)
    roots = _eigenvalues([matrices.get(level, np.zeros((len(grid), size, size))) for level in levels])
    # If the lowest matrix is zero or nilpotent, all the roots may be zero, and their rounding is no scale.
    scale = np.abs(roots).max() if np.abs(roots).max() > 10 * _NOISE else 1.0
    growth = (np.abs(roots) - 1 if lattice.discrete else roots.real / scale).max(axis=1)
    return tuple(map(float, grid[np.argmax(growth)])) if growth.max() > _NOISE else None


def _eigenvalues(matrices: list[Array]) -> Array:
    """Of Σ matrices[j]·zʲ, by its companion form, shifted and inverted. An infinite one counts as zero."""
    count, size, _ = matrices[0].shape
    whole = size * (len(matrices) - 1)
    if not whole:
        return np.zeros((count, 1), complex)
    stiffness = np.tile(np.eye(whole, k=size, dtype=complex), (count, 1, 1))
    stiffness[:, -size:] = -np.concatenate(matrices[:-1], axis=2)
    mass = np.tile(np.eye(whole, dtype=complex), (count, 1, 1))
    mass[:, -size:, -size:] = matrices[-1]
    shift = 0.731 + 1.217j
    inverses = np.linalg.eigvals(np.linalg.solve(stiffness - shift * mass, mass))
    finite = np.abs(inverses) > 1e-6 * np.abs(inverses).max()
    return np.where(finite, shift + 1 / np.where(finite, inverses, 1), 0)
