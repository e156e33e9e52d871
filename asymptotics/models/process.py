"""`Process`: the rules of a stochastic model, with all that is derived from them."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import sympy as sp

from .. import gallery
from ..core.algebra import limits, work
from ..core.arguments import positive_number, real_numbers, require_kind, whole_number
from ..core.kinds import ExactNumber, Floats, Given, Numbers, Progress, Record, silent
from ..core.numerics.floats import within_float_range
from ..core.steps import Derivation
from ..core.steps.check import Check
from ..core.steps.comparison import Comparison
from ..core.sweeps.running import run_sweep
from ..dispersion.results import Dispersion
from ..errors import AsymptoticsError, InputError, suggest
from ..language import keys
from ..language.keys import under
from ..language.modelfile import is_process, read_model_file
from ..language.rules import Rules
from ..language.tables import ProcessTables
from ..processes.analysis import Analysis
from ..processes.expectations import Expected, compare_condition, rounding_of
from ..processes.hydrodynamics.ends.conditions import BoundaryCondition, terms_by_end
from ..processes.hydrodynamics.equilibrium import Equilibrium
from ..processes.hydrodynamics.expectations import compare_hydrodynamics
from ..processes.hydrodynamics.mean_field import linear_means_keys, mean_field_keys, positive_time
from ..processes.hydrodynamics.theory import Theory
from ..processes.stages import Stages
from ..processes.transport.baths.extrapolation import CurrentCheck, ProfileCheck
from ..processes.transport.baths.limit import BathProblem
from ..processes.transport.baths.steady_state import LimitingState
from ..processes.transport.green_kubo.results import Correlation
from ..processes.transport.relaxation.results import Relaxation
from ..processes.transport.results import Scalings, Transport
from ..reduction.results import Reduction
from .base import Model, OrderLike, Text
from .hydrodynamics import Hydrodynamics
from .lattice_model import LatticeModel

if TYPE_CHECKING:
    from ..processes.finite.in_time.evolution import Evolution
    from ..processes.finite.moments.solver import Moments
    from ..processes.finite.sweeps import Columns, Grid, Point
    from ..processes.hydrodynamics.checking.results import ClosureCheck


__all__ = [
    "BoundaryCondition",
    "CurrentCheck",
    "LimitingState",
    "Process",
    "ProfileCheck",
    "Scalings",
    "Transport",
    "load_model",
]

_LONGEST_WAVE = 1e-12  # the wavenumber down to which the quadrature has enough digits


class Process(Model[ProcessTables]):
    """The rules of a stochastic model on a lattice. The arguments are the keys of a process file.

    Parameters
    ----------
    indices
        The names of the lattice indices, such as ``["n"]``.
    variables
        What lives on a site. A variable is real unless one of the next four says otherwise.
    binary, exclusive, spins, counts
        The variables that are 0 or 1, groups of those of which at most one is 1, the variables that are ±1, and the
        whole numbers. Those may come as a table, with the distribution that mean field is to assume for each.
    capacity
        The largest value of each count that has one.
    parameters, positive, values
        The names of the constants, those of them that are positive, and exact numbers for some of them.
    definitions, functions, unspecified
        Named quantities, functions given by a formula, and functions that are left open.
    coefficients
        Those that differ from site to site on a chain. Each has a ``value``, or is ``periodic`` or ``random``, perhaps
        ``except`` on some sites. With none of these it waits for an array in `values`.
    drift
        The rate of change of each variable between the jumps.
    jumps
        For each name, a ``rate`` and the new values ``to``, and perhaps ``random`` parameters.
    noise
        For each name, the ``strength`` of Brownian motion ``along`` a vector.
    baths
        For each name, the variable that it acts ``on``, its ``friction`` and its ``temperature``.
    conserved
        Densities by name, which are then proved to be conserved.
    equilibrium
        The state at which `hydrodynamics` works: the ``means`` of some densities, and the ``multipliers`` of the rest.
    small, coordinates, background, amplitudes
        As for `LatticeModel`, of the equations for the means.
    expect
        The results that `check` compares with.

    Raises
    ------
    InputError
        With the key that is at fault.

    Examples
    --------
    >>> flips = Process(
    ...     indices=["n"], variables=["q", "p"], parameters=["f"], positive=["f"],
    ...     drift={"q[n]": "p[n]", "p[n]": "q[n+1] - 2*q[n] + q[n-1]"},
    ...     jumps={"flip": {"rate": "f", "to": {"p[n]": "-p[n]"}}},
    ...     conserved={"energy": "p[n]^2/2 + (q[n+1] - q[n])^2/2"},
    ... )
    >>> flips.transport()
    energy: K(q) = (1/(4*f))*q^(2)
    """

    def __init__(
        self,
        *,
        indices: Sequence[Text],
        variables: Sequence[Text],
        binary: Sequence[Text] = (),
        exclusive: Sequence[Sequence[Text]] = (),
        spins: Sequence[Text] = (),
        counts: Sequence[Text] | Mapping[Text, str] | None = None,
        capacity: Mapping[Text, int] | None = None,
        parameters: Sequence[Text] = (),
        positive: Sequence[Text] = (),
        values: Mapping[Text, Numbers] | None = None,
        definitions: Mapping[Text, Text] | None = None,
        functions: Mapping[Text, Text] | None = None,
        unspecified: Sequence[Text] = (),
        coefficients: Mapping[Text, Mapping[str, Given]] | None = None,
        drift: Mapping[Text, Text] | None = None,
        jumps: Mapping[str, Mapping[str, Given]] | None = None,
        noise: Mapping[str, Mapping[str, Given]] | None = None,
        baths: Mapping[str, Mapping[str, Given]] | None = None,
        conserved: Mapping[str, Text] | None = None,
        equilibrium: Mapping[str, Mapping[str, Text | ExactNumber]] | None = None,
        small: Text | None = None,
        coordinates: Mapping[Text, Text] | None = None,
        background: Mapping[Text, Text] | None = None,
        amplitudes: Mapping[Text, Mapping[str, Given]] | None = None,
        expect: Mapping[str, Given] | None = None,
    ) -> None:
        self._start(ProcessTables, locals())

    def _read(self, tables: ProcessTables) -> None:
        self._tables = tables
        self._rules = rules = Rules(tables, self._spelling.positive)
        self._analysis = Analysis(rules)
        self._expected = Expected.read(rules)
        self._means: LatticeModel | None = None
        if keys.table(tables.amplitudes, "amplitudes"):
            with work.limited(), under("jumps"):
                equations = mean_field_keys(rules, self._analysis.generator)
                self._means = LatticeModel(**equations, expect=self._expected.equations)
        self._stages = Stages(self._analysis, self._reduce_means if self._means else None)

    def _reduce_means(self, order: Fraction | None) -> Reduction:
        assert self._means is not None
        return self._means.reduce(through=order)

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Allow the work of a whole process, and name the file in any refusal."""
        with self._origin.locating_errors(), work.separately(limits.SYSTEM):
            yield

    def _order(self, through: OrderLike | None) -> Fraction | None:
        return None if through is None else keys.order(self._spelling.text(through))

    @property
    def conserved(self) -> tuple[str, ...]:
        """The names of the densities."""
        return tuple(self._rules.conserved)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters that have no value yet."""
        return tuple(parameter.name for parameter in self._rules.parameters)

    @cached_property
    def bath_warnings(self) -> tuple[str, ...]:
        """Why the baths would drive a current even if their temperatures were equal."""
        with self._origin.locating_errors():
            return self._stages.bath_warnings

    @property
    def amplitudes(self) -> tuple[str, ...]:
        """The names of the amplitudes."""
        return self._means.amplitudes if self._means else ()

    @property
    def transported(self) -> tuple[str, ...]:
        """The densities that have a law of transport: the quadratic ones, if the process is linear."""
        return tuple(self._analysis.quadratic)

    def generator(self, observable: Text) -> sp.Expr:
        """Apply the generator L, for which d⟨f⟩/dt = ⟨L f⟩.

        Parameters
        ----------
        observable
            A function f of the variables at sites near n, or at the ends as in ``p[1]`` and ``p[N]``.

        Returns
        -------
        L f, as a SymPy expression.

        Raises
        ------
        InputError
            If the observable cannot be read.

        Examples
        --------
        >>> Process.load("reservoirs").generator("s[n]")
        s[n + 1] + s[n - 1] - 2*s[n]
        """
        with self._origin.locating_errors():
            self._stages.require_finite_range()
            f = self._rules.read_near_ends(keys.text(self._spelling.text(observable)))
            return self._spelling.outward(self._rules.smallness.restored(self._analysis.generator(f)))

    def derive(self, *, digits: int = 15, through: OrderLike | None = None) -> Derivation:
        """Derive the conservation laws, the equations for the averages, and all that follows from them.

        Parameters
        ----------
        digits
            The digits of a coefficient with no parameter left.
        through
            The last order of the continuum equations, as for `reduce`.

        Returns
        -------
        The steps. A stage that the methods do not cover is left out, and `missing` says why.

        Raises
        ------
        InputError
            If a density is not conserved, or if the amplitudes make no sense.

        Examples
        --------
        >>> Process.load("reservoirs").derive()["boundary.left"].text
        'rho = a/(a + c)'
        """
        digits = whole_number("digits", digits, least=1, most=1000)
        with self._working():
            return self._stages.derive(digits, self._order(through))

    def hydrodynamics(
        self,
        *,
        means: Mapping[Text, Text | ExactNumber] | None = None,
        multipliers: Mapping[Text, Text | ExactNumber] | None = None,
        digits: int = 15,
    ) -> Hydrodynamics:
        """Find and prove the stationary measure, from which the true hydrodynamic equations follow.

        Parameters
        ----------
        means, multipliers
            A state, in the place of the one under ``equilibrium``. Each density gets either its mean, or its multiplier
            in the weight exp(−Σ multiplier × density). An empty table asks for formulas that hold in any state.
        digits
            The digits of a result that has no formula.

        Returns
        -------
        The susceptibilities, the fluxes, D or its bounds, the modes, and the steady state between reservoirs. If no
        measure is found, its `measure` is None, and it has only `mean_field`.

        Raises
        ------
        InputError
            If there is no conserved density, if the state cannot occur, or if the measure cannot be normalised.

        Examples
        --------
        >>> (mode,) = Process.load("driven_gas").hydrodynamics().modes
        >>> mode.universality, mode.coefficient
        ('KPZ', 16/15)
        """
        digits = whole_number("digits", digits, least=1, most=1000)
        with self._working():
            self._stages.require_finite_range()
            self._rules.require_uniform()
            self._stages.require_conservation()
            if means is None and multipliers is None:
                theory = self._stages.theory(digits)
            else:
                state = self._spelling.text({"means": means, "multipliers": multipliers})
                theory = Theory(self._rules, Equilibrium.read(state, self._rules), digits=digits)
            theory.require_state()
        return Hydrodynamics(theory, self._spelling, self._working)

    def transport(self, density: str | None = None) -> Transport:
        """Find the law by which long waves of a quadratic density decay, for a linear process.

        Parameters
        ----------
        density
            Its name under ``conserved``. By default it is the first that is quadratic.

        Returns
        -------
        The exponent and the coefficient of K(q), with the conditions under which they hold.

        Raises
        ------
        InputError
            With the reason, if the process has no such law or the method does not cover it.

        Examples
        --------
        >>> Process.load("momentum_exchange").transport().exponent
        Fraction(3, 2)
        """
        with self._working():
            law = self._analysis.transport(self._quadratic_density(density))
        outward = self._spelling.outward
        return replace(law, coefficient=outward(law.coefficient), tensor=law.tensor and law.tensor.applyfunc(outward))

    def _quadratic_density(self, density: str | None) -> str:
        """Return the name of a density of a linear process, which by default is the first that is quadratic."""
        _ = self._analysis.tables
        name = next(iter(self.transported or self.conserved), None) if density is None else density
        if name not in self.conserved:
            raise InputError(f"[conserved] has no {name!r}. {suggest(str(name), self.conserved)}")
        return name

    def green_kubo(self, density: str | None = None, *, along: Text | None = None) -> Correlation:
        """Derive the correlation in equilibrium of a density's total current, for a linear process.

        Parameters
        ----------
        density
            As for `transport`.
        along
            The index along which the current flows. By default it is the first.

        Returns
        -------
        C(t), with its `tail`, its `values` and the `diffusivity` against frequency.

        Raises
        ------
        InputError
            With the reason, if the process is not linear or the density not quadratic.

        Examples
        --------
        >>> Process.load("momentum_exchange").green_kubo().tail
        omega**2/(2*sqrt(pi)*sqrt(gamma)*sqrt(t))
        """
        names = [index.name for index in self._rules.indices]
        with self._working():
            self._stages.require_finite_range()
            index = names[0] if along is None else self._spelling.text(along)
            if index not in names:
                raise InputError(f"{index!r} is not an index. {suggest(str(index), names)}")
            theory = self._analysis.green_kubo(self._quadratic_density(density))
        return Correlation(theory, names.index(index), positive_time(self._rules), self._spelling, self._working)

    def decay_rates(self, wavenumbers: Sequence[float], density: str | None = None) -> list[complex]:
        """Compute the exact rates K(q) at which waves of a density decay.

        The rate is one over the time integral of the wave, which starts at 1 in local equilibrium. For small q it
        tends to the law of `transport`.

        Parameters
        ----------
        wavenumbers
            The values of q, from 1e-12 to π.
        density
            As for `transport`.

        Returns
        -------
        The rates, to about nine digits. One has an imaginary part if the wave moves.

        Raises
        ------
        InputError
            If a parameter has no value, or if there is no law of transport.

        Examples
        --------
        >>> chain = Process.load("momentum_exchange").with_values({"omega": 1, "gamma": 1})
        >>> round(chain.decay_rates([2])[0].real, 4)
        1.4485
        """
        name = self.transport(density).name
        with self._origin.locating_errors():
            self._analysis.require_linear_chain()
            self._stages.require_finite_range()
            numbers = real_numbers("wavenumbers", wavenumbers)
            if not numbers or not all(_LONGEST_WAVE <= q <= math.pi * (1 + 1e-7) for q in numbers):
                raise InputError(f"give wavenumbers from {_LONGEST_WAVE:g} to π")
            return self._analysis.decay_rates(name, numbers)

    @property
    def mean_field(self) -> LatticeModel | None:
        """The equations for the means as a model, if the process has amplitudes."""
        return self._means

    def dispersion(
        self, *, time: Text | None = None, values: Mapping[Text, ExactNumber] | None = None, through: int = 4
    ) -> Dispersion:
        """Find the plane waves of the means in the bulk, and whether any of them grows.

        They are exact if the means obey linear equations. Otherwise the process needs amplitudes, and the waves are
        those of mean field.

        Parameters
        ----------
        time, values, through
            As for `LatticeModel.dispersion`.

        Returns
        -------
        The branches, the long waves and the verdict on stability.

        Raises
        ------
        InputError
            If the means do not close and there are no amplitudes, or if the rules depend on the site.

        Examples
        --------
        >>> Process.load("momentum_exchange").dispersion().stable
        True
        """
        given = keys.table(self._spelling.text(values), "values")
        scales = {*self.amplitudes, *(symbol.name for symbol in self._rules.smallness.scaled)}
        process = self.with_values({name: value for name, value in given.items() if name not in scales})
        with self._working():
            means = process._means or LatticeModel(**linear_means_keys(process._rules, process._analysis.generator))
        means._origin, means._spelling = self._origin, self._spelling
        own = {name: value for name, value in given.items() if name in scales}
        return means.dispersion(time=time, values=own, through=through)

    @property
    def means_close(self) -> bool:
        """Whether the equations for the means are exact, with no closure."""
        with self._origin.locating_errors():
            return self._analysis.means_close

    @property
    def heated(self) -> tuple[str, ...]:
        """The variables that baths act on, if `solve` applies."""
        baths = self._rules.baths.values() if self._analysis.on_chain else ()
        return tuple(dict.fromkeys(bath.on.base.name for bath in baths))

    def temperature(self, state: "Moments") -> Floats:
        """Read the temperature of a solved chain.

        Parameters
        ----------
        state
            What `solve` returned.

        Returns
        -------
        ⟨p²⟩/mass at each site, for the first variable p that a bath acts on. If the rules depend on the site, each
        site's mass is read from the energy.

        Raises
        ------
        InputError
            If no bath acts on the process, or if the mass has no value.

        Examples
        --------
        >>> chain = Process.load("momentum_exchange")
        >>> state = chain.solve(3, values={"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 2, "T_minus": 1})
        >>> round(float(chain.temperature(state)[1]), 9)
        1.5
        """
        from ..processes.finite.moments.solver import Moments

        require_kind("state", state, Moments, "what `solve` returns")
        if not self.heated:
            raise InputError("no bath acts on this process, so it has no temperature")
        bath = next(iter(self._rules.baths.values()))
        if state._masses is not None:
            return state.moments[bath.on.base.name] / state._masses
        if not bath.mass.is_number:
            raise InputError(f"the temperature needs a number for the mass {bath.mass}")
        return state.moments[bath.on.base.name] / float(bath.mass)

    def steady_state(self, density: str | None = None) -> LimitingState:
        """Find the profile and the current between the baths as N → ∞.

        This rests on a heuristic argument about long waves, which `verify` compares with finite chains.

        Parameters
        ----------
        density
            As for `transport`.

        Returns
        -------
        The limit, with its `current` and its `profile`.

        Raises
        ------
        InputError
            With the reason, if the argument does not cover the process.

        Examples
        --------
        >>> Process.load("volume_exchange").steady_state().profile(0.75)
        0.5
        """
        name = self.transport(density).name
        with self._working():
            return LimitingState.of(self._stages.bath_problem(name), self._spelling)

    def relaxation(self, density: str | None = None) -> Relaxation:
        """Set up the fractional heat equation that the temperature of a long chain obeys in time.

        Parameters
        ----------
        density
            As for `transport`.

        Returns
        -------
        Its `rates` and its `temperature` between the baths, and its solution `on_the_line`.

        Raises
        ------
        InputError
            With the reason, if the process has no law of transport on a chain.

        Examples
        --------
        >>> Process.load("volume_exchange").with_values({"omega": 1, "gamma": 1}).relaxation().rates(1, digits=7)
        [5.075430]
        """
        name = self.transport(density).name

        def between_baths() -> BathProblem:
            with self._working():
                return self._stages.bath_problem(name)

        with self._working():
            self._analysis.require_linear_chain()
            return Relaxation(self._analysis.transport(name), between_baths, self._spelling)

    def reduce(self, *, through: OrderLike | None = None) -> Reduction:
        """Reduce the equations for the means, with their closure if they need one.

        Parameters
        ----------
        through
            The last order, as for `LatticeModel.reduce`.

        Returns
        -------
        The continuum equations of the amplitudes.

        Raises
        ------
        InputError
            If the process has no amplitudes, or if they do not close.

        Examples
        --------
        >>> Process.load("reservoirs").reduce()["rho"]
        rho:
          e^2: rho_XX
        """
        with self._origin.locating_errors():
            reduction = self._stages.reduction(self._order(through))
        return replace(reduction, _conditions=self._terms_at_the_ends) if self._rules.has_ends else reduction

    def _terms_at_the_ends(self) -> tuple[list[sp.Expr], list[sp.Expr]]:
        with self._working():
            return terms_by_end(self._stages.conditions_of_any_kind())

    def boundary_conditions(self) -> list[BoundaryCondition]:
        """Derive the conditions that the rules at the two ends give to the continuum equations.

        Returns
        -------
        One condition for each diffusing amplitude at the left end, and then those at the right. With a drift, they are
        the densities that the two ends hold.

        Raises
        ------
        InputError
            With the reason, if no rule names a site or if the rules at an end leave its conditions open.

        Examples
        --------
        >>> [condition.kind for condition in Process.load("reservoirs").boundary_conditions()]
        ['Dirichlet', 'Robin']
        """
        with self._working():
            conditions = self._stages.conditions_of_any_kind()
        outward = self._spelling.outward
        return [replace(found, left=outward(found.left), right=outward(found.right)) for found in conditions]

    def compare_with_lattice(
        self,
        initial: Mapping[str, Callable[[Floats], Floats]],
        *,
        small: Sequence[float],
        length: float,
        duration: float = 1.0,
        values: Mapping[Text, ExactNumber] | None = None,
        points: int = 128,
        seed: int = 0,
        samples: int | None = None,
        through: OrderLike | None = None,
        progress: Progress = silent,
    ) -> "ClosureCheck":
        """Simulate the process by exact kinetic Monte Carlo, beside its continuum equations.

        The lattice is a ring, unless some rule names a site. The sites start independent, each with the distribution
        of the closure.

        Parameters
        ----------
        initial, small, length, duration, values, points
            As for `Reduction.compare_with_lattice`.
        seed
            The same seed gives the same result, on any number of threads.
        samples
            The copies of the process, for each value of the small parameter. By default they take a few seconds.
        through
            The last order of the equations, as for `reduce`.
        progress
            Called with the name of the task and the fraction that is done.

        Returns
        -------
        The runs, and whether the equations agree with them.

        Raises
        ------
        InputError
            If the process is not one of jumps on a chain, or if the run is past the limits.
        CheckError
            If the continuum equations have no solution to compare with.

        Examples
        --------
        >>> import numpy as np
        >>> check = Process.load("glauber").compare_with_lattice(
        ...     {"m": lambda x: 0.5 * np.cos(x)}, small=[0.4, 0.2], length=2 * np.pi, duration=0.3,
        ...     values={"mu": 1}, points=16, samples=100,
        ... )
        >>> [len(run.coordinate) for run in check.runs]
        [16, 31]
        """
        from ..processes.hydrodynamics.checking.comparison import compare  # SciPy is needed only here

        with self._working(), within_float_range("the comparison"):
            return compare(
                self._rules,
                *self._continuum_problem(through),
                keys.table(self._spelling.text(initial), "initial"),
                small=real_numbers("small", small),
                length=positive_number("length", length),
                duration=positive_number("duration", duration),
                values=keys.table(self._spelling.text(values), "values"),
                points=points,
                seed=seed,
                samples=samples,
                progress=progress,
            )

    def check_closure(
        self, *, seed: int = 0, through: OrderLike | None = None, runs: bool = True, progress: Progress = silent
    ) -> "ClosureCheck":
        """Compare the process with its continuum equation, at a profile and parameters for which each term matters.

        Where the equations for the means close, they are integrated on long lattices. Otherwise this is
        `compare_with_lattice`. Where the stationary measure settles the closure, by a proof or a bound, that gives the
        verdict, and not the simulation.

        Parameters
        ----------
        seed, through, progress
            As for `compare_with_lattice`.
        runs
            Whether to simulate the process even if the verdict is settled.

        Returns
        -------
        The runs, and whether the equations agree with them.

        Raises
        ------
        InputError
            If there is no continuum problem, or if the process can be neither integrated nor simulated.

        Examples
        --------
        >>> check = Process.load("glauber").check_closure()
        >>> check.outcome, check.basis
        ('passed', 'exact finite system')
        """
        from ..processes.hydrodynamics.checking.comparison import check_closure
        from ..processes.hydrodynamics.checking.results import ClosureCheck

        seed = whole_number("seed", seed, least=0, most=2**63)
        with self._working(), within_float_range("the comparison"):
            self._stages.reduction(self._order(through))
            settlement = self._stages.settlement()
            if settlement and not (runs and len(self._rules.indices) == 1):
                return ClosureCheck.settled(settlement)
            check = check_closure(self._analysis, *self._continuum_problem(through), seed=seed, progress=progress)
        return replace(check, settlement=settlement)

    def _continuum_problem(self, through: OrderLike | None) -> tuple[Reduction, list[BoundaryCondition] | None]:
        """Return the equations and their boundary conditions, of which a ring has none."""
        reduction = self._stages.reduction(self._order(through))
        return reduction, self._stages.conditions(reduction) if self._rules.has_ends else None

    def verify(
        self,
        *,
        through: OrderLike | None = None,
        chains: bool = True,
        in_time: bool = False,
        hydrodynamics: bool | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> list[Check]:
        """Check each stage that can be derived, apart from a closure, which `check_closure` is for.

        A law of transport is compared with the integral over k, and the continuum equations are substituted into
        the closed equations for the means.

        Parameters
        ----------
        through
            The last order of the continuum equations, as for `reduce`.
        chains
            Whether to compare a current and a profile with extrapolated finite chains, which takes some seconds.
        in_time
            Whether to check the current's correlation on a ring too, and with `chains` the relaxation between baths.
        hydrodynamics
            Whether to add the checks of `Hydrodynamics.verify`, where a stationary measure is found. By default they
            are added if there is nothing else to check.
        seed
            For the simulation among those.
        progress
            Called with the name of the task and the fraction that is done.

        Returns
        -------
        The checks, each with its `outcome` and its `basis`.

        Raises
        ------
        InputError
            If a density is not conserved, or if the rates are too far apart for the numerical work.

        Examples
        --------
        >>> [check.outcome for check in Process.load("reservoirs").verify()]
        ['passed']
        """
        seed = whole_number("seed", seed, least=0, most=2**63)
        with self._working():
            checks = self._stages.verify(self._order(through), chains=chains, in_time=in_time, progress=progress)
            if hydrodynamics or (hydrodynamics is None and not checks):
                checks += self._stages.verify_hydrodynamics(seed=seed, progress=progress)
        return checks

    def check(self) -> list[Comparison]:
        """Compare with the expectations, once every density is proved conserved.

        Coefficients are compared to 30 digits, at two samples of the parameters. A current or a boundary condition
        with a decimal in it is compared to the digits that were typed.

        Returns
        -------
        One comparison for each expectation.

        Raises
        ------
        InputError
            If an expected result cannot be derived.

        Examples
        --------
        >>> all(Process.load("reservoirs").check())
        True
        """
        stages, found = self._stages, []
        with self._working():
            stages.require_conservation()
            for name, wanted in self._expected.laws.items():
                found.append(wanted.compare(name, self._analysis, stages.bath_problem))
            if self._expected.coefficients or self._expected.modes:
                found += compare_hydrodynamics(stages.theory(), self._expected)
            if self._means is None:
                return found
            found += self._means.check()
            for name, end, text in self._expected.at_ends:
                with under("expect", name, "term"):
                    term, conditions = self._means.expression(text), stages.conditions_of_any_kind((end,))
                    found.append(compare_condition(name, end, term, conditions, rounding=rounding_of(text)))
            return found

    def solve(
        self,
        sites: int,
        *,
        values: Mapping[Text, Numbers] | None = None,
        seed: int = 0,
        method: str = "auto",
        laplace: float | None = None,
        progress: Progress = silent,
    ) -> "Moments":
        """Solve a finite chain for its stationary means and second moments, if their equations close.

        Parameters
        ----------
        sites
            The length N of the chain.
        values
            Exact numbers for the parameters, and for the small one if the rules hold it. A parameter or a coefficient
            may get an array instead, with a number for each site.
        seed
            It draws the random coefficients. A longer chain with the same seed starts with the same ones.
        method
            "sparse" is LU of all the equations, and "long" an iteration on the band of the covariance that costs
            about N^(3/2). "auto" takes the faster, and falls back on the first if the second fails its checks.
        laplace
            A positive s. The chain then starts at rest, and the result is s times the Laplace transform of its second
            moments, with no currents.
        progress
            Called with the name of the task and the fraction that is done.

        Returns
        -------
        The `means`, the `moments` and the `currents`.

        Raises
        ------
        InputError
            If a parameter has no value, if the moments do not close, or if the steady state is unstable or not unique.
        CheckError
            If the result fails its own checks.

        Examples
        --------
        >>> state = Process.load("reservoirs").solve(3, values={"a": 1, "b": 1, "c": 0.001, "d": 0.001, "e": 1})
        >>> state.means["s"].round(2)
        array([0.75, 0.5 , 0.25])
        """
        from ..processes.finite.steady_chain import solve_chain  # SciPy is needed only here

        process, scales = self._with_scales(values)
        with self._working():
            rate = 0 if laplace is None else positive_number("laplace", laplace)
            return solve_chain(
                process._analysis, sites, scales, seed=seed, method=method, laplace=rate, progress=progress
            )

    def evolve(
        self,
        sites: int,
        initial: "Numbers | Callable[[Floats], Numbers]",
        times: Sequence[float],
        *,
        pulse: int | None = None,
        means: "Mapping[Text, Numbers] | None" = None,
        values: Mapping[Text, Numbers] | None = None,
        seed: int = 0,
        progress: Progress = silent,
    ) -> "Evolution":
        """Follow the means and the second moments of a finite chain in time, if their equations close.

        Parameters
        ----------
        sites
            The length N of the chain, up to the limit of the sparse solve.
        initial
            A temperature, one for each site, or a function of an array of x = (n − ½)/N that gives them. Or else a
            covariance, as a matrix with the variables numbered site by site.
        times
            At which the moments are wanted, in any order.
        pulse
            A site whose temperature starts higher by 1.
        means
            The initial means of some variables, by name. The others start at 0.
        values, seed
            As for `solve`.
        progress
            Called with the name of the task and the fraction that is done.

        Returns
        -------
        The `means`, the `moments` and the `temperature`, with an `error_estimate`.

        Raises
        ------
        InputError
            If a time is negative, the covariance is not positive, the chain is too long, or a parameter has no value.

        Examples
        --------
        >>> values = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 2, "T_minus": 1}
        >>> run = Process.load("momentum_exchange").evolve(3, 1, [0, 200], values=values)
        >>> run.temperature[:, 1].round(6)
        array([1. , 1.5])
        """
        from ..processes.finite.evolving_chain import evolve_chain  # SciPy is needed only here

        process, scales = self._with_scales(values)
        start = keys.table(self._spelling.text(means), "means")
        with self._working():
            return evolve_chain(
                process._analysis,
                sites,
                scales,
                seed=seed,
                initial=initial,
                times=times,
                pulse=pulse,
                means=start,
                progress=progress,
            )

    def sweep(
        self,
        path: str | os.PathLike[str],
        *,
        sites: int | Iterable[int],
        values: Mapping[Text, ExactNumber | Iterable[ExactNumber]] | None = None,
        seed: int | Iterable[int] = 0,
        method: str = "auto",
        executor: Executor | None = None,
        progress: Progress = silent,
    ) -> list[Record]:
        """Solve a chain for every combination of the values given, and write one CSV row for each.

        Run again, it solves only the points that the file lacks.

        Parameters
        ----------
        path
            The CSV file.
        sites, values, seed
            As for `solve`, each with one value or several. For an array over the sites, use `with_values` first.
        method
            As for `solve`.
        executor
            A `concurrent.futures` executor, such as ``client.get_executor()`` of Dask. By default they run in turn.
        progress
            Called with the name of the task and the fraction that is done.

        Returns
        -------
        The rows, in the order of the grid.

        Raises
        ------
        InputError
            If the process cannot be solved, or if the file belongs to a different sweep or to something else.
        CheckError
            If some points fail. All the others are solved and saved first.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     rows = Process.load("graded").sweep(f"{folder}/s.csv", sites=[5, 10], values={"gamma": [1, 2]})
        >>> [(row["sites"], row["gamma"]) for row in rows]
        [(5, 1.0), (5, 2.0), (10, 1.0), (10, 2.0)]
        """
        grid, columns = self._grid(sites=sites, values=values, seed=seed, method=method)
        solve = partial(_solve_point, self, columns, method)
        return run_sweep(grid.file(Path(path), columns), grid.points, solve, executor=executor, progress=progress)

    def _grid(self, *, sites: Given, values: Given, seed: Given, method: str) -> tuple["Grid", "Columns"]:
        """Return the points of a sweep and its columns, and raise if it could not start."""
        from ..processes.finite.sweeps import Grid  # SciPy is needed only here

        with self._working():
            axes = keys.table(self._spelling.text(values), "values")
            grid = Grid(self._analysis, sites=sites, seed=seed, values=axes, method=method)
        first, scales = self._with_scales(grid.points[0].values)
        with self._working():
            return grid, grid.columns(first._analysis, scales)

    def _with_scales(self, values: Mapping[Text, Numbers] | None) -> tuple["Process", dict[sp.Expr, sp.Expr]]:
        """Return this process with its parameters set, and apart from them the value of the small parameter."""
        with self._origin.locating_errors():
            self._stages.require_finite_range()
        given, scales = keys.table(self._spelling.text(values), "values"), {}
        for name in self._rules.smallness.scaled:
            if name.name in given:
                with self._origin.locating_errors(), under("values", name.name):
                    scales[name] = keys.number(given.pop(name.name), positive=True)
        return self.with_values(given) if given else self, scales


def _solve_point(process: Process, columns: "Columns", method: str, point: "Point") -> Record | str:
    """Return the results of one point of a sweep, or why there are none."""
    try:
        return columns.results(process.solve(point.sites, values=point.values, seed=point.seed, method=method))
    except AsymptoticsError as error:
        return str(error)


def load_model(path: str | os.PathLike[str]) -> LatticeModel | Process:
    """Read a model file of either kind.

    Parameters
    ----------
    path
        The file, or a name from the gallery.

    Returns
    -------
    A `Process` if the file has rules, and a `LatticeModel` if it has equations.
    """
    return Process.load(path) if is_process(read_model_file(gallery.locate(path))[0]) else LatticeModel.load(path)
