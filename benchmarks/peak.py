"""How near the main kernels of the two long-chain solvers come to the processor's arithmetic peak, on one core."""

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from asymptotics import Chain, Process
from asymptotics.core.kinds import silent
from asymptotics.core.numerics.intrinsics import LANES
from asymptotics.core.numerics.quadrature import Rule
from asymptotics.paper.solvers.network import kernels
from asymptotics.paper.solvers.network.ladder import Ladder
from asymptotics.paper.solvers.network.quadrature import rules
from asymptotics.processes.finite.moments.chain import FiniteChain
from asymptotics.processes.finite.moments.long import _condensed
from asymptotics.processes.finite.numbers import Numbers

from .timing import Report, best

WIDTH = 8  # doubles in one multiply-add, which take one, two or four of the processor's registers
CHAINS = (3, 5, 6, 12)  # too few leave the processor waiting, and too many do not fit its registers
# For one node and one bond of `sweep_bonds`. The mirror pass: 14 for the step, 3 for |d|², 1 for the
# weight. The forward pass: 14, 3, then 4 for the total weight, 3 for the flow and 2 for the sum.
FLOPS = 44


def _green_flops(size: int) -> float:
    """For one node and one block of a condensed sweep, whose forward pass runs twice. Pivoting does not count.

    A complex product takes 8 size³, and a Hermitian one half of that. Forward there are 3 whole ones, 1 Hermitian, 1
    Hermitian with a real factor and the inverse. Backward there are 9 whole ones and 3 Hermitian.
    """
    return 8 * size**3 * (2 * (3 + 0.5 + 0.25 + 1) + 9 + 1.5)


def _peak(chains: int) -> float:
    """Operations per second, with this many independent multiply-adds in flight."""

    @intrinsic
    def _multiply_adds(context, count, x):  # type: ignore[no-untyped-def]
        """A loop of nothing but fused multiply-adds on registers."""

        def generate(context, builder, signature, arguments):  # type: ignore[no-untyped-def]
            vector = ir.VectorType(ir.DoubleType(), WIDTH)
            fma = cgutils.get_or_insert_function(
                builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fma.v{WIDTH}f64"
            )
            factor = ir.Constant(vector, [0.5] * WIDTH)
            slots = []
            for k in range(chains):
                start = ir.Constant(vector, [float(k + lane) for lane in range(WIDTH)])
                slots.append(
                    cgutils.alloca_once_value(
                        builder, builder.insert_element(start, arguments[1], ir.IntType(32)(k % WIDTH))
                    )
                )
            with cgutils.for_range(builder, arguments[0]):
                for slot in slots:
                    builder.store(builder.call(fma, [builder.load(slot), factor, factor]), slot)
            total = ir.Constant(ir.DoubleType(), 0)
            for slot in slots:
                for lane in range(WIDTH):
                    total = builder.fadd(total, builder.extract_element(builder.load(slot), ir.IntType(32)(lane)))
            return total

        return types.float64(types.int64, types.float64), generate

    @njit
    def _spin(count: int, x: float) -> float:
        return _multiply_adds(count, x)

    count = 20_000_000
    return 2 * chains * WIDTH * count / best(lambda: _spin(count, 1.0), 5)


def run(report: Report) -> None:
    peak = max(map(_peak, CHAINS))
    chain = Chain(102_400)
    ladder = Ladder(chain, next(rules(chain, silent)))
    arguments = (ladder.constants[3], ladder.saved[3], ladder.strength[::2].copy(), np.linspace(1, -1, chain.sites + 1))
    flow = np.zeros(chain.sites + 1)
    reached = FLOPS * kernels.LANES * chain.sites / best(lambda: kernels.sweep_bonds(*arguments, flow), 30)
    report.ratio("network kernel / measured peak, in GFLOP/s", reached / 1e9, peak / 1e9, most=1)
    if reached > peak:
        report.note("the measurement of the peak has failed, since no kernel can be faster than it")
    for name, sites in (("momentum_exchange", 50_000), ("magnetic", 3_200)):
        size, seconds = _green_sweep(name, sites)
        what = f"Green's function kernel, {name}, {1e9 * seconds:.3g} ns for a node and a site / measured peak"
        report.ratio(what, _green_flops(size) / seconds / 1e9, peak / 1e9, most=1)


def _green_sweep(name: str, sites: int) -> tuple[int, float]:
    """Return the size of a block, and the time for one node and one site. One batch of nodes takes one thread."""
    process = Process.load(name)
    process = process.with_values(dict.fromkeys(process.parameters, 1))
    resolvent = _condensed(FiniteChain(Numbers(process._analysis, sites, {}).tables(), sites))
    rule, noise = Rule("any", np.geomspace(0.01, 2, LANES), np.ones(LANES)), np.ones(resolvent.length)
    return resolvent.size, best(lambda: resolvent.covariance(noise, rule), 30) / (LANES * sites)
