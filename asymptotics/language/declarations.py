"""A model's names, map, fields and functions, read from text and checked against one another."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from ..algebra.functions import Entry, jets
from ..errors import InputError, suggest
from . import keys
from .coordinates import CoordinateMap, Substitution
from .fields import Field
from .keys import ModelError, under
from .scope import Callee, Scope
from .syntax import NAME, Mistake, Node, normal_form, parse


class Declarations:
    """Everything in a model but its equations, and the scopes in which expressions are read."""

    def __init__(self, model: Mapping[str, Any]) -> None:
        self.roles: dict[str, str] = {}
        with under("small"):
            if not isinstance(model["small"], str):
                raise InputError('expected one name in quotes, such as "h"')
            self.small = sp.Symbol(self._declare(model["small"].strip(), "the small parameter"), positive=True)
        self.indices = self._symbols(model, "indices", "an index")
        self.continuous = self._symbols(model, "continuous", "a continuous variable")
        self.variables = (*self.indices, *self.continuous)
        self.parameters = self._symbols(model, "parameters", "a parameter")
        if not self.variables:
            raise ModelError(("indices",), 'declare at least one lattice variable, such as indices = ["n"]')
        self._constants = self._functions(model).including(_named(self.small, *self.parameters))
        self.map = self._coordinates(model)
        self.coordinates = tuple(self.map.forward)
        self.unknowns = self._unknowns(model)
        self.continuum = self._scope(_named(*self.coordinates) | self.unknowns, variables=self.coordinates)
        self.fields = self._fields(model)
        self.lattice = self._scope(
            _named(*self.variables, *self.coordinates),
            arrays={name: Callee(len(f.slots), f.entry) for name, f in self.fields.items()},
            variables=self.continuous,
            differentiate=self.map.differentiate,
        )
        self._check_definitions(model)

    def coordinate(self, name: str) -> sp.Symbol:
        """The coordinate of this name."""
        known = _named(*self.coordinates)
        if normal_form(name) not in known:
            raise InputError(f"{name!r} is not a coordinate. {suggest(name, known)}")
        return known[normal_form(name)]

    def read_equation(self, text: str) -> sp.Expr:
        """Left side minus right side."""
        equation = self.lattice.read(text, equation=True)
        if any(index.has(Entry) for entry in equation.atoms(Entry) for index in entry.args):
            raise InputError("an index cannot depend on a field")
        return equation

    def read_constraints(self, text: str) -> Substitution:
        """Read "i = j, n = 0" as {i: j, n: 0}."""
        constraints: Substitution = {}
        scope = self._scope(_named(*self.variables))
        for part in normal_form(text).split(","):
            name, equals, value = (piece.strip() for piece in part.partition("="))
            if not equals or name not in _named(*self.variables):
                raise InputError(
                    f'{part.strip()!r} does not fix a lattice variable, as "i = j" or "n = 0" do. '
                    + suggest(name, _named(*self.variables))
                )
            variable, position = scope.values[name], scope.read(value).xreplace(constraints)
            if variable in constraints or position.has(variable):
                raise InputError(f"{name} is fixed twice, or in terms of itself")
            constraints = {v: p.xreplace({variable: position}) for v, p in constraints.items()}
            constraints[variable] = position
        return constraints

    def _declare(self, name: str, role: str) -> str:
        name = normal_form(name)
        if not re.fullmatch(NAME, name):
            raise InputError(f"{name!r} is not a name. Use letters, digits and _, starting with a letter.")
        if name in self.roles:
            raise InputError(f"{name} is already {self.roles[name]}. Choose another name.")
        self.roles[name] = role
        return name

    def _symbols(self, model: Mapping[str, Any], key: str, role: str) -> tuple[sp.Symbol, ...]:
        with under(key):
            return tuple(sp.Symbol(self._declare(name, role)) for name in keys.names(model[key]))

    def _scope(self, values: Mapping[str, sp.Expr], **more: Any) -> Scope:
        hints = {name: f"it is {role}" for name, role in self.roles.items()}
        return replace(self._constants.including(values), elsewhere=hints, **more)

    def _signature(self, text: str, role: str) -> tuple[str, list[str]]:
        """Read "F(a, b)" as ("F", ["a", "b"]), and "F" as ("F", [])."""
        match = re.fullmatch(r"([^()]*?)\s*(?:\((.*)\))?", normal_form(text).strip())
        arguments = [a.strip() for a in match[2].split(",")] if match and match[2] is not None else []
        if not match or not all(re.fullmatch(NAME, a) for a in arguments) or len(set(arguments)) < len(arguments):
            raise InputError(f"{text!r} is not a name with distinct arguments, such as F(a, b)")
        return self._declare(match[1], role), arguments

    def _functions(self, model: Mapping[str, Any]) -> Scope:
        with under("unspecified"):
            open_ended = [self._signature(text, "a function") for text in keys.names(model["unspecified"])]
        definitions: dict[str, tuple[list[str], Node]] = {}
        for key, value in keys.table(model["functions"], "functions").items():
            with under("functions", key):
                name, arguments = self._signature(key, "a function")
                if not arguments:
                    raise InputError(f'name the arguments too, as in "{name}(s)"')
                if value == "":
                    raise InputError(f'give a formula, or list the function in unspecified = ["{name}"]')
                try:
                    definitions[name] = arguments, parse(keys.text(value))
                except Mistake as mistake:
                    raise InputError(mistake.located(normal_form(keys.text(value)))) from None
        return Scope({}, unspecified={f: len(a) or 1 for f, a in open_ended}, definitions=definitions)

    def _check_definitions(self, model: Mapping[str, Any]) -> None:
        """Read each body once under its own key, where a mistake in it is best reported."""
        written = keys.table(model["functions"], "functions").items()
        for (key, value), (arguments, _) in zip(written, self._constants.definitions.values(), strict=True):
            with under("functions", key):
                self.lattice.including({a: sp.Dummy(a) for a in arguments}).read(keys.text(value))

    def _coordinates(self, model: Mapping[str, Any]) -> CoordinateMap:
        forward: Substitution = {}
        lattice = _named(*self.variables)
        for key, value in keys.table(model["coordinates"], "coordinates").items():
            with under("coordinates", key):
                formula = self._scope(lattice).read(keys.text(value))
                if not formula.has(*self.variables):
                    raise InputError(f"a coordinate must depend on one of {', '.join(lattice)}")
                own = formula == lattice.get(normal_form(key))
                forward[formula if own else sp.Symbol(self._declare(key, "a coordinate"))] = formula
        for variable in self.variables:
            if not any(formula.has(variable) for formula in forward.values()):
                if variable in self.indices:
                    hint = f'Add one, such as x = "{self.small}*{variable}".'
                    raise ModelError(("coordinates",), f"no coordinate depends on {variable}. {hint}")
                forward[variable] = variable
        inverse: Substitution = {}
        for key, value in keys.table(model["inverse"], "inverse", allowed=lattice).items():
            with under("inverse", key):
                inverse[lattice[key]] = self._scope(_named(*forward)).read(keys.text(value))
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

    def _unknowns(self, model: Mapping[str, Any]) -> dict[str, sp.Expr]:
        unknowns, coordinates = {}, _named(*self.coordinates)
        with under("unknowns"):
            for text in keys.names(model["unknowns"]):
                name, arguments = self._signature(text, "a continuum field")
                unknowns[name] = sp.Function(name)(*map(self.coordinate, arguments or coordinates))
        return unknowns

    def _fields(self, model: Mapping[str, Any]) -> dict[str, Field]:
        written: dict[str, list[tuple[str, tuple[sp.Expr, ...], sp.Expr]]] = {}
        for key, value in keys.table(model["fields"], "fields").items():
            with under("fields", key):
                match = re.fullmatch(rf"({NAME})\s*\[.*\]", normal_form(key).strip())
                if not match:
                    raise InputError('a field is written with its indices and in quotes, such as "u[n]"')
                if self.roles.get(match[1], "a continuum field") != "a continuum field":
                    self._declare(match[1], "a lattice field")
                pattern = Callee(key.count(",") + 1, sp.Function("pattern"))
                indices = self._scope(_named(*self.variables), arrays={match[1]: pattern}).read(key).args
                formula = self.continuum.including(_named(*self.variables)).read(keys.text(value))
                written.setdefault(match[1], []).append((key, indices, formula))
        fields = {name: self._field(name, forms) for name, forms in written.items()}
        for key, parity in (("symmetric", 1), ("antisymmetric", -1)):
            with under(key):
                for name in keys.names(model[key]):
                    if name not in fields:
                        raise InputError(f"{name!r} is not a lattice field. {suggest(name, fields)}")
                    if len(fields[name].slots) < 2 or fields[name].parity == -parity:
                        raise InputError(f"{name} needs two indices, and can have only one symmetry")
                    fields[name].parity = parity
        return fields

    def _field(self, name: str, forms: list[tuple[str, tuple[sp.Expr, ...], sp.Expr]]) -> Field:
        bulk = [form for form in forms if len(set(form[1]) & set(self.variables)) == len(form[1])]
        if len(bulk) != 1:
            raise ModelError(("fields", forms[-1][0]), f"{name} needs exactly one formula with plain, distinct indices")
        slots = bulk[0][1]
        variables = (*slots, *(v for v in self.continuous if v not in slots))
        for key, indices, formula in forms:
            with under("fields", key):
                if len(indices) != len(slots):
                    raise InputError(f"{name} takes {len(slots)} indices elsewhere, and {len(indices)} here")
                plain = {index for index in indices if index in slots}
                if any(index.free_symbols & set(self.variables) - plain for index in indices):
                    raise InputError(f"write a special site with the indices of {bulk[0][0]}, one of them plain")
                used = set().union(formula.free_symbols, *(u.free_symbols for u in jets(formula)))
                for absent in (v for v in self.indices if v not in slots):
                    if absent in used or any(self.map.forward[x].has(absent) for x in used & {*self.coordinates}):
                        raise InputError(f"the formula depends on {absent}, which is not an index of {name}")
        special = [(indices, formula) for _, indices, formula in forms if indices != slots]
        special.sort(key=lambda form: len(set(form[0]) & set(slots)))  # a corner before its edges
        return Field(name, slots, variables, bulk[0][2], special)


def _named(*symbols: sp.Symbol) -> dict[str, sp.Expr]:
    return {symbol.name: symbol for symbol in symbols}
