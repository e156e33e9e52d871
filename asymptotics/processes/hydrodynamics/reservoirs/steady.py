"""The steady state between the two ends of a chain, by the method that suits its bulk."""

from dataclasses import replace
from functools import cached_property

import sympy as sp

from ....core.kinds import Floats
from ....errors import ExpansionError
from ..coefficients.gradient import averaged_rates
from ..stationary.state import State
from ..theory import Theory
from .additivity import Cumulants, SampledStates, cumulants_between
from .ends import End
from .extremal import Phase, chosen_phase, possible_phases, selected
from .shares import average_at

_TRIALS = 40


class SteadyProblem:
    """`left` and `right` are the ends, each of which holds a state."""

    def __init__(self, theory: Theory) -> None:
        self.theory, self.is_driven = theory, theory.euler.has_drift
        left, right = theory.ends
        if "Robin" in (left.kind, right.kind):
            raise ExpansionError("a reservoir is slow, so the steady state depends on the length of the chain")
        if "Dirichlet" not in (left.kind, right.kind):
            raise ExpansionError("neither end holds a density, so the steady state depends on the initial one")
        slow = theory.slow
        if any(rules.jumps or rules.noise or rules.drift for rules in (slow.reactions, slow.bias)):
            raise ExpansionError("it is derived only for a bulk with no weak bias and no reactions")
        # An end that holds nothing lets the other fill the chain.
        self.left: End = left if left.kind == "Dirichlet" else replace(right, side="left")
        self.right: End = right if right.kind == "Dirichlet" else replace(left, side="right")
        self.is_closed = "no flux" in (left.kind, right.kind)

    @cached_property
    def typical(self) -> State:
        """Any state, with typical values for the parameters, at which both ends hold densities that can occur."""
        for seed in range(_TRIALS if self.theory.rules.parameters else 1):
            state = self.theory.general_at(seed=seed) if seed else self.theory.general
            if all(0 <= state.point(share).real <= 1 for share in (*self.left.shares, *self.right.shares)):
                return state
        raise ExpansionError("no values of the parameters were found at which both ends hold a density that can occur")

    @cached_property
    def currents(self) -> list[sp.Expr]:
        """N times the current of each density of a gradient process, which is the drop in the mean of its h."""
        theory, potentials = self.theory, self.theory.diffusion.potentials
        if potentials is None:
            raise ExpansionError("with several densities, it is derived only for a gradient process")
        currents = []
        for (h,) in potentials[0]:
            mean = theory.measure.mean(h)
            left, right = (
                average_at(theory.measure, mean, end.shares, digits=theory.digits) for end in (self.left, self.right)
            )
            currents.append(theory.general.tidy(left - right))
        return currents

    def require_one_density(self) -> None:
        """Raise if there are several."""
        if len(self.theory.bulk.densities) > 1:
            raise ExpansionError("with several densities, only the currents of a gradient process are derived")

    @cached_property
    def cumulants(self) -> Cumulants:
        """Those of the number that has crossed a diffusive chain."""
        return self._cumulants(typical=False)

    @cached_property
    def typical_cumulants(self) -> Cumulants:
        """The same, with typical values for any parameters that have to be numbers."""
        return self._cumulants(typical=True) if self.theory.rules.parameters else self.cumulants

    def _cumulants(self, *, typical: bool) -> Cumulants:
        self.require_one_density()
        if self.is_driven:
            raise ExpansionError("with a drift, only the mean of the current is derived")
        if self.is_closed:
            raise ExpansionError("one end is closed, so nothing crosses the chain")
        general = self.typical if typical else self.theory.general
        return cumulants_between(self.theory.diffusion, self.left, self.right, general, typical=typical)

    @cached_property
    def sampled(self) -> SampledStates:
        """The states between the ends of a diffusive chain, with typical values for any parameters."""
        self.require_one_density()
        return SampledStates(self.theory.diffusion, self.left, self.right, self.typical.point)

    @cached_property
    def phases(self) -> list[Phase]:
        """The states that can fill the bulk of a driven chain."""
        self.require_one_density()
        return possible_phases(self.theory.euler, self.left, self.right, self.theory.general)

    @cached_property
    def phase(self) -> Phase:
        """The one of them that does."""
        self.require_one_density()
        if not self.is_driven:
            raise ExpansionError("the currents have no mean, so there are no phases")
        return chosen_phase(self.theory.euler, self.left, self.right, self.theory.general)

    @property
    def typical_diffusion(self) -> float:
        """The order of magnitude of D, which sets the time that a chain takes to relax."""
        if self.is_driven:
            typical, measure = self.typical.numbers, self.theory.measure
            return float(typical(averaged_rates(measure)[0] / measure.susceptibility[0]))
        states = self.sampled
        return float((states.most * states.slopes).sum() / (states.susceptibilities * states.slopes).sum())

    def profile(self, places: Floats, *, typical: bool = False) -> Floats:
        """Return the density at these places. That needs values for the parameters, unless `typical` ones will do."""
        general = self.theory.general
        if not self.is_driven:
            if not typical:
                rates = [jump.rate for jump in self.theory.bulk.generator.jumps]
                general.require_values([*rates, *self.left.shares, *self.right.shares], "the densities of a profile")
            if self.left.shares == self.right.shares:
                return 0 * places + float(self.typical.point(self.left.densities[0]).real)
            return self.sampled.profile(places)
        phase = selected(self.phases, self.typical) if typical else self.phase
        if phase.name == "coexistence":
            raise ExpansionError("two densities coexist, and the shock between them has no fixed place")
        return 0 * places + float(self.typical.point(phase.density).real)
