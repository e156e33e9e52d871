"""An independent check of an expansion: concrete functions, put into the lattice equation itself.

It shares the reading of the model with the engine, and none of its series arithmetic. The coordinates
come from the forward map at the sampled site, so it does not rest on the inverse either.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import mpmath
import sympy as sp

from ...algebra.functions import Unspecified, is_jet, jets, split_jet
from ...algebra.numeric import evaluate
from ...errors import ExpansionError
from ..expansion import Problem
from ..results import Expansion

# The small parameter is 2⁻²⁴⁰ and 2⁻³⁰⁰: an order that is 1/24 higher then moves the slope by under 1e-4.
_BITS = (240, 300)
_MARGIN = 1e-3


@dataclass(frozen=True)
class Verification:
    """`observed` is the measured order of the remainder (infinite if there is none)."""

    name: str
    through: Fraction | None
    observed: float

    @property
    def passed(self) -> bool:
        """Whether the remainder is of higher order than every term claimed to be complete."""
        return self.observed == math.inf or (self.through is not None and self.observed > self.through + _MARGIN)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        remainder = "is zero" if self.observed == math.inf else f"is of order {self.observed:.3f}"
        claim = "" if self.through is None else f" after order {self.through}"
        return f"{self.name}: {'verified' if self.passed else 'NOT VERIFIED'}, the remainder{claim} {remainder}"


def verify(problem: Problem, expansion: Expansion, seed: int) -> Verification:
    """Measure how the lattice equation minus the expansion falls with the small parameter."""
    sample = _Sample(problem, expansion, random.Random(seed))
    return measure(sample.remainder, expansion)


def measure(remainder: Callable[[Any, Any], Any], expansion: Expansion) -> Verification:
    """The order of `remainder(ctx, h)`, from its values at two tiny h."""
    orders = [expansion.through or 0, *(term.order for term in expansion)]
    reach = math.ceil(max(abs(float(order)) for order in orders)) + 12
    try:
        first, second = (_log_size(remainder, bits, bits * reach) for bits in _BITS)
    except (ZeroDivisionError, OverflowError):
        raise ExpansionError(f"cannot verify {expansion.name}: it is singular at the sampled point") from None
    observed = math.inf if second == -math.inf else (first - second) / (_BITS[1] - _BITS[0])
    return Verification(expansion.name, expansion.through, observed)


def _log_size(remainder: Callable[[Any, Any], Any], bits: int, precision: int) -> float:
    """log₂ of the remainder at h = 2^−bits; −∞ if it shrinks with the rounding error."""
    ctx = mpmath.MPContext()
    ctx.prec = precision
    coarse = remainder(ctx, ctx.ldexp(1, -bits))
    for _ in range(4):
        ctx.prec *= 2
        fine = remainder(ctx, ctx.ldexp(1, -bits))
        if fine and abs(fine - coarse) < abs(fine) / 1e9:
            return float(ctx.log(abs(fine), 2))
        if abs(fine) < ctx.ldexp(1, -ctx.prec // 2):
            return -math.inf
        coarse = fine
    raise ExpansionError("cannot verify: the numerical remainder does not settle")


class _Sample:
    """Random values for the parameters and the point, and random waves for the functions."""

    def __init__(self, problem: Problem, expansion: Expansion, generator: random.Random) -> None:
        self.problem, self.generator = problem, generator
        model, base = problem.model, problem.base
        self.values = {symbol: self._number() for symbol in (*model.parameters, *model.coordinates)}
        self.functions = {
            name: self._wave([sp.Dummy() for _ in range(arity)]) for name, arity in model.lattice.unspecified.items()
        }
        self.unknowns = {unknown: self._admissible(unknown) for unknown in model.unknowns.values()}
        self.offsets = dict.fromkeys(model.coordinates, sp.S.Zero)
        try:
            self.site = base.site
        except ExpansionError:
            # The engine did without an inverse, so nothing depends on the site but through the coordinates.
            self.site = dict.fromkeys(base.variables, sp.S.Zero)
            self.offsets = {x: self.values[x] * int(x not in model.variables) for x in model.coordinates}
            self.site |= {v: v for v in base.variables if v in model.coordinates}
        points = {x: f + self.offsets[x] for x, f in model.map.forward.items()}
        entries = {}
        for entry, placement in problem.entries.items():
            on_lattice = self._concrete(placement.formula).xreplace(points)
            derivative = reduce(sp.diff, placement.derivatives, on_lattice)
            entries[entry] = derivative.xreplace(base.constraints | placement.site)
        self.point = {x: f.xreplace(base.constraints) for x, f in points.items()}
        self.lattice = self._concrete(problem.equation.xreplace(entries | self.point))
        self.terms = {t.order: self._concrete(t.expression).xreplace(expansion.at) for t in expansion}

    def remainder(self, ctx: Any, h: Any) -> Any:
        """The lattice equation minus the terms."""
        values = {symbol: evaluate(v, {}, ctx) for symbol, v in self.values.items()} | {self.problem.model.small: h}
        on_lattice = values | {v: evaluate(position, values, ctx) for v, position in self.site.items()}
        here = values | {x: evaluate(f, on_lattice, ctx) for x, f in self.point.items()}
        terms = (evaluate(t, here, ctx) * h ** (ctx.mpf(k.numerator) / k.denominator) for k, t in self.terms.items())
        return evaluate(self.lattice, on_lattice, ctx) - ctx.fsum(terms)

    def _number(self) -> sp.Rational:
        return sp.Rational(self.generator.randrange(2000, 9000), 10007)

    def _wave(self, arguments: Any) -> sp.Lambda:
        """Between 0 and 1, so that logarithms and roots are real. Sines keep high derivatives short."""
        phases = (3 * self._number() + sp.Add(*(2 * self._number() * x for x in arguments)) for _ in range(3))
        return sp.Lambda(tuple(arguments), (4 + sp.Add(*map(sp.sin, phases))) / 8)

    def _admissible(self, unknown: sp.Expr) -> sp.Expr:
        wave = self._wave(unknown.args).expr
        for count in {
            counts.get(next(iter(self.problem.at)), 0) for u, counts in self.problem.vanishing if u == unknown
        }:
            ((x, edge),) = self.problem.at.items()
            wave -= (x - edge) ** count / math.factorial(count) * wave.diff(x, count).xreplace({x: edge})
        return wave

    def _concrete(self, expression: sp.Expr) -> sp.Expr:
        def function(node: Unspecified) -> sp.Expr:
            wave = self.functions[node.label]
            derivative = _differentiate(wave.expr, dict(zip(wave.variables, node.orders, strict=True)))
            return derivative.xreplace(dict(zip(wave.variables, node.args, strict=True)))

        expression = expression.replace(lambda node: isinstance(node, Unspecified), function)
        if not all(map(is_jet, expression.atoms(sp.Derivative))):
            expression = expression.doit()
        pairs = {d: split_jet(d) for d in jets(expression)}
        return expression.xreplace({d: _differentiate(self.unknowns[u], counts) for d, (u, counts) in pairs.items()})


def _differentiate(expression: sp.Expr, counts: dict[sp.Symbol, int]) -> sp.Expr:
    for x, count in counts.items():
        for _ in range(count):
            expression = expression.diff(x)
    return expression
