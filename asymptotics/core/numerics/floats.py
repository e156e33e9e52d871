"""Turning NumPy's warnings about the range of floats into a refusal."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError


@contextmanager
def within_float_range(what: str) -> Iterator[None]:
    """Raise an `InputError` if the work inside overflows, where NumPy would warn and go on with infinities."""
    import numpy as np

    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except (FloatingPointError, OverflowError):
        raise InputError(f"with these values, {what} is outside the range of floats. Choose other units.") from None
