"""The small parameter: one name, several with weights, or a power of a name such as 1/N."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy as sp

from ..core.kinds import Given
from ..errors import InputError
from . import keys
from .scope import Scope
from .syntax import NAME, normal_form
from .tables import NO_SMALL

_FORMS = 'such as "h", "1/N", ["dx", "dt"] or { dx = 1, dt = 2 }'


@dataclass(frozen=True)
class Smallness:
    """The engine expands in one `symbol`, and `scaled` gives each declared name in terms of it.

    With several names, each is itself times a power of the symbol, so the terms keep them. `unit` is what
    the symbol stands for: h, 1/N, or for several names 1.
    """

    symbol: sp.Symbol
    scaled: dict[sp.Symbol, sp.Expr]
    unit: sp.Expr

    @classmethod
    def read(cls, value: Given, declare: Callable[[str], str]) -> "Smallness":
        """Read the key `small`."""
        if value is NO_SMALL:
            unused = sp.Dummy("ε", positive=True)
            return cls(unused, {}, unused)
        if isinstance(value, str):
            name, power = _power_of_a_name(value, declare)
            symbol = name if power == 1 else sp.Symbol(f"({value.strip()})", positive=True)
            return cls(symbol, {name: symbol ** (1 / power)}, name**power)
        if not value or not isinstance(value, Mapping | list | tuple):
            raise InputError(f"expected a name in quotes, a list or a table of weights, {_FORMS}")
        weights = list(value.items()) if isinstance(value, Mapping) else [(text, 1) for text in keys.names(value)]
        symbol, scaled = sp.Dummy("ε", positive=True), {}
        for text, weight in weights:
            name, power = _power_of_a_name(text, declare)
            if keys.order(weight) <= 0:
                raise InputError(f"the weight of {name} must be positive, not {weight}")
            scaled[name] = name * symbol ** (keys.order(weight) / power)
        return cls(symbol, scaled, sp.S.One)

    @property
    def kept(self) -> tuple[sp.Symbol, ...]:
        """The names that stay in the terms."""
        return tuple(self.scaled) if self.unit == 1 else ()

    def restored(self, expression: sp.Expr) -> sp.Expr:
        """Write an expression in the declared small parameters again."""
        return expression.xreplace({self.symbol: self.unit})


def _power_of_a_name(text: str, declare: Callable[[str], str]) -> tuple[sp.Symbol, sp.Rational]:
    names = set(re.findall(rf"({NAME})\b(?!\s*\()", normal_form(text)))
    if len(names) == 1:
        name = sp.Symbol(declare(*names), positive=True)
        base, power = Scope({name.name: name}).read(text).as_base_exp()
        if base == name and power.is_Rational:
            keys.order(str(1 / power))  # within the limits
            return name, power
    raise InputError(f"{text!r} is neither a name nor a power of one. Write it {_FORMS.replace('such as', 'as')}.")
