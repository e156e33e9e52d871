"""The boundary conditions that the rules at an end give to a diffusive continuum equation.

The solution of the bulk is put into the equations for the means near the end. A reservoir of order 1 leaves a
residual that must vanish, which fixes the density. Where none acts, the current of a conserved quantity through the
end is balanced against a slower reservoir, or against nothing.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from ..algebra.functions import differentiate, jets
from ..algebra.rational import factored
from ..algebra.truncated import Bound
from ..algebra.zero import is_zero, is_zero_on_the_lattice
from ..errors import ExpansionError
from ..taylor.leading import leading_part
from .analysis import Analysis
from .averages import end_sites, reach
from .closure import closed
from .conservation import balance

_LAYER = "there is a boundary layer, a few sites wide, that the continuum equation does not describe"


@dataclass(frozen=True)
class BoundaryCondition:
    """`left` = `right` at one `end`. The left side is an amplitude or its slope, unless it cannot be solved for one."""

    end: str
    kind: Literal["Dirichlet", "Robin", "no flux"]
    left: sp.Expr
    right: sp.Expr

    @property
    def term(self) -> sp.Expr:
        """What is zero at that end."""
        return self.left - self.right


@dataclass(frozen=True)
class BulkSolution:
    """The `fields` in terms of the `amplitudes`, with the small parameter in them, and the `step` of the
    `coordinate` from one site to the next.
    """

    fields: Mapping[str, sp.Expr]
    amplitudes: Sequence[sp.Expr]
    coordinate: sp.Symbol
    step: sp.Expr


def boundary_conditions(analysis: Analysis, bulk: BulkSolution, end: str) -> list[BoundaryCondition]:
    """Raises an `ExpansionError` with the reason if none follow."""
    near = _NearEnd(analysis, bulk, end)
    weight = leading_part(bulk.step, analysis.rules.small)[0]
    inflows = [(near.inflow(density), near.supply(density)) for density in near.densities_without_fast_reservoir()]
    closed_end = len(inflows) == len(near.densities) and all(near.order(supply) > weight for _, supply in inflows)
    # What passes through a closed end is known to be nothing, whatever layer there may be.
    values = [] if closed_end else near.conditions_of_order_one()
    values += [near.leading(inflow) for inflow, _ in inflows if near.order(inflow) < weight]
    fixed = _solved_for(values, bulk.amplitudes)
    conditions = [BoundaryCondition(end, "Dirichlet", left, right) for left, right in fixed]
    slopes = [differentiate(amplitude, bulk.coordinate) for amplitude in bulk.amplitudes]
    known = {slope: slope for slope in slopes} | {left: right for left, right in fixed if left in bulk.amplitudes}
    for inflow, supply in (pair for pair in inflows if near.order(pair[0]) == weight):
        flux = factored(near.leading(inflow).xreplace(known))
        held = [slope for slope in slopes if slope in jets(flux)]
        left, right = _solved_for([flux], held)[0] if len(held) == 1 else (flux, sp.S.Zero)
        if flux != 0:
            conditions.append(
                BoundaryCondition(end, "Robin" if near.order(supply) == weight else "no flux", left, right)
            )
    return conditions


class _NearEnd:
    """The closed equations for the means at the sites of one end, on the solution of the bulk."""

    def __init__(self, analysis: Analysis, bulk: BulkSolution, end: str) -> None:
        self.rules, self.generator, self.bulk = analysis.rules, analysis.generator, bulk
        self.origin, self.inward = (sp.S.One, 1) if end == "left" else (self.rules.last, -1)
        self.depth = 1 + max(abs(site - self.origin) for side, site in end_sites(self.rules) if side == end)
        self.variables = self._variables(self.depth)
        self.densities = self._conserved_densities()

    def order(self, expression: sp.Expr) -> Bound:
        """In the small parameter."""
        return math.inf if is_zero_on_the_lattice(expression) else leading_part(expression, self.rules.small)[0]

    def leading(self, expression: sp.Expr) -> sp.Expr:
        """The coefficient of its lowest order."""
        return factored(leading_part(expression, self.rules.small)[1])

    def supply(self, density: Mapping[str, sp.Expr]) -> sp.Expr:
        """The rate at which the rules of the end add to this density."""
        total = sp.Add(*(density[variable.base.name] * variable for variable in self.variables))
        return self.generator.multiplied_out(self.generator(total) - self.generator.without_end_rules()(total))

    def inflow(self, density: Mapping[str, sp.Expr]) -> sp.Expr:
        """The supply, less the current that the bulk's solution would draw through the end."""
        (n,), total = self.rules.indices, sp.S.Zero
        for variable in self.variables:
            usual = self.generator(variable.base[n]).xreplace({n: variable.indices[0]})
            total += density[variable.base.name] * (self.generator(variable) - usual)
        return self._on_solution(closed(self.generator.multiplied_out(total), self.rules))

    def densities_without_fast_reservoir(self) -> list[dict[str, sp.Expr]]:
        """A basis of the conserved densities to which no rule of order 1 adds anything."""
        return _combinations(self.densities, lambda density: self._at_order_zero(self.supply(density)))

    def conditions_of_order_one(self) -> list[sp.Expr]:
        """On the amplitudes, for the equations to have a steady state that is uniform past the first few sites."""
        outer = {name: self._at_order_zero(field) for name, field in self.bulk.fields.items()}
        variables = self._variables(self.depth + reach(self.rules))
        equations = [self._at_order_zero(closed(self.generator(variable), self.rules)) for variable in variables]

        def with_unknowns(unknowns: Mapping[sp.Expr, sp.Expr]) -> list[sp.Expr]:
            means = {v: unknowns.get(v, outer[v.base.name]) for v in sp.Tuple(*equations).atoms(sp.Indexed)}
            return [factored(equation.xreplace(means)) for equation in equations]

        with suppress(ExpansionError):
            return [left - right for left, right in _solved_for(with_unknowns({}), self.bulk.amplitudes)]
        unknowns = {variable: sp.Dummy() for variable in self.variables}
        solved = _solved_for(with_unknowns(unknowns), [*unknowns.values(), *self.bulk.amplitudes])
        conditions = [left - right for left, right in solved if left not in unknowns.values()]
        if sp.Tuple(*conditions).has(*unknowns.values()):
            raise ExpansionError(_LAYER)
        return conditions

    def _variables(self, depth: int) -> list[sp.Indexed]:
        pairs = itertools.product(range(depth), self.rules.species)
        return [sp.IndexedBase(name)[self.origin + self.inward * step] for step, name in pairs]

    def _conserved_densities(self) -> list[dict[str, sp.Expr]]:
        """A basis of the sums of variables that the fastest rules of the bulk conserve."""
        species = self.rules.species

        def source(density: Mapping[str, sp.Expr]) -> sp.Expr:
            total = sp.Add(*(weight * sp.IndexedBase(name)[self.rules.indices] for name, weight in density.items()))
            return self._at_order_zero(balance(self.generator, total).source)

        return _combinations([{name: sp.S(int(name == one)) for name in species} for one in species], source)

    def _at_order_zero(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace({self.rules.small: sp.S.Zero})

    def _on_solution(self, expression: sp.Expr) -> sp.Expr:
        """To the first order in the distance from the end."""
        means = {}
        for variable in expression.atoms(sp.Indexed):
            field, distance = self.bulk.fields[variable.base.name], (variable.indices[0] - self.origin) * self.bulk.step
            means[variable] = field + distance * differentiate(self._at_order_zero(field), self.bulk.coordinate)
        return expression.xreplace(means)


def _combinations(
    densities: list[dict[str, sp.Expr]], measure: Callable[[Mapping[str, sp.Expr]], sp.Expr]
) -> list[dict[str, sp.Expr]]:
    """A basis of the combinations for which a linear measure vanishes in every state."""
    rows: dict[sp.Expr, list[sp.Expr]] = {sp.S.One: [sp.S.Zero] * len(densities)}
    for column, density in enumerate(densities):
        for term in sp.Add.make_args(sp.expand_mul(measure(density))):
            weight, product = term.as_independent(sp.Indexed, as_Add=False)
            rows.setdefault(product if term != 0 else sp.S.One, [sp.S.Zero] * len(densities))[column] += weight
    basis = sp.Matrix(list(rows.values())).nullspace(iszerofunc=is_zero) if densities else []
    return [{name: sum(w * d[name] for w, d in zip(v, densities, strict=True)) for name in densities[0]} for v in basis]


def _solved_for(terms: Sequence[sp.Expr], unknowns: Sequence[sp.Expr]) -> list[tuple[sp.Expr, sp.Expr]]:
    """The two sides of equations that make all the terms vanish, each solved for an unknown where it is linear."""
    slots = {node: sp.Dummy() for node in (*jets(sp.Tuple(*terms)), *unknowns)}
    back, wanted = {slot: node for node, slot in slots.items()}, [slots[unknown] for unknown in unknowns]
    pending, solved = [term.xreplace(slots) for term in terms], dict[sp.Expr, sp.Expr]()
    while True:
        pending = list(
            dict.fromkeys(_essential(t.xreplace(solved), wanted) for t in pending if not is_zero(t.xreplace(solved)))
        )
        linear = ((x, term) for x in wanted for term in pending if term.has(x) and not term.diff(x).has(*wanted))
        if (pair := next(linear, None)) is None:
            break
        x, term = pair
        value = factored(-term.xreplace({x: sp.S.Zero}) / term.diff(x))
        solved = {other: factored(known.xreplace({x: value})) for other, known in solved.items()} | {x: value}
    if len(pending) > len({x for x in wanted if sp.Tuple(*pending).has(x)}):
        raise ExpansionError(_LAYER)
    sides = [*solved.items(), *((term, sp.S.Zero) for term in pending)]
    return [(left.xreplace(back), right.xreplace(back)) for left, right in sides]


def _essential(term: sp.Expr, unknowns: Sequence[sp.Expr]) -> sp.Expr:
    """Without its denominator, and without the factors that are repeated or hold no unknown."""
    factors = sp.Mul.make_args(sp.numer(factored(term)))
    bases = (factor.base if factor.is_Pow else factor for factor in factors if not isinstance(factor, sp.exp))
    return sp.Mul(*(base for base in bases if base.has(*unknowns)))
