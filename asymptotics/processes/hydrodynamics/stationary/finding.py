"""Choosing the method that finds the stationary measure, by what lives on a site."""

from ....errors import ExpansionError
from .bulk import Bulk
from .counts import count_measure, wrong_distribution
from .finite import finite_measure
from .measure import Measure
from .real import gibbs_measure


def stationary_measure(bulk: Bulk) -> Measure:
    """Return the family of measures that the fastest rules are proved to keep, and raise with the reason if none."""
    states = bulk.states
    if all(states.finite_values(bulk.variable(name)) for name in bulk.species):
        measure = finite_measure(bulk)
        named = {name: distribution for name, distribution in states.counts.items() if distribution}
        measure.warnings = [wrong_distribution(name, named[name], "one that ends at its capacity") for name in named]
        return measure
    if all(name in states.counts and name not in states.capacity for name in bulk.species):
        return count_measure(bulk)
    if not any(states.kind(name) for name in bulk.species):
        return gibbs_measure(bulk)
    raise ExpansionError(
        "a stationary measure is looked for only if all the variables have finitely many values, or all are counts "
        "with no capacity, or all are real"
    )
