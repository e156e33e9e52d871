"""The keys of a model, before they are read."""

from dataclasses import dataclass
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
