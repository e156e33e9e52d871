"""Working to a number of digits without touching mpmath's global precision."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

import mpmath
from mpmath import libmp

from ...errors import CheckError
from ..arguments import whole_number
from ..kinds import Context, Precise
from .ball_precision import refined

MAX_DIGITS = 10_000
MAX_FIELD_DIGITS = 1_000
_GUARD = 20  # bits

_private = threading.local()


class Number(mpmath.mpf):
    """An `mpmath.mpf` that prints the digits it was computed to, whatever `mpmath.mp.dps` is.

    Arithmetic on it is ordinary mpmath arithmetic, and rounds to the caller's precision.
    """

    __slots__ = ("digits",)
    digits: int

    def __str__(self) -> str:
        mantissa = self._mpf_[1]
        short = mantissa.bit_length() <= min(self.digits, 8)  # exact values such as 0 and 1/2
        text = libmp.to_str(self._mpf_, self.digits, strip_zeros=short, min_fixed=-7, max_fixed=self.digits)
        return str(text).replace(".e", "e").rstrip(".")

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def __format__(self, specification: str) -> str:
        return format(Decimal(str(self)), specification) if specification else str(self)

    def __reduce__(self) -> tuple[object, ...]:
        return _number, (tuple(map(int, self._mpf_)), self.digits)


def _number(raw: tuple[int, ...], digits: int) -> Number:
    number = object.__new__(Number)
    number._mpf_, number.digits = (raw[0], libmp.MPZ(raw[1]), *raw[2:]), digits
    return number


@contextmanager
def working(bits: int) -> Iterator[Context]:
    """This thread's own mpmath context, at this precision."""
    if not hasattr(_private, "context"):
        _private.context = mpmath.MPContext()
    with _private.context.workprec(bits):
        yield _private.context


def real(ctx: Context, value: Fraction) -> Precise:
    """An exact number, rounded."""
    return ctx.mpf(value.numerator) / value.denominator


def to_digits(compute: Callable[[Context], tuple[Precise, Precise]], digits: int, most: int = MAX_DIGITS) -> Number:
    """Raise the precision until the result is good to `digits`.

    `compute(ctx)` returns the value and a size, such that its error is a few times size × 2^−prec. Where
    the value is far below that size, as next to a zero, digits have cancelled and it is run again.
    """
    digits = whole_number("digits", digits, least=1, most=most)
    wanted = math.ceil(digits * math.log2(10)) + _GUARD
    bits = wanted + _GUARD
    for _ in range(12):
        with working(bits) as ctx:
            value, size = map(ctx.mpf, compute(ctx))
            lost = 0 if size == 0 else ctx.mag(size) - ctx.mag(value) if value else bits
            if bits - lost >= wanted:
                return _number(libmp.mpf_pos(value._mpf_, wanted, "n"), digits)
        bits = wanted + _GUARD + (lost if lost < bits - _GUARD else 2 * bits)
    raise CheckError(f"cannot tell this value from zero with {bits:,} bits")


def from_balls(compute: Callable[[], Precise], digits: int, most: int = MAX_DIGITS) -> Number:
    """The middle of a ball that is good to `digits`. `compute` works at FLINT's precision."""
    digits = whole_number("digits", digits, least=1, most=most)
    mantissa, exponent = refined(compute, digits).mid().man_exp()
    bits = math.ceil(digits * math.log2(10)) + _GUARD
    return _number(libmp.from_man_exp(int(mantissa), int(exponent), bits, "n"), digits)
