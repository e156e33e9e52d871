"""The grid of a process's sweep, the columns of its file, and the results of one point."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import sympy as sp

from ...core.arguments import whole_number
from ...core.kinds import Given
from ...core.printing.text import to_text
from ...core.sweeps.running import axes_of, identity_of
from ...core.sweeps.sweepfile import Layout, Row, SweepFile, is_close
from ...errors import InputError, suggest
from ...language import keys
from ...language.keys import ModelError, under
from ...language.syntax import normal_form
from ..analysis import Analysis
from .moments.solver import Moments
from .numbers import Numbers
from .steady_chain import currents_of, require_solvable

_OWN = ("sites", "seed", "method", "current", "current_times_sites", "residual", "error_estimate")


@dataclass(frozen=True)
class Point:
    """One chain of a sweep. `values` has the exact numbers of the parameters that are swept, as text."""

    sites: int
    seed: int
    values: Mapping[str, str]

    def __str__(self) -> str:
        settings = [f"{name} = {value}" for name, value in self.values.items()]
        return ", ".join([f"{self.sites} sites", *settings, *[f"seed {self.seed}"] * bool(self.seed)])


@dataclass(frozen=True)
class Columns:
    """The names of the columns. One of the sweep's `own` gets a trailing underscore if a parameter has its name.

    `currents` has the column of each conserved density, and the first of those is the plain current.
    """

    parameters: tuple[str, ...]
    own: Mapping[str, str]
    currents: Mapping[str, str]

    def results(self, state: Moments) -> Row:
        """Return the cells that a solved chain fills."""
        currents = {column: state.currents[name] for name, column in self.currents.items()}
        return currents | {
            self.own["method"]: state.method,
            self.own["current_times_sites"]: currents[self.own["current"]] * state.sites,
            self.own["residual"]: state.residual,
            self.own["error_estimate"]: state.error_estimate,
        }


class Grid:
    """Every combination of some lengths, some seeds and some values of the parameters, checked before any is solved."""

    def __init__(
        self, analysis: Analysis, *, sites: Given, seed: Given, values: Mapping[str, Given], method: str
    ) -> None:
        self._rules, self._method = analysis.rules, method
        given = self._in_declared_order(values)
        lengths, *axes, seeds = axes_of([sites, *given.values(), seed])
        lengths = list(dict.fromkeys(require_solvable(analysis, length, method) for length in lengths))
        seeds = list(dict.fromkeys(whole_number("seed", number, least=0, most=2**63) for number in seeds))
        self.has_seeds = any(c.is_random for name, c in self._rules.coefficients.items() if name not in given)
        if len(seeds) > 1 and not self.has_seeds:
            raise InputError("the process has no random coefficient, so every seed would give the same chain")
        self._numbers = {name: self._exact(name, axis) for name, axis in zip(given, axes, strict=True)}
        settings = [dict(zip(given, texts, strict=True)) for texts in itertools.product(*self._numbers.values())]
        self.points = [
            Point(length, number, own) for length, own, number in itertools.product(lengths, settings, seeds)
        ]
        self._fixed = {symbol.name: value for symbol, value in self._rules.values.items() if symbol.name not in given}

    def columns(self, first: Analysis, scales: Mapping[sp.Expr, sp.Expr]) -> Columns:
        """Name the columns, from the process at the first point. This raises if no point could be solved."""
        numbers = Numbers(first, self.points[0].sites, scales, seed=self.points[0].seed)
        currents = currents_of(numbers)
        if not currents:
            raise ModelError(("conserved",), "a sweep records currents, so list a conserved density here")
        numbers.tables([weight for current in currents.values() for weight in current.values()])
        parameters = tuple(name for name in self._rules.roles if name in self._numbers or name in self._fixed)
        taken = set(parameters)

        def free(name: str) -> str:
            while name in taken:
                name += "_"
            taken.add(name)
            return name

        own = {name: free(name) for name in (*_OWN, "point", "sweep", "format")}
        main, *others = currents
        named = {name: free("current_" + re.sub(r"\W", "_", name)) for name in others}
        return Columns(parameters, own, {main: own["current"]} | named)

    def file(self, path: Path, columns: Columns) -> SweepFile:
        """Return the file of this sweep, which is not yet opened."""
        own, cells = columns.own, [self._cells(point, columns) for point in self.points]

        def scaled_current(point: Row, results: Row) -> bool:
            return is_close(results[own["current"]] * point[own["sites"]], results[own["current_times_sites"]])

        layout = Layout(
            parameters=tuple(cells[0]),
            results=(*columns.currents.values(), own["current_times_sites"]),
            errors=(own["residual"], own["error_estimate"]),
            precise=tuple(columns.currents.values()),
            agree=scaled_current,
            **{name: own[name] for name in ("method", "point", "sweep", "format")},
        )
        # A key that is not used is left out, so that adding one to the language changes no identity.
        tables = {key: value for key, value in asdict(self._rules.tables).items() if value and key != "expect"}
        points = [[point.sites, point.seed * self.has_seeds, point.values] for point in self.points]
        return SweepFile(path, identity_of([self._method, sorted(tables.items()), points]), cells, layout)

    def _cells(self, point: Point, columns: Columns) -> Row:
        values = self._fixed | {name: self._numbers[name][text] for name, text in point.values.items()}
        cells: Row = {columns.own["sites"]: point.sites}
        cells |= {name: float(values[name]) for name in columns.parameters}
        return cells | {columns.own["seed"]: point.seed} if self.has_seeds else cells

    def _in_declared_order(self, values: Mapping[str, Given]) -> dict[str, Given]:
        rules, given = self._rules, {normal_form(name): axis for name, axis in values.items()}
        symbols = (*rules.parameters, *rules.values, *rules.smallness.scaled)
        known = {symbol.name for symbol in symbols} | set(rules.coefficients)
        for name in sorted(given.keys() - known):
            advice = "Give the seeds with --seed." if name == "seed" else suggest(name, known)
            raise ModelError(("values", name), f"there is no such parameter. {advice}")
        return {name: given[name] for name in rules.roles if name in given}

    def _exact(self, name: str, axis: list[Given]) -> dict[str, sp.Expr]:
        """Return the distinct values of a parameter, by their texts."""
        with under("values", name):
            numbers = [keys.number(value, positive=name in self._rules.positive) for value in axis]
            if not all(number.is_real and abs(number) < 1e300 for number in numbers):
                raise InputError("the values in a sweep must be real, and below 1e300")
        return {to_text(number): number for number in numbers}
