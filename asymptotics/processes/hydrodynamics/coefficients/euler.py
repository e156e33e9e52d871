"""The Euler equations ∂u/∂t + ∂j(u)/∂x = 0, where j is the mean current in the measure with the densities u."""

from functools import cached_property

import sympy as sp

from ..stationary.measure import Measure


class Euler:
    """All are averages in the measure's coordinates. A derivative by a chemical potential is a cumulant."""

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        # For each axis, the mean current of each density.
        self.fluxes = [[measure.mean(current) for current in currents] for currents in measure.bulk.currents]

    @property
    def has_drift(self) -> bool:
        """Whether some current has a mean that depends on the state."""
        return any(flux.has(*self.measure.coordinates, sp.Indexed) for fluxes in self.fluxes for flux in fluxes)

    @cached_property
    def response(self) -> sp.Matrix:
        """The derivatives of a chain's fluxes by the chemical potentials. This is Aχ, for A = ∂j/∂u."""
        return self.measure.slopes(self.fluxes[0])

    @cached_property
    def second_response(self) -> list[sp.Matrix]:
        """For each flux, its second derivatives by the chemical potentials."""
        return [self.measure.slopes(row) for row in self.response.tolist()]

    @cached_property
    def third_cumulants(self) -> list[sp.Matrix]:
        """For each density, its second derivatives by the chemical potentials."""
        return [self.measure.slopes(row) for row in self.measure.susceptibility.tolist()]
