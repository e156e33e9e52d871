"""The [expect] tables of a process, sorted by kind, and those for laws of transport and boundary conditions."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

import sympy as sp

from ..core.algebra.functions import jets
from ..core.algebra.rational import factored
from ..core.algebra.sampling import Point
from ..core.algebra.zero import is_zero
from ..core.kinds import Given, Precise
from ..core.printing.text import to_text
from ..core.steps.comparison import Comparison
from ..errors import InputError
from ..language import keys
from ..language.amplitudes import special_functions
from ..language.keys import ModelError, under
from ..language.omissions import HYDRODYNAMIC_KEYS
from ..language.rules import Rules
from ..language.scope import Callee
from .analysis import Analysis
from .hydrodynamics.ends.conditions import BoundaryCondition
from .hydrodynamics.ends.solving import solved_for
from .hydrodynamics.mean_field import positive_time
from .hydrodynamics.presentation.sheet import rounded
from .transport.baths.limit import ENDS, BathProblem
from .transport.baths.steady_state import current_at, current_constant
from .transport.green_kubo.numbers import value_at, zone_integrals
from .transport.relaxation.spectrum import NUMERICAL_DIGITS, eigenvalues, has_known_function
from .transport.results import Transport

_EXACT, _NUMERICAL = 1e-30, 1e-7  # the relative errors of a closed form, and of a constant that has none
_ZONE = 1e-9  # that of an integral over a zone of more than one dimension
_OF_A_LAW = ("coefficient", "logarithm", "tail", "current", "relaxation")
_FLOATS = 1e-15  # that of a boundary condition with floats in it
_DECIMAL = re.compile(r"(?<![\w.^])(?<!\^\()(?<!\*\*)(?:\d+\.\d*|\.\d+)(?:[eE][+-]?\d+)?")


@dataclass(frozen=True)
class ExpectedLaw:
    """`formulas` has the other keys of the table, and `roundings` the relative error that their decimals allow."""

    exponent: Fraction
    formulas: Mapping[str, sp.Expr]
    roundings: Mapping[str, float]

    @classmethod
    def read(cls, name: str, value: Given, rules: Rules) -> "ExpectedLaw":
        """Read the table of one density."""
        table = keys.table(value, "expect", name, allowed=("exponent", *_OF_A_LAW))
        if "exponent" not in table:
            raise ModelError(("expect", name), 'the key "exponent" is missing')
        with under("expect", name, "exponent"):
            exponent = keys.order(table.pop("exponent"))
        time, formulas = positive_time(rules), {}
        for key, text in table.items():
            scope = rules.scope({time.name: time} if key == "tail" else {}, functions=special_callees(rules))
            with under("expect", name, key):
                formulas[key] = rules.smallness.restored(scope.read(keys.text(text)))
        return cls(exponent, formulas, {key: rounding_of(str(text)) for key, text in table.items()})

    def compare(self, name: str, analysis: Analysis, bath_problem: Callable[[str], BathProblem]) -> Comparison:
        """Compare what is derived with what is expected, at two samples of the parameters."""
        law = analysis.transport(name)
        wanted = self.formulas.get("logarithm" if law.logarithm else "coefficient", law.coefficient)
        if self.exponent != law.exponent:
            rows = [(self.exponent, wanted, sp.S.Zero), (law.exponent, sp.S.Zero, law.coefficient)]
            return Comparison(name, tuple(sorted(rows, key=lambda row: row[0])))
        points = [analysis.point_where(law, seed).with_bits(140) for seed in (0, 20)]
        differences, others = [], []
        for key, formula in self.formulas.items():
            found, values, error = _derived(key, law, analysis, bath_problem, points)
            tolerance = self.roundings[key] + error
            pairs = zip(values, (point(formula) for point in points), strict=True)
            if all(abs(value - number) <= tolerance * abs(number) for value, number in pairs):
                continue
            if key == "coefficient" and not law.logarithm:
                differences.append((self.exponent, formula, found))
                continue
            number = "" if found.free_symbols or found.is_Number else f" = {float(values[0].real):.10g}"
            others.append((f"the {key}", to_text(formula), to_text(found) + number))
        if law.logarithm and "logarithm" not in self.formulas:
            others.append(("the logarithm", "none", to_text(law.coefficient)))
        return Comparison(name, tuple(differences), others=tuple(others), sampled=True)


def _derived(
    key: str, law: Transport, analysis: Analysis, bath_problem: Callable[[str], BathProblem], points: Sequence[Point]
) -> tuple[sp.Expr, list[Precise], float]:
    """Return what is derived for a key, its values at these points, and their relative error."""
    if key == "current":
        problem = bath_problem(law.name)
        error = _NUMERICAL if problem.shape_factor is None else _EXACT
        return current_constant(problem), [current_at(problem, point) for point in points], error
    if key == "relaxation":
        problem = bath_problem(law.name)
        rates = [problem.strength * eigenvalues(problem, point, count=1, digits=35)[0] for point in points]
        values = [point(rate) for point, rate in zip(points, rates, strict=True)]
        return rounded(rates[0], 8), values, _EXACT if has_known_function(problem) else 10.0**-NUMERICAL_DIGITS
    if key == "tail":
        found = analysis.tail(law.name)
    elif key == "logarithm":
        found = law.coefficient if law.logarithm else sp.S.Zero
    else:
        found = sp.oo if law.logarithm else law.coefficient
    values = [point.ctx.inf if found is sp.oo else value_at(found, point) for point in points]
    return found, values, _ZONE if zone_integrals(found) else _EXACT


@dataclass(frozen=True)
class Expected:
    """All that a file expects.

    `equations` has the tables for the amplitude equations, and `at_ends` each boundary condition's amplitude, end and
    term. `coefficients` has the hydrodynamic keys of each density.
    """

    laws: dict[str, ExpectedLaw] = field(default_factory=dict)
    equations: dict[str, list[Given]] = field(default_factory=dict)
    at_ends: list[tuple[str, str, str]] = field(default_factory=list)
    coefficients: dict[str, dict[str, Given]] = field(default_factory=dict)
    modes: list[dict[str, Given]] = field(default_factory=list)

    @classmethod
    def read(cls, rules: Rules) -> "Expected":
        """Sort the tables under [expect]."""
        amplitudes, expected = keys.table(rules.tables.amplitudes, "amplitudes"), cls()
        names = {*rules.conserved, *amplitudes}
        for name, value in keys.table(rules.tables.expect, "expect", allowed={*names, "modes"}).items():
            for item in value if isinstance(value, list) and value else [value]:
                is_mode = isinstance(item, Mapping) and "velocity" in item
                if name not in names or (name == "modes" and is_mode):
                    expected._add_mode(item)
                else:
                    expected._add(name, item, rules, is_amplitude=name in amplitudes)
        return expected

    def _add_mode(self, item: Given) -> None:
        table = keys.table(item, "expect", "modes", allowed=("velocity", "exponent", "coefficient"))
        if not table:
            raise ModelError(("expect", "modes"), "give each mode a velocity, an exponent or a coefficient")
        self.modes.append(table)

    def _add(self, name: str, item: Given, rules: Rules, *, is_amplitude: bool) -> None:
        if isinstance(item, Mapping):
            # Between baths, a current belongs to the law of transport.
            is_law = "exponent" in item or "coefficient" in item or bool(rules.drift)
            own = [key for key in item if key in HYDRODYNAMIC_KEYS or (key == "current" and not is_law)]
            if own:
                self.coefficients.setdefault(name, {}).update({key: item[key] for key in own})
                item = {key: value for key, value in item.items() if key not in own}
                if not item:
                    return
        if not is_amplitude or (isinstance(item, Mapping) and "exponent" in item):
            keys.table(item, "expect", name, allowed=("exponent", *_OF_A_LAW, *HYDRODYNAMIC_KEYS))
            self.laws[name] = ExpectedLaw.read(name, item, rules)
        elif isinstance(item, Mapping) and "at" in item:
            table = keys.table(item, "expect", name, allowed=("at", "term"))
            if table["at"] not in ENDS:
                raise ModelError(("expect", name, "at"), 'it is "left" or "right"')
            with under("expect", name, "term"):
                self.at_ends.append((name, table["at"], keys.text(table.get("term", ""))))
        else:
            self.equations.setdefault(name, []).append(item)


def special_callees(rules: Rules) -> dict[str, Callee]:
    """Return Riemann's ζ and Euler's Γ, under those of their names that the file has not taken."""
    special = {key: callee for key, callee in special_functions(()).items() if key in ("zeta", "gamma")}
    special["Gamma"] = special["gamma"]
    return {key: callee for key, callee in special.items() if key not in rules.names}


def rounding_of(text: str) -> float:
    """Return the relative error that the longest decimal in a text allows, or 0 if it has none."""
    decimals = [Decimal(match) for match in _DECIMAL.findall(text)]
    digits = [int("".join(map(str, decimal.as_tuple().digits))) for decimal in decimals if decimal]
    return 0.5 / max(digits) if digits else 0.0


def compare_condition(
    name: str, end: str, term: sp.Expr, conditions: Sequence[BoundaryCondition], *, rounding: float
) -> Comparison:
    """The term must be one of the conditions up to a factor, or else follow from them together.

    Where the conditions hold floats, or the term decimals with this `rounding`, numbers are compared.
    """
    if not jets(term) or is_zero(term):
        raise InputError("a boundary condition must hold an amplitude")
    label = f"{name} at the {end} end"
    floats = sp.Tuple(*(condition.term for condition in conditions)).atoms(sp.Float)
    terms = [condition.term.xreplace({number: sp.Rational(number) for number in floats}) for condition in conditions]
    unknowns = sorted(jets(sp.Tuple(*terms)), key=lambda jet: (not jet.is_Derivative, str(jet)))
    solved = {left: right for left, right in solved_for(terms, unknowns) if left in unknowns}
    same = {jet: jet for jet in jets(term)}
    fixed = {left: right for left, right in solved.items() if not left.is_Derivative}
    rest = term.xreplace(same | solved)
    # A term that only repeats a Dirichlet condition as a factor says less than the file means to.
    says_enough = not any(jet.is_Derivative for jet in same) or not is_zero(term.xreplace(same | fixed))

    def is_multiple(condition: sp.Expr) -> bool:
        ratio = factored(sp.numer(factored(term.xreplace(same | fixed))) / sp.numer(factored(condition)))
        return not jets(ratio) and ratio != 0

    if (says_enough and is_zero(rest)) or any(map(is_multiple, terms)):
        return Comparison(label, ())
    tolerance = rounding + (_FLOATS if floats else 0)
    if says_enough and tolerance and all(_is_small(term, same | solved, tolerance, seed) for seed in (0, 1)):
        return Comparison(label, (), sampled=True)
    found = "; ".join(f"{to_text(c.left)} = {to_text(c.right)}" for c in conditions) or "none"
    return Comparison(label, (), others=(("the boundary condition", f"{to_text(term)} = 0", found),))


def _is_small(term: sp.Expr, solved: Mapping[sp.Expr, sp.Expr], tolerance: float, seed: int) -> bool:
    """Return whether its parts cancel to this share of their size, at a sample of what is left open."""
    point = Point(seed)
    parts = [point(part.xreplace(solved)) for part in sp.Add.make_args(sp.expand_mul(term))]
    return bool(abs(sum(parts)) <= tolerance * max(map(abs, parts)))
