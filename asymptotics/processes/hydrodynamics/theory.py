"""All that follows from the stationary measure, each part worked out when it is first asked for."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp

from ...core.algebra import work
from ...core.algebra.functions import Mean, Unspecified
from ...core.algebra.readable import size
from ...errors import ExpansionError
from ...language.keys import ModelError
from ...language.rules import Rules
from .coefficients.diffusion import Diffusion, diffusion_in
from .coefficients.euler import Euler
from .coefficients.factorised import mean_field_coefficients
from .coefficients.gradient import gradient_potentials
from .coefficients.modes import Mode, classified, require_no_hidden_densities
from .coefficients.normal_modes import normal_modes
from .coefficients.slow import SlowRules, field_of
from .equation import Coefficients, Frame
from .equilibrium import KEY, Equilibrium
from .reservoirs.ends import End, end_of_chain
from .stationary.bulk import Bulk
from .stationary.finding import stationary_measure
from .stationary.finite import FiniteMeasure
from .stationary.measure import Measure, NoEquilibriumError
from .stationary.state import Specification, State

if TYPE_CHECKING:
    from .coefficients.bounds import Bounds

_LONGEST_WRITTEN_OUT = 40  # nodes of a coefficient, past which an equation calls it by its name


class Theory:
    """The hydrodynamics of these rules. Numbers are for the state `equilibrium`, to these `digits`."""

    def __init__(self, rules: Rules, equilibrium: Equilibrium, *, digits: int = 15) -> None:
        self.rules, self.equilibrium, self.digits = rules, equilibrium, digits

    @cached_property
    def bulk(self) -> Bulk:
        """The rules away from the ends, with their densities."""
        return Bulk.of(self.rules)

    @cached_property
    def _search(self) -> Measure | str:
        try:
            with work.separately():
                return stationary_measure(self.bulk)
        except ExpansionError as error:
            return str(error)

    @property
    def why_no_measure(self) -> str | None:
        """The reason why no stationary measure was found, or None if one was."""
        return self._search if isinstance(self._search, str) else None

    @property
    def measure(self) -> Measure:
        """The family of stationary measures. This raises with the reason if none was found."""
        if isinstance(self._search, str):
            raise ExpansionError(self._search)
        return self._search

    @cached_property
    def general(self) -> State:
        """Any state, in which results are formulas."""
        return self.general_at(seed=0)

    def general_at(self, *, seed: int) -> State:
        """Return any state, with other typical values for the densities and the parameters."""
        return State(self.measure, Specification(), digits=self.digits, seed=seed)

    @cached_property
    def state(self) -> State:
        """The state that is given, or else any state."""
        return self.state_at(seed=0) if self.equilibrium else self.general

    def require_state(self) -> None:
        """Raise if there is no density, or if a measure is found but has no such state, or cannot be normalised."""
        if self.bulk and not self.why_no_measure:
            _ = self.state

    def state_at(self, *, seed: int) -> State:
        """Return the state, with other typical values for whatever is left open."""
        given = self.equilibrium.of_densities(list(self.bulk.densities))
        try:
            return State(self.measure, given, digits=self.digits, seed=seed)
        except NoEquilibriumError as error:
            if not given:
                raise
            raise ModelError((KEY,), str(error)) from None

    @cached_property
    def euler(self) -> Euler:
        """The mean currents."""
        return Euler(self.measure)

    @property
    def is_gradient(self) -> bool:
        """Whether every current is a difference of a local function."""
        return gradient_potentials(self.bulk) is not None

    @cached_property
    def diffusion(self) -> Diffusion:
        """What is known of D. This raises if the currents have a mean."""
        return Diffusion(self.euler)

    @cached_property
    def state_for_bounds(self) -> State:
        """The state that is given, or else the one in which every fugacity is 1, which for most gases is half full."""
        if self.equilibrium:
            return self.state
        multipliers = dict.fromkeys(range(len(self.bulk.densities)), sp.S.Zero)
        state = State(self.measure, Specification(multipliers=multipliers), digits=self.digits)
        if len(multipliers) == 1 and isinstance(self.measure, FiniteMeasure):
            values = self.measure.values_of(0)
            with suppress(NoEquilibriumError):
                state = State(self.measure, Specification({0: (min(values) + max(values)) / 2}), digits=self.digits)
        return state

    def bounds_in(self, state: State, window: int | None = None) -> "Bounds":
        """Return the bounds on D, once nothing that they depend on is left open."""
        problem = self.diffusion.problem
        state.require_numbers([jump.rate for jump in self.bulk.generator.jumps], "the bounds on D")
        return problem.bounds(state.numbers, window)

    @cached_property
    def bounds(self) -> "Bounds":
        """The bounds on D in `state_for_bounds`."""
        return self.bounds_in(self.state_for_bounds)

    @cached_property
    def slow(self) -> SlowRules:
        """The weak bias and the slow reactions."""
        return SlowRules.of(self.bulk, self.measure.mean)

    @cached_property
    def field(self) -> list[sp.Expr]:
        """The field of the weak bias of a process that is no gradient, for each axis and each density."""
        if not (self.slow.bias.jumps or self.slow.bias.drift or self.slow.bias.noise):
            return [sp.S.Zero] * (len(self.bulk.indices) * len(self.bulk.densities))
        if not isinstance(self.measure, FiniteMeasure):
            raise ExpansionError("a weak bias needs a gradient, or else finitely many states on a site")
        return field_of(self.slow.bias, self.measure)

    @cached_property
    def modes(self) -> list[Mode]:
        """The modes in the state, in order of velocity."""
        if not self.euler.has_drift:
            raise ExpansionError("the currents have no mean, so every density diffuses, and no wave travels")
        require_no_hidden_densities(self.bulk)
        return classified(normal_modes(self.euler, self.state), self.state)

    @cached_property
    def ends(self) -> tuple[End, End]:
        """What the left and the right end of a chain do."""
        return self.end("left"), self.end("right")

    def end(self, side: str) -> End:
        """Return what one end does, and raise with the reason if that is not derived."""
        return end_of_chain(self.euler, side, self.general, spacing=self.frame.spacings[0])

    @cached_property
    def frame(self) -> Frame:
        """The continuum's coordinates."""
        return Frame(self.bulk)

    @cached_property
    def mean_field(self) -> Coefficients:
        """The coefficients that mean field gives."""
        return mean_field_coefficients(self.bulk)

    @cached_property
    def coefficients(self) -> Coefficients:
        """The true coefficients. One that has no short formula in the densities stands under its name."""
        general, mean = self.general, self.measure.mean
        sources = self._written_out("S", [[general(source) for source in self.slow.sources(self.bulk, mean)]])[0]
        if self.euler.has_drift:
            fluxes = general.matrix(sp.Matrix(self.euler.fluxes)).tolist()
            return Coefficients(self._written_out("j", fluxes), None, sources)
        if self.diffusion.is_gradient:
            fluxes = general.matrix(sp.Matrix(self.slow.fluxes(self.bulk, mean))).tolist()
            exact = diffusion_in(general, self.diffusion.exact)
            diffusion = sp.Matrix(*exact.shape, lambda a, b: self._short(exact[a, b], self.entry_name("D", a, b)))
            return Coefficients(self._written_out("j", fluxes), diffusion, sources)
        count = len(self.field)
        diffusion = sp.Matrix(count, count, lambda a, b: self.function(self.entry_name("D", a, b)))
        mobility = sp.Matrix(count, count, lambda a, b: self.function(self.entry_name("sigma", a, b)))
        driven = (mobility * sp.Matrix(self.field) / 2).reshape(len(self.bulk.indices), len(self.bulk.densities))
        return Coefficients(driven.tolist(), diffusion, sources)

    def function(self, name: str) -> sp.Expr:
        """Return a function of the densities that is known by its name."""
        return Unspecified.of(name, (0,) * len(self.bulk.symbols))(*self.bulk.symbols)

    def entry_name(self, stem: str, *places: int, with_axes: bool = True) -> str:
        """Return a free name for an entry of a vector or a matrix, such as D, D_a_b or j_x."""
        symbols, coordinates = self.bulk.symbols, self.frame.coordinates
        axes = "".join(str(coordinates[place // len(symbols)]) for place in places)
        parts = [axes] if with_axes and len(coordinates) > 1 else []
        if len(symbols) > 1:
            parts += [str(symbols[place % len(symbols)]) for place in places]
        return self.bulk.free_name(*("_".join([start, *parts]) for start in (stem, f"{stem}0")))

    def _written_out(self, stem: str, rows: Sequence[Sequence[sp.Expr]]) -> list[list[sp.Expr]]:
        count = len(self.bulk.symbols)
        return [
            [
                self._short(entry, self.entry_name(stem, axis * count + density, with_axes=stem != "S"))
                for density, entry in enumerate(row)
            ]
            for axis, row in enumerate(rows)
        ]

    def _short(self, formula: sp.Expr, name: str) -> sp.Expr:
        for symbol, mean in zip(self.bulk.symbols, self.measure.means, strict=True):
            if self.general.coordinates is None and (formula / mean).is_number:
                return formula / mean * symbol
        is_implicit = formula.has(Mean, *self.measure.coordinates)
        return self.function(name) if is_implicit or size(formula) > _LONGEST_WRITTEN_OUT else formula
