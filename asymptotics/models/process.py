"""The public face of processes. It joins the symbolic side and the solver, which do not know each other."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

import sympy as sp

from .. import gallery
from ..core.algebra import limits, work
from ..core.arguments import positive_number, real_numbers, require_kind, whole_number
from ..core.kinds import Array, Floats, Given, Progress, silent
from ..core.numerics.floats import within_float_range
from ..core.steps import Derivation
from ..core.steps.comparison import Comparison
from ..core.steps.verification import Verification
from ..errors import CheckError, ExpansionError, InputError, suggest
from ..language import keys
from ..language.keys import under
from ..language.modelfile import Origin, is_process, read_model_file
from ..language.rules import Rules
from ..language.spelling import Spelling
from ..language.tables import ProcessTables
from ..processes import process_steps as derivation
from ..processes.analysis import Analysis
from ..processes.expectations import compare_condition, split_expectations
from ..processes.finite.monte_carlo.compiler import require_jumps_alone
from ..processes.finite.steady_chain import solve_chain
from ..processes.hydrodynamics.bulk_solution import bulk_solution, staggered_warnings
from ..processes.hydrodynamics.ends.conditions import BoundaryCondition, boundary_conditions
from ..processes.hydrodynamics.mean_field import NO_AMPLITUDES, mean_field_keys, require_conserved_amplitudes
from ..processes.transport.baths.extrapolation import CurrentCheck, LimitCheck, ProfileCheck
from ..processes.transport.baths.limit import ENDS, BathProblem, bath_problem
from ..processes.transport.baths.long_chains import check_steady_state, equilibrium_warnings
from ..processes.transport.baths.steady_state import LimitingState, current_constant
from ..processes.transport.baths.steady_state_steps import add_steady_state
from ..processes.transport.checking import RateCheck
from ..processes.transport.results import Scalings, Transport
from ..reduction.results import Reduction
from .base import Model, OrderLike, Text
from .lattice_model import LatticeModel

if TYPE_CHECKING:
    from ..processes.finite.moments.solver import Moments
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
        counts: Mapping[Text, str] | None = None,
        parameters: Sequence[Text] = (),
        positive: Sequence[Text] = (),
        values: Mapping[Text, Given] | None = None,
        definitions: Mapping[Text, Text] | None = None,
        functions: Mapping[Text, Text] | None = None,
        unspecified: Sequence[Text] = (),
        drift: Mapping[Text, Text] | None = None,
        jumps: Mapping[str, Mapping[str, Given]] | None = None,
        noise: Mapping[str, Mapping[str, Given]] | None = None,
        baths: Mapping[str, Mapping[str, Given]] | None = None,
        conserved: Mapping[str, Text] | None = None,
        small: Text | None = None,
        coordinates: Mapping[Text, Text] | None = None,
        background: Mapping[Text, Text] | None = None,
        amplitudes: Mapping[Text, Mapping[str, Given]] | None = None,
        expect: Mapping[str, Given] | None = None,
    ) -> None:
        self._spelling, self._origin = Spelling(), Origin()
        text = self._spelling.text
        self._read(
            ProcessTables(
                indices=text(indices),
                variables=text(variables),
                binary=text(binary),
                exclusive=text(exclusive),
                spins=text(spins),
                counts=text(counts),
                parameters=text(parameters),
                positive=text(positive),
                values=text(values),
                definitions=text(definitions),
                functions=text(functions),
                unspecified=text(unspecified),
                drift=text(drift),
                jumps=text(jumps),
                noise=text(noise),
                baths=text(baths),
                conserved=text(conserved),
                small=text(small),
                coordinates=text(coordinates),
                background=text(background),
                amplitudes=text(amplitudes),
                expect=text(expect),
            )
        )

    def _read(self, tables: ProcessTables) -> None:
        self._tables = tables
        self._rules = rules = Rules(tables, self._spelling.positive)
        self._analysis = Analysis(rules)
        self._expected_laws, equations, self._expected_at_ends = split_expectations(rules)
        self._means = None
        if keys.table(tables.amplitudes, "amplitudes"):
            with work.limited(), under("jumps"):
                self._means = LatticeModel(**mean_field_keys(rules, self._analysis.generator), expect=equations)
        self._reductions: dict[Fraction | None, Reduction] = {}
        self._bath_problems: dict[str, BathProblem] = {}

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
        with self._origin.blaming():
            return tuple(equilibrium_warnings(self._analysis))

    @property
    def amplitudes(self) -> tuple[str, ...]:
        """The names of the amplitudes."""
        return self._means.amplitudes if self._means else ()

    @property
    def transported(self) -> tuple[str, ...]:
        """The densities that have a law of transport: the quadratic ones, if the process is linear and on a chain."""
        return tuple(self._analysis.quadratic)

    def generator(self, observable: Text) -> sp.Expr:
        """L f, for which d⟨f⟩/dt = ⟨L f⟩. Write f at sites near n, or at the ends as p[1] and p[N]."""
        with self._origin.blaming():
            f = self._rules.read_near_ends(keys.text(self._spelling.text(observable)))
            return self._spelling.outward(self._rules.smallness.restored(self._analysis.generator(f)))

    def derive(self, *, digits: int = 15, through: OrderLike | None = None) -> Derivation:
        """The generator, the conservation laws, the equations for the averages, and all that follows from them.

        A stage that the methods do not cover is left out, and `missing` on the result says why.

        Parameters
        ----------
        digits
            Of a coefficient with no parameter left.
        through
            The last order of the continuum equations, as for `reduce`.
        """
        digits, analysis = whole_number("digits", digits, least=1, most=1000), self._analysis
        if through is not None:
            self._mean_model()
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            d = derivation.exact_steps(analysis)
            derivation.add_transport(d, analysis, digits)
            d.warnings += self.bath_warnings
            for name in (name for name in self.transported if self._rules.has_ends and f"transport.{name}" in d):
                with derivation.stage(d, f"the steady state of {name} between the baths"):
                    self._add_steady_state(d, name)
            if not analysis.linear or self._means:
                with derivation.stage(d, "the closure"):
                    derivation.add_closure(d, analysis)
        if self._means:
            self._add_continuum_equations(d, through)
        elif not analysis.linear:
            d.missing["the continuum equations"] = NO_AMPLITUDES
        return d

    def _add_steady_state(self, d: Derivation, name: str) -> None:
        problem = self._bath_problem(name)
        numerical = problem.case == "general" and not any(e.reflectance.free_symbols for e in problem.ends.values())
        is_number = numerical and not problem.open_signs
        middle = LimitingState.of(problem, self._spelling).profile(0.5) if is_number else None
        add_steady_state(
            d, problem, current_constant(problem), middle, taken=self._rules.names, length=self._rules.last
        )

    def _add_continuum_equations(self, d: Derivation, through: OrderLike | None) -> None:
        try:
            reduction = self.reduce(through=through)
        except ExpansionError as error:  # a mistake in [amplitudes] is still an error
            d.missing["the continuum equations"] = str(error).removeprefix(f"{self._origin.path}: ")
            return
        derivation.add_reduction(d, reduction.derivation)
        d.warnings += reduction.warnings
        with suppress(InputError, ZeroDivisionError, OverflowError), work.separately():
            d.warnings += staggered_warnings(self._analysis, reduction)
        for end in ENDS if self._rules.has_ends else ():
            with work.separately(limits.SYSTEM), derivation.stage(d, f"a boundary condition at the {end} end"):
                derivation.add_boundary(d, end, self._conditions(reduction, end))

    def transport(self, density: str | None = None) -> Transport:
        """The law of a conserved quadratic density, by default the first, for a linear process on a chain."""
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            self._analysis.tables  # noqa: B018  (it raises with the rule that is not linear)
            name = next(iter(self.transported or self.conserved), None) if density is None else density
            if name not in self.conserved:
                raise InputError(f"[conserved] has no {name!r}. {suggest(str(name), self.conserved)}")
            law = self._analysis.transport(name)
        return replace(law, coefficient=self._spelling.outward(law.coefficient))

    def decay_rates(self, wavenumbers: Sequence[float], density: str | None = None) -> list[complex]:
        """The exact rates K(q) at which waves of a density decay, for q from 1e-12 to π, to about nine digits.

        The rate is one over the time integral of the wave, which starts at 1 in local equilibrium. For small q it
        tends to the law of `transport`. Every parameter needs a value.
        """
        name = self.transport(density).name
        with self._origin.blaming():
            numbers = real_numbers("wavenumbers", wavenumbers)
            if not numbers or not all(_LONGEST_WAVE <= q <= math.pi * (1 + 1e-7) for q in numbers):
                raise InputError(f"give wavenumbers from {_LONGEST_WAVE:g} to π")
            return self._analysis.decay_rates(name, numbers)

    @property
    def mean_field(self) -> LatticeModel | None:
        """The equations for the means as a model, if the process has [amplitudes]."""
        return self._means

    @property
    def heated(self) -> tuple[str, ...]:
        """The variables that baths act on, if `solve` applies."""
        baths = self._rules.baths.values() if self._analysis.on_chain else ()
        return tuple(dict.fromkeys(bath.on.base.name for bath in baths))

    def temperature(self, state: "Moments") -> Floats:
        """⟨p²⟩/mass along a solved chain, for the first variable that a bath acts on."""
        from ..processes.finite.moments.solver import Moments

        require_kind("state", state, Moments, "what `solve` returns")
        if not self.heated:
            raise InputError("no bath acts on this process, so it has no temperature")
        bath = next(iter(self._rules.baths.values()))
        if not bath.mass.is_number:
            raise InputError(f"the temperature needs a number for the mass {bath.mass}")
        return state.moments[bath.on.base.name] / float(bath.mass)

    def steady_state(self, density: str | None = None) -> LimitingState:
        """The profile and the current between the baths as N → ∞, for a density that has a law of transport.

        It rests on a heuristic argument about long waves, which `verify` compares with finite chains.

        Raises
        ------
        InputError
            With the reason, if the argument does not cover the process.
        """
        name = self.transport(density).name
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            return LimitingState.of(self._bath_problem(name), self._spelling)

    def _bath_problem(self, name: str) -> BathProblem:
        if name not in self._bath_problems:
            with under("baths"):
                problem = bath_problem(self._analysis, self._analysis.transport(name))
                for warning in self.bath_warnings:
                    raise ExpansionError(warning)
            self._bath_problems[name] = problem
        return self._bath_problems[name]

    def reduce(self, *, through: OrderLike | None = None) -> Reduction:
        """As `LatticeModel.reduce`, on the equations for the means, with their closure if they need one."""
        with self._origin.blaming():
            order = None if through is None else keys.order(self._spelling.text(through))
            if order not in self._reductions:
                self._reductions[order] = self._reduced(order)
            return self._reductions[order]

    def _reduced(self, order: Fraction | None) -> Reduction:
        means = self._mean_model()
        try:
            return means.reduce(through=order)
        except ExpansionError:
            raise
        except InputError:
            # The reduction speaks of equations and of a background, which the file does not have.
            if not self._tables.background and not self._analysis.linear:
                require_conserved_amplitudes(self._rules, self._analysis.generator)
            raise

    def _mean_model(self) -> LatticeModel:
        if self._means is None:
            raise InputError("to reduce the equations for the means, add [amplitudes]")
        return self._means

    def boundary_conditions(self) -> list[BoundaryCondition]:
        """Those that the rules at the two ends give to the continuum equations, at their leading order.

        Raises
        ------
        InputError
            With the reason, if no rule names a site or if the rules at an end leave its conditions open.
        """
        conditions, outward = self._conditions_at_both_ends(self.reduce()), self._spelling.outward
        return [replace(c, left=outward(c.left), right=outward(c.right)) for c in conditions]

    def _conditions_at_both_ends(self, reduction: Reduction) -> list[BoundaryCondition]:
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            return [condition for end in ENDS for condition in self._conditions(reduction, end)]

    def _conditions(self, reduction: Reduction, end: str) -> list[BoundaryCondition]:
        if not self._rules.has_ends:
            raise InputError("no rule names a site, so the lattice has no ends")
        return boundary_conditions(self._analysis, bulk_solution(reduction), end)

    def compare_with_lattice(
        self,
        initial: Mapping[str, Callable[[Array], Array]],
        *,
        small: Sequence[float],
        length: float,
        duration: float = 1.0,
        values: Mapping[Text, Given] | None = None,
        points: int = 128,
        seed: int = 0,
        samples: int | None = None,
        through: OrderLike | None = None,
        progress: Progress = silent,
    ) -> "ClosureCheck":
        """Simulate the process by exact kinetic Monte Carlo, beside its continuum equations.

        The lattice is a ring, unless some rule names a site. The first arguments are as for
        `Reduction.compare_with_lattice`. The sites start independent, each with the distribution of the closure.

        Parameters
        ----------
        seed
            The same seed gives the same result, on any number of threads.
        samples
            Of the process, for each value of the small parameter. By default, as many as take a few seconds.
        """
        from ..processes.hydrodynamics.checking.comparison import compare  # SciPy is needed only here

        reduction = self.reduce(through=through)
        conditions = self._conditions_at_both_ends(reduction) if self._rules.has_ends else None
        with self._origin.blaming(), work.separately(limits.SYSTEM), within_float_range("the comparison"):
            return compare(
                self._rules,
                reduction,
                conditions,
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
        self, *, seed: int = 0, through: OrderLike | None = None, progress: Progress = silent
    ) -> "ClosureCheck":
        """Compare the process with its continuum equation, at a profile and parameters for which each term matters.

        Where the equations for the means close, they are integrated on long lattices. Otherwise this is
        `compare_with_lattice`, which is run once more on lattices that are twice as fine if it cannot tell.
        """
        from ..processes.hydrodynamics.checking.choice import choose
        from ..processes.hydrodynamics.checking.comparison import compare_with_exact_means

        seed, reduction = whole_number("seed", seed, least=0, most=2**63), self.reduce(through=through)
        conditions = self._conditions_at_both_ends(reduction) if self._rules.has_ends else None
        with self._origin.blaming(), work.separately(limits.SYSTEM), within_float_range("the comparison"):
            if not self.means_close:
                require_jumps_alone(self._rules)
            choice = choose(self._rules, reduction, ring=not self._rules.has_ends)
            if self.means_close:
                return compare_with_exact_means(self._analysis, reduction, conditions, choice, progress)
        compare = partial(self.compare_with_lattice, seed=seed, through=through, progress=progress)
        check = compare(**vars(choice))
        if check.agrees is None and not check.is_noisy:
            with suppress(InputError, CheckError):  # past a limit, the first answer stands
                return compare(**vars(choice.refined(check)))
        return check

    @property
    def means_close(self) -> bool:
        """Whether the equations for the means are exact, with no closure."""
        with self._origin.blaming():
            return self._analysis.means_close

    def verify(
        self, *, through: OrderLike | None = None, chains: bool = True, progress: Progress = silent
    ) -> list[RateCheck | LimitCheck | Verification]:
        """Check each stage that can be derived. A closure is not checked here: see `check_closure`.

        A law of transport is compared with the integral over k, and the continuum equations are substituted into
        the closed equations for the means. With `chains`, a current and a profile are compared with extrapolated
        finite chains.
        """
        checks: list[RateCheck | LimitCheck | Verification] = []
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            for name in self.conserved:
                self._analysis.conservation(name)
            for name in (name for name in self.transported if _succeeds(self._analysis.transport, name)):
                checks.append(self._analysis.check_rate(self._analysis.transport(name)))
                if chains and self._rules.baths and _succeeds(self._bath_problem, name):
                    checks += check_steady_state(self._analysis, self._bath_problem(name), progress)
        reduction = None
        with suppress(ExpansionError):
            reduction = self.reduce(through=through) if self._means else None
        with self._origin.blaming():
            return checks if reduction is None else [*checks, reduction.verify()]

    def check(self) -> list[Comparison]:
        """Compare with the [expect] tables, once every density is proved conserved.

        Coefficients are compared to 30 digits, at two random points in the parameters. A current with a decimal in
        it is compared to the digits that were typed.
        """
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            for name in self.conserved:
                self._analysis.conservation(name)
            found = []
            for name, wanted in self._expected_laws.items():
                law = self._analysis.transport(name)
                points = [self._analysis.point_where(law, seed).with_bits(140) for seed in (0, 20)]
                found.append(wanted.compare(law, None if wanted.current is None else self._bath_problem(name), points))
            found += self._means.check() if self._means else []
            for name, end, text in self._expected_at_ends:
                with under("expect", name, "term"):
                    term = self._mean_model().expression(text)
                    found.append(compare_condition(name, end, term, self._conditions(self._mean_model().reduce(), end)))
            return found

    def solve(
        self,
        sites: int,
        *,
        values: Mapping[Text, Given] | None = None,
        method: str = "auto",
        progress: Progress = silent,
    ) -> "Moments":
        """The stationary means and second moments of a finite chain, if they close. Every parameter needs a value.

        Parameters
        ----------
        values
            Exact numbers for parameters, and for the small one if the rules hold it. N is the number of sites.
        method
            "sparse" is LU of all the equations, and "long" an iteration on the band of the covariance that costs
            about N^(3/2). "auto" takes the faster, and falls back on the first if the second fails its checks.

        Raises
        ------
        InputError
            If the moments do not close, or if the process is unstable or has no unique steady state.
        CheckError
            If the result fails its own checks.
        """
        process, scales = self._with_scales(values)
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            return solve_chain(process._analysis, sites, scales, method=method, progress=progress)

    def _with_scales(self, values: Mapping[Text, Given] | None) -> tuple["Process", dict[sp.Expr, sp.Expr]]:
        """This process with its parameters set, and apart from them the value of the small parameter."""
        given, scales = keys.table(self._spelling.text(values), "values"), {}
        for name in (name for name in self._rules.smallness.scaled if name.name in given):
            with self._origin.blaming(), under("values", name.name):
                scales[name] = keys.number(given.pop(name.name), positive=True)
        return self.with_values(given) if given else self, scales


def _succeeds(stage: Callable[[str], object], name: str) -> bool:
    try:
        stage(name)
    except InputError:
        return False
    return True


def load_model(path: str | os.PathLike[str]) -> LatticeModel | Process:
    """A file of either kind."""
    return Process.load(path) if is_process(read_model_file(gallery.locate(path))[0]) else LatticeModel.load(path)
