"""[expect] tables."""

from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from ..core.kinds import Given
from ..errors import InputError
from . import keys
from .keys import ModelError, under
from .system import System


@dataclass(frozen=True)
class Expectation:
    """All non-zero terms through the highest order listed. With no terms: identically zero."""

    terms: dict[Fraction, sp.Expr]
    eliminate: str | None

    @classmethod
    def read(cls, name: str, value: Given, model: System) -> "Expectation":
        """Read one table of expected terms, or a list of them."""
        terms: dict[Fraction, sp.Expr] = {}
        eliminate = None
        for item in value if isinstance(value, list) and value else [value]:
            entry = keys.table(item, "expect", name, allowed=("order", "term", "eliminate"))
            if "term" not in entry:
                raise ModelError(("expect", name), 'the key "term" is missing')
            with under("expect", name, "term"):
                term = model.read_term(keys.text(entry["term"]))
                if term.has(model.small):
                    raise InputError(f"a term is the coefficient of a power of {model.smallness.unit}: leave that out")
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
