"""Comparing a reduction with what a file expects."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ...core.steps.comparison import Comparison, compare
from ...language.amplitude_system import AmplitudeSystem
from ...language.expectations import Expectation
from ...language.keys import ModelError, under
from ..analysis import solve, vanishes


def compare_amplitudes(model: AmplitudeSystem, expectations: Mapping[str, Expectation]) -> list[Comparison]:
    """Compare the amplitude equations with their expectations, all from one reduction.

    An expectation with no order is that nothing changes, as far as is searched.
    """
    if not expectations:
        return []
    for name in (name for name, wanted in expectations.items() if wanted.eliminate):
        raise ModelError(("expect", name, "eliminate"), "a reduced equation has no derivative left to eliminate")
    through = max((order for wanted in expectations.values() for order in wanted.terms), default=None)
    solved, warnings = solve(model, through, (term for e in expectations.values() for term in e.terms.values()))
    comparisons = []
    for name, wanted in expectations.items():
        last = max(wanted.terms, default=solved.through)
        found = {
            order: solved.to_sympy.tidy(term) for order, term in solved.amplitude_rates[name].items() if order <= last
        }
        with under("expect", name, "term"):
            comparison = compare(name, wanted.terms, found, partial(vanishes, solved))
        comparisons.append(replace(comparison, warnings=tuple(warnings)))
    return comparisons
