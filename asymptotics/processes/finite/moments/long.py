"""The band of the covariance of a long chain. Only the entries that the jumps read are unknown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ....core.kinds import Floats, Progress
from ....core.numerics.quadrature import Rule
from ....errors import CheckError, InputError
from ...linear_rules import Products
from . import poles
from .bulk import BulkPreconditioner
from .chain import Entries, FiniteChain
from .energy import EnergyPreconditioner
from .resolvent import CondensedResolvent, Resolvent
from .spectrum import TAKE_A_SHORTER

SUM_RULE = 1e-10  # as for the network
RESIDUAL = 1e-10  # of the equations as they stand, relative to their largest term
SPREAD = 1e-6  # of a current along the chain
_BESIDE_THE_BATHS = 1e-4  # the sum of the residuals, relative to what the baths drive directly
_TOLERANCE = 1e-12  # of the preconditioned residual, at which the iteration stops
_REFINEMENTS = 3
_ITERATIONS = 300


@dataclass(frozen=True)
class Band:
    """`entries` gives those of the covariance near its diagonal. `defect` is that of the quadrature's sum rule."""

    entries: Entries
    residual: float
    defect: float
    spread: float
    nodes: int
    sweeps: int


def solve_long(
    chain: FiniteChain,
    reach: int,
    spread_of: Callable[[Entries], float],
    energies: Sequence[Products],
    progress: Progress,
) -> Band:
    """Entries up to `reach` steps from the diagonal. The conserved `energies` speed up a chain that is not uniform.

    Raises CheckError if the sum rule or the iteration fails, or if the currents are not uniform along the chain.
    """
    resolvent = Resolvent(chain.mean, chain.count * reach)
    condensed = _condensed(chain) or resolvent
    rule, defect = _first_sound_rule(chain, resolvent, condensed, progress)
    whole, part = _Sweeps(chain, resolvent, rule, progress), _Sweeps(chain, condensed, rule, progress)
    given = resolvent.band_of(chain.noise)
    solve = _solver(chain, part, energies)
    given_to_part = condensed.band_of(chain.noise[condensed.variables][:, condensed.variables])
    driving = part.response(given_to_part)
    theta = solve(driving, 0)
    band = whole.driven(given + whole.noise(theta))
    for refinements in range(_REFINEMENTS + 1):
        read = whole.read(band)
        residual = float(np.abs(read - theta).max(initial=0) / (np.abs(theta).max(initial=0) or 1.0))
        spread = spread_of(partial(resolvent.read, band))
        if (residual < RESIDUAL and spread < SPREAD) or not residual < 1e-3 or refinements == _REFINEMENTS:
            break
        # The quadrature's error is the same at every site, so it acts as a uniform source, to which the current
        # responds as N². Iterative refinement cancels that source.
        source = whole.noise(read - theta) + resolvent.residual(band, given + whole.noise(theta))
        change = solve(whole.response(source), _norm(theta))
        band, theta = band + whole.driven(source + whole.noise(change)), read + change
    if not residual < RESIDUAL:
        advice = "" if chain.is_uniform or energies else ". If it conserves an energy, list that under [conserved]."
        raise CheckError(f"the iteration for a long chain did not converge: its residual is {residual:.1e}{advice}")
    # With very weak baths, a uniform state at any temperature has a residual that is small beside the state itself.
    if np.abs(read - theta).sum() > _BESIDE_THE_BATHS * np.abs(driving).sum():
        raise CheckError("the baths are too weak beside the other rates for double precision")
    if not spread < SPREAD:
        raise CheckError(f"the current of a long chain is not uniform: it varies by {spread:.1e} of its size")
    return Band(partial(resolvent.read, band), residual, defect, spread, len(rule.nodes), whole.count + part.count)


def _condensed(chain: FiniteChain) -> Resolvent | None:
    """Return the resolvent of the variables that the noise drives or reads, if the others can be eliminated."""
    touched = np.append(chain.kicks.indices.ravel(), chain.noise.nonzero()[0])
    kinds = np.unique(touched % chain.count)
    variables = np.flatnonzero(np.isin(np.arange(chain.size) % chain.count, kinds))
    return CondensedResolvent.of(chain.mean, variables, count=len(kinds), reach=chain.reach)


def _first_sound_rule(
    chain: FiniteChain, resolvent: Resolvent, condensed: Resolvent, progress: Progress
) -> tuple[Rule, float]:
    """Return the first rule that passes the sum rule on each variable that gets any noise, and its defect."""
    driven = np.append(chain.kicks.indices[0], chain.noise.nonzero()[0])
    is_noisy, defect = np.isin(condensed.variables % chain.count, driven % chain.count), None
    for rule in poles.rules(chain, resolvent, progress):
        sums = condensed.sum_rule(rule, lambda _, part: progress("checking the frequencies", part))
        defect = float(np.abs(sums[is_noisy] - 1).max(initial=0))
        if defect <= SUM_RULE:
            return rule, defect
    if defect is None:
        raise InputError(TAKE_A_SHORTER)
    raise CheckError(
        f"the sum rule of the method for long chains fails by {defect:.1e}: the steady state is unstable or not "
        "unique, or some mode is damped too weakly for double precision"
    )


class _Sweeps:
    """Sweeps with one resolvent. The entries that the jumps read form an array of readings θ.

    That has a row for each site, and a column for each of the `patterns`. `unknowns` has the place in it of the entry
    that each of the chain's kicks reads.
    """

    def __init__(self, chain: FiniteChain, resolvent: Resolvent, rule: Rule, progress: Progress) -> None:
        self._resolvent, self._rule, self._progress, self.count = resolvent, rule, progress, 0
        a, b, c, d = chain.kicks.indices
        (site, first), (other, second) = (divmod(k, chain.count) for k in (np.minimum(c, d), np.maximum(c, d)))
        codes, columns = np.unique(((other - site) * chain.count + first) * chain.count + second, return_inverse=True)
        self.patterns = [
            (int(k // chain.count % chain.count), int(k % chain.count), int(k // chain.count**2)) for k in codes
        ]
        self.shape, self.unknowns = (chain.sites, len(codes)), site * len(codes) + columns
        places = resolvent.places(a, b)
        kept, shape = places >= 0, (resolvent.length, chain.sites * len(codes))
        self._to_noise = sparse.csr_array((chain.kicks.weights[kept], (places[kept], self.unknowns[kept])), shape=shape)
        self._used, at = np.unique(self.unknowns, return_index=True)
        self._places = resolvent.places(np.minimum(c, d)[at], np.maximum(c, d)[at])

    def noise(self, readings: Floats) -> Floats:
        """The band of the noise that the jumps make."""
        return self._to_noise @ readings.ravel()

    def read(self, band: Floats) -> Floats:
        """Take the entries that the jumps read from the band of the covariance. An entry that is not read is zero."""
        readings = np.zeros(self.shape)
        readings.flat[self._used] = band[self._places]
        return readings

    def driven(self, noise: Floats) -> Floats:
        """Return the band of the covariance that a band of noise drives."""
        self.count += 1
        task = f"sweep {self.count} over the chain"
        return self._resolvent.covariance(noise, self._rule, lambda _, part: self._progress(task, part))

    def response(self, noise: Floats) -> Floats:
        """Return the readings that a band of noise drives."""
        return self.read(self.driven(noise)) if self.patterns else np.zeros(self.shape)

    def loss(self, readings: Floats) -> Floats:
        """Return (1 − G) θ, where G θ is what the noise of the jumps drives."""
        return readings - self.response(self.noise(readings))


def _solver(chain: FiniteChain, sweeps: _Sweeps, energies: Sequence[Products]) -> Callable[[Floats, float], Floats]:
    """Return the function that solves (1 − G) θ = a right side. Its second argument is the `scale` of `_gmres`."""
    if not sweeps.patterns:
        return lambda right, scale: right
    precondition: Callable[[Floats], Floats]
    if chain.is_uniform:
        precondition = BulkPreconditioner(chain.rules, sweeps.patterns, chain.sites)
    else:
        precondition = EnergyPreconditioner(chain, energies, sweeps.unknowns, sweeps.shape, sweeps.loss)
    return lambda right, scale: _gmres(lambda x: precondition(sweeps.loss(x)), precondition(right), scale)


def _gmres(operator: Callable[[Floats], Floats], right: Floats, scale: float) -> Floats:
    """Solve by GMRES with no restarts, since each step is a sweep.

    The residual is measured against the solution, or for a correction against the `scale` of what it corrects.
    """
    size = _norm(right)
    if not size:
        return right
    basis, hessenberg = [right / size], np.zeros((_ITERATIONS + 1, _ITERATIONS))
    for step in range(_ITERATIONS):
        vector = operator(basis[-1])
        for _ in range(2):
            for k, earlier in enumerate(basis):
                hessenberg[k, step] += (overlap := np.sum(earlier * vector))
                vector -= overlap * earlier
        hessenberg[step + 1, step] = length = _norm(vector)
        if not np.isfinite(length):
            raise CheckError("the iteration for a long chain has overflowed")
        orthogonal, triangle = np.linalg.qr(hessenberg[: step + 2, : step + 1], mode="complete")
        weights = np.linalg.lstsq(triangle[:-1], orthogonal[0, :-1], rcond=0)[0]
        left = abs(orthogonal[0, -1])
        if left < _TOLERANCE * (scale / size or min(1.0, _norm(weights))) or not length:
            break
        basis.append(vector / length)
    return size * np.sum([weight * vector for weight, vector in zip(weights, basis, strict=False)], axis=0)


def _norm(array: Floats) -> float:
    """This avoids BLAS, whose threads would spin on the sweeps' cores."""
    return float(np.sqrt(np.sum(array**2)))
