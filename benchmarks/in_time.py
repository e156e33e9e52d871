"""Linear processes in time and in more dimensions."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from asymptotics import Process
from asymptotics.processes.finite.moments.chain import FiniteChain
from asymptotics.processes.finite.numbers import Numbers

from .chains import yardstick
from .processes import DATA
from .symbolic import against_import
from .timing import Report, best

VALUES = {"omega": 1, "gamma": 1, "lambda": 1, "T_plus": 1, "T_minus": 0}


def run(report: Report) -> None:
    for path in sorted([*(DATA / "time").glob("*.toml"), *(DATA / "dimensions").glob("*.toml")]):
        against_import(report, "derive", str(path), most=20)
    process, unit = Process.load("momentum_exchange").with_values(VALUES), yardstick()
    limit = process.relaxation()

    def relaxation_time(sites: int) -> float:
        return sites**1.5 / float(limit.rates(1)[0])

    def evolution(sites: int) -> float:
        return best(partial(process.evolve, sites, 0, [relaxation_time(sites)]))

    report.ratio("evolve at N = 200, to one relaxation time / yardstick", evolution(200), unit, most=2)
    plain = best(partial(_by_expm_multiply, process, 100, relaxation_time(100)))
    report.ratio("expm_multiply on the Kronecker form / evolve, N = 100", plain, evolution(100), least=3)
    process.solve(400, laplace=1e-4)  # so that every kernel is loaded
    seconds = best(partial(process.solve, 10_000, laplace=1 / relaxation_time(10_000)))
    report.ratio("one Laplace point at N = 10,000 / yardstick", seconds, unit, most=1)
    places, times = list(np.linspace(0, 1, 1000)), list(np.linspace(0, 3 * relaxation_time(1000), 100))
    seconds = best(partial(limit.temperature, places, times, lambda x: 0, sites=1000))
    report.ratio("T(x, t) at 1,000 points and 100 times / yardstick", seconds, unit, most=0.1)


def _by_expm_multiply(process: Process, sites: int, time: float) -> None:
    chain = FiniteChain(Numbers(process._analysis, sites, {}).tables(), sites)
    size, (a, b, c, d) = chain.size, chain.kicks.indices
    kicks = sparse.coo_array((chain.kicks.weights, (a * size + b, c * size + d)), shape=(size**2, size**2))
    operator, noise = sparse.kronsum(chain.mean, chain.mean) + kicks, chain.noise.reshape(-1, 1)
    matrix = sparse.block_array([[operator, noise], [None, sparse.coo_array((1, 1))]], format="csr")
    expm_multiply(time * matrix, np.eye(1, size**2 + 1, size**2)[0])
