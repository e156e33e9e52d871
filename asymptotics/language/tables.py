"""The keys of a model, before they are read."""

from dataclasses import dataclass, fields
from typing import Any

NO_SMALL = object()
"""In place of the key `small`, for a process that needs none."""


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
    binary: Any = ()
    exclusive: Any = ()
    spins: Any = ()
    counts: Any = None
    parameters: Any = ()
    positive: Any = ()
    values: Any = None
    definitions: Any = None
    functions: Any = None
    unspecified: Any = ()
    drift: Any = None
    jumps: Any = None
    noise: Any = None
    baths: Any = None
    conserved: Any = None
    small: Any = None
    coordinates: Any = None
    background: Any = None
    amplitudes: Any = None
    expect: Any = None

    def declarations(self) -> Tables:
        """The keys that it shares with every model. Only [amplitudes] need a small parameter."""
        shared = {key.name: getattr(self, key.name, ()) for key in fields(Tables)}
        empty = dict.fromkeys(("equations", "fields", "inverse", "boundary"))
        return Tables(**shared | empty | {"small": self.small or NO_SMALL})
