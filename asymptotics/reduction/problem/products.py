"""The harmonics that products of the amplitudes can make, and the lowest order at which each is made."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.truncated import Order
from ...core.taylor.leading import leading_part
from ...lattice.equations import degree
from .problem import Problem

_HARMONICS = 400  # the most that are listed, the lowest orders first
_FACTORS = 24  # the most amplitudes in one product
_UNIT = 2**160  # rates are whole multiples of its inverse, so that they add exactly
_ROUNDING = 2**64  # and those that differ by less than this many units are equal

Product = tuple[str, ...]
"""The names of the amplitudes and the drives that are multiplied, in order."""
Rates = tuple[int, ...]


@dataclass(frozen=True)
class Source:
    """A product of amplitudes, as a forcing of its harmonic.

    It has at least this `order`, and the same harmonic as the amplitudes in `shared`. A change to that harmonic
    of the fields shows in the harmonic of each other amplitude at least `feedback` orders later.
    """

    product: Product
    order: Order
    shared: tuple[str, ...]
    feedback: Mapping[str, Order]


def sources(problem: Problem, reach: Order) -> list[Source]:
    """Return for each harmonic the lowest product that holds each amplitude, since each travels in its own way.

    Those of an order past `reach` are left out.
    """
    table = _Table(problem, reach)
    if problem.lattice.is_linear() and not problem.drives:
        return [Source((name,), table.order((name,)), table.sharing((name,)), {}) for name in problem.amplitudes]
    coupling = 0 if problem.drives else _order_of_coupling(problem)  # the order of a drive includes its coupling
    found = {}
    for product in table.lowest.values():
        for variant in table.variants(product):
            if variant in found or table.order(variant) > reach:
                continue
            shared = table.sharing(variant)
            partners = {name: table.partner(variant, (name,)) for name in problem.amplitudes if name not in shared}
            feedback = {name: table.order(p) + coupling for name, p in partners.items() if p is not None}
            found[variant] = Source(variant, table.order(variant), shared, feedback)
    return list(found.values())


def _order_of_coupling(problem: Problem) -> Order:
    """The power of the small parameter that multiplies the largest non-linear term."""
    expressions = (*problem.equations.values(), *(amplitude.of for amplitude in problem.amplitudes.values()))
    terms = (term for expression in expressions for term in sp.Add.make_args(expression) if degree(term) > 1)
    return max(0, min(leading_part(term, problem.small)[0] for term in terms))


class _Table:
    """`lowest` has the lowest product of each harmonic, by Dijkstra's search at one point in the parameters."""

    def __init__(self, problem: Problem, reach: Order) -> None:
        self._orders, self._amplitudes = problem.orders, list(problem.amplitudes)
        factors = {
            n: k for n, k in self._orders.items() if n not in self._amplitudes or not problem.lattice.is_linear()
        }
        self._periodic = [variable in problem.model.indices for variable in problem.model.variables]
        point = problem.field.point
        self._rates = {}
        for name in self._orders:
            rates = (problem.jets.carriers[name].rates[variable] for variable in problem.model.variables)
            self._rates[name] = tuple(int(point(rate / (2 * sp.pi)).real * _UNIT) for rate in rates)
        self._totals: dict[Product, Rates] = {}
        self.lowest: dict[Rates, Product] = {}
        queue: list[tuple[Order, int, Product]] = sorted((order, 1, (name,)) for name, order in self._orders.items())
        while queue and queue[0][0] <= reach and len(self.lowest) < _HARMONICS:
            order, count, product = heapq.heappop(queue)
            if self._harmonic(product) in self.lowest:
                continue
            self.lowest[self._harmonic(product)] = product
            if count < _FACTORS:
                for name, more in factors.items():
                    heapq.heappush(queue, (order + more, count + 1, tuple(sorted((*product, name)))))

    def order(self, product: Product) -> Order:
        """Return the order of a product of amplitudes."""
        return sum(self._orders[name] for name in product)

    def partner(self, product: Product, target: Product) -> Product | None:
        """The lowest product that takes this one to the harmonic of the target."""
        return self.lowest.get(self._harmonic(target, over=product))

    def sharing(self, product: Product) -> tuple[str, ...]:
        """The amplitudes of its own harmonic."""
        return tuple(name for name in self._amplitudes if self._harmonic((name,)) == self._harmonic(product))

    def variants(self, product: Product) -> Iterator[Product]:
        """Yield for each amplitude the lowest product of the same harmonic that holds it. Drives alone count too."""
        if not set(product) & set(self._amplitudes) and not self.sharing(product):
            yield product
        for name in self._amplitudes:
            if name in self.sharing(product):
                yield (name,)
            elif (rest := self.partner((name,), product)) is not None:
                yield tuple(sorted((*rest, name)))

    def _total(self, product: Product) -> Rates:
        if product not in self._totals:
            self._totals[product] = tuple(map(sum, zip(*(self._rates[name] for name in product), strict=True)))
        return self._totals[product]

    def _harmonic(self, product: Product, over: Product = ()) -> Rates:
        key = []
        for k, periodic in enumerate(self._periodic):
            total = self._total(product)[k] - (self._total(over)[k] if over else 0)
            rounded = (total + _ROUNDING // 2) // _ROUNDING
            key.append(rounded % (_UNIT // _ROUNDING) if periodic else rounded)
        return tuple(key)


def largest_order_loss(problem: Problem, through: Order) -> Order:
    """No harmonic's loss of order is larger: each branch is further from a forcing than the terms that are left out."""
    return problem.lattice.time_degree * max(through, problem.linear.weight)
