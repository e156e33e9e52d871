"""The Green–Kubo formula for one density: the tail of C(t), and the law of transport in more than one dimension."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import TYPE_CHECKING

import sympy as sp

from ....core.algebra.rational import Ratio, factored
from ....core.algebra.zero import is_zero
from ....errors import ExpansionError
from ..results import Transport
from .correlation import RATE, CurrentCorrelation, Offsets
from .tail import Tail, tail_of

if TYPE_CHECKING:
    from .zone import NumericalWaves

_COUPLED = "the total current drives the moments that the jumps read, so C(t) is not one integral over the zone"


class GreenKubo:
    """`wavenumbers` are the symbols in which an integral over the zone is written."""

    def __init__(self, name: str, correlation: CurrentCorrelation, wavenumbers: Sequence[sp.Symbol]) -> None:
        self.name, self.correlation, self.wavenumbers = name, correlation, wavenumbers
        self.tail = cache(self._tail)
        self.is_coupled = cache(lambda axis: self.typical.drives_the_jumps(axis))

    @cached_property
    def typical(self) -> "NumericalWaves":
        """The waves in floats, at typical values of the parameters."""
        from .zone import NumericalWaves  # NumPy is needed only here

        return NumericalWaves(self.correlation, self.correlation.point)

    @cached_property
    def corners(self) -> list[Offsets]:
        """Those of the zone at which a mode is undamped."""
        corners = self.typical.undamped_corners()
        if any(map(self.typical.has_a_mean, range(self.correlation.dimension))):
            raise ExpansionError("the density drifts, so its current has a mean")
        return corners

    def require_one_integral(self, axis: int) -> None:
        """Raise unless C(t) is the mean over the zone of a function of each wave alone."""
        _ = self.corners, self.correlation.share_of_jumps
        if self.is_coupled(axis):
            raise ExpansionError(_COUPLED)

    def _tail(self, axis: int) -> Tail | None:
        """Return the tail of the correlation along an axis. The jumps cannot change one that is long."""
        tail = tail_of(self.correlation, self.correlation.integrand(axis, axis), self.corners)
        if not (tail and tail.power < 1 and self.correlation.dimension == 1):
            self.require_one_integral(axis)
        return tail

    def in_time(self, axis: int, time: sp.Symbol) -> sp.Expr | None:
        """Return C(t) as an integral over the zone, if each wave has a single rate."""
        self.require_one_integral(axis)
        correlation, integrand = self.correlation, self.correlation.integrand(axis, axis)
        if not integrand:
            return sp.S.Zero
        top, bottom = (correlation.field.in_powers_of(correlation.field.polynomial(p), RATE) for p in integrand.parts())
        if (len(top), len(bottom)) != (1, 2):
            return None
        weight, rate = (correlation.in_wavenumbers(part / bottom[1], self.wavenumbers) for part in (top[0], bottom[0]))
        return self._mean(weight * sp.exp(-rate * time))

    def law(self) -> Transport:
        """Return the diffusivity as a tensor, or the coefficient of its logarithm."""
        correlation, axes = self.correlation, range(self.correlation.dimension)
        for axis in axes:
            self.require_one_integral(axis)
            first, *others = correlation.parts(axis, axis)
            if any(other != first for other in others):
                raise ExpansionError("the components keep their energies apart, and spread them at different rates")
        tails = [self.tail(axis) for axis in axes]
        if any(tail and tail.power < 1 for tail in tails):
            raise ExpansionError("the conductivity grows as a power, which is derived only for a chain")
        is_logarithm = any(tail and tail.power == 1 for tail in tails)
        tensor = sp.zeros(len(axes))
        for a, b in itertools.combinations_with_replacement(axes, 2):
            integrand = (correlation.integrand(a, b) + correlation.integrand(b, a)) / 2
            if is_logarithm:
                tensor[a, b] = tensor[b, a] = self._logarithm(integrand)
            else:
                tensor[a, b] = tensor[b, a] = correlation.share_of_jumps[a, b] + self._time_integral(integrand)
        return Transport(
            self.name, Fraction(2), tensor[0, 0], scalings=None, logarithm=is_logarithm, tensor=tensor.as_immutable()
        )

    def _logarithm(self, integrand: Ratio) -> sp.Expr:
        """A tail A/t lasts until a wave has travelled 1/q, which gives the time as a power of q."""
        if self._vanishes_by_symmetry(self.correlation.in_wavenumbers(integrand, self.wavenumbers)):
            return sp.S.Zero
        tail = tail_of(self.correlation, integrand, self.corners)
        if tail is None or tail.power > 1:
            return sp.S.Zero
        return tail.amplitude * sp.Rational(tail.damping / (tail.damping - tail.speed))

    def _time_integral(self, integrand: Ratio) -> sp.Expr:
        field = self.correlation.field
        if not integrand:
            return sp.S.Zero
        if any(any(corner) for corner in self.corners):
            raise ExpansionError("the integral over the zone is done only where no wave but k = 0 is undamped")
        top, bottom = (field.in_powers_of(field.polynomial(part), RATE)[0] for part in integrand.parts())
        at_rest = self.correlation.in_wavenumbers(top / bottom, self.wavenumbers)
        return sp.S.Zero if self._vanishes_by_symmetry(at_rest) else self._mean(at_rest)

    def _vanishes_by_symmetry(self, function: sp.Expr) -> bool:
        return any(is_zero(function + function.xreplace({k: -k})) for k in self.wavenumbers)

    def _mean(self, function: sp.Expr) -> sp.Expr:
        constant, rest = function.as_independent(*self.wavenumbers, as_Add=False)
        if len(self.wavenumbers) == 1:
            return factored(constant / sp.pi) * sp.Integral(rest, (self.wavenumbers[0], 0, sp.pi))
        limits = [(k, -sp.pi, sp.pi) for k in self.wavenumbers]
        return factored(constant / (2 * sp.pi) ** len(limits)) * sp.Integral(rest, *limits)
