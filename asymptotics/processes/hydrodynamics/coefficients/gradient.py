"""The gradient test, and the average of the rates.

A matrix here has a row and a column for each axis and each density, with the densities of the first axis first.
"""

import itertools
from collections.abc import Sequence

import sympy as sp

from ...conservation import as_difference
from ...events import changes, displacement, slopes_along
from ..stationary.bulk import Bulk
from ..stationary.measure import Measure

Potentials = list[list[Sequence[sp.Expr]]]
"""For each axis and each density, the local functions h, one for each axis, whose differences add up to the current."""


def gradient_potentials(bulk: Bulk) -> Potentials | None:
    """Write every current as a sum of differences h[n] − h[n+1], or return None if one is no such gradient."""
    potentials: Potentials = []
    for currents in bulk.currents:
        splits = [as_difference(bulk.generator, current) for current in currents]
        if any(split.source.has(sp.Indexed) for split in splits):
            return None
        potentials.append([split.currents for split in splits])
    return potentials


def gradient_mobility(measure: Measure, potentials: Potentials) -> sp.Matrix:
    """Return Dχ of a gradient process, which is the derivative of ⟨h⟩ by the chemical potentials.

    Only the part that is symmetric in the two axes enters the equation, so that is taken.
    """
    axes = range(len(potentials))
    blocks = []
    for first in axes:
        row = []
        for second in axes:
            pairs = zip(potentials[first], potentials[second], strict=True)
            row.append(measure.slopes([measure.mean((one[second] + other[first]) / 2) for one, other in pairs]))
        blocks.append(row)
    return sp.Matrix(sp.BlockMatrix(blocks))


def averaged_rates(measure: Measure) -> sp.Matrix:
    """Return half the mean square of what the jumps and the noises carry in unit time.

    It is Dχ if nothing is correlated in time, as for a gradient, and an upper bound on it for any reversible process.
    """
    bulk, generator = measure.bulk, measure.bulk.generator
    labels = list(itertools.product(range(len(bulk.indices)), bulk.densities.values()))
    squares = sp.zeros(len(labels))
    for jump in generator.jumps:
        carried = sp.Matrix([displacement(changes(jump, density, bulk.indices), axis) for axis, density in labels])
        products = (carried * carried.T).applyfunc(lambda entry, jump=jump: generator.averaged_over(jump, entry))
        squares += jump.rate * products / 2
    for noise in generator.noise:
        carried = sp.Matrix(
            [displacement(slopes_along(noise.along, density, bulk.indices), axis) for axis, density in labels]
        )
        squares += noise.strength * carried * carried.T
    return squares.applyfunc(measure.mean)
