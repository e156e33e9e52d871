"""Upper and lower bounds on the diffusion coefficient of a reversible gas.

With c the rate of a hop one way, Δ what it carries, and ∇f the change that it makes in the sum of all copies of f,

    Dχ = min over local functions f of ⟨c (Δ + ∇f)²⟩ = max over flows θ of 2⟨θΔ⟩ − ⟨θ²/c⟩.

The second is ⟨cΔ²⟩ − ⟨c (Δ − θ/c)²⟩, so on a window both are one problem of least squares. It is solved in floats.
Any trial function gives a true bound, so only the rounding of the final sum matters, and the bound is widened by that.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import linalg, sparse

from ....core.algebra import limits
from ....core.kinds import ComparedByValue, Floats
from ....errors import ExpansionError
from ..stationary.finite import FiniteMeasure
from ..stationary.numerical_state import NumericalState
from .events import Chain, Events, Shape, count_events, forward_moves, line
from .flows import Cycles, exact_flows

PROMISED_GAP = 0.01
_WANTED_GAP = 0.001  # which is tried for while it is cheap
_CHEAP_EVENTS = 20_000
_PLANE_EVENTS = 150_000  # for one shape, in more than one dimension
_SUM_ROUNDING = 1e-9  # bounds the relative error of a sum of a million positive products
_ROW_ROUNDING = 1e-12  # bounds that of one row, relative to the sum of the moduli of its few thousand terms
_SMALLEST_CHANCE = 1e-140  # whose square is still a float


@dataclass(frozen=True, eq=False)
class Bounds(ComparedByValue):
    """Each entry of the diffusion matrix D lies between `lower` and `upper`.

    `least` and `most` bound Dχ, which is half the mobility, as quadratic forms. `window` is the number of sites on
    which the trial functions depend. In more than one dimension there is no lower bound but 0, and an entry that
    joins two axes is not bounded.
    """

    lower: Floats
    upper: Floats
    least: Floats
    most: Floats
    window: int

    @property
    def gap(self) -> float:
        """The most by which the upper bound can exceed the lower, relative to it, in any direction of the densities."""
        if not np.isfinite(self.most).all():
            return np.inf
        share = linalg.eigvalsh(self.least, self.most).min()
        return float(1 / share - 1) if share > 0 else np.inf

    def of(self, quantity: str) -> tuple[Floats, Floats]:
        """Return the lower and the upper bounds on the entries of the "diffusion" matrix, or of the "mobility"."""
        if quantity == "diffusion":
            return self.lower, self.upper
        spread = np.diag(self.most - self.least)
        radius = np.sqrt(np.outer(spread, spread))
        return self.least + self.most - radius, self.least + self.most + radius


class VariationalProblem:
    """The bounds for one gas. What does not depend on the state is kept from one state to the next."""

    def __init__(self, measure: FiniteMeasure) -> None:
        self.measure = measure
        self._exact_flows = cache(lambda reach: exact_flows(measure, reach))
        self._window = cache(self._new_window)

    def bounds(self, state: NumericalState, window: int | None = None, *, wanted: float = _WANTED_GAP) -> Bounds:
        """Return the bounds for one window, or else for the first that keeps the promise.

        While longer windows are cheap, they are tried until the gap is as small as `wanted`.
        """
        if len(self.measure.bulk.indices) > 1:
            return self._in_the_plane(state, window)
        if window is not None:
            if not self.fits(window):
                raise ExpansionError(
                    f"a window of {window} sites is past the limit of {limits.EVENTS:,} configurations"
                )
            return self._on_a_chain(state, window)
        found = self._on_a_chain(state, 1)
        while self.fits(found.window + 1):
            is_cheap = count_events(self.measure, line(found.window + 1)) <= _CHEAP_EVENTS
            if found.gap <= (wanted if is_cheap else PROMISED_GAP):
                break
            found = self._on_a_chain(state, found.window + 1)
        return found

    @cached_property
    def cheap_window(self) -> int:
        """The longest window of a chain that is quick enough to be used in many states."""
        window = 1
        while self.fits(window + 1) and count_events(self.measure, line(window + 1)) <= _CHEAP_EVENTS:
            window += 1
        return window

    def extent(self, window: int) -> int:
        """Return the most sites in a row that one term of either bound depends on."""
        all_events, _ = self._window(window)
        return max(events.sites[-1][0] - events.sites[0][0] + 1 for events in all_events)

    def fits(self, window: int) -> bool:
        """Return whether a window of a chain is within the limits."""
        is_short = window <= 20 and len(self.measure.alphabet) ** window <= limits.TRIAL_FUNCTIONS
        return is_short and count_events(self.measure, line(window)) <= limits.EVENTS

    def _new_window(self, window: int) -> tuple[list[Events], Cycles]:
        contexts = self._exact_flows(min(window - 1, 2)).contexts
        all_events = [Events(self.measure, move, line(window), contexts[move]) for move in forward_moves(self.measure)]
        return all_events, Cycles(all_events)

    def _on_a_chain(self, state: NumericalState, window: int) -> Bounds:
        (all_events, cycles), chain = self._window(window), Chain(self.measure, state)
        squares = _Squares(all_events, state, chain)
        flows = self._exact_flows(min(window - 1, 2))
        exact = sparse.csr_array(np.vstack([flows.on(events, state) for events in all_events]))
        rates = sparse.hstack([exact, cycles.rates(chain)], format="csr")
        combinations = sparse.block_diag([sparse.eye_array(exact.shape[1]), cycles.basis], format="csr")
        least = squares.unimproved() - squares.least(sparse.diags_array(1 / squares.rates) @ rates, combinations)
        return self._enclosure(state, least, squares.least_over_functions(), window)

    def _in_the_plane(self, state: NumericalState, window: int | None) -> Bounds:
        count, chain = len(self.measure.units), Chain(self.measure, state)
        size = count * len(self.measure.bulk.indices)
        most, largest = np.full((size, size), np.inf), 0
        for shape in self._shapes(window):
            all_events = [Events(self.measure, move, shape) for move in forward_moves(self.measure)]
            found = _Squares(all_events, state, chain).least_over_functions()
            for start in range(0, size, count):
                block = np.s_[start : start + count, start : start + count]
                if np.trace(found[block]) < np.trace(most[block]) * (1 - 1e-7):
                    most[block], largest = found[block], max(largest, len(shape))
        return self._enclosure(state, np.zeros_like(most), most, largest)

    def _shapes(self, window: int | None) -> Iterator[Shape]:
        """Yield one site, and then the largest boxes that are within the limit."""
        dimension = len(self.measure.bulk.indices)
        boxes = {sides: list(np.ndindex(*sides)) for sides in itertools.product(range(1, 7), repeat=dimension)}
        small = [sides for sides, box in boxes.items() if len(box) <= (window or 6)]
        allowed = [sides for sides in small if count_events(self.measure, boxes[sides]) <= _PLANE_EVENTS]
        yield [(0,) * dimension]
        for sides in allowed:
            if not any(other != sides and min(np.subtract(other, sides)) >= 0 for other in allowed):
                yield boxes[sides]

    def _enclosure(self, state: NumericalState, least: Floats, most: Floats, window: int) -> Bounds:
        """Bound each entry of D = (Dχ) χ⁻¹. If |E| ≤ G as quadratic forms, then |x E y|² ≤ (x G x)(y G y)."""
        inverse = np.array((state.matrix(self.measure.susceptibility) ** -1).tolist(), float)
        lower, upper = np.full_like(most, -np.inf), np.full_like(most, np.inf)
        for start in range(0, len(most), len(inverse)):
            block = np.s_[start : start + len(inverse), start : start + len(inverse)]
            middle, half = (most[block] + least[block]) / 2, (most[block] - least[block]) / 2
            radius = np.sqrt(np.outer(np.diag(half), np.diag(inverse @ half @ inverse)))
            radius += _ROW_ROUNDING * abs(middle) @ abs(inverse)
            lower[block], upper[block] = middle @ inverse - radius, middle @ inverse + radius
        if len(inverse) == 1:
            np.fill_diagonal(lower, np.maximum(np.diag(lower), 0))
        return Bounds(lower, upper, least, most, window)


class _Squares:
    """The mean square ⟨c (Δ + trial)²⟩ over some events, as a matrix for all the densities."""

    def __init__(self, all_events: list[Events], state: NumericalState, chain: Chain) -> None:
        measure = all_events[0].measure
        self.all_events = all_events
        self.rates = np.concatenate([events.rates_in(state) for events in all_events])
        self.weights = self.rates * np.concatenate([chain.chances(events.before) for events in all_events])
        if not self.weights.min() > _SMALLEST_CHANCE:
            raise ExpansionError("the state or the rates are too extreme for the bounds, which are found in floats")
        units = np.tile([float(unit) for unit in measure.units], len(measure.bulk.indices))
        self.carried = np.vstack([events.carried for events in all_events]) * units

    def unimproved(self) -> Floats:
        """Return a lower bound on the mean square with no trial function."""
        square = self._square(self.carried)
        return square - _SUM_ROUNDING * len(square) * np.diag(np.diag(square))

    def least_over_functions(self) -> Floats:
        """Return the upper bound on Dχ."""
        gradient = sparse.vstack([events.gradient for events in self.all_events], format="csr")
        return self.least(gradient, sparse.eye_array(gradient.shape[1], format="csr"))

    def least(self, trials: sparse.csr_array, combinations: sparse.csr_array) -> Floats:
        """Minimise over the `combinations` of the `trials`, and return an upper bound on what is attained."""
        weighted = sparse.csr_array(trials.T * self.weights)
        gram = combinations.T @ (weighted @ trials).toarray() @ combinations
        scales = np.divide(1, np.sqrt(abs(np.diag(gram))), out=np.zeros(len(gram)), where=np.diag(gram) > 0)
        right = scales[:, None] * (combinations.T @ (weighted @ self.carried))
        # Many combinations do nothing, and a small ridge keeps their coefficients small.
        ridged = scales[:, None] * gram * scales + 1e-11 * np.eye(len(gram))
        best = scales[:, None] * linalg.lu_solve(linalg.lu_factor(ridged), right) if len(gram) else right
        square = self._square(self.carried - trials @ (combinations @ best))
        moduli = abs(self.carried) + abs(trials) @ (abs(combinations) @ abs(best))
        sizes = np.sqrt(np.diag(self._square(self.carried)))
        errors = _ROW_ROUNDING * np.sqrt(np.diag(self._square(moduli)))
        worst = np.max(np.divide(errors, sizes, out=np.zeros_like(sizes), where=sizes > 0))
        return square + len(square) * (_SUM_ROUNDING + 3 * worst + worst**2) * np.diag(sizes**2 + np.diag(square))

    def _square(self, rows: Floats) -> Floats:
        return rows.T @ (self.weights[:, None] * rows)
