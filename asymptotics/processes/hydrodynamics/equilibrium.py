"""The table [equilibrium], which picks one state by the means or the multipliers of the densities."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ...core.kinds import Given
from ...errors import InputError, suggest
from ...language import keys
from ...language.keys import ModelError, under
from ...language.rules import Rules
from .stationary.state import Specification

KEY = "equilibrium"


@dataclass(frozen=True)
class Equilibrium:
    """The values, by the names of the densities. They may hold parameters."""

    means: Mapping[str, sp.Expr]
    multipliers: Mapping[str, sp.Expr]

    @classmethod
    def read(cls, value: Given, rules: Rules) -> "Equilibrium":
        """Read the table, which may be absent."""
        table = keys.table(value, KEY, allowed=("means", "multipliers"))
        names = {*rules.conserved} or {*keys.table(rules.tables.amplitudes, "amplitudes")}
        means = _values(table, "means", names, rules)
        multipliers = _values(table, "multipliers", names, rules)
        if twice := sorted(means.keys() & multipliers.keys()):
            raise ModelError((KEY,), f"give {twice[0]} either a mean or a multiplier, and not both")
        return cls(means, multipliers)

    def __bool__(self) -> bool:
        return bool(self.means or self.multipliers)

    def of_densities(self, names: Sequence[str]) -> Specification:
        """Return the values by the position of each density, and raise unless each has one."""
        given = [*self.means, *self.multipliers]
        if others := [name for name in given if name not in names]:
            raise ModelError((KEY,), f"{others[0]} is no conserved density. Those are: {', '.join(names)}.")
        if given and (lacking := [name for name in names if name not in given]):
            raise ModelError((KEY,), f"a state needs a mean or a multiplier for {', '.join(lacking)} too")
        return Specification(
            means={names.index(name): mean for name, mean in self.means.items()},
            multipliers={names.index(name): multiplier for name, multiplier in self.multipliers.items()},
        )


def _values(table: Mapping[str, Given], key: str, names: Collection[str], rules: Rules) -> dict[str, sp.Expr]:
    values = {}
    for name, text in keys.table(table.get(key), KEY, key).items():
        with under(KEY, key, name):
            if name not in names:
                raise InputError(f"there is no such density under [conserved]. {suggest(name, names)}")
            value = rules.scope({}).read(keys.text(text))
            if value.has(rules.small, sp.I) or value.is_real is False:
                raise InputError("it must be real, and free of the small parameter")
            values[name] = value
    return values
