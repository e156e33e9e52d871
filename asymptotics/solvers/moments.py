"""The stationary second moments of any linear process on a finite chain, by one sparse solve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..common.linear_rules import Form, LinearRules, Place
from ..common.parameters import whole_number
from ..errors import CheckError, InputError

SIZE = 1_000  # sites × variables on a site × the reach of the rules
_SINGULAR = 1e13  # a condition number past which too few digits are left
_RESIDUAL = 1e-11

Quadratic = Mapping[tuple[Place, ...], float]


@dataclass(frozen=True)
class Moments:
    """`moments` has ⟨v[n]²⟩ over the sites, for each variable v.

    `current` is the first conserved density's, in the middle of the chain, and None if the process names none.
    `residual` is that of the equations, and `error_estimate` the size of the last refinement, both relative.
    """

    sites: int
    moments: Mapping[str, Any]
    current: float | None
    residual: float
    error_estimate: float
    _variables: tuple[str, ...]
    _covariance: Any

    def covariance(self, first: str, second: str) -> Any:
        """The matrix ⟨first[i] second[j]⟩, with the site 1 in row and column 0."""
        for name in (name for name in (first, second) if name not in self._variables):
            raise InputError(f"there is no variable {name!r}. They are {', '.join(self._variables)}.")
        a, b, stride = self._variables.index(first), self._variables.index(second), len(self._variables)
        return self._covariance[a::stride, b::stride]


def solve_moments(rules: LinearRules, sites: int, current: Quadratic | None) -> Moments:
    """`current` has the weight of each product in it, and the rules hold floats."""
    chain = _Chain(rules, sites)
    mean, operator, noise = chain.equations()
    growth = np.linalg.eigvals(mean.toarray()).real.max()
    if growth > 1e-7 * abs(mean).max():
        raise InputError(
            f"the dynamics is unstable: a mode grows at the rate {growth:.3g}, so there is no steady state"
        )
    covariance, residual, change = _solved(operator, noise, chain)
    if np.linalg.eigvalsh(covariance)[0] < -1e-8 * np.abs(covariance).max():
        raise InputError(
            "the dynamics is unstable: the jumps make the second moments grow, so there is no steady state"
        )
    return Moments(
        sites=chain.sites,
        moments={name: np.diag(covariance)[k :: len(rules.variables)].copy() for k, name in enumerate(rules.variables)},
        current=None if current is None else chain.in_the_middle(current, covariance),
        residual=residual,
        error_estimate=change,
        _variables=tuple(rules.variables),
        _covariance=covariance,
    )


class _Chain:
    """The variables are numbered site by site."""

    def __init__(self, rules: LinearRules, sites: int) -> None:
        forms = [{(name, 0): 0, **form} for name, form in rules.drift.items()]
        steps = [abs(site) for form in forms for _, site in form]
        steps += [abs(a - b) for jump in rules.jumps for (_, a), form in jump.to.items() for _, b in form]
        self.rules, self.count, self.reach = rules, len(rules.variables), max([1, *steps])
        self.sites = whole_number("sites", sites, least=1, most=SIZE // (self.count * self.reach))
        self.size = self.sites * self.count

    def number(self, place: Place, site: int) -> int | None:
        """None beyond the ends. The sites count from 0 here."""
        name, offset = place
        return (
            (site + offset) * self.count + self.rules.variables.index(name) if 0 <= site + offset < self.sites else None
        )

    def row(self, form: Form, site: int) -> dict[int, float]:
        """A linear form at a site."""
        return {k: weight for place, weight in form.items() if (k := self.number(place, site)) is not None}

    def equations(self) -> tuple[Any, Any, Any]:
        """M, and the operator and the noise of dC/dt = operator·C + noise, for C flattened."""
        size, mean, noise = self.size, sparse.dok_array((self.size, self.size)), np.zeros(self.size)
        for site in range(self.sites):
            for name, form in self.rules.drift.items():
                for k, weight in self.row(form, site).items():
                    mean[self.number((name, 0), site), k] += weight
        for bath in self.rules.baths:
            if (end := self.number((bath.variable, bath.site - 1), 0 if bath.site > 0 else self.sites)) is None:
                raise InputError(f"a chain of {self.sites} sites is too short for its baths")
            mean[end, end] -= bath.friction
            noise[end] += 2 * bath.friction * bath.temperature
        entries = []
        for jump in self.rules.jumps:
            first = min(offset for _, offset in jump.to)
            for site in range(-first, self.sites - max(offset for _, offset in jump.to)):
                change = []
                for target, form in jump.to.items():
                    for a, own in self.row({target: 1.0}, site).items():
                        change += [(a, a, -own), *((a, b, weight) for b, weight in self.row(form, site).items())]
                for a, b, weight in change:
                    mean[a, b] += jump.rate * weight
                    entries += [(a * size + c, b * size + d, jump.rate * weight * other) for c, d, other in change]
        rows, columns, weights = zip(*entries, strict=True) if entries else ((), (), ())
        kicks = sparse.coo_array((weights, (rows, columns)), shape=(size**2, size**2))
        return mean.tocsr(), sparse.kronsum(mean, mean, format="csr") + kicks, np.diag(noise).ravel()

    def in_the_middle(self, quadratic: Quadratic, covariance: Any) -> float:
        """The mean of a local expression. A product of one variable has the mean zero."""
        offsets = [offset for places in quadratic for _, offset in places] or [0]
        if max(offsets) - min(offsets) >= self.sites:
            raise InputError(
                f"the current spans {max(offsets) - min(offsets) + 1} sites, so the chain must have that many"
            )
        site = (self.sites - 1 - max(offsets) - min(offsets)) // 2
        pairs = ((weight, tuple(self.number(place, site) for place in places)) for places, weight in quadratic.items())
        return float(sum(weight * covariance[pair] for weight, pair in pairs if len(pair) == 2))


def _dissected(points: Any, along: Any, across: Any, width: int) -> list[Any]:
    """Nested dissection: each half, and then the strip between them. The diagonal cuts are the short ones."""
    place = max(along[points], across[points], key=np.ptp) if len(points) > 32 else None
    if place is None or np.ptp(place) <= 2 * width:
        return [points]
    middle = (place.min() + place.max() + 1 - width) // 2
    halves = points[place < middle], points[place >= middle + width]
    strip = points[(place >= middle) & (place < middle + width)]
    return [*(part for half in halves for part in _dissected(half, along, across, width)), strip]


def _solved(operator: Any, noise: Any, chain: _Chain) -> tuple[Any, float, float]:
    """The symmetric solution, its residual and its last correction."""
    size, (rows, columns) = chain.size, np.tril_indices(chain.size)
    i, j = rows // chain.count, columns // chain.count
    order = np.concatenate(_dissected(np.arange(len(rows)), i + j, i - j, chain.reach))
    rows, columns = rows[order], columns[order]
    unknown = np.zeros((size, size), int)
    unknown[rows, columns] = unknown[columns, rows] = np.arange(len(rows))
    spread = sparse.csr_array((np.ones(size**2), (np.arange(size**2), unknown.ravel())))
    matrix, right = (operator.tocsr()[rows * size + columns] @ spread).tocsc(), -noise[rows * size + columns]
    not_unique = InputError(
        "the steady state is not unique, or too nearly so for floats: some quantity is conserved, or hardly damped, "
        "even with the baths"
    )
    try:
        factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.01)
    except RuntimeError:
        raise not_unique from None
    # One step of inverse iteration estimates the condition number, whatever the scales of the equations.
    probe = factors.solve(abs(matrix) @ np.random.default_rng(0).uniform(0.5, 1, len(rows)))
    if not np.abs(probe).max() < _SINGULAR:
        raise not_unique
    solution, change = factors.solve(right), 0.0
    scale = np.abs(solution).max() or 1.0
    for _ in range(3):
        left = right - matrix.astype(np.longdouble) @ solution.astype(np.longdouble)
        correction = factors.solve(left.astype(float))
        solution, change = solution + correction, float(np.abs(correction).max() / scale)
    residual = float(np.abs(right - matrix @ solution).max() / ((abs(matrix) @ np.abs(solution)).max() or 1.0))
    if not (residual < _RESIDUAL and change < 1e-7):
        raise CheckError(
            f"the solve failed its check: the residual is {residual:.1e}, and the last change {change:.1e}"
        )
    return solution[unknown], residual, change
