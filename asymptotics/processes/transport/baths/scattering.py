"""The reflection of the undamped waves at an end, from the equations for the means, in numbers.

At a frequency just beside an undamped one, the bulk has waves zⁿ that come in, go out or decay. The equations at
the end fix the amplitudes of the last two kinds. Nothing is assumed about the kind of wave.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import acb, acb_mat, arb

from ....core.algebra.roots import companion_eigenvalues
from ....core.algebra.sampling import Point
from ....core.kinds import Precise
from ....core.numerics.ball_precision import ball_precision
from ....errors import ExpansionError
from ...linear_rules import Form, LinearRules, Products

_BITS = 1600
_DETUNING = 300  # the frequency is 2⁻³⁰⁰ from the undamped one
_OCTAVES = 30  # to each side of 1, over which the frequency of a wave of finite range is sought
_SEVERAL = "there are several kinds of undamped wave, which an end can turn into one another"


@dataclass(frozen=True)
class Wave:
    """`phase`ⁿ × `shape`, at the growth rate `rate`. It `propagates` if it goes many wavelengths before it decays."""

    rate: acb
    phase: acb
    shape: acb_mat
    propagates: bool


class BulkWaves:
    """The waves of the bulk beside an undamped frequency, at one point in the parameters.

    `rightward` and `leftward` are the ones that propagate, if there are any.
    """

    def __init__(
        self, rules: LinearRules, density: Products, undamped_wavenumbers: Sequence[sp.Expr], point: Point
    ) -> None:
        self.variables, self.point = list(rules.variables), point.with_bits(_BITS)
        with ball_precision(_BITS):
            self._bulk = rules.with_numbers(self._number).mean_drift
            self._density = {places: self._number(weight) for places, weight in density.items()}
            self._reach = max(abs(site) for form in self._bulk.values() for _, site in form)
            phases = [self._number(sp.exp(sp.I * wavenumber)) for wavenumber in undamped_wavenumbers]
            beside = (self._beside(frequency, phases) for frequency in self._undamped(phases))
            found = [waves for waves in beside if waves]
            self._waves = found[0] if found else []
            propagating = [wave for wave in self._waves if wave.propagates]
            right = [wave for wave in propagating if abs(wave.phase) < 1]
            left = [wave for wave in propagating if not abs(wave.phase) < 1]
        if not found:
            raise ExpansionError("no undamped wave propagates far, so the ends' effect is not known")
        if len(found) > 1 or len(right) > 1 or len(left) > 1:
            raise ExpansionError(_SEVERAL)
        self.rightward = right[0] if right else None
        self.leftward = left[0] if left else None

    def that_cross(self, sites: int) -> "BulkWaves":
        """Return the waves at the frequency at which their energy falls by 1/e over this many sites."""
        assert self.rightward is not None
        found = copy.copy(self)
        with ball_precision(_BITS):
            frequency, side = self._undamped_at
            for halvings in range(2 * _OCTAVES, -2 * _OCTAVES, -1):
                rate = acb(0, frequency + side * arb(2) ** (-halvings / 2))
                found._waves = [self._wave(rate, phase, propagates=False) for phase in self._phases(rate)]
                found.rightward = max((w for w in found._waves if abs(w.phase) < 1), key=lambda w: abs(w.phase).mid())
                found.leftward = min((w for w in found._waves if abs(w.phase) > 1), key=lambda w: abs(w.phase).mid())
                if abs(found.rightward.phase) ** (2 * sites) < 1 / math.e:
                    break
        return found

    def reflectance(self, end: str, equations: Mapping[tuple[str, int], Form]) -> Precise:
        """Return the share of an incoming wave's energy that an end gives back.

        `equations` replace the bulk's. Their sites count from that of the end, which is 0.
        """
        inward = 1 if end == "left" else -1
        incoming = self.leftward if end == "left" else self.rightward
        outgoing = self.rightward if end == "left" else self.leftward
        assert incoming is not None and outgoing is not None
        with ball_precision(_BITS):
            decaying = [wave for wave in self._waves if (abs(wave.phase) < 1) == (end == "left")]
            # Where the symbol's outermost terms are singular, some solutions end after a few sites.
            depth = max(abs(site) for _, site in equations) + 1 + self._reach * len(self.variables)
            near = [(name, inward * step) for step in range(depth) for name in self.variables]
            rows = [(name, inward * step) for step in range(depth + self._reach) for name in self.variables]
            # The columns are the values near the end, the amplitudes of the decaying waves, and the incoming wave.
            matrix = acb_mat(len(rows), len(near) + len(decaying) + 1)
            for row, (name, site) in enumerate(rows):
                form = {(other, site + step): w for (other, step), w in self._bulk[name].items()}
                if (name, site) in equations:
                    form = {place: self._number(w) for place, w in equations[name, site].items()}
                for (other, there), weight in (*form.items(), ((name, site), -incoming.rate)):
                    if (other, there) in near:
                        matrix[row, near.index((other, there))] += weight
                    elif inward * there > 0:
                        for column, wave in enumerate((*decaying, incoming), start=len(near)):
                            component = wave.shape[self.variables.index(other), 0]
                            matrix[row, column] += weight * component * wave.phase**there
            amplitude = _balancing(matrix)[len(near) + decaying.index(outgoing), 0]
            share = abs(amplitude) ** 2 * self._energy(outgoing) / self._energy(incoming)
            return self.point.ctx.mpf(share.mid())

    def _number(self, weight: sp.Expr) -> acb:
        return acb(self.point.ctx.mpc(self.point(sp.S(weight))))

    def _symbol(self, phase: acb, rate: acb) -> acb_mat:
        matrix = acb_mat(len(self.variables), len(self.variables))
        for row, name in enumerate(self.variables):
            matrix[row, row] -= rate
            for (other, site), weight in self._bulk[name].items():
                matrix[row, self.variables.index(other)] += weight * phase**site
        return matrix.mid()

    def _undamped(self, phases: list[acb]) -> list[arb]:
        """Return the frequencies of the undamped waves with these phases, apart from their signs."""
        found: list[arb] = []
        for phase in phases:
            for rate in self._symbol(phase, acb(0)).eig(algorithm="approx"):
                frequency = arb(0) if abs(rate.imag).mid() < 1e-100 else abs(rate.imag).mid()
                if abs(rate.real).mid() < 1e-100 and all(abs(frequency - known) > 1e-100 for known in found):
                    found.append(frequency)
        return found

    def _beside(self, frequency: arb, undamped_phases: list[acb]) -> list[Wave]:
        """Return all the waves at a frequency just above or below this one, if some of them propagate."""
        for side in (1, -1):
            rate = acb(0, frequency + side * arb(2) ** -_DETUNING)
            waves = []
            for phase in self._phases(rate):
                turns = [(phase / undamped).log() for undamped in undamped_phases if abs(phase - undamped) < 1e-6]
                waves.append(self._wave(rate, phase, propagates=any(abs(t.real) < 1e-6 * abs(t.imag) for t in turns)))
            if any(wave.propagates for wave in waves):
                self._undamped_at = frequency, side
                return waves
        return []

    def _wave(self, rate: acb, phase: acb, *, propagates: bool) -> Wave:
        """Return the wave with this rate and phase, whose shape comes from one step of inverse iteration."""
        probe = acb_mat([[1 + k**0.5] for k in range(len(self.variables))])
        shape = self._symbol(phase, rate + arb(2) ** (200 - _BITS)).solve(probe, algorithm="approx")
        return Wave(rate, phase, (shape / max(abs(entry).mid() for entry in shape.entries())).mid(), propagates)

    def _phases(self, rate: acb) -> list[acb]:
        """Return the zeros of the determinant, which is found from its values on the unit circle."""
        half = self._reach * len(self.variables)
        circle = [(acb(2 * k) / (2 * half + 1)).exp_pi_i() for k in range(2 * half + 1)]
        weights = [weight.mid() for weight in acb.dft([self._symbol(z, rate).det() * z**half for z in circle])]
        noise = max(abs(weight).mid() for weight in weights) * arb(2) ** (100 - _BITS)
        used = [k for k, weight in enumerate(weights) if abs(weight) > noise]
        return companion_eigenvalues(weights[used[0] : used[-1] + 1], _BITS)

    def _energy(self, wave: Wave) -> arb:
        total = acb(0)
        for ((first, here), (second, there)), weight in self._density.items():
            a, b = (wave.shape[self.variables.index(name), 0] for name in (first, second))
            total += weight * a.conjugate() * b * acb(0, wave.phase.arg() * (there - here)).exp()
        return total.real


def _balancing(matrix: acb_mat) -> acb_mat:
    """Return the multiples of the other columns that cancel the last one. There are more rows than needed."""
    rows = matrix.mid().tolist()
    left, right = acb_mat([row[:-1] for row in rows]), acb_mat([[-row[-1]] for row in rows])
    adjoint = left.conjugate().transpose()
    try:
        solution = (adjoint * left).mid().solve((adjoint * right).mid(), algorithm="approx")
    except ZeroDivisionError:
        solution = None
    if solution is None or any(abs(entry).mid() > 1e-200 for entry in (left * solution - right).entries()):
        raise ExpansionError("the equations at an end do not fix the wave that it reflects")
    return solution
