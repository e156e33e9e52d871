"""The outcome of a check, and what it rests on."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import Literal

Outcome = Literal["passed", "failed", "undecided"]
Basis = Literal["proof", "bound", "exact finite system", "sample"]
"""What a check rests on, from the strongest to the weakest."""


class Check(ABC):
    """A result, set against something that was found independently. Its text says what was compared."""

    name: str

    @property
    @abstractmethod
    def outcome(self) -> Outcome:
        """Whether the check "passed" or "failed", or is "undecided"."""

    @property
    @abstractmethod
    def basis(self) -> Basis:
        """Whether it rests on a "proof", a "bound", an "exact finite system" or a "sample"."""

    @property
    def passed(self) -> bool:
        """False only if the check failed. An undecided one contradicts nothing."""
        return self.outcome != "failed"

    def __bool__(self) -> bool:
        return self.passed

    @property
    def verdict(self) -> str:
        """The outcome as it is printed."""
        return {"passed": "verified", "failed": "NOT VERIFIED", "undecided": "UNDECIDED"}[self.outcome]


def outcome_of(agrees: bool | None) -> Outcome:
    """Return the outcome of a comparison, which is undecided for None."""
    if agrees is None:
        return "undecided"
    return "passed" if agrees else "failed"


def summary(outcomes: Iterable[Outcome]) -> str:
    """Count the outcomes in one sentence.

    >>> summary(["passed", "passed", "passed", "undecided", "undecided"])
    '3 of 5 checks passed, and 2 are undecided.'
    """
    counts = Counter(outcomes)
    passed, failed, undecided = counts["passed"], counts["failed"], counts["undecided"]
    rest = f", and {undecided} {'is' if undecided == 1 else 'are'} undecided" if undecided else ""
    if failed:
        return f"{failed} of {counts.total()} checks FAILED{rest}."
    if undecided:
        return f"{passed} of {counts.total()} checks passed{rest}."
    few = ["Nothing could be checked.", "The one check passed.", "Both checks passed."]
    return few[passed] if passed < len(few) else f"All {passed} checks passed."
