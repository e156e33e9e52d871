"""Gillespie's direct method. After an event only the rates that it changes are computed again.

The sites' total rates are the leaves of a tree with eight branches, so an event costs a logarithm of their number.
Every sum in the tree is taken afresh, and no rounding error builds up.
In the inner loops the indices are unsigned, which spares Numba its test for a negative one.
"""

import math

import numpy as np

from ....core.kinds import Array
from ....core.numerics.compiled import inlined, kernel
from ....core.numerics.intrinsics import prefetch
from .programs import Operation

# The columns of the table of jumps. Those in pairs are the ends of a range.
RATE_CODE, JUMP_CODE, TARGETS, DEPENDENTS, SITES, AFFECTED, RATE = 0, 2, 4, 6, 8, 10, 12
BRANCHES = 8
_LINE = 8  # doubles in a line of the cache
FINISHED, TOO_LONG = -1, -2  # any other outcome is the number of a jump whose rate is negative or undefined


@inlined
def _wrapped(site: int, sites: int, ring: bool) -> int:
    """−1 beyond an end."""
    if 0 <= site < sites:
        return site
    return site % sites if ring else -1


@inlined
def _execute(code: Array, start: int, stop: int, registers: Array, state: Array, site: int, ring: bool) -> None:
    for step in range(np.uintp(start), np.uintp(stop)):
        operation, offset = code[step, 0], code[step, 3]
        out, first, second = np.uintp(code[step, 1]), np.uintp(code[step, 2]), np.uintp(offset)
        if operation == Operation.LOAD.value:
            there = _wrapped(site + offset, len(state), ring)
            registers[out] = state[there, first] if there >= 0 else 0.0
        elif operation == Operation.MULTIPLY.value:
            registers[out] = registers[first] * registers[second]
        elif operation == Operation.ADD.value:
            registers[out] = registers[first] + registers[second]
        elif operation == Operation.SUBTRACT.value:
            registers[out] = registers[first] - registers[second]
        else:
            registers[out] = _function(operation, registers[first], registers[second])


@kernel
def _function(operation: int, x: float, y: float) -> float:
    """The draws come from the generator that Numba keeps for each thread."""
    if operation == Operation.SIGN.value:
        return np.sign(x)
    if operation == Operation.DIVIDE.value:
        return x / y
    if operation == Operation.POWER.value:
        return x**y
    if operation == Operation.EXP.value:
        return math.exp(x)
    if operation == Operation.LOG.value:
        return math.log(x)
    if operation == Operation.SIN.value:
        return math.sin(x)
    if operation == Operation.COS.value:
        return math.cos(x)
    if operation == Operation.TANH.value:
        return math.tanh(x)
    if operation == Operation.UNIFORM.value:
        return x + (y - x) * (1 - np.random.random())
    return x + y * np.random.standard_normal()


@inlined
def _sum_upwards(tree: Array, levels: Array, site: int) -> None:
    for level in range(len(levels) - 1):
        site //= BRANCHES
        start, total = levels[level] + site * BRANCHES, 0.0
        for branch in range(BRANCHES):
            total += tree[np.uintp(start + branch)]
        tree[levels[level + 1] + site] = total


@inlined
def _descend(tree: Array, levels: Array, share: float, state: Array, rates: Array, passed: Array) -> tuple[int, float]:
    """The site at which this much of the total rate is passed, and what is left of it there.

    `passed` is room for the partial sums over the branches of a node.
    """
    site = 0
    for level in range(len(levels) - 2, -1, -1):
        if level == 0:  # in a long chain these miss the cache, and should do so together with the leaves
            for k in range(0, BRANCHES * state.shape[1], _LINE):
                prefetch(state, site * BRANCHES * state.shape[1] + k)
            for k in range(0, BRANCHES * rates.shape[1] + 1, _LINE):
                prefetch(rates, site * BRANCHES * rates.shape[1] + k)
        start, total, branch = levels[level] + site * BRANCHES, 0.0, 0
        for k in range(BRANCHES - 1):  # with no `if`, whose outcome the processor could not predict
            total += tree[np.uintp(start + k)]
            passed[k + 1] = total
            branch += total <= share
        site, share = site * BRANCHES + branch, share - passed[branch]
    return site, share


@inlined
def _all_rates(
    jumps: Array, code: Array, registers: Array, state: Array, ring: bool, rates: Array, tree: Array, levels: Array
) -> int:
    sites = len(state)
    for site in range(sites):
        for jump in range(len(jumps)):
            if jumps[jump, SITES] <= site < jumps[jump, SITES + 1]:
                _execute(code, jumps[jump, RATE_CODE], jumps[jump, RATE_CODE + 1], registers, state, site, ring)
                rates[site, jump] = registers[jumps[jump, RATE]]
                if not -1e-12 < rates[site, jump] < math.inf:
                    return jump
        tree[site] = rates[site].sum()
        if site % BRANCHES == BRANCHES - 1 or site == sites - 1:
            _sum_upwards(tree, levels, site)
    return FINISHED


@inlined
def _changed_rates(
    jumps: Array,
    code: Array,
    dependents: Array,
    registers: Array,
    state: Array,
    ring: bool,
    rates: Array,
    jump: int,
    site: int,
) -> int:
    """Compute anew the rates that read what this jump has set."""
    sites = len(state)
    for k in range(jumps[jump, DEPENDENTS], jumps[jump, DEPENDENTS + 1]):
        other, there = np.uintp(dependents[k, 0]), _wrapped(site + dependents[k, 1], sites, ring)
        if jumps[other, SITES] <= there < jumps[other, SITES + 1]:
            _execute(code, jumps[other, RATE_CODE], jumps[other, RATE_CODE + 1], registers, state, there, ring)
            rates[there, other] = registers[jumps[other, RATE]]
            if not -1e-12 < rates[there, other] < math.inf:
                return dependents[k, 0]
    return FINISHED


@inlined
def _changed_sums(jumps: Array, ring: bool, rates: Array, tree: Array, levels: Array, jump: int, site: int) -> None:
    sites = len(rates)
    for offset in range(jumps[jump, AFFECTED], jumps[jump, AFFECTED + 1]):
        there, total = _wrapped(site + offset, sites, ring), 0.0
        if there >= 0:
            for k in range(len(jumps)):
                total += rates[there, k]
            tree[there] = total
            if offset == jumps[jump, AFFECTED + 1] - 1 or there % BRANCHES == BRANCHES - 1 or there == sites - 1:
                _sum_upwards(tree, levels, there)


@kernel
def run(
    states: Array,
    duration: float,
    ring: bool,
    jumps: Array,
    code: Array,
    targets: Array,
    dependents: Array,
    registers: Array,
    levels: Array,
    seed: int,
    most: int,
) -> tuple[int, int]:
    """Advance each of the `states` in place. Returns the outcome and the number of events, of which `most` may be."""
    np.random.seed(seed)
    sites, events = states.shape[1], 0
    rates, tree, passed = np.zeros((sites, len(jumps))), np.zeros(levels[-1] + 1), np.zeros(BRANCHES)
    for state in states:
        outcome = _all_rates(jumps, code, registers, state, ring, rates, tree, levels)
        if outcome != FINISHED:
            return outcome, events
        time = 0.0
        while tree[-1] > 0:
            site, share = _descend(tree, levels, np.random.random() * tree[-1], state, rates, passed)
            if site >= sites:  # by rounding, once in 10¹⁵ draws
                continue
            jump, total = 0, 0.0
            for k in range(len(jumps) - 1):
                total += rates[site, k]
                jump += total <= share
            if rates[site, jump] <= 0:
                continue
            time -= math.log(1 - np.random.random()) / tree[-1]
            if time > duration:
                break
            events += 1
            if events > most:
                return TOO_LONG, events
            _execute(code, jumps[jump, JUMP_CODE], jumps[jump, JUMP_CODE + 1], registers, state, site, ring)
            changed = False
            for k in range(jumps[jump, TARGETS], jumps[jump, TARGETS + 1]):
                there, new = _wrapped(site + targets[k, 1], sites, ring), registers[targets[k, 2]]
                changed |= state[there, targets[k, 0]] != new
                state[there, targets[k, 0]] = new
            if not changed:
                continue
            outcome = _changed_rates(jumps, code, dependents, registers, state, ring, rates, jump, site)
            if outcome != FINISHED:
                return outcome, events
            _changed_sums(jumps, ring, rates, tree, levels, jump, site)
    return FINISHED, events
