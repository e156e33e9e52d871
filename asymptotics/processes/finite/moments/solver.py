"""The stationary means and second moments of a process on a finite chain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ....core.arguments import whole_number
from ....core.kinds import ComparedByValue, Floats, Progress, silent
from ....errors import CheckError, InputError, suggest
from ...linear_rules import MomentRules, Products
from .chain import Entries, FiniteChain, entries_of, reach_of, weights_at
from .direct import separator, solve_directly

METHODS = ("auto", "sparse", "long")
SIZE = 1_000  # sites × variables on a site × the reach of the rules, up to which the whole covariance can be had
SEPARATOR = 4_000  # and the limit on the strip that costs the sparse solve its time and memory
LONG = 640_000  # sites × reach × the square of the variables on a site
_SPARSE_IS_FASTER = 400  # a separator up to which it takes no longer than loading the other method's kernels


@dataclass(frozen=True, eq=False)
class Moments(ComparedByValue):
    """`moments` has ⟨v[n]²⟩ over the sites for each variable v, and `means` has ⟨v[n]⟩.

    A variable that is `diffusing`, as the positions of a chain with free ends are, has no second moment.

    Attributes
    ----------
    currents
        That of each conserved density, by name, in the middle of the chain. `current` is the first of them.
    residual
        The relative residual of the equations.
    error_estimate
        For the sparse solve, the relative size of its last refinement. For a long chain, the larger of the defect of
        the sum rule and the relative spread of the currents along the chain.
    """

    sites: int
    moments: Mapping[str, Floats]
    current: float | None
    residual: float
    error_estimate: float
    _rules: MomentRules = field(repr=False, compare=False)
    _known: Floats | None = field(repr=False, compare=False)
    means: Mapping[str, Floats] = field(default_factory=dict)
    currents: Mapping[str, float] = field(default_factory=dict)
    diffusing: tuple[str, ...] = ()
    method: str = "sparse"
    details: Mapping[str, int] = field(default_factory=dict)
    _masses: Floats | None = field(default=None, repr=False)

    def covariance(self, first: str, second: str) -> Floats:
        """Compute the connected correlations of two variables.

        Parameters
        ----------
        first, second
            The names of the variables.

        Returns
        -------
        The matrix ⟨first[i] second[j]⟩ − ⟨first[i]⟩⟨second[j]⟩, with the site 1 in row and column 0.

        Raises
        ------
        InputError
            If there is no such variable, or the chain is too long for the sparse solve.

        Examples
        --------
        >>> from asymptotics import Process
        >>> state = Process.load("reservoirs").solve(2, values=dict.fromkeys("abcde", 1))
        >>> state.covariance("s", "s").diagonal().round(9)
        array([0.25, 0.25])
        """
        rows, columns = (entries_of(name, self._rules.variables) for name in (first, second))
        if {first, second} <= set(self.diffusing):
            raise InputError(f"the chain drifts as a whole, so the covariance of {first} and {second} has no limit")
        return self._covariance[rows, columns]

    @cached_property
    def _covariance(self) -> Floats:
        if self._known is not None:
            return self._known
        if self.sites > (most := most_sites(self._rules, "sparse")):
            raise InputError(f"the whole covariance of this process is limited to {most:,} sites")
        return solve_directly(FiniteChain(self._rules, self.sites))[0]


def most_sites(rules: MomentRules, method: str) -> int:
    """The longest chain that a method takes."""
    count, reach = len(rules.variables), reach_of(rules)
    sparse = min(SIZE // (count * reach), SEPARATOR // separator(1, count, reach))
    return sparse if method == "sparse" else max(sparse, LONG // (reach * count**2))


def require_length(rules: MomentRules, sites: int, method: str) -> int:
    """Return the number of sites, and raise unless there is such a method and it takes a chain that long."""
    if method not in METHODS:
        raise InputError(f"there is no method {method!r} for a process. {suggest(str(method), METHODS)}")
    return whole_number("sites", sites, least=1, most=most_sites(rules, method))


def solve_moments(
    rules: MomentRules,
    sites: int,
    currents: Mapping[str, Products],
    *,
    energies: Sequence[Products] = (),
    method: str = "auto",
    progress: Progress = silent,
) -> Moments:
    """The rules and the currents hold floats. By default, a long chain that fails its checks is solved directly.

    The conserved `energies` speed up a long chain that is not uniform.
    """
    chain = FiniteChain(rules, require_length(rules, sites, method))
    short = chain.sites <= most_sites(rules, "sparse")
    quick = short and separator(chain.sites, chain.count, chain.reach) <= _SPARSE_IS_FASTER
    if method == "long" or (method == "auto" and not quick):
        try:
            return _of_long_chain(chain, currents, energies, progress)
        except (CheckError, InputError):
            if method == "long" or not short:
                raise
    progress("factorising", 0)
    covariance, residual, change = solve_directly(chain)
    finite = np.nan_to_num(covariance)
    return _summary(chain, lambda rows, columns: finite[rows, columns], currents, residual, change, covariance)


def _of_long_chain(
    chain: FiniteChain, currents: Mapping[str, Products], energies: Sequence[Products], progress: Progress
) -> Moments:
    from .long import solve_long  # Numba is needed only here

    gaps = (abs(places[0][1] - places[1][1]) for c in currents.values() for places in c if len(places) == 2)

    def spread(entries: Entries) -> float:
        return max((_spread(chain, current, entries) for current in currents.values()), default=0.0)

    band = solve_long(chain, max([chain.reach, *gaps]), spread, energies, progress)
    state = _summary(chain, band.entries, currents, band.residual, max(band.defect, band.spread), None)
    if any((state.moments[name] - state.means[name] ** 2).min() < -1e-8 * m.max() for name, m in state.moments.items()):
        raise InputError(
            "the dynamics is unstable: the jumps make the second moments grow, so there is no steady state"
        )
    return replace(state, method="long", details={"nodes": band.nodes, "sweeps": band.sweeps})


def _summary(
    chain: FiniteChain,
    entries: Entries,
    currents: Mapping[str, Products],
    residual: float,
    error: float,
    covariance: Floats | None,
) -> Moments:
    numbers = {name: np.arange(k, chain.size, chain.count) for k, name in enumerate(chain.rules.variables)}
    diffusing = tuple(name for name, own in numbers.items() if chain.translations[own[0]].any())
    values = {name: _in_the_middle(chain, current, entries) for name, current in currents.items()}
    return Moments(
        sites=chain.sites,
        moments={name: entries(k, k) + chain.means[k] ** 2 for name, k in numbers.items() if name not in diffusing},
        current=next(iter(values.values()), None),
        residual=residual,
        error_estimate=error,
        _rules=chain.rules,
        _known=covariance,
        means={name: chain.means[k] for name, k in numbers.items() if name not in diffusing},
        currents=values,
        diffusing=diffusing,
    )


def _terms(chain: FiniteChain, polynomial: Products, entries: Entries) -> Floats:
    """The mean of each term of a local expression, at every site at which all its places exist."""
    offsets = [offset for places in polynomial for _, offset in places] or [0]
    if (span := max(offsets) - min(offsets) + 1) > chain.sites:
        raise InputError(f"the current spans {span} sites, so the chain must have that many")
    anchors, terms = np.arange(-min(offsets), chain.sites - max(offsets)), []
    for places, weight in polynomial.items():
        numbers = chain.numbers(places, anchors)
        means = chain.means[numbers].prod(axis=0) + (entries(*numbers) if len(places) == 2 else 0)
        terms.append(weights_at(weight, anchors) * means)
    return np.array(terms).reshape(len(terms), len(anchors))


def _in_the_middle(chain: FiniteChain, current: Products, entries: Entries) -> float:
    along = _terms(chain, current, entries).sum(axis=0)
    return float(along[(len(along) - 1) // 2])


def _spread(chain: FiniteChain, current: Products, entries: Entries) -> float:
    """Measure how much a conserved current varies. Between the rules of the two ends it should not."""
    terms = _terms(chain, current, entries)
    depth = chain.reach + max((abs(site) for rule in chain.rules.rules if rule.end for site in rule.needs), default=0)
    inner = terms[:, depth:-depth]
    if not inner.size or not inner.any():
        return 0.0
    # With no current to speak of, its own terms set the scale.
    return float(np.ptp(inner.sum(axis=0)) / max(np.abs(inner.sum(axis=0)).max(), np.abs(inner).max() / chain.sites))
