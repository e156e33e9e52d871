"""Checks of the limit between baths against finite chains, at typical values of the parameters that are left."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from ....core.algebra.sampling import Point
from ....core.kinds import Progress, silent
from ....core.printing.text import to_text
from ....errors import AsymptoticsError, CheckError, InputError
from ....language.rules import Rules
from ...analysis import Analysis
from ...averages import end_sites, reach
from ..modes import typical_point
from .extrapolation import CurrentCheck, ProfileCheck, extrapolate
from .limit import BathProblem, reflectances_in_a_chain
from .steady_state import current_at, profile_at

if TYPE_CHECKING:
    from ...finite.moments.solver import Moments

WORK = 60_000  # sites × the cube of a block's size, per step of its reach, of the longest chain at first
_FURTHER = 16  # times as long, if those cannot decide
_CHAINS = 9  # each √2 times as long as the one before
_SPARSE = 60  # sites, up to which the sparse solve is the faster
_SHORTEST, _LONGEST = 6, 6_400
_PLACES = (0.25, 0.5, 0.75)  # at which the profile is compared
_PROFILE_FLOOR = 1e-3  # of ΔT. The fits agree better than they are right.
_CROSSOVER = 0.1  # by which a reflectance may differ from its limit, in a chain that can refute a constant


def with_temperatures(analysis: Analysis, left: str, right: str) -> Analysis:
    """Return the same process, with all the baths of each end at one temperature."""
    rules = analysis.rules
    wanted = {name: left if rules.end_of(bath.on) == "left" else right for name, bath in rules.baths.items()}
    baths = {name: {**table, "temperature": wanted[name]} for name, table in rules.tables.baths.items()}
    return Analysis(Rules(replace(rules.tables, baths=baths), rules.positive))


def values_at(analysis: Analysis, point: Point) -> dict[sp.Expr, sp.Expr]:
    """Return the values of the parameters at a point, as `solve_chain` takes them. The length N is not among them."""
    symbols = (*analysis.rules.parameters, *(s for s in analysis.rules.smallness.scaled if s.name != "N"))
    return {symbol: sp.Rational(float(point(symbol))) for symbol in symbols}


def equilibrium_warnings(analysis: Analysis) -> Iterator[str]:
    """Return whether baths at one temperature would drive a current, as a short chain shows."""
    rules = analysis.rules
    if not (analysis.on_chain and len(rules.baths) > 1):
        return
    from ...finite.steady_chain import solve_chain  # SciPy is needed only here

    with suppress(AsymptoticsError):  # then there is no steady state to warn about, and `solve` says why
        point = typical_point(
            analysis.tables, positive=[bath.friction for bath in rules.baths.values() if bath.friction != 0]
        )
        sites = len(end_sites(rules)) + 2 * reach(rules) + 2
        sites += max(abs(int(site.as_coeff_Add()[0])) for _, site in end_sites(rules)) * 2
        state = solve_chain(with_temperatures(analysis, "1", "1"), sites, values_at(analysis, point), method="sparse")
        excess = {}
        for bath in (bath for bath in rules.baths.values() if bath.friction != 0):
            square = state.moments[bath.on.base.name][int(bath.on.indices[0].xreplace({rules.last: sites})) - 1]
            excess[bath] = square / float(point(bath.mass).real) - 1
        hottest, coldest = (choose(excess, key=excess.__getitem__) for choose in (max, min))
        if excess[hottest] > 1e-8 and excess[coldest] < -1e-8:
            yield (
                f"even at one temperature, the baths would drive a current from {to_text(coldest.on)} to "
                f"{to_text(hottest.on)}. A bath keeps <p^2> at mass × temperature, so give each the `mass` of its "
                "variable, and let the rules at the ends conserve the energy."
            )
        elif analysis.quadratic and max(map(abs, excess.values())) > 1e-8:
            yield (
                "even at one temperature, the baths would drive a current, because the rules at the ends do not "
                "keep the chain in equilibrium with them."
            )


def check_steady_state(
    analysis: Analysis, problem: BathProblem, progress: Progress = silent
) -> tuple[CurrentCheck, ProfileCheck]:
    """Solve ever longer chains, until their extrapolated currents and temperatures decide."""
    point = analysis.point_where(analysis.transport(problem.name))
    for chains in ever_longer_chains(with_temperatures(analysis, "1", "0"), values_at(analysis, point), progress):
        current, profile = _extrapolated(analysis, problem, point, chains)
        if current.decided and profile.decided:
            break
    return current, profile


def _extrapolated(
    analysis: Analysis, problem: BathProblem, point: Point, chains: Sequence["Moments"]
) -> tuple[CurrentCheck, ProfileCheck]:
    import numpy as np

    law = analysis.transport(problem.name)
    sizes = tuple(state.sites for state in chains)
    power = min(1.0, float(law.scalings.across)) if law.scalings and problem.exponent < 2 else 1.0
    scaled = tuple(state.currents[problem.name] * state.sites ** float(problem.exponent - 1) for state in chains)
    current = CurrentCheck(
        problem.name,
        float(current_at(problem, point.with_bits(80))),
        *extrapolate(sizes, scaled, power, inverted=True),
        sites=sizes,
        scaled=scaled,
        values=_values_that_matter(analysis, point),
    )
    if not current.agrees:
        current = replace(current, crossover=_crossover(analysis, problem, point, sizes[-1]))
    variables = analysis.part(problem.name).variables
    bath = next(bath for bath in analysis.rules.baths.values() if bath.on.base.name in variables)
    temperatures = [state.moments[bath.on.base.name] / float(point(bath.mass).real) for state in chains]
    found = []
    for x, predicted in zip(_PLACES, profile_at(problem, point, np.array(_PLACES)), strict=True):
        there = [float(np.interp(x, (np.arange(len(t)) + 0.5) / len(t), t)) for t in temperatures]
        limit, uncertainty = extrapolate(sizes, there, power, inverted=False)
        found.append(ProfileCheck(problem.name, float(predicted), limit, max(uncertainty, _PROFILE_FLOOR), x, current))
    return current, max(found, key=lambda check: (not check.passed, not check.decided, check.distance))


def ever_longer_chains(
    analysis: Analysis,
    values: Mapping[sp.Expr, sp.Expr],
    progress: Progress,
    *,
    first: int = _LONGEST,
    laplace: Callable[[int], float] = lambda sites: 0,
) -> Iterator[list["Moments"]]:
    """Yield solved chains from short to long, and then again with a longer one in the place of the shortest.

    At `first` they have at most so many sites. One that fails the solver's checks gives way to a shorter. `laplace`
    gives each length the variable s of a Laplace transform.
    """
    from ...finite.steady_chain import solve_chain

    affordable = WORK // (len(analysis.rules.species) ** 3 * max(2, reach(analysis.rules)) ** 2)
    longest, chains = min(first, max(200, affordable)), list["Moments"]()

    def length(doublings: float) -> int:
        return 2 * round(longest * 2**doublings / 2)

    def solved(sites: int) -> list["Moments"]:
        if sites <= _SPARSE:
            return [solve_chain(analysis, sites, values, laplace=laplace(sites))]
        with suppress(CheckError, InputError):  # a cause that every length has is raised by the short ones
            return [solve_chain(analysis, sites, values, method="long", laplace=laplace(sites))]
        return []

    for sites in map(length, itertools.count(0, -0.5)):
        if len(chains) == _CHAINS:
            break
        progress("solving finite chains", 1 - 0.5 ** len(chains))
        if sites < _SHORTEST:
            raise CheckError("too few finite chains could be solved to extrapolate them")
        chains = solved(sites) + chains
    yield chains
    limit = min(_LONGEST, _FURTHER * affordable)
    for sites in itertools.takewhile(lambda sites: sites <= limit, map(length, itertools.count(0.5, 0.5))):
        progress("solving longer chains", sites / limit)
        if not (longer := solved(sites)):
            return
        chains = chains[1:] + longer
        yield chains


def _values_that_matter(analysis: Analysis, point: Point) -> dict[str, float]:
    """The baths' temperatures do not, since the comparison is at ΔT = 1."""
    weights: list[sp.Expr] = []
    with_temperatures(analysis, "1", "0").moments.with_numbers(weights.append)
    held = sp.Tuple(*weights).free_symbols
    return {symbol.name: float(point(symbol).real) for symbol in analysis.rules.parameters if symbol in held}


def _crossover(analysis: Analysis, problem: BathProblem, point: Point, sites: int) -> str | None:
    """How the ends of a chain of this length are unlike those of the limit, if they are."""
    for end, reflectance in reflectances_in_a_chain(analysis, problem, point, sites).items():
        limit = float(point(problem.ends[end].reflectance).real)
        if not abs(reflectance - limit) < _CROSSOVER:
            return f"the reflectance of the {end} end is still {reflectance:.2g}, and its limit is {limit:.2g}"
    return None
