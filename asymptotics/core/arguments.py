"""Checks of the arguments of public functions, with errors that name the argument."""

import math
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from types import UnionType

from ..errors import InputError
from .kinds import Given


def whole_number(name: str, value: Given, *, least: int, most: int | None = None) -> int:
    """`value` as an int, if it is one and lies in the range."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} = {value} is past the limit of {most:,}")
    return int(value)


def positive_number(name: str, value: Given) -> float:
    """Return the value as a float, and raise unless it is a positive and finite number."""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        with suppress(OverflowError):
            if 0 < float(value) < math.inf:
                return float(value)
    raise InputError(f"{name} must be positive and finite, not {value!r:.60}")


def require_kind(name: str, value: Given, kind: type | UnionType, description: str) -> None:
    """Raise unless an argument is of this type. The `description` completes "it must be"."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {description}, not {value!r:.60}")


def real_numbers(name: str, values: object) -> list[float]:
    """Return a list of floats, and raise unless the values are a sequence of real numbers."""
    if isinstance(values, Iterable) and not isinstance(values, str | bytes):
        with suppress(TypeError, ValueError, OverflowError):
            return [float(value) for value in values]
    raise InputError(f"{name} must be a list of real numbers, such as [0.1, 0.2], not {values!r:.60}")
