"""Checking the shape of a model's tables, with errors that name the key at fault."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

import sympy as sp

from ..core.algebra import limits
from ..core.kinds import Given
from ..errors import InputError, suggest
from .scope import Scope


class ModelError(InputError):
    """An error under a key of the model, such as ("equations", "motion")."""

    def __init__(self, key: tuple[str, ...], message: str) -> None:
        quoted = (part if re.fullmatch(r"[\w-]+", part) else repr(part) for part in key)
        joint = ", " if message.startswith(("column ", "line ")) else ": "
        super().__init__(".".join(quoted) + joint + message)
        self.key, self.message = key, message


@contextmanager
def under(*key: str) -> Iterator[None]:
    """Attribute input errors to this key."""
    try:
        yield
    except ModelError:
        raise
    except InputError as error:
        raise ModelError(key, str(error)) from error


def text(value: Given) -> str:
    """Return the text of an expression. A bare number is one too."""
    if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal | Fraction):
        raise InputError(f"expected an expression in quotes, not {type(value).__name__}")
    return str(value)


def names(value: Given) -> list[str]:
    """A list of strings, or a single one."""
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
        raise InputError('expected a list of names in quotes, such as ["i", "j"]')
    return [item.strip() for item in items]


def table(value: Given, *key: str, allowed: Collection[str] | None = None) -> dict[str, Given]:
    """A table whose keys are all `allowed`."""
    if value is None:
        return {}
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise ModelError(key, f"expected a table, written [{'.'.join(key)}]")
    for name in value:
        if allowed is not None and name not in allowed:
            raise ModelError((*key, name), f"unknown key. {suggest(name, allowed)}")
    return dict(value)


def number(value: Given, *, positive: bool = False) -> sp.Expr:
    """An exact number, from 2, 0.1, "1/3" or "pi/2"."""
    result = Scope({}).read(text(value))
    if positive and not result.is_positive:
        raise InputError(f"it is positive, so it cannot be {value}")
    return result


def order(value: Given) -> Fraction:
    """A power of the small parameter, from 3, 1.5, "3/2" or a Fraction."""
    try:
        number = Scope({}).read(text(value))
    except InputError:
        number = sp.nan
    if not number.is_Rational:
        raise InputError(f"an order is a rational number, such as 4 or 3/2, not {value!r}")
    if abs(number) > limits.ORDER:
        raise InputError(f"order {value} is past the limit of ±{limits.ORDER}")
    if number.q > limits.DENOMINATOR:
        raise InputError(f"order {value} has a denominator past the limit of {limits.DENOMINATOR}")
    return Fraction(number.p, number.q)
