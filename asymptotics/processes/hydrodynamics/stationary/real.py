"""Gibbs measures of real variables.

exp(−Σ multiplier × density) is stationary if the rules keep the densities, and also volume.
"""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp
from flint import acb, arb

from ....core.algebra.balls import enclose
from ....core.algebra.functions import Mean, Smooth
from ....core.algebra.rational import factored
from ....core.algebra.sampling import Point
from ....core.algebra.signs import Signum
from ....core.algebra.zero import is_zero_on_the_lattice
from ....core.kinds import Precise
from ....core.printing.text import to_text
from ....errors import ExpansionError
from ....language.rules import Jump
from ...conservation import as_difference
from ...events import conserves
from ...generator import partial
from .bulk import Bulk
from .completeness import missing_density
from .marginals import Constants, IndependentVariables, Marginal, parts_by_variable
from .measure import Averages, Factor, NoEquilibriumError, weight_function
from .quadrature import boltzmann_rule


def gibbs_measure(bulk: Bulk) -> "GibbsMeasure":
    """Prove that the Gibbs measures are stationary."""
    generator = bulk.generator
    if any(expression.has(Smooth) for expression in (*bulk.densities.values(), *generator.drift.values())):
        raise ExpansionError("a function is left unspecified, so the measure has no averages. Give it a formula.")
    divergence = sp.Add(*(partial(rate, bulk.variable(name)) for name, rate in generator.drift.items()))
    if as_difference(generator, generator.multiplied_out(divergence)).source != 0:
        raise ExpansionError("the drift does not keep volume, so the Gibbs measure is not stationary")
    for noise in generator.noise:
        if not is_zero_on_the_lattice(sp.Add(*(partial(rate, variable) for variable, rate in noise.along.items()))):
            raise ExpansionError("a noise does not keep volume, so the Gibbs measure is not stationary")
    shared = {name for jump in generator.jumps if (name := _shared_variable(jump))}
    for jump in generator.jumps:
        _require_even_jump(jump, shared)
    if shared and (generator.drift or generator.noise):
        raise ExpansionError("a variable that is shared out at random must stay positive, so it can only jump")
    parts = parts_by_variable(bulk)
    _require_all_densities(bulk, parts)
    return GibbsMeasure(bulk, parts, shared)


class RealMarginal(Marginal):
    """The weight exp(−`potential`), on the line or on its positive half."""

    def __init__(
        self, variable: sp.Indexed, parts: Sequence[sp.Expr], multipliers: Sequence[sp.Symbol], *, half_line: bool
    ) -> None:
        self.variable, self.parts, self.half_line = variable, parts, half_line
        self.potential = sp.Add(*(multiplier * part for multiplier, part in zip(multipliers, parts, strict=True)))
        self.force = partial(self.potential, variable)
        x = sp.Dummy()
        plain = self.potential.xreplace({variable: x})
        # The coefficients of a polynomial, the highest first.
        self.coefficients = sp.Poly(plain, x).all_coeffs() if plain.is_polynomial(x) else None

    def formula_for(self, function: sp.Expr) -> sp.Expr | None:
        base, power = function.as_base_exp()
        if self.coefficients is None or base != self.variable or not (power.is_Integer and power > 0):
            return None
        if self.half_line:
            return sp.factorial(power) / self.coefficients[0] ** power if len(self.coefficients) == 2 else None
        if len(self.coefficients) != 3:
            return None
        # By parts, ⟨xᵏ V′⟩ = k ⟨xᵏ⁻¹⟩.
        quadratic, linear, _ = self.coefficients
        moments = [sp.S.Zero, sp.S.One]
        for k in range(power):
            moments.append(factored((k * moments[-2] - linear * moments[-1]) / (2 * quadratic)))
        return moments[-1]

    def known_mean(self) -> tuple[sp.Expr, sp.Expr] | None:
        return None if self.half_line else (self.force, sp.S.Zero)

    def require_normalisable(self, constants: Constants) -> None:
        if self.coefficients is None:
            return
        values = [enclose(coefficient, constants).real.mid() for coefficient in self.coefficients[:-1]]
        values = list(itertools.dropwhile(arb.is_zero, values))
        if not values or values[0] < 0 or (len(values) % 2 and not self.half_line):
            raise NoEquilibriumError(self._not_normalisable("it does not fall off on both sides"))
        if len(values) < len(self.coefficients) - 1 and len(self.coefficients) == 3:
            raise NoEquilibriumError(self._not_normalisable("it does not fall off on both sides"))

    def rule(self, constants: Constants, bits: int) -> tuple[list[arb], list[arb]]:
        def at(expression: sp.Expr, x: arb) -> arb:
            value = enclose(expression, {**constants, self.variable: acb(x)})
            return value.real if value.imag.contains(0) else arb("nan")

        kinks = []
        for argument in (sign.args[0] for sign in self.potential.atoms(Signum)):
            if not (slope := partial(argument, self.variable)).has(self.variable) and slope != 0:
                kinks.append(at(-argument / slope, arb(0)).mid())
        try:
            return boltzmann_rule(
                lambda x: at(self.potential, x), lambda x: at(self.force, x), kinks, half_line=self.half_line, bits=bits
            )
        except NoEquilibriumError as error:
            raise NoEquilibriumError(self._not_normalisable(str(error))) from None

    def _not_normalisable(self, cause: str) -> str:
        weight = to_text(sp.exp(-self.potential, evaluate=False)) if self.potential != 0 else "1"
        return f"the measure cannot be normalised. The weight of {to_text(self.variable)} is {weight}, and {cause}"


class GibbsMeasure(IndependentVariables):
    """The coordinates are the multipliers. The variables in `positive` lie on the half-line."""

    kind = "the Gibbs measure, which is a product"
    marginals: Mapping[str, RealMarginal]

    def __init__(self, bulk: Bulk, parts: Mapping[str, Sequence[sp.Expr]], positive: set[str]) -> None:
        self.coordinates = bulk.one_symbol_each("beta", "b")
        marginals = {
            name: RealMarginal(bulk.variable(name), parts[name], self.coordinates, half_line=name in positive)
            for name in bulk.species
        }
        super().__init__(bulk, marginals)

    @cached_property
    def is_reversible(self) -> bool:
        generator = self.bulk.generator
        return not generator.drift and all(_shared_variable(jump) or _undoes_itself(jump) for jump in generator.jumps)

    def rate_of(self, quantity: sp.Expr, density: int) -> sp.Expr:
        if isinstance(quantity, Mean):
            return self.rate_of_average(quantity, density)
        return -sp.S.One if quantity == self.coordinates[density] else sp.S.Zero

    def with_multiplier(self, density: int, multiplier: sp.Expr) -> sp.Expr:
        return self.coordinates[density] - multiplier

    def numbers(self, potentials: Sequence[Precise], point: Point) -> tuple[dict[sp.Expr, Precise], Averages | None]:
        coordinates = {symbol: -potential for symbol, potential in zip(self.coordinates, potentials, strict=True)}
        return coordinates, self.averages(coordinates, point)

    def starting_potentials(self, point: Point) -> list[Precise]:
        refusals = []
        choices = itertools.product((0, 1, -1), repeat=len(self.coordinates))
        for multipliers in sorted(choices, key=lambda choice: sum(map(abs, choice)))[1:]:
            potentials = [-point.ctx.mpf(multiplier) for multiplier in multipliers]
            try:
                _, average = self.numbers(potentials, point.with_bits(80))
                for marginal in self.marginals.values():
                    if average and marginal.coefficients is None:
                        average(Mean(marginal.variable))
                return potentials
            except NoEquilibriumError as error:
                refusals.append((multipliers.count(1), str(error)))
        raise NoEquilibriumError(
            f"{max(refusals)[1]}. That is so for any multipliers. A potential must rise on both sides, and the energy "
            "must be listed under [conserved]."
        )

    def description(self) -> list[Factor]:
        factors = []
        for name, marginal in self.marginals.items():
            w = weight_function(self.bulk.free_name(*(stem + f"_{name}" * (len(self.marginals) > 1) for stem in "wW")))
            reason = f"The weight of {to_text(marginal.variable)}{', which is positive' * marginal.half_line}."
            factors.append(Factor(w(marginal.variable), sp.exp(-marginal.potential), reason))
        return factors


def _shared_variable(jump: Jump) -> str | None:
    """Return the name of a variable whose sum over two sites this jump shares out again, uniformly at random."""
    if len(jump.to) != 2 or len(jump.random) != 1 or len({target.base for target in jump.to}) != 1:
        return None
    ((draw, distribution),), (first, second) = jump.random.items(), jump.to
    fraction = (draw - distribution.first) / (distribution.second - distribution.first)
    for share in (fraction, 1 - fraction):
        if distribution.kind == "uniform" and is_zero_on_the_lattice(jump.to[first] - share * (first + second)):
            return str(first.base.name)
    return None


def _undoes_itself(jump: Jump) -> bool:
    return all(is_zero_on_the_lattice(new.xreplace(jump.to) - old) for old, new in jump.to.items())


def _require_even_jump(jump: Jump, shared: set[str]) -> None:
    """Raise unless a jump carries as much probability into each state as out of it."""
    if not is_zero_on_the_lattice(jump.rate.xreplace(jump.to) - jump.rate):
        raise ExpansionError("a jump changes its own rate, so the Gibbs measure cannot be shown to be stationary")
    if _shared_variable(jump):
        return
    jacobian = sp.Matrix([[partial(new, old) for old in jump.to] for new in jump.to.values()])
    keeps_volume = False
    with suppress(ExpansionError):
        keeps_volume = is_zero_on_the_lattice(jacobian.det(method="berkowitz") ** 2 - 1)
    is_one_to_one = not jacobian.has(*jump.to) or _undoes_itself(jump)
    if not (keeps_volume and is_one_to_one):
        raise ExpansionError("a jump does not keep volume, so the Gibbs measure cannot be shown to be stationary")
    if any(old.base.name in shared and new not in jump.to for old, new in jump.to.items()):
        raise ExpansionError("a variable that is shared out at random must stay positive, so it can only be swapped")


def _require_all_densities(bulk: Bulk, parts: Mapping[str, Sequence[sp.Expr]]) -> None:
    """Raise if the densities are not independent, or leave out a variable that is conserved by itself."""
    totals = [sp.Add(*column) for column in zip(*parts.values(), strict=True)]
    variables = [variable for variable in map(bulk.variable, bulk.species) if conserves(bulk.generator, variable)]
    splits = []
    for total in (*totals, *variables):
        weights: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(total):
            weight, function = term.as_independent(sp.Indexed, as_Add=False)
            weights[function] = weights.get(function, 0) + weight
        splits.append(weights)
    functions = sorted({function for weights in splits for function in weights}, key=sp.default_sort_key)
    _, pivots = sp.Matrix([[weights.get(function, 0) for weights in splits] for function in functions]).rref()
    for position, name in enumerate(bulk.densities):
        if position not in pivots:
            raise ExpansionError(f"the total of {name} follows from those of the other densities. Leave it out.")
    if len(pivots) > len(totals):
        raise ExpansionError(missing_density(variables[pivots[len(totals)] - len(totals)]))
