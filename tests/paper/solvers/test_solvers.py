"""Each solver against the others, against stored values, and against results known in closed form."""

import os
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from conftest import REFERENCE
from scipy.linalg import solve_continuous_lyapunov

from asymptotics import Chain, solve
from asymptotics.errors import CheckError, InputError
from asymptotics.paper.solvers import sparse
from asymptotics.paper.solvers.exact import solve_exact
from asymptotics.paper.solvers.network import coarse, poles, quadrature, solver

SIZES = [("sparse", 40), ("network", 2000)]


@pytest.mark.parametrize("method", ["sparse", "network"])
@pytest.mark.parametrize("case", REFERENCE["chains"]["cases"], ids=lambda case: f"{case['sites']}-{case['ends']}")
def test_reference_chains(case, method):
    chain = Chain(
        case["sites"],
        case["omega"],
        case["gamma"],
        case["lambda"],
        1.5,
        0.5,
        case["ends"],
        case["pinning"],
        case["flip"],
    )
    state = solve(chain, method=method)
    assert (state.current, state.temperature[1]) == pytest.approx((case["current"], case["temperature_2"]), rel=1e-8)


@pytest.mark.parametrize("case", REFERENCE["long_chains"]["cases"], ids=lambda case: f"{case['sites']}-{case['gamma']}")
def test_reference_long_chains(case):
    state = solve(Chain(case["sites"], gamma=case["gamma"], t_left=1, t_right=0))
    assert state.current == pytest.approx(case["current"], rel=1e-7)
    assert (state.method, state.details["quadrature"]) == ("network", "thinned")


def random_chain(seed):
    generator = np.random.default_rng(seed)
    gamma, lambda_, pinning, flip = 10 ** generator.uniform(-2, [2, 2, 0.5, 1])
    return Chain(
        int(generator.choice([2, 3, 4, 7, 20, 65, 66, 97, 120])),
        generator.uniform(0.5, 2),
        gamma * (generator.random() > 0.1),
        lambda_,
        *generator.uniform(0, 2, 2),
        str(generator.choice(["fixed", "free"])),
        pinning * (generator.random() < 0.3),
        flip * (generator.random() < 0.3),
    )


@pytest.mark.parametrize("seed", range(120))
def test_network_against_sparse_on_random_chains(seed):
    chain = random_chain(seed)
    ours, theirs = solve(chain, method="network"), solve(chain, method="sparse")
    assert ours.current == pytest.approx(theirs.current, rel=1e-9, abs=0)
    for name in ("temperature", "V", "Z", "Y"):
        assert np.abs(getattr(ours, name) - getattr(theirs, name)).max() < 1e-9, name


@pytest.mark.parametrize("method", ["sparse", "network", "exact"])
def test_the_whole_covariance_solves_scipys_lyapunov_equation(method):
    chain, n = Chain(6, 1.3, 0.7, 2.1, 1.5, 0.5, "fixed", 0.4, 0.2), 6
    state = solve(chain, method=method)
    d, R = np.diff(np.eye(n), axis=0), np.diag([1, 0, 0, 0, 0, 1])
    K, damping = 1.3**2 * (d.T @ d + R) + 0.4**2 * np.eye(n), 2.1 * R + 0.7 * d.T @ d + 0.4 * np.eye(n)
    D = (
        4.2 * np.diag([1.5, 0, 0, 0, 0, 0.5])
        + 0.7 * d.T @ np.diag(np.diag(d @ state.V @ d.T)) @ d
        + 0.8 * np.diag(state.temperature)
    )
    zero = np.zeros((n, n))
    C = solve_continuous_lyapunov(np.block([[zero, -np.eye(n)], [K, damping]]), np.block([[zero, zero], [zero, D]]))
    assert np.block([[state.U, state.Z], [state.Z.T, state.V]]) == pytest.approx(C, abs=1e-11)
    assert state.Y[1:-1, 1:-1] == pytest.approx(1.3**2 * d @ state.U @ d.T, abs=1e-11)


@pytest.mark.parametrize(("method", "n"), SIZES)
@pytest.mark.parametrize(("omega", "lambda_"), [(1, 1), (1.3, 0.4), (0.7, 3)])
def test_harmonic_chains_in_closed_form(method, n, omega, lambda_):
    a = np.arccosh(1 + omega**2 / (2 * lambda_**2))
    fixed = omega**2 / (2 * lambda_) * np.exp(-a) * np.expm1(-2 * (n - 1) * a) / np.expm1(-2 * n * a)
    free = lambda_ * omega**2 / (2 * (omega**2 + lambda_**2))
    for ends, expected in (("fixed", fixed), ("free", free)):
        assert solve(Chain(n, omega, 0, lambda_, 1, 0, ends), method=method).current == pytest.approx(
            expected, rel=1e-9
        )


@pytest.mark.parametrize(("method", "sizes"), [("sparse", (50, 70)), ("network", (1000, 2000))])
def test_fouriers_law_with_flips_and_pinning(method, sizes):
    first, second = (
        1 / solve(Chain(n, 1.3, 0, 0.8, 1, 0, pinning=0.9, flip=0.6), method=method).current for n in sizes
    )
    s = (0.9 / 1.3) ** 2
    assert (sizes[1] - sizes[0]) / (second - first) == pytest.approx(
        1.3**2 / (1.2 * (2 + s + np.sqrt(s * (4 + s)))), rel=1e-9
    )


@pytest.mark.parametrize(("method", "n"), SIZES)
def test_equilibrium(method, n):
    state = solve(Chain(n, omega=2, t_left=3, t_right=3), method=method)
    assert state.current == 0
    assert (state.temperature == 3).all()
    assert (state.row("V", 5) == 3 * (np.arange(1, n + 1) == 5)).all()
    assert not state.diagonal("Z", 3).any()
    i = np.arange(1, n + 1)
    assert state.diagonal("U") == pytest.approx(3 / 4 * i * (n + 1 - i) / (n + 1), rel=1e-9)


@pytest.mark.parametrize(
    "variant", [{}, {"ends": "free"}, {"pinning": 1}, {"flip": 0.5}, {"ends": "free", "pinning": 0.3}]
)
def test_long_chains_carry_the_same_current_on_every_bond(variant):
    state = solve(Chain(10_000, omega=1.2, t_left=0.5, t_right=1.5, **variant))
    assert state.current < 0
    assert state.details["nodes"] < 1000
    assert 1.2**2 * state.diagonal("Z", -1) == pytest.approx(state.deterministic_current, rel=1e-6)
    assert state.diagonal("V") == pytest.approx(state.temperature, abs=1e-9)


def test_parts_of_a_matrix_are_numbered_as_in_the_paper():
    state = solve(Chain(9))
    assert state.entry("Z", 4, 2) == state.Z[3, 1] == state.row("Z", 4)[1] == state.diagonal("Z", 2)[1]
    assert state.entry("Y", 0, 9) == state.Y[0, 9]
    for ask in (lambda: state.entry("V", 0, 1), lambda: state.row("W", 1), lambda: solve(Chain(4, ends="free")).U):
        with pytest.raises(InputError):
            ask()


def test_symbolic_solution_against_the_sparse_one():
    symbols = sp.symbols("omega gamma lambda")
    state = solve_exact(3, omega=symbols[0], gamma=symbols[1], lambda_=symbols[2])
    point, numeric = dict(zip(symbols, (1.3, 0.7, 2.1), strict=True)), solve(Chain(3, 1.3, 0.7, 2.1))
    assert float(state.current.subs(point)) == pytest.approx(numeric.current)
    assert np.array(state.Y.subs(point), dtype=float) == pytest.approx(numeric.Y)
    assert solve(Chain(2, t_left=1.5, t_right=0.5), method="exact").details["current_exact"] == "2/7"


@pytest.mark.parametrize(
    "variant",
    [
        {"ends": "free"},  # λ = ω: the ends reflect almost nothing
        {"ends": "free", "lambda_": 20, "gamma": 1.5},
        {"ends": "free", "lambda_": 8, "gamma": 0.3, "pinning": 0.06, "flip": 8},  # slow, overdamped modes
        {"lambda_": 90, "gamma": 17, "flip": 1.5},
    ],
)
def test_thinned_rule_against_the_exact_one_where_it_is_hardest(monkeypatch, variant):
    thinned = solve(Chain(3000, **variant))
    monkeypatch.setattr(quadrature, "REFINEMENTS_BY_ENDS", {"fixed": (), "free": ()})
    exact = solve(Chain(3000, **variant))
    assert (thinned.details["quadrature"], exact.details["quadrature"]) == ("thinned", "full")
    assert thinned.current == pytest.approx(exact.current, rel=1e-9, abs=0)


def test_a_poor_quadrature_is_refined_up_to_the_full_rule(monkeypatch):
    expected = solve(Chain(300), method="network")
    monkeypatch.setattr(poles, "candidates", lambda chain: np.array([1 + 1j, 0.5 + 0j]))
    state = solve(Chain(300), method="network")
    assert (expected.details["quadrature"], state.details["quadrature"]) == ("thinned", "full")
    assert state.current == pytest.approx(expected.current, rel=1e-10)


def test_a_solve_that_fails_its_check_raises(monkeypatch):
    monkeypatch.setattr(solver, "MAX_ITERATIONS", 3)
    with pytest.raises(CheckError, match="did not converge"):
        solve(Chain(300), method="network")
    monkeypatch.setattr(solver, "rules", lambda *_: [quadrature.Rule("full", np.ones(1), np.ones(1))])
    with pytest.raises(CheckError, match="sum rule fails"):
        solve(Chain(300), method="network")
    real = sparse.splu
    monkeypatch.setattr(sparse, "splu", lambda matrix, **options: real(1.5 * matrix, **options))
    with pytest.raises(CheckError, match="residual"):
        solve(Chain(10), method="sparse")


def test_a_nearly_singular_problem_raises():
    with pytest.raises(CheckError):
        solve(Chain(20, omega=1e-12, gamma=0), method="sparse")
    assert solve(Chain(6, 1e-12, 0, t_left=1, t_right=0), method="exact").current == pytest.approx(5e-25 * 5 / 6, abs=0)


@pytest.mark.parametrize("ends", ["fixed", "free"])
@pytest.mark.parametrize(("sites", "ratio"), [(6, 1e-7), (6, 1e7), (2, 1e14), (2, 1e20)])
def test_network_is_right_with_lambda_far_from_omega(ends, sites, ratio):
    chain = Chain(sites, gamma=0, lambda_=ratio, ends=ends)
    exact = solve(chain, method="exact").current
    assert solve(chain, method="network").current == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize(("sites", "lambda_", "pinning"), [(2, 1e7, 1e-14), (201, 1e4, 1e-20)])
def test_nodes_on_a_plateau_of_the_phase_are_placed_right(sites, lambda_, pinning):
    """So weak a pinning leaves the free chain's current, λω²ΔT/2(ω² + λ²)."""
    chain = Chain(sites, gamma=0, lambda_=lambda_, ends="free", pinning=pinning)
    expected = lambda_ * chain.delta_t / (2 * (1 + lambda_**2))
    assert solve(chain, method="network").current == pytest.approx(expected, rel=1e-9, abs=0)


def extreme_chain(seed):
    """With rates from up to thirty decades, which two digits keep short for the exact solver."""
    generator = np.random.default_rng(seed)
    decades = generator.choice([3, 8, 15])
    omega, gamma, lambda_, pinning, flip = (float(f"{x:.2g}") for x in 10 ** generator.uniform(-decades, decades, 5))
    return Chain(
        sites=int(generator.integers(2, 9)),
        omega=omega,
        gamma=gamma if generator.random() < 0.6 else 0,
        lambda_=lambda_,
        t_left=1,
        t_right=0,
        ends=str(generator.choice(["fixed", "free"])),
        pinning=pinning if generator.random() < 0.5 else 0,
        flip=flip if generator.random() < 0.3 else 0,
    )


def test_at_extreme_rates_a_result_is_within_its_estimate_or_the_solve_raises():
    # The first three pass the sum rules and the residual's norm, and yet their currents are off.
    seeds, answered = [522, 2469, 2673, *range(150)], {"network": 0, "sparse": 0}
    for chain in map(extreme_chain, seeds):
        exact = solve(chain, method="exact")
        for method in answered:
            try:
                state = solve(chain, method=method)
            except CheckError:
                continue
            answered[method] += 1
            tolerance = max(10 * state.error_estimate, 1e-9)
            assert state.current == pytest.approx(exact.current, rel=tolerance, abs=0), (method, chain)
            assert state.temperature == pytest.approx(exact.temperature, abs=tolerance), (method, chain)
    assert min(answered.values()) > 0.7 * len(seeds)


def test_the_exact_solver_takes_long_numbers():
    chain = Chain(20, gamma=0.123456789012345, lambda_=1e-30, pinning=1e30)
    # So weak a bath is all the resistance: each takes up half of ΔT.
    assert solve(chain, method="exact").current == pytest.approx(chain.lambda_ * chain.delta_t / 2, rel=1e-12)
    with pytest.raises(InputError, match="digits, past the limit"):
        solve_exact(20, gamma=1 + sp.Rational(1, 7**5000))


@pytest.mark.parametrize(("setting", "status"), [("", 0), (" ", 0), ("two", 2), ("0", 2)])
def test_a_blank_or_bad_number_of_threads_gives_no_traceback(setting, status):
    command = [sys.executable, "-m", "asymptotics", "solve", "--sites", "300"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_NUM_THREADS": setting}, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (status, False)


def test_threads_do_not_change_the_result(monkeypatch):
    threaded = solve(Chain(6000))
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert (solve(Chain(6000)).temperature == threaded.temperature).all()


@pytest.mark.parametrize(
    "rates", [{}, {"gamma": 0.1, "lambda_": 30}, {"gamma": 20, "ends": "free"}, {"pinning": 0.5}], ids=str
)
def test_the_coarse_guess_against_conjugate_gradients_from_nothing(rates, monkeypatch):
    chain = Chain(coarse.SHORTEST + 1, **rates)
    guessed = solve(chain)
    monkeypatch.setattr(coarse, "SHORTEST", 10**9)
    iterated = solve(chain)
    assert guessed.details["iterations"] < iterated.details["iterations"] / 2
    assert guessed.current == pytest.approx(iterated.current, rel=1e-9)
    assert guessed.temperature == pytest.approx(iterated.temperature, rel=1e-9)


def test_a_useless_guess_costs_only_time(monkeypatch):
    chain = Chain(coarse.SHORTEST)
    right = solve(chain).current
    monkeypatch.setattr(coarse, "first_guess", lambda ladder: np.full_like(ladder.strength, np.nan))
    assert solve(chain).current == pytest.approx(right, rel=1e-9)
