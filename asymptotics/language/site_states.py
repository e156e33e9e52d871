"""What lives on a site: the values that a process's variables can take."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from ..core.algebra import limits
from ..core.kinds import Given
from ..errors import InputError, suggest
from . import keys
from .keys import ModelError, under
from .syntax import normal_form
from .tables import ProcessTables

DISTRIBUTIONS = ("poisson", "geometric")

State = dict[sp.Expr, sp.Expr]
"""Values of some variables at some sites."""


@dataclass(frozen=True)
class SiteStates:
    """`binary` variables are 0 or 1, and at most one in each `exclusive` group is 1. `spins` are 1 or −1.

    `counts` are whole numbers from 0, up to a `capacity` if they have one. Each has the distribution that the file
    names for it, or None. The other variables are real.
    """

    binary: Collection[str] = ()
    spins: Collection[str] = ()
    exclusive: Sequence[frozenset[str]] = ()
    counts: Mapping[str, str | None] = field(default_factory=dict)
    capacity: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def read(cls, tables: ProcessTables, species: Sequence[str]) -> "SiteStates":
        """Read the keys `binary`, `spins`, `exclusive`, `counts` and `capacity`."""
        kinds: dict[str, str] = {}

        def variables(key: str, names: Given) -> list[str]:
            with under(key):
                found = [normal_form(name) for name in keys.names(names)]
                for name in found:
                    if name not in species:
                        raise InputError(f"{name!r} is not among the variables. {suggest(name, species)}")
                    if key != "exclusive" and kinds.setdefault(name, key) != key:
                        raise InputError(f"{name} is already listed in `{kinds[name]}`")
                    if key == "exclusive" and kinds.get(name) != "binary":
                        raise InputError(f"{name} is not binary. List it in `binary` too.")
            return found

        binary, spins = variables("binary", tables.binary), variables("spins", tables.spins)
        counts: dict[str, str | None] = {}
        if isinstance(tables.counts, Mapping):
            stated = keys.table(tables.counts, "counts")
            for name, value in zip(variables("counts", list(stated)), stated.values(), strict=True):
                counts[name] = distribution = str(value).lower()
                if distribution not in DISTRIBUTIONS:
                    raise ModelError(("counts", name), f"unknown distribution. {suggest(distribution, DISTRIBUTIONS)}")
        else:
            counts = dict.fromkeys(variables("counts", tables.counts or ()))
        groups = tables.exclusive
        if not isinstance(groups, list | tuple) or not all(isinstance(group, list | tuple) for group in groups):
            raise ModelError(("exclusive",), 'expected a list of groups, such as exclusive = [["r", "b"]]')
        return cls(
            binary,
            spins,
            [frozenset(variables("exclusive", group)) for group in groups],
            counts,
            _capacities(tables, counts),
        )

    def kind(self, name: str) -> str | None:
        """Return the kind of a variable in words, or None for a real one."""
        kinds = {"binary variable": self.binary, "spin": self.spins, "count": self.counts}
        return next((kind for kind, names in kinds.items() if name in names), None)

    def values(self, variable: sp.Indexed) -> tuple[sp.Expr, ...]:
        """Return a variable's two values, or none if it has infinitely many."""
        if variable.base.name in self.binary:
            return sp.S.Zero, sp.S.One
        return (sp.S.NegativeOne, sp.S.One) if variable.base.name in self.spins else ()

    def finite_values(self, variable: sp.Indexed) -> tuple[sp.Expr, ...]:
        """Return all a variable's values, or none if it has infinitely many."""
        return self.values(variable) or tuple(map(sp.Integer, range(1 + self.capacity.get(variable.base.name, -1))))

    def lowest(self, variable: sp.Indexed) -> sp.Expr:
        """Return the lowest value of a variable that is not real, and 0 for a real one."""
        return sp.S.NegativeOne if variable.base.name in self.spins else sp.S.Zero

    def exclude(self, first: sp.Indexed, second: sp.Indexed) -> bool:
        """Return whether these two are never 1 together."""
        names = {first.base.name, second.base.name}
        return len(names) == 2 and first.indices == second.indices and any(names <= g for g in self.exclusive)

    def allows(self, state: State) -> bool:
        """Return whether no two variables that exclude each other are 1."""
        full = [variable for variable, value in state.items() if value == 1]
        return not any(self.exclude(*pair) for pair in itertools.combinations(full, 2)) if self.exclusive else True

    def states(self, variables: Sequence[sp.Indexed]) -> Iterator[State]:
        """All that can occur, of variables with two values each."""
        combinations = itertools.product(*map(self.values, variables))
        return filter(self.allows, (dict(zip(variables, values, strict=True)) for values in combinations))


def _capacities(tables: ProcessTables, counts: Collection[str]) -> dict[str, int]:
    if not isinstance(tables.capacity or {}, Mapping):
        raise ModelError(("capacity",), "give it for each count, as in capacity = { k = 2 }")
    capacities = {}
    for name, value in keys.table(tables.capacity or {}, "capacity").items():
        with under("capacity", name):
            if normal_form(name) not in counts:
                raise InputError(f"{name!r} is not listed in `counts`. {suggest(name, counts)}")
            number = keys.number(value)
            if not (number.is_Integer and 1 <= number <= limits.CAPACITY):
                raise InputError(f"it must be a whole number from 1 to {limits.CAPACITY:,}, not {value}")
            capacities[normal_form(name)] = int(number)
    return capacities
