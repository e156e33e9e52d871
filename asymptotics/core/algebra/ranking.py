"""An order for the symbols of some expressions that depends on what each does, and not on what it is called.

The method is colour refinement. Every name starts with the same colour, and is then recoloured by the places at which
it occurs, until no more names can be told apart.
"""

import zlib
from collections import Counter
from collections.abc import Hashable, Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

from .functions import Smooth

Colours = dict[Hashable, int]


def ranked(expressions: Iterable[sp.Basic]) -> list[sp.Symbol]:
    """Return the symbols in an order that survives renaming them and reordering the expressions.

    >>> a, b, x = sp.symbols("a b x")
    >>> first, second = ranked([a - 2 * b])
    >>> ranked([x - 2 * a]) == [{a: x, b: a}[first], {a: x, b: a}[second]]
    True
    """
    roots = list(expressions)
    nodes = _children_first(roots)
    symbols = sorted((node for node in nodes if node.is_Symbol), key=sp.default_sort_key)
    colours: Colours = {name: 0 for name in map(_name, nodes) if name is not None}
    while True:
        colours = _refined(colours, roots, nodes)
        counts = Counter(colours[symbol] for symbol in symbols)
        tied = [symbol for symbol in symbols if counts[colours[symbol]] > 1]
        if not tied:
            return sorted(symbols, key=colours.__getitem__)
        # The tied symbols play the same part, so it does not matter which of them is singled out.
        chosen = min(tied, key=colours.__getitem__)
        colours[chosen] += 1


def _refined(colours: Colours, roots: list[sp.Basic], nodes: list[sp.Basic]) -> Colours:
    while True:
        finer = _recoloured(colours, roots, nodes)
        if len(set(finer.values())) <= len(set(colours.values())):
            return finer
        colours = finer


def _recoloured(colours: Colours, roots: list[sp.Basic], nodes: list[sp.Basic]) -> Colours:
    """A name's new colour is a hash of what stands below and above each of its occurrences."""
    below: dict[sp.Basic, int] = {}
    for node in nodes:
        parts = [below[argument] for argument in node.args]
        name = _name(node)
        own = 0 if name is None else colours[name]
        below[node] = hash((_kind(node), own, *(sorted(parts) if _commutes(node) else parts)))
    above: Counter[sp.Basic] = Counter(roots)
    finer: Colours = dict.fromkeys(colours, 0)
    for node in reversed(nodes):
        for position, argument in enumerate(node.args):
            above[argument] += hash((above[node], below[node], 0 if _commutes(node) else position))
        if (name := _name(node)) is not None:
            finer[name] += hash((above[node], below[node]))
    return finer


def _children_first(roots: list[sp.Basic]) -> list[sp.Basic]:
    seen: dict[sp.Basic, None] = {}

    def visit(node: sp.Basic) -> None:
        if node not in seen:
            for argument in node.args:
                visit(argument)
            seen[node] = None

    for root in roots:
        visit(root)
    return list(seen)


def _name(node: sp.Basic) -> Hashable | None:
    """Return what the user has named in this node, if anything."""
    if isinstance(node, Smooth):
        return node.label
    if isinstance(node, AppliedUndef):
        return node.name
    return node if node.is_Symbol else None


def _kind(node: sp.Basic) -> int:
    """Return a number for all that the node is, apart from its name and its arguments."""
    if isinstance(node, Smooth):
        text = f"function {node.orders}"
    elif isinstance(node, AppliedUndef):
        text = "unknown"
    elif node.is_Symbol:
        text = f"symbol {node.is_positive}"
    else:
        text = f"{node.p:x}/{node.q:x}" if node.is_Rational else type(node).__name__
    return zlib.crc32(text.encode())


def _commutes(node: sp.Basic) -> bool:
    return bool(node.is_Add or node.is_Mul)
