"""Comparing what the engine finds with what a file expects."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import sympy as sp

from ...algebra import work
from ...algebra.polynomials import Ring
from ...algebra.printing import to_text
from ...algebra.signs import with_abs
from ...algebra.zero import is_zero
from ...errors import printable
from ...language.expectations import Expectation
from ...language.keys import ModelError, under
from ...language.slow import SlowSystem
from ...reduction.slow.analysis import solve, vanishes


@work.limited()
def compare(
    name: str,
    expected: Mapping[Fraction, sp.Expr],
    found: Mapping[Any, sp.Expr],
    is_zero: Callable[[sp.Expr], bool] = is_zero,
) -> "Comparison":
    """Order by order, symbolically."""
    differences = []
    for order in sorted({*expected, *found}):
        wanted, term = expected.get(order, sp.S.Zero), found.get(order, sp.S.Zero)
        if not is_zero(term - wanted):
            differences.append((Fraction(order), with_abs(wanted), with_abs(term)))
    return Comparison(name, tuple(differences))


def compare_amplitudes(model: SlowSystem, expectations: Mapping[str, Expectation]) -> list["Comparison"]:
    """One reduction serves them all. An expectation with no order is that nothing changes, as far as is searched."""
    if not expectations:
        return []
    for name in (name for name, wanted in expectations.items() if wanted.eliminate):
        raise ModelError(("expect", name, "eliminate"), "a reduced equation has no derivative left to eliminate")
    through = max((order for wanted in expectations.values() for order in wanted.terms), default=None)
    account, warnings = solve(model, through, (term for e in expectations.values() for term in e.terms.values()))
    comparisons = []
    for name, wanted in expectations.items():
        last = max(wanted.terms, default=account.through)
        found = {order: account.writer.tidy(term) for order, term in account.flows[name].items() if order <= last}
        with under("expect", name, "term"):
            comparison = compare(name, wanted.terms, found, partial(vanishes, account))
        comparisons.append(replace(comparison, warnings=tuple(warnings)))
    return comparisons


@dataclass(frozen=True)
class Comparison:
    """`differences` lists (order, expected, found) wherever the two are not equal."""

    name: str
    differences: tuple[tuple[Fraction, sp.Expr, sp.Expr], ...]
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether every expected term was found, and no other."""
        return not self.differences

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines = [f"{printable(self.name)}: {'ok' if self.passed else 'MISMATCH'}"]
        for order, expected, found in self.differences:
            lines += [
                f"  at order {order}",
                f"    expected:         {to_text(_plain(expected))}",
                f"    found:            {to_text(found)}",
                f"    found - expected: {to_text(_plain(found - expected))}",
            ]
        return "\n".join([*lines, *(f"  warning: {warning}" for warning in self.warnings)])


@work.limited()
def _plain(expression: sp.Expr) -> sp.Expr:
    """Multiplied out, as the engine's own terms are."""
    ring = Ring()
    return ring.expression(ring.element(expression))
