"""The share of a long sound wave's energy that an end gives back, from the balance of momentum there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from ....core.algebra.rational import factored
from ....core.algebra.zero import is_zero


@dataclass(frozen=True)
class Reflection:
    """An end that is held has no `friction`, and the `reflectance` 1.

    At a free end, `friction` is the force against a uniform velocity, per unit of one site's momentum.
    """

    reflectance: sp.Expr
    speed: sp.Expr
    friction: sp.Expr | None


def sound_reflection(
    generator: Callable[[sp.Expr], sp.Expr], n: sp.Symbol, *, variables: Sequence[str], sites: Sequence[sp.Expr]
) -> Reflection | None:
    """Return how an end reflects long sound waves, or None if the long waves are not sound.

    They are sound if the bulk has one uniform shift that costs nothing, and a uniform velocity that makes it grow.
    `sites` are those of the end whose equations differ from the bulk's.
    """
    z, rate = sp.Dummy("z"), sp.Dummy("rate")

    def symbol(site: sp.Expr, phase: sp.Expr) -> sp.Matrix:
        matrix = sp.zeros(len(variables))
        for row, name in enumerate(variables):
            equation = sp.expand_mul(generator(sp.IndexedBase(name)[site]))
            for entry in equation.atoms(sp.Indexed):
                if entry.base.name in variables:
                    column = variables.index(entry.base.name)
                    matrix[row, column] += equation.coeff(entry) * phase ** (entry.indices[0] - site)
        return matrix

    bulk = symbol(n, z)
    uniform = bulk.xreplace({z: sp.S.One}).applyfunc(factored)
    shifts, momenta = uniform.nullspace(iszerofunc=is_zero), uniform.T.nullspace(iszerofunc=is_zero)
    if len(shifts) != 1 or not is_zero(momenta[0].dot(shifts[0])):
        return None
    velocity, free = uniform.gauss_jordan_solve(shifts[0])
    velocity = velocity.xreplace(dict.fromkeys(free, sp.S.Zero))
    determinant = (bulk - rate * sp.eye(len(variables))).det(method="berkowitz")

    def slope(*along: sp.Symbol) -> sp.Expr:
        return factored(determinant.diff(*along).xreplace({z: sp.S.One, rate: sp.S.Zero}))

    # Sound has rate² ∝ (z − 1)² near the uniform shift.
    if is_zero(slope(z, z)) or is_zero(slope(rate, rate)) or not (is_zero(slope(z, rate)) and is_zero(slope(z))):
        return None
    speed = sp.sqrt(factored(-slope(z, z) / slope(rate, rate)))
    at_the_end = [symbol(site, sp.S.One) for site in sites]
    if not all(is_zero(force) for matrix in at_the_end for force in matrix * shifts[0]):
        return Reflection(sp.S.One, speed, None)
    lost = sp.Add(*(momenta[0].dot(shifts[0] - matrix * velocity) for matrix in at_the_end))
    friction = factored(lost / momenta[0].dot(velocity))
    return Reflection(factored((friction - speed) / (friction + speed)) ** 2, speed, friction)
