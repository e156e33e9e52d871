"""A model's equations, where they hold, and the background about which to linearise them."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from ..core.algebra.functions import Entry, differentiate, is_jet
from ..core.algebra.signs import WrittenSign, with_signum
from ..core.algebra.zero import require_defined
from ..core.kinds import Given
from ..errors import InputError
from . import keys
from .coordinates import Substitution
from .decimals import rounding_warnings
from .declarations import Declarations
from .infinite_sums import sum_to_infinity
from .keys import ModelError, under
from .tables import Tables


@dataclass(frozen=True)
class Evolution:
    """The equation d(variable)/d(time) = rate, as a process derives it. Its fields are SymPy's `Indexed`."""

    variable: sp.Indexed
    time: sp.Symbol
    rate: sp.Expr


class System(Declarations):
    """`equations` are left side minus right side. `boundaries` give some of them a place, and what vanishes there."""

    def __init__(self, tables: Tables, inferred_positive: Collection[str] = ()) -> None:
        super().__init__(tables, inferred_positive)
        self.tables, self.inferred_positive = tables, inferred_positive
        tails = partial(sum_to_infinity, fields=self.fields, variables=self.variables)
        self.lattice = replace(self.lattice, tails=tails)
        self.equations: dict[str, sp.Expr] = {}
        for name, value in keys.table(tables.equations, "equations").items():
            with under("equations", name):
                is_derived = isinstance(value, Evolution)
                self.equations[name] = self._evolution(value) if is_derived else self._equation(keys.text(value))
                require_defined(self.equations[name])
        if not self.equations:
            raise ModelError(("equations",), 'there is none. Add one, such as motion = "u[n+1] = u[n]".')
        self._refuse_moduli_of_complex_fields()
        self.boundaries: dict[str, tuple[Substitution, list[sp.Expr]]] = {}
        for name, value in keys.table(tables.boundary, "boundary", allowed=self.equations).items():
            entry = keys.table(value, "boundary", name, allowed=("at", "vanishing"))
            with under("boundary", name, "at"):
                constraints = self.read_constraints(keys.text(entry.get("at", "")))
            with under("boundary", name, "vanishing"):
                self.boundaries[name] = constraints, self.read_vanishing(entry.get("vanishing", ()))
        self.background: dict[str, sp.Expr] = {}
        for name, value in keys.table(tables.background, "background", allowed=self.fields).items():
            with under("background", name):
                self.background[name] = self._uniform_value(keys.text(value))

    def __reduce__(self) -> tuple[type, tuple[Tables, Collection[str]]]:
        return type(self), (self.tables, self.inferred_positive)  # its scopes hold functions

    @property
    def bulk(self) -> dict[str, sp.Expr]:
        """The equations that hold everywhere."""
        return {name: equation for name, equation in self.equations.items() if name not in self.boundaries}

    def read_term(self, text: str) -> sp.Expr:
        """A continuum expression, in the symbols that the engine's results use."""
        return with_signum(self.continuum.read(text))

    def read_vanishing(self, names: Given) -> list[sp.Expr]:
        """A list of unknowns or their derivatives."""
        derivatives = [self.read_term(name) for name in keys.names(names)]
        if not all(map(is_jet, derivatives)):
            raise InputError('vanishing lists unknowns or their derivatives, such as "u" or "diff(u, x)"')
        return derivatives

    def warnings(self, name: str) -> list[str]:
        """Ways in which an equation may not say what was meant."""
        tables = self.tables
        shared = (tables.definitions, tables.functions, tables.fields, tables.coordinates)
        texts = [tables.equations.get(name, ""), *(value for table in shared for value in (table or {}).values())]
        found = rounding_warnings(map(str, texts))
        for entry in sorted(self.equations[name].atoms(Entry), key=sp.default_sort_key):
            if self.fields[entry.label].is_off_its_sites(entry):
                found.append(f"{self.fields[entry.label].show(entry)} lies between the sites of {entry.label}")
        return found

    def _uniform_value(self, text: str) -> sp.Expr:
        return self.scope({}).read(text)

    def _equation(self, text: str) -> sp.Expr:
        equation = self.lattice.read(text, equation=True)
        if any(index.has(Entry) for entry in equation.atoms(Entry) for index in entry.args):
            raise InputError("an index cannot depend on a field. For such a function, use `unspecified`.")
        return equation

    def _evolution(self, equation: Evolution) -> sp.Expr:
        variables = {equation.variable, *equation.rate.atoms(sp.Indexed)}
        entries = {variable: self.fields[variable.base.name].entry(*variable.indices) for variable in variables}
        rate = equation.rate.xreplace(entries | self.values | self.smallness.scaled)
        return differentiate(entries[equation.variable], equation.time) - rate

    def _refuse_moduli_of_complex_fields(self) -> None:
        """abs(ψ)² would silently be ψ². Where the equations hold an i, their fields are not real."""
        if any(equation.has(sp.I) for equation in self.equations.values()):
            for name, equation in self.equations.items():
                if any(sign.has(Entry) for sign in equation.atoms(WrittenSign)):
                    raise ModelError(
                        ("equations", name),
                        "the model is complex, and the modulus of a complex field has no Taylor series. "
                        "For |ψ|², declare the conjugate as a second field.",
                    )
