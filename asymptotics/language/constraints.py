"""The proof that a jump has a rate that is not negative, and leads only to states that can occur.

It is by cases. A binary variable or a spin has two. A count has one for each value up to its capacity. With no
capacity it has one for each small value, and one for all the values past the numbers in the rule, where every max and
min has settled.
"""

import itertools
from collections.abc import Iterator, Mapping

import sympy as sp

from ..core.algebra import limits, work
from ..core.algebra.signs import WrittenSign, with_signum
from ..core.algebra.zero import is_zero_on_the_lattice
from ..core.printing.text import to_text
from ..errors import ExpansionError, InputError
from .keys import ModelError
from .site_states import SiteStates, State

_VARIABLES = 12  # that are not real, in one jump
_CASES = 20_000


def prove_constraints(name: str, rate: sp.Expr, to: Mapping[sp.Indexed, sp.Expr], states: SiteStates) -> None:
    """Raise a `ModelError` that names the jump and a state in which it fails."""
    targets = [target for target in to if states.kind(target.base.name)]
    groups = _groups_at_the_targets(targets, states)
    totals = [sp.Add(*(to.get(member, member) for member in group)) for group in groups]
    for state, (now, *after) in _cases(name, (rate, *(to[target] for target in targets), *totals), states):
        shown = (f"{to_text(v)} {'=' if x.is_number else '≥'} {x.as_coeff_Add()[0]}" for v, x in state.items())
        where = f" where {', '.join(shown)}" if state else ""
        if is_negative(now):
            raise ModelError(("jumps", name, "rate"), f"it is negative{where}")
        faults = [_fault(target, new, states) for target, new in zip(targets, after, strict=False)]
        for group, total in zip(groups, after[len(targets) :], strict=True):
            if sp.expand(total) not in (0, 1):
                faults.append(f"it makes more than one of the exclusive {', '.join(map(to_text, group))} equal to 1")
        if (fault := next(filter(None, faults), None)) and sp.expand(now) != 0:
            raise ModelError(("jumps", name, "to"), f"{fault}{where}, and its rate is not zero")


def keeps_constraints(rate: sp.Expr, to: Mapping[sp.Indexed, sp.Expr], states: SiteStates) -> bool:
    """Return whether a jump is proved to lead only to states that can occur."""
    try:
        prove_constraints("", rate, to, states)
    except InputError:
        return False
    return True


def nonzero_cases(expression: sp.Expr, states: SiteStates) -> Iterator[sp.Expr]:
    """Yield an expression's value in each case in which that is not plainly zero."""
    try:
        for _, (value,) in _cases("", (expression,), states):
            yield value
    except ModelError as error:
        raise ExpansionError(f"a local function has too many cases: {error.message}") from None


def vanishes(expression: sp.Expr, states: SiteStates) -> bool:
    """Return whether an expression is zero in every state that can occur."""
    return expression == 0 or all(map(is_zero_on_the_lattice, nonzero_cases(expression, states)))


def is_negative(value: sp.Expr) -> bool:
    """Provably, for real values of its symbols and wherever it is not zero."""
    if value.is_Rational:
        return bool(value < 0)
    unsigned = {s for s in value.free_symbols if not s.is_nonnegative} | value.atoms(sp.Indexed)
    real = value.xreplace({symbol: sp.Dummy(real=True) for symbol in unsigned})
    return real != 0 and bool(real.is_nonpositive)


def settled_from(expression: sp.Expr, count: sp.Indexed) -> int:
    """A value of the count from which each sign in the expression that depends on it alone is constant."""
    start = 0
    for sign in expression.atoms(WrittenSign, sp.sign):
        if sign.args[0].has(count):
            start = max(start, _past_the_roots(sign.args[0], count))
    return start


def _past_the_roots(expression: sp.Expr, count: sp.Indexed) -> int:
    """Return a count past all the roots of an expression, by Cauchy's bound if its coefficients are numbers.

    Otherwise it is past the numbers in it.
    """
    x = sp.Dummy()
    others = dict.fromkeys(expression.atoms(sp.Indexed), sp.S.Zero)
    plain = expression.xreplace(others | {count: x})
    if plain.free_symbols == {x} and plain.is_polynomial(x) and sp.degree(plain, x) > 0:
        lead, *rest = sp.Poly(plain, x).all_coeffs()
        return 1 + (len(rest) > 1) + int(max(abs(weight / lead) for weight in rest))
    return 1 + int(sum(abs(number) for number in plain.atoms(sp.Rational)))


def _groups_at_the_targets(targets: list[sp.Indexed], states: SiteStates) -> list[tuple[sp.Indexed, ...]]:
    groups = (
        tuple(sp.IndexedBase(name)[target.indices] for name in sorted(group))
        for target, group in itertools.product(targets, states.exclusive)
        if target.base.name in group
    )
    return list(dict.fromkeys(groups))


def _fault(target: sp.Indexed, new: sp.Expr, states: SiteStates) -> str | None:
    new, allowed = new if new.is_Rational else sp.expand(new), states.finite_values(target)
    if new in allowed or (not allowed and new.is_integer and new.is_nonnegative):
        return None
    kind = "binary" if target.base.name in states.binary else states.kind(target.base.name)
    if new.has(sp.Dummy):
        return f"it cannot be shown to keep the {kind} {to_text(target)} among its values"
    beyond = ", past its capacity," if target.base.name in states.capacity and new.is_positive else ""
    return f"it takes the {kind} {to_text(target)}{beyond} to {to_text(new)}"


def _cases(
    name: str, expressions: tuple[sp.Expr, ...], states: SiteStates
) -> Iterator[tuple[State, tuple[sp.Expr, ...]]]:
    """The first expression is the rate. Cases in which it is zero, or that look like an earlier one, are skipped."""
    whole = sp.Tuple(*expressions)
    variables = sorted((v for v in whole.atoms(sp.Indexed) if states.kind(v.base.name)), key=str)
    if len(variables) > _VARIABLES:
        raise ModelError(("jumps", name), f"it is past the limit of {_VARIABLES} binary variables, spins and counts")
    values = {variable: states.finite_values(variable) or _count_cases(whole, variable) for variable in variables}
    seen: set[tuple[object, ...]] = set()
    pending: list[tuple[State, tuple[sp.Expr, ...]]] = [({}, expressions)]
    while pending:
        state, current = pending.pop()
        if len(state) == len(variables):
            yield state, tuple(with_signum(e) if e.has(sp.Dummy) else e for e in current)
            continue
        variable = variables[len(state)]
        for value in reversed(values[variable]):
            longer = state | {variable: value}
            work.spend(work.SYMPY_NODE * len(current))
            following = tuple(expression.xreplace({variable: value}) for expression in current)
            barred = frozenset(v for v in variables if v not in longer and not states.allows(longer | {v: sp.S.One}))
            if states.allows(longer) and following[0] != 0 and (len(longer), following, barred) not in seen:
                seen.add((len(longer), following, barred))
                pending.append((longer, following))
        if len(seen) > _CASES:
            raise ModelError(("jumps", name), f"it is past the limit of {_CASES:,} cases")


def _count_cases(whole: sp.Tuple, count: sp.Indexed) -> tuple[sp.Expr, ...]:
    sums = (node for node in whole.atoms(sp.Add) if node.has(count))
    start = max([1, settled_from(whole, count), *(_past_the_roots(node, count) for node in sums)])
    if start > limits.EXPONENT:
        raise InputError(f"a threshold for {to_text(count)} is past the limit of {limits.EXPONENT:,}")
    return (*map(sp.Integer, range(start)), start + sp.Dummy(integer=True, nonnegative=True))
