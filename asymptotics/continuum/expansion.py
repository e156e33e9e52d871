"""Expanding one lattice equation about its base point."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import sympy as sp
from flint import fmpq

from ..core.algebra import limits
from ..core.algebra.functions import Unspecified, is_jet, jet, jets, split_jet
from ..core.algebra.polynomials import Polynomial, PolynomialRing
from ..core.algebra.truncated import Bound, Order, Series, add
from ..core.algebra.work import WorkLimitError
from ..core.algebra.zero import is_zero
from ..core.printing.text import to_text
from ..core.taylor.assumptions import Assumption
from ..core.taylor.expander import Expander, TooShallow, refuse_logarithms
from ..errors import ExpansionError
from ..language.coordinates import Substitution
from ..language.declarations import Declarations
from .basepoint import BasePoint
from .placement import Placement, placements

Terms = dict[Order, sp.Expr]


@dataclass(frozen=True)
class ExpandedTerms:
    """The terms that are not zero, complete through an order. That is None if the equation is an identity."""

    terms: Terms
    through: Fraction | None
    assumptions: tuple[Assumption, ...] = ()
    warnings: tuple[str, ...] = ()


class ExpansionProblem:
    """An equation at a base point, with every lattice entry placed.

    `vanishing` lists unknowns, or normal derivatives of them, that are zero on the boundary.
    """

    def __init__(
        self, model: Declarations, equation: sp.Expr, constraints: Substitution, vanishing: Sequence[sp.Expr]
    ) -> None:
        self.model = model
        self.base = BasePoint(model.map, constraints)
        self.equation = equation.xreplace(constraints)
        self.entries = placements(self.equation, model)
        self.vanishing = [split_jet(derivative) for derivative in vanishing]
        self.at = self._boundary_position() if constraints else {}
        for unknown, counts in self.vanishing:
            if len(self.at) != 1 or any(value.has(*model.coordinates) for value in self.at.values()):
                raise ExpansionError("vanishing needs a boundary on which one coordinate is constant")
            if any(count for x, count in counts.items() if x not in self.at):
                raise ExpansionError(f"only {unknown.func} and its derivatives across the boundary can vanish")

    def series(self, ring: PolynomialRing, depth: int) -> Series:
        """The equation, keeping `depth` orders in each step."""
        return _Pass(self, ring, depth).base(self.equation)

    def formula(self, placement: Placement) -> sp.Expr:
        """A placed entry's formula, with its derivatives carried out by the chain rule."""
        return reduce(self.model.map.differentiate, placement.derivatives, placement.formula)

    def coordinates_at(self, placement: Placement) -> Substitution:
        """The coordinates of a placed entry, in terms of the base site."""
        site = self.base.constraints | placement.site
        return {x: f.xreplace(site) for x, f in self.model.map.forward.items()}

    def vanishes(self, unknown: sp.Expr, counts: dict[sp.Symbol, int]) -> bool:
        """Return whether this derivative is one of those that vanish, or one of them along the boundary."""
        return any(
            unknown == other and all(counts.get(x) == theirs.get(x) for x in self.at)
            for other, theirs in self.vanishing
        )

    def is_identically_zero(self) -> bool:
        """Return whether the equation holds exactly, with the unknowns at distinct points independent."""
        exact = {}
        for entry, placement in self.entries.items():
            formula, point = self.formula(placement), self.coordinates_at(placement)
            values = point | self.base.constraints | placement.site
            for derivative in jets(formula):
                unknown, counts = split_jet(derivative)
                on_boundary = self.vanishes(unknown, counts) and all(
                    is_zero(point[x] - value) for x, value in self.at.items()
                )
                function = Unspecified.of(unknown.func.__name__, tuple(counts.values()))
                values[derivative] = sp.S.Zero if on_boundary else function(*(point[x] for x in counts))
            exact[entry] = formula.xreplace(values)
        try:
            return is_zero(self.equation.xreplace(exact | self.base.forward))
        except WorkLimitError:
            raise
        except ExpansionError:
            return False

    def _boundary_position(self) -> Substitution:
        for depth in (2, 4, 8, 16, 32, limits.ORDER):
            with suppress(TooShallow):
                return self._boundary_values(depth)
        raise ExpansionError(f"cannot find the boundary's position within {limits.ORDER} orders")

    def _boundary_values(self, depth: int) -> Substitution:
        expand = _Pass(self, PolynomialRing(self.model.map.positive), depth).base
        values = {}
        for x in self.base.bound:
            limit = expand.limit(expand(self.base.forward[x]))
            if limit is None:
                raise ExpansionError(f"this boundary runs off to infinite {x} as {self.model.small} → 0")
            values[x] = limit[0]
        return values


class _Pass:
    """One attempt at the expansion, with a fixed number of terms."""

    def __init__(self, problem: ExpansionProblem, ring: PolynomialRing, depth: int) -> None:
        self.problem, self.ring, self.depth = problem, ring, depth
        self.small = problem.model.small
        self._complex = [x for x, formula in problem.model.map.forward.items() if formula.has(sp.I)]
        self._complex += [entry for entry, placed in problem.entries.items() if placed.formula.has(sp.I)]
        self.base = Expander(ring, self.small, depth, self._base_leaf, self._complex)
        self._sites: dict[frozenset[tuple[sp.Symbol, sp.Expr]], Expander] = {}
        self._jets: dict[tuple[sp.Expr, tuple[int, ...]], Polynomial] = {}

    def _base_leaf(self, node: sp.Expr) -> Series | None:
        problem, base = self.problem, self.problem.base
        if node in problem.entries:
            placement = problem.entries[node]
            key = frozenset(placement.site.items())
            if key not in self._sites:
                self._sites[key] = self._at_site(placement)
            return self._sites[key](problem.formula(placement))
        if node in base.bound:
            return self.base(base.forward[node])
        if node in base.variables and node not in base.forward:
            return self.base(base.site[node])
        return None

    def _at_site(self, placement: Placement) -> Expander:
        """An expander for formulas at one lattice site."""
        problem = self.problem
        point = problem.coordinates_at(placement)
        tables = {}

        def leaf(node: sp.Expr) -> Series | None:
            if is_jet(node):
                unknown, counts = split_jet(node)
                if unknown.args not in tables:
                    tables[unknown.args] = self.base.monomials([self._step(x, point[x]) for x in unknown.args])
                start = tuple(counts.values())
                return self.base.taylor(
                    tables[unknown.args], lambda extra: self._jet(unknown, tuple(map(int.__add__, start, extra)))
                )
            if node in point:
                origin = Series.constant(self.ring.element(problem.at.get(node, node)))
                return add([origin, self._step(node, point[node])])
            return self.base(placement.site[node]) if node in placement.site else None

        return Expander(self.ring, self.small, self.depth, leaf, self._complex)

    def _step(self, coordinate: sp.Symbol, value: sp.Expr) -> Series:
        """How far a coordinate is from its value at the base point."""
        problem = self.problem
        difference = value - problem.at.get(coordinate, problem.base.forward[coordinate])
        # For an affine map the site cancels here, and no inverse is ever needed.
        series = self.base(sp.expand_mul(difference) if problem.model.map.affine else difference)
        limit = self.base.limit(series)
        if limit is None or limit[0] != 0:
            raise ExpansionError(
                f"a shift takes {coordinate} to {to_text(value)}, a step that does not vanish as {self.small} → 0, "
                "so Taylor's theorem does not apply. Check the scaling of the coordinates and the indices."
            )
        return limit[1]

    def _jet(self, unknown: sp.Expr, orders: tuple[int, ...]) -> Polynomial:
        if (unknown, orders) not in self._jets:
            counts = dict(zip(unknown.args, orders, strict=True))
            zero = self.problem.vanishes(unknown, counts)
            self._jets[unknown, orders] = {} if zero else {self.ring.generator(jet(unknown, counts)): fmpq(1)}
        return self._jets[unknown, orders]


def expand(problem: ExpansionProblem, through: Fraction | None) -> ExpandedTerms:
    """The terms through an order, or else the leading one."""
    ring = PolynomialRing(problem.model.map.positive)
    terms, complete = _deepen(problem, ring, through)
    return ExpandedTerms(terms, complete, tuple(ring.assumptions))


def _deepen(problem: ExpansionProblem, ring: PolynomialRing, through: Fraction | None) -> tuple[Terms, Fraction | None]:
    """Keep more orders in each step, until the answer is among them."""
    depth, searched = 1, False
    while depth <= 2 * limits.ORDER:
        try:
            series = problem.series(ring, depth)
        except TooShallow:
            depth *= 2
            continue
        if through is not None and series.precision <= through:
            depth += math.floor(through - series.precision) + 1
            continue
        terms = _non_zero(ring, series, through)
        if terms:
            for term in terms.values():
                refuse_logarithms(term, problem.model.small)
            return terms, Fraction(min(terms)) if through is None else through
        if series.precision == math.inf and not _non_zero(ring, series, None):
            return {}, None
        if not searched and (through is not None or depth > 3):
            searched = True
            if problem.is_identically_zero():
                return {}, None
        if through is not None:
            return {}, through
        if series.precision > limits.ORDER and searched:
            break
        depth += 1 + depth // 4
    raise ExpansionError(
        f"found neither the terms asked for nor a proof that there are none, within the limit of {limits.ORDER} "
        "orders. A denominator may be identically zero."
    )


def _non_zero(ring: PolynomialRing, series: Series, through: Bound | None) -> Terms:
    terms: Terms = {}
    for order in sorted(series.terms):
        if terms if through is None else order > through:
            break
        if (expression := ring.expression(series.terms[order])) != 0:
            terms[order] = expression
    return terms
