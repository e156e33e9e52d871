"""The keys of a model, before they are read."""

from dataclasses import dataclass, fields

from ..core.kinds import Given

NO_SMALL = object()
"""In place of the key `small`, for a process that needs none."""


@dataclass(frozen=True)
class Tables:
    """A model's tables as the user gave them, with SymPy objects already written out as text."""

    small: Given
    equations: Given
    fields: Given
    unknowns: Given
    coordinates: Given
    indices: Given
    continuous: Given
    parameters: Given
    positive: Given
    values: Given
    inverse: Given
    definitions: Given
    functions: Given
    unspecified: Given
    symmetric: Given
    antisymmetric: Given
    boundary: Given
    background: Given
    variables: Given
    complex: Given
    amplitudes: Given
    expect: Given


@dataclass(frozen=True)
class ProcessTables:
    """The keys of a process."""

    indices: Given
    variables: Given
    binary: Given = ()
    exclusive: Given = ()
    spins: Given = ()
    counts: Given = None
    capacity: Given = None
    parameters: Given = ()
    positive: Given = ()
    values: Given = None
    definitions: Given = None
    functions: Given = None
    unspecified: Given = ()
    drift: Given = None
    jumps: Given = None
    noise: Given = None
    baths: Given = None
    conserved: Given = None
    equilibrium: Given = None
    small: Given = None
    coordinates: Given = None
    background: Given = None
    amplitudes: Given = None
    expect: Given = None
    coefficients: Given = None

    def declarations(self) -> Tables:
        """The keys that it shares with every model. Only [amplitudes] need a small parameter."""
        shared = {key.name: getattr(self, key.name, ()) for key in fields(Tables)}
        empty = dict.fromkeys(("equations", "fields", "inverse", "boundary"))
        return Tables(**shared | empty | {"small": self.small or NO_SMALL})
