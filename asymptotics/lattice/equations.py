"""Equations that are the same at every site: their time, their entries, and their linear part."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import sympy as sp
from flint import acb, fmpq

from ..core.algebra.coefficients import FieldRing, NotPolynomialError
from ..core.algebra.field import Field
from ..core.algebra.functions import Clcos, Clsin, Entry, Tail, jets, symbols_outside_entries
from ..core.algebra.polynomials import Polynomial
from ..core.algebra.rational import Ratio, factored
from ..core.algebra.truncated import Order, Series, add
from ..core.printing.text import to_text
from ..core.taylor.expander import Expander, NotSmoothError, TooShallow
from ..errors import InputError, suggest
from ..language.amplitude_system import AmplitudeSystem
from ..language.infinite_sums import plain_sum
from ..language.keys import ModelError, under
from ..language.system import System

_TIME_NAMES = ("t", "T", "tau", "τ", "time")


@dataclass(frozen=True)
class StencilTerm:
    """An entry: its field, and for each lattice variable its shift and its number of derivatives.

    With a `tail`, it is summed over jumps of every length.
    """

    field: str
    shifts: dict[sp.Symbol, sp.Expr]
    orders: dict[sp.Symbol, int]
    tail: Tail | None = None

    def in_space(self, time: sp.Symbol) -> "StencilTerm":
        """Return the same term without its shift and its derivatives in time."""
        return replace(self, shifts=self.shifts | {time: sp.S.Zero}, orders=self.orders | {time: 0})

    @property
    def jumps(self) -> tuple[sp.Expr, sp.Expr, dict[sp.Symbol, sp.Expr]]:
        """s, r and the steps of the tail, whose weights are rᵐ/mˢ."""
        assert self.tail is not None
        power, ratio, *steps = self.tail.args[1:]
        return power, ratio, dict(zip(self.shifts, steps, strict=True))

    def on_wave(self, rates: Mapping[sp.Symbol, acb], number: Callable[[sp.Expr], acb]) -> acb:
        """What it does to exp(i Σ rate·variable). `number` gives the value of an expression."""
        i = acb(0, 1)

        def phase(steps: Mapping[sp.Symbol, sp.Expr]) -> acb:
            return (i * sum((rates[v] * number(step) for v, step in steps.items() if step != 0), acb(0))).exp()

        factor = phase(self.shifts)
        for variable, count in self.orders.items():
            factor *= (i * rates[variable]) ** count if count else 1
        if self.tail is None:
            return factor
        power, ratio, steps = self.jumps
        s, z = acb(fmpq(power.p, power.q)), number(ratio) * phase(steps)
        return factor * (s.zeta() if z.contains(1) else z.mid().polylog(s))

    @property
    def on_uniform(self) -> sp.Expr:
        """What it does to a uniform steady field."""
        if any(self.orders.values()):
            return sp.S.Zero
        return sp.S.One if self.tail is None else plain_sum(*self.jumps[:2])


@dataclass(frozen=True)
class Linearisation:
    """Each equation's `residual` on the background, and its `slopes` there in each entry."""

    residuals: dict[str, Ratio]
    slopes: dict[str, dict[sp.Expr, Ratio]]


class Lattice:
    """The `equations` in the bulk, for as many `fields`. Time is `discrete` unless it is differentiated.

    Whatever an infinite sum holds, if it is no plain entry, becomes an `auxiliary` field with its own equation.
    """

    def __init__(self, model: System, time: str | None = None) -> None:
        self.model = model
        self.time = _find_time(model, time)
        self.space = tuple(variable for variable in model.variables if variable != self.time)
        self.auxiliary: dict[str, sp.Expr] = {}
        self._declared = dict(model.fields)
        self.equations = {name: self._with_plain_tails(equation) for name, equation in model.bulk.items()}
        for name, meaning in self.auxiliary.items():
            self.equations[name] = self._declared[name].entry() - meaning
        self.stencil: dict[sp.Expr, StencilTerm] = {}
        for name, equation in self.equations.items():
            with under("equations", name):
                self.add_to_stencil(equation)
        self.fields = [
            name for name in self._declared if any(stencil_term.field == name for stencil_term in self.stencil.values())
        ]
        if len(self.fields) != len(self.equations):
            raise ModelError(
                ("equations",),
                f"waves need one equation for each field, and there are {len(self.equations)} for "
                f"{', '.join(self.fields) or 'none'}",
            )
        self.discrete = not any(stencil_term.orders[self.time] for stencil_term in self.stencil.values())
        shifted = any(stencil_term.shifts[self.time] != 0 for stencil_term in self.stencil.values())
        if shifted != self.discrete:
            raise ModelError(
                ("equations",),
                f"the time {self.time} is both shifted and differentiated: a delay has infinitely many branches"
                if shifted
                else f"nothing changes with the time {self.time}: it is neither shifted nor differentiated",
            )

    @property
    def time_degree(self) -> int:
        """A bound on the number of branches."""
        levels = {
            node: stencil_term.shifts[self.time].as_coeff_Mul()[0] + stencil_term.orders[self.time]
            for node, stencil_term in self.stencil.items()
        }
        parts = math.lcm(*(level.q for level in levels.values()))
        return len(self.fields) * int(parts * (max(levels.values()) - min(0, *levels.values())))

    def add_to_stencil(self, expression: sp.Expr) -> None:
        """Add the entries of an equation to the stencil, or those of anything else that is to be linearised."""
        for entry in sorted(expression.atoms(Entry), key=sp.default_sort_key):
            self.stencil[entry] = self._stencil_term(entry)
        for tail in sorted(expression.atoms(Tail), key=sp.default_sort_key):
            if not isinstance(tail.args[0], Entry) or tail.args[3 + self.model.variables.index(self.time)]:
                raise InputError("an infinite sum runs over space, and not inside another")
            self.stencil[tail] = replace(self.stencil[tail.args[0]], tail=tail)

    def steady(self, expression: sp.Expr, background: Mapping[str, sp.Expr]) -> sp.Expr:
        """Return the value of an expression on a uniform steady state."""
        stencil = {node: self.stencil[node] for node in expression.atoms(Entry, Tail)}
        return expression.xreplace(
            {node: stencil_term.on_uniform * background[stencil_term.field] for node, stencil_term in stencil.items()}
        )

    def _with_plain_tails(self, equation: sp.Expr) -> sp.Expr:
        plain = {}
        for tail in sorted(equation.atoms(Tail), key=sp.default_sort_key):
            if not isinstance(inner := tail.args[0], Entry):
                name = f"({to_text(inner)})"
                self.auxiliary[name] = inner
                self._declared[name] = replace(next(iter(self.model.fields.values())), name=name)
                plain[tail] = Tail(self._declared[name].entry(), *tail.args[1:])
        return equation.xreplace(plain)

    def _stencil_term(self, entry: Entry) -> StencilTerm:
        field = self._declared[entry.label]
        if missing := [variable for variable in self.model.variables if variable not in field.variables]:
            raise InputError(f"{field.name} does not depend on {missing[0]}, so it carries no wave")
        shifts = {v: sp.expand_mul(index - v) for v, index in zip(field.variables, entry.args, strict=True)}
        if any(shift.has(*self.model.variables, *self.model.coordinates) for shift in shifts.values()):
            raise InputError(f"{field.show(entry)} is not the same step away from every site")
        return StencilTerm(field.name, shifts, dict(zip(field.variables, entry.orders, strict=True)))

    def require_uniform(self, name: str, expressions: Iterable[sp.Expr]) -> None:
        """Raise if one of them depends on the site, apart from its entries."""
        for expression in expressions:
            bare = symbols_outside_entries(expression)
            if self.time in bare:
                raise ModelError(
                    ("equations", name),
                    f"the coefficient {to_text(expression)} depends on time, so plane waves do not separate. "
                    "Freeze it as a parameter, or use reduce if it is periodic and small.",
                )
            if found := [v for v in (*self.model.variables, *self.model.coordinates) if v in bare]:
                raise ModelError(
                    ("equations", name),
                    f"the coefficients depend on the site through {found[0]}, so plane waves do not separate. "
                    "Freeze them as parameters, or give a periodic cell one field for each of its sites.",
                )

    def stated_background(self) -> dict[str, sp.Expr]:
        """Return each field's value in [background], or else its formula with the unknowns at zero."""
        background: dict[str, sp.Expr] = {}
        for name in self.fields:
            if name in self.auxiliary:
                background[name] = self.steady(self.auxiliary[name], background)
                continue
            formula = self.model.fields[name].formula
            background[name] = self.model.background.get(
                name, formula.xreplace(dict.fromkeys(jets(formula), sp.S.Zero))
            )
        return background

    def is_linear(self) -> bool:
        """Return whether the equations are, apart from a forcing."""
        return all(degree(equation) <= 1 for equation in self.equations.values())

    def linearised(
        self, field: Field, background: Mapping[str, Ratio], equations: Mapping[str, sp.Expr]
    ) -> Linearisation:
        """These equations to first order in a departure from the background."""
        ring, delta = FieldRing(field), sp.Dummy("δ", positive=True)
        departures = {ring.generator(entry): entry for entry in self.stencil}
        monomials = {entry: monomial for monomial, entry in departures.items()}

        def leaf(node: sp.Expr) -> Series | None:
            if node not in self.stencil:
                return None
            steady = background[self.stencil[node].field] * field.element(self.stencil[node].on_uniform)
            return add([Series.constant(ring.constant(steady)), Series({1: {monomials[node]: fmpq(1)}})])

        result, expanders = Linearisation({}, {}), [Expander(ring, delta, depth, leaf) for depth in (2, 4)]
        for name, equation in equations.items():
            terms = self._first_order(name, equation, expanders, background)
            result.residuals[name] = field.number(terms.get(0, {}).get(0, 0))
            result.slopes[name] = {departures[m]: field.number(slope) for m, slope in terms.get(1, {}).items()}
        return result

    def _first_order(
        self, name: str, equation: sp.Expr, expanders: list[Expander], background: Mapping[str, Ratio]
    ) -> dict[Order, Polynomial]:
        def about() -> str:
            return ", ".join(f"{field} = {value}" for field, value in background.items())

        for expand in expanders:
            try:
                series = expand(equation)
            except (TooShallow, NotPolynomialError):
                continue
            except NotSmoothError:
                break
            except ZeroDivisionError:
                raise ModelError(("equations", name), f"it divides by zero at the background {about()}") from None
            if series.precision > 1 and all(order in (0, 1) or order > 1 for order in series.terms):
                return series.terms
        raise ModelError(("equations", name), f"it is not smooth about {about()}. Give another [background].")


def refuse_background(name: str, background: Mapping[str, sp.Expr], residual: sp.Expr) -> ModelError:
    """The error for a background that leaves a residual in an equation."""
    about = ", ".join(f"{field} = {to_text(value)}" for field, value in background.items())
    return ModelError(
        ("equations", name),
        f"the background {about} is no solution: it leaves {to_text(factored(residual))}. "
        "Give a uniform steady state in [background].",
    )


def tail_sum(power: sp.Expr, ratio: sp.Expr, angle: sp.Expr) -> sp.Expr:
    """Return the sum of (ratio·exp(i·angle))ᵐ/m^power over m ≥ 1."""
    if angle == 0 or (power.is_Integer and power <= 0):
        return plain_sum(power, ratio * sp.exp(sp.I * angle))
    sign = -1 if angle.could_extract_minus_sign() else 1
    angle = sign * angle + (0 if ratio == 1 else sp.pi)
    return Clcos(power, angle) + sign * sp.I * Clsin(power, angle)


def degree(node: sp.Expr) -> float:
    """Return the degree of an expression in the lattice fields. It is infinite for anything but a polynomial."""
    if isinstance(node, Entry | Tail) or not node.has(Entry):
        return 1 if isinstance(node, Entry | Tail) else 0
    if node.is_Add or node.is_Mul:
        return max(map(degree, node.args)) if node.is_Add else sum(map(degree, node.args))
    return degree(node.base) * int(node.exp) if node.is_Pow and node.exp.is_Integer and node.exp > 0 else math.inf


def has_time(model: System) -> bool:
    """Return whether one of its variables is plainly the time."""
    try:
        _find_time(model, None)
    except InputError:
        return False
    return True


def _find_time(model: System, name: str | None) -> sp.Symbol:
    """Return the time, which is named by its lattice variable or its coordinate.

    With no name, it is the one that can only be time.
    """
    named = {x.name: [v for v in model.variables if f.has(v)] for x, f in model.map.forward.items()}
    named |= {variable.name: [variable] for variable in model.variables}
    if name is None and isinstance(model, AmplitudeSystem) and model.time is not None:
        return model.time
    if name is not None:
        if name not in named:
            raise InputError(f"there is no variable or coordinate {name!r}. {suggest(name, named)}")
        if len(named[name]) > 1:
            raise InputError(f"{name} mixes {' and '.join(map(str, named[name]))}. Name one of them as the time.")
        return named[name][0]
    if len(model.continuous) == 1 and model.indices and not any(str(index) in _TIME_NAMES for index in model.indices):
        return model.continuous[0]
    likely = {tuple(variables) for name, variables in named.items() if name in _TIME_NAMES and len(variables) == 1}
    if len(likely) != 1 and len(model.variables) == 1:
        raise InputError(f"the model has no time. If {model.variables[0]} is one, say so with --time.")
    if len(likely) != 1:
        raise InputError(f"say with --time which of {', '.join(map(str, model.variables))} is the time")
    return likely.pop()[0]
