"""A process file: the rules of a stochastic model on a lattice."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from ..core.algebra import limits
from ..core.algebra.zero import require_defined
from ..core.kinds import Given
from ..core.printing.text import to_text
from ..errors import InputError
from . import keys
from .coefficients import AtSite, SetAside, require_sites
from .constraints import is_negative, prove_constraints
from .declarations import Declarations, named
from .distributions import Distribution
from .keys import ModelError, under
from .long_springs import LongSprings
from .names import free_name
from .scope import Callee, Scope
from .site_states import SiteStates
from .syntax import NAME, normal_form
from .tables import ProcessTables, Tables

LAST_SITE = sp.Symbol("N")
_STIFFNESS = sp.Dummy("stiffness", positive=True)


@dataclass(frozen=True)
class Jump:
    """A jump: with this rate, the variables in `to` take their new values together.

    That happens at every site, unless the jump names the sites of one `end`. The `random` parameters are drawn
    afresh each time.
    """

    rate: sp.Expr
    to: Mapping[sp.Indexed, sp.Expr]
    random: Mapping[sp.Symbol, Distribution] = field(default_factory=dict)
    end: str | None = None


@dataclass(frozen=True)
class Noise:
    """Brownian motion `along` a vector Y, which adds `strength` × Y² to the generator. `end` is as for a jump."""

    strength: sp.Expr
    along: Mapping[sp.Indexed, sp.Expr]
    end: str | None = None


@dataclass(frozen=True)
class Bath:
    """Friction on one variable, and white noise of strength 2 × friction × mass × temperature."""

    on: sp.Indexed
    friction: sp.Expr
    temperature: sp.Expr
    mass: sp.Expr = sp.S.One


class Rules(Declarations):
    """A variable at a site is a SymPy `Indexed`. `drift` has the rate of change of each, by name, at the site n.

    `end_drift` replaces it at the sites that it names. A chain has the sites from 1 to `last`. Springs to every
    site are read as springs of one `distance`, as `long_springs` describes. On a chain the rules may depend on the
    site, through n itself or through the `coefficients`. `varying_rule` is then the key of the first that does.
    """

    def __init__(self, tables: ProcessTables, inferred_positive: Collection[str] = (), *, distance: int = 1) -> None:
        self.tables, self.long_springs = tables, LongSprings(_STIFFNESS, distance)
        if not tables.indices:
            raise ModelError(("indices",), 'declare the lattice, such as indices = ["n"]')
        if not tables.variables:
            raise ModelError(("variables",), 'list what lives on a site, such as variables = ["q", "p"]')
        self._aside = SetAside.of(tables)
        if self._aside.arrays:  # the expectations are those of the uniform process
            self.tables = replace(tables, expect=None)
        super().__init__(self._aside.rest, inferred_positive)
        self.coefficients = self._aside.coefficients(constants=self.scope(self._length), index=self.indices[0])
        self.states = SiteStates.read(tables, self.species)
        self.drift: dict[str, sp.Expr] = {}
        self.end_drift: dict[sp.Indexed, sp.Expr] = {}
        self.drift_keys: dict[str | sp.Indexed, str] = {}
        for key, value in keys.table(tables.drift, "drift").items():
            self._add_drift(key, value)
        self.jumps = {name: self._jump(name, value) for name, value in keys.table(tables.jumps, "jumps").items()}
        self.noise = {name: self._noise(name, value) for name, value in keys.table(tables.noise, "noise").items()}
        self.baths = {name: self._bath(name, value) for name, value in keys.table(tables.baths, "baths").items()}
        self.conserved = {}
        for name, value in keys.table(tables.conserved, "conserved").items():
            with under("conserved", name):
                self.conserved[name] = self._expression(value, end=None)
                if not self.conserved[name].has(sp.Indexed):
                    raise InputError("a density must hold a variable")
        moved = [*(jump.to for jump in self.jumps.values()), *(noise.along for noise in self.noise.values())]
        ruled = {*self.drift, *(target.base.name for targets in moved for target in targets)}
        for name in (name for name in self.species if name not in ruled):
            example = f"{name}[{','.join(map(str, self.indices))}]"
            raise ModelError(("variables",), f'{name} has no rule. Give "{example}" a [drift], or let a jump set it.')
        self.varying_rule = next((key for key, rule in self.by_key() if self.depends_on_the_site(rule)), None)
        self._require_a_use_for_the_sites()
        if self.is_long_range and (self.has_ends or tables.amplitudes or len(self.indices) > 1):
            raise ModelError(
                ("drift",), "an infinite sum is for a chain with no ends and no [amplitudes]. Sum to a finite range."
            )

    @property
    def is_long_range(self) -> bool:
        """Whether the rules hold a sum to infinity."""
        return self.long_springs.exponent is not None

    @property
    def has_ends(self) -> bool:
        """Whether some rule names a site. Otherwise the lattice is taken to be infinite."""
        ends = [*(jump.end for jump in self.jumps.values()), *(noise.end for noise in self.noise.values())]
        return bool(self.baths or self.end_drift or any(ends))

    def depends_on_the_site(self, expression: sp.Basic) -> bool:
        """Return whether an expression holds a coefficient, or an index outside the brackets of its variables."""
        return _without_variables(expression).has(AtSite, *self.indices)

    def require_uniform(self) -> None:
        """Raise if the rules depend on the site."""
        if self.varying_rule:
            raise ModelError(
                self.varying_rule,
                "this depends on the site, and there is no law for such a chain: a derivation needs rules that are the "
                "same at every site. Use `solve`, `evolve` or `sweep`, which take finite chains.",
            )

    def expressions(self) -> list[sp.Basic]:
        """Return every rule as one expression, without the names of the rules."""
        found = [sp.Tuple(sp.IndexedBase(name)[self.indices], rate) for name, rate in self.drift.items()]
        found += [sp.Tuple(variable, rate) for variable, rate in self.end_drift.items()]
        found += [sp.Tuple(jump.rate, *pair) for jump in self.jumps.values() for pair in jump.to.items()]
        found += [sp.Tuple(n.strength, *pair, sp.S.One) for n in self.noise.values() for pair in n.along.items()]
        return found + [sp.Tuple(b.on, b.friction, b.temperature, b.mass) for b in self.baths.values()]

    def end_of(self, variable: sp.Indexed) -> str | None:
        """The end, "left" or "right", from which its site is counted, if any."""
        if len(self.indices) > 1:
            return None
        site = variable.indices[0]
        return "left" if site.is_Integer else "right" if (site - self.last).is_Integer else None

    def read_near_ends(self, text: str, more: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        """A lattice expression in which N, as a site, is the last one."""
        expression = self.lattice.including(more or {}).read(text)

        def plain(index: sp.Expr) -> sp.Expr:
            index = self.smallness.restored(index)
            lengths = (s for s in index.free_symbols if s.name == "N" and self.last == LAST_SITE)
            return sp.expand_mul(index.xreplace(dict.fromkeys(lengths, self.last)))

        entries = {v: v.base[tuple(map(plain, v.indices))] for v in expression.atoms(sp.Indexed)}
        return expression.xreplace(entries | {c: c.func(plain(c.args[0])) for c in expression.atoms(AtSite)})

    def by_key(self) -> Iterator[tuple[tuple[str, ...], sp.Basic]]:
        """Yield the key of each rule and each density, with all that it is written with."""
        for target, rate in (self.drift | self.end_drift).items():
            yield ("drift", self.drift_keys[target]), rate
        for name, jump in self.jumps.items():
            yield ("jumps", name, "rate"), jump.rate
            yield ("jumps", name, "to"), sp.Tuple(*jump.to.values())
        for name, noise in self.noise.items():
            yield ("noise", name), sp.Tuple(noise.strength, *noise.along.values())
        for name, bath in self.baths.items():
            yield ("baths", name), sp.Tuple(bath.friction, bath.temperature, bath.mass)
        for name, density in self.conserved.items():
            yield ("conserved", name), density

    def _require_a_use_for_the_sites(self) -> None:
        """Only a finite chain can depend on the site, and only such a chain may hold N without declaring it."""
        if self.varying_rule and (len(self.indices) > 1 or self.is_long_range or self.tables.amplitudes):
            raise ModelError(
                self.varying_rule,
                "the rules must be the same at every site, except on a chain with no infinite sum and no [amplitudes]",
            )
        if self.varying_rule or not self._length:
            return
        for key, rule in self.by_key():
            if _without_variables(rule).has(self.last):
                raise ModelError(key, 'N is not declared. For a rate that depends on the length, write small = "1/N".')

    def _declare_more(self, tables: Tables) -> None:
        with under("variables"):
            self.species = [self.declare(name, "a variable of the process") for name in keys.names(tables.variables)]
        arrays = {n: Callee(len(self.indices), lambda *site, n=n: sp.IndexedBase(n)[site]) for n in self.species}
        at_n = {}
        for written in (*self._aside.declared, *self._aside.arrays):
            with under("coefficients", written):
                name = self.declare(written, "a coefficient that depends on the site")
                if len(self.indices) > 1:
                    raise InputError("a coefficient can depend on the site only on a chain")
            arrays[name] = Callee(1, AtSite.of(name, (0,)))
            at_n[name] = arrays[name].build(self.indices[0])
        counts_sites = self.roles.get("N", "a parameter") in ("a parameter", "the small parameter")
        self.last = LAST_SITE if counts_sites else sp.Symbol(free_name(["L", "M"], self.names))
        self._length = {} if "N" in self.names else {"N": self.last}
        self.lattice = replace(self.lattice, arrays=arrays, tails=self.long_springs).including(at_n | self._length)
        # Definitions may serve the expectations too, which are read with the amplitudes.
        names = [name for name in keys.table(tables.amplitudes, "amplitudes") if name not in self.roles]
        self.continuum = self.continuum.including({name: sp.Function(name)(*self.coordinates) for name in names})

    def _expression(self, value: Given, *, end: str | None, random: Collection[sp.Symbol] = ()) -> sp.Expr:
        """Read an expression that is the same about every site, or else holds only the sites of this end."""
        expression = self.read_near_ends(keys.text(value), named(*random))
        for entry in expression.atoms(sp.Indexed):
            origin = self.indices if end is None else (self.last if end == "right" else 1,)
            shifts = [index - start for index, start in zip(entry.indices, origin, strict=True)]
            if end is not None and self.end_of(entry) != end:
                raise InputError(f"this rule is at the {end} end, so {to_text(entry)} must name a site there too")
            if not all(shift.is_Integer for shift in shifts):
                raise InputError(
                    f"{to_text(entry)} must lie a whole number of sites from {', '.join(map(str, self.indices))}"
                )
            if max(map(abs, shifts)) > limits.REACH:
                raise InputError(f"{to_text(entry)} is past the limit of {limits.REACH} sites away")
        bare = _without_variables(expression)
        if found := [symbol for symbol in self.coordinates if symbol not in self.indices and bare.has(symbol)]:
            raise InputError(f"a rule cannot depend on the coordinate {found[0]}")
        require_sites(bare, end=end, index=self.indices[0], last=self.last)
        if expression.has(sp.I):
            raise InputError("the variables and the rules are real")
        require_defined(expression)
        return expression.xreplace({v: sp.S.Zero for v in expression.atoms(sp.Indexed) if is_outside(v, self.last)})

    def _target(self, key: str) -> sp.Indexed:
        target = self.read_near_ends(key)
        if not isinstance(target, sp.Indexed):
            raise InputError(f'the key is one variable at a site, such as "{self.species[0]}[{self.indices[0]}]"')
        if len(self.indices) > 1 and any(index.is_Integer or index.has(self.last) for index in target.indices):
            raise InputError("a rule can name a site only on a chain")
        if self._expression(key, end=self.end_of(target)) == 0:
            raise InputError(f"the chain has the sites 1 to {self.last}")
        return target

    def _assignments(
        self, table: Given, *key: str, random: Collection[sp.Symbol] = ()
    ) -> tuple[dict[sp.Indexed, sp.Expr], str | None]:
        """An expression for each of some variables, and the end at which they stand."""
        found: dict[sp.Indexed, sp.Expr] = {}
        for text, value in keys.table(table, *key).items():
            with under(*key, text):
                if (target := self._target(text)) in found:
                    raise InputError("it is set twice")
                end = self.end_of(next(iter(found), target))
                self._expression(text, end=end)
                found[target] = self._expression(value, end=end, random=random)
        if not found:
            raise ModelError(key, "it sets nothing")
        return found, end

    def _require_real(self, variable: sp.Indexed) -> None:
        if kind := self.states.kind(variable.base.name):
            raise InputError(f"a {kind} can only jump")

    def _add_drift(self, key: str, value: Given) -> None:
        with under("drift", key):
            target = self._target(key)
            self._require_real(target)
            if end := self.end_of(target):
                self.end_drift[target] = self._expression(value, end=end)
            elif target.indices == self.indices:
                self.drift[target.base.name] = self._expression(value, end=None)
            else:
                raise InputError(f"write the drift for the site {', '.join(map(str, self.indices))} itself")
            self.drift_keys[target if end else target.base.name] = key

    def _jump(self, name: str, value: Given) -> Jump:
        table = _complete(value, "jumps", name, needed=("rate", "to"), optional=("random",))
        random = {}
        for text, distribution in keys.table(table.get("random"), "jumps", name, "random").items():
            with under("jumps", name, "random", text):
                if normal_form(text) in {*self.names, "N"} or not re.fullmatch(NAME, normal_form(text)):
                    raise InputError("choose a name that is not yet declared, such as U")
                random[sp.Symbol(normal_form(text), real=True)] = Distribution.read(
                    keys.text(distribution), self.scope({})
                )
        to, end = self._assignments(table["to"], "jumps", name, "to", random=random)
        with under("jumps", name, "rate"):
            rate = self._expression(table["rate"], end=end, random=random)
            if rate.has(*random):
                raise InputError("the random parameters are drawn when the jump happens, so the rate cannot hold them")
        with under("jumps", name):
            prove_constraints(name, rate, to, self.states)
        return Jump(rate, to, random, end)

    def _noise(self, name: str, value: Given) -> Noise:
        table = _complete(value, "noise", name, needed=("strength", "along"))
        along, end = self._assignments(table["along"], "noise", name, "along")
        with under("noise", name, "along"):
            for target in along:
                self._require_real(target)
        return Noise(self._constant(table, "noise", name, "strength", end=end), along, end)

    def _bath(self, name: str, value: Given) -> Bath:
        table = {"mass": 1} | _complete(
            value, "baths", name, needed=("on", "friction", "temperature"), optional=("mass",)
        )
        with under("baths", name, "on"):
            on = Scope({"N": self.last} | named(*self.indices), arrays=self.lattice.arrays).read(keys.text(table["on"]))
            if isinstance(on, sp.Indexed) and any(index.has(*self.indices) for index in on.indices):
                raise InputError(self._bath_on_every_site(on, table))
            at_an_end = isinstance(on, sp.Indexed) and self.end_of(on) and not is_outside(on, self.last)
            if not at_an_end or self.states.kind(on.base.name):
                raise InputError('a bath acts on a real variable of a chain, at a site such as "p[1]" or "p[N-1]"')
        end = self.end_of(on)
        numbers = {k: self._constant(table, "baths", name, k, end=end) for k in ("friction", "temperature", "mass")}
        if numbers["mass"] == 0:
            raise ModelError(("baths", name, "mass"), "it must be positive")
        return Bath(on, **numbers)

    def _bath_on_every_site(self, on: sp.Indexed, table: Mapping[str, Given]) -> str:
        """Explain what to write in the place of such a bath."""
        variable, friction = to_text(on), keys.text(table["friction"])
        return (
            f'baths act at the ends of a chain, on a site such as "{on.base.name}[1]" or "{on.base.name}[N]". For a '
            "self-consistent bath on every site, use flips at half its friction, which give the same second moments:\n"
            f'  [jumps.flip]\n  rate = "({friction})/2"\n  to = {{ "{variable}" = "-{variable}" }}'
        )

    def _constant(self, table: Mapping[str, Given], *key: str, end: str | None) -> sp.Expr:
        with under(*key):
            if self.read_near_ends(keys.text(table[key[-1]])).has(sp.Indexed):
                raise InputError("it cannot depend on the variables")
            value = self._expression(table[key[-1]], end=end)
            if is_negative(value):
                raise InputError("it is negative")
        return value


def is_outside(variable: sp.Indexed, last: sp.Symbol) -> bool:
    """Return whether it lies beyond an end of the chain, where it is zero."""
    site = variable.indices[0]
    beyond = site - last
    return len(variable.indices) == 1 and bool((site.is_Integer and site < 1) or (beyond.is_Integer and beyond > 0))


def _without_variables(expression: sp.Basic) -> sp.Basic:
    return expression.xreplace({variable: sp.Dummy() for variable in expression.atoms(sp.Indexed)})


def _complete(value: Given, *key: str, needed: tuple[str, ...], optional: tuple[str, ...] = ()) -> dict[str, Given]:
    table = keys.table(value, *key, allowed=(*needed, *optional))
    for missing in (name for name in needed if name not in table):
        raise ModelError(key, f'the key "{missing}" is missing')
    return table
