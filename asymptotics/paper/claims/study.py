"""The computations that the claims and the figures share, each done once."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ... import gallery
from ...core.kinds import Array, Real, Record
from ...errors import AsymptoticsError, CheckError, InputError, suggest
from ...models.process import Process, Scalings
from .. import series
from ..chain import Chain
from ..derivation import Derivation, derive, derive_free_ends, derive_logarithm, derive_profile
from ..derivation.ends import R
from ..series.ends import reflection
from ..solvers import SteadyState, solve
from .correction import corrected_temperature, resistance
from .fits import leading_coefficient, limit_with_power

PAPER_SIZES = np.array([100, 200, 400, 800])
PAPER_GAMMAS = (1, 2, 5, 10)
PROBE = (0.5, -0.4)  # the point (x, y) at which the lattice is followed to its limit
PROBE_SIZES = np.array([400, 1600, 6400, 25600])

Rates = tuple[float, float, float]  # ω, γ, λ
FREE_SIZES = 400 * 2 ** np.arange(7)
FREE_FRICTIONS = (1, 3, 6.5)
VOLUME_SIZES = (30, 60, 120, 240)
VOLUME_RATES: tuple[Rates, ...] = ((1, 1, 1), (1, 2, 3))
_HALF = math.sqrt(0.5)


@dataclass(frozen=True)
class Level:
    """How far the evidence for the logarithm goes."""

    longest: int
    rates: dict[str, Rates]

    @property
    def sizes(self) -> Array:
        """The lengths of the chains, from 400 sites up in steps of √2."""
        return np.round(400 * 2 ** (np.arange(round(2 * math.log2(self.longest / 400)) + 1) / 2)).astype(int)


_FEW: dict[str, Rates] = {"1-1-1": (1, 1, 1), "2-1-1": (2, 1, 1), "vanishing": (1, _HALF, _HALF)}
_ALL = _FEW | {"1-2-2": (1, 2, 2), "1-0.5-0.5": (1, 0.5, 0.5), "1-1-3": (1, 1, 3)}
LEVELS = {"quick": Level(25_600, _FEW), "default": Level(102_400, _ALL), "full": Level(409_600, _ALL)}


def _forgotten(*entry: Any) -> Any:
    raise CheckError("the correlations of so long a chain are not kept")


class Study:
    """Everything at ΔT = 1, with the baths at 3/2 and 1/2."""

    def __init__(self, level: str) -> None:
        if level not in LEVELS:
            raise InputError(f"there is no level {level!r}. {suggest(str(level), LEVELS)}")
        self.level = level
        self._known: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """The result of `compute`, which is called only the first time that `key` is asked for."""
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    @cached_property
    def _derived(self) -> Derivation | AsymptoticsError:
        try:
            return derive()
        except AsymptoticsError as error:
            return error  # so that each claim that needs it fails at once

    @property
    def derivation(self) -> Derivation:
        """The paper's calculation."""
        if isinstance(self._derived, AsymptoticsError):
            raise self._derived
        return self._derived

    @cached_property
    def logarithm(self) -> Derivation:
        """The argument for the logarithm."""
        return derive_logarithm()

    def process(self, name: str) -> Process:
        """Return a process from the gallery."""
        return self.once(("process", name), lambda: Process.load(gallery.path(name)))

    def scalings(self, name: str) -> Scalings:
        """Return the scalings that follow from the rules of a process in the gallery."""
        if (scalings := self.process(name).transport().scalings) is None:
            raise CheckError(f"{name} has no long-range correlations")
        return scalings

    def volume(self, sites: int, rates: Rates) -> Array:
        """A finite chain with volume exchange."""
        values = dict(zip(("omega", "gamma", "lambda"), rates, strict=True)) | {"T_plus": 1.5, "T_minus": 0.5}
        return self.once(("volume", sites, rates), lambda: self.process("volume_exchange").solve(sites, values=values))

    @cached_property
    def profile(self) -> Derivation:
        """The argument for the next term of the profile."""
        return derive_profile(self.derivation, self.logarithm)

    @cached_property
    def free_ends(self) -> Derivation:
        """The argument for free ends."""
        return derive_free_ends(self.logarithm)

    @property
    def steps(self) -> Derivation:
        """The paper's calculation, and the arguments that go past it."""
        parts = (self.derivation, self.logarithm, self.profile, self.free_ends)
        return Derivation({step.id: step for part in parts for step in part}, notation=self.derivation.notation)

    def numbers(self) -> dict[Hashable, Any]:
        """What another study can `learn` from this one."""
        states = {k: v for k, v in self._known.items() if isinstance(v, SteadyState) and v.method == "network"}
        return states | {key: value for key, value in self._known.items() if isinstance(value, np.ndarray)}

    def learn(self, numbers: dict[Hashable, Any]) -> None:
        """So that they are not computed again."""
        self._known |= numbers

    def state(self, sites: int, method: str = "network", **parameters: Real) -> SteadyState:
        """Return the steady state of a finite chain. Of a long one, only the current and the profile are kept."""
        chain = Chain(int(sites), t_left=1.5, t_right=0.5, **parameters)

        def solved() -> SteadyState:
            state = solve(chain, method=method)
            return state if chain.sites <= PROBE_SIZES[-1] else replace(state, _entries=_forgotten)

        return self.once((chain, method), solved)

    def currents(self, sizes: Array, rates: Rates, ends: str = "fixed") -> Array:
        """J for each size."""
        omega, gamma, lambda_ = rates
        return np.array([self.state(n, omega=omega, gamma=gamma, lambda_=lambda_, ends=ends).current for n in sizes])

    def corrected_current(self, sizes: Array, rates: Rates, calibration: int = 400) -> Array:
        """Return the corrected current as the public function gives it, from a chain that is already solved."""
        return 1 / resistance(sizes, self.state(calibration, omega=rates[0], gamma=rates[1], lambda_=rates[2]))

    def profiles(self, sites: int, rates: Rates) -> tuple[Array, Array, Array, Array]:
        """y = (2i − 1)/N − 1, and there the chain's temperatures, the paper's profile and the corrected one."""
        parameters: Record = dict(zip(("omega", "gamma", "lambda_"), rates, strict=True))
        state, y = self.state(sites, **parameters), (2 * np.arange(sites) + 1) / sites - 1
        corrected = corrected_temperature(sites, **parameters, t_left=1.5, t_right=0.5, current=state.current)
        return y, state.temperature, 1 + series.theta(y), corrected

    def free_end_limit(self, lambda_: float) -> float:
        """J√N of chains with free ends and ω = γ = 1, extrapolated to N = ∞."""
        power = float(self.free_ends.results["exponent"].subs(R, reflection(1, lambda_)))
        resistances = 1 / (self.currents(FREE_SIZES, (1, 1, lambda_), "free") * np.sqrt(FREE_SIZES))
        return 1 / limit_with_power(FREE_SIZES, resistances, power)

    def excess_current(self, gamma: float, sizes: Array = PAPER_SIZES) -> tuple[Array, Array]:
        """The sizes, and −δJ: by how much the chains exceed the leading term, at ω = λ = 1."""
        return sizes, self.currents(sizes, (1, gamma, 1)) - series.current(sizes, gamma=gamma)

    def profile_error(self, sites: int, method: str = "network") -> tuple[Array, Array]:
        """y = 2i/N − 1, and δT = series − chain there."""
        y = 2 * np.arange(1, sites + 1) / sites - 1
        return y, 1 + series.theta(y) - self.state(sites, method).temperature

    def excess_resistance(self, sizes: Array, rates: Rates) -> Array:
        """ΔT/J less its leading term."""
        return 1 / self.currents(sizes, rates) - 1 / series.current(sizes, omega=rates[0], gamma=rates[1])

    def fitted_logarithm(self, level: str, rates: Rates) -> tuple[float, float]:
        """The coefficient of ln N and its uncertainty."""
        return leading_coefficient(LEVELS[level].sizes, self.excess_resistance(LEVELS[level].sizes, rates))

    def field(self, name: str, sites: int, i: Array, j: Array) -> tuple[Array, Array, Array, Array]:
        """x, y, the scaled lattice field at (i, j), and the series there."""
        x, y = (i - j) / math.sqrt(sites), ((i + j) / sites - 1) / (1 - (i - j) / sites)
        lattice = self.state(sites).entries(name, i, j)
        if name == "Y":  # the walls give it −T/(N + 1) even in equilibrium, which is of higher order
            lattice += 1 / (sites + 1)
        lattice *= 1 if name == "Z" else math.sqrt(sites)
        return x, y, lattice, getattr(series, name)(x, y)

    def probe(self, name: str) -> Array:
        """Lattice over series at the site nearest PROBE, for each of PROBE_SIZES."""
        return self.once(("probe", name), lambda: np.array([self._ratio(name, sites) for sites in PROBE_SIZES]))

    def _ratio(self, name: str, sites: int) -> float:
        gap = round(PROBE[0] * math.sqrt(sites))
        j = round((sites + PROBE[1] * (sites - gap) - gap) / 2)
        _, _, lattice, limit = self.field(name, sites, np.array([j + gap]), np.array([j]))
        return lattice[0] / limit[0]
