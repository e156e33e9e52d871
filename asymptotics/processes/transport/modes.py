"""The mean's waves as numbers: whether one grows, and where one is not damped."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from flint import acb, acb_poly

from ...core.algebra.field import Field
from ...core.algebra.rational import Ratio
from ...core.algebra.roots import polynomial_roots
from ...core.algebra.sampling import Point, Positions, typical_points
from ...core.kinds import Precise
from ...core.waves.growth import Growth, find_growth
from ...core.waves.symbol import Axis, WaveSymbol
from ...errors import ExpansionError
from ..linear_rules import Form, LinearRules
from .response import Z

_LONGEST_PERIOD = 12  # of an undamped wave, in sites
_RATE = sp.Dummy("lambda")
_AXES = [
    Axis(sp.Dummy("n"), sp.Dummy("k", real=True), step=sp.S.One, phase=sp.Dummy("z"), divisions=1, periodic=True)
    for _ in range(3)
]


def typical_point(rules: LinearRules, seed: int = 0, positive: Sequence[sp.Expr] = ()) -> Point:
    """Return values of the parameters at which no wave of the mean grows, and that make the rates positive.

    They make the expressions in `positive` positive too.
    """
    symbol, worst = mean_symbol(rules), None
    weights: list[sp.Expr] = []
    rules.with_numbers(weights.append)
    rates = [jump.rate for jump in rules.jumps]
    positions = Positions([*_structure(rules), *map(sp.S, positive)])
    for point in typical_points([*rates, *positive], weights, positions, seed):
        values = {parameter: _exactly(point(parameter).real) for parameter in symbol.parameters_in(symbol.entries)}
        growth = _growth(sp.ImmutableMatrix(symbol.entries.xreplace(values)))
        if not growth.grows:
            return point
        worst = abs(growth.wavenumber[0]) if worst is None else worst
    if worst is None:
        raise ExpansionError("no values of the parameters were found at which every rate is positive")
    raise ExpansionError(f"the dynamics is unstable: the mean of a wave grows, fastest near the wavenumber {worst:.3g}")


def undamped(field: Field, determinant: Ratio, point: Point) -> list[sp.Expr]:
    """Return the wavenumbers k at which the determinant for q = 0 vanishes."""
    found = set()
    for factor, _ in determinant.parts()[0].factor()[1]:
        coefficients = [field.value(c, point) for c in field.in_powers_of(field.polynomial(factor), Z)]
        zeros = polynomial_roots(coefficients, point.ctx)
        for zero in (zero for zero in zeros if abs(abs(zero) - 1) < 1e-40):
            turns = float(point.ctx.arg(zero) / point.ctx.pi)
            fraction = Fraction(turns).limit_denominator(_LONGEST_PERIOD)
            if abs(fraction - turns) > 1e-14:
                raise ExpansionError(
                    f"a wave is undamped at the wavenumber {math.pi * turns:.4g}, which the method does not cover"
                )
            found.add(sp.pi * sp.Rational(fraction if fraction > -1 else 1))
    return sorted(found, key=lambda k: (abs(k), k))


def zone_mean(field: Field, value: Ratio, point: Point) -> acb:
    """Return the mean of a function of exp(ik) with no pole on the zone, by its residues inside the unit circle."""
    ctx = point.ctx
    top, bottom = (value / field.element(Z)).parts()
    weight, factors = bottom.factor()
    lead, poles = acb(weight), []
    for factor, power in factors:
        values = [field.value(c, point) for c in field.in_powers_of(field.polynomial(factor), Z)]
        lead *= acb(ctx.mpc(values[-1])) ** int(power)
        zeros = polynomial_roots(values, ctx)
        poles += [(acb(ctx.mpc(zero)), int(power)) for zero in zeros]
    numerator = [acb(ctx.mpc(field.value(c, point))) for c in field.in_powers_of(field.polynomial(top), Z)]
    total = acb(0)
    for k, (pole, power) in enumerate(poles):
        if abs(pole) < 1:
            total += _residue(numerator, pole, power, others=[*poles[:k], *poles[k + 1 :]])
    return total / lead


def _residue(numerator: list[acb], pole: acb, order: int, *, others: list[tuple[acb, int]]) -> acb:
    """Return the residue of the numerator over all the poles' factors, at one pole of this order.

    The quotient is expanded by hand, since FLINT cuts its series off at a length that the user may have set.
    """
    z = acb_poly([pole, 1])
    top, bottom = acb_poly(numerator)(z), math.prod(((z - other) ** times for other, times in others), start=z**0)
    terms: list[acb] = []
    for n in range(order):
        known = sum((terms[m] * bottom[n - m] for m in range(n)), acb(0))
        terms.append((top[n] - known) / bottom[0])
    return terms[-1]


def mean_symbol(rules: LinearRules) -> WaveSymbol:
    """Return the symbol of the equations for the means."""
    entries, index = _RATE * sp.eye(len(rules.variables)), rules.variables.index
    for name, form in rules.mean_drift.items():
        for (other, site), weight in form.items():
            steps = site if isinstance(site, tuple) else (site,)
            entries[index(name), index(other)] -= weight * sp.Mul(
                *(a.phase**n for a, n in zip(_AXES, steps, strict=False))
            )
    return _wave_symbol(entries)


def _wave_symbol(entries: sp.Matrix) -> WaveSymbol:
    axes = [axis for axis in _AXES if entries.has(axis.phase)] or _AXES[:1]
    return WaveSymbol(entries, _RATE, axes, discrete=False)


@lru_cache(maxsize=256)
def _growth(entries: sp.ImmutableMatrix) -> Growth:
    """Test whether a wave grows. Each stage asks about the same few samples, so the answers are kept."""
    return find_growth(_wave_symbol(entries), one_of_many=True)


def _exactly(value: Precise) -> sp.Rational:
    mantissa, exponent = value.man_exp
    return int(math.copysign(1, value)) * abs(int(mantissa)) * sp.Rational(2) ** int(exponent)


def _structure(rules: LinearRules) -> Iterator[sp.Basic]:
    """Yield the rules as expressions, from which the parameters get their ranks."""

    def combination(form: Form) -> sp.Expr:
        return sp.Add(*(weight * sp.IndexedBase(name)[site] for (name, site), weight in form.items()))

    for name, form in rules.drift.items():
        yield sp.Tuple(sp.IndexedBase(name), combination(form))
    for jump in rules.jumps:
        for (name, site), form in jump.to.items():
            yield sp.Tuple(jump.rate, sp.IndexedBase(name)[site], combination(form))
