"""The keys of a model, before they are read."""

from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Tables:
    """Each as the user gave it, with SymPy objects already written out as text."""

    small: Any
    equations: Any
    fields: Any
    unknowns: Any
    coordinates: Any
    indices: Any
    continuous: Any
    parameters: Any
    positive: Any
    values: Any
    inverse: Any
    definitions: Any
    functions: Any
    unspecified: Any
    symmetric: Any
    antisymmetric: Any
    boundary: Any
    background: Any
    variables: Any
    complex: Any
    amplitudes: Any
    expect: Any


@dataclass(frozen=True)
class ProcessTables:
    """The keys of a process."""

    indices: Any
    variables: Any
    binary: Any
    parameters: Any
    positive: Any
    values: Any
    definitions: Any
    functions: Any
    unspecified: Any
    drift: Any
    jumps: Any
    baths: Any
    conserved: Any
    small: Any
    coordinates: Any
    background: Any
    amplitudes: Any
    expect: Any

    def declarations(self) -> Tables:
        """The keys that it shares with every model. Only [amplitudes] need a small parameter."""
        shared = {key.name: getattr(self, key.name, ()) for key in fields(Tables)}
        empty = dict.fromkeys(("equations", "fields", "inverse", "boundary"))
        return Tables(**shared | empty | {"small": self.small or "_small"})
