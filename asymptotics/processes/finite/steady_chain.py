"""From a process's rules to the tables of floats that the solver of finite chains takes."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from ...core.algebra.numeric import context, evaluate
from ...core.arguments import whole_number
from ...core.kinds import Progress, silent
from ...errors import InputError
from ...language.keys import ModelError
from ..analysis import Analysis
from ..linear import products, require_values
from ..linear_rules import LocalRule, MomentRules

if TYPE_CHECKING:
    from .moments.solver import Moments


class Numbers:
    """Gives the weights in the rules their floats, for a chain of this length and these values of any other symbols."""

    def __init__(self, analysis: Analysis, sites: int, values: Mapping[sp.Expr, sp.Expr]) -> None:
        self.analysis, self._smallness = analysis, analysis.rules.smallness
        lengths = [name for name in self._smallness.scaled if name.name == "N"]
        self._values = {name: sp.S(whole_number("sites", sites, least=1, most=10**9)) for name in lengths} | dict(
            values
        )

    def __call__(self, weight: sp.Expr) -> float:
        require_values(MomentRules((), ()), [self.exact(weight)])
        return _float(self.exact(weight))

    def exact(self, weight: sp.Expr) -> sp.Expr:
        """Return a weight with the values in it."""
        return self._smallness.restored(sp.S(weight)).xreplace(self._values)

    def tables(self, more: Sequence[sp.Expr] = ()) -> MomentRules:
        """Return the rules for the moments in floats, and raise if they or these other weights lack a value."""
        tables = self.analysis.moments.with_numbers(self.exact)
        require_values(tables, more)
        return tables.with_numbers(_float)


def solve_chain(
    analysis: Analysis,
    sites: int,
    values: Mapping[sp.Expr, sp.Expr],
    *,
    method: str = "auto",
    laplace: float = 0,
    progress: Progress = silent,
) -> "Moments":
    """`values` are for the symbols that the rules still hold.

    With `laplace`, the result is that s times the Laplace transform of the moments, from a chain at rest.
    """
    from .moments.solver import solve_moments  # SciPy is needed only here

    rules, _ = analysis.rules, analysis.moments
    if analysis.linear and not rules.has_ends:
        raise ModelError(("baths",), "there is none, so the steady state is not unique or is zero. Add [baths].")
    numbers, currents = Numbers(analysis, sites, values), {}
    if laplace:
        return solve_moments(_damped(numbers.tables(), laplace), sites, {}, method=method, progress=progress)
    for name in rules.conserved:
        current = products(analysis.generator, analysis.conservation(name).currents[0])
        known = {places: numbers.exact(w) for places, w in current.items() if places is not None and len(places) <= 2}
        if len(known) == len(current):
            currents[name] = known
        elif not currents:
            raise ModelError(("conserved", name), "its current is not given by the second moments")
    tables = numbers.tables([weight for current in currents.values() for weight in current.values()])
    floats = {name: {places: _float(w) for places, w in current.items()} for name, current in currents.items()}
    return solve_moments(tables, sites, floats, method=method, progress=progress)


def _damped(tables: MomentRules, rate: float) -> MomentRules:
    """The Laplace transform of the second moments is the steady state in which each variable also decays at s/2."""
    if any(
        len(places) == 1 and polynomial.get(()) for rule in tables.rules for places, polynomial in rule.terms.items()
    ):
        raise InputError("the Laplace transform is for a chain whose means stay at rest, and here a force moves them")
    damping = LocalRule(None, (0,), {((name, 0),): {((name, 0),): -rate / 2} for name in tables.variables})
    return MomentRules(tables.variables, [*tables.rules, damping])


def _float(weight: sp.Expr) -> float:
    value = evaluate(sp.S(weight), {}, context(100))
    if value.imag or not abs(value) < 1e100:
        raise InputError(f"a weight in the rules is {context(100).nstr(value, 3)}. It must be real, and below 1e100.")
    return float(value.real)
