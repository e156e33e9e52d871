"""Expanding the equations of one model, and checking the expansions."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from ..core.algebra import work
from ..core.algebra.divergence import conservative_form
from ..core.algebra.functions import Tail
from ..errors import ExpansionError
from ..language.system import System
from .checking.on_solutions import order_on_solutions
from .checking.verification import observed_order
from .expansion import ExpandedTerms, ExpansionProblem, expand
from .rewriting.elimination import ModifiedSystem

_SEARCH = 6  # orders past the leading term in which a modified equation's first correction is sought


class Engine:
    """It works in its own symbols; `LatticeModel` translates."""

    def __init__(self, model: System) -> None:
        self.model = model
        self._systems: dict[sp.Symbol, ModifiedSystem] = {}

    def problem(self, name: str, at: str | None = None, vanishing: Sequence[str] = ()) -> ExpansionProblem:
        """An equation where its file puts it, or else `at`."""
        if self.model.equations[name].has(Tail):
            raise ExpansionError("an infinite sum has no Taylor series. Sum to a finite range, or use dispersion.")
        constraints, zeros = self.model.boundaries.get(name, ({}, []))
        if at is not None:
            constraints, zeros = self.model.read_constraints(at), []
        return ExpansionProblem(
            self.model, self.model.equations[name], constraints, zeros + self.model.read_vanishing(vanishing)
        )

    def expand(
        self,
        name: str,
        problem: ExpansionProblem,
        through: Fraction | None,
        eliminate: str | None,
        conservative: bool = False,
    ) -> ExpandedTerms:
        """Expand one equation, as `LatticeModel.expand` describes."""
        if eliminate is None:
            outcome = expand(problem, through)
        else:
            outcome = self._modified(name, problem, through, self.model.coordinate(eliminate))
        terms = outcome.terms
        if conservative:
            along = [x for x in self.model.coordinates if x not in problem.at]
            terms = {order: conservative_form(term, along) for order, term in terms.items()}
        return replace(outcome, terms=terms, warnings=(*self.model.warnings(name), *outcome.warnings))

    def observed_order(
        self, name: str, problem: ExpansionProblem, outcome: ExpandedTerms, eliminated: str | None, seed: int
    ) -> float:
        """The measured order of the remainder. For a modified equation, the lower of those of its two steps."""
        if not (eliminated and outcome.terms):
            return observed_order(problem, outcome, seed)
        system = self._system(self.model.coordinate(eliminated))
        raw = expand(problem, outcome.through)
        reach = (outcome.through or 0) - Fraction(min(outcome.terms))

        def equation(other: str) -> ExpandedTerms:
            return outcome if other == name else system.modified(other, reach)

        on_solutions = order_on_solutions(raw, outcome, equation, system.pivots, self.model.small, seed)
        return min(observed_order(problem, raw, seed), on_solutions)

    def _system(self, time: sp.Symbol) -> ModifiedSystem:
        """The equations in the bulk, which share one elimination."""

        def further(name: str, reach: Fraction) -> ExpandedTerms:
            return expand(bulk[name], min(leading[name].terms) + reach)

        if time not in self._systems:
            bulk = {name: self.problem(name) for name in self.model.bulk}
            leading = {}
            for name, problem in bulk.items():
                with work.separately():
                    leading[name] = expand(problem, None)
            leading = {name: outcome for name, outcome in leading.items() if outcome.terms}
            self._systems[time] = ModifiedSystem(leading, further, time, self.model.small)
        return self._systems[time]

    def _modified(
        self, name: str, problem: ExpansionProblem, through: Fraction | None, time: sp.Symbol
    ) -> ExpandedTerms:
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
