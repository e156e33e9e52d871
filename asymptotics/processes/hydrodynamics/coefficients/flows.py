"""Trial flows for the lower bound: rates θ of either sign, for the hops one way, that keep the measure.

They are of two kinds. One that goes round a closed cycle of a window's configurations keeps the measure exactly,
whatever its strength, but carries nothing. The few that do carry something are solved for in exact arithmetic.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy as sp
from scipy import sparse

from ....core.algebra.field import Field
from ....core.algebra.linear import Elimination
from ....core.kinds import Floats, Integers
from ...events import Offset
from ..stationary.alphabet import Pattern, Word
from ..stationary.finite import FiniteMeasure, MarkovMeasure
from ..stationary.moves import Move
from ..stationary.numerical_state import NumericalState
from ..stationary.weights import imbalance, up_to_differences
from .events import Chain, Events, forward_moves, sparse_rows

_UNKNOWNS = 150  # rates that are solved for exactly, unless the rules themselves have more


@dataclass(frozen=True)
class ExactFlows:
    """Each of the `flows` gives a rate to some moves, for some words on their `contexts`."""

    contexts: Mapping[Move, tuple[Offset, ...]]
    flows: Sequence[Mapping[tuple[Move, Word], sp.Expr]]

    def on(self, events: Events, state: NumericalState) -> Floats:
        """Return the rate of each flow, in the columns, at each event."""
        context = self.contexts[events.move]
        table = np.zeros((events.letters ** len(context), len(self.flows)))
        for column, flow in enumerate(self.flows):
            for (move, word), rate in flow.items():
                if move is events.move:
                    table[events.code_of(word), column] = float(rate if rate.is_Rational else state(rate))
        return table[events.codes(events.before, context)]


def exact_flows(measure: FiniteMeasure, reach: int) -> ExactFlows:
    """Return a basis of the flows that depend on the rules' own sites, and on those within reach of a hop."""
    alphabet, moves = measure.alphabet, forward_moves(measure)
    contexts = {}
    for move in moves:
        near = {(site + step,) for (site,) in move.sites for step in range(-reach, reach + 1)}
        contexts[move] = tuple(sorted({*move.context, *measure.weights.surroundings(move), *near} - set(move.sites)))
    if reach and sum(len(alphabet) ** len(context) for context in contexts.values()) > _UNKNOWNS:
        return exact_flows(measure, reach - 1)
    field = Field(measure.weights.factors.values())
    unknowns = []
    rows: dict[Pattern, dict[tuple[Move, Word], sp.Expr]] = defaultdict(dict)
    for move, context in contexts.items():
        for word in alphabet.words(len(context)):
            if move.rate(dict(zip(context, word, strict=True))) == 0:
                continue
            unknowns.append((move, word))
            alone = replace(move, context=context, rates={word: sp.S.One})
            for pattern, weight in up_to_differences([imbalance(alone, measure.weights, alphabet)]).items():
                if element := field.element(weight):
                    rows[pattern][move, word] = element
    vectors = Elimination(field, rows, unknowns).null_vectors()
    return ExactFlows(contexts, [{key: field.expression(rate) for key, rate in vector.items()} for vector in vectors])


class Cycles:
    """The graph whose points are the words on a window, and whose edges are the moves that fit into it.

    Where neighbours interact, the window's two outer sites do not change. A move that the sites outside the window
    can block is left out.
    """

    def __init__(self, all_events: Sequence[Events]) -> None:
        self.all_events, self.length = all_events, len(all_events[0].shape)
        self.edges: list[tuple[int, int]] = []
        # For each move, the copies of the window that it fits into, and there the edge that starts at each word.
        self._copies: list[list[tuple[list[Offset], Integers]]] = []
        for events in all_events:
            self._copies.append(
                [(copy, self._add_edges(events, copy)) for copy in events.copies() if _fits(events, copy)]
            )

    def _add_edges(self, events: Events, copy: list[Offset]) -> Integers:
        starts, rows = np.unique(events.codes(events.before, copy), return_index=True)
        is_open = ~np.isin(starts, events.codes(events.blocked, copy))
        starts, ends = starts[is_open], events.codes(events.after[rows[is_open]], copy)
        numbers = np.full(events.letters**self.length, -1)
        numbers[starts] = len(self.edges) + np.arange(len(starts))
        self.edges += zip(starts.tolist(), ends.tolist(), strict=True)
        return numbers

    @cached_property
    def basis(self) -> sparse.csr_array:
        """The cycles, in the columns. Each edge outside a spanning forest closes one."""
        around = defaultdict(list)
        for edge, (start, end) in enumerate(self.edges):
            around[start].append((edge, end, 1))
            around[end].append((edge, start, -1))
        paths: dict[int, dict[int, int]] = {}  # from the root of each tree, as edges with their directions
        for root in around:
            queue = [] if root in paths else [root]
            paths.setdefault(root, {})
            for point in queue:
                for edge, other, direction in around[point]:
                    if other not in paths:
                        paths[other] = paths[point] | {edge: direction}
                        queue.append(other)
        closing = [edge for edge, (start, end) in enumerate(self.edges) if edge not in paths[start] | paths[end]]
        basis = sparse.dok_array((len(self.edges), len(closing)))
        for column, edge in enumerate(closing):
            out, back = (paths[point] for point in self.edges[edge])
            basis[edge, column] = 1
            for other in out.keys() ^ back.keys():
                basis[other, column] = out.get(other, 0) - back.get(other, 0)
        return basis.tocsr()

    def rates(self, chain: Chain) -> sparse.csr_array:
        """Return, for each event, the rate θ that a unit flow of probability along each edge gives it."""
        letters = self.all_events[0].letters
        words = np.arange(letters**self.length)[:, None] // letters ** np.arange(self.length) % letters
        chances = chain.chances(words)
        blocks = []
        for events, copies in zip(self.all_events, self._copies, strict=True):
            columns, values = np.zeros((len(events), len(copies)), np.int64), np.zeros((len(events), len(copies)))
            for place, (copy, numbers) in enumerate(copies):
                codes = events.codes(events.before, copy)
                columns[:, place] = np.maximum(numbers[codes], 0)
                values[:, place] = (numbers[codes] >= 0) / chances[codes]
            blocks.append(sparse_rows(columns, values, len(self.edges)))
        return sparse.vstack(blocks, format="csr")


def _fits(events: Events, copy: list[Offset]) -> bool:
    inside = copy[1:-1] if isinstance(events.measure, MarkovMeasure) else copy
    return set(events.move.sites) <= set(inside)
