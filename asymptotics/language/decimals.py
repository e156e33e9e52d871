"""Decimals that look like rounded fractions. They are exact as typed, so weights meant to cancel do not."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from .syntax import normal_form

_DECIMAL = re.compile(r"(-\s*)?(?<![\w.])([0-9]*\.[0-9]{2,40}(?:[eE][+-]?[0-9]{1,2})?)(?![\w.])")
# A number with no story is as near as this to so simple a fraction about one time in thirty.
_COINCIDENCE = Fraction(1, 40)


def rounding_warnings(texts: Iterable[str]) -> list[str]:
    """Return a warning that names the fractions which rounded decimals likely stand for, if there are any."""
    likely: dict[str, None] = {}
    for text in texts:
        for minus, digits in _DECIMAL.findall(normal_form(text)):
            if fraction := _likely_fraction(Decimal(digits)):
                sign = "-" if minus else ""
                likely[f"{sign}{fraction} for {sign}{digits}"] = None
    if not likely:
        return []
    return [
        "decimals are exact as typed, so rounded ones leave tiny terms where weights should cancel. "
        f"Did you mean {', '.join(likely)}?"
    ]


def _likely_fraction(number: Decimal) -> Fraction | None:
    value = Fraction(number)
    slack = max(Fraction(10) ** int(number.as_tuple().exponent), value / 2**51)  # its last digit, or a float's
    largest = min(int((_COINCIDENCE / slack) ** 0.5), 10**6)
    fraction = value.limit_denominator(max(largest, 1))
    return fraction if 0 < abs(fraction - value) < slack and fraction.denominator > 1 else None
