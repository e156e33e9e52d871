"""What the slower rules add to a diffusion equation: the flux of a weak bias, and the source of slow reactions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from ....core.algebra.rational import factored
from ....core.algebra.zero import is_zero
from ....errors import ExpansionError
from ...conservation import balance
from ...generator import Generator
from ..stationary.bulk import Bulk, currents_of
from ..stationary.finite import FiniteMeasure
from ..stationary.moves import Configuration, moves_of, reverses


@dataclass(frozen=True)
class SlowRules:
    """The fastest of the slower rules that carry a flux, and the fastest that change the densities.

    Each is a generator with its power of the small parameter, and has no rule if there is none.
    """

    bias: Generator
    reactions: Generator

    @classmethod
    def of(cls, bulk: Bulk, mean: Callable[[sp.Expr], sp.Expr]) -> "SlowRules":
        """Sort the slower rules by what they do on average."""
        none = replace(bulk.generator, drift={}, jumps=(), noise=())
        bias = none
        for order, generator in bulk.slow.items():
            scaled = _scaled(generator, bulk.rules.smallness.unit ** sp.S(order))
            if any(source != 0 for source in cls(none, scaled).sources(bulk, mean)):
                return cls(bias, scaled)
            if bias is none and any(any(fluxes) for fluxes in cls(scaled, none).fluxes(bulk, mean)):
                bias = scaled
        return cls(bias, none)

    def fluxes(self, bulk: Bulk, mean: Callable[[sp.Expr], sp.Expr]) -> list[list[sp.Expr]]:
        """Average the currents of the bias, for each axis and each density."""
        return [list(map(mean, currents)) for currents in currents_of(self.bias, list(bulk.densities.values()))]

    def sources(self, bulk: Bulk, mean: Callable[[sp.Expr], sp.Expr]) -> list[sp.Expr]:
        """Average the rate at which the reactions change each density."""
        return [mean(balance(self.reactions, density).source) for density in bulk.densities.values()]


def field_of(bias: Generator, measure: FiniteMeasure) -> list[sp.Expr]:
    """Return the field E, for each axis and each density, by which a bias changes the ratio of a rate to its reverse.

    The logarithm of that ratio must change by E times what the move carries. The flux is then DχE.
    """
    alphabet = measure.alphabet
    extra = {(move.sites, move.before, move.after): move for move in moves_of(bias.jumps, alphabet)}
    count = len(measure.units) * len(measure.bulk.indices)
    unknowns = [sp.Dummy() for _ in range(count)]
    equations = set()
    for move, reverse in reverses(measure.moves).items():
        assert reverse is not None
        forward, backward = (extra.get((m.sites, m.before, m.after)) for m in (move, reverse))
        contexts = {site for m in (reverse, forward, backward) if m for site in m.context}
        for before, after in move.in_contexts(alphabet, contexts):
            rate, added = move.rate(before), forward.rate(before) if forward else sp.S.Zero
            if rate == 0:
                equations.add(added)
                continue
            change = added / rate - (backward.rate(after) / reverse.rate(after) if backward else 0)
            work = sum(field * amount for field, amount in zip(unknowns, _carried(measure, before, after), strict=True))
            equations.add(factored(change - work))
    known = {(move.sites, move.before, move.after) for move in measure.moves}
    solutions = sp.linsolve([equation for equation in equations if not is_zero(equation)], unknowns)
    if not solutions or not extra.keys() <= known or any(len(feature) > 1 for c in measure.charges for feature in c):
        raise ExpansionError(
            "the process is no gradient, and its weak bias is no uniform field: the logarithm of the ratio of each "
            "rate to its reverse does not change by a multiple of what the jump carries"
        )
    return [factored(field.xreplace(dict.fromkeys(unknowns, sp.S.Zero))) for field in next(iter(solutions))]


def _carried(measure: FiniteMeasure, before: Configuration, after: Configuration) -> Sequence[sp.Expr]:
    return [
        sp.Add(*(site[axis] * (charges[after[site],] - charges[before[site],]) for site in before))
        for axis in range(len(measure.bulk.indices))
        for charges in measure.charges
    ]


def _scaled(generator: Generator, factor: sp.Expr) -> Generator:
    return replace(
        generator,
        drift={name: factor * rate for name, rate in generator.drift.items()},
        jumps=[replace(jump, rate=factor * jump.rate) for jump in generator.jumps],
        noise=[replace(noise, strength=factor * noise.strength) for noise in generator.noise],
    )
