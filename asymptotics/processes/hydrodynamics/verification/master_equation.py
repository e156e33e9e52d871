"""The master equation of a small lattice, from the jumps as the file has them."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from scipy import sparse

from ....core.algebra.arrays import evaluate_on_arrays
from ....core.kinds import Floats, Integers
from ....errors import InputError
from ....language.rules import Jump, Rules

Site = tuple[int, ...]


@dataclass(frozen=True)
class Transitions:
    """One jump at the site `anchor`, from each state in which it can happen.

    A target is −1 if it is not among the states. For each density, `gained` is the change of its total, and `carried`
    has the change of its first moment along each axis.
    """

    jump: Jump
    anchor: Site
    sources: Integers
    targets: Integers
    rates: Floats
    gained: Floats
    carried: Floats
    more_particles: Floats


class MasterEquation:
    """A ring or a torus with these `sides`, or else an open chain. The slower rules are left out.

    `states` has an array of sites × variables for each configuration. If there are more than `most` of those, only the
    ones with at most `fullest` particles are kept, and otherwise that is None.
    """

    def __init__(
        self,
        rules: Rules,
        densities: Sequence[sp.Expr],
        values: Mapping[sp.Expr, float],
        sides: Sequence[int],
        *,
        ring: bool,
        most: int,
    ) -> None:
        self.rules, self.densities, self.sides, self.ring = rules, densities, tuple(sides), ring
        self.values = {**values, rules.small: 0.0}
        self.sites = list(np.ndindex(*self.sides))
        self.states, self.particles, self.fullest = self._configurations(most)
        # A configuration is found again by a random linear function of it.
        self._salts = np.random.default_rng(0).integers(1, 2**62, size=self.states[0].size)
        codes = self._codes(self.states)
        self._order = np.argsort(codes)
        self._sorted_codes = codes[self._order]

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def transitions(self) -> list[Transitions]:
        """Every jump, at every site at which it acts."""
        found = []
        for jump in self.rules.jumps.values():
            if jump.random:
                raise InputError("a jump has random parameters")
            for anchor in self._anchors(jump):
                found.append(self._transitions(jump, anchor))
        return [transitions for transitions in found if len(transitions.sources)]

    def matrix(self, factors: Sequence[Floats] | None = None) -> sparse.csr_array:
        """Return the rates from the state of each row to that of each column, each times any factor that it has."""
        parts = self.transitions
        rates = np.concatenate([part.rates for part in parts]) * (np.concatenate(factors) if factors else 1)
        sources, targets = (np.concatenate(ends) for ends in zip(*((p.sources, p.targets) for p in parts), strict=True))
        inside = targets >= 0
        return sparse.csr_array((rates[inside], (sources[inside], targets[inside])), shape=(len(self), len(self)))

    def generator(self) -> sparse.csr_array:
        """Return the rates, with the total rate of leaving each state taken from the diagonal."""
        leaving = sum(np.bincount(part.sources, part.rates, len(self)) for part in self.transitions)
        return sparse.csr_array(self.matrix() - sparse.diags_array(leaving))

    def local(self, expression: sp.Expr, states: Floats, anchor: Site) -> Floats:
        """Evaluate a function of the variables around a site, in each of these states."""
        known = dict(self.values)
        for variable in expression.atoms(sp.Indexed):
            column = self._column(self._place(variable, anchor))
            known[variable] = 0.0 if column is None else states[:, column, self._species(variable)]
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.real(evaluate_on_arrays(expression, known)), len(states))

    def _species(self, variable: sp.Indexed) -> int:
        return self.rules.species.index(variable.base.name)

    def _place(self, variable: sp.Indexed, anchor: Site) -> Site:
        """Return the site of a variable, counted from 0 and not yet wound round a ring."""
        if end := self.rules.end_of(variable):
            return (int(variable.indices[0].as_coeff_Add()[0]) - 1 + (self.sides[0] if end == "right" else 0),)
        offsets = (int(index.as_coeff_Add()[0]) for index in variable.indices)
        return tuple(start + offset for start, offset in zip(anchor, offsets, strict=True))

    def _column(self, place: Site) -> int | None:
        if not self.ring and not 0 <= place[0] < self.sides[0]:
            return None
        return int(np.ravel_multi_index(place, self.sides, mode="wrap"))

    def _anchors(self, jump: Jump) -> Iterator[Site]:
        if self.ring:
            yield from () if jump.end else self.sites
            return
        reach = max(abs(self._place(target, (0,))[0]) for target in jump.to)
        for site in [0] if jump.end else range(-reach, self.sides[0] + reach):
            if all(self._column(self._place(target, (site,))) is not None for target in jump.to):
                yield (site,)

    def _transitions(self, jump: Jump, anchor: Site) -> Transitions:
        rates = self.local(jump.rate, self.states, anchor)
        if not (np.isfinite(rates).all() and rates.min() > -1e-12 * abs(rates).max() - 1e-300):
            raise InputError("a rate is negative or undefined in some state of a small lattice")
        sources = np.flatnonzero(rates > 0)
        before = self.states[sources]
        after = before.copy()
        for target, new in jump.to.items():
            after[:, self._column(self._place(target, anchor)), self._species(target)] = self.local(new, before, anchor)
        moved = (after != before).any(axis=(1, 2))
        sources, before, after = sources[moved], before[moved], after[moved]
        gained = np.zeros((len(self.densities), len(sources)))
        carried = np.zeros((len(self.sides), *gained.shape))
        for number, density in enumerate(self.densities):
            for site in self._sites_touched(density, jump, anchor):
                change = self.local(density, after, site) - self.local(density, before, site)
                gained[number] += change
                carried[:, number] += np.outer(site, change)
        targets = self._numbers(after)
        return Transitions(
            jump, anchor, sources, targets, rates[sources], gained, carried, (after - before).sum((1, 2))
        )

    def _sites_touched(self, density: sp.Expr, jump: Jump, anchor: Site) -> set[Site]:
        origin = (0,) * len(anchor)
        pairs = itertools.product(jump.to, density.atoms(sp.Indexed))
        return {tuple(np.subtract(self._place(target, anchor), self._place(v, origin)).tolist()) for target, v in pairs}

    def _codes(self, states: Floats) -> Integers:
        return np.rint(states).astype(np.int64).reshape(len(states), len(self._salts)) @ self._salts

    def _numbers(self, states: Floats) -> Integers:
        codes = self._codes(states)
        places = np.searchsorted(self._sorted_codes, codes) % len(self)
        return np.where(self._sorted_codes[places] == codes, self._order[places], -1)

    def _configurations(self, most: int) -> tuple[Floats, Integers, int | None]:
        letters, loads, is_whole = site_states(self.rules)
        fullest = None
        if not is_whole or len(letters) ** len(self.sites) > most:
            by_load = np.bincount(loads).astype(float)
            counts = np.ones(1)
            for _ in self.sites:
                counts = np.convolve(counts, by_load)[: _LARGEST_COUNT + 1]
            fullest = int(np.searchsorted(np.cumsum(counts), most, side="right")) - 1
        words, particles = np.zeros((1, 0), int), np.zeros(1, int)
        for _ in self.sites:
            rows, last = np.nonzero(particles[:, None] + loads <= (math.inf if fullest is None else fullest))
            words, particles = np.column_stack([words[rows], last]), particles[rows] + loads[last]
        return letters[words], particles, fullest


_LARGEST_COUNT = 40


def site_states(rules: Rules) -> tuple[Floats, Integers, bool]:
    """Return what can be on a site, how many particles that is, and whether no count had to be cut off."""
    variables = [sp.IndexedBase(name)[rules.indices] for name in rules.species]
    if not all(rules.states.kind(name) for name in rules.species):
        raise InputError("a variable is real")
    ranges = [rules.states.finite_values(variable) for variable in variables]
    largest = _LARGEST_COUNT if len(variables) <= 2 else 8
    letters, loads = [], []
    for choice in itertools.product(*(enumerate(values or range(largest + 1)) for values in ranges)):
        ranks, values = zip(*choice, strict=True)
        if rules.states.allows(dict(zip(variables, values, strict=True))):
            letters.append([float(value) for value in values])
            loads.append(sum(ranks))
    return np.array(letters), np.array(loads), all(ranges)
