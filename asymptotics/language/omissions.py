"""Slips in the layout of a model, which would otherwise be reported as some later mistake."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

from ..core.kinds import Given
from .keys import ModelError
from .syntax import Mistake, Node, normal_form, parse
from .tables import Tables

HYDRODYNAMIC_KEYS = ("susceptibility", "flux", "diffusion", "mobility", "cumulants", "phase")
# Tables that hold named tables: an example of such a name, and the keys that belong inside one.
_NAMED = {
    "amplitudes": ("A", {"of", "order", "wavenumber", "frequency", "velocity"}),
    "boundary": ("NAME", {"at", "vanishing"}),
    "expect": (
        "NAME",
        {"order", "term", "eliminate", "exponent", "coefficient", "current", "condition", "at", *HYDRODYNAMIC_KEYS},
    ),
    "jumps": ("NAME", {"rate", "to", "random"}),
    "noise": ("NAME", {"strength", "along"}),
    "baths": ("left", {"on", "friction", "temperature", "mass"}),
}


def require_layout(tables: Mapping[str, Given], top_level: Collection[str]) -> None:
    """Raise if a table lacks its name, or if one of the `top_level` keys stands below a table."""
    for path, value in _nested(tables):
        is_list = isinstance(value, list) and not any(isinstance(item, Mapping) for item in value)
        is_needed = path[-1] == "small" and "small" not in tables and bool({"equations", "amplitudes"} & set(tables))
        if len(path) > 1 and path[-1] in top_level and (is_list or is_needed):
            raise ModelError(
                path, f"this top-level key stands below [{'.'.join(path[:-1])}]. Move it above the first table."
            )
        if len(path) == 2 and path[0] in _NAMED and path[1] in _NAMED[path[0]][1] and not _holds_tables(value):
            raise ModelError(
                path[:1], f"this table needs a name. Write [{path[0]}.{_NAMED[path[0]][0]}] above `{path[1]} = …`."
            )


def require_continuous(tables: Tables, declared: Collection[str]) -> None:
    """Raise if an equation differentiates with respect to a name that is declared nowhere."""
    later = (tables.coordinates, tables.definitions, tables.unknowns, tables.variables, tables.fields)
    groups = ([group] if isinstance(group, str) else group for group in later if isinstance(group, Collection))
    known = {*declared, *(normal_form(str(name)).partition("(")[0].strip() for group in groups for name in group)}
    if isinstance(tables.equations, Mapping):
        for text in tables.equations.values():
            if isinstance(text, str) and "diff" in text and "Subs" not in text:
                with suppress(Mistake):  # the reader reports it, with its column
                    for name in (name for name in _differentiated(parse(text, equation=True)) if name not in known):
                        raise ModelError(
                            ("continuous",),
                            f"an equation differentiates with respect to {name}, which is not declared. "
                            f'List it, as in continuous = ["{name}"].',
                        )


def _nested(table: Mapping[str, Given], path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Given]]:
    for key, value in table.items():
        yield (*path, key), value
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, Mapping) and len(path) < 2:
                yield from _nested(inner, (*path, key))


def _holds_tables(value: Given) -> bool:
    return all(isinstance(item, Mapping) for item in (value if isinstance(value, list) else [value]))


def _differentiated(node: Node) -> Iterator[str]:
    if node.kind == "call" and node.name == "diff":
        yield from (child.name for child in node.children[1:2] if child.kind == "name")
    for child in node.children:
        yield from _differentiated(child)
