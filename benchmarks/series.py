"""The series against mpmath, Arb, NumPy and direct summation."""

import numpy as np

from asymptotics import Z, constant, theta

from .timing import Report, best, python

_FIRST_CALL = "import time; {setup}; start = time.perf_counter(); {call}; print(time.perf_counter() - start)"
_TOLERANCE = 1e-14


def _first_call(setup: str, call: str) -> float:
    return float(python("-c", _FIRST_CALL.format(setup=setup, call=call)))


def run(report: Report) -> None:
    ours = _first_call("from asymptotics import theta", "theta('-0.4', digits=200)")
    clausen = _first_call(
        "from mpmath import mp, mpf, clcos; mp.dps = 200; t = mp.pi * mpf('0.3')",
        "clcos(1.5, t) - clcos(1.5, 2 * t) / mp.sqrt(8)",
    )
    arb = _first_call(
        "from flint import acb, arb, ctx; ctx.dps = 210; w = acb(arb('0.3')).exp_pi_i()",
        "w.polylog(1.5) - (-w).polylog(1.5)",
    )
    report.ratio("two mpmath.clcos / Θ at 200 digits, first call", clausen, ours, least=100)
    report.note(f"Arb's two polylogarithms take {arb:.3g} s")

    y = np.random.default_rng(0).uniform(-1, 1, 10**6)
    report.ratio("Θ / numpy.cos on a million floats", best(lambda: theta(y), 9), best(lambda: np.cos(y), 9), most=10)

    # Summing the row x = 1e-3 to 1e-14 takes hours. So time the rows that take under 400,000 terms
    # each, leave out all the others, and race that part against the whole grid.
    x, y = np.geomspace(1e-3, 5, 200), np.linspace(-1, 1, 200)
    easy = np.array([_last_mode(v) <= 800_000 for v in x])
    direct = []
    slow = best(lambda: direct.append(_direct(x[easy], y)))
    assert np.abs(direct[0] - Z(x[easy, None], y)).max() < _TOLERANCE
    report.ratio(
        f"direct sums of {easy.sum()} rows / Z on the whole 200 × 200 grid",
        slow,
        best(lambda: Z(x[:, None], y), 3),
        least=20,
    )


def _last_mode(x: float) -> int:
    """Where the bound on the tail, e^(−a√n)/(a n) times the prefactor, falls below the tolerance."""
    a, n = x * np.sqrt(np.pi / 2), 1.0
    while 0.15 * np.exp(-a * np.sqrt(n)) / (a * n) > _TOLERANCE:
        n *= 1.05
    return int(n) + 2


def _direct(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """With each sine computed once, and shared by all the rows that need it."""
    total, last = np.zeros((len(x), len(y))), np.array([_last_mode(v) for v in x])
    for start in range(1, last.max(), 4000):
        n, rows = np.arange(start, start + 4000, 2.0), last >= start
        s = x[rows, None] * np.sqrt(n * np.pi / 2)
        total[rows] += (n**-1.5 * np.exp(-s) * np.sin(s)) @ np.sin(n[:, None] * np.pi * (y + 1) / 2)
    return -total / (4 * constant("odd-sum"))
