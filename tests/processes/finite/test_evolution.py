"""Finite chains in time, against the dense matrix exponential, the steady state and the simulator."""

import json

import numpy as np
import pytest
from conftest import DATA
from scipy.linalg import expm

from asymptotics import Process
from asymptotics.errors import InputError
from asymptotics.processes.finite.monte_carlo.compiler import compile_process
from asymptotics.processes.finite.monte_carlo.simulator import Simulator

VALUES = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 2, "T_minus": 1}
CHAIN = Process.load("momentum_exchange").with_values(VALUES)


def dense(sites, omega, gamma, friction, left, right):
    """Return the matrix for the second moments and a constant, and that for the means, with q and p site by site."""
    size = 2 * sites
    drift, noise = np.zeros((size, size)), np.zeros((size, size))
    drift[::2, 1::2] = np.eye(sites)
    drift[1::2, ::2] = omega**2 * (np.eye(sites, k=1) - 2 * np.eye(sites) + np.eye(sites, k=-1))
    for place, temperature in ((1, left), (size - 1, right)):
        drift[place, place] -= friction
        noise[place, place] += 2 * friction * temperature
    operator, mean = np.kron(drift, np.eye(size)) + np.kron(np.eye(size), drift), drift.copy()
    for place in range(1, size - 2, 2):
        swap = np.eye(size)
        swap[[place, place + 2]] = swap[[place + 2, place]]
        operator += gamma * (np.kron(swap, swap) - np.eye(size**2))
        mean += gamma * (swap - np.eye(size))
    return np.block([[operator, noise.reshape(-1, 1)], [np.zeros((1, size**2 + 1))]]), mean


@pytest.mark.parametrize("seed", range(6))
def test_against_the_dense_matrix_exponential(seed):
    draws = np.random.default_rng(seed)
    sites, rates = int(draws.integers(2, 8)), np.round(10 ** draws.uniform(-1.5, 1.5, 5), 3)
    root, means = draws.normal(size=(2 * sites, 2 * sites)), draws.normal(size=2 * sites)
    times = [30.0, 0, 0.01, 2.5]
    run = Process.load("momentum_exchange").evolve(
        sites,
        root @ root.T,
        times,
        means={"q": means[::2], "p": means[1::2]},
        values=dict(zip(VALUES, rates, strict=True)),
    )
    operator, mean = dense(sites, *rates)
    for row, time in enumerate(times):
        second = (expm(operator * time) @ np.append(root @ root.T + np.outer(means, means), 1))[:-1].reshape(
            2 * sites, -1
        )
        allowed = (10 * run.error_estimate + 1e-9) * max(abs(second).max(), abs(root @ root.T).max())
        assert abs(run.moments["p"][row] - second.diagonal()[1::2]).max() < allowed
        assert abs(run.means["q"][row] - (expm(mean * time) @ means)[::2]).max() < allowed
    assert run.error_estimate < 1e-6


def test_a_chain_comes_to_its_steady_state_and_keeps_its_equilibrium():
    late = CHAIN.evolve(20, lambda x: 3 * x, [1e5])
    assert late.covariance("q", "p") == pytest.approx(CHAIN.solve(20).covariance("q", "p"), abs=1e-6)
    for name, values in (("walls", {"omega": 2, "lambda": 1}), ("free_ends", {})):
        values = values | {"gamma": 1, "T_plus": 3, "T_minus": 3}
        run = Process.load(DATA / "time" / f"{name}.toml").evolve(6, 3, [0, 2], values=values)
        # A free chain starts with its centre at rest, which changes no temperature.
        assert run.temperature == pytest.approx(3, abs=1e-6)


def test_the_laplace_transform_is_the_integral_of_the_evolution():
    times, weights = np.polynomial.laguerre.laggauss(60)
    run = CHAIN.evolve(4, 0, list(times / 2))
    assert weights @ run.moments["p"] == pytest.approx(CHAIN.solve(4, laplace=2).moments["p"], rel=1e-5)
    assert CHAIN.solve(60, laplace=0.01, method="long").moments["p"] == pytest.approx(
        CHAIN.solve(60, laplace=0.01, method="sparse").moments["p"], rel=1e-8
    )


def test_against_the_simulator():
    share = {
        "rate": 1,
        "random": {"U": "uniform(0, 1)"},
        "to": {"E[n]": "U*(E[n] + E[n+1])", "E[n+1]": "(1 - U)*(E[n] + E[n+1])"},
    }
    process = Process(indices=["n"], variables=["E"], jumps={"share": share, "fill": {"rate": 1, "to": {"E[1]": "2"}}})
    copies = np.tile(np.array([0.0, 3, 0, 1])[:, None], (40_000, 1, 1))
    run = process.evolve(4, np.zeros((4, 4)), [0.8], means={"E": copies[0, :, 0].copy()})
    Simulator(compile_process(process._rules, {}), 4, ring=False).advance(
        copies, 0.8, seed=np.random.SeedSequence(0), most=10**8
    )
    for exact, samples in ((run.means["E"][0], copies[:, :, 0]), (run.moments["E"][0], copies[:, :, 0] ** 2)):
        assert (abs(samples.mean(axis=0) - exact) < 4 * samples.std(axis=0) / 200).all()


def test_the_command(cli):
    settings = [f"--set={name}={value}" for name, value in VALUES.items()]
    command = "evolve", "momentum_exchange", "--sites", 5, "--times", "0,1", "--initial", "1,2", "--pulse", 3, *settings
    record = json.loads(cli(*command, "--format", "json").out)
    assert record["temperature"][0] == pytest.approx([1.1, 1.3, 2.5, 1.7, 1.9])
    assert len(cli(*command, "--format", "csv").out.splitlines()) == 11 and "t = 1" in cli(*command).out
    assert cli(*command[:4], "--times", "soon").status == 2


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((4, 1, [1, -1]), "cannot be negative"),
        ((2, np.diag([1, 1, 1, -1]), [1]), "not symmetric and positive"),
        ((2, np.eye(3), [1]), "so 4"),
        ((4, -1, [1]), "temperature cannot be negative"),
        ((4, [1, 2], [1]), "one for each of the 4 sites"),
        ((4, "hot", [1]), "finite real numbers"),
        ((10**6, 1, [1]), "sites"),
    ],
)
def test_bad_input_is_refused_at_once(arguments, reason):
    with pytest.raises(InputError, match=reason):
        CHAIN.evolve(*arguments)
