"""The stochastic dynamics against the covariance equations."""

import numpy as np
import pytest
from scipy.signal import lfilter

from asymptotics import Chain, simulate, solve
from asymptotics.errors import CheckError
from asymptotics.paper.solvers.simulation import standard_error


@pytest.mark.parametrize("variant", [{}, {"ends": "free"}, {"ends": "free", "pinning": 0.5, "flip": 0.3}, {"gamma": 0}])
def test_simulation_agrees_with_the_solver_within_its_errors(variant):
    chain = Chain(8, t_left=2, t_right=0.5, **variant)
    run, state = simulate(chain, time=3e5, seed=1), solve(chain)
    assert abs(run.current - state.current) < 3.5 * run.current_error < 0.06 * state.current
    assert (np.abs(run.temperature - state.temperature) < 3.5 * run.temperature_error).all()
    assert run.temperature_error.max() < 0.02


def test_a_coarse_step_stays_within_the_stated_bias():
    chain = Chain(4, t_left=2, t_right=0)
    run, state = simulate(chain, time=4e6, dt=0.4), solve(chain)
    assert 4 * run.current_error < abs(run.current - state.current) < run.bias * state.current


def test_error_bars_match_the_scatter_between_seeds():
    runs = [simulate(Chain(4), time=4e3, seed=seed) for seed in range(40)]
    assert np.std([run.temperature[1] for run in runs]) == pytest.approx(
        np.mean([r.temperature_error[1] for r in runs]), rel=0.3
    )
    assert simulate(Chain(4), time=4e3, seed=3).current == runs[3].current != runs[4].current


def test_autocorrelation_time_of_a_known_process():
    samples = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=200_000))
    assert standard_error(samples) == pytest.approx((10 / np.sqrt(200_000), 9.5), rel=0.1)


def test_a_run_too_short_for_error_bars_raises():
    with pytest.raises(CheckError, match="more time"):
        simulate(Chain(30), time=30)
