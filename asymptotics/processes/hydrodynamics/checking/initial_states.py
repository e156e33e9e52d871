"""Random initial states with given means, from the distributions that the closure assumes."""

from collections.abc import Mapping

import numpy as np

from ....core.kinds import Array, Floats
from ....errors import InputError
from ....language.rules import Rules
from ..count_distributions import closure_distribution

_ROUNDING = 1e-9


def draw_states(rules: Rules, means: Mapping[str, Floats], samples: int, generator: np.random.Generator) -> Floats:
    """An array of samples × sites × variables. The sites are independent, and a real variable starts at its mean."""
    states, shape = rules.states, (samples, len(means[rules.species[0]]))
    drawn: dict[str, Array] = {}
    for group in exclusive_groups(rules):
        edges = np.cumsum([np.zeros(shape[1]), *(means[name] for name in group)], axis=0)
        _require(" + ".join(group), np.concatenate([edges[-1], *(means[name] for name in group)]), 0, 1)
        chance = generator.random(shape)
        drawn |= {name: (edges[k] <= chance) & (chance < edges[k + 1]) for k, name in enumerate(group)}
    for name in states.spins:
        _require(name, means[name], -1, 1)
        drawn[name] = np.where(generator.random(shape) < (1 + means[name]) / 2, 1, -1)
    for name in states.counts:
        _require(name, means[name], 0, states.capacity.get(name, 1e6))
        drawn[name] = _draw_count(rules, name, np.broadcast_to(np.maximum(means[name], 0), shape), generator)
    return np.stack([np.broadcast_to(drawn.get(name, means[name]), shape) for name in rules.species], axis=2).astype(
        float
    )


def _draw_count(rules: Rules, name: str, mean: Floats, generator: np.random.Generator) -> Array:
    if capacity := rules.states.capacity.get(name):
        return generator.binomial(capacity, np.minimum(mean / capacity, 1))
    shape = closure_distribution(rules, name).shape
    if shape == 1:
        return generator.geometric(1 / (1 + mean)) - 1
    if shape.is_finite and shape.is_number:
        return generator.negative_binomial(float(shape), 1 / (1 + mean / float(shape)))
    return generator.poisson(mean)


def exclusive_groups(rules: Rules) -> list[list[str]]:
    """The binary variables, with those together that are joined by some exclusive group."""
    groups = [{name} for name in rules.states.binary]
    for joined in rules.states.exclusive:
        groups = [*(g for g in groups if not g & joined), set().union(*(g for g in groups if g & joined))]
    return [[name for name in rules.species if name in group] for group in groups if group]


def _require(name: str, means: Floats, low: float, high: float) -> None:
    if not (low - _ROUNDING <= means.min() and means.max() <= high + _ROUNDING):
        raise InputError(f"the initial mean of {name} must lie between {low} and {high:g}")
