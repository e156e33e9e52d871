"""Corrections that act late, where the bordered symbol is still singular.

A change to a mean flow or to a sound wave leaves the equations alone at its own order, and shows one or two
derivatives later. So a residual is removed by a correction of lower order, with fewer derivatives, that travels with
the amplitudes. Its coefficients solve a linear system. If they cannot, the correction is not local.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from ...core.algebra.linear import Elimination
from ...core.algebra.polynomials import Polynomial
from ...core.algebra.rational import Ratio
from ...core.algebra.truncated import Order, Series, add, just_past, scale
from ..problem.jets import Jet, Jets
from ..problem.linearisation import LinearPart, Row

Unknown = tuple[str, str]
"""("field", name) or ("flow", name)."""
Change = tuple[Unknown, Order, int]
"""What is changed, at which order of the fields, and in which monomial."""


def content(jets: Jets, monomial: int) -> int:
    """The monomial with its derivatives taken off."""
    total = 0
    for meaning, exponent in jets.factors(monomial):
        bare = (
            jets.plain(meaning.name)
            if isinstance(meaning, Jet)
            else replace(meaning, monomial=content(jets, meaning.monomial))
        )
        total += exponent * jets.generator(bare)
    return total


@dataclass(frozen=True)
class MeanFlow:
    """What the search for a late correction needs to know of the solution so far.

    `shapes` is the part of the fields that is linear in the amplitudes, and `drifts` the leading part of the amplitude
    equations. `orders` are those of the amplitudes whose equations may change, and `pinned` the monomials in those
    equations that may not.
    """

    linear: LinearPart
    shapes: Mapping[str, Series]
    drifts: Mapping[str, Series]
    orders: Mapping[str, Order]
    pinned: set[Change]

    def solve(
        self, order: Order, order_loss: Order, residual: Mapping[int, Mapping[Row, Ratio]]
    ) -> dict[Change, Ratio] | None:
        """The changes that cancel a residual of this order, whose monomials all have the same content."""
        jets = self.linear.jets
        rows = self.linear.rows_at(jets.harmonic(next(iter(residual))))
        changes = [change for change in self._candidates(order, order_loss, residual) if change not in self.pinned]
        matrix: dict[tuple[Row, Order, int], dict[Change, Ratio]] = {}
        for change in changes:
            response = self._response(change, just_past(order))
            for row in rows:
                for level, term in response[row].terms.items():
                    for monomial, value in term.items():
                        matrix.setdefault((row, level, monomial), {})[change] = value
        right = {(row, order, m): -value for m, column in residual.items() for row, value in column.items()}
        return Elimination(jets.field, matrix, changes).solve(right)

    def _candidates(self, order: Order, order_loss: Order, monomials: Iterable[int]) -> Iterator[Change]:
        """The latest first, so that an earlier one is used only if it must be."""
        jets, axes = self.linear.jets, self.linear.axes
        weights = {self._weight(monomial) for monomial in monomials}
        layers: dict[Order, Polynomial] = {0: {content(jets, next(iter(monomials))): jets.one}}
        done: set[Order] = set()
        while pending := layers.keys() - done:
            done.add(weight := min(pending))
            for k, axis in enumerate(axes):
                if weight + axis.weight <= max(weights):
                    layers.setdefault(weight + axis.weight, {}).update(
                        jets.derivative(dict.fromkeys(layers[weight], jets.one), k)
                    )
        gaps = sorted((total - weight, weight) for total, weight in itertools.product(weights, layers))
        for gap, weight in gaps:
            if 0 <= gap <= order_loss:
                for monomial in layers[weight]:
                    if order - gap >= 0:
                        yield from ((("field", name), order - gap, monomial) for name in self.linear.lattice.fields)
                    yield from (
                        (("flow", name), order - gap, monomial) for name, a in self.orders.items() if order - gap > a
                    )

    def _weight(self, monomial: int) -> Order:
        counts = (zip(self.linear.axes, jet.counts, strict=True) for jet in self.linear.jets.leaves(monomial))
        return sum(axis.weight * count for pairs in counts for axis, count in pairs)

    def _response(self, change: Change, cut: float) -> dict[Row, Series]:
        (kind, name), level, monomial = change
        jets = self.linear.jets
        term = {monomial: jets.one}
        if kind == "field":
            return self.linear.response({name: Series({level: term})}, self.drifts, cut)
        # A central difference keeps the part that is linear in the change.
        sides = []
        for sign in (1, -1):
            extra = Series({level - self.orders[name]: {monomial: jets.one * sign}})
            amplitude_rates = {**self.drifts, name: add([self.drifts[name], extra])}
            response = self.linear.response(self.shapes, amplitude_rates, cut)
            sides.append({row: scale(jets.ring, series, {0: jets.one * sign / 2}) for row, series in response.items()})
        return {row: add([sides[0][row], sides[1][row]]) for row in sides[0]}
