"""The normal modes of the Euler equations of a chain, and their quadratic couplings. Both are exact.

A mode is φ = t · δu with unit variance. With B and χ the derivatives of the fluxes and of the densities by the chemical
potentials, it solves B t = v χ t. Then G^α_βγ = ½ (B′ − v_α χ′)(t_α, t_β, t_γ), with one more derivative in each.
"""

import itertools
from collections import Counter
from dataclasses import dataclass

import sympy as sp

from ....core.algebra.rational import factored
from ....core.printing.text import to_text
from ....errors import ExpansionError
from ..stationary.exact_roots import roots_of_quadratic, square_root
from ..stationary.matrices import adjugate_and_determinant
from ..stationary.state import GUARD_DIGITS, State
from .euler import Euler


@dataclass(frozen=True)
class NormalMode:
    """`weights` are the t in φ = t · δu. `couplings` is the matrix G in ∂φ/∂t + ∂(vφ + Σ G_βγ φ_β φ_γ)/∂x = 0."""

    velocity: sp.Expr
    weights: tuple[sp.Expr, ...]
    couplings: sp.ImmutableMatrix


def normal_modes(euler: Euler, state: State) -> list[NormalMode]:
    """Return the modes in order of velocity, and raise if two velocities are equal."""
    if len(euler.fluxes) > 1:
        raise ExpansionError("the modes and their classes are derived for a chain")
    response, susceptibility = state.matrix(euler.response), state.matrix(euler.measure.susceptibility)
    waves = _exact_waves(response, susceptibility, state) or _numerical_waves(response, susceptibility, state)
    waves.sort(key=lambda wave: state.sample(wave[0]).real)
    vectors = [vector for _, vector in waves]
    norms = [_contracted([susceptibility], [[1], vector, vector], state) for vector in vectors]
    roots = [_positive_root(norm, state) for norm in norms]
    second = [state.matrix(matrix) for matrix in euler.second_response]
    third = [state.matrix(matrix) for matrix in euler.third_cumulants]
    modes = []
    for own, (velocity, vector) in enumerate(waves):
        couplings = sp.zeros(len(waves))
        for first, other in itertools.combinations_with_replacement(range(len(waves)), 2):
            three = [vector, vectors[first], vectors[other]]
            excess = _contracted(second, three, state), -velocity * _contracted(third, three, state)
            counts = Counter([own, first, other])
            # A square root of a norm stays outside the simplification.
            rational = _sum(excess, state) / sp.Mul(2, *(norms[k] ** ((count + 1) // 2) for k, count in counts.items()))
            radical = sp.Mul(*(roots[k] for k, count in counts.items() if count % 2))
            couplings[first, other] = couplings[other, first] = state.tidy(rational) * radical
        weights = tuple(state.tidy(entry / norms[own]) * roots[own] for entry in vector)
        modes.append(NormalMode(velocity, weights, sp.ImmutableMatrix(couplings)))
    return modes


def _exact_waves(response: sp.Matrix, susceptibility: sp.Matrix, state: State) -> list[tuple[sp.Expr, list[sp.Expr]]]:
    """Return the velocities and the vectors as formulas, or nothing if those would need more than one square root."""
    if response.rows == 1:
        return [(state.tidy(response[0] / susceptibility[0]), [sp.S.One])]
    entries = sp.Tuple(*response, *susceptibility)
    if entries.has(sp.Float, sp.Indexed) or any(not power.exp.is_Integer for power in entries.atoms(sp.Pow)):
        return []
    v = sp.Dummy("v")
    pencil = response - v * susceptibility
    adjugate, determinant = adjugate_and_determinant(pencil)
    factors = sp.numer(factored(determinant)).as_powers_dict()
    factors = {factor: power for factor, power in factors.items() if factor.has(v)}
    for factor, power in factors.items():
        if power > 1 and sp.degree(factor, v) == 1:
            raise _equal_velocities(roots_of_quadratic(factor, v)[0])
    degrees = sorted(sp.degree(factor, v) for factor in factors)
    if degrees[-1] > 2 or degrees.count(2) > 1 or max(factors.values()) > 1:
        return []
    waves = []
    for velocity in (state.tidy(root) for factor in factors for root in roots_of_quadratic(factor, v)):
        columns = ([state.tidy(entry.xreplace({v: velocity})) for entry in adjugate[:, k]] for k in range(pencil.cols))
        vector = next(column for column in columns if any(entry != 0 for entry in column))
        lead = next(entry for entry in vector if entry != 0)
        waves.append((velocity, [state.tidy(entry / lead) for entry in vector]))
    return waves


def _numerical_waves(
    response: sp.Matrix, susceptibility: sp.Matrix, state: State
) -> list[tuple[sp.Expr, list[sp.Expr]]]:
    state.require_numbers([*response, *susceptibility], "the modes of these densities")
    ctx = state.point.ctx
    rounding = ctx.mpf(10) ** -(state.digits + GUARD_DIGITS // 2)
    response, susceptibility = state.numbers.matrix(response), state.numbers.matrix(susceptibility)
    whitening = ctx.inverse(ctx.cholesky(susceptibility))
    symmetric = whitening * response * whitening.T
    velocities, columns = ctx.eigsy((symmetric + symmetric.T) / 2)
    fastest = max(map(abs, velocities))
    for slower, faster in itertools.pairwise(velocities):
        if faster - slower <= ctx.sqrt(rounding) * fastest:
            raise _equal_velocities(sp.Float(ctx.chop(faster, rounding * fastest), 6))
    waves = []
    for number, velocity in enumerate(velocities):
        vector = whitening.T * columns[:, number]
        vector = [entry * (abs(entry) * ctx.sqrt(susceptibility[k, k]) > rounding) for k, entry in enumerate(vector)]
        sign = ctx.sign(next(entry for entry in vector if entry))
        velocity *= abs(velocity) > rounding * fastest
        waves.append((state.as_float(velocity), [state.as_float(sign * entry) for entry in vector]))
    return waves


def _equal_velocities(velocity: sp.Expr) -> ExpansionError:
    return ExpansionError(
        f"two modes have the same velocity, {to_text(velocity)}. They never separate, so mode coupling does not give "
        "their classes."
    )


def _contracted(matrices: list[sp.Matrix], vectors: list[list[sp.Expr]], state: State) -> sp.Expr:
    """Return Σ matrices[i][j, k] × first[i] × second[j] × third[k]."""
    first, second, third = vectors
    places = itertools.product(range(len(first)), range(len(second)), range(len(third)))
    return _sum([matrices[i][j, k] * first[i] * second[j] * third[k] for i, j, k in places], state)


def _sum(terms: tuple[sp.Expr, ...] | list[sp.Expr], state: State) -> sp.Expr:
    return state.total(terms) if sp.Tuple(*terms).has(sp.Float) else state.tidy(sp.Add(*terms))


def _positive_root(norm: sp.Expr, state: State) -> sp.Expr:
    if norm.is_number:
        return sp.sqrt(norm)
    root = square_root(norm)
    root = root.replace(
        lambda node: node.is_Pow and node.exp == sp.S.Half and node.base.free_symbols,
        lambda node: sp.sqrt(state.tidy(node.base)),
    )
    return -root if state.sample(root).real < 0 else root
