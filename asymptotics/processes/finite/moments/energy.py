"""A preconditioner for a chain that is not uniform, from the energies that it conserves.

The iteration is slow only for waves of the temperature. Those are known on each site from the energy, however rough
the chain is, and their rates of decay are measured by a few sweeps.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from ....core.kinds import Floats, Integers
from ...linear_rules import Products
from .chain import FiniteChain

_RATIO = 6  # between the wavenumbers that are measured


class EnergyPreconditioner:
    """An approximate inverse of the `operator` 1 − G, on arrays with a row for each site and a column for each pattern.

    `unknowns` has the place in such an array of the entry that each of the chain's kicks reads.
    """

    def __init__(
        self,
        chain: FiniteChain,
        energies: Sequence[Products],
        unknowns: Integers,
        shape: tuple[int, int],
        operator: Callable[[Floats], Floats],
    ) -> None:
        self._modes = []
        for energy in energies:
            equilibrium, heating = _in_equilibrium(chain, energy, unknowns, shape)
            gains = _gains(equilibrium, heating, operator)
            if gains is not None:
                self._modes.append((equilibrium, heating, gains))

    def __call__(self, residual: Floats) -> Floats:
        """Add the wave of the temperature that would lose the energy which a residual brings."""
        result = residual.copy()
        for equilibrium, heating, gains in self._modes:
            heat = fft.dst(np.sum(heating * residual, axis=1), norm="ortho")
            result += equilibrium * fft.idst(gains * heat, norm="ortho")[:, None]
        return result


def _in_equilibrium(
    chain: FiniteChain, energy: Products, unknowns: Integers, shape: tuple[int, int]
) -> tuple[Floats, Floats]:
    """Return the readings at unit temperature, and the energy that the noise of each unit reading brings.

    The first are exact if the energy of the variables that jump is a sum over single sites, as a kinetic energy is.
    """
    matrix, (a, b, c, d) = chain.matrix_of(energy), chain.kicks.indices
    heating = np.bincount(unknowns, chain.kicks.weights * matrix[a, b], shape[0] * shape[1]).astype(float)
    variables = np.arange(chain.size).reshape(chain.sites, chain.count)
    rows, columns = np.broadcast_arrays(variables[:, :, None], variables[:, None, :])
    on_site = matrix[rows.ravel(), columns.ravel()].reshape(rows.shape)
    inverse = np.linalg.pinv(on_site, hermitian=True)
    equilibrium = np.zeros(len(heating))
    is_on_site = c // chain.count == d // chain.count
    equilibrium[unknowns] = is_on_site * inverse[c // chain.count, c % chain.count, d % chain.count]
    return equilibrium.reshape(shape), heating.reshape(shape)


def _gains(equilibrium: Floats, heating: Floats, operator: Callable[[Floats], Floats]) -> Floats | None:
    """Return the temperature that a unit of heat keeps up in each sine wave, beyond what the identity gives.

    It is None if some wave loses no energy.
    """
    sites = len(equilibrium)
    numbers = np.unique(np.geomspace(1, sites, 2 + int(np.log(sites) / np.log(_RATIO))).round())
    losses = []
    for number in numbers:
        wave = np.sin(np.pi * number * (np.arange(sites) + 0.5) / sites)[:, None]
        losses.append(np.sum(wave * heating * operator(wave * equilibrium)) / np.sum(wave**2))
    if not min(losses) > 0:
        return None
    every = np.exp(np.interp(np.log(np.arange(1, sites + 1)), np.log(numbers), np.log(losses)))
    return 1 / every - 1 / every.max()
