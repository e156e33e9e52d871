"""The fastest rules of a process away from its ends, and the densities that they conserve."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import sympy as sp

from ....core.algebra.sampling import Point, Positions, typical_points
from ....core.taylor.leading import terms_through
from ....errors import ExpansionError
from ....language.constraints import nonzero_cases
from ....language.names import free_name
from ....language.rules import Jump, Rules
from ....language.site_states import SiteStates
from ....language.syntax import NAME
from ...conservation import balance
from ...events import changes, conserves, displacement
from ...generator import Generator
from .stretches import in_stretches

NO_DENSITY = "there is no conserved density. Name those that the rules have under [conserved]."
_SLOWEST = 4  # the order in the small parameter past which a rule is left out


@dataclass(frozen=True, eq=False)
class Bulk:
    """`generator` has the rules of order 1, and `slow` those of each higher order in the small parameter.

    Each of the `densities` is conserved by every event of the `generator`, and not only on average.
    """

    rules: Rules
    species: Sequence[str]
    generator: Generator
    slow: Mapping[Fraction, Generator]
    densities: Mapping[str, sp.Expr]

    @classmethod
    def of(cls, rules: Rules) -> "Bulk":
        """Sort the rules by their order, and take the densities under `conserved` or else the conserved amplitudes."""
        slow = by_order(Generator.of(rules).without_end_rules(), rules.small)
        if min(slow, default=None) != 0:
            raise ExpansionError("the fastest rules of the bulk must be of order 1 in the small parameter")
        generator = slow.pop(Fraction(0))
        densities = dict(rules.conserved) or _conserved_amplitudes(rules, generator)
        for name, density in densities.items():
            if density.has(rules.small):
                raise ExpansionError(f"the density {name} holds the small parameter")
            if not conserves(generator, density):
                raise ExpansionError(f"{name} is conserved only on average, and single events change its total")
        if not densities:
            raise ExpansionError(NO_DENSITY)
        species = list(rules.species)
        if not slow:
            generator, densities, species = in_stretches(generator, densities, species, taken=rules.names)
        return cls(rules, species, generator, slow, densities)

    @property
    def indices(self) -> Sequence[sp.Symbol]:
        """The lattice indices."""
        return self.generator.indices

    @property
    def states(self) -> SiteStates:
        """What can live on a site."""
        return self.generator.states

    @cached_property
    def symbols(self) -> list[sp.Symbol]:
        """The symbol for the mean of each density. It is the density's name, unless that means something else."""
        taken = {name for name in self.rules.names if name not in self.species}
        symbols = []
        for name in self.densities:
            free = free_name([name if re.fullmatch(NAME, name) else "rho"], taken)
            taken.add(free)
            symbols.append(sp.Symbol(free))
        return symbols

    def free_name(self, *names: str) -> str:
        """Return the first of these names that neither the file nor a density has taken."""
        amplitudes = self.rules.tables.amplitudes or ()
        return free_name(names, {*self.rules.names, *self.species, *amplitudes, *map(str, self.symbols)})

    def one_symbol_each(self, *stems: str, positive: bool | None = None) -> list[sp.Symbol]:
        """Return a new symbol for each density, such as z, or z_a and z_b."""
        suffixes = [f"_{symbol}" for symbol in self.symbols] if len(self.symbols) > 1 else [""]
        names = [self.free_name(*(stem + suffix for stem in stems)) for suffix in suffixes]
        return [sp.Symbol(name, positive=positive) for name in names]

    def variable(self, name: str) -> sp.Indexed:
        """Return a variable at the site n."""
        return sp.IndexedBase(name)[tuple(self.indices)]

    @cached_property
    def currents(self) -> list[list[sp.Expr]]:
        """For each axis, the current of each density."""
        return currents_of(self.generator, list(self.densities.values()))

    def typical_point(self, seed: int = 0) -> Point:
        """Return values of the parameters at which the rates are positive and of order one."""
        rates: list[sp.Expr] = []
        for jump in self.rules.jumps.values():
            terms = terms_through(jump.rate, self.rules.small, _SLOWEST)
            if terms and (jump.end or min(terms) == 0):
                rates += nonzero_cases(terms[min(terms)], self.states)
        rates = [rate for rate in rates if rate.free_symbols and not rate.atoms(sp.Dummy, sp.Indexed)]
        positions = Positions([*self.rules.expressions(), *self.densities.values()])
        for point in typical_points(rates, self.rules.parameters, positions, seed):
            return point
        raise ExpansionError("no values of the parameters were found at which every rate is positive")


def by_order(generator: Generator, small: sp.Symbol) -> dict[Fraction, Generator]:
    """Split a generator into its coefficient at each power of the small parameter."""
    drifts: dict[Fraction, dict[str, sp.Expr]] = defaultdict(dict)
    jumps: dict[Fraction, list[Jump]] = defaultdict(list)
    noises = defaultdict(list)

    def terms(rate: sp.Expr) -> Iterator[tuple[Fraction, sp.Expr]]:
        series = terms_through(rate, small, _SLOWEST) if rate.has(small) else {0: rate}
        return ((Fraction(order), term) for order, term in series.items() if term != 0)

    moves = [*(jump.to for jump in generator.jumps), *(noise.along for noise in generator.noise)]
    if any(value.has(small) for move in moves for value in move.values()):
        raise ExpansionError("the small parameter may stand in a rate, but not in what a jump or a noise does")
    for name, rate in generator.drift.items():
        for order, term in terms(rate):
            drifts[order][name] = term
    for jump in generator.jumps:
        for order, term in terms(jump.rate):
            jumps[order].append(replace(jump, rate=term))
    for noise in generator.noise:
        for order, term in terms(noise.strength):
            noises[order].append(replace(noise, strength=term))
    orders = sorted({*drifts, *jumps, *noises})
    return {k: replace(generator, drift=drifts[k], jumps=jumps[k], noise=noises[k]) for k in orders}


def currents_of(generator: Generator, densities: Sequence[sp.Expr]) -> list[list[sp.Expr]]:
    """Return the current of each density along each axis.

    The continuity equation leaves a constant open. For particles it is fixed by what the jumps carry in a uniform
    configuration.
    """
    currents: list[list[sp.Expr]] = [[] for _ in generator.indices]
    for density in densities:
        for axis, current in enumerate(balance(generator, density).currents):
            carried = (
                jump.rate * displacement(changes(jump, density, generator.indices), axis) for jump in generator.jumps
            )
            excess = sp.Add(*carried) - current
            variables = excess.atoms(sp.Indexed)
            if all(generator.states.kind(variable.base.name) for variable in variables):
                current += excess.xreplace({variable: generator.states.lowest(variable) for variable in variables})
            currents[axis].append(generator.multiplied_out(current))
    return currents


def _conserved_amplitudes(rules: Rules, generator: Generator) -> dict[str, sp.Expr]:
    """Return what each amplitude with no carrier is taken of, if the fastest rules conserve it."""
    densities = {}
    for name, table in (rules.tables.amplitudes or {}).items():
        if "wavenumber" in table or "frequency" in table:
            continue
        density = rules.read_near_ends(str(table["of"]))
        if conserves(generator, density):
            # An amplitude of a higher order is only the departure from a background.
            densities[name if str(table.get("order")) == "0" else f"{name}_total"] = density
    return densities
