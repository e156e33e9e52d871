"""What decides the steady state of a long chain between baths, and its closed forms.

Heat is carried by the waves near an undamped wavenumber, which propagate far and are reflected at the ends. That is a
heuristic argument, which long chains confirm. It gives an integral equation, whose data are found here.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import sympy as sp

from ....core.algebra.rational import factored
from ....core.algebra.sampling import Point
from ....core.algebra.zero import is_zero
from ....core.printing.text import to_text
from ....errors import ExpansionError, InputError, settings_for
from ....language.rules import Bath
from ...analysis import Analysis
from ...averages import end_sites
from ...linear import products
from ...linear_rules import Form, Place
from ..results import Transport
from .driving import require_undriven_means
from .reflection import Reflection, sound_reflection
from .scattering import BulkWaves

ENDS = ("left", "right")
_AGREEMENT = 1e-20  # between a formula for a reflectance and the scattering problem

Case = Literal["fourier", "walls", "absorbing", "leftward", "rightward", "general"]


@dataclass(frozen=True)
class End:
    """`sound` is the balance of momentum that gives the reflectance. Without it, that comes from numbers alone."""

    reflectance: sp.Expr
    sound: Reflection | None


@dataclass(frozen=True)
class BathProblem:
    """A site holds the energy `capacity` × T, and the law is K = C q^`exponent`.

    `strength` is C, or |C| for waves that run one way. The `ends` are given only where they matter. All this
    holds where each of `assumed_positive` is positive, and the profile is another where one of `open_signs` is not.
    """

    name: str
    exponent: Fraction
    capacity: sp.Expr
    strength: sp.Expr
    case: Case
    ends: Mapping[str, End]
    temperatures: tuple[sp.Expr, sp.Expr]
    assumed_positive: tuple[sp.Expr, ...] = ()
    open_signs: tuple[sp.Expr, ...] = ()

    @property
    def shape_factor(self) -> sp.Expr | None:
        """J N^(z − 1)/(c C ΔT), where it has a closed form."""
        z = sp.Rational(self.exponent)
        match self.case:
            case "fourier":
                return sp.S.One
            case "walls":
                return (2 * sp.pi) ** z / (2**z - 1) / sp.zeta(z) / 8
            case "absorbing":
                return sp.gamma(z - 1) * sp.gamma(z) / sp.gamma(z / 2) ** 2
            case "leftward" | "rightward":
                return sp.gamma(z)
        return None


def bath_problem(analysis: Analysis, law: Transport) -> BathProblem:
    """Return the data of the integral equation, or raise an `ExpansionError` if the argument does not apply."""
    problem = _problem_in_one_range(analysis, law)
    reversed_signs = analysis.with_open_signs_reversed(law)
    open_signs = [condition for condition, other in reversed_signs if not _has_the_same_profile(other, problem)]
    return replace(problem, assumed_positive=law.assumed_positive, open_signs=(*open_signs, *law.open_signs))


def _has_the_same_profile(other: Analysis, problem: BathProblem) -> bool:
    """Compare with the same process at other values. A reflectance that holds parameters gives no number anyway."""
    try:
        there = _problem_in_one_range(other, other.transport(problem.name))
    except InputError:
        return False
    if any(end.reflectance.free_symbols for end in problem.ends.values()):
        return there.exponent == problem.exponent
    if (there.exponent, there.case) != (problem.exponent, problem.case):
        return False
    return all(abs(end.reflectance - there.ends[side].reflectance) < 1e-15 for side, end in problem.ends.items())


def _problem_in_one_range(analysis: Analysis, law: Transport) -> BathProblem:
    """Return the problem in the range of the parameters in which the law holds."""
    if symbol := analysis.vanishing_rate(law.name):
        raise ExpansionError(
            f"the rules depend on {symbol}, so the law need not hold at wavelengths as long as the chain"
        )
    require_undriven_means(analysis, law.name)
    variables = analysis.part(law.name).variables
    baths = [bath for bath in analysis.rules.baths.values() if bath.on.base.name in variables]
    temperatures = _temperature(analysis, baths, "left"), _temperature(analysis, baths, "right")
    capacity = len(variables) * energy_per_variable(analysis, law.name, baths)
    mirrored = law.coefficient.xreplace({sp.I: -sp.I})
    real = law.coefficient
    if real.has(sp.I):
        real = factored(sp.expand((law.coefficient + mirrored) / 2))

    def problem(case: Case, strength: sp.Expr = real, ends: Mapping[str, End] | None = None) -> BathProblem:
        return BathProblem(law.name, law.exponent, capacity, strength, case, ends or {}, temperatures)

    if law.exponent <= 1:
        raise ExpansionError("the density drifts, so a current flows even at one temperature")
    points = [analysis.point_where(law, seed) for seed in (0, 20)]
    if law.exponent == 2:
        return problem("fourier")
    waves = [_bulk_waves(analysis, law.name, point) for point in points]
    # The coefficient's argument, in quarter turns, is 0 for waves that run both ways and ±(2 − z) for one way.
    skew = points[0].ctx.arg(points[0].with_bits(140)(law.coefficient)) / points[0].ctx.pi * 2
    if waves[0].leftward is None or waves[0].rightward is None:
        if abs(abs(skew) - float(2 - law.exponent)) > 1e-12:
            raise ExpansionError(
                "the law does not come from the waves that propagate, so the ends' effect is not known"
            )
        direction: Case = "rightward" if waves[0].rightward else "leftward"
        return problem(direction, real / sp.cos(sp.pi * (2 - sp.Rational(law.exponent)) / 2))
    if abs(skew) > 1e-12:
        raise ExpansionError("the waves that run to the left and to the right are unlike, which is not covered")
    ends = {end: _end(analysis, variables, end, waves) for end in ENDS}
    both = {end.reflectance for end in ends.values()}
    if both == {1}:
        return problem("walls", ends=ends)
    if both == {0}:
        return problem("absorbing", ends=ends)
    return problem("general", ends=ends)


def _bulk_waves(analysis: Analysis, name: str, point: Point) -> BulkWaves:
    return BulkWaves(analysis.part(name), analysis.density(name), analysis.undamped_wavenumbers(name), point)


def reflectances_in_a_chain(analysis: Analysis, problem: BathProblem, point: Point, sites: int) -> dict[str, float]:
    """Return the reflectances of the waves that just cross a chain this long, and carry most of its current."""
    if not problem.ends:
        return {}
    part = analysis.part(problem.name)
    waves = _bulk_waves(analysis, problem.name, point).that_cross(sites)
    return {end: float(waves.reflectance(end, _end_equations(analysis, part.variables, end))) for end in ENDS}


def _temperature(analysis: Analysis, baths: list[Bath], end: str) -> sp.Expr:
    own = [bath for bath in baths if analysis.rules.end_of(bath.on) == end and bath.friction != 0]
    if not own:
        raise ExpansionError(
            f"there is no bath at the {end} end. Only one in [baths] sets a temperature here, but `solve` takes any "
            "rules at the ends"
        )
    if any(not is_zero(bath.temperature - own[0].temperature) for bath in own):
        raise ExpansionError(f"the baths at the {end} end have different temperatures")
    if any(bath.friction.has(analysis.rules.small, analysis.rules.last) for bath in own):
        raise ExpansionError(f"the friction at the {end} end changes with the length of the chain")
    return analysis.rules.smallness.restored(own[0].temperature)


def energy_per_variable(analysis: Analysis, name: str, baths: list[Bath]) -> sp.Expr:
    """Return the energy that one variable holds, divided by the temperature.

    By equipartition each variable holds as much as one that a bath keeps at ⟨p²⟩ = mass × T.
    """
    density, shares = analysis.density(name), []
    for bath in baths:
        own = {places: weight for places, weight in density.items() if bath.on.base.name in dict(places)}
        if any(first != second for first, second in own):
            raise ExpansionError(
                f"{name} couples {bath.on.base.name} to other variables, so a bath sets no temperature"
            )
        shares.append(factored(sp.Add(*own.values()) * bath.mass))
    for bath, share in zip(baths, shares, strict=True):
        if not is_zero(share - shares[0]):
            raise ExpansionError(
                f"the baths would drive a current even at one temperature. Give the bath on {to_text(bath.on)} "
                f'mass = "{to_text(factored(bath.mass * shares[0] / share))}", or change all their masses in proportion'
            )
    return shares[0]


def _end(analysis: Analysis, variables: Sequence[str], end: str, waves: list[BulkWaves]) -> End:
    """Return an end's reflectance: a formula if one agrees with the scattering problem, and otherwise a number."""
    sites, equations = _sites_at(analysis, end), _end_equations(analysis, variables, end)
    found = [wave.reflectance(end, equations) for wave in waves]
    sound = sound_reflection(analysis.generator, analysis.rules.indices[0], variables=variables, sites=sites)
    formulas = [sp.S.One, sp.S.Zero]
    if sound:
        formulas.insert(0, sound.reflectance)
    for formula in formulas:
        if all(abs(wave.point(formula) - value) < _AGREEMENT for wave, value in zip(waves, found, strict=True)):
            return End(formula, sound if sound and formula == sound.reflectance else None)
    if abs(found[0] - found[1]) > _AGREEMENT:
        weights = sp.Tuple(*(weight for form in equations.values() for weight in form.values()))
        names = settings_for(sorted(map(str, weights.free_symbols)))
        raise ExpansionError(f"the reflectance of the {end} end has no formula here. Give {names}")
    if found[0] > 1:
        raise ExpansionError(f"the {end} end gives back more energy than it gets")
    return End(sp.Float(str(found[0]), 20), None)


def _sites_at(analysis: Analysis, end: str) -> list[sp.Expr]:
    return [site for side, site in end_sites(analysis.rules) if side == end]


def _end_equations(analysis: Analysis, variables: Sequence[str], end: str) -> dict[Place, Form]:
    """Return the equations for the means near an end, without their constant terms. The end's site counts as 0."""
    origin = sp.S.One if end == "left" else analysis.rules.last
    equations: dict[Place, Form] = {}
    for name, site in itertools.product(variables, _sites_at(analysis, end)):
        rate = analysis.generator(sp.IndexedBase(name)[site])
        terms = products(analysis.generator, rate, origin)
        is_linear = all(_is_constant_or_one_of(variables, places) for places in terms)
        if rate.has(analysis.rules.small) or not is_linear:
            raise ExpansionError(f"the rules at the {end} end are not linear, or hold the small parameter")
        equations[name, int(site - origin)] = {places[0]: weight for places, weight in terms.items() if places}
    return equations


def _is_constant_or_one_of(variables: Sequence[str], places: tuple[Place, ...] | None) -> bool:
    if places is None or len(places) > 1:
        return False
    return all(name in variables for name, _ in places)
