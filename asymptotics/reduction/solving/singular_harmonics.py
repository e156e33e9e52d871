"""How many orders late each singular harmonic is fixed."""

from dataclasses import dataclass

import sympy as sp

from ...algebra.rational import Ratio
from ...algebra.truncated import Order, Series
from ..problem.carriers import at_speed
from ..problem.harmonics import Harmonic
from ..problem.linearisation import LinearPart
from ..problem.smith_form import SPEED, on_wave, unfold


@dataclass(frozen=True)
class Delay:
    """A correction shows at most `orders` later. If the harmonic is `locked`, a free wave in it keeps pace with
    an amplitude, so that no correction can cancel a forcing. `speeds` is the polynomial of its free waves.
    """

    orders: Order
    locked: bool
    speeds: Ratio


def find_delay(linear: LinearPart, harmonic: Harmonic, drifts: dict[str, Series]) -> Delay:
    """From the orders of the symbol's Smith form. An amplitude's flow takes one derivative off one of them."""
    jets, field, weight = linear.jets, linear.jets.field, linear.weight
    # Any direction serves in which no two branches happen to agree.
    direction = [sp.Rational(101 + 37 * k * k, 101 + 11 * k) for k in range(len(linear.axes))]
    unfolding = unfold(linear, harmonic, direction)
    own = [name for name in drifts if jets.carriers[name] is harmonic]
    orders = [order - weight if k < len(own) else order for k, order in enumerate(reversed(unfolding.orders))]
    speeds = {
        name: on_wave(jets, drift.terms.get(weight, {}), direction) * field.element(sp.I)
        for name, drift in drifts.items()
    }
    locked = False
    for speed in speeds.values():
        polynomial = field.polynomial(unfolding.determinant.parts()[0])
        for _ in (name for name in own if speeds[name] == speed):
            polynomial = field.derivative(polynomial, SPEED)
        locked |= field.is_zero(at_speed(field, polynomial, speed))
    return Delay(max(0, *orders) + (weight if locked else 0), locked, unfolding.determinant)
