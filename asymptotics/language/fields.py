"""Lattice fields: the formula of each in the bulk, and those on special sites."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from ..core.algebra.functions import Entry, jets
from ..errors import InputError, suggest
from . import keys
from .coordinates import CoordinateMap
from .keys import ModelError, under
from .scope import Callee, Scope
from .syntax import NAME, normal_form
from .tables import Tables


@dataclass
class LatticeField:
    """A lattice array, with its formula in the bulk and those that replace it on special sites.

    `slots` are the variables written in its brackets; `variables` adds the other continuous ones.
    With `parity` ±1 it is symmetric or antisymmetric, and the formulas are for first index ≥ second.
    A staggered field lives at its slots plus `offsets`.
    """

    name: str
    slots: tuple[sp.Symbol, ...]
    variables: tuple[sp.Symbol, ...]
    formula: sp.Expr
    special: list[tuple[tuple[sp.Expr, ...], sp.Expr]] = field(default_factory=list)
    parity: int = 0
    offsets: tuple[sp.Expr, ...] = ()

    def entry(self, *indices: sp.Expr) -> sp.Expr:
        """The array at these indices."""
        return self.derivative((), *indices)

    def derivative(self, orders: tuple[int, ...], *indices: sp.Expr) -> sp.Expr:
        """Return the field at a site, differentiated in its first variables."""
        orders += (0,) * (len(self.variables) - len(orders))
        return Entry.of(self.name, orders)(*indices, *self.variables[len(indices) :])

    def show(self, entry: Entry) -> str:
        """An entry as it is written."""
        return f"{self.name}[{', '.join(map(str, entry.args[: len(self.slots)]))}]"

    def is_off_its_sites(self, entry: Entry) -> bool:
        """Return whether an entry of a staggered field lies between the places where the field lives."""
        gaps = (
            index - slot - offset for index, slot, offset in zip(entry.args, self.slots, self.offsets, strict=False)
        )
        return any(self.offsets) and any(gap.is_Rational and not gap.is_Integer for gap in gaps)


@dataclass(frozen=True)
class _Form:
    """One line of [fields]."""

    key: str
    indices: tuple[sp.Expr, ...]
    formula: sp.Expr


def read_fields(
    tables: Tables, coordinates: CoordinateMap, indices: Sequence[sp.Symbol], sites: Scope, formulas: Scope
) -> dict[str, LatticeField]:
    """[fields] and the symmetries. Keys are read in the scope `sites`, and their values in `formulas`."""
    written: dict[str, list[_Form]] = {}
    formulas = formulas.including({variable.name: variable for variable in coordinates.variables})
    for key, value in keys.table(tables.fields, "fields").items():
        with under("fields", key):
            match = re.fullmatch(rf"({NAME})\s*\[.*\]", normal_form(key).strip())
            if not match:
                raise InputError('a field is written with its indices and in quotes, such as "u[n]"')
            pattern = Callee(key.count(",") + 1, sp.Function("pattern"))
            site = replace(sites, arrays={match[1]: pattern}).read(key).args
            written.setdefault(match[1], []).append(_Form(key, site, formulas.read(keys.text(value))))
    fields = {name: _field(name, forms, coordinates, indices) for name, forms in written.items()}
    for key, names, parity in (("symmetric", tables.symmetric, 1), ("antisymmetric", tables.antisymmetric, -1)):
        with under(key):
            for name in keys.names(names):
                if name not in fields:
                    raise InputError(f"{name!r} is not a lattice field. {suggest(name, fields)}")
                if len(fields[name].slots) < 2 or fields[name].parity == -parity:
                    raise InputError(f"{name} needs two indices, and can have only one symmetry")
                fields[name].parity = parity
    return fields


def _field(name: str, forms: list[_Form], coordinates: CoordinateMap, indices: Sequence[sp.Symbol]) -> LatticeField:
    lattice = set(coordinates.variables)
    bulk = [form for form in forms if len({k.as_coeff_Add()[1] for k in form.indices} & lattice) == len(form.indices)]
    if len(bulk) != 1:
        raise ModelError(
            ("fields", forms[-1].key),
            f"{name} needs exactly one formula with distinct indices, each plain or as n + 1/2",
        )
    offsets, slots = zip(*(index.as_coeff_Add() for index in bulk[0].indices), strict=True)
    # A staggered key only says where the field lives: its formula holds at the entry's own place.
    unstaggered = {slot: slot - offset for slot, offset in zip(slots, offsets, strict=True)}
    moved = []
    for form in forms:
        with under("fields", form.key):
            if len(form.indices) != len(slots):
                raise InputError(f"{name} takes {len(slots)} indices elsewhere, and {len(form.indices)} here")
            site = tuple(index.xreplace(unstaggered) for index in form.indices)
            plain = {index for index in site if index in slots}
            if any(index.free_symbols & lattice - plain for index in site):
                raise InputError(f"write a special site with the indices of {bulk[0].key}, one of them plain")
            used = set().union(form.formula.free_symbols, *(u.free_symbols for u in jets(form.formula)))
            for absent in (index for index in indices if index not in slots):
                if absent in used or any(coordinates.forward[x].has(absent) for x in used & {*coordinates.forward}):
                    raise InputError(f"the formula depends on {absent}, which is not an index of {name}")
            bare = {slot: place for slot, place in unstaggered.items() if slot not in coordinates.forward}
            moved.append((site, form.formula.xreplace(bare)))
    special = [(site, formula) for site, formula in moved if site != slots]
    special.sort(key=lambda form: len(set(form[0]) & set(slots)))  # a corner before its edges
    return LatticeField(
        name=name,
        slots=slots,
        variables=(*slots, *(v for v in coordinates.variables if v not in slots and v not in indices)),
        formula=dict(moved)[slots],
        special=special,
        offsets=offsets,
    )
