"""The measure that is to be checked, in floats: the weights of configurations, and random draws from it."""

import math

import numpy as np
import sympy as sp

from ....core.kinds import Floats, Integers
from ..coefficients.events import Chain
from ..stationary.finite import FiniteMeasure
from ..stationary.marginals import IndependentVariables
from ..stationary.numerical_state import NumericalState


class Sampler:
    """`values` are those of the parameters. With finitely many states on a site, `chain` has their probabilities."""

    def __init__(self, state: NumericalState) -> None:
        measure = state.measure
        self.values: dict[sp.Expr, float] = {p: float(state.point(p).real) for p in measure.bulk.rules.parameters}
        self.chain: Chain | None = None
        self.largest_count = math.inf  # past which a weight is too small to be listed
        if isinstance(measure, FiniteMeasure):
            self.chain, self._letters = Chain(measure, state), np.array(measure.alphabet.letters, float)
        else:
            assert isinstance(measure, IndependentVariables)
            self._tables = [np.array(table) for table in measure.tabulated(state.values, state.point)]
            self.largest_count = min(len(nodes) for nodes, _ in self._tables) - 1

    def weights(self, states: Floats, *, closed: bool) -> Floats:
        """Return the probabilities of configurations of sites in a row, which is `closed` into a ring or is not."""
        if self.chain is None:
            weights = np.ones(len(states))
            for species, (_, chances) in enumerate(self._tables):
                counts = states[:, :, species].astype(int)
                weights *= np.pad(chances, (0, counts.max() + 1))[counts].prod(axis=1)
        else:
            letters = (states[:, :, None, :] == self._letters).all(axis=3).argmax(axis=2)
            weights = self.chain.steps[letters[:, :-1], letters[:, 1:]].prod(axis=1)
            weights *= self.chain.steps[letters[:, -1], letters[:, 0]] if closed else self.chain.first[letters[:, 0]]
        return weights / weights.sum()

    def draw(self, samples: int, sites: int, generator: np.random.Generator) -> Floats:
        """Return configurations of a ring, as an array of samples × sites × variables."""
        if self.chain is None:
            columns = [generator.choice(nodes, (samples, sites), p=chances) for nodes, chances in self._tables]
            return np.stack(columns, axis=2)
        steps = self.chain.steps
        powers = [np.linalg.matrix_power(steps, count) for count in range(sites + 1)]
        letters = np.empty((sites, samples), int)
        letters[0] = _choose(np.broadcast_to(np.diag(powers[sites]), (samples, len(steps))), generator)
        for site in range(1, sites):
            # The chain is conditioned to come back to its first letter.
            letters[site] = _choose(steps[letters[site - 1]] * powers[sites - site].T[letters[0]], generator)
        return np.ascontiguousarray(self._letters[letters.T])


def _choose(weights: Floats, generator: np.random.Generator) -> Integers:
    """Draw one column for each row."""
    totals = np.cumsum(weights, axis=1)
    return np.asarray((totals < generator.random((len(weights), 1)) * totals[:, -1:]).sum(axis=1))
