"""Whether some linear wave grows, and so would swamp the amplitudes. Symbols that have no value are sampled."""

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from ...core.algebra.sampling import Point, trial_points
from ...core.printing.text import to_text
from ...core.waves.growth import Growth, find_growth
from ...errors import InputError
from ...lattice.symbol import LatticeSymbol
from ..problem.problem import Problem

_SAMPLES = 4


@dataclass(frozen=True)
class GrowingMode:
    """`always` if it was seen at every sample of the symbols. `wavenumber` is the worst at their `values`."""

    always: bool
    wavenumber: tuple[float, ...]
    values: str
    samples: int

    def __str__(self) -> str:
        if not self.always:
            return f"no other mode grows. That depends on the symbols: one grows at {self.values} (see dispersion)"
        wavenumber = ", ".join(f"{k:.4g}" for k in self.wavenumber)
        where = f", fastest near the wavenumber {wavenumber}" if wavenumber else ""
        if self.values:
            return (
                f"another mode grows at each of {self.samples} sampled values of the symbols, such as {self.values}"
                f"{where}. At other values there may be no growth: try yours with dispersion --set."
            )
        return f"another mode grows{where} (proved), and will swamp the amplitudes. See dispersion."


def find_growing_mode(problem: Problem) -> GrowingMode | None:
    """Return None if no sample grows."""
    slopes = {
        name: {entry: problem.field.expression(s) for entry, s in problem.linear.slopes["equations", name].items()}
        for name in problem.lattice.equations
    }
    symbol = LatticeSymbol(problem.lattice, slopes, {})
    parameters = symbol.parameters_in(symbol.entries)
    found: list[tuple[dict[sp.Expr, sp.Expr], Growth]] = []
    for point in _samples(problem) if parameters else [Point()]:
        with suppress(ZeroDivisionError, OverflowError, InputError):
            values = {parameter: sp.Rational(f"{float(point(parameter).real):.3g}") for parameter in parameters}
            found.append((values, find_growth(symbol.with_values(values), one_of_many=bool(parameters))))
        if len({growth.grows for _, growth in found}) == 2:  # it depends on the values
            break
    for values, growth in found:
        if growth.grows:
            text = ", ".join(f"{to_text(parameter)} = {float(value):.3g}" for parameter, value in values.items())
            return GrowingMode(all(other.grows for _, other in found), growth.wavenumber, text, len(found))
    return None


def _samples(problem: Problem) -> list[Point]:
    """A state of rest, such as a density with little momentum, is the likeliest to be meant, so those come early."""
    positions = problem.field.point.positions
    first, *others = trial_points(_SAMPLES, positions, signed=False, bits=64)
    states, at_rest = problem.jets.states.values(), []
    for large in states:
        point = Point(positions=positions, bits=64)
        point.values = {state: point.ctx.mpf(1 if state == large else 0.01) for state in states}
        at_rest.append(point)
    return [first, *at_rest, *others]
