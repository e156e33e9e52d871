"""The first correction to the average of the rates, as a formula.

It is the upper bound for the shortest window on which a trial function helps, minimised in exact arithmetic.
"""

import numpy as np
import sympy as sp
from scipy import linalg

from ....core.algebra.field import Field
from ....core.algebra.linear import Elimination
from ....core.algebra.rational import Ratio, total
from ....errors import ExpansionError
from ..stationary.finite import FiniteMeasure, MarkovMeasure
from ..stationary.numerical_state import NumericalState
from .events import Chain, Events, count_events, forward_moves, line

_EVENTS = 20_000
_UNKNOWNS = 40


def first_correction(measure: FiniteMeasure, typical: NumericalState) -> tuple[int, sp.Matrix]:
    """Return the window, and the improved upper bound on Dχ in the measure's coordinates.

    The `typical` state shows which trial functions help.
    """
    chain, window = Chain(measure, typical), 1
    while count_events(measure, line(window)) <= _EVENTS and len(measure.alphabet) ** window <= 500:
        all_events = [Events(measure, move, line(window)) for move in forward_moves(measure)]
        if columns := _useful_columns(all_events, typical, chain):
            return window, _minimum(measure, all_events, columns)
        window += 1
    raise ExpansionError(f"no trial function on up to {window - 1} sites lowers the bound")


def _useful_columns(all_events: list[Events], state: NumericalState, chain: Chain) -> list[int]:
    """Return words whose functions span all the trial functions, or none if no trial function helps."""
    gradient = np.vstack([events.gradient.toarray() for events in all_events])
    carried = np.vstack([events.carried for events in all_events])
    weights = np.concatenate([events.rates_in(state) * chain.chances(events.before) for events in all_events])
    overlaps = gradient.T @ (weights[:, None] * carried)
    if not (abs(overlaps) > 1e-11 * (abs(gradient).T @ (weights[:, None] * abs(carried)))).any():
        return []
    triangle, order = linalg.qr(gradient.T @ gradient, mode="r", pivoting=True)
    rank = int(np.sum(abs(np.diag(triangle)) > 1e-9 * abs(triangle[0, 0])))
    if rank > _UNKNOWNS:
        raise ExpansionError(f"it has {rank} unknowns, which is past the limit of {_UNKNOWNS} for a formula")
    return sorted(order[:rank].tolist())


def _minimum(measure: FiniteMeasure, all_events: list[Events], columns: list[int]) -> sp.Matrix:
    """Eliminate the trial functions from the Gram matrix of those and of what is carried."""
    field = Field([*measure.steps, *(rate for events in all_events for rate in events.rates)])
    count, size = len(measure.units), len(measure.units) + len(columns)
    terms: list[list[list[Ratio]]] = [[[] for _ in range(size)] for _ in range(size)]
    for events in all_events:
        vectors = np.hstack([events.carried, events.gradient[:, columns].toarray().astype(np.int64)])
        for rows in _alike(events):
            word, rate = tuple(events.before[rows[0]].tolist()), events.rates[events.rate_numbers[rows[0]]]
            weight = field.element(rate) * field.element(measure.chance_of(word, events.sites))
            products = vectors[rows].T @ vectors[rows]
            for row, column in zip(*products.nonzero(), strict=True):
                terms[row][column].append(weight * int(products[row, column]))
    gram = [[total(entry, field) for entry in row] for row in terms]
    trials = range(count, size)
    elimination = Elimination(field, {a: {b: gram[a][b] for b in trials if gram[a][b]} for a in trials}, trials)
    minimum = sp.zeros(count)
    for first in range(count):
        best = elimination.solve({a: gram[a][first] for a in trials if gram[a][first]}) or {}
        for second in range(count):
            gain = total((gram[second][a] * value for a, value in best.items()), field)
            units = measure.units[first] * measure.units[second]
            minimum[first, second] = units * field.expression(gram[first][second] - gain)
    return minimum


def _alike(events: Events) -> list[np.ndarray]:
    """Group the events that have the same rate and the same probability."""
    letters = events.before.astype(np.int64)
    if isinstance(events.measure, MarkovMeasure):
        features = np.column_stack([letters[:, 0], np.sort(events.letters * letters[:, :-1] + letters[:, 1:])])
    else:
        features = np.sort(letters)
    _, groups = np.unique(np.column_stack([events.rate_numbers, features]), axis=0, return_inverse=True)
    return [np.flatnonzero(groups.ravel() == group) for group in range(groups.max() + 1)]
