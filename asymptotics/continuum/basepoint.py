"""The site about which an equation is expanded: anywhere in the bulk, or on a boundary or diagonal."""

import itertools
from functools import cached_property

import sympy as sp

from ..errors import ExpansionError
from ..language.coordinates import CoordinateMap, Substitution, independent, invert, lowest_terms


class BasePoint:
    """`constraints` give some lattice variables in terms of the others, as {i: j} for the diagonal.

    As many coordinates are then `bound`: they tend to a limit, and the terms hold there. The others
    stay free, and are those of the site itself.
    """

    def __init__(self, coordinates: CoordinateMap, constraints: Substitution) -> None:
        self.map = coordinates
        self.constraints = constraints
        self.variables = [v for v in coordinates.variables if v not in constraints]
        self.forward = {x: f.xreplace(constraints) for x, f in coordinates.forward.items()}
        self.bound = self._bound_coordinates() if constraints else []

    def _bound_coordinates(self) -> list[sp.Symbol]:
        if len(self.forward) != len(self.map.variables):
            raise ExpansionError("a boundary needs an invertible map, with one coordinate for each variable")
        self.forward = {x: lowest_terms(f) for x, f in self.forward.items()}
        # Bind first the coordinates that have become constant, then those of the constrained variables.
        ranked = sorted(
            self.forward,
            key=lambda x: (self.forward[x].has(*self.variables), not self.map.forward[x].has(*self.constraints)),
        )
        for bound in itertools.combinations(ranked, len(self.constraints)):
            if independent([f for x, f in self.forward.items() if x not in bound], self.variables):
                return list(bound)
        raise ExpansionError("the coordinate map is singular on this boundary")

    @cached_property
    def site(self) -> Substitution:
        """The unconstrained lattice variables, in terms of the free coordinates."""
        if len(self.forward) != len(self.map.variables):
            raise ExpansionError(
                "the equation depends on the site itself, so the map must be invertible: "
                "give it one coordinate for each variable"
            )
        fixed = {x: self.forward[x] for x in self.bound}
        if self.map.stated_inverse and not any(f.has(*self.variables) for f in fixed.values()):
            return {v: self.map.stated_inverse[v].xreplace(fixed) for v in self.variables}
        return invert({x: f for x, f in self.forward.items() if x not in fixed}, self.variables)
