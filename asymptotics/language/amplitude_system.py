"""A model whose lattice fields have no formula: it names their slow amplitudes instead."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from ..core.algebra.functions import Entry, conjugate_name, symbols_outside_entries
from ..core.algebra.polynomials import PolynomialRing
from ..core.kinds import Given
from ..errors import InputError, suggest
from . import keys
from .amplitudes import amplitude_tables, new_names, read_amplitude, special_functions
from .conjugates import complex_functions, conjugate
from .declarations import at_its_own_point, named
from .fields import LatticeField
from .keys import ModelError, under
from .names import free_name
from .scope import Callee
from .syntax import normal_form
from .system import System
from .tables import Tables


class AmplitudeSystem(System):
    """`amplitudes` are functions of the coordinates and the `time`. `roots` are the names that they define.

    In `background`, the symbols in `uniform` stand for the amplitudes. If the equations mix a complex field with
    conjugates or real fields, the system is `closed_under_conjugation` by adding the conjugate equations.

    `slow_time` is the symbol for e^k × the time, where a coefficient depends on that. A definition such as T = e*t
    gives it its name, and the `stated_slow_order` k.
    """

    def __init__(self, tables: Tables, inferred_positive: Collection[str] = ()) -> None:
        for key in ("fields", "unknowns", "symmetric", "antisymmetric", "boundary", "inverse"):
            if getattr(tables, key):
                raise ModelError(
                    (key,), "this key is for expand. A model with `variables` leaves the fields' form open."
                )
        if not tables.variables:
            raise ModelError(("variables",), 'list the lattice fields, such as variables = ["u"]')
        super().__init__(tables, inferred_positive)
        if any(self.time in symbols_outside_entries(equation) for equation in self.equations.values()):
            self.continuum = self.continuum.including(named(self.slow_time))
        space = [variable for variable in self.variables if variable != self.time]
        self.amplitudes = [
            read_amplitude(name, table, space, lattice=self.lattice, constants=self.scope(named(*self.roots)))
            for name, table in self.amplitude_tables.items()
        ]
        self.closed_under_conjugation = self._add_conjugate_equations()

    def with_amplitudes(self, amplitudes: dict[str, dict[str, Given]]) -> "AmplitudeSystem":
        """Return the same lattice, with these tables under [amplitudes]."""
        return AmplitudeSystem(replace(self.tables, amplitudes=amplitudes), self.inferred_positive)

    def conjugate(self, expression: sp.Expr) -> sp.Expr:
        """Return the complex conjugate of a lattice expression."""
        return conjugate(expression, self.complex_fields)

    def _declare_more(self, tables: Tables) -> None:
        self.amplitude_tables = amplitude_tables(tables.amplitudes)
        self.time = self._find_time()
        self._declare_fields(tables)
        self.uniform: dict[str, sp.Symbol] = {}
        self.roots: list[sp.Symbol] = []
        for key, table in self.amplitude_tables.items():
            with under("amplitudes", key):
                name = self.declare(key, "an amplitude")
                self.unknowns[name] = sp.Function(name)(*self.coordinates)
                self.uniform[name] = sp.Symbol(name)
                for root, role in new_names(table, lambda text: text in self.names).items():
                    self.roots.append(sp.Symbol(self.declare(root, f"the {role} of {name}"), positive=True))
        self.slow_time, self.stated_slow_order = self._find_slow_time()
        # Which amplitudes are real is known only once their harmonics are. Here each may have a conjugate.
        built_in = complex_functions({*self.unknowns, *map(conjugate_name, self.unknowns)})
        built_in |= special_functions(self.coordinates)
        self.continuum = self.scope(
            named(*self.coordinates, *self.roots, *self.smallness.kept) | self.unknowns,
            functions=self._undeclared(built_in) | {n: at_its_own_point(a) for n, a in self.unknowns.items()},
            variables=self.coordinates,
        )

    def _find_time(self) -> sp.Symbol | None:
        """The one variable that no coordinate uses. Without amplitudes, it need not be clear."""
        unused = [variable for variable in self.variables if variable in self.map.forward]
        if len(unused) == 1 or not self.amplitude_tables:
            return unused[0] if len(unused) == 1 else None
        if not unused:
            raise ModelError(
                ("coordinates",),
                "leave the time out. It is the one variable that no coordinate uses; "
                "the slow time and the moving frame are found. If a coefficient depends on a slow time, move its "
                "formula to [definitions].",
            )
        raise ModelError(
            ("coordinates",),
            f"no coordinate uses {' or '.join(map(str, unused))}, and only the time may be left out. "
            f'Add one, such as X = "{self.smallness.unit * unused[0]}".',
        )

    def _find_slow_time(self) -> tuple[sp.Symbol, sp.Rational | None]:
        scope = self.scope(named(*self.variables))
        for name in (name for name, role in self.roles.items() if role == "a definition" and self.time is not None):
            with suppress(InputError):  # a definition that holds a field, say, is no time
                base, order = (scope.read(name) / self.time).as_base_exp()
                if base == self.small and order.is_Rational and order > 0:
                    return sp.Symbol(name), order
        return sp.Symbol(free_name(["T", "S"], self.names)), None

    def _declare_fields(self, tables: Tables) -> None:
        with under("variables"):
            names = [normal_form(name) for name in keys.names(tables.variables)]
            for name in names:
                self.declare(name, "a lattice field")
                if name in self.amplitude_tables:  # as in [fields], a field and its limit may share a name
                    del self.roles[name]
        with under("complex"):
            stated = [normal_form(name) for name in keys.names(tables.complex)]
            if unknown := [name for name in stated if name not in names]:
                raise InputError(f"{unknown[0]!r} is not among the variables. {suggest(unknown[0], names)}")
        self.complex_fields = {*stated, *map(conjugate_name, stated)}
        slots = self.indices or self.continuous
        for name in (*names, *map(conjugate_name, stated)):
            self.fields[name] = LatticeField(name, slots, self.variables, formula=sp.S.Zero)
        callees = {name: Callee(len(slots), self.fields[name].entry, self.fields[name].derivative) for name in names}
        built_in = self._undeclared(complex_functions(self.complex_fields) if stated else {})
        bare = {} if self.indices else {name: self.fields[name].entry(*slots) for name in names}
        self.lattice = replace(
            self.lattice.including(bare),
            arrays=callees if self.indices else {},
            functions=built_in if self.indices else built_in | callees,
        )

    def _undeclared(self, functions: dict[str, Callee]) -> dict[str, Callee]:
        return {name: callee for name, callee in functions.items() if name not in {*self.names, *self.amplitude_tables}}

    def _uniform_value(self, text: str) -> sp.Expr:
        slow = [x for x in self.coordinates if x != self.time] + ([self.slow_time] if self.stated_slow_order else [])
        return self.scope(self.uniform | named(*slow)).read(text)

    def _add_conjugate_equations(self) -> bool:
        """An analytic system, in complex fields alone, is left as it is."""
        labels = {
            entry.label
            for e in (*self.equations.values(), *(a.of for a in self.amplitudes))
            for entry in e.atoms(Entry)
        }
        if self.complex_fields and all(f in self.complex_fields and not f.startswith("conj(") for f in labels):
            return False
        for name, equation in list(self.equations.items()):
            other = self.conjugate(equation)
            if other == equation or not all(PolynomialRing().element(other + sign * equation) for sign in (1, -1)):
                continue
            if not self.complex_fields:
                raise ModelError(
                    ("equations", name), 'it is complex. List its complex fields, as in complex = ["psi"].'
                )
            self.equations[conjugate_name(name)] = other
        for name in self.complex_fields & set(self.background):
            self.background[conjugate_name(name)] = self.conjugate(self.background[name])
        return True
