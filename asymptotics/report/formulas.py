"""A model file's formulas, typeset as their author wrote them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..core.kinds import Given
from ..errors import printable
from ..language import keys
from ..language.syntax import NAME, Node, normal_form, parse
from .source_order import SourceOrder

_LISTS_OF_NAMES = ("small", "indices", "continuous", "parameters", "unknowns", "unspecified", "variables")
_TABLES_OF_NAMES = ("definitions", "functions", "coordinates", "fields", "amplitudes")


@dataclass(frozen=True)
class Formula:
    """LaTeX in pieces, between which a line may break, and plain text to stand beside it."""

    latex_pieces: list[str]
    where: str = ""


def formulas(tables: Mapping[str, Given]) -> Iterator[Formula]:
    """Yield the formulas of a file of any kind, which has been read without an error."""
    writer = SourceOrder(_declared(tables))
    yield from _equations(writer, tables)
    yield from _site_states(writer, tables)
    yield from _rules(writer, tables)
    for key in ("functions", "definitions", "coordinates", "fields", "background", "values"):
        for name, value in tables.get(key, {}).items():
            where = "the background" if key == "background" else ""
            yield Formula(writer.equation(_tree(name), _tree(value)), where)
    for name, table in tables.get("amplitudes", {}).items():
        details = [f"{key} {_listed(table[key])}" for key in ("wavenumber", "frequency", "velocity") if key in table]
        where = ", ".join([f"the amplitude, of order {table['order']}", *details])
        yield Formula(writer.equation(_tree(table["of"]), _tree(name), r"\to"), printable(where))


def _equations(writer: SourceOrder, tables: Mapping[str, Given]) -> Iterator[Formula]:
    for name, text in tables.get("equations", {}).items():
        tree, site = parse(str(text), equation=True), tables.get("boundary", {}).get(name, {}).get("at")
        left, right = tree.children if tree.kind == "equation" else (tree, _tree(0))
        yield Formula(writer.equation(left, right), printable(f"{name}, at {site}" if site else name))


def _rules(writer: SourceOrder, tables: Mapping[str, Given]) -> Iterator[Formula]:
    for variable, rate in tables.get("drift", {}).items():
        first, *rest = writer.equation(_tree(variable), _tree(rate))
        yield Formula([rf"\partial_t {first}", *rest], "between the jumps")
    for name, jump in tables.get("jumps", {}).items():
        drawn = "".join(f", with {symbol} from {law}" for symbol, law in jump.get("random", {}).items())
        pieces = [
            *_changes(writer, jump["to"], r"\leftarrow"),
            r"\text{at the rate }",
            *writer.broken(_tree(jump["rate"])),
        ]
        yield Formula(pieces, printable(name + drawn))
    for name, noise in tables.get("noise", {}).items():
        pieces = [*_changes(writer, noise["along"], ":"), r"\text{with the strength }"]
        yield Formula(
            [*pieces, *writer.broken(_tree(noise["strength"]))], printable(f"{name}: Brownian motion along this")
        )
    for name, bath in tables.get("baths", {}).items():
        on, friction, temperature = (writer(_tree(bath[key])) for key in ("on", "friction", "temperature"))
        pieces = [rf"{on} \text{{ has the friction }} {friction}", rf"\text{{ at the temperature }} {temperature}"]
        pieces += [rf"\text{{, and the mass }} {writer(_tree(bath['mass']))}"] if "mass" in bath else []
        yield Formula(pieces, printable(f"the bath: {name}"))
    for name, density in tables.get("conserved", {}).items():
        yield Formula(writer.broken(_tree(density)), printable(f"{name}, said to be conserved"))


def _changes(writer: SourceOrder, table: Mapping[str, Given], relation: str) -> list[str]:
    changes = [writer.equation(_tree(old), _tree(new), relation) for old, new in table.items()]
    return [piece for *start, last in changes for piece in (*start, rf"{last},\quad")]


def _site_states(writer: SourceOrder, tables: Mapping[str, Given]) -> Iterator[Formula]:
    def names(group: Given) -> str:
        return ", ".join(writer.name(normal_form(name)) for name in keys.names(group))

    for key, values in (("binary", "0 or 1"), ("spins", "1 or −1")):
        if tables.get(key):
            yield Formula([names(tables[key])], f"{values} on each site")
    for group in tables.get("exclusive", ()):
        yield Formula([names(group)], "at most one of these is 1 on a site")
    counts, capacity = tables.get("counts", {}), tables.get("capacity", {})
    for name in counts if isinstance(counts, Mapping) else keys.names(counts):
        meaning = "a whole number from 0" + (f" to {capacity[name]}" if name in capacity else "")
        if isinstance(counts, Mapping):
            meaning += f", whose distribution is taken as {counts[name]}"
        yield Formula([names(name)], printable(meaning))


def _tree(value: Given) -> Node:
    return parse(str(value))


def _listed(value: Given) -> str:
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else str(value)


def _declared(tables: Mapping[str, Given]) -> set[str]:
    values = [tables.get(key, ()) for key in (*_LISTS_OF_NAMES, *_TABLES_OF_NAMES)]
    texts = [text for value in values for text in ([value] if isinstance(value, str) else value)]
    return {found[0] for text in texts if (found := re.match(NAME, normal_form(text).strip()))}
