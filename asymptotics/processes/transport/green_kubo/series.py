"""C(t) of a chain to any digits, by Taylor's series in the time, with the jumps' sources taken in.

The waves are those of a ring, which is lengthened until the correlations no longer reach round it.
"""

import math
from collections.abc import Sequence

import sympy as sp
from flint import acb, acb_mat, arb

from ....core.algebra.sampling import Point
from ....core.kinds import Precise
from ....core.numerics.ball_precision import ball_precision
from ....errors import InputError
from ...linear_rules import Products
from ..decay import wave_of
from ..quadrature import ProbeEquations
from .correlation import CurrentCorrelation

_LONGEST = 400  # the time, in units of that of the fastest rate
_WAVES = 2_000


def correlation_by_series(correlation: CurrentCorrelation, time: Precise, bits: int) -> arb:
    """Return C(t) to about this many bits of C(0). Every parameter has a value."""
    rough = Point(bits=60)
    rows = correlation.rules.with_numbers(lambda weight: float(rough(sp.S(weight)).real)).mean_drift
    reach = 2 * float(time) * max(sum(map(abs, form.values())) for form in rows.values())
    if reach > _LONGEST:
        raise InputError(f"the time is past the limit of {_LONGEST * float(time) / reach:.3g} for this series")
    point = Point(bits=bits + math.ceil(3 * reach) + 60)
    with ball_precision(point.ctx.prec):

        def number(weight: Precise) -> acb:
            return acb(point(sp.S(weight)))

        equations = ProbeEquations(correlation.rules.with_numbers(number))
        density, current = (
            {p: number(w) for p, w in form.items()} for form in (correlation.density, correlation.current(0))
        )
        count = 8 + 2 * math.ceil(math.sqrt(reach * bits) / 2)
        before = _on_a_ring(equations, density, current, arb(time), count, bits)
        while (count := 2 * math.ceil(0.7 * count)) <= _WAVES:
            now = _on_a_ring(equations, density, current, arb(time), count, bits)
            if abs(now[1] - before[1]).mid() <= now[0] * arb(2) ** -bits:
                return now[1]
            before = now
    raise InputError("the correlation reaches too far along the chain for this series")


def _on_a_ring(
    equations: ProbeEquations, density: Products, current: Products, time: arb, count: int, bits: int
) -> tuple[arb, arb]:
    """Return C(0) and C(t) for a ring of this many waves, among which k = 0 is not."""
    wavenumbers = [arb.pi() * (2 * number + 1) / count for number in range(count)]
    operators = [equations.operator(k, 0, 0) for k in wavenumbers]
    readers, terms = zip(*(wave_of(equations, density, current, k, 0) for k in wavenumbers), strict=True)

    def read(moments: Sequence[acb_mat]) -> arb:
        values = ((reader * moment)[0, 0].real for reader, moment in zip(readers, moments, strict=True))
        return (sum(values, arb(0)) / (count * len(equations.index))).mid()

    start = total = read(terms)
    moments, order = list(terms), 0
    while max(abs(entry).mid() for moment in moments for entry in moment.entries()) > start * arb(2) ** -(bits + 10):
        order += 1
        readings = [reading * moment for (_, _, reading), moment in zip(operators, moments, strict=True)]
        probes = sum(readings[1:], readings[0]) / count
        pairs = zip(operators, moments, strict=True)
        moments = [
            ((operator * moment + source * probes) * (time / order)).mid() for (operator, source, _), moment in pairs
        ]
        total += read(moments)
    return start, total.mid()
