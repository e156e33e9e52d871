"""The current and its cumulants between reservoirs, against the master equation of short open chains."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ....core.kinds import Floats
from ....core.numerics.fitting import fitted_coefficients
from ....errors import InputError
from ..reservoirs.extremal import selected
from ..reservoirs.steady import SteadyProblem
from ..stationary.alphabet import sites_of
from ..stationary.finite import FiniteMeasure
from ..theory import Theory
from .finding import ROUNDING, Finding, values_of_parameters
from .master_equation import MasterEquation

_STATES = 2_200
_FEWEST_CHAINS = 5
_DECISIVE = 0.05  # the uncertainty, relative to the size of the result, past which agreement means little
_NAMES = ("the current", "the second cumulant", "the third cumulant", "the fourth cumulant")


@dataclass(frozen=True)
class _Limit:
    """An extrapolated `value`. `spread` is how far other fits differ, and `moved` how far the last term is from it."""

    value: float
    spread: float
    moved: float

    def compared_with(self, derived: float, *, uncertainty: float, size: float) -> bool | None:
        """Agree within the fits' spread, and disagree only by more than the whole extrapolation has moved."""
        excess = abs(derived - self.value) - self.spread - uncertainty - 1000 * ROUNDING * size
        if excess <= 0:
            return True if self.spread <= _DECISIVE * size else None
        return False if excess > 2 * (self.moved + self.spread) else None


def open_chain_checks(theory: Theory) -> Iterator[Finding]:
    """Yield the check of the current, and for a diffusive chain of its next three cumulants."""
    problem = SteadyProblem(theory)
    typical = problem.typical
    if problem.is_driven:
        derived = [float(typical.point(selected(problem.phases, typical).current).real)]
        uncertainties: Sequence[float] = [0.0]
    else:
        cumulants = problem.typical_cumulants
        derived = [float(typical.point(value).real) for value in cumulants.values]
        uncertainties = cumulants.uncertainties or [0.0] * 4
    lengths = short_lengths(theory)
    values = {symbol: float(typical.point(symbol).real) for symbol in theory.rules.parameters}
    densities = list(theory.bulk.densities.values())
    chains = (MasterEquation(theory.rules, densities, values, [sites], ring=False, most=_STATES) for sites in lengths)
    exact = np.array([exact_cumulants(chain) for chain in chains])
    if problem.is_driven:
        limits, size = (
            [_extrapolated(1 / np.array(lengths), exact[:, 0])],
            max(float(abs(exact[:, :2]).max()), ROUNDING),
        )
    else:
        limits, size = _diffusive_limits(lengths, exact), max(map(abs, derived[:2]))
    for name, limit, value, uncertainty in zip(_NAMES, limits, derived, uncertainties, strict=False):
        agrees = limit.compared_with(value, uncertainty=uncertainty, size=max(size, abs(value)))
        evidence = (
            f"Open chains of {lengths[0]} to {lengths[-1]} sites extrapolate to {limit.value:.6g} ± "
            f"{limit.spread:.0e}, and the derived value is {value:.6g}{values_of_parameters(typical.numbers)}."
        )
        yield Finding(name, agrees, "exact finite system", evidence)


def exact_cumulants(chain: MasterEquation) -> Floats:
    """Return the first four cumulants, for unit time, of the amount that the left end has added.

    They are the derivatives of the largest eigenvalue of the tilted generator, by perturbation theory.
    """
    generator = chain.generator()
    count, labels = connected_components(generator, connection="strong")
    sources, targets = generator.nonzero()
    closed = set(range(count)) - set(labels[sources[labels[sources] != labels[targets]]])
    if len(closed) != 1:
        raise InputError("a short chain has more than one steady state")
    kept = np.flatnonzero(labels == closed.pop())
    counted = [part.gained[0] * (part.jump.end == "left") for part in chain.transitions]
    tilts = [chain.matrix([amount**k / math.factorial(k) for amount in counted])[kept][:, kept].T for k in range(5)]
    # The first equation follows from the others, and gives its place to the normalisation.
    solve = splu(sparse.vstack([np.ones((1, len(kept))), generator[kept][:, kept].T[1:]], format="csc")).solve
    vectors, eigenvalues = [solve(np.eye(1, len(kept))[0])], [0.0]
    for order in range(1, 5):
        driven = np.sum([tilts[k] @ vectors[order - k] for k in range(1, order + 1)], axis=0)
        eigenvalues.append(float(np.sum(driven)))
        right = sum(eigenvalues[k] * vectors[order - k] for k in range(1, order + 1)) - driven
        vectors.append(solve(np.concatenate([[0], right[1:]])))
    return np.array([eigenvalues[k] * math.factorial(k) for k in range(1, 5)])


def short_lengths(theory: Theory) -> list[int]:
    """Return the lengths of the chains that can be solved, or none if they are too few to extrapolate."""
    if not isinstance(theory.measure, FiniteMeasure):
        return []
    jumps = [sites_of([jump.rate, *jump.to]) for jump in theory.rules.jumps.values()]
    shortest = max(2, *(sites[-1][0] - sites[0][0] for sites in jumps))
    lengths = list(range(shortest, int(math.log(_STATES, len(theory.measure.alphabet))) + 1))
    return lengths if len(lengths) >= _FEWEST_CHAINS else []


def _diffusive_limits(lengths: Sequence[int], exact: Floats) -> list[_Limit]:
    """Extrapolate N times each cumulant.

    The second cumulant stands in for 1/N, since it knows how much the reservoirs add to the length.
    """
    second = exact[:, 1]
    if not (second > 1e-12).all() or not (np.diff(second) < 0).all():
        raise InputError("the current of short chains does not yet fall as a diffusive one does")
    return [_extrapolated(second, cumulant * lengths) for cumulant in exact.T]


def _extrapolated(small: Floats, values: Floats) -> _Limit:
    """Fit polynomials of the degrees 1 to 4 through the last terms, and read them at 0."""
    fits = []
    for degree in range(1, min(len(values), 5)):
        last = slice(-degree - 1, None)
        fits.append(float(fitted_coefficients([small[last] ** k for k in range(degree + 1)], values[last])[0]))
    return _Limit(fits[-1], spread=2 * float(np.ptp(fits[-3:])), moved=abs(fits[-1] - float(values[-1])))
