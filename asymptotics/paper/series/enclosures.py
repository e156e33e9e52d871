"""Rigorous enclosures from Arb's ball arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import partial

from ...core.arguments import whole_number
from ...core.kinds import ExactNumber, Precise, Progress, Real, silent
from ...core.numerics.ball_precision import refined
from ...core.numerics.digits import MAX_DIGITS, MAX_FIELD_DIGITS
from ...core.numerics.exact_arguments import exact
from ...errors import InputError
from .constants import constant_name
from .ends import is_free, require_matched

_EXPONENT = 300_000


@dataclass(frozen=True)
class Enclosure:
    """The true value is proved to lie between `lower` and `upper`."""

    lower: Decimal
    upper: Decimal

    def __contains__(self, value: Real) -> bool:
        number = Fraction(value) if isinstance(value, Decimal) else exact("the value", value)
        return Fraction(self.lower) <= number <= Fraction(self.upper)

    def __str__(self) -> str:
        return f"[{self.lower}, {self.upper}]"


def certify(
    name: str,
    y: ExactNumber | None = None,
    *,
    x: ExactNumber | None = None,
    omega: ExactNumber = 1,
    gamma: ExactNumber = 1,
    ends: str = "fixed",
    lambda_: ExactNumber = 1,
    digits: int = 50,
    progress: Progress = silent,
) -> Enclosure:
    """Prove bounds on a constant or a field, in ball arithmetic.

    The fields are at ΔT = 1. With free ends, "current" and "theta" have a closed form where λ = ω.

    Parameters
    ----------
    name
        That of a constant, or "theta", "Z" or "V".
    y, x
        The place at which a field is taken, as exact numbers.
    omega, gamma
        The springs' frequency, and the rate of swaps on each bond.
    ends
        "fixed" for walls, or "free".
    lambda_
        The baths' friction, which matters only with free ends.
    digits
        The significant digits of the bounds.
    progress
        Called with the name of the task and the fraction that is done.

    Returns
    -------
    The `lower` and the `upper` bound.

    Raises
    ------
    InputError
        If an argument is outside its domain, or the digits are past the limit.

    Examples
    --------
    >>> print(certify("zeta", digits=10))
    [2.612375348, 2.612375349]
    >>> print(certify("Z", "-0.4", x=1, digits=10))
    [-0.03301705669, -0.03301705668]
    """
    from . import proved  # here, so that a plain constant does not wait for FLINT

    correlation = name in ("Z", "V", "Y")
    digits = whole_number("digits", digits, least=1, most=MAX_FIELD_DIGITS if correlation else MAX_DIGITS)
    if (correlation or name == "theta") != (y is not None) or correlation != (x is not None):
        raise InputError('certify takes y with "theta", x and y with "Z" and "V", and neither with a constant')
    if is_free(ends):
        if name not in ("current", "theta"):
            raise InputError("with free ends, only the current and the profile are known")
        require_matched(exact("omega", omega), exact("lambda_", lambda_))
        compute: Callable[[], Precise] = (
            partial(proved.matched_theta_ball, exact("y", y)) if name == "theta" else proved.matched_current_ball
        )
    elif correlation:
        point = exact("x", x), exact("y", y), exact("omega", omega), exact("gamma", gamma)
        compute = partial(proved.field_ball, "Z" if name == "Z" else "V", *point, progress)
    elif name == "theta":
        compute = partial(proved.theta_ball, exact("y", y))
    else:
        compute = partial(proved.constant_ball, constant_name(name))
    ball = refined(compute, digits)
    parts = [tuple(map(int, part.man_exp())) for part in (ball.mid(), ball.rad())]
    if abs(parts[0][1]) > _EXPONENT:
        raise InputError(f"the value is below 2^-{_EXPONENT}, too small for a decimal enclosure")
    middle, radius = (mantissa * Fraction(2) ** exponent for mantissa, exponent in parts)
    return Enclosure(_rounded(middle - radius, digits, ROUND_FLOOR), _rounded(middle + radius, digits, ROUND_CEILING))


def _rounded(value: Fraction, digits: int, rounding: str) -> Decimal:
    return Context(prec=digits, rounding=rounding).divide(Decimal(value.numerator), Decimal(value.denominator))
