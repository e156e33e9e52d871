"""The von Neumann condition in the parameters: inequalities that hold in just the stable regions."""

import itertools
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

import sympy as sp

from ..core.algebra import work
from ..core.algebra.cells import separating
from ..core.algebra.field import Field
from ..core.algebra.rational import Mpoly, factored
from ..core.algebra.signs import Signum
from ..core.waves.schur_cohn import Conditions, NotRationalError
from .certificates import grows_outside, is_sufficient
from .corners import necessary, sign_changing_part
from .equality import UndecidedError, stray_points
from .groups import Grouped, grouped
from .intervals import stable_intervals
from .regions import Regions, Waves
from .symbol import Symbol

_CHOICES = 4  # of inequalities, that are tried until one has no stray point
_SPECIAL = "special values outside it, at which the growing part may vanish"

Sufficiency = Literal["proved", "sampled", "refuted"]


@dataclass(frozen=True)
class Condition:
    """True, False or inequalities, proved to be necessary. `undecided` names the special values where it may fail."""

    formula: sp.Basic
    undecided: str | None
    sufficiency: Sufficiency = "proved"


def find_condition(symbol: Symbol) -> Condition | None:
    """Find the condition of stability.

    It comes from a full proof if that is within the limit on work, and otherwise from the corners of the zone.
    """
    found, fewer = None, Grouped(symbol, {})
    with suppress(work.WorkLimitError), work.separately():
        fewer = grouped(symbol)
    # In one dimension the parameters themselves are tried first, since their special values can then be named.
    first = [Grouped(symbol, {})] if len(symbol.axes) < 2 and fewer.meanings else []
    attempts: list[Callable[[], Condition | None]] = [
        partial(_condition, problem, "all") for problem in (*first, fewer)
    ]
    attempts += [partial(_condition, fewer, "corners"), partial(_without_regions, fewer)]
    for attempt in attempts:
        with suppress(NotRationalError, work.WorkLimitError), work.separately():
            found = attempt() or found
        if found and found.sufficiency != "refuted":
            break
    return found


def _condition(problem: Grouped, waves: Waves) -> Condition | None:
    """Return the condition for these waves, or None if the stable regions are no conjunction of inequalities."""
    regions = Regions(problem.symbol, waves)
    if waves == "all" and len(regions.slots) == len(problem.symbol.parameters) == 1 and not problem.meanings:
        formula, decided = stable_intervals(regions)
        return Condition(formula, None if decided else _SPECIAL)
    chosen: list[Mpoly] | None = []
    closed = True
    if regions.stable and regions.unstable:
        chosen, closed = _closed_inequalities(regions)
    if chosen is None:
        return None
    complete = not regions.unstable or (() in regions.cases and _grows_outside(chosen, regions.cases[()]))
    undecided = _undecided(closed=closed, complete=complete)
    parts = [_inequality(_in_parameters(regions.field.expanded(p), problem.meanings)) for p in chosen]
    formula = sp.And(*parts, *regions.convergence) if regions.stable else sp.false
    if waves == "all" or not regions.stable:
        return Condition(formula, undecided)
    return Condition(formula, undecided, _sufficiency(regions.cases[()], chosen))


def _without_regions(problem: Grouped) -> Condition:
    """Where the regions are too many to find, samples decide which necessary conditions follow from the others."""
    from .sampling import without_implied  # NumPy is needed only here

    symbol, field = problem.symbol, Field()
    if any(f.has(Signum) for f, _ in symbol.factors) or any(
        stencil_term.tail for stencil_term in symbol.lattice.stencil.values()
    ):
        raise NotRationalError
    conditions = Conditions(symbol, field)
    positive, found = _signs(conditions), list[Mpoly]()
    for polynomial in map(field.lifted, conditions.polynomials):
        parts = (sign_changing_part(p, positive) for p in necessary(polynomial, conditions.waves, midpoints=True))
        found += [part for part in parts if part not in found and part != 1]
    if -1 in found:
        return Condition(sp.false, _SPECIAL)
    chosen = without_implied(found, positive)
    formula = sp.And(*(_inequality(_in_parameters(field.expanded(p), problem.meanings)) for p in chosen))
    closed = False
    with suppress(UndecidedError, work.WorkLimitError), work.separately():
        domain = [field.context.gen(slot) for slot in positive if positive[slot]]
        closed = not (chosen and stray_points(chosen, domain, list(positive)))
    undecided = _undecided(closed=closed, complete=_grows_outside(chosen, conditions)) if chosen else None
    return Condition(formula, undecided, _sufficiency(conditions, chosen))


def _undecided(*, closed: bool, complete: bool) -> str | None:
    """`closed` says that the condition is right on its edge, and `complete` that nothing outside it is stable."""
    doubts = [] if closed else ["values at which it holds with equality"]
    return "; ".join(doubts if complete else [*doubts, _SPECIAL]) or None


def _grows_outside(chosen: list[Mpoly], conditions: Conditions) -> bool:
    return bool(chosen) and grows_outside(chosen, conditions, _signs(conditions))


def _signs(conditions: Conditions) -> dict[int, bool]:
    """FLINT's index of each parameter, and whether it is positive."""
    field = conditions.field
    used = (k for k in field.used(*map(field.lifted, conditions.polynomials)) if field.slot(k) not in conditions.waves)
    return {field.slot(k): bool(field.generators[k].is_positive) for k in used}


def _sufficiency(conditions: Conditions, chosen: list[Mpoly]) -> Sufficiency:
    from .sampling import seems_sufficient

    if is_sufficient(chosen, conditions, _signs(conditions)):
        return "proved"
    polynomials = [conditions.field.lifted(polynomial) for polynomial in conditions.polynomials]
    sufficient = seems_sufficient(chosen, polynomials, positive=_signs(conditions), waves=conditions.waves)
    return "sampled" if sufficient else "refuted"


def _in_parameters(polynomial: sp.Expr, meanings: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Write a polynomial in the parameters and not in their groups, without its positive factors.

    A sum of many groups is best left as it is.
    """
    if not meanings:
        return polynomial
    written = polynomial.xreplace(meanings)
    if polynomial.as_coeff_Add()[0] != 0 and len(sp.Add.make_args(polynomial)) > 2:
        return written
    return sp.expand_mul(sp.Mul(*(factor for factor in sp.Mul.make_args(factored(written)) if not factor.is_positive)))


def _closed_inequalities(regions: Regions) -> tuple[list[Mpoly] | None, bool]:
    """The polynomials that are ≥ 0, and whether that is proved where some are zero too."""
    excluded = list(regions.unstable)
    chosen = separating(regions.boundaries, regions.stable, excluded)
    with suppress(UndecidedError, work.WorkLimitError), work.separately():
        for _ in range(_CHOICES):
            if chosen is None or not (strays := stray_points(chosen, regions.domain, regions.slots)):
                return chosen, True
            excluded += strays
            if (better := separating(regions.boundaries, regions.stable, excluded)) is None:
                break
            chosen = better
    return chosen, False


def _inequality(polynomial: sp.Expr) -> sp.Basic:
    """polynomial ≥ 0, as a bound on something that starts with a positive term."""
    constant, rest = polynomial.as_coeff_Add()
    if constant == 0:
        gains, losses = sp.sift(sp.Add.make_args(rest), lambda term: term.as_coeff_Mul()[0].is_positive, binary=True)
        return sp.Le(-sp.Add(*losses), sp.Add(*gains), evaluate=False)
    weight, product = (factored(rest) if rest.is_polynomial() else _with_common_factor(rest)).as_coeff_Mul()
    factors = list(sp.Mul.make_args(product))
    sums = [k for k, factor in enumerate(factors) if factor.is_Add]
    if sums and weight * constant > 0:  # as in r (1 − 2θ) ≤ 1/2
        weight, factors[sums[0]] = -weight, -factors[sums[0]]
    sides = (-constant / weight, sp.Mul(*factors))
    return sp.Le(*(sides if weight > 0 else sides[::-1]), evaluate=False)


def _with_common_factor(total: sp.Expr) -> sp.Expr:
    """c² dt² (1/dx² + 1/dy²), and not one fraction."""
    terms = sp.Add.make_args(total)
    common = sp.gcd_list([sp.numer(term) for term in terms]) / sp.gcd_list([sp.denom(term) for term in terms])
    common *= -1 if all(term.could_extract_minus_sign() for term in terms) else 1
    weight, rest = common.as_coeff_Mul()
    return sp.Mul(weight, *sp.Mul.make_args(rest), sp.Add(*(term / common for term in terms)), evaluate=False)


def inequalities(condition: sp.Basic) -> list[list[sp.Expr]]:
    """Return a condition as rising chains of terms, so that two bounds on one quantity read 0 ≤ ν ≤ 1."""
    chains = [list(part.args) for part in sorted(sp.And.make_args(condition), key=sp.default_sort_key)]
    for first, second in itertools.permutations(list(chains), 2):
        if first in chains and second in chains and first[-1] == second[0] and not second[0].is_number:
            chains = [[*first, *second[1:]] if chain is first else chain for chain in chains if chain is not second]
    return chains
