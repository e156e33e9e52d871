"""Names for the values whose type no annotation can state."""

from typing import Any, TypeAlias

Given: TypeAlias = Any
"""A value as a user gave it, in a file or as an argument. It has yet to be checked."""
Record: TypeAlias = dict[str, Any]
"""Named values of several types, as for JSON or for keyword arguments."""
Foreign: TypeAlias = Any
"""An internal object of SymPy, Numba, LLVM, Rich or Typer, which have no types for those."""
