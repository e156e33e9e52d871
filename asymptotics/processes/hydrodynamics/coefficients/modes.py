"""The universality class of each mode, as nonlinear fluctuating hydrodynamics predicts it.

A mode that couples to its own square is KPZ, with z = 3/2. Otherwise z is the least 1 + 1/z_β over the modes β whose
squares it couples to, or 2 if there are none. That is a mode-coupling approximation (Spohn, arXiv:1305.6412).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from ....errors import ExpansionError
from ...conservation import as_difference
from ...linear import degrees
from ..stationary.bulk import Bulk
from ..stationary.state import State
from .gradient import averaged_rates
from .normal_modes import NormalMode

KPZ_DIGITS = 8
_KPZ_PEAK = sp.Rational("0.38981359")  # the integral of the square of Prähofer and Spohn's function, as quoted
_GOLDEN_MEAN = (1 + sp.sqrt(5)) / 2


@dataclass(frozen=True)
class Mode:
    """One wave of the conserved densities. Its width grows as t to the power 1/`exponent`.

    The `velocity`, the `weights` of the densities in it and its `couplings` are exact. Its `universality` is "KPZ",
    "Lévy" or "diffusive". A KPZ mode's `coefficient` is the λ in its width (λt)^(2/3). Any other's is K(q)/q^exponent
    for small q > 0, where K is its rate of decay, or None if that rests on a diffusion coefficient that is not known.
    `fed_by` are the positions of the modes that broaden a Lévy mode. If it is not `exact`, the class and the
    coefficient are a prediction of mode coupling. `digits` is how many the coefficient has, if that is limited.
    """

    velocity: sp.Expr
    weights: tuple[sp.Expr, ...]
    couplings: sp.ImmutableMatrix
    universality: str
    exponent: sp.Expr
    coefficient: sp.Expr | None
    fed_by: tuple[int, ...] = ()
    exact: bool = False
    digits: int | None = None


def classified(modes: Sequence[NormalMode], state: State) -> list[Mode]:
    """Give each mode its class, its exponent and its coefficient."""
    exponents = _exponents(modes)
    found: dict[int, Mode] = {}
    pending = {}
    for own, (mode, exponent) in enumerate(zip(modes, exponents, strict=True)):
        shared = {"velocity": mode.velocity, "weights": mode.weights, "couplings": mode.couplings, "exponent": exponent}
        if mode.couplings[own, own] != 0:
            width = 2 * sp.sqrt(2) * _modulus(mode.couplings[own, own], state)
            found[own] = Mode(**shared, universality="KPZ", coefficient=_plain(width, state))
        elif exponent == 2:
            diffusion = _exact_diffusion(mode, state)
            found[own] = Mode(**shared, universality="diffusive", coefficient=diffusion, exact=diffusion is not None)
        else:
            pending[own] = shared
    feeders = {own: _feeders(modes, exponents, own) for own in pending}
    # Modes that feed one another start from a guess, and each round brings them closer by the golden mean.
    in_a_cycle = [own for own in pending if exponents[own] == _GOLDEN_MEAN]
    has_numbers = not any(mode.couplings.free_symbols or mode.velocity.free_symbols for mode in modes)
    for own in in_a_cycle:
        found[own] = Mode(**pending[own], universality="Lévy", coefficient=sp.Float(1) if has_numbers else None)
    for own in in_a_cycle * (3 * state.digits + 15):
        found[own] = _levy_mode(pending[own], {other: found[other] for other in feeders[own]}, state)
    while waiting := [own for own in pending if own not in found and set(feeders[own]) <= found.keys()]:
        for own in waiting:
            found[own] = _levy_mode(pending[own], {other: found[other] for other in feeders[own]}, state)
    return [found[own] for own in range(len(modes))]


def require_no_hidden_densities(bulk: Bulk) -> None:
    """Raise for a chain with no noise whose forces are linear or Toda's, since it is integrable."""
    generator = bulk.generator
    if generator.jumps or generator.noise:
        return
    forces = [rate for rate in generator.drift.values() if not degrees(generator, rate) <= {0, 1}]
    exponentials = sp.Tuple(*forces).atoms(sp.exp)
    slopes = {power.args[0].xreplace(dict.fromkeys(power.atoms(sp.Indexed), sp.Symbol("r"))) for power in exponentials}
    rests = [force.xreplace(dict.fromkeys(exponentials, sp.S.Zero)) for force in forces]
    if len(slopes) <= 1 and not any(rest.has(sp.Indexed) for rest in rests):
        raise ExpansionError(
            "with no noise this chain is integrable, so it conserves infinitely many densities and its transport is "
            "ballistic. Add a jump, such as a swap of momenta."
        )


def _exponents(modes: Sequence[NormalMode]) -> list[sp.Expr]:
    """Solve z = min(1 + 1/z_β) by iteration in floats, and then follow each mode back to what feeds it."""
    count = len(modes)
    sources = [[other for other in range(count) if mode.couplings[other, other] != 0] for mode in modes]
    z = [2.0] * count
    for _ in range(100):
        z = [
            1.5 if own in sources[own] else 1 + 1 / max((z[k] for k in sources[own]), default=1) for own in range(count)
        ]

    def exact(own: int, depth: int) -> sp.Expr:
        if own in sources[own] or not sources[own]:
            return sp.Rational(3, 2) if sources[own] else sp.Integer(2)
        source = exact(max(sources[own], key=z.__getitem__), depth + 1) if depth < count else _GOLDEN_MEAN
        return source if source == _GOLDEN_MEAN else 1 + 1 / source

    return [exact(own, 0) for own in range(count)]


def _feeders(modes: Sequence[NormalMode], exponents: Sequence[sp.Expr], own: int) -> list[int]:
    sources = [other for other in range(len(modes)) if modes[own].couplings[other, other] != 0]
    slowest = max(exponents[other] for other in sources)
    return [other for other in sources if exponents[other] == slowest]


def _levy_mode(shared: dict[str, sp.Expr], feeders: dict[int, Mode], state: State) -> Mode:
    """Add up 2 G² S Γ(1 − 1/z) (i (v_β − v_α))^(1/z − 1) over the feeding modes β, each with its exponent z."""
    terms = []
    for other, feeder in feeders.items():
        if feeder.coefficient is None:
            return Mode(**shared, universality="Lévy", coefficient=None, fed_by=tuple(feeders))
        power, lead = 1 / feeder.exponent - 1, state.tidy(feeder.velocity - shared["velocity"])
        size = (
            2
            * shared["couplings"][other, other] ** 2
            * _peak(feeder)
            * sp.gamma(-power)
            * _modulus(lead, state) ** power
        )
        direction = (
            sp.sign(lead) if lead.is_number or lead.is_positive or lead.is_negative else lead / _modulus(lead, state)
        )
        terms += [size * sp.cos(sp.pi * power / 2), sp.I * direction * size * sp.sin(sp.pi * power / 2)]
    quoted = any(feeder.universality == "KPZ" or feeder.digits for feeder in feeders.values())
    if quoted or sp.Tuple(*terms).has(sp.Float) or shared["exponent"] == _GOLDEN_MEAN:
        real, imaginary = state.total(terms[::2]), state.total(term / sp.I for term in terms[1::2])
        coefficient = real + sp.I * imaginary
    else:
        coefficient = sp.factor_terms(sp.Add(*terms))
    digits = KPZ_DIGITS if quoted else None
    return Mode(**shared, universality="Lévy", coefficient=coefficient, fed_by=tuple(feeders), digits=digits)


def _peak(mode: Mode) -> sp.Expr:
    """Return S, where the integral of the square of the mode's peak is S t^(−1/z)."""
    assert mode.coefficient is not None
    if mode.universality == "KPZ":
        return _KPZ_PEAK * mode.coefficient ** sp.Rational(-2, 3)
    damping = sp.expand_mul(mode.coefficient).xreplace({sp.I: sp.S.Zero})
    return sp.gamma(1 + 1 / mode.exponent) / sp.pi * (2 * damping) ** (-1 / mode.exponent)


def _exact_diffusion(mode: NormalMode, state: State) -> sp.Expr | None:
    """Return a mode's D if its current, less what the mode itself carries along, is a gradient.

    Then the total current has no memory, and the Green–Kubo formula leaves only the average of the rates.
    """
    bulk = state.measure.bulk
    terms = []
    for weight, current, density in zip(mode.weights, bulk.currents[0], bulk.densities.values(), strict=True):
        for factor, local in ((weight, current), (-mode.velocity * weight, density)):
            remainder = as_difference(bulk.generator, bulk.generator.multiplied_out(local)).source
            terms += [(factor, term) for term in sp.Add.make_args(remainder) if term.has(sp.Indexed)]
    by_product: dict[sp.Expr, sp.Expr] = {}
    for factor, term in terms:
        weight, product = term.as_independent(sp.Indexed, as_Add=False)
        by_product[product] = sp.Add(by_product.get(product, 0), factor * weight, evaluate=False)
    if any(state.tidy(weight) != 0 for weight in by_product.values()):
        return None
    weights = sp.Matrix(mode.weights)
    return state.tidy((weights.T * state.matrix(averaged_rates(state.measure)) * weights)[0])


def _modulus(value: sp.Expr, state: State) -> sp.Expr:
    """Return |value|. A root, a denominator and a factor of the susceptibility never change their sign."""
    if value.is_number:
        return abs(value)
    steady = {
        base for entry in state.matrix(state.measure.susceptibility).diagonal() for base in entry.as_powers_dict()
    }
    factors = []
    for base, power in value.as_powers_dict().items():
        power = sp.S(power)
        if base in steady or power.is_negative or not power.is_Integer or power.is_even:
            factors.append(base**power * (-1 if state.sample(base**power).real < 0 else 1))
        else:
            factors.append(sp.Abs(base) ** power)
    return sp.Mul(*factors)


def _plain(value: sp.Expr, state: State) -> sp.Expr:
    return state.tidy(value) if value.has(sp.Float) else value
