"""One boundary condition for each diffusing amplitude at an end, or the reason why there is none."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import sympy as sp

from ....core.algebra import work
from ....core.algebra.field import Field
from ....core.algebra.rational import factored
from ....core.algebra.rounded import RoundedField
from ....core.algebra.sampling import Point, Positions, typical_points
from ....core.algebra.zero import is_zero
from ....core.taylor.leading import leading_part
from ....errors import ExpansionError
from ...analysis import Analysis
from .currents import EndCurrent, end_currents
from .equations import BulkSolution, EndEquations, Place
from .factorisation import assumption_about, factorised_product, uncertain_product
from .layer import LAYER, LongerLayerError, Relations, with_modes, without_modes
from .linearised import Background, Linearised
from .modes import DecayingModes, NoFormulaError
from .solving import InconsistentError, Sides, solved_for

_SAMPLES = 4  # of the parameters, at which the decaying modes must be the same


@dataclass(frozen=True)
class BoundaryCondition:
    """`left` = `right` at one `end`. The left side is an amplitude or its slope, unless it cannot be solved for one.

    A coefficient that needs more than square roots is a float. `assumption` says what the condition takes from the
    closure, and is None if it takes nothing.
    """

    end: str
    kind: Literal["Dirichlet", "Robin", "no flux"]
    left: sp.Expr
    right: sp.Expr
    assumption: str | None = None

    @property
    def term(self) -> sp.Expr:
        """What is zero at that end."""
        return self.left - self.right


def terms_by_end(conditions: Sequence[BoundaryCondition]) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Return the terms that vanish at the left end, and those at the right."""
    left, right = ([found.term for found in conditions if found.end == end] for end in ("left", "right"))
    return left, right


@dataclass(frozen=True)
class _Matching:
    """The conditions on the amplitudes' `values`, and the terms that vanish and hold their slopes.

    `means` has those near the end that differ from the bulk's at the order 0. It is None if the layer has no end.
    """

    values: Sequence[Sides]
    currents: Sequence[sp.Expr]
    means: dict[Place, sp.Expr] | None
    field: Field


def boundary_conditions(analysis: Analysis, bulk: BulkSolution, end: str) -> list[BoundaryCondition]:
    """Return the conditions at one end, and raise an `ExpansionError` with the reason if none follow."""
    equations = EndEquations(analysis, bulk, end)
    uniform, points = Linearised(equations, Background(), Field(_terms(equations))), _samples(equations)
    decaying = DecayingModes(uniform, points)
    decaying.require_damping()
    currents = end_currents(uniform)
    balances = [found.current - found.supply for found in currents if found.supply is not None]
    if len(balances) == len(bulk.diffusing):
        return _written(equations, _Matching([], balances, {}, uniform.field), currents)
    if equations.nonlinear_from > 0:
        from .settling import require_settling  # SciPy is needed only here

        require_settling(uniform, points)
        matching = _match_linear(uniform, decaying)
    else:
        matching = _match_nonlinear(uniform)
    conditions = _written(equations, replace(matching, currents=[*balances, *matching.currents]), currents)
    product = factorised_product(equations, equations.weight if matching.currents else 0)
    if product is None:
        return conditions
    assumption = assumption_about(product, equations, matching.means, matching.values)
    return [replace(condition, assumption=assumption) for condition in conditions]


def _match_linear(uniform: Linearised, decaying: DecayingModes) -> _Matching:
    """Match equations whose fastest terms are linear: exactly if that can be done, and otherwise in numbers."""
    equations, field = uniform.equations, uniform.field

    def relations_about(background: Background) -> tuple[Relations, Field]:
        linearised = Linearised(equations, background, field)
        try:
            return with_modes(linearised, decaying), field
        except NoFormulaError:
            with suppress(LongerLayerError):
                return without_modes(linearised), field
        rationals = sp.Tuple(*_terms(equations)).atoms(sp.Rational)
        bits = 600 + 80 * max(abs(number.p * number.q).bit_length() for number in rationals | {sp.S.One})
        rounded = Linearised(equations, background, RoundedField(_terms(equations), bits))
        return with_modes(rounded, DecayingModes(rounded, decaying.points)), rounded.field

    relations, used = relations_about(Background())
    means = _means_with_layer(equations, relations)
    if _is_spoilt_by_nonlinear_terms(equations, relations) and means is not None:
        relations, used = relations_about(Background(sites=means))
    if _is_spoilt_by_nonlinear_terms(equations, relations):
        raise ExpansionError(f"{LAYER}. The slower rules are not linear in it.")
    values = solved_for(relations.values, list(equations.values.values()))
    return _Matching(values, relations.currents, means, used)


def _is_spoilt_by_nonlinear_terms(equations: EndEquations, relations: Relations) -> bool:
    """Return whether the squares of the departures, which were dropped, are as large as a condition's own terms."""
    needed = equations.weight if relations.currents else 0
    return equations.nonlinear_from + 2 * relations.departure <= needed


def _means_with_layer(equations: EndEquations, relations: Relations) -> dict[Place, sp.Expr] | None:
    """Return the means of order 0 that differ from the bulk's, or None if they are not known or have no end."""
    means = {}
    for place, departure in relations.layer.items():
        if not isinstance(place, tuple):
            return None
        own, uniform, mean = sp.IndexedBase(place[0])[equations.rules.indices], equations.uniform[place[0]], sp.Dummy()
        response = equations.responses[place[0]].xreplace({own: mean})
        # The departure is one of the function whose derivative is the response.
        change = sp.integrate(response, mean) if response.is_rational_function(mean) else None
        sides = [] if change is None else solved_for([change - change.xreplace({mean: uniform}) - departure], [mean])
        if [left for left, _ in sides] != [mean]:
            return None
        means[place] = sides[0][1]
    return means


def _match_nonlinear(uniform: Linearised) -> _Matching:
    """Match equations whose fastest terms are not linear, about a steady state that is uniform past a few sites."""
    equations = uniform.equations
    for background in _steady_backgrounds(equations):
        try:
            relations = without_modes(Linearised(equations, background, uniform.field))
        except work.WorkLimitError:
            raise
        except (ExpansionError, ZeroDivisionError):
            continue
        if not background.conditions and relations.departure > equations.weight / 2:
            values = solved_for(relations.values, list(equations.values.values()))
            return _Matching(values, relations.currents, dict(background.sites), uniform.field)
        # An empty chain is steady under many rules. It is a condition only if the end restores it.
        if background.conditions and len(background.conditions) == len(relations.values):
            return _Matching(background.conditions, relations.currents, dict(background.sites), uniform.field)
    product = factorised_product(equations, 0)
    raise ExpansionError(f"{LAYER}. The rules are not linear in it.") if product is None else uncertain_product(product)


def _steady_backgrounds(equations: EndEquations) -> Iterator[Background]:
    """Yield steady states of the fastest rules: a uniform one, and one with its own means at the first sites."""
    places = equations.places(0, equations.depth + equations.reach)
    fastest = [term for place in places for order, term in equations.equation(place).items() if order <= 0]
    amplitudes = list(equations.values.values())
    for free in ([], equations.places(0, equations.depth)):
        unknowns = {place: sp.Dummy() for place in free}
        means = {
            variable: unknowns.get(equations.place(variable), equations.uniform[variable.base.name])
            for variable in sp.Tuple(*fastest).atoms(sp.Indexed)
        }
        try:
            sides = solved_for([factored(term.xreplace(means)) for term in fastest], [*unknowns.values(), *amplitudes])
        except InconsistentError:
            continue
        sites = {place: right for place, unknown in unknowns.items() for left, right in sides if left == unknown}
        conditions = [(left, right) for left, right in sides if left not in unknowns.values()]
        if len(sites) == len(unknowns) and not sp.Tuple(*conditions).has(*unknowns.values()):
            yield Background(sites, conditions)


def _written(equations: EndEquations, matching: _Matching, currents: Sequence[EndCurrent]) -> list[BoundaryCondition]:
    """Return the conditions in the amplitudes, each with its kind, and raise unless there is one for each."""
    field, slopes = matching.field, list(equations.slopes.values())
    fixed = {left: right for left, right in matching.values if left.is_Symbol}
    found: list[tuple[Literal["Dirichlet", "Robin", "no flux"], Sides]] = [("Dirichlet", s) for s in matching.values]
    closed = _slopes_that_solve([current.current.xreplace(fixed) for current in currents], slopes, field)
    kept: list[sp.Expr] = []
    for term in (term.xreplace(fixed) for term in matching.currents):
        rest = field.element(term.xreplace(_slopes_that_solve(kept, slopes, field)))
        if not rest:  # it follows from those before it
            continue
        if not field.expression(rest).has(*slopes):
            raise ExpansionError(LAYER)
        kept.append(term)
        term = field.expression(field.element(term))
        held = [slope for slope in slopes if term.has(slope)]
        (sides,) = solved_for([term], held) if len(held) == 1 else [(term, sp.S.Zero)]
        found.append(("Robin" if field.element(term.xreplace(closed)) else "no flux", sides))
    if len(found) != len(equations.bulk.diffusing):
        raise ExpansionError(
            f"the equations at this end give {len(found)} conditions, where the diffusing amplitudes need "
            f"{len(equations.bulk.diffusing)}. Some site there does not settle, or the chain falls into parts."
        )

    def outward(side: sp.Expr) -> sp.Expr:
        return equations.in_amplitudes(field.readable(side) if isinstance(field, RoundedField) else side)

    return [BoundaryCondition(equations.end, kind, outward(left), outward(right)) for kind, (left, right) in found]


def _slopes_that_solve(terms: Sequence[sp.Expr], slopes: Sequence[sp.Expr], field: Field) -> dict[sp.Expr, sp.Expr]:
    """Return values of some slopes for which these terms, which are linear in them, vanish."""
    solved: dict[sp.Expr, sp.Expr] = {}
    for term in terms:
        term = field.expression(field.element(term.xreplace(solved)))
        for slope in (slope for slope in slopes if term.has(slope)):
            value = factored(-term.xreplace({slope: sp.S.Zero}) / term.diff(slope))
            solved = {other: known.xreplace({slope: value}) for other, known in solved.items()} | {slope: value}
            break
    return solved


def _terms(equations: EndEquations) -> list[sp.Expr]:
    """Return every coefficient of the equations at the end and in the bulk."""
    tables = [*equations.in_bulk.values(), *map(equations.equation, equations.places(0, equations.depth))]
    return [term for table in tables for term in table.values()]


def _samples(equations: EndEquations) -> list[Point]:
    """Return values of the parameters at which the rates are positive, with small values for the amplitudes."""
    rules = equations.rules
    factors = (jump.rate.as_independent(sp.Indexed, as_Add=False)[0] for jump in rules.jumps.values())
    rates = [leading_part(factor, rules.small)[1] for factor in factors if not is_zero(factor)]
    rates = [rate for rate in rates if rate.free_symbols]
    points = list(itertools.islice(typical_points(rates, [], Positions(_terms(equations))), _SAMPLES))
    if not points:
        raise ExpansionError("no values of the parameters were found at which every rate is positive")
    for point in points:
        for count, symbol in enumerate(equations.values.values()):
            point.values[symbol] = point.ctx.sqrt(2 + count) / (4 * len(equations.values) + 1)
    return points
