"""The order of the residual, when the reconstructed fields are put into the lattice equations.

The amplitudes start as random sums of two Fourier modes, and their equations give their Taylor series in time.
Carriers and drives are plain numbers at a random site, and an infinite sum is a polylogarithm. Where coefficients
depend on the slow coordinates, the amplitudes start as random polynomials instead.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, reduce

import sympy as sp
from flint import acb, fmpq
from sympy.core.function import AppliedUndef

from ...core.algebra.functions import Absdiff, Entry, Tail, is_jet, split_jet
from ...core.algebra.sampling import Point, stream, trial_points
from ...core.numerics.ball_precision import ball_precision
from ...core.steps.verification import spare_bits
from ...errors import ExpansionError
from ...lattice.equations import StencilTerm, degree
from ..presentation.solution import Piece, Solution
from ..problem.named_roots import NamedRoot
from ..problem.problem import Problem
from ..problem.products import largest_order_loss, sources
from .amplification import ErrorOrders, NumericalSymbol, error_orders
from .fourier_series import ORIGIN, Function, Index, Modes, Powers, concrete, log_size, times, total

_BITS = (96, 120)  # the small parameter is 2⁻⁹⁶ and 2⁻¹²⁰
_SPARE_DEGREES = 3  # of a Taylor series in space, past those that the order of the residual needs
_DEGREE = 5  # the most differentiated factors in one product that are told apart


def observed_order(problem: Problem, solution: Solution, seed: int) -> float:
    """The lower of two trials, one with positive parameters and, where no root was chosen, one with both signs."""
    formulas = [
        *problem.equations.values(),
        *(term for amplitude_rate in solution.amplitude_rates.values() for term in amplitude_rate.values()),
    ]
    sizes = [bits + spare_bits(formulas) * 2 for bits in _BITS]
    precision = 400 + sizes[1] * (math.ceil(solution.residual_order) + 3)
    orders = []
    for signs in [(1,)] if problem.roots.found or problem.field.branches else [(1,), (1, -1)]:
        for point in _points(problem, seed, signs, precision):
            with suppress(ZeroDivisionError, OverflowError), ball_precision(precision):
                for spare in (0, 1):  # a series in time that is cut short can make a step look exact
                    first, second = (_trial(problem, solution, point, bits, spare).log_residual() for bits in sizes)
                    if not (exact := second < 200 - precision):
                        break
                orders.append(math.inf if exact else (first - second) / (sizes[1] - sizes[0]))
                break
    if not orders:
        raise ExpansionError("cannot verify: at every point that was tried, it is singular or an assumption fails")
    return min(orders)


def measured_errors(problem: Problem, solution: Solution, residual: float, seed: int) -> ErrorOrders:
    """Return the orders of the errors that a residual of this order leaves in the fields and the amplitude equations.

    They are read from the growth of the inverse symbol.
    """
    longest = largest_order_loss(problem, solution.through)
    found = sources(problem, solution.residual_order + longest)
    sizes = [bits + spare_bits(problem.equations.values()) * 2 for bits in _BITS]
    precision = 400 + 3 * sizes[1] * math.ceil(min(longest, solution.residual_order + 2 * solution.through))
    for point in _points(problem, seed, (1,), precision):
        with suppress(ZeroDivisionError, OverflowError), ball_precision(precision):
            logarithms = []
            for bits in sizes:
                symbol = NumericalSymbol(problem, solution, point, bits)
                logarithms.append([symbol.log_amplification(source) for source in found])
            slopes = ((fine - coarse) / (sizes[1] - sizes[0]) for coarse, fine in zip(*logarithms, strict=True))
            order_losses = {source.product: max(0.0, slope) for source, slope in zip(found, slopes, strict=True)}
            return error_orders(problem, residual, order_losses, found)
    raise ExpansionError("cannot verify: at every point that was tried, the symbol is singular")


def residuals(problem: Problem, solution: Solution, halvings: Sequence[int]) -> list[float]:
    """The size of the residual where the small parameter is each of these powers of 1/2, in one trial."""
    precision = 400 + max(halvings) * math.ceil(solution.residual_order)
    for point in _points(problem, 0, (1,), precision):
        with suppress(ZeroDivisionError, OverflowError), ball_precision(precision):
            sizes = [_trial(problem, solution, point, bits, 1).log_residual() for bits in halvings]
            return [2.0**size if size > 200 - precision else 0.0 for size in sizes]
    raise ExpansionError("at every point that was tried, it is singular or an assumption fails")


def _points(problem: Problem, seed: int, signs: tuple[int, ...], bits: int) -> Iterator[Point]:
    """Yield points at which each named root has one value, and each radical is on the branch that was assumed."""
    positions = problem.field.point.positions
    # Tame points need the fewest halvings of the small parameter, so the wide ones come last.
    tame = [Point(1000 * seed + attempt, positions=positions, signs=signs, bits=bits) for attempt in range(10)]
    wide = trial_points(15, positions, signed=False, seed=3 * seed + 1, bits=bits)
    wide += trial_points(15, positions, signed=True, seed=3 * seed + 2, bits=bits)
    for point in (*tame, *wide):
        for root in problem.roots.found:
            values = NamedRoot(root.symbol, tuple(map(concrete, root.coefficients)), root.divisions).values(point)
            if len(values) != 1:
                break
            point.values[root.symbol] = values[0]
        else:
            gaps = (concrete(root - problem.field.expression(value)) for root, value in problem.field.branches.items())
            if all(abs(point(gap)) < point.tolerance for gap in gaps):
                yield point


def _trial(problem: Problem, solution: Solution, point: Point, bits: int, spare: int) -> "_Trial":
    return (_VaryingTrial if problem.varying else _Trial)(problem, solution, point, bits, spare)


class _Trial:
    """A substitution at one point in the parameters, and one value of the small parameter.

    A step in time gets `spare` more powers.
    """

    def __init__(self, problem: Problem, solution: Solution, point: Point, bits: int, spare: int) -> None:
        self.problem, self.solution, self.time = problem, solution, problem.lattice.time
        point.values[problem.small] = point.ctx.ldexp(1, -bits)
        self.modes = self._basis(point, self._duration(spare))
        generator = stream(point.seed)
        self.site = {variable: generator.randrange(1, 50) for variable in problem.model.variables}
        point.values |= {variable: point.ctx.mpf(place) for variable, place in self.site.items()}
        self.waves = {a.coordinate: [generator.uniform(0.3, 1), generator.uniform(-1, 1)] for a in problem.axes}
        start = {}
        for name in problem.amplitudes:
            start[name] = {i: acb(generator.uniform(-1, 1), generator.uniform(-1, 1)) for i in self.modes.indices}
            start[name][ORIGIN] = acb(generator.uniform(0.3, 0.9))
        self.term = self._on_amplitudes(self._evolved(start))

    def log_residual(self) -> float:
        """log₂ of the largest coefficient that is left of an equation, or of a linear definition."""
        problem, stencil = self.problem, self.problem.lattice.stencil
        value = self.modes.evaluator(
            lambda node: self._entry(stencil[node]) if node in stencil else None, (Entry, Tail)
        )
        residuals = [value(concrete(equation)) for equation in problem.equations.values()]
        residuals += [self._of_definition(name) for name, a in problem.amplitudes.items() if degree(a.of) <= 1]
        return log_size(x for residual in residuals for x in residual.values())

    def _basis(self, point: Point, duration: int) -> Modes:
        return Modes(point, self._degree(), duration)

    def _degree(self) -> int:
        if self.problem.lattice.is_linear():
            return 1
        terms = [piece.term for pieces in self.solution.fields.values() for piece in pieces]
        terms += [term for amplitude_rate in self.solution.amplitude_rates.values() for term in amplitude_rate.values()]
        products = (product.as_powers_dict() for term in terms for product in sp.Add.make_args(term))
        counts = (sum(n for base, n in powers.items() if base.has(sp.Derivative, Absdiff)) for powers in products)
        return min(_DEGREE, 1 + int(max(counts, default=0)))

    def _duration(self, spare: int) -> int:
        """Return how many powers of time are kept.

        They must be enough for the derivatives, and for a step to be right past the order of the residual.
        """
        stencil = self.problem.lattice.stencil.values()
        fastest = min(
            (order for amplitude_rate in self.solution.amplitude_rates.values() for order in amplitude_rate),
            default=math.inf,
        )
        fastest = min(fastest, self.problem.slow_time.weight) if self.problem.slow_time else fastest
        stepping = any(stencil_term.shifts[self.time] != 0 for stencil_term in stencil)
        powers = int(self.solution.residual_order / fastest) + spare if stepping else 0
        return max(stencil_term.orders[self.time] for stencil_term in stencil) + powers

    def _evolved(self, start: dict[str, Function]) -> dict[str, Function]:
        """Evolve the amplitudes by Picard's iteration, which gains a power of time in each pass."""
        amplitudes, small, duration = start, self.problem.small, self.modes.duration
        for known in range(duration):
            self.modes.duration = known
            term, amplitudes = self._on_amplitudes(amplitudes), {}
            for name, amplitude_rate in self.solution.amplitude_rates.items():
                rate = total(*(times(term(t), self.modes.number(small**order)) for order, t in amplitude_rate.items()))
                amplitudes[name] = total(start[name], {(a, b, t + 1): x / (t + 1) for (a, b, t), x in rate.items()})
        self.modes.duration = duration
        return amplitudes

    def _on_amplitudes(self, amplitudes: dict[str, Function]) -> Callable[[sp.Expr], Function]:
        def leaf(node: sp.Expr) -> Function | None:
            if isinstance(node, Absdiff):
                inner, x, power = node.args
                moving = {i: value for i, value in evaluate(inner).items() if i[:2] != (0, 0)}
                return {
                    i: v * abs(self._wavenumber(i, x)) ** acb(fmpq(power.p, power.q)).real for i, v in moving.items()
                }
            if not is_jet(node):
                return self._slow_time() if node.is_Symbol else None
            unknown, counts = split_jet(node)
            function = amplitudes[unknown.name]
            for x, count in counts.items():
                if count:
                    function = {i: v * (acb(0, 1) * self._wavenumber(i, x)) ** count for i, v in function.items()}
            return function

        evaluate = self._evaluator(leaf)
        return evaluate

    def _evaluator(self, leaf: Callable[[sp.Expr], Function | None]) -> Callable[[sp.Expr], Function]:
        evaluate = self.modes.evaluator(leaf, (AppliedUndef, *self.problem.jets.coordinates.values()))
        return cache(lambda term: evaluate(concrete(term)))

    def _slow_time(self) -> Function:
        """It starts from a random value, which is independent of the carriers' phases."""
        slow, number = self.problem.slow_time, self.modes.number
        assert slow is not None
        rate = {(0, 0, 1): number(self.problem.small**slow.weight)} if self.modes.duration else {}
        return {ORIGIN: number(slow.symbol), **rate}

    def _wavenumber(self, index: Index, coordinate: sp.Symbol) -> acb:
        return index[0] * acb(self.waves[coordinate][0]) + index[1] * acb(self.waves[coordinate][1])

    def _entry(self, stencil_term: StencilTerm, pieces: list[Piece] | None = None) -> Function:
        """Return the value of a lattice entry at the site, as a series in the modes alone."""
        number, parts = self.modes.number, []
        for piece in self.solution.fields[stencil_term.field] if pieces is None else pieces:
            place = {variable: self.site[variable] + shift for variable, shift in stencil_term.shifts.items()}
            weight = number(self.problem.small**piece.order * sp.exp(sp.I * concrete(piece.harmonic.along(place))))
            function = self.term(piece.term)
            for _ in range(stencil_term.orders[self.time]):
                slow = {(a, b, t - 1): x * t for (a, b, t), x in function.items() if t}
                function = total(slow, times(function, number(sp.I * concrete(piece.harmonic.rates[self.time]))))
            then = total(
                *({(a, b, 0): x * number(stencil_term.shifts[self.time] ** t)} for (a, b, t), x in function.items())
            )
            parts.append(times(self._moved(then, stencil_term, piece), weight))
        return total(*parts)

    def _moved(self, function: Function, stencil_term: StencilTerm, piece: Piece) -> Function:
        """After what the stencil term does in space, apart from the phase of its shift."""
        return {index: x * self._in_space(stencil_term, piece, index) for index, x in function.items()}

    def _in_space(self, stencil_term: StencilTerm, piece: Piece, index: Index) -> acb:
        number, i, factor = self.modes.number, acb(0, 1), acb(1)

        def slow(steps: dict[sp.Symbol, sp.Expr]) -> acb:
            lengths = ((a.coordinate, self.problem.small**a.weight * a.along(steps)) for a in self.problem.axes)
            return sum((self._wavenumber(index, x) * number(length) for x, length in lengths), acb(0))

        def whole(steps: dict[sp.Symbol, sp.Expr]) -> acb:
            return number(concrete(piece.harmonic.along(steps))) + slow(steps)

        for variable in self.problem.lattice.space:
            if stencil_term.orders[variable]:
                factor *= (i * whole({variable: sp.S.One})) ** stencil_term.orders[variable]
        if stencil_term.tail is not None:
            power, ratio, steps = stencil_term.jumps
            s, z = acb(fmpq(power.p, power.q)), number(ratio) * (i * whole(steps)).exp()
            factor *= s.zeta() if abs(z - 1).mid() < acb(self.modes.point.tolerance).real else z.mid().polylog(s)
        return factor * (i * slow(stencil_term.shifts)).exp()

    def _here(self, function: Function) -> Function:
        return {index: x for index, x in function.items() if not index[2]}

    def _of_definition(self, name: str) -> Function:
        problem, stencil = self.problem, self.problem.lattice.stencil
        amplitude, harmonic = problem.amplitudes[name], problem.jets.carriers[name]

        def leaf(node: sp.Expr) -> Function | None:
            if node not in stencil:
                return None
            return self._entry(
                stencil[node], [p for p in self.solution.fields[stencil[node].field] if p.harmonic is harmonic]
            )

        states = {sp.Symbol(state): sp.Function(state)(*problem.model.coordinates) for state in problem.amplitudes}
        of, own = amplitude.of, problem.small**amplitude.order * states[sp.Symbol(name)]
        own *= sp.exp(sp.I * harmonic.along(self.site))
        if harmonic.angle != 0:
            of -= of.xreplace(dict.fromkeys(of.atoms(Entry, Tail), sp.S.Zero))
        elif amplitude.order:
            own += problem.lattice.steady(of, problem.background).xreplace(states)
        now = {index: -x for index, x in self._here(self.term(own)).items()}
        return total(self.modes.evaluator(leaf, (Entry, Tail))(concrete(of)), now)


class _VaryingTrial(_Trial):
    """Coefficients and amplitudes are Taylor series about one point, and the equations are checked there."""

    modes: Powers

    def _basis(self, point: Point, duration: int) -> Powers:
        problem = self.problem
        derivatives = max(
            sum(stencil_term.orders[v] for v in problem.lattice.space)
            for stencil_term in problem.lattice.stencil.values()
        )
        degree = math.ceil(self.solution.residual_order / problem.linear.weight) + derivatives + _SPARE_DEGREES
        return Powers(point, degree, duration, [axis.coordinate for axis in problem.axes])

    def _on_amplitudes(self, amplitudes: dict[str, Function]) -> Callable[[sp.Expr], Function]:
        def leaf(node: sp.Expr) -> Function | None:
            if node.is_Symbol:
                return self.modes.coordinate(node) if node in self.problem.varying else self._slow_time()
            if not is_jet(node):
                return None
            unknown, counts = split_jet(node)
            steps = [x for x, count in counts.items() for _ in range(count)]
            return reduce(self.modes.derivative, steps, amplitudes[unknown.name])

        return self._evaluator(leaf)

    def _moved(self, function: Function, stencil_term: StencilTerm, piece: Piece) -> Function:
        number = self.modes.number

        def distances(steps: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, acb]:
            return {a.coordinate: number(self.problem.small**a.weight * a.along(steps)) for a in self.problem.axes}

        for variable in self.problem.lattice.space:
            for _ in range(stencil_term.orders[variable]):
                slow = (
                    times(self.modes.derivative(function, x), d) for x, d in distances({variable: sp.S.One}).items()
                )
                function = total(*slow, times(function, number(sp.I * concrete(piece.harmonic.rates[variable]))))
        return {ORIGIN: self.modes.at(function, distances(stencil_term.shifts))}

    def _here(self, function: Function) -> Function:
        return {ORIGIN: function.get(ORIGIN, acb(0))}
