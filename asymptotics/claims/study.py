"""The computations that the claims and the figures share, each done once."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import gallery, series
from ..chain import Derivation, derive, derive_logarithm
from ..errors import AsymptoticsError, CheckError, InputError, suggest
from ..parameters import Chain
from ..process import Process, Scalings
from ..solvers import SteadyState, solve
from .fits import leading_coefficient

PAPER_SIZES = np.array([100, 200, 400, 800])
PAPER_GAMMAS = (1, 2, 5, 10)
PROBE = (0.5, -0.4)  # the point (x, y) at which the lattice is followed to its limit
PROBE_SIZES = np.array([400, 1600, 6400, 25600])

Rates = tuple[float, float, float]  # ω, γ, λ
VOLUME_SIZES = (30, 60, 120, 240)
VOLUME_RATES: tuple[Rates, ...] = ((1, 1, 1), (1, 2, 3))
_HALF = math.sqrt(0.5)


@dataclass(frozen=True)
class Level:
    """How far the evidence for the logarithm goes."""

    longest: int
    rates: dict[str, Rates]

    @property
    def sizes(self) -> Any:
        """From 400 sites up, in steps of √2."""
        return np.round(400 * 2 ** (np.arange(round(2 * math.log2(self.longest / 400)) + 1) / 2)).astype(int)


_FEW: dict[str, Rates] = {"1-1-1": (1, 1, 1), "2-1-1": (2, 1, 1), "vanishing": (1, _HALF, _HALF)}
_ALL = _FEW | {"1-2-2": (1, 2, 2), "1-0.5-0.5": (1, 0.5, 0.5), "1-1-3": (1, 1, 3)}
LEVELS = {"quick": Level(25_600, _FEW), "default": Level(102_400, _ALL), "full": Level(409_600, _ALL)}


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
        """One of the gallery's."""
        return self.once(("process", name), lambda: Process.load(gallery.path(name)))

    def scalings(self, name: str) -> Scalings:
        """Those that follow from its rules."""
        if (scalings := self.process(name).transport().scalings) is None:
            raise CheckError(f"{name} has no long-range correlations")
        return scalings

    def volume(self, sites: int, rates: Rates) -> Any:
        """A finite chain with volume exchange."""
        values = dict(zip(("omega", "gamma", "lambda"), rates, strict=True)) | {"T_plus": 1.5, "T_minus": 0.5}
        return self.once(("volume", sites, rates), lambda: self.process("volume_exchange").solve(sites, values=values))

    def state(self, sites: int, method: str = "network", **parameters: Any) -> SteadyState:
        """A finite chain."""
        chain = Chain(int(sites), t_left=1.5, t_right=0.5, **parameters)
        return self.once((chain, method), lambda: solve(chain, method=method))

    def currents(self, sizes: Any, rates: Rates) -> Any:
        """J alone, so that long chains are not kept in memory."""
        omega, gamma, lambda_ = rates

        def current(sites: int) -> float:
            chain = Chain(sites, omega=omega, gamma=gamma, lambda_=lambda_, t_left=1.5, t_right=0.5)
            return self.once((chain, "current"), lambda: solve(chain, method="network").current)

        return np.array([current(int(size)) for size in sizes])

    def excess_current(self, gamma: float, sizes: Any = PAPER_SIZES) -> tuple[Any, Any]:
        """The sizes, and −δJ: by how much the chains exceed the leading term, at ω = λ = 1."""
        return sizes, self.currents(sizes, (1, gamma, 1)) - series.current(sizes, gamma=gamma)

    def profile_error(self, sites: int, method: str = "network") -> tuple[Any, Any]:
        """y = 2i/N − 1, and δT = series − chain there."""
        y = 2 * np.arange(1, sites + 1) / sites - 1
        return y, 1 + series.theta(y) - self.state(sites, method).temperature

    def excess_resistance(self, sizes: Any, rates: Rates) -> Any:
        """ΔT/J less its leading term."""
        return 1 / self.currents(sizes, rates) - 1 / series.current(sizes, omega=rates[0], gamma=rates[1])

    def fitted_logarithm(self, level: str, rates: Rates) -> tuple[float, float]:
        """The coefficient of ln N and its uncertainty."""
        return leading_coefficient(LEVELS[level].sizes, self.excess_resistance(LEVELS[level].sizes, rates))

    def field(self, name: str, sites: int, i: Any, j: Any) -> tuple[Any, Any, Any, Any]:
        """x, y, the scaled lattice field at (i, j), and the series there."""
        x, y = (i - j) / math.sqrt(sites), ((i + j) / sites - 1) / (1 - (i - j) / sites)
        lattice = self.state(sites).entries(name, i, j)
        if name == "Y":  # the walls give it −T/(N + 1) even in equilibrium, which is of higher order
            lattice += 1 / (sites + 1)
        lattice *= 1 if name == "Z" else math.sqrt(sites)
        return x, y, lattice, getattr(series, name)(x, y)

    def probe(self, name: str) -> Any:
        """Lattice over series at the site nearest PROBE, for each of PROBE_SIZES."""
        return self.once(("probe", name), lambda: np.array([self._ratio(name, sites) for sites in PROBE_SIZES]))

    def _ratio(self, name: str, sites: int) -> float:
        gap = round(PROBE[0] * math.sqrt(sites))
        j = round((sites + PROBE[1] * (sites - gap) - gap) / 2)
        _, _, lattice, limit = self.field(name, sites, np.array([j + gap]), np.array([j]))
        return lattice[0] / limit[0]
