"""What a file expects of its hydrodynamics: coefficients by density, and a list of modes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import sympy as sp

from ...core.algebra.functions import Mean
from ...core.algebra.zero import is_zero
from ...core.kinds import Floats, Given
from ...core.printing.text import to_text
from ...core.steps.comparison import Comparison
from ...errors import ExpansionError, InputError, suggest
from ...language import keys
from ...language.keys import ModelError, under
from ..expectations import Expected, rounding_of, special_callees
from .coefficients.diffusion import diffusion_in
from .presentation.sheet import outward, rounded
from .reservoirs.steady import SteadyProblem
from .theory import Theory

_EXACT = 1e-30  # the relative error of a formula that is evaluated at a sample
_SAMPLES = 3
_SHOWN_DIGITS = 10
_PHASES = ("low density", "high density", "maximal current", "minimal current", "coexistence")

Mismatch = tuple[str, str, str]
"""What is wrong, the expected value and the one that was found."""


@dataclass(frozen=True)
class _Wanted:
    """An expected formula under its `label`. `rounding` is the relative error that its decimals allow."""

    label: str
    text: str
    formula: sp.Expr
    rounding: float


def compare_hydrodynamics(theory: Theory, expected: Expected) -> list[Comparison]:
    """Return one comparison for each density that has a table, and one for the modes."""
    comparisons = []
    for name, table in expected.coefficients.items():
        judge = _Judge(theory)
        for key, value in table.items():
            with under("expect", name, key):
                judge.compare_coefficient(name, key, value)
        comparisons.append(judge.comparison(name))
    if expected.modes:
        judge = _Judge(theory)
        with under("expect", "modes"):
            judge.compare_modes(expected.modes)
        comparisons.append(judge.comparison("modes"))
    return comparisons


class _Judge:
    """Collects the `mismatches`. If anything was `sampled`, numbers were compared and not formulas."""

    def __init__(self, theory: Theory) -> None:
        self.theory, self.mismatches, self.sampled = theory, list[Mismatch](), False
        self.warnings: list[str] = []
        self._state_at = cache(lambda seed: theory.state_at(seed=seed) if seed else theory.state)

    def comparison(self, name: str) -> Comparison:
        """Return what has been collected."""
        return Comparison(name, (), warnings=tuple(self.warnings), others=tuple(self.mismatches), sampled=self.sampled)

    def compare_coefficient(self, name: str, key: str, value: Given) -> None:
        """Compare one key of a density's table."""
        theory, names = self.theory, list(self.theory.bulk.densities)
        if name not in names:
            raise InputError(f"{name} is no conserved density. {suggest(name, names)}")
        own, state = names.index(name), theory.state
        if key in ("cumulants", "current", "phase"):
            self._compare_steady_state(key, value)
        elif key == "flux":
            fluxes = self._fluxes()
            for axis, wanted in enumerate(self._listed("the flux", value, most=len(fluxes))):
                self._compare(wanted, fluxes[axis][own])
        elif key == "susceptibility":
            for column, wanted in self._row("the susceptibility", value, own):
                self._compare(wanted, state(theory.measure.susceptibility[own, column]))
        else:
            self._compare_diffusion(key, value, own)

    def compare_modes(self, tables: Sequence[Mapping[str, Given]]) -> None:
        """Compare the list of modes, in order of velocity."""
        modes = self.theory.modes
        if len(modes) != len(tables):
            self.mismatches.append(("the number of modes", str(len(tables)), str(len(modes))))
            return
        for number, (mode, table) in enumerate(zip(modes, tables, strict=True), start=1):
            for key, text in table.items():
                found = getattr(mode, key)
                if found is None:
                    raise ExpansionError(f"the coefficient of mode {number} rests on a D that has no formula")
                error = 10.0 ** (1 - mode.digits) if key == "coefficient" and mode.digits else 0
                self._compare(self._read(f"the {key} of mode {number}", text), found, error=error)

    def _fluxes(self) -> list[list[sp.Expr]]:
        """Return the mean currents of the fastest rules, or if those have none, of a weak bias."""
        theory = self.theory
        if theory.euler.has_drift or not theory.bulk.slow:
            return theory.state.matrix(sp.Matrix(theory.euler.fluxes)).tolist()
        if any(theory.slow.fluxes(theory.bulk, theory.measure.mean)[0]) and not theory.diffusion.is_gradient:
            raise ExpansionError("the flux of the weak bias is σE/2, and σ has only bounds. Expect the mobility.")
        return theory.state.matrix(sp.Matrix(theory.slow.fluxes(theory.bulk, theory.measure.mean))).tolist()

    def _compare_diffusion(self, key: str, value: Given, own: int) -> None:
        theory, diffusion, count = self.theory, self.theory.diffusion, len(self.theory.bulk.densities)
        label, axes = "the diffusion coefficient" if key == "diffusion" else "the mobility", len(theory.bulk.indices)
        if count == 1 and isinstance(value, list):
            entries = [(axis, axis, wanted) for axis, wanted in enumerate(self._listed(label, value, most=axes))]
        else:
            starts, row = range(0, axes * count, count), self._row(label, value, own)
            entries = [(start + own, start + column, wanted) for column, wanted in row for start in starts]
        if diffusion.is_gradient:
            exact = diffusion.exact
            found = diffusion_in(theory.state, exact) if key == "diffusion" else theory.state.matrix(2 * exact)
            for row_number, column, wanted in entries:
                self._compare(wanted, found[row_number, column])
            return
        if not diffusion.is_enclosed:
            raise ExpansionError(
                "the current is no gradient, and D has only an upper bound here, which confirms no value"
            )
        self._compare_with_bounds(key, entries)

    def _compare_with_bounds(self, key: str, entries: Sequence[tuple[int, int, _Wanted]]) -> None:
        """To the digits typed each value must lie between the first bounds that are within 1% of each other.

        So the verdict does not depend on how far the bounds can be tightened. Tighter ones give a warning.
        """
        from .coefficients.bounds import PROMISED_GAP

        self.sampled = True
        state, problem = self.theory.state, self.theory.diffusion.problem
        promised = problem.bounds(state.numbers, wanted=PROMISED_GAP)
        tightest = problem.bounds(state.numbers) if promised.window < problem.cheap_window else promised
        for row, column, wanted in entries:
            number = float(state.sample(wanted.formula).real)
            is_inside, found = _between(promised.of(key), (row, column), number, wanted.rounding)
            if not is_inside:
                self.mismatches.append((wanted.label, wanted.text, found))
            elif promised.gap > PROMISED_GAP:
                self.mismatches.append((wanted.label, wanted.text, f"{found}, which are not within 1% of each other"))
            else:
                is_inside, found = _between(tightest.of(key), (row, column), number, wanted.rounding)
                if not is_inside:
                    self.warnings.append(f"{wanted.label} is within 1% of {wanted.text}, but it lies {found}")

    def _compare_steady_state(self, key: str, value: Given) -> None:
        problem = SteadyProblem(self.theory)
        if key == "phase":
            if value not in _PHASES:
                raise InputError(f"unknown phase. {suggest(str(value), _PHASES)}")
            if problem.phase.name != value:
                self.mismatches.append(("the phase", value, problem.phase.name))
        elif key == "current" and problem.is_driven:
            self._compare(self._read("the current", value), problem.phase.current)
        else:
            cumulants = problem.cumulants
            label = "the current" if key == "current" else "cumulant"
            for order, wanted in enumerate(self._listed(label, value, most=1 if key == "current" else 4)):
                found = cumulants.values[order]
                self._compare(wanted, found, absolute=cumulants.uncertainties[order] if cumulants.uncertainties else 0)

    def _read(self, label: str, value: Given) -> _Wanted:
        rules, text = self.theory.rules, keys.text(value)
        scope = rules.scope(
            {str(symbol): symbol for symbol in self.theory.bulk.symbols}, functions=special_callees(rules)
        )
        return _Wanted(label, text, rules.smallness.restored(scope.read(text)), rounding_of(text))

    def _listed(self, label: str, value: Given, *, most: int) -> list[_Wanted]:
        if not isinstance(value, list):
            return [self._read(label, value)]
        if not 1 <= len(value) <= most:
            raise InputError(f"the list has {len(value)} entries, and there {'are' if most > 1 else 'is'} {most}")
        return [self._read(f"{label} {number}", text) for number, text in enumerate(value, start=1)]

    def _row(self, label: str, value: Given, own: int) -> Iterator[tuple[int, _Wanted]]:
        """Yield the entries of a row of a matrix: a list or a table by density, or else the one on the diagonal."""
        names = list(self.theory.bulk.densities)
        if isinstance(value, list):
            if len(value) != len(names):
                raise InputError(f"give one entry for each density: {', '.join(names)}")
            value = dict(zip(names, value, strict=True))
        if not isinstance(value, Mapping):
            yield own, self._read(label, value)
            return
        for name, text in value.items():
            if name not in names:
                raise InputError(f"{name} is no conserved density. {suggest(name, names)}")
            yield names.index(name), self._read(f"{label}, with {name}", text)

    def _compare(self, wanted: _Wanted, found: sp.Expr, *, error: float = 0, absolute: float = 0) -> None:
        """Prove that the two are equal if they are formulas, and otherwise compare them at some samples."""
        theory, state = self.theory, self.theory.state
        formula = wanted.formula
        if state.given:
            formula = formula.xreplace(dict(zip(theory.bulk.symbols, state.means, strict=True)))
        difference = found - formula
        if not (wanted.rounding or error or difference.has(sp.Float, Mean, *theory.measure.coordinates)):
            with suppress(ExpansionError):
                if is_zero(difference):
                    return
        self.sampled = True
        if found.has(sp.Float):
            error += 10.0**-theory.digits
        states = map(self._state_at, range(_SAMPLES if sp.Tuple(found, formula).free_symbols else 1))
        if not all(_agree(at.sample, formula, found, wanted.rounding + error + _EXACT, absolute) for at in states):
            shown = to_text(rounded(found, _SHOWN_DIGITS))
            if found.is_number and not found.is_Number:
                shown += f" = {to_text(found.evalf(_SHOWN_DIGITS))}"
            self.mismatches.append((wanted.label, wanted.text, shown))


def _between(bounds: tuple[Floats, Floats], entry: tuple[int, int], number: float, rounding: float) -> tuple[bool, str]:
    """Return whether a rounded number can lie between the bounds on an entry, and those in words."""
    low, high = (matrix[entry] for matrix in bounds)
    slack = rounding * abs(number)
    words = f"between {outward(low, is_upper=False)} and {outward(high, is_upper=True)}"
    return bool(low - slack <= number <= high + slack), words


def _agree(
    sample: Callable[[sp.Expr], complex], wanted: sp.Expr, found: sp.Expr, relative: float, absolute: float
) -> bool:
    try:
        first, second = sample(wanted), sample(found)
    except ZeroDivisionError:
        raise ModelError(("expect",), f"{to_text(wanted)} divides by zero") from None
    return bool(abs(first - second) <= relative * abs(first) + absolute + _EXACT**1.5)
