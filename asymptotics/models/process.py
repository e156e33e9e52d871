"""The public face of processes. It joins the symbolic side and the solver, which do not know each other."""

import math
import os
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy as sp

from ..algebra import limits, work
from ..algebra.numeric import Point, context, evaluate
from ..continuum import Comparison, Verification
from ..errors import InputError, suggest
from ..language import keys
from ..language.keys import ModelError, under
from ..language.modelfile import Origin, is_process, load, read_model_file
from ..language.rules import Rules
from ..language.spelling import Spelling
from ..language.tables import ProcessTables
from ..processes import derivation
from ..processes.analysis import Analysis
from ..processes.linear import products, require_values
from ..processes.mean_field import mean_field_keys
from ..processes.transport.checking import RateCheck
from ..processes.transport.results import Scalings, Transport
from ..reduction.results import Reduction
from ..steps import Derivation
from .lattice_model import LatticeModel, OrderLike, Text

if TYPE_CHECKING:
    from ..solvers.moments import Moments


__all__ = ["Process", "Scalings", "Transport", "load_model"]


class Process:
    """The rules of a stochastic model on a lattice. The arguments are the keys of a process file.

    Examples
    --------
    >>> flips = Process(
    ...     indices=["n"], variables=["q", "p"], parameters=["f"], positive=["f"],
    ...     drift={"q[n]": "p[n]", "p[n]": "q[n+1] - 2*q[n] + q[n-1]"},
    ...     jumps={"flip": {"rate": "f", "to": {"p[n]": "-p[n]"}}},
    ...     conserved={"energy": "p[n]^2/2 + (q[n+1] - q[n])^2/2"},
    ... )
    >>> flips.transport()
    energy: K(q) = (1/(4*f))*q^(2)
    """

    def __init__(
        self,
        *,
        indices: Sequence[Text],
        variables: Sequence[Text],
        binary: Sequence[Text] = (),
        parameters: Sequence[Text] = (),
        positive: Sequence[Text] = (),
        values: Mapping[Text, Any] | None = None,
        definitions: Mapping[Text, Text] | None = None,
        functions: Mapping[Text, Text] | None = None,
        unspecified: Sequence[Text] = (),
        drift: Mapping[Text, Text] | None = None,
        jumps: Mapping[str, Mapping[str, Any]] | None = None,
        baths: Mapping[str, Mapping[str, Any]] | None = None,
        conserved: Mapping[str, Text] | None = None,
        small: Text | None = None,
        coordinates: Mapping[Text, Text] | None = None,
        background: Mapping[Text, Text] | None = None,
        amplitudes: Mapping[Text, Mapping[str, Any]] | None = None,
        expect: Mapping[str, Any] | None = None,
    ) -> None:
        self._spelling, self._origin = Spelling(), Origin()
        text = self._spelling.text
        self._read(
            ProcessTables(
                indices=text(indices),
                variables=text(variables),
                binary=text(binary),
                parameters=text(parameters),
                positive=text(positive),
                values=text(values),
                definitions=text(definitions),
                functions=text(functions),
                unspecified=text(unspecified),
                drift=text(drift),
                jumps=text(jumps),
                baths=text(baths),
                conserved=text(conserved),
                small=text(small),
                coordinates=text(coordinates),
                background=text(background),
                amplitudes=text(amplitudes),
                expect=text(expect),
            )
        )

    def _read(self, tables: ProcessTables) -> None:
        self._rules = rules = Rules(tables, self._spelling.positive)
        self._analysis = Analysis(rules)
        amplitudes = keys.table(tables.amplitudes, "amplitudes")
        expect = keys.table(tables.expect, "expect", allowed={*rules.conserved, *amplitudes})
        laws = [
            n
            for n, table in expect.items()
            if n not in amplitudes or (isinstance(table, Mapping) and "exponent" in table)
        ]
        self._expected_laws = {name: self._expected_law(name, expect.pop(name)) for name in laws}
        self._means = (
            LatticeModel(**mean_field_keys(rules, self._analysis.generator), expect=expect) if amplitudes else None
        )
        self._reduction: Reduction | None = None  # the default one, which derive and verify share

    def _expected_law(self, name: str, value: Any) -> tuple[Fraction, sp.Expr | None]:
        table = keys.table(value, "expect", name, allowed=("exponent", "coefficient"))
        if "exponent" not in table:
            raise ModelError(("expect", name), 'the key "exponent" is missing')
        with under("expect", name, "exponent"):
            exponent = keys.order(table["exponent"])
        with under("expect", name, "coefficient"):
            return exponent, self._rules.scope({}).read(
                keys.text(table["coefficient"])
            ) if "coefficient" in table else None

    @classmethod
    def load(cls, path: str | os.PathLike[str], **overrides: Any) -> "Process":
        """Read a TOML process file. `overrides` replace its top-level keys."""
        process, origin = load(cls, path, overrides)
        process._origin = origin
        return process

    def with_values(self, values: Mapping[Text, Any]) -> "Process":
        """This process with some parameters set to exact numbers, such as {"gamma": "1/2"}."""
        process, tables = copy(self), self._rules.tables
        with self._origin.blaming():
            given = keys.table(tables.values) | keys.table(self._spelling.text(values), "values")
            process._read(replace(tables, values=given))
        return process

    @property
    def conserved(self) -> tuple[str, ...]:
        """The names of the densities."""
        return tuple(self._rules.conserved)

    @property
    def amplitudes(self) -> tuple[str, ...]:
        """The names of the amplitudes."""
        return self._means.amplitudes if self._means else ()

    @property
    def transported(self) -> tuple[str, ...]:
        """The densities that have a law of transport: the quadratic ones, if the process is linear and on a chain."""
        return tuple(self._analysis.quadratic)

    def generator(self, observable: Text) -> sp.Expr:
        """L f, for which d⟨f⟩/dt = ⟨L f⟩. Write f at sites near n, or at the ends as p[1] and p[N]."""
        with self._origin.blaming():
            scope = (
                self._rules.lattice
                if "N" in self._rules.names
                else self._rules.lattice.including({"N": sp.Symbol("N")})
            )
            return self._spelling.outward(self._analysis.generator(scope.read(self._spelling.text(observable))))

    def derive(self, *, digits: int = 15) -> Derivation:
        """The generator, the conservation laws, the equations for the averages, and all that follows from them.

        A coefficient with no parameter left is also given to `digits` digits.
        """
        reduction = self.reduce() if self._means else None
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            return derivation.steps_of(self._analysis, reduction.derivation if reduction else None, digits)

    def transport(self, density: str | None = None) -> Transport:
        """The law of a conserved quadratic density, by default the first, for a linear process on a chain."""
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            self._analysis.tables  # noqa: B018  (it raises with the rule that is not linear)
            name = next(iter(self.transported or self.conserved), None) if density is None else density
            if name not in self.conserved:
                raise InputError(f"[conserved] has no {name!r}. {suggest(str(name), self.conserved)}")
            law = self._analysis.transport(name)
        return replace(law, coefficient=self._spelling.outward(law.coefficient))

    def decay_rates(self, wavenumbers: Sequence[float], density: str | None = None) -> list[complex]:
        """K(q) from the integral over k, done numerically and to first order in K. Every parameter needs a value."""
        name = self.transport(density).name
        with self._origin.blaming():
            if not all(0 < q <= math.pi for q in wavenumbers) or not len(wavenumbers):
                raise InputError("give wavenumbers between 0 and π")
            return self._analysis.decay_rates(self._analysis.transport(name), wavenumbers)

    @property
    def mean_field(self) -> LatticeModel | None:
        """The equations for the means as a model, if the process has [amplitudes]."""
        return self._means

    @property
    def heated(self) -> tuple[str, ...]:
        """The variables that baths act on, if `solve` applies."""
        baths = self._rules.baths.values() if self._analysis.on_chain else ()
        return tuple(dict.fromkeys(bath.on.base.name for bath in baths))

    def reduce(self, *, through: OrderLike | None = None) -> Reduction:
        """As `LatticeModel.reduce`, on the equations for the means, with the mean-field closure if they need one."""
        with self._origin.blaming():
            if through is not None:
                return self._mean_model().reduce(through=through)
            if self._reduction is None:
                self._reduction = self._mean_model().reduce()
            return self._reduction

    def _mean_model(self) -> LatticeModel:
        if self._means is None:
            raise InputError("to reduce the equations for the means, add [amplitudes]")
        return self._means

    def verify(self) -> list[RateCheck | Verification]:
        """Each law of transport against the integral over k, and the reduced equations by substitution."""
        reduction = self.reduce() if self._means else None
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            checks: list[RateCheck | Verification] = [
                self._analysis.check_rate(self._analysis.transport(name)) for name in self.transported
            ]
            return checks + ([] if reduction is None else [reduction.verify()])

    def check(self) -> list[Comparison]:
        """Compare with the [expect] tables, once every density is proved conserved.

        Coefficients are compared to 30 digits, at two random points in the parameters.
        """
        with self._origin.blaming(), work.separately(limits.SYSTEM):
            for name in self.conserved:
                self._analysis.conservation(name)
            laws = [_compared(self._analysis.transport(name), *wanted) for name, wanted in self._expected_laws.items()]
            return laws + (self._means.check() if self._means else [])

    def solve(self, sites: int, *, values: Mapping[Text, Any] | None = None) -> "Moments":
        """The stationary second moments of a linear process between its baths. Every parameter needs a value.

        Raises
        ------
        InputError
            If the process is not linear, is unstable, or has no unique steady state.
        """
        from ..solvers.moments import solve_moments  # SciPy is needed only here

        process = self.with_values(values) if values else self
        rules, analysis = process._rules, process._analysis
        with self._origin.blaming():
            tables = analysis.tables
            if not rules.baths:
                raise ModelError(
                    ("baths",), "there is none, so the steady state is not unique or is zero. Add [baths]."
                )
            current = None
            if rules.conserved:
                name = process.conserved[0]
                current = products(analysis.generator, analysis.conservation(name).currents[0])
                if any(places is None or len(places) > 2 for places in current):
                    raise ModelError(("conserved", name), "its current is not given by the second moments")
            require_values(tables, (current or {}).values())
            quadratic = None if current is None else {places: _float(w) for places, w in current.items() if places}
            return solve_moments(tables.with_numbers(_float), sites, quadratic)


def _float(weight: sp.Expr) -> float:
    value = evaluate(sp.S(weight), {}, context(100))
    if value.imag or not abs(value) < 1e100:
        raise InputError(f"a weight in the rules is {context(100).nstr(value, 3)}. It must be real, and below 1e100.")
    return float(value.real)


def _compared(law: Transport, exponent: Fraction, coefficient: sp.Expr | None) -> Comparison:
    wanted = law.coefficient if coefficient is None else coefficient
    if exponent != law.exponent:
        rows = [(exponent, wanted, sp.S.Zero), (law.exponent, sp.S.Zero, law.coefficient)]
        return Comparison(law.name, tuple(sorted(rows, key=lambda row: row[0])))
    points = [Point(seed, scales=(1, 3), bits=140) for seed in range(20)]
    points = [point for point in points if all(point(sign).real > 0 for sign in law.assumed_positive)][:2]
    if not points:
        raise InputError(f"no values were found at which the law of {law.name} holds. Give some in [values].")
    agree = all(abs(point(wanted) / point(law.coefficient) - 1) < 1e-30 for point in points)
    return Comparison(law.name, () if agree else ((exponent, wanted, law.coefficient),))


def load_model(path: str | os.PathLike[str]) -> LatticeModel | Process:
    """A file of either kind."""
    return Process.load(path) if is_process(read_model_file(Path(path))[0]) else LatticeModel.load(path)
