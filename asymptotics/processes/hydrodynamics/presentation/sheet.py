"""What the sections of the hydrodynamics share: names, rounding, and the steps that they follow from."""

import itertools
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import partial

import sympy as sp

from ....core.algebra.functions import Mean
from ....core.algebra.rational import factored
from ....core.algebra.readable import shortest, with_plain_signs
from ....core.algebra.signs import with_abs
from ....core.printing.text import to_text
from ....core.steps import Derivation
from ..stationary.state import State
from ..theory import Theory

_DIGITS_OF_A_BOUND = 6


def rounded(expression: sp.Expr, digits: int) -> sp.Expr:
    """Drop the guard digits of any floats in a result, and write −ρ(ρ − 1) as ρ(1 − ρ)."""
    result = expression.xreplace({number: sp.Float(number, digits) for number in expression.atoms(sp.Float)})
    return with_plain_signs(result)


def outward(bound: float, *, is_upper: bool) -> sp.Expr:
    """Round a bound so that it stays one."""
    context = Context(prec=_DIGITS_OF_A_BOUND, rounding=ROUND_CEILING if is_upper else ROUND_FLOOR)
    return sp.Float(str(context.plus(Decimal(float(bound)))), _DIGITS_OF_A_BOUND) if bound else sp.S.Zero


class Sheet:
    """Writes the steps of one theory into the derivation `d`.

    A step is `derived`, or `assumed` if it rests on a conjecture or an approximation.
    """

    def __init__(self, d: Derivation, theory: Theory) -> None:
        self.d, self.theory, self.bulk = d, theory, theory.bulk
        self.count = len(self.bulk.densities)
        self.derived, self.assumed = partial(self._write, kind="derived"), partial(self._write, kind="assumed")

    def _write(
        self,
        id: str,
        left: sp.Expr,
        value: sp.Expr,
        reason: str,
        *follows: str,
        digits: int | None = None,
        **more: object,
    ) -> None:
        """Write down a result, which follows from the steps of these sections. It has at most these `digits`."""
        right = rounded(sp.S(value), min(digits or self.theory.digits, self.theory.digits))
        sources = [step.id for step in self.d.section(*follows) if not step.minor]
        self.d.add(id, left, _readable(right), reason, *sources, **more)

    def symbol(self, *names: str) -> sp.Symbol:
        """Return a symbol under the first of these names that is free."""
        return sp.Symbol(self.bulk.free_name(*names))

    def entries(self, matrix: sp.Matrix, stem: str) -> Iterator[tuple[str, str, sp.Expr]]:
        """Yield the end of an id, the name and the value of each entry of a matrix, but for zeros off its diagonal."""
        for row, column in itertools.product(range(matrix.rows), repeat=2):
            if row == column or matrix[row, column] != 0:
                name = self.theory.entry_name(stem, row, column, with_axes=matrix.rows > self.count)
                yield "".join(f".{part}" for part in name.split("_")[1:]), name, matrix[row, column]

    def components(self, rows: list[list[sp.Expr]], stem: str) -> Iterator[tuple[str, str, sp.Expr]]:
        """Yield the same for a vector with an entry for each axis and each density."""
        for place, value in enumerate(itertools.chain(*rows)):
            name = self.theory.entry_name(stem, place, with_axes=len(rows) > 1)
            yield "".join(f".{part}" for part in name.split("_")[1:]), name, value

    def function(self, name: str, value: sp.Expr) -> sp.Expr:
        """Return the left side for a formula: a function of the densities, unless the formula is in other terms."""
        is_implicit = not self.theory.why_no_measure and value.has(Mean, *self.theory.measure.coordinates)
        return sp.Symbol(name) if is_implicit else self.theory.function(name)

    def place_of(self, state: State) -> str:
        """Say which state this is, as for the `where` of a step."""
        if not state.given:
            return ""
        if state.given.multipliers and self.theory.equilibrium:
            return "the state under [equilibrium]"
        means = (rounded(mean, 6) for mean in state.means)
        return ", ".join(f"{symbol} = {to_text(mean)}" for symbol, mean in zip(self.bulk.symbols, means, strict=True))


def _readable(formula: sp.Expr) -> sp.Expr:
    """Return a formula with its averages multiplied out, or with the multiples of its square root together."""
    if formula.has(Mean):
        return with_abs(shortest(formula, sp.expand_mul(formula)))
    roots = {power for power in formula.atoms(sp.Pow) if power.exp == sp.S.Half and power.free_symbols}
    if len(roots) != 1:
        return with_abs(formula)
    (root,), factors = roots, []
    for factor in sp.Mul.make_args(formula):
        if factor.is_Add and factor.has(root):
            rest, multiples = factor.as_independent(root, as_Add=True)
            factor = shortest(factor, factored(rest) + factored(sp.expand_mul(multiples / root)) * root)
        factors.append(factor)
    return with_abs(sp.Mul(*factors))
