"""The [expect] tables of a process: laws of transport, currents between baths, and boundary conditions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import sympy as sp

from ..core.algebra.functions import jets
from ..core.algebra.rational import factored
from ..core.algebra.sampling import Point
from ..core.algebra.zero import is_zero
from ..core.kinds import Given
from ..core.printing.text import to_text
from ..core.steps.comparison import Comparison
from ..errors import InputError
from ..language import keys
from ..language.amplitudes import special_functions
from ..language.keys import ModelError, under
from ..language.rules import Rules
from .hydrodynamics.ends.conditions import BoundaryCondition
from .transport.baths.limit import ENDS, BathProblem
from .transport.baths.steady_state import current_at, current_constant
from .transport.results import Transport

_EXACT, _NUMERICAL = 1e-30, 1e-7  # the relative errors of a closed form, and of a constant that has none
_DECIMAL = re.compile(r"(?<![\w.^])(?<!\^\()(?<!\*\*)(?:\d+\.\d*|\.\d+)(?:[eE][+-]?\d+)?")


@dataclass(frozen=True)
class ExpectedLaw:
    """`rounding` is the relative error that the decimals in the `current` allow."""

    exponent: Fraction
    coefficient: sp.Expr | None
    current: sp.Expr | None
    rounding: float

    @classmethod
    def read(cls, name: str, value: Given, rules: Rules) -> "ExpectedLaw":
        """From one table."""
        table = keys.table(value, "expect", name, allowed=("exponent", "coefficient", "current"))
        if "exponent" not in table:
            raise ModelError(("expect", name), 'the key "exponent" is missing')
        with under("expect", name, "exponent"):
            exponent = keys.order(table["exponent"])
        special = {key: callee for key, callee in special_functions(()).items() if key in ("zeta", "gamma")}
        special["Gamma"] = special["gamma"]
        scope = rules.scope({}, functions={key: callee for key, callee in special.items() if key not in rules.names})
        formulas = {}
        for key in (key for key in ("coefficient", "current") if key in table):
            with under("expect", name, key):
                formulas[key] = rules.smallness.restored(scope.read(keys.text(table[key])))
        decimals = [Decimal(text) for text in _DECIMAL.findall(str(table.get("current", "")))]
        rounding = min((0.5 / int("".join(map(str, d.as_tuple().digits))) for d in decimals if d), default=0.0)
        return cls(exponent, formulas.get("coefficient"), formulas.get("current"), rounding)

    def compare(self, law: Transport, problem: BathProblem | None, points: Sequence[Point]) -> Comparison:
        """At these values of the parameters."""
        wanted = law.coefficient if self.coefficient is None else self.coefficient
        if self.exponent != law.exponent:
            rows = [(self.exponent, wanted, sp.S.Zero), (law.exponent, sp.S.Zero, law.coefficient)]
            return Comparison(law.name, tuple(sorted(rows, key=lambda row: row[0])))
        agree = all(abs(point(wanted) / point(law.coefficient) - 1) < _EXACT for point in points)
        comparison = Comparison(law.name, () if agree else ((self.exponent, wanted, law.coefficient),))
        if problem is None or self.current is None:
            return comparison
        tolerance = self.rounding + (_NUMERICAL if problem.shape_factor is None else _EXACT)
        if all(
            abs(current_at(problem, point) - point(self.current)) < tolerance * abs(point(self.current))
            for point in points
        ):
            return comparison
        found = current_constant(problem)
        value = "" if found.free_symbols or found.is_Number else f" = {float(current_at(problem, points[0])):.10g}"
        return replace(comparison, others=(("the current", to_text(self.current), to_text(found) + value),))


def split_expectations(rules: Rules) -> tuple[dict[str, ExpectedLaw], dict[str, Given], list[tuple[str, str, str]]]:
    """The laws; the tables for the amplitude equations; and each boundary condition's amplitude, end and term."""
    amplitudes = keys.table(rules.tables.amplitudes, "amplitudes")
    laws, equations, at_ends = {}, {}, []
    for name, value in keys.table(rules.tables.expect, "expect", allowed={*rules.conserved, *amplitudes}).items():
        if name not in amplitudes or (isinstance(value, Mapping) and "exponent" in value):
            laws[name] = ExpectedLaw.read(name, value, rules)
            continue
        items = value if isinstance(value, list) and value else [value]
        conditions = [item for item in items if isinstance(item, Mapping) and "at" in item]
        for item in conditions:
            table = keys.table(item, "expect", name, allowed=("at", "term"))
            if table["at"] not in ENDS:
                raise ModelError(("expect", name, "at"), 'it is "left" or "right"')
            with under("expect", name, "term"):
                at_ends.append((name, table["at"], keys.text(table.get("term", ""))))
        if rest := [item for item in items if item not in conditions]:
            equations[name] = rest
    return laws, equations, at_ends


def compare_condition(name: str, end: str, term: sp.Expr, conditions: Sequence[BoundaryCondition]) -> Comparison:
    """The term must be one of the conditions up to a factor, or else follow from those that are solved."""
    if not jets(term) or is_zero(term):
        raise InputError("a boundary condition must hold an amplitude")
    same = {jet: jet for jet in jets(term)}
    solved = {c.left: c.right for c in conditions if c.left in jets(c.left)}
    fixed = {left: right for left, right in solved.items() if not left.is_Derivative}

    def is_multiple(condition: BoundaryCondition) -> bool:
        ratio = factored(sp.numer(factored(term.xreplace(same | fixed))) / sp.numer(factored(condition.term)))
        return not jets(ratio) and ratio != 0

    # A term that only repeats a Dirichlet condition as a factor says less than the file means to.
    implied = is_zero(term.xreplace(same | solved)) and (
        not any(jet.is_Derivative for jet in same) or not is_zero(term.xreplace(same | fixed))
    )
    if implied or any(is_multiple(c) for c in conditions if c.left not in solved):
        return Comparison(f"{name} at the {end} end", ())
    found = "; ".join(f"{to_text(c.left)} = {to_text(c.right)}" for c in conditions) or "none"
    return Comparison(
        f"{name} at the {end} end", (), others=(("the boundary condition", f"{to_text(term)} = 0", found),)
    )
