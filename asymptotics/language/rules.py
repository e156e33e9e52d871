"""A process file: the rules of a stochastic model on a lattice."""

import itertools
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from ..algebra import limits
from ..errors import InputError, suggest
from ..printing.text import to_text
from . import keys
from .declarations import Declarations
from .keys import ModelError, under
from .scope import Callee, Scope
from .syntax import normal_form
from .tables import ProcessTables, Tables

LAST_SITE = sp.Symbol("N")
_BINARY = 12  # variables in one jump, all of whose states are tried


@dataclass(frozen=True)
class Jump:
    """At every site, with this rate, the variables in `to` take their new values together."""

    rate: sp.Expr
    to: Mapping[sp.Indexed, sp.Expr]


@dataclass(frozen=True)
class Bath:
    """Friction on one variable, and white noise of strength 2 × friction × temperature."""

    on: sp.Indexed
    friction: sp.Expr
    temperature: sp.Expr


class Rules(Declarations):
    """A variable at a site is a SymPy `Indexed`. `drift` has the rate of change of each, by name, at the site n."""

    def __init__(self, tables: ProcessTables, inferred_positive: Collection[str] = ()) -> None:
        self.tables = tables
        if not tables.indices:
            raise ModelError(("indices",), 'declare the lattice, such as indices = ["n"]')
        if not tables.variables:
            raise ModelError(("variables",), 'list what lives on a site, such as variables = ["q", "p"]')
        super().__init__(tables.declarations(), inferred_positive)
        with under("binary"):
            self.binary = {self._variable(name) for name in keys.names(tables.binary)}
        self.drift = dict(self._drift(key, value) for key, value in keys.table(tables.drift, "drift").items())
        self.jumps = {name: self._jump(name, value) for name, value in keys.table(tables.jumps, "jumps").items()}
        self.baths = {name: self._bath(name, value) for name, value in keys.table(tables.baths, "baths").items()}
        self.conserved = {}
        for name, value in keys.table(tables.conserved, "conserved").items():
            with under("conserved", name):
                self.conserved[name] = self._local(value)
                if not self.conserved[name].has(sp.Indexed):
                    raise InputError("a density must hold a variable")
        ruled = {*self.drift, *(target.base.name for jump in self.jumps.values() for target in jump.to)}
        for name in (name for name in self.species if name not in ruled):
            example = f"{name}[{','.join(map(str, self.indices))}]"
            raise ModelError(("variables",), f'{name} has no rule. Give "{example}" a [drift], or let a jump set it.')

    def _declare_more(self, tables: Tables) -> None:
        with under("variables"):
            self.species = [self.declare(name, "a variable of the process") for name in keys.names(tables.variables)]
        arrays = {n: Callee(len(self.indices), lambda *site, n=n: sp.IndexedBase(n)[site]) for n in self.species}
        self.lattice = replace(self.lattice, arrays=arrays)
        # Definitions may serve the expectations too, which are read with the amplitudes.
        names = [name for name in keys.table(tables.amplitudes, "amplitudes") if name not in self.roles]
        self.continuum = self.continuum.including({name: sp.Function(name)(*self.coordinates) for name in names})

    def _variable(self, name: str) -> str:
        if normal_form(name) not in self.species:
            raise InputError(f"{name!r} is not among the variables. {suggest(name, self.species)}")
        return normal_form(name)

    def _local(self, value: Any) -> sp.Expr:
        """An expression that is the same about every site."""
        expression = self.lattice.read(keys.text(value))
        for entry in expression.atoms(sp.Indexed):
            shifts = [sp.expand_mul(index - n) for index, n in zip(entry.indices, self.indices, strict=True)]
            if not all(shift.is_Integer for shift in shifts):
                raise InputError(
                    f"{to_text(entry)} must lie a whole number of sites from {', '.join(map(str, self.indices))}"
                )
            if max(map(abs, shifts)) > limits.REACH:
                raise InputError(f"{to_text(entry)} is past the limit of {limits.REACH} sites away")
        bare = expression.xreplace(dict.fromkeys(expression.atoms(sp.Indexed), sp.Dummy()))
        if found := [symbol for symbol in (*self.indices, *self.coordinates) if bare.has(symbol)]:
            raise InputError(f"the rules must be the same at every site, and this depends on {found[0]}")
        if expression.has(sp.I):
            raise InputError("the variables and the rules are real")
        return expression

    def _target(self, key: str) -> sp.Indexed:
        target = self._local(key)
        if not isinstance(target, sp.Indexed):
            raise InputError(f'the key is one variable at a site, such as "{self.species[0]}[{self.indices[0]}]"')
        return target

    def _drift(self, key: str, value: Any) -> tuple[str, sp.Expr]:
        with under("drift", key):
            target = self._target(key)
            if target.indices != self.indices:
                raise InputError(f"write the drift for the site {', '.join(map(str, self.indices))} itself")
            if target.base.name in self.binary:
                raise InputError("a binary variable can only jump")
            return target.base.name, self._local(value)

    def _jump(self, name: str, value: Any) -> Jump:
        table = _complete(value, "jumps", name, needed=("rate", "to"))
        with under("jumps", name, "rate"):
            rate = self._local(table["rate"])
        to = {}
        for key, new in keys.table(table["to"], "jumps", name, "to").items():
            with under("jumps", name, "to", key):
                if (target := self._target(key)) in to:
                    raise InputError("it is set twice")
                to[target] = self._local(new)
        if not to:
            raise ModelError(("jumps", name, "to"), "it sets nothing")
        for state in self._states(
            name, [rate, *(new for target, new in to.items() if target.base.name in self.binary)]
        ):
            where = f" where {', '.join(f'{to_text(v)} = {x}' for v, x in state.items())}" if state else ""
            if _is_negative(now := rate.xreplace(state)):
                raise ModelError(("jumps", name, "rate"), f"it is negative{where}")
            for target in (target for target in to if target.base.name in self.binary and sp.expand(now) != 0):
                if (new := sp.expand(to[target].xreplace(state))) not in (0, 1):
                    message = (
                        f"it takes the binary {to_text(target)} to {to_text(new)}{where}, and its rate is not zero"
                    )
                    raise ModelError(("jumps", name, "to"), message)
        return Jump(rate, to)

    def _states(self, name: str, expressions: list[sp.Expr]) -> Iterator[dict[sp.Expr, sp.Expr]]:
        held = sorted((v for v in sp.Tuple(*expressions).atoms(sp.Indexed) if v.base.name in self.binary), key=str)
        if len(held) > _BINARY:
            raise ModelError(("jumps", name), f"it is past the limit of {_BINARY} binary variables")
        for values in itertools.product((sp.S.Zero, sp.S.One), repeat=len(held)):
            yield dict(zip(held, values, strict=True))

    def _bath(self, name: str, value: Any) -> Bath:
        table = _complete(value, "baths", name, needed=("on", "friction", "temperature"))
        with under("baths", name, "on"):
            on = Scope({"N": LAST_SITE}, arrays=self.lattice.arrays).read(keys.text(table["on"]))
            site = on.indices[0] if isinstance(on, sp.Indexed) and len(self.indices) == 1 else sp.nan
            depth = LAST_SITE + 1 - site if site.has(LAST_SITE) else site
            if not (depth.is_Integer and depth > 0) or on.base.name in self.binary:
                raise InputError('a bath acts on a real variable of a chain, at a site such as "p[1]" or "p[N-1]"')
        numbers = {}
        for key in ("friction", "temperature"):
            with under("baths", name, key):
                numbers[key] = self.scope({}).read(keys.text(table[key]))
                if _is_negative(numbers[key]):
                    raise InputError("it is negative")
        return Bath(on, **numbers)


def _complete(value: Any, *key: str, needed: tuple[str, ...]) -> dict[str, Any]:
    table = keys.table(value, *key, allowed=needed)
    for missing in (name for name in needed if name not in table):
        raise ModelError(key, f'the key "{missing}" is missing')
    return table


def _is_negative(value: sp.Expr) -> bool:
    """Provably, for real values of its symbols and wherever it is not zero."""
    unsigned = {s for s in value.free_symbols if not s.is_positive} | value.atoms(sp.Indexed)
    real = value.xreplace({symbol: sp.Dummy(real=True) for symbol in unsigned})
    return real != 0 and bool(real.is_nonpositive)
