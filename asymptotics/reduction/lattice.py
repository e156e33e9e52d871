"""Equations that are the same at every site: their time, their entries, and their linear part."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import fmpq

from ..algebra.coefficients import FieldRing, NotPolynomialError
from ..algebra.field import Field
from ..algebra.functions import Entry, jets
from ..algebra.printing import to_text
from ..algebra.rational import Ratio, factored
from ..algebra.taylor import Expander, TooShallow
from ..algebra.truncated import Series, add
from ..algebra.work import WorkLimitError
from ..errors import ExpansionError, InputError, suggest
from ..language.keys import ModelError, under
from ..language.system import System

_TIME_NAMES = ("t", "T", "tau", "τ", "time")


@dataclass(frozen=True)
class Tap:
    """An entry: its field, and for each lattice variable its shift and its number of derivatives."""

    field: str
    shifts: dict[sp.Symbol, sp.Expr]
    orders: dict[sp.Symbol, int]


@dataclass(frozen=True)
class Linearisation:
    """Each equation's `residual` on the background, and its `slopes` there in each entry."""

    residuals: dict[str, Ratio]
    slopes: dict[str, dict[sp.Expr, Ratio]]


class Lattice:
    """The `equations` in the bulk, for as many `fields`. Time is `discrete` unless it is differentiated."""

    def __init__(self, model: System, time: str | None = None) -> None:
        self.model = model
        self.time = _find_time(model, time)
        self.space = tuple(variable for variable in model.variables if variable != self.time)
        self.equations = model.bulk
        self.taps: dict[sp.Expr, Tap] = {}
        for name, equation in self.equations.items():
            with under("equations", name):
                self.taps |= {
                    entry: self._tap(entry) for entry in sorted(equation.atoms(Entry), key=sp.default_sort_key)
                }
        self.fields = [name for name in model.fields if any(tap.field == name for tap in self.taps.values())]
        if len(self.fields) != len(self.equations):
            raise ModelError(
                ("equations",),
                f"waves need one equation for each field, and there are {len(self.equations)} for "
                f"{', '.join(self.fields) or 'none'}",
            )
        self.discrete = not any(tap.orders[self.time] for tap in self.taps.values())
        shifted = any(tap.shifts[self.time] != 0 for tap in self.taps.values())
        if shifted != self.discrete:
            raise ModelError(
                ("equations",),
                f"the time {self.time} is both shifted and differentiated: a delay has infinitely many branches"
                if shifted
                else f"nothing changes with the time {self.time}: it is neither shifted nor differentiated",
            )

    def _tap(self, entry: Entry) -> Tap:
        field = self.model.fields[entry.label]
        if missing := [variable for variable in self.model.variables if variable not in field.variables]:
            raise InputError(f"{field.name} does not depend on {missing[0]}, so it carries no wave")
        shifts = {v: sp.expand_mul(index - v) for v, index in zip(field.variables, entry.args, strict=True)}
        if any(shift.has(*self.model.variables, *self.model.coordinates) for shift in shifts.values()):
            raise InputError(f"{field.show(entry)} is not the same step away from every site")
        return Tap(field.name, shifts, dict(zip(field.variables, entry.orders, strict=True)))

    def require_uniform(self, name: str, expressions: Iterable[sp.Expr]) -> None:
        """Raise if one of them depends on the site, apart from its entries."""
        for expression in expressions:
            bare = expression.xreplace({entry: sp.Dummy() for entry in expression.atoms(Entry)})
            if found := [v for v in (*self.model.variables, *self.model.coordinates) if bare.has(v)]:
                raise ModelError(
                    ("equations", name),
                    f"the coefficients depend on the site through {found[0]}, so plane waves do not separate. "
                    "Freeze them as parameters, or give a periodic cell one field for each of its sites.",
                )

    def stated_background(self) -> dict[str, sp.Expr]:
        """Each field's value in [background], or else its formula with the unknowns at zero."""
        background = {}
        for name in self.fields:
            formula = self.model.fields[name].formula
            background[name] = self.model.background.get(
                name, formula.xreplace(dict.fromkeys(jets(formula), sp.S.Zero))
            )
        return background

    def is_linear(self) -> bool:
        """Whether the equations are, apart from a forcing."""
        return all(_degree(equation) <= 1 for equation in self.equations.values())

    def linearised(
        self, field: Field, background: Mapping[str, Ratio], equations: Mapping[str, sp.Expr]
    ) -> Linearisation:
        """These equations to first order in a departure from the background."""
        ring, delta = FieldRing(field), sp.Dummy("δ", positive=True)
        departures = {ring.generator(entry): entry for entry in self.taps}
        monomials = {entry: monomial for monomial, entry in departures.items()}

        def leaf(node: sp.Expr) -> Series | None:
            if node not in self.taps:
                return None
            steady = 0 if any(self.taps[node].orders.values()) else background[self.taps[node].field]
            return add([Series.constant(ring.constant(steady)), Series({1: {monomials[node]: fmpq(1)}})])

        result, expanders = Linearisation({}, {}), [Expander(ring, delta, depth, leaf) for depth in (2, 4)]
        for name, equation in equations.items():
            terms = self._first_order(name, equation, expanders, background)
            result.residuals[name] = field.number(terms.get(0, {}).get(0, 0))
            result.slopes[name] = {departures[m]: field.number(slope) for m, slope in terms.get(1, {}).items()}
        return result

    def _first_order(
        self, name: str, equation: sp.Expr, expanders: list[Expander], background: Mapping[str, Ratio]
    ) -> dict[Any, Any]:
        for expand in expanders:
            try:
                series = expand(equation)
            except (TooShallow, NotPolynomialError):
                continue
            except WorkLimitError:
                raise
            except (ExpansionError, ZeroDivisionError):
                break
            if series.precision > 1 and all(order in (0, 1) or order > 1 for order in series.terms):
                return series.terms
        about = ", ".join(f"{field} = {value}" for field, value in background.items())
        raise ModelError(("equations", name), f"it is not smooth about {about}. Give another [background].")


def refuse_background(name: str, background: Mapping[str, sp.Expr], residual: sp.Expr) -> ModelError:
    """The error for a background that leaves a residual in an equation."""
    about = ", ".join(f"{field} = {to_text(value)}" for field, value in background.items())
    return ModelError(
        ("equations", name),
        f"the background {about} is no solution: it leaves {to_text(factored(residual))}. "
        "Give a uniform steady state in [background].",
    )


def _degree(node: sp.Expr) -> float:
    """In the entries."""
    if isinstance(node, Entry) or not node.has(Entry):
        return 1 if isinstance(node, Entry) else 0
    if node.is_Add or node.is_Mul:
        return max(map(_degree, node.args)) if node.is_Add else sum(map(_degree, node.args))
    return math.inf


def _find_time(model: System, name: str | None) -> sp.Symbol:
    """By its lattice variable or its coordinate. With no name, the one that can only be time."""
    named = {x.name: [v for v in model.variables if f.has(v)] for x, f in model.map.forward.items()}
    named |= {variable.name: [variable] for variable in model.variables}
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
