"""The band of the covariance of a long chain. Only the entries that the jumps read are unknown."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ....core.kinds import Floats, Progress
from ....core.numerics.quadrature import Rule
from ....errors import CheckError, InputError
from . import poles
from .bulk import BulkPreconditioner
from .chain import Entries, FiniteChain
from .resolvent import Resolvent

SUM_RULE = 1e-10  # as for the network. Rounding the nodes alone leaves 1e-11 at 50,000 sites.
RESIDUAL = 1e-10  # of the equations as they stand, relative to their largest term
SPREAD = 1e-6  # of a current along the chain
_TOLERANCE = 1e-12  # of the preconditioned residual, at which the iteration stops
_ROUGH = 2e-8  # the same, in a pass that is refined afterwards or is itself a refinement
_REFINED = 2e-7  # the defect of the sum rule times the sites, past which a refinement is expected
_REFINEMENTS = 3
_ITERATIONS = 120


@dataclass(frozen=True)
class Band:
    """`entries` gives those of the covariance near its diagonal. `defect` is that of the quadrature's sum rule."""

    entries: Entries
    residual: float
    defect: float
    spread: float
    nodes: int
    sweeps: int


def solve_long(chain: FiniteChain, reach: int, spread_of: Callable[[Entries], float], progress: Progress) -> Band:
    """Entries up to `reach` steps from the diagonal.

    Raises CheckError if the sum rule or the iteration fails, or if the currents are not uniform along the chain.
    """
    resolvent = Resolvent(chain, reach)
    rule, defect = _first_sound_rule(chain, resolvent, progress)
    iteration = _Iteration(chain, resolvent, rule, progress)
    readings, given = iteration.readings, resolvent.band_of(chain.noise)
    # Where refinement will be needed anyway, the first pass need not go far.
    band, theta = iteration.solve(given, _ROUGH if defect * chain.sites > _REFINED else _TOLERANCE)
    for refinements in range(_REFINEMENTS + 1):
        read = readings.read(band)
        residual = float(np.abs(read - theta).max(initial=0) / (np.abs(theta).max(initial=0) or 1.0))
        spread = spread_of(partial(resolvent.read, band))
        if (residual < RESIDUAL and spread < SPREAD) or not residual < 1e-3 or refinements == _REFINEMENTS:
            break
        # Rounding is the same at every site, so it acts as a uniform source, to which the current responds as N².
        # Iterative refinement cancels that source.
        source = readings.noise(read - theta) + resolvent.residual(band, given + readings.noise(theta))
        correction, change = iteration.solve(source, _ROUGH)
        band, theta = band + correction, read + change
    if not residual < RESIDUAL:
        raise CheckError(f"the iteration for a long chain did not converge: its residual is {residual:.1e}")
    if not spread < SPREAD:
        raise CheckError(f"the current of a long chain is not uniform: it varies by {spread:.1e} of its size")
    return Band(partial(resolvent.read, band), residual, defect, spread, len(rule.nodes), iteration.sweeps)


class _Iteration:
    """Solves θ = readings of the covariance that is driven by a given noise and by that of jumps of strengths θ."""

    def __init__(self, chain: FiniteChain, resolvent: Resolvent, rule: Rule, progress: Progress) -> None:
        self._resolvent, self._rule, self._progress = resolvent, rule, progress
        self.readings, self.sweeps = _Readings(chain, resolvent), 0
        patterns = self.readings.patterns
        self._precondition = BulkPreconditioner(chain.rules, patterns, chain.sites) if patterns else None

    def solve(self, given: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The band of the covariance, and θ."""
        readings, precondition, band = self.readings, self._precondition, self._driven(given)
        if precondition is None:
            return band, readings.read(band)
        theta = _gmres(
            lambda x: precondition(x - readings.read(self._driven(readings.noise(x)))),
            precondition(readings.read(band)),
            tolerance,
        )
        return self._driven(given + readings.noise(theta)), theta

    def _driven(self, noise: Floats) -> Floats:
        self.sweeps += 1
        task = f"sweep {self.sweeps} over the chain"
        return self._resolvent.covariance(noise, self._rule, lambda _, part: self._progress(task, part))


def _first_sound_rule(chain: FiniteChain, resolvent: Resolvent, progress: Progress) -> tuple[Rule, float]:
    """The noise −M C − C Mᵀ drives C, whatever C is. Here C is 1 on each variable that gets any noise."""
    noisy = np.isin(
        np.arange(chain.size) % chain.count, np.append(chain.kicks.indices[0], chain.noise.nonzero()[0]) % chain.count
    )
    product = chain.mean @ sparse.diags_array(noisy.astype(float))
    noise, diagonal, defect = resolvent.band_of(-product - product.T), np.flatnonzero(noisy), None
    for rule in poles.rules(chain, resolvent, progress):
        band = resolvent.covariance(noise, rule, lambda task, part: progress("checking the frequencies", part))
        if (defect := float(np.abs(resolvent.read(band, diagonal, diagonal) - 1).max(initial=0))) <= SUM_RULE:
            return rule, defect
    if defect is None:
        raise InputError(poles.TOO_SHARP)
    raise CheckError(
        f"the sum rule of the method for long chains fails by {defect:.1e}: the steady state is not unique, "
        "or the rates are too far apart for double precision"
    )


class _Readings:
    """The entries that the jumps read, in an array with a row for each site and a column for each pattern."""

    def __init__(self, chain: FiniteChain, resolvent: Resolvent) -> None:
        a, b, c, d = chain.kicks.indices
        (site, first), (other, second) = (divmod(k, chain.count) for k in (np.minimum(c, d), np.maximum(c, d)))
        codes, columns = np.unique(((other - site) * chain.count + first) * chain.count + second, return_inverse=True)
        self.patterns = [
            (int(k // chain.count % chain.count), int(k % chain.count), int(k // chain.count**2)) for k in codes
        ]
        self._shape, unknowns, places = (chain.sites, len(codes)), site * len(codes) + columns, resolvent.places(a, b)
        kept = places >= 0
        shape = (resolvent.length, chain.sites * len(codes))
        self._to_noise = sparse.csr_array((chain.kicks.weights[kept], (places[kept], unknowns[kept])), shape=shape)
        self._used, at = np.unique(unknowns, return_index=True)
        self._places = resolvent.places(np.minimum(c, d)[at], np.maximum(c, d)[at])

    def noise(self, readings: Floats) -> Floats:
        """The band of the noise that the jumps make."""
        return self._to_noise @ readings.ravel()

    def read(self, band: Floats) -> Floats:
        """Take the entries that the jumps read from the band of the covariance. An entry that is not read is zero."""
        readings = np.zeros(self._shape)
        readings.flat[self._used] = band[self._places]
        return readings


def _gmres(operator: Callable[[Floats], Floats], right: Floats, tolerance: float) -> Floats:
    """Solve by GMRES with no restarts, since each step is a sweep.

    It avoids BLAS, whose threads would spin on the sweeps' cores.
    """
    size = float(np.sqrt(np.sum(right**2)))
    if not size:
        return right
    basis, hessenberg = [right / size], np.zeros((_ITERATIONS + 1, _ITERATIONS))
    for step in range(_ITERATIONS):
        vector = operator(basis[-1])
        for _ in range(2):
            for k, earlier in enumerate(basis):
                hessenberg[k, step] += (overlap := np.sum(earlier * vector))
                vector -= overlap * earlier
        hessenberg[step + 1, step] = length = np.sqrt(np.sum(vector**2))
        if not np.isfinite(length):
            raise CheckError("the iteration for a long chain has overflowed")
        orthogonal, triangle = np.linalg.qr(hessenberg[: step + 2, : step + 1], mode="complete")
        weights = np.linalg.lstsq(triangle[:-1], orthogonal[0, :-1], rcond=0)[0]
        left = abs(orthogonal[0, -1])
        if left < tolerance * min(1.0, float(np.linalg.norm(weights))):
            break
        basis.append(vector / length)
    return size * np.sum([weight * vector for weight, vector in zip(weights, basis, strict=False)], axis=0)
