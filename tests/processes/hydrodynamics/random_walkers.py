"""Random independent walkers between two ends, and their exact means, which owe nothing to the package."""

import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.sparse.linalg import spsolve

from asymptotics import Process

NAMES = "kmw"


@dataclass(frozen=True)
class Move:
    """Each walker at `source` goes to `target` at `rate` × e^`order`. A source or a target of None is a reservoir.

    A place is a species and a site, which counts from n in the bulk, and inwards from 0 at an `end`. A walker that is
    `copied` stays where it is, too.
    """

    rate: Fraction
    source: tuple[int, int] | None
    target: tuple[int, int] | None
    order: int = 0
    end: str | None = None
    copied: bool = False


@dataclass(frozen=True)
class Walkers:
    """Each of the `groups` of species is one conserved density."""

    groups: list[list[int]]
    moves: list[Move]

    @property
    def species(self):
        return sum(map(len, self.groups))

    def process(self, expect=None):
        names = NAMES[: self.species]
        return Process(
            expect=expect,
            small="e",
            indices=["n"],
            variables=list(names),
            counts=dict.fromkeys(names, "poisson"),
            coordinates={"X": "e*n"},
            amplitudes={
                f"R{count}": {"of": " + ".join(f"{names[k]}[n]" for k in group), "order": 0}
                for count, group in enumerate(self.groups)
            },
            jumps={f"j{count}": _jump(move) for count, move in enumerate(self.moves)},
        )

    def means(self, sites):
        """The stationary means, as an array of sites × species, for e = 1/sites."""
        size, entries = sites * self.species, []
        force = np.zeros(size)
        for move in self.moves:
            rate = float(move.rate) / sites**move.order
            anchors, inward = {None: (np.arange(sites), 1), "left": ([0], 1), "right": ([sites - 1], -1)}[move.end]
            at = [np.asarray(anchors) + inward * place[1] for place in (move.source, move.target) if place]
            inside = np.all([(site >= 0) & (site < sites) for site in at], axis=0)
            places = [place for place in (move.source, move.target) if place]
            numbers = [site[inside] * self.species + place[0] for site, place in zip(at, places, strict=True)]
            if not move.source:
                force[numbers[0]] += rate
                continue
            if not move.copied:
                entries.append((np.full(inside.sum(), -rate), numbers[0], numbers[0]))
            if move.target:
                entries.append((np.full(inside.sum(), rate), numbers[1], numbers[0]))
        weights, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csc_array((weights, (rows, columns)), shape=(size, size))
        return spsolve(matrix, -force).reshape(sites, -1)

    def residual(self, condition, sites):
        """What the exact means, continued from the interior, leave of a condition, over the size of its terms."""
        means, x = self.means(sites), (np.arange(sites) + 0.5) / sites
        interior, at = (x > 0.05) & (x < 0.95), float(condition.end == "right")
        known = {}
        for function in condition.term.atoms(sp.core.function.AppliedUndef):
            group = self.groups[int(function.name[1:])]
            curve = np.polynomial.Chebyshev.fit(x[interior], means[interior][:, group].sum(axis=1), 10)
            known |= {function: curve(at), function.diff(function.args[0]): curve.deriv()(at)}
        terms = [float(term.xreplace(known)) for term in sp.Add.make_args(sp.expand(condition.term))]
        return sum(terms) / max(1, sum(map(abs, terms)), np.abs(means[interior]).max())


def _jump(move):
    def variable(place):
        origin, inward = {None: ("n", 1), "left": ("1", 1), "right": ("N", -1)}[move.end]
        return f"{NAMES[place[0]]}[{origin} + ({inward * place[1]})]"

    to = {variable(move.target): f"{variable(move.target)} + 1"} if move.target else {}
    if move.source and not move.copied:
        to[variable(move.source)] = f"{variable(move.source)} - 1"
    return {"rate": f"{move.rate}*e^{move.order}*{variable(move.source) if move.source else 1}", "to": to}


def random_walkers(seed):
    """Up to three species with skew hops and no net drift, with weak rules, and with defects at both ends."""
    generator = random.Random(seed)
    groups = generator.choice([[[0]], [[0]], [[0, 1]], [[0, 1]], [[0], [1]], [[0, 1, 2]], [[0, 1], [2]]])
    species = sum(map(len, groups))

    def rate():
        return Fraction(generator.randint(1, 4), generator.randint(1, 2))

    def place():
        return generator.randrange(species), generator.randrange(3)

    moves = []
    for group in groups:
        turns = {k: rate() for k in group}  # each species turns into the next, so its share goes as 1/rate
        steps = [(k, step) for k in group for step in (-2, -1, 1, 2) if generator.random() < 0.4]
        hops = [Move(rate(), (k, 0), (k, step)) for k, step in [*steps, (group[0], generator.choice((1, -1)))]]
        drift = sum(hop.rate * hop.target[1] / turns[hop.source[0]] for hop in hops)
        last = group[-1]
        moves += [*hops, Move(abs(drift) * turns[last], (last, 0), (last, -1 if drift > 0 else 1))]
        for k, following in zip(group, [*group[1:], group[0]], strict=True):
            moves += [Move(turns[k], (k, 0), (following, 0))] if len(group) > 1 else []
        if generator.random() < 0.4:
            moves.append(Move(rate() / 4, (last, 0), (last, generator.choice((-2, -1, 1, 2))), order=1))
    if len(groups) > 1 and generator.random() < 0.5:
        moves.append(Move(rate(), (0, 0), (species - 1, 0), order=2))
    for end in ("left", "right"):
        for source, target in ((place(), place()) for _ in range(generator.randrange(3))):
            moves += [Move(rate(), source, target, generator.choice((0, 0, 1)), end)] if source != target else []
        if generator.random() < 0.2:  # neither a source nor a sink of order 1, though it conserves nothing
            both = rate()
            moves += [Move(both, (0, 1), (0, 0), end=end, copied=True), Move(both, (0, 0), None, end=end)]
        for group in groups:
            order = generator.choice((0, 1, 1, 2) if end == "left" else (0, 0, 1))
            moves.append(Move(rate(), None, (generator.choice(group), generator.randrange(2)), order, end))
            moves.append(Move(rate(), (generator.choice(group), generator.randrange(2)), None, order, end))
    return Walkers(groups, [move for move in moves if move.rate])
