"""Stationary equations for the second moments, from the generator."""

import sympy as sp

from ...errors import CheckError
from ...processes.conservation import balance
from .generator import Generator
from .symbols import N, i, j, lattice, p, q


def average(f: sp.Expr) -> sp.Expr:
    """⟨f⟩ for a quadratic f, in U = ⟨qq⟩, Z = ⟨qp⟩ and V = ⟨pp⟩."""
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(f)):
        coefficient, monomial = term.as_independent(sp.Indexed, as_Add=False)
        if monomial == 1:
            total += coefficient
            continue
        pair = [monomial.base] * 2 if monomial.is_Pow else sorted(monomial.args, key=lambda v: v.base == p)
        matrix = (lattice.U, lattice.Z, lattice.V)[sum(variable.base == p for variable in pair)]
        total += coefficient * matrix[pair[0].indices[0], pair[1].indices[0]]
    return total


def fold(equation: sp.Expr) -> sp.Expr:
    """Bring every entry to the lower triangle. Z is antisymmetric, and the others are symmetric."""

    def rank(site: sp.Expr) -> tuple[sp.Expr, ...]:
        return site.coeff(N), site.coeff(i), site.coeff(j), site.as_coeff_Add()[0]

    def folded(entry: sp.Indexed) -> sp.Expr:
        (a, b), sign = entry.indices, -1 if entry.base == lattice.Z else 1
        if a == b:
            return entry * (1 + sign) / 2
        return entry if rank(a) > rank(b) else sign * entry.base[b, a]

    return sp.expand(equation.xreplace({entry: folded(entry) for entry in equation.atoms(sp.Indexed)}))


def stationary(generator: Generator, f: sp.Expr) -> sp.Expr:
    """d⟨f⟩/dt, which is zero in the steady state."""
    return fold(average(generator(f)))


def in_stretches(generator: Generator, equation: sp.Expr) -> sp.Expr:
    """Write the terms in U as a combination of Y_ab = ω²⟨(q_{a+1} − q_a)(q_{b+1} − q_b)⟩."""
    positions = sorted((e for e in equation.atoms(sp.Indexed) if e.base == lattice.U), key=sp.default_sort_key)
    weights = {entry.indices: sp.Dummy() for entry in positions}
    rest = sp.expand(equation - sum(w * stretch_moment(generator, *ab) for ab, w in weights.items()))
    conditions = [rest.coeff(entry) for entry in rest.atoms(sp.Indexed) if entry.base == lattice.U]
    for values in sp.linsolve(conditions, list(weights.values())):
        in_y = rest + sum(w * lattice.Y[ab] for ab, w in weights.items())
        return sp.expand(in_y.xreplace(dict(zip(weights.values(), values, strict=True))))
    raise CheckError("U cannot be eliminated: the equation does not depend on the stretches alone")


def stretch_moment(generator: Generator, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """Y_ab in terms of U."""
    return fold(average(generator.spring * (q[a + 1] - q[a]) * (q[b + 1] - q[b])))


def stretch_equation(generator: Generator, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """d⟨(q_{a+1} − q_a) p_b⟩/dt, with U eliminated."""
    return in_stretches(generator, stationary(generator, (q[a + 1] - q[a]) * p[b]))


def energy_current(generator: Generator) -> sp.Expr:
    """The J_i for which the energy of site i obeys the continuity equation de_i/dt = J_i − J_{i+1}."""
    (site,) = generator.process.indices
    found = balance(generator.process, generator.site_energy(site))
    if found.source != 0:
        raise CheckError("the generator does not conserve energy in the bulk, so there is no current")
    return fold(average(found.currents[0].xreplace({site: i})))
