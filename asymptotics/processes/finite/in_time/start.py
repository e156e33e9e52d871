"""The covariance with which a finite chain starts."""

import itertools
from collections import defaultdict

import numpy as np

from ....core.kinds import Floats, Given, Integers
from ....errors import InputError
from ...linear_rules import Products, Weight
from ..moments.chain import FiniteChain


def as_array(name: str, given: Given) -> Floats:
    """Return what the user gave as an array of finite floats."""
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite real numbers")
    return array.astype(float)


def require_covariance(matrix: Floats, size: int) -> None:
    """Raise unless a matrix is symmetric and positive, and has this size."""
    if matrix.shape != (size, size):
        raise InputError(f"an initial covariance has a row and a column for each variable on each site, so {size}")
    scale = np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > 1e-12 * scale or np.linalg.eigvalsh(matrix)[0] < -1e-12 * size * scale:
        raise InputError("the initial covariance is not symmetric and positive")


def local_equilibrium(
    chain: FiniteChain, density: Products, temperatures: Floats, energy_per_variable: float
) -> Floats:
    """Return the covariance in which each site's energy has its own temperature.

    With H the matrix of the energy and G its inverse, that is G (Σ T_n H_n) G. It is linear in the temperatures, so it
    takes in a pulse on a cold chain, and for one temperature it is Gibbs's.
    """
    if (temperatures < 0).any():
        raise InputError("an initial temperature cannot be negative")
    quiet = np.setdiff1d(np.arange(chain.size), [*chain.kicks.indices[0], *chain.noise_rows])

    def dissipation(energy: Floats) -> float:
        """The variables that get no noise must keep the energy, which tells a wall from a free end."""
        product = energy @ chain.mean
        return float(np.abs((product + product.T)[quiet]).max(initial=0) / (np.abs(product).max() or 1))

    uniform = np.ones(chain.sites)
    free = min(
        itertools.product((False, True), repeat=2), key=lambda ends: dissipation(_energy(chain, density, uniform, ends))
    )
    energy = _energy(chain, density, uniform, free)
    if dissipation(energy) > 1e-10:
        raise InputError("the ends are neither walls nor free, so their energy is not known. Give a covariance.")
    inverse = np.linalg.pinv(energy, rcond=1e-12, hermitian=True)
    return np.asarray(energy_per_variable * inverse @ _energy(chain, density, temperatures, free) @ inverse)


def _energy(chain: FiniteChain, density: Products, weights: Floats, free: tuple[bool, ...]) -> Floats:
    """Return the matrix of Σ weight × density. Beyond a wall a variable is zero, and beyond a free end it repeats."""
    matrix = np.zeros((chain.size, chain.size))
    reach = max(abs(offset) for places in density for _, offset in places)
    anchors = np.arange(-reach, chain.sites + reach)
    coefficients = {places: _on_sites(coefficient, anchors) for places, coefficient in density.items()}
    on_site = _on_site(coefficients)
    for (count, anchor), places in itertools.product(enumerate(anchors), density):
        sites, coefficient = np.array([anchor + offset for _, offset in places]), coefficients[places][count]
        if (sites.min() < 0 and not free[0]) or (sites.max() >= chain.sites and not free[1]):
            continue
        if places[0][1] == places[1][1] == 0 and not 0 <= anchor < chain.sites:
            # Springs to a repeated site hold no energy, but that site's kinetic energy and pinning must be left out.
            coefficient -= on_site[places[0][0], places[1][0]][count]
        variables = [chain.rules.variables.index(name) for name, _ in places]
        row, column = np.clip(sites, 0, chain.sites - 1) * chain.count + variables
        matrix[row, column] += weights[np.clip(anchor, 0, chain.sites - 1)] * coefficient / 2
    return matrix + matrix.T


def _on_sites(coefficient: Weight, anchors: Integers) -> Floats:
    """Beyond the ends a coefficient need have no value, and is then not needed."""
    return coefficient.where_defined(anchors + 1) if callable(coefficient) else np.full(len(anchors), coefficient)


def _on_site(density: Products) -> dict[tuple[str, str], Weight]:
    """Return the weight of each pair of variables in the energy of a uniform state, to which springs add nothing."""
    totals: dict[tuple[str, str], Weight] = defaultdict(float)
    for ((first, _), (second, _)), weight in density.items():
        totals[first, second] += weight
    return totals
