"""The limit on work. It counts operations, not seconds, so a model is refused on every machine or on none."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...errors import ExpansionError
from . import limits

# The unit is one product of two monomials, which takes under a microsecond. Other costs are measured in it.
SYMPY_NODE = 50  # building or visiting one node of a SymPy expression
PRINTED_NODE = 100  # sorting and printing one
RATIO = 12  # one operation on rational functions, apart from their size

_left: ContextVar[int | None] = ContextVar("work left", default=None)


class WorkLimitError(ExpansionError):
    """The calculation is too long."""


@contextmanager
def limited() -> Iterator[None]:
    """Count the work done inside, unless it is already being counted. Also a decorator."""
    if _left.get() is not None:
        yield
        return
    with separately():
        yield


@contextmanager
def separately(budgets: int = 1) -> Iterator[None]:
    """Give what is inside a budget of its own, as for each equation of a system."""
    token = _left.set(budgets * limits.WORK)
    try:
        yield
    finally:
        _left.reset(token)


def spend(units: int) -> None:
    """Call this before doing the work, so that a single huge step is refused without being tried."""
    left = _left.get()
    if left is None:
        return
    _left.set(left - units)
    if units > left:
        raise WorkLimitError(
            f"the calculation is past the limit of {limits.WORK:,} operations. "
            "Ask for a lower order, or give some parameters values."
        )
