"""`Relaxation`: the temperature of a long chain in time."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from ....core.algebra.sampling import Point
from ....core.arguments import real_numbers, whole_number
from ....core.kinds import Floats
from ....errors import InputError, settings_for
from ..baths.limit import BathProblem
from ..baths.steady_state import profile_at
from ..results import Transport, require_settled
from .spectrum import NUMERICAL_DIGITS, eigenvalues, has_known_function, operator_of, transformed_response

if TYPE_CHECKING:
    from ....language.spelling import Spelling

Profile = Callable[[Floats], Floats | float]
_RATES, _DIGITS, _VALUES = 8, 1000, 10_000_000


class Relaxation:
    """The fractional heat equation of a linear process on a chain. `Process.relaxation` returns it.

    On the line it follows from the law of transport. Between baths it rests on the same heuristic argument as the
    steady state. Its rates are those of the temperature profile. The sound waves of a finite chain decay more slowly
    still, but their weight in the temperature vanishes as the chain grows.
    """

    def __init__(self, law: Transport, between_baths: Callable[[], BathProblem], spelling: "Spelling") -> None:
        self._law, self._between_baths, self._spelling = law, between_baths, spelling

    def rates(self, count: int = 3, *, digits: int | None = None) -> list[sp.Expr]:
        """Find the slowest rates at which a profile relaxes between the baths.

        Parameters
        ----------
        count
            How many, up to 8.
        digits
            The significant digits, up to 1,000. By default they are 15 between walls or for waves that run one way. For
            other ends there are 6 at most.

        Returns
        -------
        Each rate times N to the power of the exponent, as a SymPy expression. One that is complex oscillates.

        Raises
        ------
        InputError
            If the argument does not cover the ends, or if a reflectance has no value.

        Examples
        --------
        >>> from asymptotics import Process
        >>> chain = Process.load("momentum_exchange").with_values({"omega": 2, "gamma": 1})
        >>> chain.relaxation().rates(digits=7)
        [2.752264, 12.02161, 24.21603]
        """
        problem = self._problem_with_numbers()
        count = whole_number("count", count, least=1, most=_RATES)
        most = _DIGITS if has_known_function(problem) else NUMERICAL_DIGITS
        digits = min(15, most) if digits is None else whole_number("digits", digits, least=1, most=most)
        found = (problem.strength * value for value in eigenvalues(problem, Point(), count, digits + 3))
        return [self._spelling.outward(rate.evalf(digits) if rate.has(sp.Float) else rate) for rate in found]

    def temperature(self, places: Sequence[float], times: Sequence[float], initial: Profile, *, sites: int) -> Floats:
        """Follow a profile between the baths.

        Parameters
        ----------
        places
            Values of x = n/N, from 0 to 1.
        times
            In the units of the rules.
        initial
            The temperature at the start, as a function of an array of x. Features narrower than 0.01 are smoothed.
        sites
            The length N, which sets the scale of the time.

        Returns
        -------
        T(x, t), with a row for each time. For a smooth profile it is good to about 1e-4 of its range.

        Raises
        ------
        InputError
            If a parameter has no value, or a time is negative.

        Examples
        --------
        >>> from asymptotics import Process
        >>> chain = Process.load("momentum_exchange").with_values({"omega": 1, "gamma": 1, "T_plus": 1, "T_minus": 0})
        >>> chain.relaxation().temperature([0.5], [0, 1000, 100_000], lambda x: 0, sites=100).round(2).ravel()
        array([0.  , 0.27, 0.5 ])
        """
        import numpy as np

        from .galerkin import heat_operator

        problem, point = self._problem_with_numbers(), Point(bits=80)
        _require_values([problem.strength, *problem.temperatures])
        x, t = _grid(places, times)
        if not ((x >= 0) & (x <= 1)).all():
            raise InputError("give places from 0 to 1")
        sites = whole_number("sites", sites, least=1, most=10**15)
        left, right = (float(point(temperature).real) for temperature in problem.temperatures)

        def steady(where: Floats) -> Floats:
            return right + (left - right) * profile_at(problem, point, where)

        operator, start = heat_operator(*operator_of(problem, point)), _checked(initial)
        scaled = t * float(point(problem.strength).real) / sites ** float(problem.exponent)
        has_moved = scaled > 1e-12
        departures = operator.evolved(operator.loads(lambda where: start(where) - steady(where)), scaled[has_moved])
        values = np.tile(start(x), (len(t), 1))
        values[has_moved] = steady(x) + np.array([np.interp(x, operator.nodes, u) for u in departures]).reshape(
            -1, len(x)
        )
        return values

    def response(self, rate: float) -> float:
        """Compute how the mean temperature follows the left bath, which is raised from 0 to 1 at the time 0.

        Parameters
        ----------
        rate
            The variable s of the Laplace transform, in units of C/N^z.

        Returns
        -------
        s times the transform of the mean temperature. `Process.solve` gives that of a finite chain.

        Raises
        ------
        InputError
            If the rate is negative, or a reflectance has no value.

        Examples
        --------
        >>> from asymptotics import Process
        >>> round(Process.load("momentum_exchange").relaxation().response(3), 4)
        0.2604
        """
        (rate,) = real_numbers("rate", [rate])
        if rate < 0:
            raise InputError("the rate cannot be negative")
        return transformed_response(self._problem_with_numbers(), Point(bits=80), rate)

    def on_the_line(
        self,
        places: Sequence[float],
        times: Sequence[float],
        initial: Profile | None = None,
        *,
        support: tuple[float, float] | None = None,
    ) -> Floats:
        """Follow an excess of temperature on the infinite chain.

        Parameters
        ----------
        places
            The sites n, which need not be whole.
        times
            Positive times, in the units of the rules.
        initial
            The excess at the start, as a function of an array of n. By default it is a pulse of weight 1 at n = 0,
            which spreads as a Lévy law.
        support
            The first and the last n at which `initial` is not zero.

        Returns
        -------
        The excess, with a row for each time.

        Raises
        ------
        InputError
            If a parameter has no value, or a time is not positive.

        Examples
        --------
        >>> from asymptotics import Process
        >>> chain = Process.load("momentum_exchange").with_values({"omega": 2, "gamma": 1})
        >>> chain.relaxation().on_the_line([0], [1]).round(6)    # which is Γ(5/3)/π
        array([[0.287353]])
        """
        from . import levy

        n, t = _grid(places, times)
        if not (t > 0).all():
            raise InputError("on the line, give positive times")
        if self._law.exponent <= 1:
            raise InputError("the density drifts, and the law does not say how it spreads")
        law = float(self._law.exponent), complex(self._law.value())
        if initial is None:
            return levy.pulse(*law, n, t)
        limits = real_numbers("support", () if support is None else support)
        if len(limits) != 2 or not limits[0] < limits[1]:
            raise InputError("give the support of the initial profile, such as support=(-10, 10)")
        return levy.spread(*law, _checked(initial), (limits[0], limits[1]), n, t)

    def _problem_with_numbers(self) -> BathProblem:
        problem = self._between_baths()
        require_settled(problem.open_signs, "the relaxation")
        _require_values([end.reflectance for end in problem.ends.values()])
        return problem

    def __repr__(self) -> str:
        return f"the relaxation under {self._law!r}"


def _require_values(expressions: Sequence[sp.Expr]) -> None:
    if missing := sorted(map(str, sp.Tuple(*expressions).free_symbols)):
        raise InputError(f"the relaxation needs numbers: give {settings_for(missing)}")


def _grid(places: Sequence[float], times: Sequence[float]) -> tuple[Floats, Floats]:
    import numpy as np

    x, t = np.array(real_numbers("places", places), float), np.array(real_numbers("times", times), float)
    if (t < 0).any():
        raise InputError("a time cannot be negative")
    if not 0 < x.size * t.size <= _VALUES:
        raise InputError(f"give at least one place and one time, and at most {_VALUES:,} pairs of them")
    return x, t


def _checked(initial: Profile) -> Callable[[Floats], Floats]:
    """Return the profile as a function that gives an array of finite floats, or raises."""
    import numpy as np

    if not callable(initial):
        raise InputError("the initial profile is a function of an array of places")

    def values(places: Floats) -> Floats:
        found = np.asarray(initial(places))
        if found.dtype.kind not in "biuf" or found.shape not in ((), places.shape) or not np.isfinite(found).all():
            raise InputError("the initial profile must give one finite real number for each place")
        return np.broadcast_to(found, places.shape).astype(float)

    return values
