"""What the names mean in one kind of expression."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from ..core.algebra import work
from ..errors import InputError
from .names import Callee, Names
from .reader import Reader
from .syntax import Mistake, normal_form, parse

__all__ = ["Callee", "Scope"]


class Scope(Names):
    """Names, and the reading of text in terms of them."""

    @work.limited()
    def read(self, text: str, *, equation: bool = False) -> sp.Expr:
        """The expression that `text` spells; for an equation, left side minus right side."""
        try:
            return Reader(self).build(parse(text, equation=equation), {})
        except Mistake as mistake:
            raise InputError(mistake.located(normal_form(text))) from None

    def including(self, values: Mapping[str, sp.Expr]) -> "Scope":
        """This scope with more names."""
        return replace(self, values={**self.values, **values})
