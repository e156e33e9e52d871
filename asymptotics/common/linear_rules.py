"""A linear process on a chain, as tables of weights. They may be symbols or numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Place = tuple[str, int]
"""A variable, and its site relative to n."""
Form = Mapping[Place, Any]
"""A linear combination."""


@dataclass(frozen=True)
class LinearJump:
    """At this rate for each n, the places in `to` take their new values together."""

    rate: Any
    to: Mapping[Place, Form]


@dataclass(frozen=True)
class LinearBath:
    """Its `site` counts from 1 at the left end, or if it is not positive, from 0 at the right end."""

    variable: str
    site: int
    friction: Any
    temperature: Any


@dataclass(frozen=True)
class LinearRules:
    """`drift` is the rate of change of each variable at the site n."""

    variables: Sequence[str]
    drift: Mapping[str, Form]
    jumps: Sequence[LinearJump]
    baths: Sequence[LinearBath] = ()

    def with_numbers(self, number: Callable[[Any], Any]) -> "LinearRules":
        """With every weight converted."""

        def converted(forms: Mapping[Any, Form]) -> dict[Any, Form]:
            return {key: {place: number(weight) for place, weight in form.items()} for key, form in forms.items()}

        return LinearRules(
            self.variables,
            converted(self.drift),
            [LinearJump(number(jump.rate), converted(jump.to)) for jump in self.jumps],
            [LinearBath(b.variable, b.site, number(b.friction), number(b.temperature)) for b in self.baths],
        )
