"""Lists and ranges of numbers on the command line."""

from fractions import Fraction

from ..errors import InputError

MAX_VALUES = 100_000


def values(name: str, text: str) -> list[Fraction]:
    """Exact numbers from "1,2,5", "START:STOP:COUNT" (evenly spaced) or "START:STOP:x2" (doubling)."""
    from ..core.numerics.exact_arguments import exact

    result: list[Fraction] = []
    for item in text.split(","):
        if ":" not in item:
            result.append(exact(name, item))
            continue
        if item.count(":") != 2:
            raise InputError(f"write a range of {name} as START:STOP:COUNT or START:STOP:x2, not {item!r}")
        first, last, rule = (part.strip() for part in item.split(":"))
        start, stop = exact(name, first), exact(name, last)
        if rule.startswith("x"):
            factor = exact("the factor", rule[1:])
            if factor < Fraction(101, 100) or not 0 < start <= stop <= start * factor**1000:
                raise InputError(f"{item!r} needs 0 < START ≤ STOP, a factor of at least 1.01, and at most 1,000 steps")
            while start <= stop:
                result.append(start)
                start *= factor
        elif rule.isascii() and rule.isdigit() and len(rule) < 9 and 2 <= int(rule) <= MAX_VALUES:
            result += [start + (stop - start) * k / (int(rule) - 1) for k in range(int(rule))]
        else:
            raise InputError(f"the count in {item!r} must be a whole number from 2 to {MAX_VALUES:,}")
    return result
