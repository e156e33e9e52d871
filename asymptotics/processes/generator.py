"""The operator L for which d⟨f⟩/dt = ⟨L f⟩."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from ..algebra import work
from ..algebra.functions import differentiate
from ..algebra.polynomials import Ring
from ..algebra.rational import rational
from ..language.rules import LAST_SITE, Bath, Jump, Rules

Site = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Generator:
    """Sites are expressions such as i + 1, 1 or N. Two that differ by more than a number count as far apart.

    A chain has the sites 1 to N. A variable beyond them is zero, and a jump happens only if the sites that it sets
    exist. A site with another symbol in it is in the bulk.
    """

    indices: Sequence[sp.Symbol]
    drift: Mapping[str, sp.Expr]
    jumps: Sequence[Jump]
    baths: Sequence[Bath]
    binary: Collection[str] = ()

    @classmethod
    def of(cls, rules: Rules) -> "Generator":
        """That of a process file."""
        return cls(rules.indices, rules.drift, list(rules.jumps.values()), list(rules.baths.values()), rules.binary)

    def with_values(self, values: Mapping[sp.Expr, sp.Expr]) -> "Generator":
        """With these in place of some parameters."""
        return replace(
            self,
            drift={name: rate.xreplace(values) for name, rate in self.drift.items()},
            jumps=[
                Jump(j.rate.xreplace(values), {v: new.xreplace(values) for v, new in j.to.items()}) for j in self.jumps
            ],
            baths=[Bath(b.on, b.friction.xreplace(values), b.temperature.xreplace(values)) for b in self.baths],
        )

    def __call__(self, f: sp.Expr) -> sp.Expr:
        variables = sorted(f.atoms(sp.Indexed), key=sp.default_sort_key)
        flow = (
            partial(f, v) * self.at(self.drift[v.base.name], v.indices) for v in variables if v.base.name in self.drift
        )
        return self.multiplied_out(sp.Add(*flow, *self._baths(f), *self._jumps(f, variables)))

    def at(self, expression: sp.Expr, site: Site) -> sp.Expr:
        """A local expression, moved from n to this site."""
        moved = expression.xreplace(dict(zip(self.indices, site, strict=True)))
        return moved.xreplace({variable: sp.S.Zero for variable in moved.atoms(sp.Indexed) if _is_outside(variable)})

    def multiplied_out(self, expression: sp.Expr) -> sp.Expr:
        """As a sum of products, in which a binary variable stands at most once and in no function."""
        for variable in (v for v in sorted(expression.atoms(sp.Indexed), key=str) if v.base.name in self.binary):
            terms = sp.Add.make_args(_expanded(expression))
            held, others = sp.sift(terms, lambda term, v=variable: term.has(v), binary=True)
            empty, full = (sp.Add(*held).xreplace({variable: sp.S(value)}) for value in (0, 1))
            expression = sp.Add(*others) + empty + variable * (full - empty)
        return _expanded(expression)

    def _baths(self, f: sp.Expr) -> Iterator[sp.Expr]:
        for bath in (bath for bath in self.baths if f.has(bath.on)):
            slope = partial(f, bath.on)
            yield bath.friction * (bath.temperature * partial(slope, bath.on) - bath.on * slope)

    def _jumps(self, f: sp.Expr, variables: list[sp.Indexed]) -> Iterator[sp.Expr]:
        for jump in self.jumps:
            pairs = ((variable, target) for variable in variables for target in jump.to if target.base == variable.base)
            for site in dict.fromkeys(self._anchor(variable, target) for variable, target in pairs):
                to = {self.at(target, site): self.at(new, site) for target, new in jump.to.items()}
                if sp.S.Zero not in to:
                    yield self.at(jump.rate, site) * (f.xreplace(to) - f)

    def _anchor(self, variable: sp.Indexed, target: sp.Indexed) -> Site:
        """The site at which a jump's `target` is this variable."""
        return tuple(a - b + n for a, b, n in zip(variable.indices, target.indices, self.indices, strict=True))


def partial(f: sp.Expr, variable: sp.Indexed) -> sp.Expr:
    """∂f/∂variable. SymPy's own would bring a Kronecker delta for every other site."""
    slots = {other: sp.Dummy() for other in {*f.atoms(sp.Indexed), variable}}
    return differentiate(f.xreplace(slots), slots[variable]).xreplace({slot: other for other, slot in slots.items()})


def _is_outside(variable: sp.Indexed) -> bool:
    site = variable.indices[0]
    beyond = site - LAST_SITE
    return len(variable.indices) == 1 and bool((site.is_Integer and site < 1) or (beyond.is_Integer and beyond > 0))


@work.limited()
def _expanded(expression: sp.Expr) -> sp.Expr:
    ring = Ring()
    return sp.Add(*(ring.monomial_expression(m, rational(weight)) for m, weight in ring.element(expression).items()))
