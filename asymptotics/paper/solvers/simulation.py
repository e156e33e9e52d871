"""The stochastic dynamics itself. It uses no covariance equation, so it is the check on them."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...core.arguments import positive_number, require_kind, whole_number
from ...core.kinds import ComparedByValue, Progress, silent
from ...errors import CheckError, InputError
from ..chain import Chain
from .state import Floats

MAX_SITES = 2_000
MAX_WORK = 1e12  # steps × sites
_BLOCKS = 1024
_WARM_UP = 128  # further blocks, run first and left out


@dataclass(frozen=True, eq=False)
class Simulation(ComparedByValue):
    """Time averages, each with one standard error.

    `bias` is the scale of the time step's relative error, (rate · dt)²/4 with the chain's fastest rate.
    The errors do not include it. `correlation_time` is the longest among the observables, as far as
    the blocks resolve it: it is never below time/2048.
    """

    chain: Chain
    current: float
    current_error: float
    temperature: Floats = field(repr=False)
    temperature_error: Floats = field(repr=False)
    time: float
    dt: float
    bias: float
    correlation_time: float
    seed: int


def simulate(
    chain: Chain, *, time: float = 1e5, dt: float | None = None, seed: int = 0, progress: Progress = silent
) -> Simulation:
    """Integrate the stochastic dynamics of a chain.

    The springs take velocity Verlet steps. Half a step of the baths and of the Poisson swaps and flips, each exact,
    comes before and after, so averages are off by O(dt²). The current is the heat that the baths exchange.

    Parameters
    ----------
    chain
        The parameters of the chain.
    time
        How long to average, after a warm-up of an eighth as long.
    dt
        The time step. By default it is 0.05 over the fastest rate.
    seed
        The same seed gives the same run.
    progress
        Called with the name of the task and the fraction that is done.

    Returns
    -------
    The current and the temperatures, each with its standard error.

    Raises
    ------
    InputError
        If the step is too coarse, or the run is past the limit on work.
    CheckError
        If the run is too short, next to the correlation time, for its error bars to be trusted.

    Examples
    --------
    >>> round(float(simulate(Chain(2), time=2e4).temperature.mean()), 1)
    1.0
    """
    require_kind("chain", chain, Chain, "a Chain, such as Chain(8)")
    whole_number("sites", chain.sites, least=2, most=MAX_SITES)
    seed = whole_number("seed", seed, least=0)
    rate = max(math.hypot(2 * chain.omega, chain.pinning), chain.lambda_, 2 * (chain.gamma + chain.flip))
    time, dt = positive_number("time", time), 0.05 / rate if dt is None else positive_number("dt", dt)
    if rate * dt > 1:
        raise InputError(f"dt = {dt:g} does not resolve the fastest rate, {rate:g}: keep it below {1 / rate:.3g}")
    if time / dt * chain.sites > MAX_WORK:
        raise InputError(f"time/dt × sites is past the limit of {MAX_WORK:g}")
    if time < _BLOCKS * dt:
        raise InputError(f"time must cover at least {_BLOCKS} steps, which is {_BLOCKS * dt:g}")
    from .trajectory import Trajectory

    steps = round(time / dt / _BLOCKS)
    trajectory = Trajectory(chain, dt, seed)
    blocks = np.empty((_WARM_UP + _BLOCKS, chain.sites + 1))
    for index in range(len(blocks)):
        progress("simulating", index / len(blocks))
        blocks[index] = trajectory.averages(steps)
    means = blocks[_WARM_UP:].mean(axis=0)
    errors, times = np.array([standard_error(column) for column in blocks[_WARM_UP:].T]).T
    if times.max() > _BLOCKS / 50:
        raise CheckError(
            f"the run covers fewer than 50 correlation times (about {times.max() * steps * dt:.3g} each), "
            "too few for error bars. Give it more time."
        )
    return Simulation(
        chain=chain,
        current=float(means[0]),
        current_error=float(errors[0]),
        temperature=means[1:],
        temperature_error=errors[1:],
        time=_BLOCKS * steps * dt,
        dt=dt,
        bias=(rate * dt) ** 2 / 4,
        correlation_time=float(times.max() * steps * dt),
        seed=seed,
    )


def standard_error(samples: Floats) -> tuple[float, float]:
    """The error of the mean, and the integrated autocorrelation time in samples.

    Autocorrelations are summed up to the first lag beyond six times the sum so far. A time below ½, as
    from anticorrelation, is raised to ½: that can only widen the error.
    """
    count = len(samples)
    spectrum = np.fft.rfft(samples - samples.mean(), 2 * count)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:count] / count
    if covariance[0] == 0:
        return 0.0, 0.5
    running = np.cumsum(covariance / covariance[0]) - 0.5
    window = int(np.argmax(np.arange(count) >= 6 * running))
    time = max(0.5, float(running[: window + 1].max() if window > count // 8 else running[window]))
    return math.sqrt(2 * time * covariance[0] / count), time
