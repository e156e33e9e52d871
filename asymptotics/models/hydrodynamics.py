"""`Hydrodynamics`: what follows from the stationary measure of a process."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp

from ..core.arguments import real_numbers, whole_number
from ..core.kinds import Floats, Progress, silent
from ..core.steps import Derivation
from ..core.steps.check import Check
from ..errors import ExpansionError, InputError
from ..language.spelling import Spelling
from ..processes.hydrodynamics.coefficients.diffusion import diffusion_in
from ..processes.hydrodynamics.coefficients.modes import Mode
from ..processes.hydrodynamics.equation import Coefficients
from ..processes.hydrodynamics.presentation.measure_steps import one_or_all
from ..processes.hydrodynamics.presentation.sheet import rounded
from ..processes.hydrodynamics.presentation.steps import derivation_of
from ..processes.hydrodynamics.reservoirs.steady import SteadyProblem
from ..processes.hydrodynamics.theory import Theory
from ..processes.hydrodynamics.verdict import settlement_of_mean_field

if TYPE_CHECKING:
    from ..processes.hydrodynamics.coefficients.bounds import Bounds

__all__ = ["Hydrodynamics", "MeanField", "Mode", "ReservoirState"]


@dataclass(frozen=True)
class MeanField:
    """The coefficients if the sites were independent, as functions of the densities.

    `diffusion` is None if there is a drift. `is_exact` says whether they are the true ones, and is None if no proof and
    no bound settles that.
    """

    flux: sp.Expr
    diffusion: sp.Expr | None
    equations: tuple[sp.Eq, ...]
    is_exact: bool | None


class _View:
    """Hands out the results of a theory in the user's own symbols, and names the file in any refusal."""

    def __init__(self, theory: Theory, spelling: Spelling, working: Callable[[], AbstractContextManager[None]]) -> None:
        self._theory, self._spelling, self._context = theory, spelling, working

    @contextmanager
    def _working(self) -> Iterator[None]:
        with self._context():
            if reason := self._theory.why_no_measure:
                raise ExpansionError(f"{reason.rstrip('.')}. Only `mean_field` is known.")
            yield

    def _outward(self, result: sp.Expr, digits: int | None = None) -> sp.Expr:
        return self._spelling.outward(rounded(sp.S(result), min(digits or self._theory.digits, self._theory.digits)))

    def _matrix(self, results: sp.Matrix) -> sp.Expr:
        return one_or_all(results.applyfunc(self._outward))


class Hydrodynamics(_View):
    """The coefficients of a process's hydrodynamic equations. `Process.hydrodynamics` returns it.

    Each is worked out when it is first asked for, and raises `InputError` with the reason if it is not derived. It is a
    value in the state that was given. With none, it is a formula in the `densities` where there is one, and otherwise
    in the fugacities or the multipliers. With several densities or axes it is a matrix, and otherwise one expression.
    Lengths are in sites.

    Examples
    --------
    >>> from asymptotics import Process
    >>> gas = Process.load("porous_medium").hydrodynamics()
    >>> gas.susceptibility, gas.diffusion
    (rho*(1 - rho), 2*rho)
    """

    @property
    def densities(self) -> tuple[sp.Symbol, ...]:
        """The symbols for the means of the conserved densities."""
        with self._context():
            return tuple(self._theory.bulk.symbols)

    @property
    def measure(self) -> str | None:
        """The kind of measure that is proved to be stationary, in words, or None if none was found."""
        with self._context():
            return None if self._theory.why_no_measure else self._theory.measure.kind

    @property
    def is_reversible(self) -> bool:
        """Whether the bulk's rules are proved to obey detailed balance."""
        with self._working():
            return self._theory.measure.is_reversible

    @property
    def is_gradient(self) -> bool:
        """Whether each current is a difference of a local function, so that `diffusion` is exact."""
        with self._working():
            return self._theory.is_gradient

    @property
    def means(self) -> sp.Expr:
        """The means of the densities."""
        with self._working():
            return self._matrix(sp.Matrix(self._theory.state.means))

    @property
    def susceptibility(self) -> sp.Expr:
        """The covariances χ of the densities, summed over the sites."""
        with self._working():
            return self._matrix(self._theory.state.matrix(self._theory.measure.susceptibility))

    @property
    def flux(self) -> sp.Expr:
        """The mean currents of the fastest rules, with a row for each density and a column for each axis."""
        with self._working():
            return self._matrix(self._theory.state.matrix(sp.Matrix(self._theory.euler.fluxes).T))

    @property
    def diffusion(self) -> sp.Expr:
        """The exact D of a gradient process. Any other has `diffusion_bounds`."""
        with self._working():
            return self._matrix(diffusion_in(self._theory.state, self._theory.diffusion.exact))

    @property
    def mobility(self) -> sp.Expr:
        """The exact σ = 2Dχ of a gradient process."""
        with self._working():
            return self._matrix(self._theory.state.matrix(2 * self._theory.diffusion.exact))

    @property
    def average_of_rates(self) -> sp.Expr:
        """The simplest upper bound on D, which for a gradient process is D itself."""
        with self._working():
            return self._matrix(diffusion_in(self._theory.state, self._theory.diffusion.averaged))

    @property
    def corrected_bound(self) -> sp.Expr:
        """The upper bound on D with its first correction, for a chain that is no gradient."""
        with self._working():
            _, improved = self._theory.diffusion.first_correction(self._theory.general)
            return self._matrix(diffusion_in(self._theory.state, improved))

    def diffusion_bounds(self, window: int | None = None) -> "Bounds":
        """Enclose D in numbers, for a reversible gas with finitely many states on a site.

        Parameters
        ----------
        window
            The number of sites on which the trial functions depend. By default it grows until the bounds are within 1%
            of each other, or until it reaches the limit.

        Returns
        -------
        The matrices `lower` and `upper`, and their relative `gap`. Beyond one dimension, `lower` is 0.

        Raises
        ------
        InputError
            If no state was given, if a parameter has no value, or if the window is past the limit.

        Examples
        --------
        >>> from asymptotics import Process
        >>> bounds = Process.load("kawasaki").hydrodynamics().diffusion_bounds()
        >>> round(bounds.lower.item(), 3), round(bounds.upper.item(), 3)
        (0.216, 0.217)
        """
        window = None if window is None else whole_number("window", window, least=1, most=100)
        with self._working():
            return self._theory.bounds_in(self._theory.state, window)

    @property
    def modes(self) -> list[Mode]:
        """The modes of a chain whose currents have a mean, in order of velocity."""
        with self._working():
            return [self._mode(mode) for mode in self._theory.modes]

    def _mode(self, mode: Mode) -> Mode:
        return replace(
            mode,
            velocity=self._outward(mode.velocity),
            weights=tuple(map(self._outward, mode.weights)),
            couplings=mode.couplings.applyfunc(self._outward),
            coefficient=None if mode.coefficient is None else self._outward(mode.coefficient, mode.digits),
        )

    @property
    def equations(self) -> tuple[sp.Eq, ...]:
        """The hydrodynamic equation of each density. A coefficient with no short formula stands under its name."""
        with self._working():
            return self._equations(self._theory.coefficients)

    def _equations(self, coefficients: Coefficients) -> tuple[sp.Eq, ...]:
        sides = self._theory.frame.equations(coefficients)
        return tuple(sp.Eq(self._outward(left), self._outward(right), evaluate=False) for left, right in sides)

    @property
    def mean_field(self) -> MeanField:
        """What mean field gives, which is all that is known where no stationary measure is."""
        with self._context():
            coefficients, settlement = self._theory.mean_field, settlement_of_mean_field(self._theory)
            return MeanField(
                flux=self._matrix(sp.Matrix(coefficients.fluxes).T),
                diffusion=None if coefficients.diffusion is None else self._matrix(coefficients.diffusion),
                equations=self._equations(coefficients),
                is_exact=settlement.agrees if settlement else None,
            )

    @cached_property
    def between_reservoirs(self) -> "ReservoirState":
        """The steady state of a long chain whose ends have rules of their own."""
        with self._working():
            _ = self._theory.ends
        return ReservoirState(self._theory, self._spelling, self._context)

    @cached_property
    def derivation(self) -> Derivation:
        """The steps, from the measure to the equation."""
        with self._context():
            return derivation_of(self._theory)

    def verify(self, *, seed: int = 0, progress: Progress = silent) -> list[Check]:
        """Check the results against the master equation of small lattices, and against kinetic Monte Carlo.

        Parameters that are left open, and the state if none was given, take typical values.

        Parameters
        ----------
        seed
            For the simulation.
        progress
            Called with the name of the task and the fraction that is done.

        Returns
        -------
        The checks, each with its `outcome` and its `basis`.

        Raises
        ------
        InputError
            If no stationary measure was found.

        Examples
        --------
        >>> from asymptotics import Process
        >>> {check.outcome for check in Process.load("harmonic_modes").hydrodynamics().verify()}
        {'passed'}
        """
        from ..processes.hydrodynamics.verification.all_checks import check_hydrodynamics  # which needs SciPy

        seed = whole_number("seed", seed, least=0, most=2**63)
        with self._working():
            return list(check_hydrodynamics(self._theory, seed=seed, progress=progress))

    def __repr__(self) -> str:
        return self.derivation.abridged()

    def _repr_markdown_(self) -> str:
        return self.derivation._repr_markdown_()


class ReservoirState(_View):
    """The limit of a long chain of N sites between its two ends. `Hydrodynamics.between_reservoirs` is one.

    Examples
    --------
    >>> from asymptotics import Process
    >>> Process.load("open_exclusion").hydrodynamics().between_reservoirs.cumulants
    (1, 1/3, 1/15, -1/105)
    """

    @cached_property
    def _problem(self) -> SteadyProblem:
        return SteadyProblem(self._theory)

    @property
    def held(self) -> tuple[sp.Expr | None, sp.Expr | None]:
        """The densities that the left and the right end hold, or None for an end that holds none."""
        left, right = (self._matrix(sp.Matrix(end.densities)) if end.densities else None for end in self._theory.ends)
        return left, right

    @property
    def is_driven(self) -> bool:
        """Whether the bulk has a drift, so that the current does not fall with the length."""
        with self._working():
            return self._problem.is_driven

    @property
    def current(self) -> sp.Expr:
        """The mean current of a driven chain, or N times that of a diffusive one."""
        with self._working():
            problem = self._problem
            if problem.is_driven:
                return self._outward(problem.phase.current)
            if len(self._theory.bulk.densities) > 1:
                return self._matrix(sp.Matrix(problem.currents))
            return sp.S.Zero if problem.is_closed else self.cumulants[0]

    @property
    def cumulants(self) -> tuple[sp.Expr, ...]:
        """The first four cumulants of the number that has crossed a diffusive chain by the time t, times N/t."""
        with self._working():
            cumulants = self._problem.cumulants
            return tuple(self._outward(value, cumulants.digits) for value in cumulants.values)

    @property
    def uncertainties(self) -> tuple[float, ...]:
        """How much each of the `cumulants` changes between the two bounds on D. For a gradient that is 0."""
        with self._working():
            return self._problem.cumulants.uncertainties or (0.0,) * 4

    @property
    def phase(self) -> str:
        """One of "low density", "high density", "maximal current", "minimal current" and "coexistence"."""
        with self._working():
            return self._problem.phase.name

    def profile(self, places: Sequence[float]) -> Floats:
        """Compute the steady density along the chain.

        Parameters
        ----------
        places
            Values of n/N, from 0 to 1.

        Returns
        -------
        The density at each. In a driven chain it is the same everywhere, apart from a few sites at the ends.

        Raises
        ------
        InputError
            If a parameter has no value, or if two densities coexist.

        Examples
        --------
        >>> from asymptotics import Process
        >>> Process.load("open_exclusion").hydrodynamics().between_reservoirs.profile([0.25, 0.5]).round(9)
        array([0.75, 0.5 ])
        """
        import numpy as np

        with self._working():
            numbers = np.array(real_numbers("places", places))
            if not ((numbers >= 0) & (numbers <= 1)).all():
                raise InputError("give places from 0 to 1")
            return self._problem.profile(numbers)
