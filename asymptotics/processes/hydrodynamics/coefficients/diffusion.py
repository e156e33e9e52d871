"""What is known of the diffusion matrix D: a formula for a gradient process, and otherwise bounds."""

from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp

from ....errors import ExpansionError
from ..stationary.finite import FiniteMeasure
from ..stationary.matrices import adjugate_and_determinant
from ..stationary.measure import Measure
from ..stationary.state import State
from .euler import Euler
from .gradient import averaged_rates, gradient_mobility, gradient_potentials

if TYPE_CHECKING:
    from .bounds import VariationalProblem


class Diffusion:
    """The matrices are Dχ, which is half the mobility, in the measure's coordinates.

    `potentials` are the functions h of which the currents are differences, or None if there are none.
    """

    def __init__(self, euler: Euler) -> None:
        if euler.has_drift:
            raise ExpansionError(
                "the currents have a mean, so the Euler equations lead, and the modes say how a profile spreads"
            )
        self.measure: Measure = euler.measure
        self.potentials = gradient_potentials(self.measure.bulk)
        if not (self.is_gradient or self.measure.is_reversible):
            raise ExpansionError(
                "the current is no gradient, so there is no formula, and the bounds need detailed balance, which "
                "these rules do not obey"
            )

    @property
    def is_gradient(self) -> bool:
        """Whether every current is a difference h − (h shifted)."""
        return self.potentials is not None

    @property
    def is_enclosed(self) -> bool:
        """Whether there is a lower bound as well as an upper one."""
        return isinstance(self.measure, FiniteMeasure) and len(self.measure.bulk.indices) == 1

    @cached_property
    def exact(self) -> sp.Matrix:
        """The value for a gradient process. This raises for any other."""
        if self.potentials is None:
            raise ExpansionError("the current is no gradient, so D has no formula, and only bounds")
        return gradient_mobility(self.measure, self.potentials)

    @cached_property
    def averaged(self) -> sp.Matrix:
        """The upper bound with no trial function."""
        return averaged_rates(self.measure)

    @cached_property
    def problem(self) -> "VariationalProblem":
        """What gives the bounds in numbers."""
        from .bounds import VariationalProblem  # SciPy is needed only here

        return VariationalProblem(self._finite_and_reversible())

    def first_correction(self, typical: State) -> tuple[int, sp.Matrix]:
        """Return the shortest window of a chain on which a trial function helps, and the upper bound that it gives."""
        from .correction import first_correction

        if self.is_gradient:
            raise ExpansionError("the current is a gradient, so the average of the rates needs no correction")
        if len(self.measure.bulk.indices) > 1:
            raise ExpansionError("it is derived for a chain")
        return first_correction(self._finite_and_reversible(), typical.numbers)

    def _finite_and_reversible(self) -> FiniteMeasure:
        if not isinstance(self.measure, FiniteMeasure):
            raise ExpansionError(
                "trial functions need finitely many states on a site, so the average of the rates is the only bound"
            )
        if not self.measure.is_reversible:
            raise ExpansionError("the bounds need detailed balance, which these rules do not obey")
        return self.measure


def diffusion_in(state: State, half_mobility: sp.Matrix) -> sp.Matrix:
    """Return D in a state, from Dχ."""
    susceptibility = state.matrix(state.measure.susceptibility)
    adjugate, determinant = adjugate_and_determinant(susceptibility)
    axes = half_mobility.rows // susceptibility.rows
    product = state.matrix(half_mobility) * sp.diag(*[adjugate] * axes)
    return product.applyfunc(lambda entry: state.tidy(entry / determinant))
