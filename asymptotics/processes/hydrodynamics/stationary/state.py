"""One measure of a family, in which averages are given as plainly as they can be.

That is as exact formulas in the means of the densities if the coordinates can be solved for. Otherwise it is in
numbers, at a given state, and else as formulas in the coordinates.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from ....core.algebra import work
from ....core.algebra.functions import Mean
from ....core.algebra.numeric import evaluate
from ....core.algebra.sampling import stream
from ....core.kinds import Precise
from ....core.printing.text import to_text
from ....errors import ExpansionError, settings_for
from .exact_roots import exact_root, simplified
from .finite import FiniteMeasure, MarkovMeasure
from .measure import Measure, NoEquilibriumError
from .numerical_state import NumericalState, state_with

GUARD_DIGITS = 40


@dataclass(frozen=True)
class Specification:
    """The `means` of some densities and the `multipliers` of the others, by position. With neither, any state."""

    means: Mapping[int, sp.Expr] = field(default_factory=dict)
    multipliers: Mapping[int, sp.Expr] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.means or self.multipliers)


class State:
    """Called with an average in the measure's coordinates, it returns that average in this state.

    `numbers` is the state itself if it `is_definite`. Otherwise it is a typical one, which picks branches and signs.
    """

    def __init__(self, measure: Measure, given: Specification, *, digits: int = 15, seed: int = 0) -> None:
        self.measure, self.given, self.digits, self.seed = measure, given, digits, seed
        self.point = measure.bulk.typical_point(seed).with_bits(math.ceil((digits + GUARD_DIGITS) * math.log2(10)))
        self.numbers = self._locate() if given else self._typical_state()
        values = sp.Tuple(*given.means.values(), *given.multipliers.values())
        self.open_parameters = measure.parameters | values.free_symbols
        self.is_definite = bool(given) and not self.open_parameters

    def __call__(self, expression: sp.Expr) -> sp.Expr:
        expression = sp.S(expression)
        if self.coordinates is not None and not (self.is_definite and expression.has(Mean)):
            with suppress(ZeroDivisionError):
                return self.tidy(expression.xreplace(self.coordinates))
        if not self.is_definite:
            return self.tidy(expression)
        self.numbers.average_all(expression)
        values = {quantity: self.as_float(value) for quantity, value in self.numbers.values.items()}
        return self._with_floats(expression, values)

    def matrix(self, expressions: sp.Matrix) -> sp.Matrix:
        """Return a matrix of averages in this state."""
        return expressions.applyfunc(self)

    @cached_property
    def coordinates(self) -> dict[sp.Expr, sp.Expr] | None:
        """Exact formulas for the measure's coordinates, if there are any."""
        measure, given = self.measure, self.given
        means = given.means if given else dict(enumerate(measure.bulk.symbols))
        equations = [measure.means[k] - mean for k, mean in means.items()]
        equations += [measure.with_multiplier(k, multiplier) for k, multiplier in given.multipliers.items()]
        with suppress(ExpansionError, ZeroDivisionError), work.separately():
            root = exact_root([*equations, *measure.relations], measure.coordinates, self.sample)
            # Numbers read better than formulas in several exponentials, or in roots of one.
            is_simple = len(measure.coordinates) == 1 and not isinstance(measure, MarkovMeasure)
            if root and self.is_definite and not is_simple and sp.Tuple(*root.values()).has(sp.exp, sp.E):
                return None
            return root
        return None

    @cached_property
    def means(self) -> list[sp.Expr]:
        """The mean of each density."""
        return [
            self.given.means[k] if k in self.given.means else self(mean) for k, mean in enumerate(self.measure.means)
        ]

    def sample(self, expression: sp.Expr) -> Precise:
        """Return the number for an expression in `numbers`, with typical values for the parameters that are open."""
        self.numbers.average_all(expression)
        values = {**self.point.values, **self.numbers.values}
        if sp.S(expression).has(*self.measure.bulk.symbols):
            values |= dict(zip(self.measure.bulk.symbols, self.numbers.means, strict=True))
        with work.separately():
            return evaluate(sp.S(expression), values, self.point.ctx, self.point.draw)

    def require_numbers(self, expressions: Iterable[sp.Expr], purpose: str) -> None:
        """Raise, with what is lacking, unless the state is given and these expressions have no parameter left."""
        if not self.given:
            raise ExpansionError(f"{purpose} are numbers, so they need a state. Give one under [equilibrium].")
        self.require_values(expressions, purpose)

    def require_values(self, expressions: Iterable[sp.Expr], purpose: str) -> None:
        """Raise, with what is lacking, if these expressions or the measure have a parameter left."""
        held = sp.Tuple(*expressions).free_symbols & set(self.measure.bulk.rules.parameters)
        if parameters := sorted(map(str, held | self.open_parameters)):
            raise ExpansionError(f"{purpose} are numbers, so they need values: give {settings_for(parameters)}")

    def tidy(self, expression: sp.Expr) -> sp.Expr:
        """Simplify a result, and write each factor with the sign that makes it positive in a typical state."""
        if expression.has(sp.Float):
            return self._with_floats(expression, {})
        number, rest = simplified(expression).as_coeff_Mul()
        factors = []
        for base, power in rest.as_powers_dict().items():
            if base.is_Add and sp.S(power).is_Integer and self.sample(base).real < 0:
                base, number = -base, number * (-1) ** power
            factors.append(base**power)
        product = sp.Mul(*factors)
        return sp.Mul(number, product, evaluate=False) if product.is_Add and abs(number) != 1 else number * product

    def as_float(self, number: Precise) -> sp.Expr:
        """Return a number as SymPy's, at the working precision."""
        return sp.Float(number, precision=self.point.ctx.prec) if number else sp.S.Zero

    def total(self, terms: Iterable[sp.Expr]) -> sp.Expr:
        """Add up terms that may hold floats. What cancels to within the rounding is exactly zero."""
        numbers = defaultdict(list)
        for term in terms:
            for part in sp.Add.make_args(sp.expand_mul(term)):
                number, rest = part.as_independent(*part.free_symbols, as_Add=False) if part.free_symbols else (part, 1)
                numbers[rest].append(number.evalf(self.digits + GUARD_DIGITS))
        rounding = sp.Float(10) ** -(self.digits + GUARD_DIGITS // 2)
        sums = {rest: sp.Add(*parts) for rest, parts in numbers.items()}
        return sp.Add(
            *(sums[rest] * rest for rest, parts in numbers.items() if abs(sums[rest]) > rounding * max(map(abs, parts)))
        )

    def _with_floats(self, node: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
        if node in values or node.is_Atom:
            return values.get(node, node)
        arguments = [self._with_floats(argument, values) for argument in node.args]
        if node.is_Add and any(argument.has(sp.Float) for argument in arguments):
            return self.total(arguments)
        result = node.func(*arguments)
        return result.evalf(self.digits + GUARD_DIGITS) if result.is_number and result.has(sp.Float) else result

    def _typical_state(self) -> NumericalState:
        """Return a state with no symmetry."""
        start, draws = self.measure.starting_potentials(self.point), stream(self.seed)
        side = (-1) ** (self.seed + 1)  # so that a formula is tried on both sides of any symmetry
        steps = [side * draws.uniform(0.2, 0.6) for _ in start]
        for shrink in (1, 10, 100):
            potentials = [potential + step / shrink for potential, step in zip(start, steps, strict=True)]
            with suppress(NoEquilibriumError):
                return state_with(
                    self.measure, self.point, means={}, multipliers={k: -mu for k, mu in enumerate(potentials)}
                )
        return NumericalState(self.measure, start, self.point)

    def _locate(self) -> NumericalState:
        measure, given = self.measure, self.given
        names = list(measure.bulk.densities)
        means = {k: self.point(mean).real for k, mean in given.means.items()}
        for k, mean in means.items():
            if isinstance(measure, FiniteMeasure) and all(len(feature) == 1 for feature in measure.charges[k]):
                low, high = min(measure.values_of(k)), max(measure.values_of(k))
                if not self.point(low) < mean < self.point(high):
                    raise NoEquilibriumError(
                        f"the state {names[k]} = {to_text(given.means[k])} cannot occur. In a measure that fluctuates, "
                        f"{names[k]} lies strictly between {low} and {high}."
                    )
        multipliers = {k: self.point(multiplier).real for k, multiplier in given.multipliers.items()}
        try:
            return state_with(measure, self.point, means=means, multipliers=multipliers)
        except NoEquilibriumError as error:
            if "no stationary measure" not in str(error):
                raise
            shown = ", ".join(f"{names[k]} = {to_text(mean)}" for k, mean in given.means.items())
            raise NoEquilibriumError(f"the state {shown} cannot occur: {error}") from None
