"""The distributions of a count whose averages have formulas: Poisson, negative binomial and binomial."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from ...core.algebra import limits, work
from ...core.algebra.functions import Smooth
from ...core.algebra.rational import factored
from ...core.algebra.signs import Signum, with_signum
from ...core.printing.text import to_text
from ...core.taylor.leading import terms_through
from ...errors import ExpansionError
from ...language.constraints import settled_from, vanishes
from ...language.rules import Jump, Rules
from ...language.site_states import SiteStates

_LARGEST_SHIFT = 12  # in a term 1/(k + shift)


@dataclass(frozen=True)
class CountDistribution:
    """The negative binomial distribution of this `shape` m, whose variance is ρ + ρ²/m at the mean ρ.

    It is Poisson's for m = ∞, geometric for m = 1, and binomial with c trials for m = −c.
    """

    shape: sp.Expr

    @property
    def name(self) -> str:
        """Its name, as it stands before the word "distribution"."""
        if self.shape.is_negative:
            return "binomial"
        return {sp.oo: "Poisson", sp.S.One: "geometric"}.get(self.shape, "negative binomial")

    def generating_function(self, mean: sp.Expr, r: sp.Expr) -> sp.Expr:
        """Return ⟨rᵏ⟩."""
        if self.shape is sp.oo:
            return sp.exp(mean * (r - 1))
        return (1 + mean * (1 - r) / self.shape) ** -self.shape

    def chance(self, mean: sp.Expr, value: int) -> sp.Expr:
        """Return the probability of one value."""
        if self.shape is sp.oo:
            return mean**value * sp.exp(-mean) / sp.factorial(value)
        odds = mean / self.shape
        return sp.rf(self.shape, value) / sp.factorial(value) * odds**value * (1 + odds) ** (-self.shape - value)

    def mean_of(self, function: sp.Expr, count: sp.Indexed) -> sp.Expr:
        """Average a function of a count, and return the result with the count standing for its own mean.

        The first few values are summed, and the rest have one formula.
        """
        if function == count:
            return count
        rho = sp.Dummy("rho", positive=True)
        if self.shape.is_negative:
            values = range(1 - int(self.shape))
            total = sp.Add(*(self.chance(rho, value) * function.xreplace({count: sp.S(value)}) for value in values))
        else:
            total = self._infinite_sum(function, count, rho)
        if total.has(sp.zoo, sp.nan):
            raise ExpansionError(f"{to_text(function)} divides by zero at a value that the count can take")
        return factored(total).xreplace({rho: count})

    def _infinite_sum(self, function: sp.Expr, count: sp.Indexed, rho: sp.Symbol) -> sp.Expr:
        k, r = sp.Dummy("k"), sp.Dummy("r", positive=True)
        start, large = settled_from(function, count), sp.Dummy(integer=True, nonnegative=True)
        tail = with_signum(function.xreplace({count: start + large})).xreplace({large: k - start})
        parts = _tail_terms(tail, k)
        if parts is None or (self.shape not in (1, sp.oo) and any(part.shift for part in parts)):
            raise ExpansionError(
                f"the mean of {to_text(function)} over a {self.name} distribution has no formula here. It has for "
                "polynomials, exponentials, max and min with numbers, and 1/(k + 1), of one count k at a time."
            )
        total = sp.Add(*(_mean_of_term(part, self.generating_function(rho, r), r) for part in parts))
        for value in range(start):  # here the tail's formula is replaced by the function's own value
            excess = function.xreplace({count: sp.S(value)}) - tail.xreplace({k: sp.S(value)})
            total += self.chance(rho, value) * excess
        return total


NAMED = {"poisson": CountDistribution(sp.oo), "geometric": CountDistribution(sp.S.One)}


@lru_cache(maxsize=64)
def closure_distribution(rules: Rules, name: str) -> CountDistribution:
    """Return the distribution that mean field assumes for a count.

    It is the one that the file names. Otherwise it is binomial if the count has a capacity, and else the one that the
    rates of its hops suggest, or failing that Poisson's.
    """
    if named := rules.states.counts[name]:
        return NAMED[named]
    if name in rules.states.capacity:
        return CountDistribution(sp.Integer(-rules.states.capacity[name]))
    fastest = [
        Jump(terms_through(jump.rate, rules.small, 0).get(0, sp.S.Zero), jump.to)
        for jump in rules.jumps.values()
        if not jump.end
    ]
    count = sp.IndexedBase(name)[rules.indices]
    fitted = (distribution_with(ratio, count, rules.states) for ratio in weight_ratios(fastest, count))
    return next(filter(None, fitted), NAMED["poisson"])


def weight_ratios(jumps: Sequence[Jump], count: sp.Indexed) -> Iterator[sp.Expr]:
    """Yield guesses for g(k) = w(k − 1)/w(k), where w is the stationary weight of k ≥ 1 particles, and g(1) = 1.

    If u(k, l) is the rate of a hop from k particles on to l, then g(k) is proportional to u(k, 0)/u(1, k − 1).
    """
    hops: dict[tuple[sp.Expr, ...], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    source, target = sp.Dummy(), sp.Dummy()
    for jump in jumps:
        moved = {new - old: old for old, new in jump.to.items() if old.base == count.base}
        if len(jump.to) == 2 and set(moved) == {-1, 1}:
            step = tuple(b - a for a, b in zip(moved[-1].indices, moved[1].indices, strict=True))
            hops[step] += jump.rate.xreplace({moved[-1]: source, moved[1]: target})
    for rate in hops.values():
        for background in (sp.S.Zero, sp.S.One):
            u = rate.xreplace(dict.fromkeys(rate.atoms(sp.Indexed), background))
            leaving = u.xreplace({source: count, target: sp.S.Zero})
            arriving = u.xreplace({source: sp.S.One, target: count - 1})
            if leaving.xreplace({count: sp.S.One}) != 0:
                yield leaving / arriving
                break


def distribution_with(ratio: sp.Expr, count: sp.Indexed, states: SiteStates) -> CountDistribution | None:
    """Return the distribution whose weights have this ratio g(k), if it is m k/(m + k − 1) for some m > 0."""
    second = ratio.xreplace({count: sp.Integer(2)})
    if second.has(sp.zoo, sp.nan):
        return None
    second = factored(second)
    shape = sp.oo if second == 2 else factored(second / (2 - second))
    if not (shape is sp.oo or shape.is_positive):
        return None
    family = count if shape is sp.oo else shape * count / (shape + count - 1)
    return CountDistribution(shape) if vanishes((ratio - family).xreplace({count: count + 1}), states) else None


class _TailTerm(NamedTuple):
    """The term weight × ratioᵏ × k^power of a count k, or weight/(k + shift) if the shift is not 0."""

    weight: sp.Expr
    ratio: sp.Expr
    power: int
    shift: int


def _tail_terms(tail: sp.Expr, k: sp.Symbol) -> list[_TailTerm] | None:
    """Split a function of k into terms whose means are known, or return None if it has others."""
    if tail.has(sp.Indexed) or any(function.has(k) for function in tail.atoms(Signum, Smooth)):
        return None
    if tail.is_rational_function(k):
        tail = sp.apart(tail, k)
    parts = []
    for term in sp.Add.make_args(sp.expand(tail)):
        weight, rest = sp.factor_terms(term).as_independent(k, as_Add=False)
        ratio, power, shift = sp.S.One, 0, 0
        for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1):
            if base == k and exponent.is_Integer and exponent > 0:
                power = int(exponent)
            elif not base.has(k) and not (exponent / k).has(k):
                ratio *= base ** (exponent / k)
            elif rest == 1 / base and (base - k).is_Integer and 0 < base - k <= _LARGEST_SHIFT:
                shift = int(base - k)
            else:
                return None
        parts.append(_TailTerm(weight, ratio, power, shift))
    return parts


def _mean_of_term(term: _TailTerm, generating: sp.Expr, r: sp.Symbol) -> sp.Expr:
    """Average one term of the function, by means of the generating function ⟨rᵏ⟩."""
    weight, ratio, power, shift = term
    if shift:
        return weight * sp.integrate(r ** (shift - 1) * generating, (r, 0, 1))
    # kᵖ is a sum of falling factorials, whose means come from the derivatives of the generating function.
    if power > limits.MOMENT:
        raise ExpansionError(f"the power {power} of a count is past the limit of {limits.MOMENT}")
    terms = []
    for order in range(power + 1):
        work.spend(work.SYMPY_NODE * (20 + order))
        terms.append(stirling(power, order) * r**order * generating)
        generating = generating.diff(r)
    return weight * sp.Add(*terms).xreplace({r: ratio})
