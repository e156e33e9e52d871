"""The public face of the engine."""

import inspect
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import sympy as sp

from ..algebra import limits, work
from ..algebra.functions import is_jet
from ..errors import ExpansionError, InputError, suggest
from ..language import keys
from ..language.declarations import Declarations
from ..language.keys import ModelError, under
from ..language.modelfile import line_of, read_model_file
from .checking.expectations import Comparison, Expectation
from .checking.measuring import Verification
from .checking.on_solutions import order_on_solutions
from .checking.verification import observed_order
from .expansion import Outcome, Problem, expand
from .results import Expansion, Term
from .rewriting.divergence import conservative_form
from .rewriting.elimination import ModifiedSystem

OrderLike = int | float | str | Fraction
_SEARCH = 6  # orders past the leading term in which a modified equation's first correction is sought


class LatticeModel:
    """Lattice equations, a coordinate map and the scalings of the fields.

    The arguments are the keys of a model file, and expressions are strings in its syntax. They are
    parsed, never evaluated, and every declared name is yours: `gamma`, `E` and `I` too.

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
        small: str,
        equations: Mapping[str, str],
        fields: Mapping[str, str],
        unknowns: Sequence[str] = (),
        coordinates: Mapping[str, str] | None = None,
        indices: Sequence[str] = (),
        continuous: Sequence[str] = (),
        parameters: Sequence[str] = (),
        inverse: Mapping[str, str] | None = None,
        functions: Mapping[str, str] | None = None,
        unspecified: Sequence[str] = (),
        symmetric: Sequence[str] = (),
        antisymmetric: Sequence[str] = (),
        boundary: Mapping[str, Mapping[str, Any]] | None = None,
        expect: Mapping[str, Any] | None = None,
    ) -> None:
        self._model = model = Declarations(locals())
        self._origin = ""
        self._systems: dict[sp.Symbol, ModifiedSystem] = {}
        self._equations = {}
        for name, value in keys.table(equations, "equations").items():
            with under("equations", name):
                self._equations[name] = model.read_equation(keys.text(value))
        if not self._equations:
            raise ModelError(("equations",), 'there is none. Add one, such as motion = "u[n+1] = u[n]".')
        self._boundaries = {}
        for name, value in keys.table(boundary, "boundary", allowed=self._equations).items():
            entry = keys.table(value, "boundary", name, allowed=("at", "vanishing"))
            with under("boundary", name, "at"):
                constraints = model.read_constraints(keys.text(entry.get("at", "")))
            with under("boundary", name, "vanishing"):
                self._boundaries[name] = constraints, self._read_vanishing(entry.get("vanishing", ()))
        self._expectations = {
            name: Expectation.read(name, value, model)
            for name, value in keys.table(expect, "expect", allowed=self._equations).items()
        }

    @classmethod
    def load(cls, path: str | os.PathLike[str], **overrides: Any) -> "LatticeModel":
        """Read a TOML model file. `overrides` replace its top-level keys."""
        tables, text = read_model_file(Path(path))
        tables |= overrides
        known = inspect.signature(cls).parameters
        try:
            keys.table(tables, allowed=known)
            for name, parameter in known.items():
                if parameter.default is parameter.empty and name not in tables:
                    raise ModelError((name,), "this key is missing. Top-level keys go above the first [table].")
            model = cls(**tables)
        except ModelError as error:
            line = line_of(error.key, text)
            raise InputError(f"{path}{f':{line}' if line else ''}: {error}") from None
        model._origin = f"{path}: "
        return model

    @property
    def equations(self) -> tuple[str, ...]:
        """The names of the equations."""
        return tuple(self._equations)

    def expression(self, text: str) -> sp.Expr:
        """A continuum expression, such as "diff(u, x, 2)", in the symbols that the results use."""
        return self._model.continuum.read(text)

    def expand(
        self,
        equation: str | None = None,
        *,
        through: OrderLike | None = None,
        at: str | None = None,
        vanishing: Sequence[str] = (),
        eliminate: str | None = None,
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

        Raises
        ------
        ExpansionError
            If there is no such expansion. A term that is returned is complete.
        """
        name = self._name(equation)
        last = None if through is None else keys.order(through)
        with self._blaming(name):
            problem = self._problem(name, at, vanishing)
            if eliminate is None:
                outcome = expand(problem, last)
            else:
                outcome = self._modified(name, problem, last, self._model.coordinate(eliminate))
            terms = outcome.terms
            if conservative:
                along = [x for x in self._model.coordinates if x not in problem.at]
                terms = {order: conservative_form(term, along) for order, term in terms.items()}
        declared = frozenset({*self._model.roles, *self._model.fields})
        return Expansion(
            name=name,
            small=self._model.small,
            terms=tuple(Term(Fraction(order), term, declared) for order, term in terms.items()),
            through=outcome.through,
            at=problem.at,
            eliminated=eliminate,
            assumptions=outcome.assumptions,
            warnings=outcome.warnings,
        )

    def verify(
        self, expansion: Expansion | None = None, *, at: str | None = None, vanishing: Sequence[str] = (), seed: int = 0
    ) -> Verification:
        """Check an expansion numerically, by default the leading term of the only equation.

        Give the `at` and `vanishing` that it was made with. A modified equation is checked in two steps:
        the plain expansion on arbitrary functions, and the elimination on a formal solution.
        """
        if expansion is None:
            expansion = self.expand(at=at, vanishing=vanishing)
        name = self._name(expansion.name)
        outcome = Outcome({t.order: t.expression for t in expansion}, expansion.through, expansion.assumptions)
        with self._blaming(name), work.separately(limits.VERIFICATION):
            problem = self._problem(name, at, vanishing)
            if problem.at != expansion.at:
                raise InputError("give verify the same `at` as expand")
            if expansion.eliminated and expansion.terms:
                observed = self._order_of_modified(name, outcome, self._model.coordinate(expansion.eliminated), seed)
            else:
                observed = observed_order(problem, outcome, seed)
        return Verification(name, expansion.through, observed)

    def check(self) -> list[Comparison]:
        """Compare each equation that has an expectation with its expansion."""
        return [
            wanted.compare(self.expand(name, through=max(wanted.terms, default=None), eliminate=wanted.eliminate))
            for name, wanted in self._expectations.items()
        ]

    def _order_of_modified(self, name: str, modified: Outcome, time: sp.Symbol, seed: int) -> float:
        problem, system = self._problem(name, None, ()), self._system(time)
        raw = expand(problem, modified.through)
        reach = (modified.through or 0) - Fraction(min(modified.terms))

        def equation(other: str) -> Outcome:
            return modified if other == name else system.modified(other, reach)

        on_solutions = order_on_solutions(raw, modified, equation, system.pivots, self._model.small, seed)
        return min(observed_order(problem, raw, seed), on_solutions)

    def _name(self, equation: str | None) -> str:
        if equation is None and len(self._equations) > 1:
            raise InputError(f"say which equation: {', '.join(self._equations)}")
        if equation is not None and equation not in self._equations:
            raise InputError(f"{self._origin}no equation {equation!r}. {suggest(equation, self._equations)}")
        return self.equations[0] if equation is None else equation

    @contextmanager
    def _blaming(self, name: str) -> Iterator[None]:
        try:
            with work.limited():
                yield
        except InputError as error:
            kind = ExpansionError if isinstance(error, ExpansionError) else InputError
            raise kind(f"{self._origin}{ModelError(('equations', name), str(error))}") from None

    def _read_vanishing(self, names: Any) -> list[sp.Expr]:
        derivatives = [self.expression(name) for name in keys.names(names)]
        if not all(map(is_jet, derivatives)):
            raise InputError('vanishing lists unknowns or their derivatives, such as "u" or "diff(u, x)"')
        return derivatives

    def _problem(self, name: str, at: str | None, vanishing: Sequence[str]) -> Problem:
        constraints, zeros = self._boundaries.get(name, ({}, []))
        if at is not None:
            constraints, zeros = self._model.read_constraints(at), []
        return Problem(self._model, self._equations[name], constraints, zeros + self._read_vanishing(vanishing))

    def _system(self, time: sp.Symbol) -> ModifiedSystem:
        """The equations in the bulk, which share one elimination."""

        def further(name: str, reach: Fraction) -> Outcome:
            return expand(bulk[name], min(leading[name].terms) + reach)

        if time not in self._systems:
            bulk = {name: self._problem(name, None, ()) for name in self._equations if name not in self._boundaries}
            leading = {}
            for name, problem in bulk.items():
                with work.separately():
                    leading[name] = expand(problem, None)
            leading = {name: outcome for name, outcome in leading.items() if outcome.terms}
            self._systems[time] = ModifiedSystem(leading, further, time, self._model.small)
        return self._systems[time]

    def _modified(self, name: str, problem: Problem, through: Fraction | None, time: sp.Symbol) -> Outcome:
        if problem.at:
            raise ExpansionError("derivatives can be eliminated in the bulk only")
        start = expand(problem, None).through
        if start is None or (through is not None and through < start):
            return expand(problem, through)
        system = self._system(time)
        if through is not None:
            return system.modified(name, through - start)
        for reach in range(1, _SEARCH + 1):
            outcome = system.modified(name, Fraction(reach))
            if len(outcome.terms) > 1:
                return system.modified(name, sorted(outcome.terms)[1] - start)
        return outcome
