"""A model's names, map, fields and functions, read from text and checked against one another."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import sympy as sp

from ..core.algebra.functions import jet
from ..core.kinds import Given
from ..errors import InputError, suggest
from . import keys
from .coordinates import CoordinateMap, Substitution
from .fields import LatticeField, read_fields
from .keys import ModelError, under
from .omissions import require_continuous
from .scope import Callee, Scope
from .small import Smallness
from .syntax import NAME, Mistake, Node, normal_form, parse
from .tables import Tables


class Declarations:
    """Everything in a model but its equations, and the scopes in which expressions are read.

    `lattice` is the scope of equations, and `continuum` that of terms. `inferred_positive` are names that
    are positive if they are declared at all.
    """

    def __init__(self, tables: Tables, inferred_positive: Collection[str] = ()) -> None:
        self.roles: dict[str, str] = {}
        with under("positive"):
            stated_positive = [normal_form(name) for name in keys.names(tables.positive)]
        self.positive = {*stated_positive, *inferred_positive}
        with under("small"):
            self.smallness = Smallness.read(tables.small, partial(self.declare, role="the small parameter"))
        self.small = self.smallness.symbol
        self.indices = self._symbols("indices", tables.indices, "an index")
        self.continuous = self._symbols("continuous", tables.continuous, "a continuous variable")
        self.variables = (*self.indices, *self.continuous)
        parameters = self._symbols("parameters", tables.parameters, "a parameter")
        require_continuous(tables, self.roles)
        if not self.variables and (tables.coordinates or tables.fields or tables.unknowns or tables.variables):
            raise ModelError(("indices",), 'declare at least one lattice variable, such as indices = ["n"]')
        self.values = self._values(tables.values, parameters)
        self.parameters = (*(p for p in parameters if p not in self.values), *self.smallness.kept)
        meanings = dict(zip(parameters, parameters, strict=True)) | self.values | self.smallness.scaled
        self._constants = self._functions(tables).including({name.name: value for name, value in meanings.items()})
        self.map = self._coordinates(tables)
        self.coordinates = tuple(self.map.forward)
        self.unknowns = self._unknowns(tables)
        self.formulas = self.scope(
            named(*self.coordinates) | self.unknowns,
            functions={name: at_its_own_point(unknown) for name, unknown in self.unknowns.items()},
            variables=self.coordinates,
        )
        self.continuum = self.formulas.including(named(*self.smallness.kept))
        self.fields, self.lattice = self._lattice(tables)
        self._declare_more(tables)
        self._check_definitions(tables)
        for name in stated_positive:
            if name not in self.roles:
                raise ModelError(("positive",), f"{name!r} is not declared. {suggest(name, self.roles)}")
            if self.roles[name] in ("a function", "a definition"):
                raise ModelError(("positive",), f"{name} is {self.roles[name]}. List what it is made of.")

    @property
    def names(self) -> frozenset[str]:
        """All that the model declares."""
        return frozenset({*self.roles, *self.fields})

    def coordinate(self, name: str) -> sp.Symbol:
        """The coordinate of this name."""
        known = named(*self.coordinates)
        if normal_form(name) not in known:
            raise InputError(f"{name!r} is not a coordinate. {suggest(name, known)}")
        return known[normal_form(name)]

    def read_constraints(self, text: str) -> Substitution:
        """Read "i = j, n = 0" as {i: j, n: 0}."""
        constraints: Substitution = {}
        scope = self.scope(named(*self.variables))
        for part in normal_form(text).split(","):
            name, equals, value = (piece.strip() for piece in part.partition("="))
            if not equals or name not in named(*self.variables):
                raise InputError(
                    f'{part.strip()!r} does not fix a lattice variable, as "i = j" or "n = 0" do. '
                    + suggest(name, named(*self.variables))
                )
            variable, position = scope.values[name], scope.read(value).xreplace(constraints)
            if variable in constraints or position.has(variable):
                raise InputError(f"{name} is fixed twice, or in terms of itself")
            constraints = {v: p.xreplace({variable: position}) for v, p in constraints.items()}
            constraints[variable] = position
        return constraints

    def declare(self, name: str, role: str) -> str:
        """Take a name that is still free, and return its normal form."""
        name = normal_form(name)
        if not re.fullmatch(NAME, name):
            raise InputError(f"{name!r} is not a name. Use letters, digits and _, starting with a letter.")
        if name in self.roles:
            raise InputError(f"{name} is already {self.roles[name]}. Choose another name.")
        self.roles[name] = role
        return name

    def symbol(self, name: str, role: str) -> sp.Symbol:
        """Declare a symbol."""
        name = self.declare(name, role)
        return sp.Symbol(name, positive=True) if name in self.positive else sp.Symbol(name)

    def scope(self, values: Mapping[str, sp.Expr], **more: Given) -> Scope:
        """The parameters, definitions and functions, and these names too."""
        hints = {name: f"it is {role}" for name, role in self.roles.items()}
        return replace(self._constants.including(values), elsewhere=hints, lattice_variables=self.variables, **more)

    def _declare_more(self, tables: Tables) -> None:
        """Declare the names that only this kind of model has, which definitions may use."""

    def _symbols(self, key: str, names: Given, role: str) -> tuple[sp.Symbol, ...]:
        with under(key):
            return tuple(self.symbol(name, role) for name in keys.names(names))

    def _values(self, table: Given, parameters: tuple[sp.Symbol, ...]) -> Substitution:
        values, known = {}, named(*parameters)
        for name, value in keys.table(table, "values").items():
            with under("values", name):
                if normal_form(name) not in known:
                    role = self.roles.get(name)
                    raise InputError(f"it is {role}" if role else f"there is no such parameter. {suggest(name, known)}")
                values[known[normal_form(name)]] = keys.number(value, positive=name in self.positive)
        return values

    def _signature(self, text: str, role: str) -> tuple[str, list[str]]:
        """Read "F(a, b)" as ("F", ["a", "b"]), and "F" as ("F", [])."""
        match = re.fullmatch(r"([^()]*?)\s*(?:\((.*)\))?", normal_form(text).strip())
        arguments = [a.strip() for a in match[2].split(",")] if match and match[2] is not None else []
        if not match or not all(re.fullmatch(NAME, a) for a in arguments) or len(set(arguments)) < len(arguments):
            raise InputError(f"{text!r} is not a name with distinct arguments, such as F(a, b)")
        return self.declare(match[1], role), arguments

    def _functions(self, tables: Tables) -> Scope:
        with under("unspecified"):
            open_ended = [self._signature(text, "a function") for text in keys.names(tables.unspecified)]
        definitions: dict[str, tuple[list[str], Node]] = {}
        for key, value in keys.table(tables.definitions, "definitions").items():
            with under("definitions", key):
                definitions[self.declare(key, "a definition")] = [], _parsed(value)
        for key, value in keys.table(tables.functions, "functions").items():
            with under("functions", key):
                name, arguments = self._signature(key, "a function")
                if not arguments:
                    raise InputError(f'name the arguments too, as in "{name}(s)", or move it to [definitions]')
                if value == "":
                    raise InputError(f'give a formula, or list the function in unspecified = ["{name}"]')
                definitions[name] = arguments, _parsed(value)
        return Scope({}, unspecified={f: len(a) or 1 for f, a in open_ended}, definitions=definitions)

    def _check_definitions(self, tables: Tables) -> None:
        """Read each body once under its own key, where a mistake in it is best reported."""
        written = [("definitions", *item) for item in keys.table(tables.definitions).items()]
        written += [("functions", *item) for item in keys.table(tables.functions).items()]
        anywhere = self.lattice.including({**self.continuum.values, **self.lattice.values})
        anywhere = replace(
            anywhere,
            functions={**self.continuum.functions, **self.lattice.functions},
            variables=(*self.continuous, *self.coordinates),
            trial=True,
        )
        for (table, key, value), (arguments, _) in zip(written, self._constants.definitions.values(), strict=True):
            with under(table, key):
                anywhere.including({a: sp.Dummy(a) for a in arguments}).read(keys.text(value))

    def _coordinates(self, tables: Tables) -> CoordinateMap:
        forward: Substitution = {}
        lattice = named(*self.variables)
        for key, value in keys.table(tables.coordinates, "coordinates").items():
            with under("coordinates", key):
                formula = self.scope(lattice).read(keys.text(value))
                if not formula.has(*self.variables):
                    raise InputError(f"a coordinate must depend on one of {', '.join(lattice)}")
                own = formula == lattice.get(normal_form(key))
                forward[formula if own else self.symbol(key, "a coordinate")] = formula
        for variable in self.variables:
            if not any(formula.has(variable) for formula in forward.values()):
                if variable in self.indices and not tables.variables:
                    hint = f'Add one, such as x = "{next(iter(self.smallness.kept), self.smallness.unit) * variable}".'
                    raise ModelError(("coordinates",), f"no coordinate depends on {variable}. {hint}")
                forward[variable] = variable
        inverse: Substitution = {}
        for key, value in keys.table(tables.inverse, "inverse", allowed=lattice).items():
            with under("inverse", key):
                inverse[lattice[key]] = self.scope(named(*forward)).read(keys.text(value))
        if inverse:
            inverse = {v: v for v in self.variables if v in forward} | inverse
        result = CoordinateMap(self.small, self.variables, forward, inverse)
        with under("coordinates"):
            result.validate()
        with under("inverse"):
            if inverse and (missing := [str(v) for v in self.variables if v not in inverse]):
                raise InputError(f"give {', '.join(missing)} as well")
            if inverse:
                result.validate_inverse()
        return result

    def _unknowns(self, tables: Tables) -> dict[str, sp.Expr]:
        unknowns, coordinates = {}, named(*self.coordinates)
        with under("unknowns"):
            for text in keys.names(tables.unknowns):
                name, arguments = self._signature(text, "a continuum field")
                function = sp.Function(name, positive=True) if name in self.positive else sp.Function(name)
                unknowns[name] = function(*map(self.coordinate, arguments or coordinates))
        return unknowns

    def _lattice(self, tables: Tables) -> tuple[dict[str, LatticeField], Scope]:
        variables = self.scope(named(*self.variables))
        fields = read_fields(tables, self.map, self.indices, variables, self.formulas)
        for name in fields:
            if self.roles.get(name, "a continuum field") != "a continuum field":
                key = next(key for key in tables.fields if normal_form(key).strip().startswith(name))
                with under("fields", key):
                    self.declare(name, "a lattice field")
        # In function notation, an unknown of the variables themselves is its own lattice field.
        applied = {
            name: LatticeField(
                name, unknown.args, (*unknown.args, *(v for v in self.continuous if v not in unknown.args)), unknown
            )
            for name, unknown in self.unknowns.items()
            if name not in fields and set(unknown.args) <= set(self.variables)
        }
        scope = self.scope(
            named(*self.variables, *self.coordinates) | {name: f.entry(*f.slots) for name, f in applied.items()},
            arrays={name: Callee(len(f.slots), f.entry) for name, f in fields.items()},
            functions={name: Callee(len(f.slots), f.entry, f.derivative) for name, f in applied.items()},
            variables=self.continuous,
            differentiate=self.map.differentiate,
        )
        return fields | applied, scope


def named(*symbols: sp.Symbol) -> dict[str, sp.Expr]:
    """Return these symbols by their names."""
    return {symbol.name: symbol for symbol in symbols}


def _parsed(value: Given) -> Node:
    try:
        return parse(keys.text(value))
    except Mistake as mistake:
        raise InputError(mistake.located(normal_form(keys.text(value)))) from None


def at_its_own_point(unknown: sp.Expr) -> Callee:
    """Let an unknown u be written with its arguments in a term, as u(x, t)."""

    def derivative(orders: tuple[int, ...], *arguments: sp.Expr) -> sp.Expr:
        if arguments != unknown.args:
            raise InputError(f"here {unknown.func} stands at its own point: write {unknown.func} or {unknown}")
        return jet(unknown, dict(zip(arguments, orders, strict=True)))

    return Callee(len(unknown.args), partial(derivative, (0,) * len(unknown.args)), derivative)
