"""The operator L for which d⟨f⟩/dt = ⟨L f⟩."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import sympy as sp

from ..core.algebra.functions import differentiate
from ..language.distributions import average
from ..language.rules import LAST_SITE, Bath, Jump, Noise, Rules, is_outside
from ..language.site_states import SiteStates
from .on_site import reduced

Site = tuple[sp.Expr, ...]
Key = TypeVar("Key")


@dataclass(frozen=True)
class Generator:
    """Sites are expressions such as i + 1, 1 or N. Two that differ by more than a number count as far apart.

    A chain has the sites 1 to N. A variable beyond them is zero, and a jump or a noise acts only if the sites that it
    moves exist. A site with another symbol in it is in the bulk.
    """

    indices: Sequence[sp.Symbol]
    drift: Mapping[str, sp.Expr]
    jumps: Sequence[Jump]
    baths: Sequence[Bath]
    states: SiteStates = field(default_factory=SiteStates)
    noise: Sequence[Noise] = ()
    end_drift: Mapping[sp.Indexed, sp.Expr] = field(default_factory=dict)
    last: sp.Symbol = LAST_SITE
    is_uniform: bool = True

    @classmethod
    def of(cls, rules: Rules) -> "Generator":
        """Return the generator of a process's rules."""
        return cls(
            indices=rules.indices,
            drift=rules.drift,
            jumps=list(rules.jumps.values()),
            baths=list(rules.baths.values()),
            states=rules.states,
            noise=list(rules.noise.values()),
            end_drift=rules.end_drift,
            last=rules.last,
            is_uniform=not rules.varying_rule,
        )

    def with_values(self, values: Mapping[sp.Expr, sp.Expr]) -> "Generator":
        """Return the generator with these values in place of some parameters."""

        def each(table: Mapping[Key, sp.Expr]) -> dict[Key, sp.Expr]:
            return {key: expression.xreplace(values) for key, expression in table.items()}

        return replace(
            self,
            drift=each(self.drift),
            end_drift=each(self.end_drift),
            jumps=[replace(jump, rate=jump.rate.xreplace(values), to=each(jump.to)) for jump in self.jumps],
            noise=[replace(n, strength=n.strength.xreplace(values), along=each(n.along)) for n in self.noise],
            baths=[Bath(b.on, *sp.Tuple(b.friction, b.temperature, b.mass).xreplace(values)) for b in self.baths],
        )

    def without_end_rules(self) -> "Generator":
        """Return the generator of a closed chain."""
        jumps, noise = [jump for jump in self.jumps if not jump.end], [n for n in self.noise if not n.end]
        return replace(self, jumps=jumps, noise=noise, baths=(), end_drift={})

    def __call__(self, f: sp.Expr) -> sp.Expr:
        variables = sorted(f.atoms(sp.Indexed), key=sp.default_sort_key)
        flow = (partial(f, variable) * rate for variable in variables if (rate := self.drift_of(variable)) != 0)
        return self.multiplied_out(
            sp.Add(*flow, *self._baths(f), *self._jumps(f, variables), *self._noise(f, variables))
        )

    def drift_of(self, variable: sp.Indexed) -> sp.Expr:
        """Return a variable's rate of change between the jumps, without the baths."""
        if variable in self.end_drift:
            return self.end_drift[variable]
        return self.at(self.drift.get(variable.base.name, sp.S.Zero), variable.indices)

    def at(self, expression: sp.Expr, site: Site) -> sp.Expr:
        """A local expression, moved from n to this site."""
        moved = expression.xreplace(dict(zip(self.indices, site, strict=True)))
        return moved.xreplace({v: sp.S.Zero for v in moved.atoms(sp.Indexed) if is_outside(v, self.last)})

    def multiplied_out(self, expression: sp.Expr) -> sp.Expr:
        """Write an expression as a sum of products, each reduced by the identities on its sites."""
        return reduced(expression, self.states, varying_with=None if self.is_uniform else self.indices[0])

    def averaged_over(self, jump: Jump, expression: sp.Expr) -> sp.Expr:
        """The exact mean over a jump's random parameters."""
        if not jump.random:
            return expression
        return sp.Add(*(average(term, jump.random) for term in sp.Add.make_args(self.multiplied_out(expression))))

    def _baths(self, f: sp.Expr) -> Iterator[sp.Expr]:
        for bath in (bath for bath in self.baths if f.has(bath.on)):
            slope = partial(f, bath.on)
            yield bath.friction * (bath.mass * bath.temperature * partial(slope, bath.on) - bath.on * slope)

    def _jumps(self, f: sp.Expr, variables: list[sp.Indexed]) -> Iterator[sp.Expr]:
        for jump in self.jumps:
            for site, to in self._placed(jump.to, jump.end, variables):
                yield self.at(jump.rate, site) * self.averaged_over(jump, f.xreplace(to) - f)

    def _noise(self, f: sp.Expr, variables: list[sp.Indexed]) -> Iterator[sp.Expr]:
        for noise in self.noise:
            for site, vector in self._placed(noise.along, noise.end, variables):
                yield self.at(noise.strength, site) * along(vector, along(vector, f))

    def _placed(
        self, table: Mapping[sp.Indexed, sp.Expr], end: str | None, variables: Collection[sp.Indexed]
    ) -> Iterator[tuple[Site, Mapping[sp.Indexed, sp.Expr]]]:
        """A rule's table at each site at which it moves one of these variables."""
        if end:
            yield from [(tuple(self.indices), table)] if any(target in variables for target in table) else []
            return
        pairs = ((variable, target) for variable in variables for target in table if target.base == variable.base)
        for site in dict.fromkeys(self._anchor(variable, target) for variable, target in pairs):
            moved = {self.at(target, site): self.at(value, site) for target, value in table.items()}
            if sp.S.Zero not in moved:
                yield site, moved

    def _anchor(self, variable: sp.Indexed, target: sp.Indexed) -> Site:
        """The site at which a rule's `target` is this variable."""
        return tuple(a - b + n for a, b, n in zip(variable.indices, target.indices, self.indices, strict=True))


def along(vector: Mapping[sp.Indexed, sp.Expr], f: sp.Expr) -> sp.Expr:
    """The derivative of f along a vector."""
    return sp.Add(*(component * partial(f, variable) for variable, component in vector.items() if f.has(variable)))


def partial(f: sp.Expr, variable: sp.Indexed) -> sp.Expr:
    """Differentiate by the variable at one site. SymPy's own would bring a Kronecker delta for every other site."""
    slots = {other: sp.Dummy() for other in {*f.atoms(sp.Indexed), variable}}
    return differentiate(f.xreplace(slots), slots[variable]).xreplace({slot: other for other, slot in slots.items()})
