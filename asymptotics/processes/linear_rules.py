"""A linear process, as tables of weights. They may be symbols or numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

Weight = Any
"""A SymPy expression, or a number of any of the kinds that a calculation works in. On a finite chain that is not
uniform, it may be a function that takes an array of the sites n, which count from 1."""
Site = Any
"""A whole number on a chain, and otherwise a `Displacement`."""
Place = tuple[str, Site]
"""A variable, and its site relative to n."""
Form = Mapping[Place, Weight]
"""A linear combination."""
Products = Mapping[tuple[Place, ...], Weight]
"""A polynomial: the weight of each product of places."""


class Displacement(tuple[int, ...]):
    """A site relative to another, on a lattice of more than one dimension."""

    def __sub__(self, other: "Displacement") -> "Displacement":
        return Displacement(a - b for a, b in zip(self, other, strict=True))


@dataclass(frozen=True)
class LinearJump:
    """A linear jump: at this rate for each n, the places in `to` take their new values together.

    Brownian noise and random parameters change the second moments as a few such jumps do, but not the means. For
    them, `mean` has the change of the means that goes with the rate.
    """

    rate: Weight
    to: Mapping[Place, Form]
    mean: Mapping[Place, Form] | None = None

    @property
    def change(self) -> Mapping[Place, Form]:
        """The new values less the old."""
        return {target: {**form, target: form.get(target, 0) - 1} for target, form in self.to.items()}

    @property
    def mean_change(self) -> Mapping[Place, Form]:
        """What it does to the means."""
        return self.change if self.mean is None else self.mean


@dataclass(frozen=True)
class LinearRules:
    """The bulk of a linear process. `drift` is the rate of change of each variable at the site n."""

    variables: Sequence[str]
    drift: Mapping[str, Form]
    jumps: Sequence[LinearJump]

    @property
    def mean_drift(self) -> dict[str, dict[Place, Weight]]:
        """The equation for the mean of each variable at the site n."""
        rows = {name: dict(self.drift.get(name, {})) for name in self.variables}
        for jump in self.jumps:
            for (name, site), form in jump.mean_change.items():
                for (other, there), weight in form.items():
                    rows[name][other, there - site] = rows[name].get((other, there - site), 0) + jump.rate * weight
        return rows

    def with_numbers(self, number: Callable[[Weight], Weight]) -> "LinearRules":
        """Return the same rules with every weight converted."""
        jumps = [
            LinearJump(number(j.rate), _converted(j.to, number), j.mean and _converted(j.mean, number))
            for j in self.jumps
        ]
        return LinearRules(self.variables, _converted(self.drift, number), jumps)


@dataclass(frozen=True)
class LocalRule:
    """What one rule adds to the equations for the first and second moments, wherever the sites in `needs` exist.

    `terms` has a polynomial for each single place, which adds to the rate of change of its mean, and one for each
    pair, which is the noise that the two get together. The sites are relative to each n, or else to the site of one
    `end`, "left" or "right".
    """

    end: str | None
    needs: tuple[int, ...]
    terms: Mapping[tuple[Place, ...], Products]

    def anchors(self, sites: int, places: Sequence[Place] = ()) -> range:
        """Return the sites, from 1, from which the rule is counted wherever it acts and these places exist too."""
        fitting = anchors_of([*self.needs, *(offset for _, offset in places)], sites)
        if self.end is None:
            return fitting
        site = 1 if self.end == "left" else sites
        return range(site, site + (site in fitting))


@dataclass(frozen=True)
class MomentRules:
    """A process whose first and second moments close, with its ends."""

    variables: Sequence[str]
    rules: Sequence[LocalRule]

    def with_numbers(self, number: Callable[[Weight], Weight]) -> "MomentRules":
        """Return the same rules with every weight converted."""
        return MomentRules(self.variables, [replace(rule, terms=_converted(rule.terms, number)) for rule in self.rules])


def anchors_of(offsets: Sequence[int], sites: int) -> range:
    """Return the sites n, from 1, for which n plus each of these offsets lies on the chain."""
    return range(1 - min(offsets, default=0), sites + 1 - max(offsets, default=0))


def _converted(tables: Mapping[Any, Mapping[Any, Weight]], number: Callable[[Weight], Weight]) -> dict[Any, Any]:
    return {key: {place: number(weight) for place, weight in table.items()} for key, table in tables.items()}
