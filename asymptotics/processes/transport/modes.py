"""The mean's waves as numbers: whether one grows, and where one is not damped."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ...algebra.field import Field
from ...algebra.numeric import Point
from ...algebra.rational import Ratio
from ...common.linear_rules import LinearRules
from ...errors import ExpansionError
from .response import Z

_ROOTS = 12  # an undamped wave's period may be this long


def typical_point(rules: LinearRules) -> Point:
    """Values of the parameters at which no wave of the mean grows. Raises if none is found."""
    points = [Point(seed, scales=scales) for scales in [(1,), (0.1, 1, 5)] for seed in range(4)]
    points += [Point(seed, signs=(1, -1), scales=(1, 3)) for seed in range(4, 12)]
    wavenumbers, worst = np.pi * np.concatenate([np.arange(65) / 64, 0.5 ** np.arange(7, 12)]), 0.0
    for point in points:
        numbers = rules.with_numbers(partial(_float, point))
        matrices = _mean_symbols(numbers, wavenumbers)
        growth = np.linalg.eigvals(matrices).real.max(axis=1)
        if growth.max() <= 1e-7 * np.abs(matrices).max() and all(jump.rate > 0 for jump in numbers.jumps):
            return point
        worst = worst or float(wavenumbers[np.argmax(growth)])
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


def zone_mean(field: Field, value: Ratio, point: Point) -> complex:
    """Of a function of exp(ik) with no pole on the zone, by the trapezoidal rule."""
    phases = np.exp(2j * np.pi * (np.arange(4096) + 0.5) / 4096)
    top, bottom = (
        np.polyval(
            [complex(field.value(c, point)) for c in field.in_powers_of(field.polynomial(part), Z)[::-1]], phases
        )
        for part in value.parts()
    )
    return complex(np.mean(top / bottom))


def _float(point: Point, weight: sp.Expr) -> float:
    return float(point(sp.S(weight)).real)


def _mean_symbols(rules: LinearRules, wavenumbers: Any) -> Any:
    index = {name: k for k, name in enumerate(rules.variables)}
    matrices = np.zeros((len(wavenumbers), len(index), len(index)), complex)
    changes = [(1.0, (name, 0), form) for name, form in rules.drift.items()]
    for jump in rules.jumps:
        for target, form in jump.to.items():
            changes += [(jump.rate, target, form), (-jump.rate, target, {target: 1.0})]
    for rate, (name, site), form in changes:
        for (other, there), weight in form.items():
            matrices[:, index[name], index[other]] += rate * weight * np.exp(1j * wavenumbers * (there - site))
    return matrices
