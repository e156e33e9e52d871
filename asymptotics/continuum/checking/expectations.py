"""[expect] tables, and their comparison with what the engine finds."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from ...algebra import work
from ...algebra.polynomials import Ring
from ...algebra.printing import to_text
from ...algebra.zero import is_zero
from ...errors import InputError, printable
from ...language import keys
from ...language.declarations import Declarations
from ...language.keys import ModelError, under
from ..results import Expansion


@dataclass(frozen=True)
class Expectation:
    """All non-zero terms through the highest order listed. With no terms: identically zero."""

    terms: dict[Fraction, sp.Expr]
    eliminate: str | None

    @classmethod
    def read(cls, name: str, value: Any, model: Declarations) -> "Expectation":
        """From one table, or a list of them."""
        terms: dict[Fraction, sp.Expr] = {}
        eliminate = None
        for item in value if isinstance(value, list) and value else [value]:
            entry = keys.table(item, "expect", name, allowed=("order", "term", "eliminate"))
            if "term" not in entry:
                raise ModelError(("expect", name), 'the key "term" is missing')
            with under("expect", name, "term"):
                term = model.continuum.read(keys.text(entry["term"]))
                if term.has(model.small):
                    raise InputError(f"a term is the coefficient of a power of {model.small}: leave that out")
            with under("expect", name, "order"):
                if "order" in entry:
                    order = keys.order(entry["order"])
                    if order in terms:
                        raise InputError(f"order {order} is listed twice")
                    terms[order] = term
                elif term != 0:
                    raise InputError('missing. Only term = "0", for an identity, goes without an order.')
            if "eliminate" in entry:
                with under("expect", name, "eliminate"):
                    eliminate = model.coordinate(keys.text(entry["eliminate"])).name
        return cls(terms, eliminate)

    @work.limited()
    def compare(self, found: Expansion) -> "Comparison":
        """Order by order, symbolically."""
        differences = []
        for order in sorted({*self.terms, *(term.order for term in found)}):
            expected = self.terms.get(order, sp.S.Zero)
            if not is_zero(found[order] - expected):
                differences.append((order, expected, found[order]))
        return Comparison(found.name, tuple(differences))


@dataclass(frozen=True)
class Comparison:
    """`differences` lists (order, expected, found) wherever the two are not equal."""

    name: str
    differences: tuple[tuple[Fraction, sp.Expr, sp.Expr], ...]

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
        return "\n".join(lines)


@work.limited()
def _plain(expression: sp.Expr) -> sp.Expr:
    """Multiplied out, as the engine's own terms are."""
    ring = Ring()
    return ring.expression(ring.element(expression))
