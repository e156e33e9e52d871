"""The closure of the equations for the means: different sites are independent, and each has a known distribution."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from ...core.algebra import limits, work
from ...core.algebra.functions import Smooth
from ...core.algebra.rational import factored
from ...core.algebra.signs import Signum, with_signum
from ...core.printing.text import to_text
from ...errors import ExpansionError
from ...language.constraints import keeps_constraints, settled_from
from ...language.rules import Rules

_LARGEST_SHIFT = 12  # in a term 1/(k + shift)


class _TailTerm(NamedTuple):
    """The term weight × ratioᵏ × k^power of a count k, or weight/(k + shift) if the shift is not 0."""

    weight: sp.Expr
    ratio: sp.Expr
    power: int
    shift: int


def closed(expression: sp.Expr, rules: Rules) -> sp.Expr:
    """Return the mean of a sum of reduced products, with each variable standing for its own mean."""
    terms = []
    for term in sp.Add.make_args(expression):
        term = sp.expand_power_exp(term)
        for count in sorted((v for v in term.atoms(sp.Indexed) if v.base.name in rules.states.counts), key=str):
            weight, function = term.as_independent(count, as_Add=False)
            term = weight * mean_over_count(function, count, rules.states.counts[count.base.name])
        terms.append(term)
    return sp.Add(*terms)


def mean_over_count(function: sp.Expr, count: sp.Indexed, distribution: str) -> sp.Expr:
    """Average a function of a count, and return the result in terms of the count's mean.

    The first few values are summed, and the rest have one formula.
    """
    if function == count:
        return count
    k, rho, r = sp.Dummy("k"), sp.Dummy("rho", positive=True), sp.Dummy("r", positive=True)
    poisson = distribution == "poisson"
    generating = sp.exp(rho * (r - 1)) if poisson else 1 / (1 + rho * (1 - r))
    start, large = settled_from(function, count), sp.Dummy(integer=True, nonnegative=True)
    tail = with_signum(function.xreplace({count: start + large})).xreplace({large: k - start})
    parts = _tail_terms(tail, k)
    if parts is None:
        raise ExpansionError(
            f"the mean of {to_text(function)} over a {distribution} distribution has no formula here. It has for "
            "polynomials, exponentials, max and min with numbers, and 1/(k + 1), of one count k at a time."
        )
    total = sp.Add(*(_mean_of_term(part, generating, r) for part in parts))
    for value in range(start):  # here the tail's formula is replaced by the function's own value
        chance = rho**value * (sp.exp(-rho) / sp.factorial(value) if poisson else (1 + rho) ** -(value + 1))
        total += chance * (function.xreplace({count: sp.S(value)}) - tail.xreplace({k: sp.S(value)}))
    if total.has(sp.zoo, sp.nan):
        raise ExpansionError(f"{to_text(function)} divides by zero at a value that the count can take")
    return factored(total).xreplace({rho: count})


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


def doubtful_products(product: sp.Expr, rules: Rules) -> Iterator[str]:
    """Yield a warning for each site on which the closure multiplies means, though nothing says that it may."""
    counts = rules.states.counts
    for site in dict.fromkeys(v.indices for v in sorted(product.atoms(sp.Indexed), key=str)):
        here = sorted((v for v in product.atoms(sp.Indexed) if v.indices == site), key=str)
        part = product.as_independent(*here, as_Add=False)[1]
        free = [variable for variable in here if variable.base.name not in counts]
        is_one_mean = len(here) == 1 and part == here[0]
        if not free or is_one_mean:
            continue
        shift = {n: 2 * n - index for n, index in zip(rules.indices, site, strict=True) if index.has(n)}
        shown, names = to_text(part.xreplace(shift)), [variable.base.name for variable in free]
        start = f"the closure factorises <{shown}>, a product on one site"
        pairs = itertools.combinations(sorted(names, key=rules.species.index), 2)
        groups = (_exclusive_group(rules, pair) for pair in pairs)
        if group := next(filter(None, groups), None):
            declared = json.dumps([group], ensure_ascii=False)
            yield (
                f"{start}. The rules never bring {' and '.join(group)} onto the same site, so if they start apart "
                f"that mean is 0, and the equations are wrong. Declare exclusive = {declared}."
            )
        elif real := [name for name in names if not rules.states.kind(name)]:
            yield (
                f"{start}, as if that site did not fluctuate. If {real[0]} is a number of particles, declare "
                f'counts = {{ {real[0]} = "poisson" }} or "geometric". If it is 1 or -1, list it in `spins`.'
            )
        else:
            yield f"{start}, as if they were independent. If they exclude each other, list them in `exclusive`."


def _exclusive_group(rules: Rules, pair: tuple[str, ...]) -> list[str] | None:
    """Return a group with these two in it that the rules keep off the same site, if there is one.

    The two alone are tried, and then all the binary variables.
    """
    binary = list(rules.states.binary)
    if set(pair) <= set(binary):
        for group in (list(pair), binary):
            states = replace(rules.states, exclusive=[*rules.states.exclusive, frozenset(group)])
            if all(keeps_constraints(jump.rate, jump.to, states) for jump in rules.jumps.values()):
                return group
    return None
