"""Names for the kinds of value, number and array that all layers pass around."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias

Given: TypeAlias = Any
"""A value as a user gave it, in a file or as an argument. It has yet to be checked."""
Record: TypeAlias = dict[str, Any]
"""Named values of several types, as for JSON or for keyword arguments."""
Foreign: TypeAlias = Any
"""An internal object of SymPy, Numba, LLVM, Rich or Typer, which have no types for those."""


if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]
    Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
    Integers: TypeAlias = NDArray[np.int64]
else:  # the symbolic side should not wait for NumPy to load
    Floats = Complexes = Integers = Any

Array: TypeAlias = Any
"""A NumPy array of any type, or a number that stands for one. Numba's kernels take these."""
Real: TypeAlias = Any
"""A number as a caller may give it: an int, a float, a string, a Fraction, an mpmath number, or an array."""
ExactNumber: TypeAlias = str | int | float | Fraction | Decimal | SupportsFloat
"""One number. A string, a Fraction or a Decimal is exact as it is written."""
Numbers: TypeAlias = ExactNumber | Sequence[float] | Floats
"""One number, or an array of floats."""
Precise: TypeAlias = Any
"""An mpmath number, or one of FLINT's. Neither library has types."""
Context: TypeAlias = Any
"""An mpmath context."""


class ComparedByValue:
    """Equality for a dataclass with `eq=False`, whose generated `==` would raise on its arrays."""

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        record: Any = self
        return all(_same(getattr(self, f.name), getattr(other, f.name)) for f in fields(record) if f.compare)

    def __hash__(self) -> int:
        return hash(type(self))


def _same(first: object, second: object) -> bool:
    import numpy as np

    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(_same(value, second[key]) for key, value in first.items())
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return np.array_equal(first, second, equal_nan=True)
    return bool(first == second)


Progress = Callable[[str, float], None]
"""Called with what is being done and the fraction of it that is finished."""


def silent(task: str, fraction: float) -> None:
    """The default: report to nobody."""
