"""Whether a file lists all that its moves conserve. With a density missing, every coefficient could be wrong."""

import cmath
import math
from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp
from flint import fmpz_mat

from ....core.printing.text import to_text
from ....errors import ExpansionError
from ...events import shifted
from .alphabet import Alphabet, sites_of
from .bulk import Bulk
from .moves import Feature, Move
from .small_rings import MOST_LETTERS_WITH_PAIRS, all_features, changes_by_moves
from .weights import ProductEquations


def require_all_densities(
    bulk: Bulk, alphabet: Alphabet, moves: Sequence[Move], charges: Sequence[Mapping[Feature, sp.Expr]]
) -> None:
    """Raise unless the densities are a basis of all that is conserved on one site, or on two neighbours of a chain."""
    pairs = len(bulk.indices) == 1 and len(alphabet) <= MOST_LETTERS_WITH_PAIRS
    # A function is fixed, up to a difference and a constant, by its values on the features without the first letter.
    order = [feature for feature in reversed(all_features(alphabet, pairs=pairs)) if all(feature)]
    order.sort(key=len)
    changes = [
        [change.get(feature, 0) for feature in order] for change in changes_by_moves(moves, alphabet, pairs=pairs)
    ]
    kernel, count = fmpz_mat(changes).nullspace()
    conserved = [{feature: sp.S(int(kernel[k, column])) for k, feature in enumerate(order)} for column in range(count)]
    if missing := first_missing(list(bulk.densities), charges, conserved):
        raise ExpansionError(missing_density(_as_expression(missing, bulk, alphabet)))


def first_missing(
    names: Sequence[str], listed: Sequence[Mapping[Feature, sp.Expr]], conserved: Sequence[Mapping[Feature, sp.Expr]]
) -> Mapping[Feature, sp.Expr] | None:
    """Return a conserved vector that is no combination of the listed ones, and raise if those are not independent."""
    span = ProductEquations(sorted({key for vector in (*listed, *conserved) for key in vector}))
    for name, vector in zip(names, listed, strict=True):
        if not all(value.is_Rational for value in vector.values()):
            raise ExpansionError(f"the density {name} must have rational values. Give its parameters values.")
        if not span.is_new(vector):
            raise ExpansionError(f"the total of {name} follows from those of the other densities. Leave it out.")
        span.add(vector)
    return next((vector for vector in conserved if span.is_new(vector)), None)


def missing_density(density: sp.Expr) -> str:
    """Return the message for a density that the file leaves out."""
    return f"the rules also conserve {to_text(density)}, and every conserved density is needed. Add it to [conserved]."


def count_sublattices(bulk: Bulk, alphabet: Alphabet, moves: Sequence[Move]) -> int:
    """Return the period of a phase with which some function of one site is conserved, or 1 if there is none."""
    periods = range(2, 2 + max(abs(step) for move in moves for site in move.sites for step in site))
    for period in periods:
        for wave in np.ndindex(*[period] * len(bulk.indices)):
            changes = np.zeros((len(moves), len(alphabet)), complex)
            for row, move in zip(changes, moves, strict=True):
                for site, before, after in zip(move.sites, move.before, move.after, strict=True):
                    phase = cmath.exp(2j * cmath.pi * np.dot(wave, site) / period)
                    row[after] += phase
                    row[before] -= phase
            if any(wave) and np.linalg.matrix_rank(changes[:, 1:], tol=1e-9) < len(alphabet) - 1:
                return period
    return 1


def period_of_rules(bulk: Bulk) -> int:
    """Return the largest number that divides every distance over which the rules of a chain move anything."""
    generator = bulk.generator
    groups = [
        sites_of(table) for table in (*(jump.to for jump in generator.jumps), *(n.along for n in generator.noise))
    ]
    groups += [[(0,), *sites_of([rate])] for rate in generator.drift.values()]
    distances = [site[0] - sites[0][0] for sites in groups for site in sites]
    return (math.gcd(*distances) or 1) if len(bulk.indices) == 1 else 1


def sublattice_warning(period: int) -> str:
    """Return the message for rules that keep this many sublattices apart."""
    return (
        f"a second quantity is conserved, since {period} sublattices never exchange anything. The hydrodynamics holds "
        "only while they are alike"
    )


def _as_expression(vector: Mapping[Feature, sp.Expr], bulk: Bulk, alphabet: Alphabet) -> sp.Expr:
    variables = [bulk.variable(name) for name in alphabet.species]
    total = sp.S.Zero
    for feature, weight in vector.items():
        for site, letter in enumerate(feature):
            indicator = alphabet.function_with([sp.S(int(k == letter)) for k in range(len(alphabet))], variables)
            weight *= shifted(indicator, bulk.indices, [site] * len(bulk.indices))
        total += weight
    density = bulk.generator.multiplied_out(total).primitive()[1]
    return -density if density.could_extract_minus_sign() else density
