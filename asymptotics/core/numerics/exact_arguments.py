"""Arguments, exact or as arrays of floats, checked against their domain."""

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational

import numpy as np

from ...errors import InputError
from ..kinds import Array, Real
from .floats import within_float_range

MAX_LENGTH = 4_000  # characters of a number
MAX_EXPONENT = 1_000
CORNER = "V is singular at the corners x = 0, y = ±1, where it grows as a logarithm"

_NUMBER = re.compile(r"[+-]?(?:\d+/\d+|(?:\d+\.?\d*|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?)")
_DOMAINS: dict[str, tuple[Callable[[Real], Real], str]] = {
    "y": (lambda v: abs(v) <= 1, "lie between -1 and 1"),
    "position": (lambda v: 0 <= v <= 1, "lie between 0 and 1"),
    "omega": (lambda v: v > 0, "be positive"),
    "gamma": (lambda v: v > 0, "be positive (without swaps the transport is ballistic, and has no such limit)"),
    "lambda_": (lambda v: v >= 0, "not be negative"),
    "sites": (lambda v: v >= 1, "be at least 1"),
    "t_left": (lambda v: v >= 0, "not be negative"),
    "t_right": (lambda v: v >= 0, "not be negative"),
}


def exact(name: str, value: Real) -> Fraction:
    """A string, Fraction or Decimal means what it says. A float or mpf means its binary value."""
    number = _fraction(name, value)
    if number and not Fraction(1, 10**MAX_EXPONENT) <= abs(number) <= 10**MAX_EXPONENT:
        raise _out_of_range(name)
    if name in _DOMAINS and not _DOMAINS[name][0](number):
        raise InputError(f"{name} must {_DOMAINS[name][1]}, not {value}")
    return number


def _out_of_range(name: str) -> InputError:
    return InputError(f"{name} is past the limits: {MAX_LENGTH:,} characters, and a size of 1e±{MAX_EXPONENT}")


def _fraction(name: str, value: Real) -> Fraction:
    if isinstance(value, str | Decimal):
        text = str(value).strip().replace("−", "-")
        match = _NUMBER.fullmatch(text)
        if len(text) > MAX_LENGTH or (match and abs(int(match["exponent"] or 0)) > MAX_EXPONENT + MAX_LENGTH):
            raise _out_of_range(name)
        if not match or re.search(r"/0+$", text):
            raise InputError(f"{name} must be a finite number, such as 0.25, 1e-9 or 1/3, not {text!r}")
        return Fraction(text)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating):
        if not np.isfinite(value):
            raise InputError(f"{name} must be finite, not {value}")
        return Fraction(*value.as_integer_ratio())
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, length = value._mpf_
        if exponent and not mantissa:
            raise InputError(f"{name} must be finite, not {value}")
        if abs(exponent + length) > 4 * MAX_EXPONENT:
            raise _out_of_range(name)
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    raise InputError(f"with digits, {name} must be one real number, not {type(value).__name__}")


def floats(name: str, value: Real) -> Array:
    """A float array, every element of which is finite and in the domain."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "iufO":
            raise TypeError
        array = array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a real number or an array of them") from None
    if array.size:
        exact(name, array.min())
        exact(name, array.max())
    return array


def dispatch(precise: Callable[..., Real], fast: Callable[..., Real], digits: int | None, **arguments: Real) -> Real:
    """Call `precise` with exact numbers and the digits, or, without digits, `fast` with arrays."""
    values = arguments.values()
    # Rounding an exact argument next to the cusp would cost half the digits, so it takes the exact path.
    if digits is not None or (any(map(_is_exact, values)) and all(np.ndim(v) == 0 for v in values)):
        result = precise(*(exact(*item) for item in arguments.items()), 18 if digits is None else digits)
        return float(result) if digits is None else result
    arrays = [floats(name, float(exact(name, v)) if _is_exact(v) else v) for name, v in arguments.items()]
    try:
        np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(arguments, arrays, strict=True))
        raise InputError(f"the shapes do not broadcast: {shapes}") from None
    with within_float_range("the result"):
        result = fast(*arrays)
    return float(result) if np.ndim(result) == 0 else result


def _is_exact(value: Real) -> bool:
    return isinstance(value, str | Fraction | Decimal) or hasattr(value, "_mpf_")
