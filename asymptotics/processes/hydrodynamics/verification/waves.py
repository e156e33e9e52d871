"""D and the velocities of the modes, against kinetic Monte Carlo.

A ring starts from the stationary measure, so its longest wave has some random height. On average that profile spreads
and travels by the linearised equation, which multiplies it by exp(−Dq²t − ivqt).
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import sympy as sp
from scipy import linalg

from ....core.algebra.arrays import evaluate_on_arrays
from ....core.kinds import Complexes, Floats, Progress
from ....errors import InputError
from ...events import offset_of
from ...finite.monte_carlo.compiler import compile_process
from ..coefficients.bounds import PROMISED_GAP
from ..coefficients.gradient import averaged_rates
from ..stationary.numerical_state import NumericalState
from ..theory import Theory
from .finding import Finding, Measured, compare_two_lengths, where_checked
from .samples import Sampler

_EVENTS = 16_000_000  # on the longer ring
_NUMBERS = 2_000_000  # samples × sites
_PILOT = 64  # samples, which show how many events one takes
_DIFFUSIVE_SITES, _DRIVEN_SITES = (16, 32), (64, 128)
_DECAY = 0.7  # the Dq²t at which a rate is measured best


def wave_checks(theory: Theory, *, seed: int, progress: Progress) -> Iterator[Finding]:
    """Yield one check for each mode, or for each eigenvalue of D."""
    if theory.euler.has_drift:
        return _velocities(theory, _Rings(theory, theory.state.numbers, seed, progress))
    return _spreading(theory, _Rings(theory, theory.state.numbers, seed, progress))


def _velocities(theory: Theory, rings: "_Rings") -> Iterator[Finding]:
    sample = theory.state.sample
    velocities = [float(sample(mode.velocity).real) for mode in theory.modes]
    weights = np.array([[float(sample(weight).real) for weight in mode.weights] for mode in theory.modes])
    spreading = np.diag(weights @ rings.floats(averaged_rates(theory.measure)) @ weights.T)
    speed = max(*map(abs, velocities), *spreading)

    def measured(sites: int) -> list[Measured]:
        q = 2 * math.pi / sites
        factors, errors = rings.factors(weights, sites, 1 / (q * speed))
        return [Measured(-speed * np.angle(f), speed * e / abs(f)) for f, e in zip(factors, errors, strict=True)]

    runs = zip(*map(measured, _DRIVEN_SITES), strict=True)
    for number, (velocity, (short, long)) in enumerate(zip(velocities, runs, strict=True), start=1):
        name = f"the velocity of mode {number}" if len(velocities) > 1 else "the velocity of the mode"
        yield rings.finding(name, "A wave travels at", (short, long), _DRIVEN_SITES, (velocity, velocity), size=speed)


def _spreading(theory: Theory, rings: "_Rings") -> Iterator[Finding]:
    diffusion, susceptibility = theory.diffusion, rings.floats(theory.measure.susceptibility)
    if diffusion.is_gradient:
        least = most = rings.floats(diffusion.exact)
    else:
        bounds = diffusion.problem.bounds(rings.state, diffusion.problem.cheap_window)
        least, most = bounds.least, bounds.most
        if len(most) > 1 and bounds.gap > 10 * PROMISED_GAP:
            raise InputError("the bounds are too far apart to tell the eigenvectors of D")
    if abs(most - most.T).max() > 1e-9 * abs(most).max():
        raise InputError("Dχ is not symmetric")
    highest, vectors = linalg.eigh(most, susceptibility)
    lowest = linalg.eigvalsh(least, susceptibility)
    for number, vector in enumerate(vectors.T):
        if not highest[number] > 1e-6 * highest[-1]:
            continue

        def measured(sites: int, number: int = number, vector: Floats = vector) -> Measured:
            square = 2 - 2 * math.cos(2 * math.pi / sites)
            time = _DECAY / (highest[number] * square)
            (factor,), (error,) = rings.factors(vector[None], sites, time, share=1 / len(highest))
            height = max(factor.real, error)
            return Measured(-math.log(height) / (square * time), error / (height * square * time))

        name = "the spreading of a profile" + (f", along eigenvector {number + 1} of D" if len(highest) > 1 else "")
        runs, derived = list(map(measured, _DIFFUSIVE_SITES)), (lowest[number], highest[number])
        yield rings.finding(name, "A wave decays with D =", runs, _DIFFUSIVE_SITES, derived, size=highest[number])


class _Rings:
    """Simulations of rings that start in this state."""

    def __init__(self, theory: Theory, state: NumericalState, seed: int, progress: Progress) -> None:
        self.theory, self.state, self.progress = theory, state, progress
        self.sampler, self.seeds = Sampler(state), np.random.SeedSequence(seed)
        self.program = compile_process(theory.rules, {**self.sampler.values, theory.rules.small: 0.0})

    def floats(self, matrix: sp.Matrix) -> Floats:
        """Return a matrix of averages in this state."""
        return np.array(self.state.matrix(matrix).tolist(), float)

    def factors(self, weights: Floats, sites: int, time: float, *, share: float = 1) -> tuple[Complexes, Floats]:
        """Return by what the longest wave of each combination of the densities is multiplied, and the errors."""
        _, events = self._advanced(_PILOT, sites, time, self._waves, most=_EVENTS // 4)
        samples = int(min(share * _EVENTS * _PILOT / max(events, 1), _NUMBERS / sites))
        (before, after), _ = self._advanced(max(samples, _PILOT), sites, time, self._waves, most=4 * _EVENTS)
        before, after = weights @ before, weights @ after
        norms = np.sum(abs(before) ** 2, axis=1)
        factors = np.sum(after * before.conj(), axis=1) / norms
        residuals = (after - factors[:, None] * before) * before.conj()
        return factors, np.sqrt(np.sum(abs(residuals) ** 2, axis=1) / 2) / norms

    def _advanced(
        self, samples: int, sites: int, time: float, observe: Callable[[Floats], Complexes], *, most: int
    ) -> tuple[tuple[Complexes, Complexes], int]:
        from ...finite.monte_carlo.simulator import Simulator  # Numba is needed only here

        for_states, for_events = self.seeds.spawn(2)
        states = self.sampler.draw(samples, sites, np.random.default_rng(for_states))
        before = observe(states)
        simulator = Simulator(self.program, sites, ring=True)
        events = simulator.advance(states, time, seed=for_events, most=most, progress=self.progress)
        return (before, observe(states)), events

    def _waves(self, states: Floats) -> Complexes:
        """Return the longest wave of each density, in each sample."""
        angles = 2 * np.pi * np.arange(states.shape[1]) / states.shape[1]
        profiles = density_profiles(self.theory, states, self.sampler.values)
        return np.array([profile @ np.cos(angles) - 1j * (profile @ np.sin(angles)) for profile in profiles])

    def finding(
        self,
        name: str,
        what: str,
        runs: Sequence[Measured],
        lengths: Sequence[int],
        derived: tuple[float, float],
        *,
        size: float,
    ) -> Finding:
        """Compare the rings of two lengths with the derived range."""
        short, long = runs
        agrees = compare_two_lengths(short, long, derived, size=size)
        shown = f"{derived[0]:.4g}" if derived[0] == derived[1] else f"between {derived[0]:.4g} and {derived[1]:.4g}"
        evidence = (
            f"{what} {long} on a simulated ring of {lengths[1]} sites, and {short} on one of {lengths[0]}. The derived "
            f"value is {shown}, {where_checked(self.state)}."
        )
        return Finding(name, agrees, "sample", evidence)


def density_profiles(theory: Theory, states: Floats, values: dict[sp.Expr, float]) -> list[Floats]:
    """Return each density at every site of these configurations of a ring."""
    profiles = []
    for density in theory.bulk.densities.values():
        known: dict[sp.Expr, Floats | float] = {**values}
        for variable in density.atoms(sp.Indexed):
            column = states[:, :, theory.rules.species.index(variable.base.name)]
            known[variable] = np.roll(column, -offset_of(variable)[0], axis=1)
        profiles.append(np.real(evaluate_on_arrays(density, known)))
    return profiles
