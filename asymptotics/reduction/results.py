"""What `reduce` returns."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial, wraps
from typing import TYPE_CHECKING, TypeVar

import sympy as sp

from ..core.algebra import limits, work
from ..core.algebra.functions import Carrier, conjugate_name
from ..core.algebra.signs import with_abs
from ..core.algebra.truncated import Order
from ..core.arguments import positive_number, real_numbers, whole_number
from ..core.kinds import Array, Given, Record
from ..core.printing.latex import power_as_latex, to_latex
from ..core.printing.text import power_as_text, to_source, to_text
from ..core.steps import Derivation
from ..core.steps.lines import Line, as_latex, as_text
from ..core.steps.terms import Expansion, Term
from ..core.steps.verification import Verification
from ..errors import InputError, suggest
from ..language import keys
from ..language.conjugates import conjugate
from ..language.spelling import Spelling
from .checking.substitution import measured_errors, observed_order, residuals
from .presentation.reduction_steps import in_frame, steps_of
from .presentation.solution import Solution
from .presentation.solved import Solved
from .presentation.summary import Power, Show, equation_lines, field_lines
from .problem.problem import budgets

if TYPE_CHECKING:
    from .checking.cells import CellRightHandSide
    from .checking.grid import RightHandSide
    from .checking.growth import GrowingMode
    from .checking.interval import Conditions
    from .checking.runs import Convergence


Result = TypeVar("Result")


def _budget(reduction: "Reduction") -> AbstractContextManager[None]:
    """Telling and checking a result may take longer than finding it."""
    return work.separately(limits.VERIFICATION * budgets(reduction._solved.model))


def _within_limit(method: Callable[["Reduction"], Result]) -> Callable[["Reduction"], Result]:
    @wraps(method)
    def limited(self: "Reduction") -> Result:
        with _budget(self):
            return method(self)

    return limited


@dataclass(frozen=True, repr=False)
class Reduction:
    """Closed equations for the amplitudes: ∂A/∂t is the sum of `small`**k × `reduction["A"][k]`.

    Time is the lattice's own. If it is discrete, ∂A/∂t is the rate of the flow that interpolates the steps.
    The terms are complete through the order `through`, and hold where none of the `resonances` vanishes.
    """

    equations: Mapping[str, Expansion]
    through: Fraction
    small: sp.Expr
    _solved: Solved = field(compare=False)
    _spelling: Spelling = field(compare=False)
    _remarks: tuple[str, ...] = ()
    _conditions: "Callable[[], Conditions] | None" = field(default=None, compare=False)  # of a chain with ends

    def __getitem__(self, amplitude: Given) -> Expansion:
        name = str(self._spelling.text(amplitude))
        if name not in self.equations:
            raise InputError(f"there is no amplitude {name!r}. {suggest(name, self.equations)}")
        return self.equations[name]

    def __iter__(self) -> Iterator[Expansion]:
        return iter(self.equations.values())

    @cached_property
    @_within_limit
    def fields(self) -> dict[str, Expansion]:
        """Each lattice field in terms of the amplitudes, with its carriers, as far as it is determined."""
        solved, found = self._solved, {}
        for name, orders in solved.fields.items():
            pieces = solved.solution.fields[name]
            terms = {
                k: sp.Add(*(p.term * Carrier(p.harmonic.angle).doit() for p in pieces if p.order == k)) for k in orders
            }
            found[name] = as_expansion(name, terms, solved.fields_through, solved, self._spelling)
        return found

    @cached_property
    def dispersion_relation(self) -> sp.Expr | None:
        """Zero for a linear wave. With more than four fields it is for the first amplitude's wavenumber alone."""
        return self._solved.relation and self._spelling.outward(self._solved.relation[0])

    @property
    def definitions(self) -> dict[str, sp.Eq]:
        """The equation of each named frequency and velocity, and of a slow time on which a coefficient depends."""
        sides = {root.symbol.name: root.sides for root in self._solved.problem.roots.found}
        sides |= {symbol.name: (symbol, formula) for symbol, formula in self._solved.slow_time.items()}
        return {name: sp.Eq(*map(self._spelling.outward, pair), evaluate=False) for name, pair in sides.items()}

    @cached_property
    @_within_limit
    def resonances(self) -> tuple[sp.Expr, ...]:
        """The denominators that must not vanish."""
        return tuple(map(self._spelling.outward, self._solved.denominators))

    @cached_property
    @_within_limit
    def comoving(self) -> dict[str, sp.Eq]:
        """The moving coordinates, the slow time and each amplitude's equation in them, by name."""
        outward = self._spelling.outward
        return {name: sp.Eq(outward(a), outward(b), evaluate=False) for name, a, b in in_frame(self._solved)}

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What was taken for granted."""
        doubt = [] if self._growth is None or self._growth.always else [str(self._growth)]
        return (*self._solved.assumptions(), *doubt)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Ways in which the result may not be what was meant, as when another mode grows."""
        growth = str(self._growth) if self._growth and self._growth.always else None
        return (*self._remarks, *filter(None, [self._solved.extent.shortfall, growth]))

    @cached_property
    def _growth(self) -> "GrowingMode | None":
        from .checking.growth import find_growing_mode  # NumPy is needed only here

        return find_growing_mode(self._solved.problem)

    @cached_property
    @_within_limit
    def derivation(self) -> Derivation:
        """The steps, which typeset themselves in Jupyter."""
        return steps_of(self._solved)

    def verify(self, *, seed: int = 0) -> Verification:
        """Put the fields and the equations into the lattice equations, and measure the order of what is left.

        That is done at random parameters and amplitudes, with hundreds of digits and none of the solver's algebra.
        The residual over the symbol, at every harmonic that the amplitudes can make, is the error in the fields.
        That, and what it does to the equations, must be of a higher order than the terms that are given.

        Parameters
        ----------
        seed
            It chooses the parameters and the amplitudes.

        Returns
        -------
        The measured orders, and whether they are high enough.

        Raises
        ------
        InputError
            If every sample is singular, or breaks an assumption.

        Examples
        --------
        >>> from asymptotics import LatticeModel
        >>> reduction = LatticeModel.load("van_der_pol").reduce()
        >>> reduction.verify().outcome
        'passed'
        """
        seed = whole_number("seed", seed, least=-(2**63))
        with _budget(self):
            solution = self._solution()
            observed = observed_order(self._solved.problem, solution, seed)
            errors: tuple[Verification, ...] = ()
            if observed < math.inf:
                orders = measured_errors(self._solved.problem, solution, observed, seed)
                errors = (
                    Verification("the amplitude equations", self.through, orders.rates),
                    Verification("the fields", Fraction(solution.fields_through), orders.fields),
                )
        return Verification("the lattice equations", Fraction(solution.residual_order), observed, errors)

    def residuals(self, halvings: Sequence[int]) -> list[float]:
        """Measure what the result leaves of the lattice equations, as `verify` does.

        Parameters
        ----------
        halvings
            The small parameter takes these powers of 1/2.

        Returns
        -------
        The size of the residual at each.

        Raises
        ------
        InputError
            If every sample is singular, or breaks an assumption.

        Examples
        --------
        >>> from asymptotics import LatticeModel
        >>> reduction = LatticeModel.load("van_der_pol").reduce()
        >>> coarse, fine = reduction.residuals([10, 20])
        >>> fine < coarse
        True
        """
        halvings = [round(count) for count in real_numbers("halvings", halvings)]
        with _budget(self):
            return residuals(self._solved.problem, self._solution(), halvings)

    @property
    def horizon(self) -> Fraction:
        """The order through which the fields leave no residual."""
        return Fraction(self._solved.residual_order)

    @property
    def states(self) -> tuple[str, ...]:
        """The amplitudes of order 0 that label the steady states of a non-linear model."""
        return tuple(name for name in self.equations if name in self._solved.problem.jets.states)

    @property
    def slow_order(self) -> Fraction:
        """The power of the small parameter in the slow time."""
        frame = self._solved.frame
        return Fraction(frame.order if frame else self._solved.problem.linear.weight)

    @property
    def on_a_line(self) -> bool:
        """Whether it has one dimension of space and one small parameter, so that `compare_with_lattice` applies."""
        problem = self._solved.problem
        return len(problem.lattice.space) == len(problem.axes) == 1 and not problem.model.smallness.kept

    @property
    def without_space(self) -> bool:
        """Whether it is an ODE or a map with one small parameter, to which `compare_with_lattice` applies too."""
        return not (self._solved.problem.lattice.space or self._solved.model.smallness.kept)

    def right_hand_side(
        self, values: Mapping[Given, Given], *, length: float | Sequence[float] = (), periodic: bool = False
    ) -> "RightHandSide | CellRightHandSide":
        """Turn ∂A/∂t into a NumPy function f(t, A), whose method `grid(points)` gives the coordinates.

        A is an array over an even grid, or a stack of them if there are several amplitudes. In one dimension it may be
        flat, as `scipy.integrate.solve_ivp` has it. With no space, it is a vector of the amplitudes.

        The box is periodic and has Fourier derivatives, unless the equations come from a process with rules at its
        ends. Then the derived boundary conditions hold, and the derivatives are central differences on equal cells.

        Parameters
        ----------
        values
            Numbers for the parameters and the small parameter.
        length
            The size of the box along each coordinate, which runs from −length/2 to length/2.
        periodic
            Whether to take a periodic box even if the process has ends.

        Returns
        -------
        The function.

        Raises
        ------
        InputError
            If a parameter has no value or a function no formula, or if the ends give these equations no conditions.

        Examples
        --------
        >>> from asymptotics import Process
        >>> rate = Process.load("reservoirs").reduce().right_hand_side(dict.fromkeys("abcde", 1), length=1)
        >>> rate(0, [0.5, 0.5, 0.5, 0.5]).round(9) + 0
        array([0., 0., 0., 0.])
        """
        from .checking.cells import ON_A_RING, CellRightHandSide
        from .checking.grid import RightHandSide, numbers

        problem, given = self._solved.problem, keys.table(self._spelling.text(values), "values")
        lengths = real_numbers("length", length) if isinstance(length, Iterable) else positive_number("length", length)
        on_a_box = RightHandSide(problem, self._amplitude_rates(), numbers(problem, given), lengths)
        if periodic or self._conditions is None:
            return on_a_box
        try:
            conditions = self._conditions()
        except InputError as error:
            reason = str(error).rstrip(".")
            raise InputError(f"the chain has ends, but no boundary conditions: {reason}. {ON_A_RING}") from None
        return CellRightHandSide(on_a_box.rates, conditions, on_a_box.box.values, *on_a_box.box.lengths)

    def compare_with_lattice(
        self,
        initial: Mapping[str, Callable[[Array], Array]] | Mapping[str, complex],
        *,
        small: Sequence[float],
        length: float | None = None,
        duration: float = 1.0,
        values: Mapping[Given, Given] | None = None,
        points: int = 128,
        evaluations: int = 400_000,
    ) -> "Convergence":
        """Integrate a chain, an ODE or a map beside these equations, and measure how their difference falls.

        Parameters
        ----------
        initial
            Each amplitude as a NumPy function of the coordinate, which runs from −length/2 to length/2. The box is
            periodic, so it should be periodic or vanish at the ends. If it is periodic and its carrier cannot fit the
            ring, it is multiplied by the slowest plane wave that makes the two fit together. With no space, each
            is a number, and there is no `length`.
        small
            Two or more values of the small parameter. Each is moved a little, so that the sites fill the box.
        duration
            In the slow time of `comoving`.
        points
            Of the grid for the amplitudes.
        evaluations
            Of the lattice equations in one run. A run that would take more is refused.
        length
            The size of the box along the coordinate.
        values
            Numbers for the parameters.

        Returns
        -------
        The runs, with the observed and the predicted order of their error.

        Raises
        ------
        InputError
            If the model has several dimensions, a parameter has no value, or a run is past the limits.
        """
        from .checking.convergence import compare
        from .checking.orbit import compare_orbits

        start = keys.table(self._spelling.text(initial), "initial")
        given = keys.table(self._spelling.text(values), "values")
        small, duration = real_numbers("small", small), positive_number("duration", duration)
        length = None if length is None else positive_number("length", length)
        if self.without_space:
            return compare_orbits(
                self._solved,
                self._amplitude_rates(),
                start,
                slow=self.slow_order,
                small=small,
                duration=duration,
                values=given,
                evaluations=evaluations,
            )
        if not self.on_a_line or length is None:
            raise InputError("the comparison needs one dimension of space with its `length`, and one small parameter")
        return compare(
            self._solved,
            self._amplitude_rates(),
            start,
            slow=self.slow_order,
            small=small,
            length=length,
            duration=duration,
            values=given,
            points=points,
            evaluations=evaluations,
        )

    def _amplitude_rates(self) -> dict[str, dict[Order, sp.Expr]]:
        return {name: self._terms(name) for name in self.equations}

    def _terms(self, name: str) -> dict[Order, sp.Expr]:
        return {term.order: self._spelling.inward(term.expression) for term in self.equations[name]}

    def _solution(self) -> Solution:
        """Return the solution, with the equations as they are reported."""
        solution = self._solved.solution
        amplitude_rates = dict(solution.amplitude_rates)
        paired = {name for name in amplitude_rates if conjugate_name(name) in amplitude_rates}
        for name in self.equations:
            amplitude_rates[name] = {k: t for k, t in amplitude_rates[name].items() if k > self.through} | self._terms(
                name
            )
            if name in paired:
                amplitude_rates[conjugate_name(name)] = {
                    k: conjugate(term, paired) for k, term in amplitude_rates[name].items()
                }
        return replace(solution, amplitude_rates=amplitude_rates)

    def as_text(self, *, everything: bool = False) -> str:
        """Write the result for a terminal.

        Parameters
        ----------
        everything
            Whether to include fields that are long.

        Returns
        -------
        The text, which ends on the equations.
        """
        power = partial(power_as_text, self._solved.model.smallness.unit)
        return as_text(self._lines(to_text, power, everything=everything))

    def __repr__(self) -> str:
        return self.as_text()

    @property
    def latex(self) -> str:
        """The result as an `aligned` block of LaTeX."""
        model = self._solved.problem.model
        return as_latex(
            self._lines(partial(to_latex, declared=model.names), partial(power_as_latex, model.smallness.unit))
        )

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"

    def _lines(self, printer: Show, power: Power, *, everything: bool = True) -> list[Line]:
        def show(expression: sp.Expr) -> str:
            return printer(with_abs(expression))

        with _budget(self):
            return [
                *field_lines(self._solved, show, power, everything=everything),
                *(Line(f"assumed: {text}") for text in self.assumptions),
                *(Line(f"warning: {text}") for text in self.warnings),
                *equation_lines(self._solved, show, power),
            ]

    @_within_limit
    def to_dict(self) -> Record:
        """Return the result as a record for JSON, with expressions in the syntax of model files."""

        def source(expression: sp.Expr) -> str:
            return to_source(self._spelling.printable(expression), declared=self._solved.problem.model.names)

        def sides(equations: Mapping[str, sp.Eq]) -> dict[str, str]:
            return {name: " = ".join(map(source, equation.args)) for name, equation in equations.items()}

        return {
            "equations": {name: expansion.to_list() for name, expansion in self.equations.items()},
            "through": str(self.through),
            "comoving": sides(self.comoving),
            "fields": {name: expansion.to_list() for name, expansion in self.fields.items()},
            "dispersion_relation": None if self.dispersion_relation is None else source(self.dispersion_relation),
            "definitions": sides(self.definitions),
            "resonances": list(map(source, self.resonances)),
            "assumptions": self.assumptions,
            "warnings": self.warnings,
            "steps": [step.to_dict() for step in self.derivation],
        }


def as_expansion(
    name: str, terms: Mapping[Order, sp.Expr], through: Order, solved: Solved, spelling: Spelling
) -> Expansion:
    """Return some terms as an `Expansion`, in the user's own symbols."""
    model = solved.problem.model
    return Expansion(
        name=name,
        small=spelling.outward(model.smallness.unit),
        terms=tuple(Term(Fraction(k), spelling.outward(term), model.names, spelling) for k, term in terms.items()),
        through=Fraction(through),
    )
