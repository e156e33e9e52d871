"""The solvers against SciPy's general ones."""

import json
import tempfile
from functools import cache, partial

import numpy as np
from scipy import linalg
from scipy import sparse as sps
from scipy.sparse.linalg import splu

from asymptotics import Chain, gallery, solve

from .timing import Report, best, python

_ALONE = """
import json, re, time
from asymptotics import Chain, solve
solve(Chain(300)), solve(Chain(20_000))  # so that every kernel is loaded
start = time.perf_counter()
state = solve(Chain({}, t_left=1, t_right=0))
seconds = time.perf_counter() - start
peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([seconds, peak, state.current, state.error_estimate, state.residual, state.details]))
"""


def _drift(n: int, gamma: float) -> sps.sparray:
    inner = sps.eye_array(n - 1, n) - sps.eye_array(n - 1, n, k=1)
    baths = sps.diags_array(np.r_[1.0, np.zeros(n - 2), 1.0])
    return sps.block_array([[None, -sps.eye_array(n)], [inner.T @ inner + baths, baths + gamma * inner.T @ inner]])


def _kronecker_current(n: int) -> float:
    """Sparse LU of A C + C Aᵀ = D(C) for all 4N² entries of C, at ω = γ = λ = ΔT = 1."""
    drift, identity = _drift(n, 1), sps.eye_array(2 * n)
    bonds = (sps.eye_array(n - 1, 2 * n, k=n) - sps.eye_array(n - 1, 2 * n, k=n + 1)).tocsr()
    squares = sps.kron(bonds, bonds, format="csr")[np.arange(n - 1) * n]
    matrix = sps.kron(drift, identity) + sps.kron(identity, drift) - squares.T @ squares
    noise = np.zeros((2 * n, 2 * n))
    noise[n, n] = 2
    return 1 - splu(matrix.tocsc()).solve(noise.ravel()).reshape(noise.shape)[n, n]


def sparse(report: Report) -> None:
    chain, found = Chain(200, t_left=1, t_right=0), []
    slow = best(lambda: found.append(_kronecker_current(200)))
    assert abs(found[0] / solve(chain, method="sparse").current - 1) < 1e-8
    report.ratio(
        "full Kronecker LU / sparse solver, N = 200", slow, best(partial(solve, chain, method="sparse"), 3), least=25
    )


@cache
def yardstick() -> float:
    drift, noise = _drift(800, 0).toarray(), np.diag(np.r_[np.zeros(800), 2.0, np.zeros(799)])
    return best(lambda: linalg.solve_continuous_lyapunov(drift, noise))


def network(report: Report) -> None:
    lyapunov = yardstick()
    report.note(f"the sparse solver takes {best(lambda: solve(Chain(800), method='sparse')):.3g} s at N = 800")
    for lambda_ in (1, 2):
        times = {
            n: best(partial(solve, Chain(n, lambda_=lambda_), method="network"), 3)
            for n in (800, 1024, 10_240, 102_400)
        }
        report.ratio(f"λ = {lambda_}: Lyapunov / network at N = 800", lyapunov, times[800], least=200)
        report.ratio(f"λ = {lambda_}: network at N = 102,400 / Lyapunov", times[102_400], lyapunov, most=1)
        for n in (1024, 10_240):
            report.ratio(f"λ = {lambda_}: N = {10 * n:,} / N = {n:,}", times[10 * n], times[n], most=40)
        peak = json.loads(python("-c", _ALONE.format(f"102_400, lambda_={lambda_}")))[1]
        report.ratio(f"λ = {lambda_}: peak bytes at N = 102,400 / 1 GB", peak, 1e9, most=1)
    for variant in ("ends='free'", "pinning=1", "flip=0.5"):
        _describe(report, f"10_000, {variant}")
    for n in (100, 200, 300):
        fresh = {
            m: best(partial(python, "-m", "asymptotics", "solve", f"--sites={n}", f"--method={m}"), 3)
            for m in ("sparse", "network")
        }
        report.note(f"a fresh process at N = {n}: sparse {fresh['sparse']:.2f} s, network {fresh['network']:.2f} s")


def million(report: Report) -> None:
    seconds, peak = _describe(report, "1_000_000")
    report.ratio("N = 1,000,000 with its profile / yardstick", seconds, yardstick(), most=0.375)
    report.ratio("its peak bytes / 1 GB", peak, 1e9, most=1)


def commands(report: Report) -> None:
    command = partial(python, "-m", "asymptotics")
    command("check")  # so that the kernels are compiled
    report.ratio("check / yardstick", best(partial(command, "check"), 2), yardstick(), most=0.5)
    with tempfile.TemporaryDirectory() as folder:
        report.ratio("reproduce / yardstick", best(partial(command, "reproduce", "--out", folder)), yardstick(), most=3)
    field = best(partial(command, "field", "Z", "--x", "0.3", "--y", "0.2", "--digits", "1000"))
    report.ratio("Z at 1,000 digits / yardstick", field, yardstick(), most=1)
    values = [f"--set={value}" for value in ("omega=1", "gamma=1", "lambda=1", "T_plus=1.1", "T_minus=0.9")]
    for name, sites in (("momentum_exchange", 200), ("volume_exchange", 500)):
        seconds = best(partial(command, "solve", str(gallery.path(name)), f"--sites={sites}", *values))
        report.ratio(f"solve {name}.toml at N = {sites} / yardstick", seconds, yardstick(), most=1)


def _describe(report: Report, arguments: str) -> tuple[float, float]:
    seconds, peak, current, defect, residual, details = json.loads(python("-c", _ALONE.format(arguments)))
    report.note(
        f"Chain({arguments}): J/ΔT = {current:.10g}, {seconds:.3g} s, {peak / 1e6:.0f} MB, "
        f"error estimate {defect:.0e}, residual {residual:.0e}, {details}"
    )
    return seconds, peak
