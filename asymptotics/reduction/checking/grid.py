"""Amplitudes and lattice fields on a periodic grid."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy as sp
from flint import acb

from ...core.algebra.arrays import evaluate_on_arrays
from ...core.algebra.functions import Absdiff, Unspecified, conjugate_name, jets, split_jet
from ...core.algebra.sampling import Point
from ...core.algebra.truncated import Order
from ...core.arguments import whole_number
from ...core.kinds import Array, Given, Real
from ...core.numerics.ball_precision import ball_precision
from ...errors import InputError, suggest
from ...language import keys
from ...lattice.equations import StencilTerm
from ..problem.problem import Problem

Numbers = dict[sp.Expr, float]


def numbers(problem: Problem, values: Mapping[str, Given]) -> Numbers:
    """The values of the parameters, the small one and the named roots, from those of the declared names."""
    smallness = problem.model.smallness
    symbols = {symbol.name: symbol for symbol in (*problem.model.parameters, *smallness.scaled)}
    if unknown := [name for name in values if name not in symbols]:
        raise InputError(f"there is no parameter {unknown[0]!r} that is still open. {suggest(unknown[0], symbols)}")
    if missing := [name for name in symbols if name not in values]:
        raise InputError(f"give values to {', '.join(missing)}")
    if functions := sp.Tuple(*problem.equations.values()).atoms(Unspecified):
        raise InputError(f"give {functions.pop().label} a formula in [functions]")
    point = Point()
    point.values = {s: point(keys.number(values[name], positive=bool(s.is_positive))) for name, s in symbols.items()}
    point.values[problem.small] = point(smallness.unit)
    for root in problem.roots.found:
        if len(found := root.values(point)) != 1:
            raise InputError(f"with these values, {root.symbol} has {len(found)} positive roots")
        point.values[root.symbol] = found[0]
    for radical, value in problem.field.branches.items():
        if abs(point(radical - problem.field.expression(value))) > 1e-30:
            raise InputError(f"with these values it is not true that {radical} = {value}, as was assumed")
    return {symbol: float(value) for symbol, value in point.values.items()}


def slow_time_at(problem: Problem, values: Mapping[sp.Expr, Real], time: Real) -> dict[sp.Expr, Real]:
    """Return the value of the slow time, if a coefficient depends on it."""
    slow = problem.slow_time
    return {slow.symbol: values[problem.small] ** float(slow.weight) * time} if slow else {}


def multiplier(
    stencil_term: StencilTerm, wavenumbers: Mapping[sp.Symbol, Array], number: Callable[[sp.Expr], complex]
) -> Array:
    """What a stencil term does, in space, to each of these waves."""
    factor: Array = 1
    for variable, k in wavenumbers.items():
        factor = (
            factor * np.exp(1j * k * number(stencil_term.shifts[variable])) * (1j * k) ** stencil_term.orders[variable]
        )
    if stencil_term.tail is None:
        return factor
    power, ratio, steps = stencil_term.jumps
    phases = number(ratio) * np.exp(1j * sum(k * int(steps[variable]) for variable, k in wavenumbers.items()))
    with ball_precision(106):
        s = acb(float(power))
        sums = [complex(s.zeta() if abs(z - 1) < 1e-14 else acb(z).polylog(s)) for z in phases]
    return factor * np.array(sums)


class Box:
    """Evaluates terms in the amplitudes, which are given on an even grid.

    On a line, an amplitude with one of the `twists` is exp(i·twist·X) times a periodic function.
    """

    def __init__(self, problem: Problem, values: Numbers, length: float | Sequence[float]) -> None:
        self.problem, self.values = problem, values
        self.coordinates = [axis.coordinate for axis in problem.axes]
        self.lengths = list(length) if isinstance(length, Sequence) else [length] * len(self.coordinates)
        if len(self.lengths) != len(self.coordinates) or not all(0 < size < math.inf for size in self.lengths):
            raise InputError(f"give a positive length for each of {', '.join(map(str, self.coordinates))}")
        self.twists: Mapping[str, float] = {}
        self._leaves: dict[sp.Expr, list[sp.Expr]] = {}

    def twist(self, name: str, points: int) -> Array:
        """Return the slow plane wave that makes an amplitude's carrier fit the ring, on the grid."""
        return np.exp(1j * self._twist_of(name) * self.lengths[0] * np.arange(points) / points)

    def _twist_of(self, name: str) -> float:
        return self.twists.get(name, 0.0) - self.twists.get(conjugate_name(name), 0.0)

    def evaluate(self, term: sp.Expr, amplitudes: Mapping[str, Array], time: Real = 0.0) -> Array:
        """Evaluate a term in the amplitudes, as a complex array."""
        if term not in self._leaves:
            self._leaves[term] = [*jets(term), *term.atoms(Absdiff)]
        known = {leaf: self._leaf(leaf, amplitudes, time) for leaf in self._leaves[term]}
        known |= slow_time_at(self.problem, self.values, time)
        sample = next(iter(amplitudes.values()))
        return evaluate_on_arrays(term, self.values | self._places(np.shape(sample)) | known) + 0j * sample

    def _places(self, shape: tuple[int, ...]) -> dict[sp.Expr, Array]:
        """The coordinates on which coefficients depend. Each runs from −length/2 to length/2."""
        if not self.problem.varying:
            return {}
        lines = [length * (np.arange(count) / count - 0.5) for length, count in zip(self.lengths, shape, strict=True)]
        return dict(zip(self.coordinates, np.meshgrid(*lines, indexing="ij", sparse=True), strict=True))

    def _leaf(self, node: sp.Expr, amplitudes: Mapping[str, Array], time: Real) -> Array:
        if isinstance(node, Absdiff):
            inner, x, power = node.args
            return self._filtered(self.evaluate(inner, amplitudes, time), x, lambda k: np.abs(k) ** float(power))
        unknown, counts = split_jet(node)
        name = unknown.name
        array = amplitudes[name] if name in amplitudes else np.conj(amplitudes[conjugate_name(name)])
        for x, count in counts.items():
            if count and (twist := self._twist_of(name)):
                phase = self.twist(name, len(array))
                array = phase * self._filtered(array / phase, x, lambda k, n=count, t=twist: (1j * (k + t)) ** n)
            elif count:
                array = self._filtered(array, x, lambda k, count=count: (1j * k) ** count)
        return array

    def _filtered(self, array: Array, coordinate: sp.Symbol, symbol: Callable[..., Array]) -> Array:
        axis = self.coordinates.index(coordinate)
        k = 2 * np.pi * np.fft.fftfreq(array.shape[axis], self.lengths[axis] / array.shape[axis])
        with np.errstate(divide="ignore"):
            weights = np.nan_to_num(symbol(k), posinf=0)
        if len(k) % 2 == 0:  # the shortest wave has no direction
            weights[len(k) // 2] = weights[len(k) // 2].real
        shape = [-1 if other == axis else 1 for other in range(array.ndim)]
        return np.fft.ifft(np.fft.fft(array, axis=axis) * weights.reshape(shape), axis=axis)


class RightHandSide:
    """f(t, A). The result has the shape of A, and is real if A and all the amplitudes are."""

    def __init__(
        self,
        problem: Problem,
        amplitude_rates: Mapping[str, Mapping[Order, sp.Expr]],
        values: Numbers,
        length: float | Sequence[float],
    ) -> None:
        self.box = Box(problem, values, length)
        self.rates = {
            name: sp.Add(*(problem.small**k * t for k, t in amplitude_rate.items()))
            for name, amplitude_rate in amplitude_rates.items()
        }
        self.real = problem.model.closed_under_conjugation and len(problem.amplitudes) == len(amplitude_rates)

    def grid(self, points: int) -> Array:
        """Return the coordinate of each of this many points, along the first axis."""
        if not self.box.lengths:
            raise InputError("the model has no space, so there is no grid")
        points = whole_number("points", points, least=1)
        return self.box.lengths[0] * (np.arange(points) / points - 0.5)

    def __call__(self, time: float, state: Array) -> Array:
        state, dimensions, count = np.asarray(state), len(self.box.coordinates), len(self.rates)
        stacked = state.ndim == dimensions + 1 and len(state) == count
        if not (
            stacked or (state.ndim == dimensions and (count == 1 or (dimensions == 1 and len(state) % count == 0)))
        ):
            raise InputError(f"expected {count} arrays of {dimensions} dimensions, and got the shape {state.shape}")
        arrays = state if stacked else state.reshape(count, -1) if dimensions == 1 else state[None]
        amplitudes = dict(zip(self.rates, arrays, strict=True))
        rates = np.reshape([self.box.evaluate(rate, amplitudes, time) for rate in self.rates.values()], state.shape)
        return rates.real if self.real and np.isrealobj(state) else rates
