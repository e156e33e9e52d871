"""Sums over jumps of every length."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import sympy as sp

from ..core.algebra.functions import Entry, Tail
from ..core.algebra.polynomials import PolynomialRing
from ..core.algebra.rational import rational
from ..errors import InputError
from .fields import LatticeField


def sum_to_infinity(
    term: sp.Expr, m: sp.Symbol, *, fields: Mapping[str, LatticeField], variables: Sequence[sp.Symbol]
) -> sp.Expr:
    """The sum from m = 1. The term is multiplied out, and each part split into what moves with m and what stays."""
    ring, parts = PolynomialRing(), defaultdict(list)
    for monomial, weight in ring.element(term).items():
        staying, changing = ring.monomial_expression(monomial, rational(weight)).as_independent(m, as_Add=False)
        moving, weights = sp.sift(sp.Mul.make_args(changing), lambda factor: factor.has(Entry), binary=True)
        constant, power, ratio = _weight(weights, m)
        far = sp.Mul(*moving)
        steps = {_steps(entry, m, fields[entry.label], variables) for entry in far.atoms(Entry)}
        if len(steps) > 1 or far.xreplace(dict.fromkeys(far.atoms(Entry), sp.Dummy())).has(m):
            raise InputError(
                "the term must be a polynomial in the entries, and each product may hold only one site that moves"
            )
        if far == 1:
            parts[staying].append(constant * plain_sum(power, ratio))
        else:
            parts[staying].append(constant * Tail(far.xreplace({m: sp.S.Zero}), power, ratio, *steps.pop()))
    return sp.Add(*(staying * sp.Add(*sums) for staying, sums in parts.items()))


def plain_sum(power: sp.Expr, ratio: sp.Expr) -> sp.Expr:
    """Σ ratioᵐ/m^power, by analytic continuation where it diverges."""
    if ratio == 1:
        return sp.zeta(power)
    if ratio == -1:
        return -sp.log(2) if power == 1 else (2 ** (1 - power) - 1) * sp.zeta(power)
    z = sp.Dummy()
    total = z / (1 - z)
    for _ in range(-power):
        total = sp.factor(z * total.diff(z))
    return total.xreplace({z: ratio})


def _weight(factors: Sequence[sp.Expr], m: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """c, s and r in c rᵐ/mˢ."""
    constant, power, ratio = sp.S.One, sp.S.Zero, sp.S.One
    for base, exponent in (factor.as_base_exp() for factor in factors):
        slope = exponent.diff(m)
        if base == m and slope == 0:
            power -= exponent
        elif not (base.has(m) or slope.has(m)):
            constant, ratio = constant * base ** exponent.subs(m, 0), ratio * base**slope
        else:
            raise InputError(f"the weights of an infinite sum are powers, as 1/{m.name}^3, or geometric, as r^{m.name}")
    if not power.is_Rational:
        raise InputError(f"the power of {m.name} must be a rational number. Give it a value with --set.")
    if (abs(ratio) == 1 and power <= 1) or (ratio.is_number and abs(ratio) > 1):
        raise InputError("the sum does not converge absolutely")
    if ratio not in (1, -1) and not (power.is_Integer and power <= 0):
        raise InputError(f"a geometric weight can be multiplied only by a whole power of {m.name}")
    return constant, power, ratio


def _steps(entry: Entry, m: sp.Symbol, field: LatticeField, variables: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
    steps = {variable: index.diff(m) for variable, index in zip(field.variables, entry.args, strict=True)}
    # A continuous variable has no sites, and moves by a multiple of its small step.
    if not all(step.is_Integer or _is_a_small_step(step, [m, *variables]) for step in steps.values()):
        raise InputError(f"an index must grow with {m.name} by a whole number of sites")
    return tuple(steps.get(variable, sp.S.Zero) for variable in variables)


def _is_a_small_step(step: sp.Expr, variables: Sequence[sp.Symbol]) -> bool:
    count, unit = step.as_coeff_Mul()
    return bool(count.is_Integer and unit.free_symbols and unit.is_positive and not unit.has(*variables))
