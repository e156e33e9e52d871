"""The mean's waves as numbers: whether one grows, and where one is not damped."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np
import sympy as sp
from flint import acb, acb_series

from ...algebra.field import Field
from ...algebra.numeric import Point
from ...algebra.rational import Ratio
from ...common.arrays import Complexes, Floats, Precise
from ...common.linear_rules import LinearRules
from ...errors import ExpansionError
from ..typical_values import typical_points
from .response import Z

_ROOTS = 12  # an undamped wave's period may be this long


def typical_point(rules: LinearRules, seed: int = 0, positive: Sequence[sp.Expr] = ()) -> Point:
    """Values of the parameters at which no wave of the mean grows, and the rates and these others are positive."""
    wavenumbers, worst = np.pi * np.concatenate([np.arange(65) / 64, 0.5 ** np.arange(7, 12)]), None
    weights: list[sp.Expr] = []
    rules.with_numbers(weights.append)
    for point in typical_points([*(jump.rate for jump in rules.jumps), *positive], weights, seed):
        matrices = _mean_symbols(rules.with_numbers(partial(_real, point)), wavenumbers)
        growth = np.linalg.eigvals(matrices).real.max(axis=1)
        if growth.max() <= 1e-7 * np.abs(matrices).max():
            return point
        worst = float(wavenumbers[np.argmax(growth)]) if worst is None else worst
    if worst is None:
        raise ExpansionError("no values of the parameters were found at which every rate is positive")
    raise ExpansionError(f"the dynamics is unstable: the mean of a wave grows, fastest near the wavenumber {worst:.3g}")


def undamped(field: Field, determinant: Ratio, point: Point) -> list[sp.Expr]:
    """The wavenumbers k at which the determinant for q = 0 vanishes."""
    found = set()
    for factor, _ in determinant.parts()[0].factor()[1]:
        coefficients = [field.value(c, point) for c in field.in_powers_of(field.polynomial(factor), Z)]
        zeros = point.ctx.polyroots(coefficients[::-1], maxsteps=2000, extraprec=800) if len(coefficients) > 1 else []
        for zero in (zero for zero in zeros if abs(abs(zero) - 1) < 1e-40):
            turns = float(point.ctx.arg(zero) / point.ctx.pi)
            fraction = Fraction(turns).limit_denominator(_ROOTS)
            if abs(fraction - turns) > 1e-14:
                raise ExpansionError(
                    f"a wave is undamped at the wavenumber {np.pi * turns:.4g}, which the method does not cover"
                )
            found.add(sp.pi * sp.Rational(fraction if fraction > -1 else 1))
    return sorted(found, key=lambda k: (abs(k), k))


def zone_mean(field: Field, value: Ratio, point: Point) -> acb:
    """Of a function of exp(ik) with no pole on the zone, by its residues inside the unit circle."""
    ctx = point.ctx
    top, bottom = (value / field.element(Z)).parts()
    weight, factors = bottom.factor()
    lead, poles = acb(weight), []
    for factor, power in factors:
        values = [field.value(c, point) for c in field.in_powers_of(field.polynomial(factor), Z)]
        lead *= acb(ctx.mpc(values[-1])) ** int(power)
        zeros = ctx.polyroots(values[::-1], maxsteps=2000, extraprec=800) if len(values) > 1 else []
        poles += [(acb(ctx.mpc(zero)), int(power)) for zero in zeros]
    numerator = [acb(ctx.mpc(field.value(c, point))) for c in field.in_powers_of(field.polynomial(top), Z)]
    total = acb(0)
    for k, (pole, power) in enumerate(poles):
        if abs(pole) < 1:
            z, series = acb_series([pole, 1], prec=power), acb_series([0], prec=power)
            for coefficient in reversed(numerator):
                series = series * z + coefficient
            for other, times in (*poles[:k], *poles[k + 1 :]):
                series /= (z - other) ** times
            total += series[power - 1]
    return total / lead


def _real(point: Point, weight: sp.Expr) -> Precise:
    return point(sp.S(weight)).real


def _mean_symbols(rules: LinearRules, wavenumbers: Floats) -> Complexes:
    """Over the largest weight, which need not fit a float."""
    index, rows = {name: k for k, name in enumerate(rules.variables)}, rules.mean_drift
    largest = max((abs(weight) for form in rows.values() for weight in form.values()), default=1) or 1
    matrices = np.zeros((len(wavenumbers), len(index), len(index)), complex)
    for name, form in rows.items():
        for (other, site), weight in form.items():
            matrices[:, index[name], index[other]] += float(weight / largest) * np.exp(1j * wavenumbers * site)
    return matrices
