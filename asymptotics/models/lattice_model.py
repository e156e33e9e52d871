"""`LatticeModel`: lattice equations, with `expand`, `dispersion` and `reduce`."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from ..continuum.checking.verification import remainders
from ..continuum.engine import Engine
from ..continuum.expansion import ExpandedTerms
from ..continuum.expansion_steps import steps_of
from ..core.algebra import limits, work
from ..core.arguments import real_numbers, require_kind, whole_number
from ..core.kinds import ExactNumber, Given
from ..core.steps import Derivation
from ..core.steps.comparison import Comparison, compare
from ..core.steps.terms import Expansion, Term
from ..core.steps.verification import Verification
from ..dispersion.analysis import dispersion
from ..dispersion.expectation import NAME as STABILITY
from ..dispersion.expectation import ExpectedStability
from ..dispersion.results import Dispersion
from ..errors import InputError, suggest
from ..language import keys
from ..language.amplitude_system import AmplitudeSystem
from ..language.expectations import Expectation
from ..language.keys import under
from ..language.system import System
from ..language.tables import Tables
from ..lattice.equations import Lattice, has_time
from ..reduction.analysis import reduce
from ..reduction.checking.expectations import compare_amplitudes
from ..reduction.problem.problem import Problem, budgets
from ..reduction.results import Reduction
from .base import Model, OrderLike, Text


class LatticeModel(Model[Tables]):
    """Lattice equations, a coordinate map and the scalings of the fields.

    The arguments are the keys of a model file, and expressions are strings in its syntax or SymPy
    objects. Strings are parsed, never evaluated, and every declared name is yours: `gamma`, `E` and `I`
    too. Whatever is given as a SymPy symbol or function comes back as that in the results.

    Parameters
    ----------
    small
        The small parameter: a name, a power such as "1/N", a list of names, or a table of their weights.
    equations
        The lattice equations, by name.
    indices, continuous
        The names of the discrete and of the continuous lattice variables.
    coordinates, inverse
        The continuum coordinates in terms of those, and the reverse if it cannot be found.
    fields, unknowns
        For `expand`: each lattice field in terms of the unknown functions, and the names of those.
    symmetric, antisymmetric
        The fields that have this symmetry in their two indices.
    boundary
        For an equation that holds only on a boundary, the place ``at`` which it does.
    variables, complex, amplitudes
        For `reduce`: the lattice fields, those of them that are complex, and their slow amplitudes.
    background
        The uniform steady state about which to linearise.
    parameters, positive, values
        The names of the constants, those of them that are positive, and exact numbers for some of them.
    definitions, functions, unspecified
        Named quantities, functions given by a formula, and functions that are left open.
    expect
        The results that `check` compares with.

    Raises
    ------
    InputError
        With the key that is at fault.

    Examples
    --------
    >>> model = LatticeModel(
    ...     small="h", indices=["n"], unknowns=["u"],
    ...     coordinates={"x": "exp(h*n)"},
    ...     fields={"u[n]": "u"},
    ...     equations={"laplacian": "(u[n+1] - 2*u[n] + u[n-1])/h^2"},
    ... )
    >>> model.expand()
    laplacian:
      h^0: x*u_x + x^2*u_xx
    >>> model.verify().passed
    True
    """

    def __init__(
        self,
        *,
        small: Text | Sequence[Text] | Mapping[Text, OrderLike],
        equations: Mapping[str, Text],
        fields: Mapping[Text, Text] | None = None,
        unknowns: Sequence[Text] = (),
        coordinates: Mapping[Text, Text] | None = None,
        indices: Sequence[Text] = (),
        continuous: Sequence[Text] = (),
        parameters: Sequence[Text] = (),
        positive: Sequence[Text] = (),
        values: Mapping[Text, ExactNumber] | None = None,
        inverse: Mapping[Text, Text] | None = None,
        definitions: Mapping[Text, Text] | None = None,
        functions: Mapping[Text, Text] | None = None,
        unspecified: Sequence[Text] = (),
        symmetric: Sequence[Text] = (),
        antisymmetric: Sequence[Text] = (),
        boundary: Mapping[str, Mapping[str, Given]] | None = None,
        background: Mapping[Text, Text] | None = None,
        expect: Mapping[str, Given] | None = None,
        variables: Sequence[Text] = (),
        complex: Sequence[Text] = (),
        amplitudes: Mapping[Text, Mapping[str, Given]] | None = None,
    ) -> None:
        self._start(Tables, locals())

    def _read(self, tables: Tables) -> None:
        self._tables = tables
        kind = AmplitudeSystem if tables.variables or tables.amplitudes or tables.complex else System
        self._model = kind(tables, self._spelling.positive)
        expected = self._model.uniform if isinstance(self._model, AmplitudeSystem) else self._model.equations
        self._engine = Engine(self._model)
        wanted = keys.table(tables.expect, "expect", allowed=[*expected, STABILITY])
        self._stability = None
        # An equation or an amplitude of that name keeps its own table.
        if STABILITY in wanted and (STABILITY not in expected or _has_a_condition(wanted[STABILITY])):
            self._stability = ExpectedStability.read(wanted.pop(STABILITY), self._model)
        self._expectations = {name: Expectation.read(name, value, self._model) for name, value in wanted.items()}

    @property
    def equations(self) -> tuple[str, ...]:
        """The names of the equations."""
        return tuple(self._model.tables.equations)

    @property
    def amplitudes(self) -> tuple[str, ...]:
        """The names of the amplitudes."""
        return tuple(self._model.uniform) if isinstance(self._model, AmplitudeSystem) else ()

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters that have no value yet."""
        return tuple(p.name for p in self._model.parameters if p not in self._model.smallness.scaled)

    @property
    def scales(self) -> tuple[str, ...]:
        """The other names to which `dispersion` can give values: the small parameters and the amplitudes."""
        return (*(name.name for name in self._model.smallness.scaled), *self.amplitudes)

    @property
    def has_time(self) -> bool:
        """Whether `dispersion` can tell by itself which variable is the time."""
        return has_time(self._model)

    def expression(self, text: str) -> sp.Expr:
        """Read a continuum expression.

        Parameters
        ----------
        text
            In the syntax of model files, such as "diff(u, x, 2)".

        Returns
        -------
        The expression, in the symbols that the results use.

        Raises
        ------
        InputError
            If the text cannot be read.

        Examples
        --------
        >>> LatticeModel.load("upwind").expression("diff(u, x)")
        Derivative(u(x, t), x)
        """
        return self._spelling.outward(self._model.read_term(keys.text(self._spelling.text(text))))

    def expand(
        self,
        equation: str | None = None,
        *,
        through: OrderLike | None = None,
        at: Text | None = None,
        vanishing: Sequence[Text] = (),
        eliminate: Text | None = None,
        conservative: bool = False,
    ) -> Expansion:
        """Expand (left side − right side) in the small parameter.

        Parameters
        ----------
        equation
            Its name; not needed if the model has only one.
        through
            Return all non-zero terms through this order. By default the leading term is found, and with
            `eliminate` also the first correction.
        at
            Expand on a boundary or diagonal, such as "n = 0" or "i = j".
        vanishing
            Unknowns, or their derivatives across that boundary, that are zero on it.
        eliminate
            A coordinate whose higher derivatives are to be replaced by means of the equations.
        conservative
            Write each term as a divergence, as far as it is one.

        Returns
        -------
        The terms, by their order.

        Raises
        ------
        ExpansionError
            If there is no such expansion. A term that is returned is complete.

        Examples
        --------
        >>> LatticeModel.load("exponential_grid").expand().leading.order
        Fraction(0, 1)
        """
        name, text, outward = self._name(equation), self._spelling.text, self._spelling.outward
        last = None if through is None else keys.order(text(through))
        with self._origin.locating_errors("equations", name):
            problem = self._engine.problem(name, self._optional_text(at), text(vanishing))
            outcome = self._engine.expand(name, problem, last, self._optional_text(eliminate), conservative)
            names, spelling = self._model.names, self._spelling
            terms = [Term(Fraction(order), outward(term), names, spelling) for order, term in outcome.terms.items()]
        return Expansion(
            name=name,
            small=outward(self._model.smallness.unit),
            terms=tuple(terms),
            through=outcome.through,
            at={outward(x): outward(value) for x, value in problem.at.items()},
            eliminated=text(eliminate),
            assumptions=outcome.assumptions,
            warnings=outcome.warnings,
        )

    def verify(
        self,
        expansion: Expansion | Reduction | None = None,
        *,
        at: Text | None = None,
        vanishing: Sequence[Text] = (),
        seed: int = 0,
    ) -> Verification:
        """Check an expansion or a reduction numerically.

        A modified equation is checked in two steps: the plain expansion on arbitrary functions, and the elimination on
        a formal solution.

        Parameters
        ----------
        expansion
            What `expand` or `reduce` returned. By default it is what they give with no arguments.
        at, vanishing
            Those that the expansion was made with.
        seed
            It chooses the functions and the values of the parameters.

        Returns
        -------
        The measured order of the remainder, and whether that is high enough.

        Raises
        ------
        InputError
            If the arguments do not fit the expansion, or every sample is singular.

        Examples
        --------
        >>> LatticeModel.load("upwind").verify().outcome
        'passed'
        """
        require_kind("expansion", expansion, Expansion | Reduction | None, "what `expand` or `reduce` returns")
        seed = whole_number("seed", seed, least=-(2**63))
        if expansion is None:
            expansion = self.reduce() if self.amplitudes else self.expand(at=at, vanishing=vanishing)
        if isinstance(expansion, Reduction):
            with self._origin.locating_errors():
                return expansion.verify(seed=seed)
        name, text, inward = self._name(expansion.name), self._spelling.text, self._spelling.inward
        outcome = ExpandedTerms(
            {t.order: inward(t.expression) for t in expansion}, expansion.through, expansion.assumptions
        )
        with self._origin.locating_errors("equations", name), work.separately(limits.VERIFICATION):
            problem = self._engine.problem(name, self._optional_text(at), text(vanishing))
            if problem.at != {inward(x): inward(value) for x, value in expansion.at.items()}:
                raise InputError("give verify the same `at` as expand")
            observed = self._engine.observed_order(name, problem, outcome, expansion.eliminated, seed)
        return Verification(name, expansion.through, observed)

    def remainders(self, expansion: Expansion, sizes: Sequence[float]) -> list[float]:
        """Measure what an expansion leaves of its equation, as `verify` does.

        Parameters
        ----------
        expansion
            What `expand` returned. Of a modified equation, the step before the elimination is measured.
        sizes
            Values of the small parameter.

        Returns
        -------
        The size of the remainder at each value.

        Raises
        ------
        InputError
            If every sample is singular, or breaks an assumption.

        Examples
        --------
        >>> model = LatticeModel.load("upwind")
        >>> coarse, fine = model.remainders(model.expand(), [1e-3, 1e-4])
        >>> fine < coarse
        True
        """
        require_kind("expansion", expansion, Expansion, "what `expand` returns")
        name, sizes = self._name(expansion.name), real_numbers("sizes", sizes)
        with self._origin.locating_errors("equations", name), work.separately(limits.VERIFICATION):
            problem = self._engine.problem(name)
            return remainders(problem, self._engine.expand(name, problem, expansion.through, None), sizes)

    def expected(self) -> list[Expansion]:
        """Expand each equation as its expectations ask, or else to its leading term.

        Returns
        -------
        One expansion for each equation.

        Raises
        ------
        InputError
            If an equation has no expansion.

        Examples
        --------
        >>> len(LatticeModel.load("upwind").expected())
        1
        """
        wanted = {name: self._expectations.get(name, Expectation({}, None)) for name in self.equations}
        return [
            self.expand(name, through=max(e.terms, default=None), eliminate=e.eliminate) for name, e in wanted.items()
        ]

    @property
    def expected_order(self) -> Fraction | None:
        """The highest in the [expect] tables."""
        return max((order for wanted in self._expectations.values() for order in wanted.terms), default=None)

    def derivation(self, expansions: Sequence[Expansion] | None = None) -> Derivation:
        """Tell some expansions as steps.

        Parameters
        ----------
        expansions
            What `expand` returned. By default they are the `expected` ones.

        Returns
        -------
        The steps, which typeset themselves in Jupyter.

        Raises
        ------
        InputError
            If an equation has no expansion.

        Examples
        --------
        >>> [step.kind for step in LatticeModel.load("upwind").derivation()][-1]
        'derived'
        """
        expansions = self.expected() if expansions is None else expansions
        require_kind("expansions", expansions, Iterable, "a list")
        expansions = list(expansions)
        for expansion in expansions:
            require_kind("an expansion", expansion, Expansion, "what `expand` returns")
        return steps_of(self._model, expansions)

    def dispersion(
        self, *, time: Text | None = None, values: Mapping[Text, ExactNumber] | None = None, through: int = 4
    ) -> Dispersion:
        """Find the plane waves of the equations, linearised about the background, and whether any of them grows.

        Parameters
        ----------
        time
            A lattice variable or its coordinate. It may be left out where that is clear.
        values
            Exact numbers for parameters, the small ones too, and for amplitudes that the background holds.
        through
            The order in the wavenumber of the series for long waves.

        Returns
        -------
        The branches, the long waves and the verdict on stability.

        Raises
        ------
        InputError
            If the equations are not the same at every site and time, or the background is no solution.

        Examples
        --------
        >>> upwind = LatticeModel(
        ...     small=["dx", "dt"], continuous=["x", "t"], parameters=["a"], unknowns=["u(x, t)"],
        ...     equations={"scheme": "(u(x, t + dt) - u(x, t))/dt + a*(u(x, t) - u(x - dx, t))/dx"},
        ... )
        >>> upwind.dispersion().stability.written()
        '0 <= a and a*dt <= dx'
        >>> upwind.dispersion(values={"a": 1, "dx": "0.1", "dt": "0.11"}).stable
        False
        """
        through = whole_number("through", through, least=1, most=limits.ORDER)
        given, small = keys.table(self._spelling.text(values), "values"), {}
        with self._origin.locating_errors():
            for name in (*self._model.smallness.scaled, *map(sp.Symbol, self.amplitudes)):
                if name.name in given:
                    with under("values", name.name):
                        small[name] = keys.number(given.pop(name.name), positive=bool(name.is_positive))
        model = self.with_values(given)._model if given else self._model
        with self._origin.locating_errors():
            lattice = Lattice(model, self._optional_text(time))
            return dispersion(lattice, _background(lattice), small, through, self._spelling)

    def reduce(
        self, *, through: OrderLike | None = None, values: Mapping[Text, ExactNumber] | None = None
    ) -> Reduction:
        """Find closed equations for the amplitudes, and the lattice fields in terms of them.

        Parameters
        ----------
        through
            The last order of ∂A/∂t. By default, the first that is more than a drift, or that of the first
            non-linear term if that is later.
        values
            Exact numbers for parameters.

        Returns
        -------
        The equations and the fields, order by order.

        Raises
        ------
        InputError
            If the amplitudes do not close, as at a resonance. The message says what to change.

        Examples
        --------
        >>> model = LatticeModel(
        ...     small="e", indices=["n"], continuous=["t"], variables=["r"], coordinates={"X": "e*n"},
        ...     equations={"toda": "diff(r[n], t, 2) = 2*exp(-r[n]) - exp(-r[n+1]) - exp(-r[n-1])"},
        ...     amplitudes={"U": {"of": "r[n]", "order": 2, "velocity": 1}},
        ... )
        >>> model.reduce()["U"]
        U:
          e^1: -U_X
          e^3: -U_XXX/24 + U*U_X/2
        """
        last = None if through is None else keys.order(self._spelling.text(through))
        model = self.with_values(values)._model if values else self._model
        with self._origin.locating_errors():
            if not isinstance(model, AmplitudeSystem):
                raise InputError(
                    "to reduce, list the lattice fields as `variables` and add [amplitudes], with no [fields]"
                )
            return reduce(model, last, self._spelling)

    def check(self) -> list[Comparison]:
        """Compare each expectation with the expansion, the reduction or the condition of stability that is found.

        Returns
        -------
        One comparison for each expectation.

        Raises
        ------
        InputError
            If an expected result cannot be derived.

        Examples
        --------
        >>> all(LatticeModel.load("upwind").check())
        True
        """
        if self._stability is None:
            return self._check_terms()
        stability = self.dispersion(time=self._stability.time, through=1).stability
        inward = None if stability.condition is None else self._spelling.inward(stability.condition)
        with self._origin.locating_errors("expect", STABILITY):
            comparison = self._stability.compare(replace(stability, condition=inward))
        return [*self._check_terms(), comparison]

    def _check_terms(self) -> list[Comparison]:
        if isinstance(self._model, AmplitudeSystem):
            with self._origin.locating_errors(), work.separately(budgets(self._model)):
                return compare_amplitudes(self._model, self._expectations)
        comparisons = []
        for name, wanted in self._expectations.items():
            with self._origin.locating_errors("equations", name):
                through = max(wanted.terms, default=None)
                outcome = self._engine.expand(name, self._engine.problem(name), through, wanted.eliminate)
                comparisons.append(replace(compare(name, wanted.terms, outcome.terms), warnings=outcome.warnings))
        return comparisons

    def _optional_text(self, value: Text | None) -> str | None:
        return None if value is None else keys.text(self._spelling.text(value))

    def _name(self, equation: str | None) -> str:
        require_kind("equation", equation, str | None, "a name")
        if isinstance(self._model, AmplitudeSystem):
            raise self._origin.located(InputError("its `variables` have no formula to expand. Use reduce."))
        if equation is None and len(self.equations) > 1:
            raise InputError(f"say which equation: {', '.join(self.equations)}")
        if equation is not None and equation not in self._model.equations:
            raise self._origin.located(InputError(f"no equation {equation!r}. {suggest(equation, self.equations)}"))
        return self.equations[0] if equation is None else equation


def _has_a_condition(table: object) -> bool:
    return isinstance(table, Mapping) and "condition" in table


def _background(lattice: Lattice) -> dict[str, sp.Expr]:
    """The one that `reduce` works about, if the model has amplitudes and they make sense."""
    if isinstance(lattice.model, AmplitudeSystem) and lattice.model.amplitudes and lattice.time == lattice.model.time:
        with suppress(InputError), work.separately():
            return Problem(lattice.model).background
    return lattice.stated_background()
