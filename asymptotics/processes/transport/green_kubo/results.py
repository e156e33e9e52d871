"""`Correlation`: that of a density's total current in equilibrium."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import sympy as sp

from ....core.algebra.numeric import evaluate
from ....core.arguments import real_numbers, whole_number
from ....core.kinds import Complexes, Context, ExactNumber, Floats, Precise
from ....core.numerics.digits import to_digits
from ....errors import InputError
from ....language import keys
from ...linear import require_values
from .diffusivity import GreenKubo
from .series import correlation_by_series

if TYPE_CHECKING:
    from ....language.spelling import Spelling

_VALUES, _DIGITS = 1000, 200


class Correlation:
    """The correlation C(t) of the total current along one axis, over the density's variance for a site.

    `Process.green_kubo` returns it. The diffusivity is `share_of_jumps` plus the time integral of C(t), and the
    conductivity is that times the heat capacity. The formulas are in the symbol `time`.
    """

    def __init__(
        self,
        theory: GreenKubo,
        axis: int,
        time: sp.Symbol,
        spelling: "Spelling",
        working: Callable[[], AbstractContextManager[None]],
    ) -> None:
        self._theory, self._axis, self._spelling, self._working = theory, axis, spelling, working
        self.time = time

    @property
    def current(self) -> sp.Expr:
        """What the drift carries near the site n. Its sum over the sites is the total current."""
        return self._spelling.outward(self._theory.correlation.currents[self._axis])

    @property
    def share_of_jumps(self) -> sp.Expr:
        """The diffusivity that the jumps give by themselves."""
        with self._working():
            return self._spelling.outward(self._theory.correlation.share_of_jumps[self._axis, self._axis])

    @property
    def formula(self) -> sp.Expr | None:
        """C(t) as an integral over the zone, or None if a wave has several rates or the waves drive one another."""
        with self._working():
            formula = None if self._theory.is_coupled(self._axis) else self._theory.in_time(self._axis, self.time)
        return None if formula is None else self._spelling.outward(formula)

    @property
    def tail(self) -> sp.Expr:
        """The part of C(t) that does not oscillate, at long times. It is 0 if C(t) decays exponentially."""
        with self._working():
            tail = self._theory.tail(self._axis)
        return self._spelling.outward(tail.amplitude * self.time ** -sp.Rational(tail.power)) if tail else sp.S.Zero

    def values(self, times: Sequence[float]) -> Floats:
        """Evaluate C(t) in floats.

        Parameters
        ----------
        times
            Up to 1,000 times, none of them negative.

        Returns
        -------
        The values, to about ten digits.

        Raises
        ------
        InputError
            If a parameter has no value, or a time is too long for a current that drives the jumps' sources.

        Examples
        --------
        >>> from asymptotics import Process
        >>> chain = Process.load("momentum_exchange").with_values({"omega": 1, "gamma": 1})
        >>> chain.green_kubo().values([0, 1]).round(6)
        array([0.5     , 0.261889])
        """
        import numpy as np

        with self._working():
            numbers = self._numbers("times", times)
            if (numbers < 0).any():
                raise InputError("a time cannot be negative")
            correlation = self._theory.correlation
            if correlation.dimension == 1 and self._theory.is_coupled(0):
                return np.array([float(correlation_by_series(correlation, time, 40)) for time in numbers])
            self._theory.require_one_integral(self._axis)
            return self._theory.typical.values(numbers, self._axis)

    def value(self, time: ExactNumber, *, digits: int = 15) -> Precise:
        """Evaluate C(t) to many digits, on a chain.

        Parameters
        ----------
        time
            An exact number that is not negative.
        digits
            The significant digits, up to 200.

        Returns
        -------
        An mpmath number.

        Raises
        ------
        InputError
            If a parameter has no value, or the time is past 400 times that of the fastest rate and there is no
            `formula`.

        Examples
        --------
        >>> from asymptotics import Process
        >>> chain = Process.load("momentum_exchange").with_values({"omega": 1, "gamma": 1})
        >>> print(chain.green_kubo().value(1, digits=20))
        0.26188880590130434935
        """
        digits = whole_number("digits", digits, least=1, most=_DIGITS)
        with self._working():
            self._numbers("times", [0])
            correlation, exact = self._theory.correlation, keys.number(time)
            if correlation.dimension > 1:
                raise InputError("many digits are found only for a chain. Use `values`.")
            if not exact.is_nonnegative:
                raise InputError("a time cannot be negative")
            formula = None if self._theory.is_coupled(0) else self._theory.in_time(0, self.time)

            def compute(ctx: Context) -> tuple[Precise, Precise]:
                if formula is not None:
                    return (evaluate(formula.xreplace({self.time: exact}), {}, ctx).real,) * 2
                now, start = (
                    correlation_by_series(correlation, evaluate(t, {}, ctx), ctx.prec) for t in (exact, sp.S.Zero)
                )
                return ctx.mpf(now), ctx.mpf(start)

            return to_digits(compute, digits)

    def diffusivity(self, frequencies: Sequence[float]) -> Complexes:
        """Evaluate the response to a gradient that oscillates as exp(−iωt).

        Parameters
        ----------
        frequencies
            Up to 1,000 positive values of ω.

        Returns
        -------
        The share of the jumps plus the integral of C(t) exp(iωt). Times the heat capacity, that is the conductivity.

        Raises
        ------
        InputError
            If a parameter has no value, or if C(t) is not one integral over the zone.

        Examples
        --------
        >>> from asymptotics import Process
        >>> chain = Process.load("momentum_exchange").with_values({"omega": 1, "gamma": 1})
        >>> chain.green_kubo().diffusivity([0.01]).real.round(3)
        array([3.79])
        """
        with self._working():
            numbers = self._numbers("frequencies", frequencies)
            if not (numbers > 0).all():
                raise InputError("give positive frequencies")
            self._theory.require_one_integral(self._axis)
            own = float(self._theory.correlation.share_of_jumps[self._axis, self._axis])
            return own + self._theory.typical.transforms(-1j * numbers, self._axis)

    def _numbers(self, name: str, given: Sequence[float]) -> Floats:
        import numpy as np

        correlation = self._theory.correlation
        require_values(correlation.rules, list(correlation.density.values()))
        _ = self._theory.corners, correlation.share_of_jumps
        numbers = np.array(real_numbers(name, given), float)
        if not 0 < len(numbers) <= _VALUES:
            raise InputError(f"give from 1 to {_VALUES:,} {name}")
        return numbers

    def __repr__(self) -> str:
        return f"the correlation of the total current of {self._theory.name}"
