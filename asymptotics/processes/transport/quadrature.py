"""The equations for a wave of the correlations in numbers, and a rule for their integral over k.

The unknowns are the moments of the places that each jump touches. They drive the correlations, which give them
back through a matrix G(q, K), and a wave decays at the rate K for which 1 − G is singular.
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import acb, acb_mat, arb

from ...core.kinds import Precise
from ...core.numerics.ball_precision import ball_precision
from ..linear_rules import LinearRules

BITS = 384
_NODES, _RATIO = 14, 3  # of each panel, and of the lengths of neighbouring ones


def gauss_nodes(start: arb, end: arb) -> Iterator[tuple[arb, arb]]:
    """Yield the Gauss–Legendre nodes of one panel, with their weights in a mean over the zone."""
    half = (end - start) / 2
    for x, weight in _legendre_rule():
        yield start + half * (1 + x), weight * half / (2 * arb.pi())


@cache
def _legendre_rule() -> list[tuple[arb, arb]]:
    with ball_precision(BITS):
        return [arb.legendre_p_root(_NODES, k, weight=True) for k in range(_NODES)]


class _Symbols(NamedTuple):
    """The symbol of the equations for the means, and the waves that are added and read, by jump and then by place."""

    mean: list[list[acb]]
    adds: list[list[list[acb]]]
    reads: list[list[list[acb]]]


class ProbeEquations:
    """The equations for the probes, for rules whose weights are balls. `index` numbers the variables."""

    def __init__(self, rules: LinearRules) -> None:
        self.rules, self.index = rules, {name: k for k, name in enumerate(rules.variables)}
        self._mean_drift = rules.mean_drift
        self.changes = []  # for each jump: its rate, the places that it touches, and new − old as a table
        for jump in rules.jumps:
            places = sorted({*jump.to, *(place for form in jump.to.values() for place in form)})
            table = {t: [form.get(p, 0) - int(p == t) for p in places] for t, form in jump.to.items()}
            self.changes.append((jump.rate, places, table))

    def panels(self, shortest: float) -> Iterator[tuple[arb, arb]]:
        """Yield intervals that cover the zone, and shrink towards each wavenumber at which a mode is undamped."""
        turns = sorted({m / n for n in range(1, 13) for m in range(-n + 1, n + 1)})
        slow = [turn for turn in turns if turn == 0 or self._is_undamped(arb.pi() * _exactly(turn))]
        for start, end in itertools.pairwise([*map(_exactly, slow), _exactly(slow[0]) + 2]):
            half = arb.pi() * (end - start) / 2
            cuts = [half * n / 6 for n in range(6, 0, -1)]
            while cuts[-1] > shortest:
                cuts.append(cuts[-1] / _RATIO)
            for high, low in itertools.pairwise([*cuts, arb(0)]):
                yield arb.pi() * start + low, arb.pi() * start + high
                yield arb.pi() * end - high, arb.pi() * end - low

    def singularity(self, nodes: list[tuple[arb, arb]], q: float, rate: Precise) -> acb:
        """Return det(1 − G), which vanishes at the rate at which a wave decays."""
        count = sum(len(places) ** 2 for _, places, _ in self.changes)
        matrix = acb_mat(count, count, 1)
        for k, weight in nodes:
            operator, sources, readings = self.operator(k, q, rate)
            matrix += readings * operator.solve(sources, algorithm="approx") * weight
        return matrix.mid().det()

    def operator(self, k: arb, q: float, rate: Precise) -> tuple[acb_mat, acb_mat, acb_mat]:
        """Return the matrix that moves the correlations at ±k + q/2, the probes' sources, and their readings."""
        size = len(self.index)
        first = self._symbols(k + arb(q) / 2)
        second = self._symbols(-k + arb(q) / 2)
        operator = acb_mat(size**2, size**2, rate)
        for a, b, c in itertools.product(range(size), repeat=3):
            operator[a * size + c, b * size + c] += first.mean[a][b]
            operator[c * size + a, c * size + b] += second.mean[a][b]
        variable_pairs = list(itertools.product(range(size), repeat=2))
        sources, readings = [], []
        for jump, (strength, places, _) in enumerate(self.changes):
            left, right = first.adds[jump], second.adds[jump]
            for i, j in itertools.product(range(len(places)), repeat=2):
                # A moment is symmetric in its two places.
                symmetrised = [left[i][a] * right[j][b] + left[j][a] * right[i][b] for a, b in variable_pairs]
                sources.append([strength * entry / 2 for entry in symmetrised])
                readings.append([first.reads[jump][i][a] * second.reads[jump][j][b] for a, b in variable_pairs])
        return operator, acb_mat(sources).transpose(), acb_mat(readings)

    def _is_undamped(self, k: arb) -> bool:
        operator, _, _ = self.operator(k, q=0, rate=0)
        return bool(abs(operator.det()).mid() < 1e-60)

    def _symbols(self, k: arb) -> _Symbols:
        """Return the symbols of the rules at one wavenumber."""
        size, phase = len(self.index), acb(0, k).exp()
        mean = [[acb(0)] * size for _ in range(size)]
        for name, form in self._mean_drift.items():
            for (other, site), weight in form.items():
                mean[self.index[name]][self.index[other]] += weight * phase**site
        adds, reads = [], []
        for _, places, table in self.changes:
            adds.append([[acb(0)] * size for _ in places])
            reads.append([[phase**site * int(name == other) for other in self.index] for name, site in places])
            for ((name, site), row), column in itertools.product(table.items(), range(len(places))):
                adds[-1][column][self.index[name]] += row[column] / phase**site
        return _Symbols(mean, adds, reads)


def _exactly(turns: float) -> arb:
    fraction = Fraction(turns).limit_denominator(12)
    return arb(fraction.numerator) / fraction.denominator
