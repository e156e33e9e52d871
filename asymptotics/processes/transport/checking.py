"""K(q) from the integral over k, done numerically. Only the tables of the rules are shared with the symbolic route.

The unknowns are the moments of the places that each jump touches. They drive the correlations, which give them
back through a matrix G(q, K), and a wave decays at the rate K for which 1 − G is singular.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, acb_mat, arb

from ...common.arrays import Precise
from ...common.flint_precision import ball_precision
from ...common.linear_rules import LinearRules
from ...errors import InputError, printable

BITS = 384
TOLERANCE = 1e-3
_DEEPEST = 36  # decades of q, for which the bits are enough
_NODES, _RATIO = 14, 3  # of each panel, and of the lengths of neighbouring ones


@dataclass(frozen=True)
class RateCheck:
    """`ratio` is the numerical K over the derived one, at the `wavenumber`."""

    name: str
    wavenumber: float
    ratio: complex

    @property
    def passed(self) -> bool:
        """Whether they agree to three digits."""
        return abs(self.ratio - 1) < TOLERANCE

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        verdict = "verified" if self.passed else "NOT VERIFIED"
        return (
            f"{printable(self.name)}: {verdict}, the integral over k differs from the law by "
            f"{abs(self.ratio - 1):.1e} of it at q = {self.wavenumber:.0e}"
        )


def check_rate(name: str, rules: LinearRules, exponent: float, coefficient: Precise) -> RateCheck:
    """The weights and the coefficient are mpmath numbers. q is so small that the next term should not show."""
    digits = 8 if exponent in (1, 2) else min(18, round(5 / (2 - exponent)))
    # Where the rates are far apart, the law holds only at a q that is smaller by about the cube of their ratio.
    deeper = 4 + round(3 * _decades(rules))
    with ball_precision(BITS):
        waves = _ProbeEquations(rules.with_numbers(acb))
        for q in (10.0**-digits, 10.0 ** -min(digits + deeper, _DEEPEST)):
            (ratio,) = waves.ratios([q], exponent, coefficient)
            if check := RateCheck(name, q, ratio):
                return check
    if digits + deeper > _DEEPEST:
        raise InputError(
            f"the rates are too far apart to check the law of {name}. Check it with their values left out."
        )
    return check


def _decades(rules: LinearRules) -> float:
    weights = [jump.rate for jump in rules.jumps] + [w for form in rules.drift.values() for w in form.values()]
    sizes = [float(abs(acb(weight)).log_base(10)) for weight in weights if weight]
    return max(sizes) - min(sizes)


def rate_ratios(
    rules: LinearRules, wavenumbers: Sequence[float], exponent: float, coefficient: Precise
) -> list[complex]:
    """The numerical K over the law, to first order in K."""
    with ball_precision(BITS):
        return _ProbeEquations(rules.with_numbers(acb)).ratios(wavenumbers, exponent, coefficient)


class _ProbeEquations:
    def __init__(self, rules: LinearRules) -> None:
        self.rules, self.index = rules, {name: k for k, name in enumerate(rules.variables)}
        self._mean_drift = rules.mean_drift
        self.changes = []  # for each jump: its rate, the places that it touches, and new − old as a table
        for jump in rules.jumps:
            places = sorted({*jump.to, *(place for form in jump.to.values() for place in form)})
            table = {t: [form.get(p, 0) - int(p == t) for p in places] for t, form in jump.to.items()}
            self.changes.append((jump.rate, places, table))

    def ratios(self, wavenumbers: Sequence[float], exponent: float, coefficient: Precise) -> list[complex]:
        """By one secant step. The rule's own error cancels, since each determinant has the same nodes."""
        nodes = list(self.nodes(math.sqrt(min(wavenumbers)) / 100))
        rest, found = self.singularity(nodes, 0, 0), []
        for q in wavenumbers:
            still, decaying = (
                self.singularity(nodes, q, rate) for rate in (0, acb(coefficient) * acb(q) ** acb(exponent))
            )
            found.append(complex((still - rest) / (still - decaying)))
        return found

    def nodes(self, shortest: float) -> Iterator[tuple[arb, arb]]:
        """Gauss–Legendre panels, which shrink towards each wavenumber at which a mode is undamped."""
        turns = sorted({m / n for n in range(1, 13) for m in range(-n + 1, n + 1)})
        slow = [t for t in turns if t == 0 or abs(self._operator(arb.pi() * _exactly(t), 0, 0)[0].det()).mid() < 1e-60]
        rule = [arb.legendre_p_root(_NODES, k, weight=True) for k in range(_NODES)]
        for start, end in itertools.pairwise([*map(_exactly, slow), _exactly(slow[0]) + 2]):
            half = arb.pi() * (end - start) / 2
            cuts = [half * n / 6 for n in range(6, 0, -1)]
            while cuts[-1] > shortest:
                cuts.append(cuts[-1] / _RATIO)
            for (high, low), (x, weight) in itertools.product(itertools.pairwise([*cuts, arb(0)]), rule):
                distance, share = (high + low + (high - low) * x) / 2, weight * (high - low) / (4 * arb.pi())
                yield from ((arb.pi() * start + distance, share), (arb.pi() * end - distance, share))

    def singularity(self, nodes: list[tuple[arb, arb]], q: float, rate: Precise) -> acb:
        """det(1 − G)."""
        count = sum(len(places) ** 2 for _, places, _ in self.changes)
        matrix = acb_mat(count, count, 1)
        for k, weight in nodes:
            operator, sources, readings = self._operator(k, q, rate)
            matrix += readings * operator.solve(sources, algorithm="approx") * weight
        return matrix.mid().det()

    def _operator(self, k: arb, q: float, rate: Precise) -> tuple[acb_mat, acb_mat, acb_mat]:
        size = len(self.index)
        (first, adds, reads), (second, other_adds, other_reads) = (self._one_side(s * k + arb(q) / 2) for s in (1, -1))
        operator = acb_mat(size**2, size**2, rate)
        for a, b, c in itertools.product(range(size), repeat=3):
            operator[a * size + c, b * size + c] += first[a][b]
            operator[c * size + a, c * size + b] += second[a][b]
        sources, readings = [], []
        for (strength, _, _), *sides in zip(self.changes, adds, other_adds, reads, other_reads, strict=True):
            left, right = sides[:2]
            sources += [  # a moment is symmetric in its two places
                [
                    strength * (left[i][a] * right[j][b] + left[j][a] * right[i][b]) / 2
                    for a, b in itertools.product(range(size), repeat=2)
                ]
                for i, j in itertools.product(range(len(left)), repeat=2)
            ]
            readings += [[x * y for x in u for y in v] for u in sides[2] for v in sides[3]]
        return operator, acb_mat(sources).transpose(), acb_mat(readings)

    def _one_side(self, k: arb) -> tuple[list[list[acb]], list[list[list[acb]]], list[list[list[acb]]]]:
        """The symbol of the mean. Then for each jump and place, the wave that it adds and the wave that it reads."""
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
        return mean, adds, reads


def _exactly(turns: float) -> arb:
    fraction = Fraction(turns).limit_denominator(12)
    return arb(fraction.numerator) / fraction.denominator
