"""The equations for the moments of a finite chain, as sparse arrays.

The means obey dx/dt = M x + b. The covariance obeys dC/dt = M C + C Mᵀ + D, where the noise D is banded and depends
only on the means and on the band of C.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.sparse.linalg import splu

from ....core.kinds import Floats, Integers
from ....core.numerics.compensated import sparse_residual
from ....errors import InputError
from ...linear_rules import LocalRule, MomentRules, Place, Products, Weight, anchors_of

SINGULAR = 1e13  # a condition number past which too few digits are left
NOT_UNIQUE = (
    "the steady state is not unique, or too nearly so for floats: some quantity is conserved, or hardly damped, "
    "even with the baths"
)

Entries = Callable[[Integers, Integers], Floats]
"""Those of a covariance, by their rows and columns."""


@dataclass(frozen=True)
class Terms:
    """The `weights` of some products, with a row of `indices` for each variable that they concern."""

    indices: Integers
    weights: Floats


class FiniteChain:
    """The variables are numbered site by site. No rule spans more than `reach` steps.

    `kicks` give D[a, b] in terms of ⟨x[c] x[d]⟩, with the rows a, b, c and d. `terms` has all the
    parts of the equations, by the degree of the moment that they change and by their own.
    """

    def __init__(self, rules: MomentRules, sites: int) -> None:
        self.rules, self.sites, self.count = rules, sites, len(rules.variables)
        self.size, self.reach = sites * self.count, reach_of(rules)
        weights: list[Weight] = []
        rules.with_numbers(weights.append)
        self.is_uniform = not any(map(callable, weights))
        found = defaultdict(list)
        for rule in rules.rules:
            for places, product, terms in self._placed(rule):
                found[len(places), len(product)].append(terms)
        self.terms = {
            (a, b): Terms(
                np.concatenate([np.zeros((a + b, 0), int), *(terms.indices for terms in found[a, b])], axis=1),
                np.concatenate([np.zeros(0), *(terms.weights for terms in found[a, b])]),
            )
            for a in (1, 2)
            for b in range(a + 1)
        }
        self.mean = self._matrix(self.terms[1, 1].indices, self.terms[1, 1].weights)
        self.kicks = self.terms[2, 2]

    def numbers(self, places: tuple[Place, ...], anchors: Integers) -> Integers:
        """A row for each place, and a column for each site that it is counted from. The sites count from 0."""
        rows = [(anchors + offset) * self.count + self.rules.variables.index(name) for name, offset in places]
        return np.array(rows, int).reshape(len(places), len(anchors))

    def matrix_of(self, density: Products) -> sparse.csr_array:
        """Return the symmetric matrix of the sum of a quadratic density. A variable beyond the ends is zero."""
        total = sparse.csr_array((self.size, self.size))
        for places, weight in density.items():
            anchors = np.array(anchors_of([offset for _, offset in places], self.sites), int) - 1
            total += self._matrix(self.numbers(places, anchors), weights_at(weight, anchors) / 2)
        return total + total.T

    @cached_property
    def means(self) -> Floats:
        """The stationary means of all the variables."""
        force = np.bincount(self.terms[1, 0].indices[0], self.terms[1, 0].weights, self.size).astype(float)
        if not force.any():
            return force
        try:
            factors = splu(self.mean.tocsc())
        except RuntimeError:
            raise InputError(NOT_UNIQUE) from None
        if not np.abs(factors.solve(abs(self.mean) @ np.linspace(0.5, 1, self.size))).max() < SINGULAR:
            raise InputError(NOT_UNIQUE)
        means = factors.solve(-force)
        return means - factors.solve(sparse_residual(self.mean, means, force))

    @cached_property
    def noise(self) -> sparse.csr_array:
        """The part of D that is there if the covariance is zero."""
        parts = [self.terms[2, degree] for degree in range(3)]
        return sum(
            self._matrix(part.indices[:2], part.weights * self.means[part.indices[2:]].prod(0)) for part in parts
        )

    @property
    def noise_rows(self) -> Integers:
        """The variables that get noise even if the covariance is zero, or would if a bath were not cold."""
        return self.terms[2, 0].indices[0]

    @cached_property
    def translations(self) -> Floats:
        """Columns of uniform shifts that change no force and no jump, as that of a chain with free ends."""
        uniform = np.tile(np.eye(self.count), (self.sites, 1))
        scales = np.maximum(abs(self.mean).max(axis=1).toarray().reshape(-1, 1), 1e-300)
        conditions = [(self.mean @ uniform) / scales]
        a, b, c, d = self.kicks.indices
        # The noise is unchanged if its slope along the shift vanishes, for each variable that it is multiplied by.
        _, rows = np.unique(np.concatenate([(a * self.size + b) * self.size + k for k in (c, d)]), return_inverse=True)
        weights = np.tile(self.kicks.weights, 2) / np.abs(self.kicks.weights).max(initial=1e-300)
        columns, shape = np.concatenate([d, c]) % self.count, (rows.max(initial=0) + 1, self.count)
        conditions.append(sparse.coo_array((weights, (rows, columns)), shape=shape).toarray())
        stacked = np.concatenate(conditions)
        stacked[np.abs(stacked) < 1e-14] = 0
        distinct = np.concatenate([np.zeros((1, self.count)), np.unique(stacked[stacked.any(axis=1)], axis=0)])
        scaled = distinct / np.maximum(np.abs(distinct).max(axis=1, keepdims=True), 1e-300)
        shifts = null_space(np.linalg.qr(scaled, mode="r"), rcond=1e-13)
        return uniform @ np.where(np.abs(shifts) < 1e-12, 0, shifts)

    def _placed(self, rule: LocalRule) -> Iterator[tuple[tuple[Place, ...], tuple[Place, ...], Terms]]:
        """Yield each term of a rule, at every site at which it acts. A variable beyond the ends is zero."""
        if rule.end is not None and max(map(abs, rule.needs)) >= self.sites:
            raise InputError(f"a chain of {self.sites} sites is too short for its baths and the rules at its ends")
        for places, polynomial in rule.terms.items():
            for product, weight in polynomial.items():
                acting = rule.anchors(self.sites, product)
                anchors = np.arange(acting.start, acting.stop) - 1
                yield places, product, Terms(self.numbers((*places, *product), anchors), weights_at(weight, anchors))

    def _matrix(self, indices: Integers, weights: Floats) -> sparse.csr_array:
        return sparse.csr_array((weights, tuple(indices)), shape=(self.size, self.size))


def weights_at(weight: Weight, anchors: Integers) -> Floats:
    """Return a weight's value at each of these sites, which count from 0."""
    return weight(anchors + 1) if callable(weight) else np.full(len(anchors), weight)


def entries_of(name: str, variables: Sequence[str]) -> slice:
    """Return where one variable's sites lie in a vector of the whole chain."""
    if name not in variables:
        raise InputError(f"there is no variable {name!r}. They are {', '.join(variables)}.")
    return slice(variables.index(name), None, len(variables))


def reach_of(rules: MomentRules) -> int:
    """The most steps between two places that one entry of M, of D, or of what D reads, joins."""
    groups = []
    for rule in rules.rules:
        for places, polynomial in rule.terms.items():
            groups += [places, *polynomial] if len(places) == 2 else [(*places, *product) for product in polynomial]
    return max([1, *(abs(group[0][1] - group[1][1]) for group in groups if len(group) == 2)])


def require_no_growth(growth: float, scale: float) -> None:
    """Raise if the fastest mode's rate of growth is more than rounding, among rates of this size."""
    if growth > 1e-7 * scale:
        raise InputError(
            f"the dynamics is unstable: a mode grows at the rate {growth:.3g}, so there is no steady state"
        )
