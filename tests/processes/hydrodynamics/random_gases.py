"""Seeded random lattice gases, as tables of rates, and their master equation on a ring from those tables alone.

A gas has `letters` states on a site. Its `rates` take the four letters around a bond to the new pair in the middle.
"""

import itertools
import random
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from scipy.sparse.csgraph import connected_components

from asymptotics import Process

NUMBERS = [Fraction(n, d) for n, d in ((1, 1), (2, 1), (3, 1), (1, 2), (1, 3), (3, 2), (5, 1), (1, 5))]


@dataclass
class Gas:
    """`kind` is "binary", "spin", "count" with the capacity 2, or "species" for two that exclude each other."""

    kind: str
    rates: dict
    sites: list = field(default_factory=list)  # the weight of each letter, if the gas was built to be reversible
    pairs: dict = field(default_factory=dict)

    @property
    def letters(self):
        return 3 if self.kind in ("count", "species") else 2

    @property
    def charges(self):
        """The value of each density on each letter."""
        return {"binary": [[0, 1]], "spin": [[-1, 1]], "count": [[0, 1, 2]], "species": [[0, 1, 0], [0, 0, 1]]}[
            self.kind
        ]

    def indicator(self, letter, site):
        s, a, b = (f"{name}[{site}]" for name in "sab")
        return {
            "binary": [f"(1 - {s})", s],
            "spin": [f"(1 - {s})/2", f"(1 + {s})/2"],
            "count": [f"({s} - 1)*({s} - 2)/2", f"{s}*(2 - {s})", f"{s}*({s} - 1)/2"],
            "species": [f"(1 - {a} - {b})", a, b],
        }[self.kind][letter]

    def setting(self, letter, site):
        names = "ab" if self.kind == "species" else "s"
        return {f"{name}[{site}]": str(charge[letter]) for name, charge in zip(names, self.charges, strict=True)}

    def process(self, ends=None, **more):
        jumps = {}
        for pair, new in sorted({(word[1:3], new) for word, new in self.rates}):
            table = {word[::3]: rate for (word, to), rate in self.rates.items() if (word[1:3], to) == (pair, new)}
            around = " + ".join(
                f"({rate})*{self.indicator(left, 'n-1')}*{self.indicator(right, 'n+2')}"
                for (left, right), rate in table.items()
            )
            if len(table) == self.letters**2 and len(set(table.values())) == 1:
                around = str(table[0, 0])
            rate = f"{self.indicator(pair[0], 'n')}*{self.indicator(pair[1], 'n+1')}*({around})"
            jumps[f"hop{len(jumps)}"] = {"rate": rate, "to": self.setting(new[0], "n") | self.setting(new[1], "n+1")}
        declarations = {
            "binary": {"variables": ["s"], "binary": ["s"]},
            "spin": {"variables": ["s"], "spins": ["s"]},
            "count": {"variables": ["s"], "counts": ["s"], "capacity": {"s": 2}},
            "species": {"variables": ["a", "b"], "binary": ["a", "b"], "exclusive": [["a", "b"]]},
        }[self.kind]
        conserved = {"A": "a[n]", "B": "b[n]"} if self.kind == "species" else {"rho": "s[n]"}
        return Process(indices=["n"], **declarations, jumps=jumps | (ends or {}), conserved=conserved, **more)

    def ring(self, length):
        """Return the configurations, the generator, and the rate and the square of what the hops carry from each."""
        words = list(itertools.product(range(self.letters), repeat=length))
        numbers, charges = {word: number for number, word in enumerate(words)}, np.array(self.charges)
        exits = {}
        for (word, new), rate in self.rates.items():
            exits.setdefault(word, []).append((new, float(rate), charges[:, new[1]] - charges[:, word[2]]))
        generator = np.zeros((len(words), len(words)))
        currents, squares = np.zeros((len(words), len(charges))), np.zeros((len(words), len(charges), len(charges)))
        for row, word in enumerate(words):
            for site in range(length):
                for new, rate, carried in exits.get(tuple(word[(site + k) % length] for k in range(-1, 3)), ()):
                    after = list(word)
                    after[site], after[(site + 1) % length] = new
                    generator[row, numbers[tuple(after)]] += rate
                    generator[row, row] -= rate
                    currents[row] += rate * carried
                    squares[row] += rate * np.outer(carried, carried)
        return np.array(words), generator, currents, squares

    def has_a_measure_of_pairs(self, length):
        """Whether some weights of letters and pairs give the stationary state of every sector of a ring."""
        words, generator, _, _ = self.ring(length)
        features = np.zeros((len(words), self.letters**2))
        for site in range(length):
            features[np.arange(len(words)), self.letters * words[:, site - 1] + words[:, site]] += 1
        count, labels = connected_components(generator != 0, connection="strong")
        sources, targets = generator.nonzero()
        if (labels[sources] != labels[targets]).any():
            return False
        rows, logarithms = [], []
        for sector in (np.flatnonzero(labels == label) for label in range(count)):
            equations = np.vstack([np.ones(len(sector)), generator[np.ix_(sector, sector)].T[1:]])
            chances = np.linalg.solve(equations, np.eye(len(sector))[0])
            rows.append(features[sector] - features[sector[0]])
            logarithms.append(np.log(chances / chances[0]))
        rows, logarithms = np.vstack(rows), np.concatenate(logarithms)
        return bool(abs(rows @ np.linalg.lstsq(rows, logarithms)[0] - logarithms).max() < 1e-7)


def hops(kind):
    """Yield each pair of letters with a pair that it can turn into."""
    for a, b in itertools.product(range(3 if kind in ("count", "species") else 2), repeat=2):
        if kind == "count":
            yield from (((a, b), (a + step, b - step)) for step in (-1, 1) if 0 <= a + step <= 2 and 0 <= b - step <= 2)
        elif a != b:
            yield (a, b), (b, a)


def reversible_gas(seed, kinds=("binary", "binary", "spin", "count", "species")):
    """Some have weights for pairs, some have rates that vanish, and some rates that are a hundred times apart."""
    draws = random.Random(seed)
    gas = Gas(draws.choice(kinds), {})
    letters = range(gas.letters)
    gas.sites = [Fraction(1), *(draws.choice(NUMBERS) for _ in letters[1:])]
    gas.pairs = dict.fromkeys(itertools.product(letters, repeat=2), Fraction(1))
    if draws.random() < (0.4 if gas.letters == 2 else 0.15):
        gas.pairs[1, 1] = draws.choice(NUMBERS)
    choices = draws.choice([NUMBERS[:1], NUMBERS[:3], NUMBERS, [*NUMBERS[:3], 0], [1, 100]])
    reads_neighbours = draws.random() < 0.7

    def weight(word):
        return gas.sites[word[1]] * gas.sites[word[2]] * np.prod([gas.pairs[pair] for pair in itertools.pairwise(word)])

    for pair, new in (hop for hop in hops(gas.kind) if hop[0] < hop[1]):
        plain = draws.choice(NUMBERS)
        for left, right in itertools.product(letters, repeat=2):
            conductance = draws.choice(choices) if reads_neighbours and (left or right) else plain
            before, after = (left, *pair, right), (left, *new, right)
            if conductance:
                gas.rates[before, new] = conductance / weight(before)
                gas.rates[after, pair] = conductance / weight(after)
    return gas


def driven_gas(seed):
    """About half keep a product measure or one of pairs, by the conditions that are known for their kind."""
    draws = random.Random(seed)
    gas = Gas(draws.choice(["binary", "binary", "spin", "count", "species"]), {})
    around = list(itertools.product(range(gas.letters), repeat=2))
    plain = {hop: draws.choice([*NUMBERS, 0]) for hop in hops(gas.kind)}
    is_tuned = draws.random() < 0.6
    if gas.kind == "species" and is_tuned:  # the differences of the rates are those of a potential
        heights = [draws.choice(NUMBERS) for _ in range(3)]
        plain = {((a, b), new): 1 + max(heights[a] - heights[b], 0) for (a, b), new in plain}
    if gas.kind == "count" and is_tuned:  # a misanthrope process
        first, second = draws.choice(NUMBERS), draws.choice(NUMBERS)
        plain = {((1, 0), (0, 1)): first, ((2, 1), (1, 2)): second, ((2, 0), (1, 1)): first + second}
        plain[(1, 1), (0, 2)] = draws.choice(NUMBERS)
    for (pair, new), rate in plain.items():
        factors = dict.fromkeys(around, 1)
        if gas.letters == 2 and (pair == (1, 0) or not is_tuned):
            rate = rate or 1
            factors = {context: draws.choice(NUMBERS) for context in around}
            if is_tuned:  # Katz, Lebowitz and Spohn's rates
                factors[1, 1] = (factors[0, 1] + factors[1, 0]) * Fraction(draws.randint(1, 3), 4)
                factors[0, 0] = factors[0, 1] + factors[1, 0] - factors[1, 1]
        elif gas.letters == 2:
            rate = 0
        gas.rates |= {((left, *pair, right), new): rate * factors[left, right] for left, right in around if rate}
    return gas


def reservoirs_for(gas, seed):
    """Return jumps at both ends of a gas with two letters. Some go one way only, and some read the next site."""
    draws, jumps = random.Random(seed), {}
    for site, inner in (("1", "2"), ("N", "N-1")):
        for letter in (0, 1):
            rate = f"{draws.choice([*NUMBERS[:6], 0, 0])}*{gas.indicator(1 - letter, site)}"
            if draws.random() < 0.25:
                rate += f"*(1 + ({draws.choice(NUMBERS)} - 1)*{gas.indicator(1, inner)})"
            jumps[f"set_{site}_{letter}"] = {"rate": rate, "to": gas.setting(letter, site)}
    return jumps
