"""The stages of a process's derivation and their checks, each worked out when it is first asked for."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from ..core.algebra import limits, work
from ..core.kinds import Progress
from ..core.steps import Derivation
from ..core.steps.check import Check
from ..errors import ExpansionError, InputError
from ..language.keys import ModelError, under
from ..reduction.results import Reduction
from .analysis import Analysis
from .hydrodynamics.bulk_solution import bulk_solution, staggered_warnings
from .hydrodynamics.ends.conditions import BoundaryCondition, boundary_conditions
from .hydrodynamics.equilibrium import Equilibrium
from .hydrodynamics.mean_field import NO_AMPLITUDES, require_conserved_amplitudes
from .hydrodynamics.presentation.steps import STANDING_IN, add_hydrodynamics, add_mean_field
from .hydrodynamics.stationary.bulk import NO_DENSITY
from .hydrodynamics.theory import Theory
from .hydrodynamics.verdict import Settlement, settlement_of_mean_field
from .process_steps import add_boundary, add_closure, add_reduction, add_transport, exact_steps, stage
from .transport.baths.limit import ENDS, BathProblem, bath_problem
from .transport.baths.long_chains import check_steady_state, equilibrium_warnings
from .transport.baths.steady_state import current_constant, middle_of_profile
from .transport.baths.steady_state_steps import add_steady_state
from .transport.relaxation.checking import check_response
from .transport.time_steps import add_relaxation

_LAYER = (
    "With a drift this is the density of the reservoir, past a boundary layer. The extremal principle says whether it "
    "reaches the bulk."
)

Reducer = Callable[[Fraction | None], Reduction]
"""Reduces the closed equations for the means through an order, or as far as by default."""


class Stages:
    """`reducer` is None if the process has no amplitudes."""

    def __init__(self, analysis: Analysis, reducer: Reducer | None) -> None:
        self.analysis, self.rules, self.reducer = analysis, analysis.rules, reducer
        self._reductions: dict[Fraction | None, Reduction] = {}
        self._bath_problems: dict[str, BathProblem] = {}
        self._equilibrium = Equilibrium.read(self.rules.tables.equilibrium, self.rules)
        self._theories: dict[int, Theory] = {}

    def derive(self, digits: int, through: Fraction | None) -> Derivation:
        """Return the steps of every stage that the methods cover."""
        analysis = self.analysis
        self.rules.require_uniform()
        if through is not None:
            self._require_amplitudes()
        if self.rules.is_long_range:
            if not analysis.quadratic:
                raise InputError(
                    "with an infinite sum, only the law of a linear chain's energy is derived. List it in [conserved]."
                )
            with under("conserved", analysis.quadratic[0]):
                return analysis.long_range(analysis.quadratic[0]).derivation(digits)
        with work.separately(limits.SYSTEM):
            d = exact_steps(analysis)
            add_transport(d, analysis, digits)
            d.warnings += self.bath_warnings
            for name in analysis.quadratic:
                if self.rules.has_ends and f"transport.{name}" in d:
                    self._add_steady_state(d, name, digits)
            if not analysis.linear or self.reducer:
                with stage(d, "the closure"):
                    add_closure(d, analysis, is_used=self.reducer is not None or not self._has_measure(digits))
        if self.reducer:
            self._add_continuum_equations(d, through)
        with work.separately(limits.SYSTEM):
            self._add_hydrodynamics(d, self.theory(digits))
        if not (analysis.linear or self.reducer or any(d.section("measure", "meanfield"))):
            d.missing["the continuum equations"] = NO_AMPLITUDES
        return d

    def theory(self, digits: int = 15) -> Theory:
        """Return what follows from the stationary measure, at the state that the file gives."""
        self.require_finite_range()
        self.rules.require_uniform()
        if digits not in self._theories:
            self._theories[digits] = Theory(self.rules, self._equilibrium, digits=digits)
        return self._theories[digits]

    def verify(self, through: Fraction | None, *, chains: bool, in_time: bool, progress: Progress) -> list[Check]:
        """Return the checks of every stage that can be derived."""
        analysis, checks = self.analysis, list[Check]()
        self.rules.require_uniform()
        with work.separately(limits.SYSTEM):
            self.require_conservation()
            for name in analysis.quadratic:
                if not _succeeds(analysis.transport, name):
                    continue
                if analysis.on_chain:
                    checks.append(analysis.check_rate(analysis.transport(name)))
                has_baths = chains and self.rules.baths and _succeeds(self.bath_problem, name)
                if has_baths:
                    checks += check_steady_state(analysis, self.bath_problem(name), progress)
                if (in_time or not analysis.on_chain) and _succeeds(self._require_one_integral, name):
                    from .transport.green_kubo.torus import check_on_a_torus  # SciPy is needed only here

                    checks.append(check_on_a_torus(name, analysis.green_kubo(name).correlation))
                if has_baths and in_time:
                    checks.append(check_response(analysis, self.bath_problem(name), progress))
        reduction = None
        with suppress(ExpansionError):
            reduction = self.reduction(through) if self.reducer else None
        if reduction is not None:
            checks.append(reduction.verify())
        return checks

    def verify_hydrodynamics(self, *, seed: int, progress: Progress) -> Sequence[Check]:
        """Return the checks of what follows from the stationary measure, if there is one."""
        if not ((self.rules.conserved or self.reducer) and self._has_measure(15)):
            return []
        from .hydrodynamics.verification.all_checks import check_hydrodynamics  # SciPy is needed only here

        return check_hydrodynamics(self.theory(), seed=seed, progress=progress)

    def settlement(self) -> Settlement | None:
        """Return the verdict of a proof or a bound on the closure, if one settles it.

        The amplitudes must be the conserved densities themselves. Conditions at the ends are left to the simulation.
        """
        if self.analysis.means_close or not (self._has_measure(15) and self._amplitudes_are_densities()):
            return None
        settlement = settlement_of_mean_field(self.theory())
        return None if settlement and settlement.agrees and self.rules.has_ends else settlement

    def require_finite_range(self) -> None:
        """Raise if the rules hold an infinite sum, for which they have only a stand-in."""
        if self.rules.is_long_range:
            raise InputError("with an infinite sum, only the law of transport is derived. Sum to a finite range.")

    def require_conservation(self) -> None:
        """Raise unless each density of the file is conserved."""
        for name in self.rules.conserved:
            self.analysis.conservation(name)

    @cached_property
    def bath_warnings(self) -> tuple[str, ...]:
        """Why the baths would drive a current even if their temperatures were equal."""
        return tuple(equilibrium_warnings(self.analysis))

    def bath_problem(self, name: str) -> BathProblem:
        """Return what decides the steady state of a density between the baths."""
        if name not in self._bath_problems:
            self.require_finite_range()
            with under("baths"):
                if not self.analysis.on_chain:
                    raise ExpansionError("the state between baths is derived only for a linear process on a chain")
                problem = bath_problem(self.analysis, self.analysis.transport(name))
                if self.bath_warnings:
                    raise ExpansionError(self.bath_warnings[0])
            self._bath_problems[name] = problem
        return self._bath_problems[name]

    def reduction(self, through: Fraction | None = None) -> Reduction:
        """Return the continuum equations for the means."""
        if through not in self._reductions:
            reducer = self._require_amplitudes()
            try:
                self._reductions[through] = reducer(through)
            except InputError as error:
                # The reduction speaks of equations and of a background, which the file does not have.
                if not (isinstance(error, ExpansionError) or self.rules.tables.background or self.analysis.linear):
                    require_conserved_amplitudes(self.rules, self.analysis.generator)
                raise
        return self._reductions[through]

    def conditions(self, reduction: Reduction, ends: tuple[str, ...] = ENDS) -> list[BoundaryCondition]:
        """Return the boundary conditions of the continuum equations at these ends."""
        if not self.rules.has_ends:
            raise InputError("no rule names a site, so the lattice has no ends")
        bulk, found = bulk_solution(reduction), []
        for end in ends:
            with work.separately(limits.SYSTEM):
                found += boundary_conditions(self.analysis, bulk, end)
        return found

    def conditions_of_any_kind(self, ends: tuple[str, ...] = ENDS) -> list[BoundaryCondition]:
        """Return the conditions of the diffusive equations, or with a drift the densities that the ends hold."""
        reduction = self.reduction()
        try:
            return self.conditions(reduction, ends)
        except ExpansionError:
            with suppress(InputError):
                return [self._held_density(reduction, end) for end in ends]
            raise

    def _held_density(self, reduction: Reduction, side: str) -> BoundaryCondition:
        theory = self.theory()
        end, amplitudes = theory.end(side), list(reduction._solved.to_sympy.functions.values())
        if not (theory.euler.has_drift and self._amplitudes_are_densities()) or len(end.densities) != 1:
            raise ExpansionError("the end holds no one density against a drift")
        (amplitude,) = (f for f in amplitudes if f.func.__name__ in self.rules.tables.amplitudes)
        return BoundaryCondition(end=side, kind="Dirichlet", left=amplitude, right=end.densities[0], assumption=_LAYER)

    def _amplitudes_are_densities(self) -> bool:
        """Return whether each amplitude is one of the conserved densities itself."""
        generator = self.theory().bulk.generator
        densities = set(map(generator.multiplied_out, self.theory().bulk.densities.values()))
        for table in self.rules.tables.amplitudes.values():
            taken_of = generator.multiplied_out(self.rules.read_near_ends(str(table["of"])))
            if str(table["order"]) != "0" or "wavenumber" in table or "frequency" in table or taken_of not in densities:
                return False
        return True

    def _require_one_integral(self, name: str) -> None:
        self.require_finite_range()
        self.analysis.green_kubo(name).require_one_integral(0)

    def _require_amplitudes(self) -> Reducer:
        if self.reducer is None:
            raise InputError("to reduce the equations for the means, add [amplitudes]")
        return self.reducer

    def _add_steady_state(self, d: Derivation, name: str, digits: int) -> None:
        with stage(d, f"the steady state of {name} between the baths"):
            problem = self.bath_problem(name)
            current, middle = current_constant(problem), middle_of_profile(problem)
            add_steady_state(d, problem, current, middle, taken=self.rules.names, length=self.rules.last)
            add_relaxation(d, self.analysis, problem, digits)

    def _has_measure(self, digits: int) -> bool:
        """Return whether a stationary measure is found, and can be normalised."""
        with suppress(InputError):
            return bool(self.theory(digits).general)
        return False

    def _add_hydrodynamics(self, d: Derivation, theory: Theory) -> None:
        """Add the true equation, or else say why there is none, and fall back on mean field.

        Nothing is said where the equations for the means are exact, or where no density was asked for.
        """
        if not (self.rules.conserved or self.reducer):
            return
        try:
            add_hydrodynamics(d, theory)
            for end in (end for end in ENDS if any(d.section(f"reservoirs.{end}"))):
                d.missing.pop(f"a boundary condition at the {end} end", None)
            return
        except InputError as error:
            if isinstance(error, ModelError) and error.key[0] == "equilibrium":
                raise
            reason = str(error)
        is_exact = self.analysis.linear or self.analysis.means_close
        if theory.equilibrium or not (is_exact or reason == NO_DENSITY):
            d.missing["a stationary measure"] = reason
            if self.reducer and not is_exact:
                d.warnings.append("no stationary measure was found, so the continuum equations are those of mean field")
        if not (self.reducer or is_exact):
            with suppress(InputError):
                add_mean_field(d, theory, reason=STANDING_IN)

    def _add_continuum_equations(self, d: Derivation, through: Fraction | None) -> None:
        try:
            reduction = self.reduction(through)
        except ExpansionError as error:  # a mistake in [amplitudes] is still an error
            d.missing["the continuum equations"] = str(error)
            return
        add_reduction(d, reduction.derivation)
        d.warnings += reduction.warnings
        with suppress(InputError, ZeroDivisionError, OverflowError), work.separately():
            d.warnings += staggered_warnings(self.analysis, reduction)
        if self.rules.has_ends:
            for end in ENDS:
                with stage(d, f"a boundary condition at the {end} end"):
                    add_boundary(d, end, self.conditions(reduction, (end,)))


def _succeeds(stage: Callable[[str], object], name: str) -> bool:
    try:
        stage(name)
    except InputError:
        return False
    return True
