"""An independent check of an expansion: concrete functions, put into the lattice equation itself.

It shares the reading of the model with the engine, and none of its series arithmetic. The coordinates
come from the forward map at the sampled site, so it does not rest on the inverse either.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce

import sympy as sp

from ...core.algebra.functions import Unspecified, differentiate, is_jet, jets, split_jet
from ...core.algebra.numeric import context, evaluate
from ...core.algebra.sampling import stream
from ...core.algebra.work import WorkLimitError
from ...core.kinds import Context, Precise
from ...errors import ExpansionError
from ..expansion import ExpandedTerms, ExpansionProblem
from .measuring import SIGNS, Trial, measure

Values = dict[sp.Symbol, sp.Expr]


def observed_order(problem: ExpansionProblem, outcome: ExpandedTerms, seed: int) -> float:
    """How the lattice equation minus the terms falls with the small parameter, for either sign of everything."""
    formulas = [problem.equation, *problem.model.map.forward.values(), *(p.formula for p in problem.entries.values())]
    return measure(_Sample(problem, outcome, stream(seed)).trials(), outcome, formulas)


def remainders(problem: ExpansionProblem, outcome: ExpandedTerms, sizes: Sequence[float]) -> list[float]:
    """The size of the lattice equation minus the terms at these values of the small parameter, in one trial."""
    ctx = context(600)
    for trial in _Sample(problem, outcome, stream(0)).trials():
        with suppress(ZeroDivisionError, OverflowError):
            if all(a.holds(trial.value(a.expression, ctx, ctx.mpf(min(sizes)))) for a in outcome.assumptions):
                return [float(ctx.chop(abs(trial.remainder(ctx, ctx.mpf(size))), 1e-150)) for size in sizes]
    raise ExpansionError("at every point that was tried, it is singular or an assumption fails")


class _Sample:
    """Random waves for the functions, each times a factor to which every trial gives a value."""

    def __init__(self, problem: ExpansionProblem, outcome: ExpandedTerms, generator: random.Random) -> None:
        self.problem, self.generator = problem, generator
        model, base = problem.model, problem.base
        self.factors: list[sp.Symbol] = []
        self._waves: dict[tuple[object, tuple[int, ...]], sp.Lambda] = {}
        self.where = {x: self._number() for x in model.coordinates}
        offsets = dict.fromkeys(model.coordinates, sp.S.Zero)
        try:
            self.site = {v: self._concrete(position) for v, position in base.site.items()}
        except WorkLimitError:
            raise
        except ExpansionError:
            # The engine did without an inverse, so nothing depends on the site but through the coordinates.
            self.site = {v: v if v in model.coordinates else sp.S.Zero for v in base.variables}
            offsets |= {x: value for x, value in self.where.items() if x not in model.variables}
        points = {x: self._concrete(f) + offsets[x] for x, f in model.map.forward.items()}
        entries = {}
        for entry, placement in sorted(problem.entries.items(), key=lambda pair: sp.default_sort_key(pair[0])):
            on_lattice = self._concrete(placement.formula).xreplace(points)
            derivative = reduce(differentiate, placement.derivatives, on_lattice)
            entries[entry] = derivative.xreplace(base.constraints | placement.site)
        self.point = {x: self._concrete(f.xreplace(base.constraints)) for x, f in points.items()}
        self.lattice = self._concrete(problem.equation.xreplace(entries | self.point))
        held = [*outcome.terms.values(), *(assumption.expression for assumption in outcome.assumptions)]
        self.concrete = {
            expression: self._concrete(self._concrete(expression).xreplace(problem.at)) for expression in held
        }
        self.terms = sp.Add(*(model.small**order * self.concrete[term] for order, term in outcome.terms.items()))

    def trials(self) -> Iterator[Trial]:
        """Values of either sign. Larger ones follow, for an assumption that no small one meets."""
        for size in (1, 30, 1000):
            for signs in SIGNS:
                values = {symbol: self._number() for symbol in self.problem.model.parameters}
                values |= dict.fromkeys(self.factors, sp.S.One)
                for symbol in values:
                    values[symbol] *= size if symbol.is_positive else size * self.generator.choice(signs)
                yield Trial(partial(self._remainder, values), partial(self._value, values))

    def _remainder(self, values: Values, ctx: Context, h: Precise) -> Precise:
        on_lattice, here = self._place(values, ctx, h)
        return evaluate(self.lattice, on_lattice, ctx) - evaluate(self.terms, here, ctx)

    def _value(self, values: Values, expression: sp.Expr, ctx: Context, h: Precise) -> Precise:
        return evaluate(self.concrete[expression], self._place(values, ctx, h)[1], ctx)

    def _place(self, values: Values, ctx: Context, h: Precise) -> tuple[dict[sp.Expr, Precise], dict[sp.Expr, Precise]]:
        """The numbers for an expression on the lattice, and for one in the continuum."""
        numbers = {symbol: evaluate(value, {}, ctx) for symbol, value in (values | self.where).items()}
        numbers[self.problem.model.small] = h
        on_lattice = numbers | {v: evaluate(position, numbers, ctx) for v, position in self.site.items()}
        return on_lattice, numbers | {x: evaluate(f, on_lattice, ctx) for x, f in self.point.items()}

    def _number(self) -> sp.Rational:
        return sp.Rational(self.generator.randrange(2000, 9000), 10007)

    def _wave(self, function: sp.Expr | str, orders: tuple[int, ...]) -> sp.Lambda:
        """A derivative of the wave for an unknown, or for the unspecified function of this name."""
        if (function, orders) not in self._waves:
            if any(orders):
                k = next(k for k, order in enumerate(orders) if order)
                lower = self._wave(function, (*orders[:k], orders[k] - 1, *orders[k + 1 :]))
                wave = sp.Lambda(lower.variables, differentiate(lower.expr, lower.variables[k]))
            elif isinstance(function, str):
                arguments = tuple(sp.Dummy() for _ in orders)
                wave = sp.Lambda(arguments, self._new_wave(arguments, positive=False))
            else:
                wave = sp.Lambda(function.args, self._admissible(function))
            self._waves[function, orders] = wave
        return self._waves[function, orders]

    def _new_wave(self, arguments: tuple[sp.Symbol, ...], *, positive: bool) -> sp.Expr:
        """Return a new smooth function that lies between 0 and its factor. Sines keep high derivatives short."""
        self.factors.append(sp.Dummy(positive=positive or None))
        phases = (3 * self._number() + sp.Add(*(2 * self._number() * x for x in arguments)) for _ in range(3))
        return self.factors[-1] * (4 + sp.Add(*map(sp.sin, phases))) / 8

    def _admissible(self, unknown: sp.Expr) -> sp.Expr:
        """A wave that vanishes on the boundary as the problem says."""
        wave = self._new_wave(unknown.args, positive=bool(unknown.is_positive))
        vanishing = [counts for other, counts in self.problem.vanishing if other == unknown]
        for x, edge in self.problem.at.items():
            for count in {counts.get(x, 0) for counts in vanishing}:
                wave -= (x - edge) ** count / math.factorial(count) * wave.diff(x, count).xreplace({x: edge})
        return self._concrete(wave)

    def _concrete(self, expression: sp.Expr) -> sp.Expr:
        def function(node: Unspecified) -> sp.Expr:
            wave = self._wave(node.label, node.orders)
            return wave.expr.xreplace(dict(zip(wave.variables, node.args, strict=True)))

        if not all(map(is_jet, expression.atoms(sp.Derivative))):
            expression = expression.doit()
        expression = expression.replace(lambda node: isinstance(node, Unspecified), function)
        pairs = {derivative: split_jet(derivative) for derivative in jets(expression)}
        return expression.xreplace({d: self._wave(u, tuple(counts.values())).expr for d, (u, counts) in pairs.items()})
