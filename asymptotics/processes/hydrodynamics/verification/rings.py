"""The measure, the flux and D, against the master equation of a small ring or torus.

Every comparison is an identity or an inequality that holds exactly on the ring. Only rounding is allowed for, and
what is left out where the ring's states had to be cut off at some number of particles.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.sparse.linalg import cg

from ....core.kinds import Floats
from ....errors import CheckError, InputError
from ..stationary.alphabet import sites_of
from ..stationary.finite import FiniteMeasure, MarkovMeasure
from ..stationary.numerical_state import NumericalState
from ..theory import Theory
from .finding import ROUNDING, Finding, where_checked
from .master_equation import MasterEquation, Transitions, site_states
from .samples import Sampler

_STATES = 20_000
_THINNING = 2.5  # by which the logarithm of a fugacity is lowered, where only states with few particles are kept
_DECISIVE = 0.01  # the share of an average past which the states that are left out make it undecided

_OfCarried = Callable[[Floats], Floats]


def ring_checks(theory: Theory) -> Iterator[Finding]:
    """Yield the checks of the measure, and of the flux or the diffusion coefficient."""
    ring = _Ring(theory)
    yield ring.check_measure()
    if theory.euler.has_drift:
        yield ring.check_flux()
    else:
        with suppress(InputError):  # the derivation says why there is no D
            yield ring.check_diffusion()


class _Ring:
    def __init__(self, theory: Theory) -> None:
        self.theory, bulk = theory, theory.bulk
        self.lattice = MasterEquation(
            theory.rules,
            list(bulk.densities.values()),
            Sampler(theory.general.numbers).values,
            _sides(theory),
            ring=True,
            most=_STATES,
        )
        self.state = self._state()
        self.sampler = Sampler(self.state)
        self.weights = self.sampler.weights(self.lattice.states, closed=True)
        shape = "ring" if len(self.lattice.sides) == 1 else "torus"
        sides = " × ".join(map(str, self.lattice.sides))
        self.place = f"on a {shape} of {sides} sites with {len(self.lattice):,} states, {where_checked(self.state)}"

    def _state(self) -> NumericalState:
        theory = self.theory
        if self.lattice.fullest is None:
            return theory.state.numbers
        measure, typical = theory.measure, theory.general.numbers
        thinning = _THINNING + math.log(max(1, len(self.lattice.sites) / self.lattice.fullest))
        units = [typical.point(unit) for unit in getattr(measure, "units", ())]
        potentials = [potential - thinning / unit for potential, unit in zip(typical.potentials, units, strict=True)]
        return NumericalState(measure, potentials, typical.point)

    def check_measure(self) -> Finding:
        """As much probability must flow into each state as out of it."""
        lattice, generator = self.lattice, self.lattice.generator()
        net, gross = self.weights @ generator, self.weights @ abs(generator)
        complete = gross > 0
        if lattice.fullest is not None:  # the fullest states are fed from some that were left out
            largest_step = max(abs(part.more_particles).max() for part in lattice.transitions)
            complete &= lattice.particles <= min(lattice.fullest, self.sampler.largest_count) - largest_step
        worst = float(np.max(abs(net[complete]) / gross[complete], initial=0))
        evidence = f"The flows into each state and out of it differ by {worst:.0e} of their size, {self.place}."
        return Finding(
            "the stationary measure", worst < ROUNDING if complete.any() else None, "exact finite system", evidence
        )

    def check_flux(self) -> Finding:
        """The jumps at one site must carry the flux on average."""
        found, left_out, size = self._mean_at_one_site(lambda carried: carried)
        derived = np.array([[float(self.state(flux)) for flux in fluxes] for fluxes in self.theory.euler.fluxes])
        evidence = f"The jumps carry {_listed(found)}, and the formula gives {_listed(derived)}, {self.place}."
        return Finding("the flux", _is_equal(found, derived.ravel(), left_out, size), "exact finite system", evidence)

    def check_diffusion(self) -> Finding:
        """The Green–Kubo formula on the ring must give the D of a gradient, and lie between bounds that fit on it."""
        diffusion, name = self.theory.diffusion, "the diffusion coefficient"
        static, left_out, size = self._mean_at_one_site(lambda carried: carried[:, None] * carried / 2)
        if diffusion.is_gradient:
            found, derived = static - self._memory(), self._floats(diffusion.exact)
            derived = (derived + derived.T) / 2  # the Green–Kubo formula has only the symmetric part
            evidence = f"Dχ is {_listed(found)} by the Green–Kubo formula, and {_listed(derived)} as derived"
            agrees = _is_equal(found, derived, left_out, size)
            return Finding(name, agrees, "exact finite system", f"{evidence}, {self.place}.")
        if diffusion.is_enclosed and self.lattice.fullest is None and (enclosed := self._check_bounds(size)):
            return enclosed
        found, upper = static - self._memory(), self._floats(diffusion.averaged)
        evidence = (
            f"The average of the rates gives Dχ ≤ {_listed(upper)}. The ring has {_listed(static)} for that, and "
            f"{_listed(found)} by the Green–Kubo formula, {self.place}."
        )
        return Finding(name, _is_equal(static, upper, left_out, size), "exact finite system", evidence)

    def _check_bounds(self, size: float) -> Finding | None:
        """Both variational principles hold on the ring too, for any window that does not meet itself."""
        problem, (length,) = self.theory.diffusion.problem, self.lattice.sides
        room = length - 3 * isinstance(self.theory.measure, MarkovMeasure)
        window = 0
        while window < problem.cheap_window and problem.extent(window + 1) <= room:
            window += 1
        if not window:
            return None
        bounds = problem.bounds(self.state, window)
        slack = size * (ROUNDING + 2 * self._closing_error(length - problem.extent(window)))
        squares = (
            self._weighted(part, self.weights, lambda c: c[:, None] * c / 2) for part in self.lattice.transitions
        )
        found = sum(square.sum(axis=-1) for square in squares) / length - self._memory()
        excess = max(np.linalg.eigvalsh(matrix).max() for matrix in (found - bounds.most, bounds.least - found))
        inverse = np.linalg.inv(self._floats(self.theory.measure.susceptibility))
        evidence = (
            f"The Green–Kubo formula gives D = {_listed(found @ inverse)} {self.place}. It must lie between the bounds "
            f"of a window that fits on that ring, {_listed(bounds.lower)} and {_listed(bounds.upper)}."
        )
        return Finding(
            "the bounds on the diffusion coefficient", bool(excess <= slack), "exact finite system", evidence
        )

    def _closing_error(self, gap: int) -> float:
        """Return by how much, at most, closing the ring changes the probability of a word that leaves this gap."""
        chain = self.sampler.chain
        assert chain is not None
        whole = np.trace(np.linalg.matrix_power(chain.steps, self.lattice.sides[0]))
        return float(abs(np.linalg.matrix_power(chain.steps, gap + 1) / chain.first / whole - 1).max())

    def _floats(self, matrix: sp.Matrix) -> Floats:
        return np.array(self.state.matrix(matrix).tolist(), float)

    @staticmethod
    def _weighted(part: Transitions, weights: Floats, of: _OfCarried) -> Floats:
        """Return a function of what each transition carries, times its rate and the probability of its state."""
        return of(part.carried.reshape(-1, len(part.sources))) * part.rates * weights[part.sources]

    def _mean_at_one_site(self, of: _OfCarried) -> tuple[Floats, float, float]:
        """Return the mean for the jumps at the middle site, a bound on what is left out, and the size of the terms.

        The ring is cut open opposite, so that its weights are those of the infinite lattice.
        """
        lattice = self.lattice
        weights, middle = self.sampler.weights(lattice.states, closed=False), tuple(side // 2 for side in lattice.sides)
        parts = [part for part in lattice.transitions if part.anchor == middle]
        terms = np.concatenate([self._weighted(part, weights, of) for part in parts], axis=-1)
        moduli = abs(terms).reshape(-1, terms.shape[-1]).max(axis=0)
        size, left_out = float(moduli.sum()), 0.0
        if lattice.fullest is not None:
            # The weights fall off geometrically, so the fullest states that are kept outweigh all that are not.
            is_full = lattice.particles >= lattice.fullest
            left_out = float(moduli[np.concatenate([is_full[part.sources] for part in parts])].sum())
            left_out += size * float(weights[is_full].sum())
        return terms.sum(axis=-1), left_out, size

    def _memory(self) -> Floats:
        """Return the time integral of the correlation of the total current, for one site."""
        lattice = self.lattice
        currents = np.zeros((len(lattice.sides) * len(lattice.densities), len(lattice)))
        largest = 0.0
        for part in lattice.transitions:
            carried = self._weighted(part, np.ones(len(lattice)), lambda carried: carried)
            currents[:, part.sources] += carried
            largest = max(largest, abs(carried).max())
        if abs(currents).max() <= ROUNDING * largest:
            return np.zeros((len(currents), len(currents)))
        if any((part.targets < 0).any() for part in lattice.transitions):
            raise InputError("the ring's states had to be cut off")
        roots = np.sqrt(self.weights)
        symmetric = -sparse.diags_array(roots) @ lattice.generator() @ sparse.diags_array(1 / roots)
        responses = []
        for current in currents * roots:
            response, failure = cg(symmetric, current, rtol=1e-8, maxiter=3000)
            if failure:
                raise CheckError("the Green–Kubo integral of a small ring does not settle")
            responses.append(response)
        solved = np.array(responses)
        # This form of the integral has an error of second order in that of the solutions.
        overlap = (currents * roots) @ solved.T
        return np.asarray(overlap + overlap.T - solved @ (symmetric @ solved.T)) / len(lattice.sites)


def _sides(theory: Theory) -> list[int]:
    """Return the sides of a lattice on which no jump meets itself or the cut. A ring is as long as it can be."""
    jumps = [jump for jump in theory.rules.jumps.values() if not jump.end]
    spans = [np.array(sites_of([jump.rate, *jump.to, *jump.to.values()])) for jump in jumps]
    extents = [np.ptp(sites_of([density]), axis=0) for density in theory.bulk.densities.values()]
    sides = np.max([np.ptp(span, axis=0) for span in spans], axis=0) + 2 * np.max(extents, axis=0) + 2
    if len(sides) > 1:
        return [int(side) for side in sides]
    if not isinstance(theory.measure, FiniteMeasure):
        return [int(sides[0]) + 1]
    longest = int(math.log(_STATES, len(site_states(theory.rules)[0])))
    reach = max(abs(span).max() for span in spans) + np.max(extents)
    return [int(max(longest, sides[0], (2 * reach + 1) * isinstance(theory.measure, MarkovMeasure)))]


def _is_equal(found: Floats, derived: Floats, left_out: float, size: float) -> bool | None:
    if abs(found - derived).max() > ROUNDING * size + left_out:
        return False if left_out < _DECISIVE * size else None
    return True if left_out < _DECISIVE * size else None


def _listed(values: Floats) -> str:
    numbers = [f"{value:.8g}" for value in np.where(abs(values) < 1e-14, 0, values).ravel()]
    return numbers[0] if len(numbers) == 1 else f"({', '.join(numbers)})"
