"""A family of stationary measures, with one chemical potential for each conserved density."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ....core.algebra.functions import Mean, Unspecified
from ....core.algebra.rational import factored
from ....core.algebra.sampling import Point
from ....core.kinds import Precise
from ....errors import ExpansionError
from .bulk import Bulk

Averages = Callable[[sp.Expr], Precise]
"""Gives the number for an average on one site that has no formula."""


class NoEquilibriumError(ExpansionError):
    """The weights cannot be normalised, or no measure of the family has these means."""


@dataclass(frozen=True)
class Factor:
    """One equation in the description of a measure, such as the weight of a site."""

    left: sp.Expr
    right: sp.Expr
    reason: str


class Measure(ABC):
    """The measures (weights) × exp(Σ chemical potential × density). A multiplier is minus a chemical potential.

    An average is a formula in the `coordinates` of the family, and perhaps in averages on one site that have none.
    For a family of particles the coordinates are fugacities, and for real variables they are the multipliers.
    """

    bulk: Bulk
    kind: str  # as in "a product measure"
    coordinates: Sequence[sp.Symbol]
    relations: Sequence[sp.Expr] = ()  # among the coordinates, if there are more of them than densities
    warnings: Sequence[str] = ()
    sublattices: int = 1  # that the rules keep apart

    @abstractmethod
    def mean(self, expression: sp.Expr) -> sp.Expr:
        """Return the average of a local function."""

    @abstractmethod
    def rate_of(self, quantity: sp.Expr, density: int) -> sp.Expr:
        """Return the derivative of a coordinate, or of an average on one site, by a chemical potential."""

    @abstractmethod
    def with_multiplier(self, density: int, multiplier: sp.Expr) -> sp.Expr:
        """Return the expression in the coordinates that vanishes where a density has this multiplier."""

    @abstractmethod
    def numbers(self, potentials: Sequence[Precise], point: Point) -> tuple[dict[sp.Expr, Precise], Averages | None]:
        """Return the coordinates at these chemical potentials, and what averages over one site if that is needed.

        This raises `NoEquilibriumError` if the weights cannot be normalised there.
        """

    @abstractmethod
    def starting_potentials(self, point: Point) -> list[Precise]:
        """Return chemical potentials at which the weights can be normalised."""

    @abstractmethod
    def description(self) -> list[Factor]:
        """Return the equations that define the measure."""

    @property
    @abstractmethod
    def is_reversible(self) -> bool:
        """Whether the rules are proved to obey detailed balance."""

    def slope(self, expression: sp.Expr, density: int) -> sp.Expr:
        """Differentiate an average by a chemical potential. That gives its covariance with the density's total."""
        slots = {quantity: sp.Dummy() for quantity in (*expression.atoms(Mean), *self.coordinates)}
        plain = expression.xreplace(slots)
        terms = [plain.diff(slot) * self.rate_of(quantity, density) for quantity, slot in slots.items()]
        total = sp.Add(*terms).xreplace({slot: quantity for quantity, slot in slots.items()})
        return total if total.has(Mean) else factored(total)

    def slopes(self, expressions: Sequence[sp.Expr]) -> sp.Matrix:
        """Return the derivatives of several averages, with a column for each chemical potential."""
        return sp.Matrix([[self.slope(entry, k) for k in range(len(self.means))] for entry in expressions])

    @cached_property
    def means(self) -> list[sp.Expr]:
        """The average of each density."""
        return [self.mean(density) for density in self.bulk.densities.values()]

    @cached_property
    def susceptibility(self) -> sp.Matrix:
        """The covariances of the densities, summed over the sites."""
        return self.slopes(self.means)

    @cached_property
    def parameters(self) -> set[sp.Symbol]:
        """The parameters that the measure depends on."""
        formulas = sp.Tuple(*(factor.right for factor in self.description()), *self.bulk.densities.values())
        return formulas.free_symbols & set(self.bulk.rules.parameters)


def weight_function(name: str) -> Callable[..., sp.Expr]:
    """Return a function that is printed with its arguments, as in w(0)."""
    return lambda *arguments: Unspecified.of(name, (0,) * len(arguments))(*arguments)


def common_unit(values: Iterable[sp.Expr], name: str) -> sp.Expr:
    """Return the largest number of which these values of a density are all whole multiples."""
    values = list(values)
    if not all(value.is_Rational for value in values):
        raise ExpansionError(f"the density {name} must have rational values. Give its parameters values.")
    return abs(sp.gcd_list([*values, 0]))
