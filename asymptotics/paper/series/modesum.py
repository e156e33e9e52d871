"""The sums over odd modes behind Z and V, as balls that are proved to hold them.

With a = α₁|x|, s = a√n and θ = π(1 − |y|)/2, they are Σ A(n) trig(nθ), where

    Z:  A = n^(−3/2) e^(−s) sin s,          trig = sin;
    V:  A = n^(−1) e^(−s) (sin s + cos s),  trig = cos.

For large a, a few terms do. Otherwise Poisson's formula gives an alternating sum over images,

    ½ Σ (−1)ᵐ [f(πm + θ) ± f(πm + π − θ)],      f(ξ) = ∫ A(z) trig(ξz) dz,

with the plus sign for Z. On the imaginary axis z = it, f is a Laplace transform. So the brackets are the moments of
a measure in e^(−πt), whose total variation bounds the error of `chebyshev_sum`. Expanding A there in powers of √t
makes f a pair of hypergeometric series.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import flint
from flint import acb, arb, fmpq

from ...core.kinds import Progress
from ...core.numerics.ball_precision import ball_precision
from .alternating import chebyshev_sum

_MOST_TERMS = 4  # for each bit wanted, of a direct sum


def ball(value: Fraction) -> arb:
    """An exact number, at the working precision."""
    return arb(fmpq(value.numerator, value.denominator))


def mode_sum(field: str, spread: Fraction, y: Fraction, progress: Progress) -> arb:
    """The sum at y ≥ 0 and spread = x²ω/γ, at FLINT's working precision."""
    bits = flint.ctx.prec
    a, theta = _arguments(spread, y)
    if a > 0 and (last := (1 + (bits * math.log(2) + 8) / a) ** 2) < 2 * _MOST_TERMS * bits:
        return _directly(field, a, theta, int(float(last)) + 3, progress)
    sign, pi, transform = 1 if field == "Z" else -1, arb.pi(), _transform(field, a)

    def images(m: int) -> arb:
        return transform(pi * (m + 1) + theta) + sign * transform(pi * (m + 2) - theta)

    total, denominator = chebyshev_sum(images, bits, progress, field)
    # With u = a√(2t), the measure has a density below 1.1 u² t^(−3/2) e^(−πt) and an atom πa for Z,
    # and below 1.5 π e^(−πt) for V.
    variation = 3 * a * a + 4 * a + 2
    rest = (total + _within(variation)) / denominator
    return (_nearest_image(field, spread, y) + sign * transform(pi - theta) - rest) / 2


def _arguments(spread: Fraction, y: Fraction) -> tuple[arb, arb]:
    return (arb.pi() / 2 * ball(spread)).sqrt(), arb.pi() / 2 * ball(1 - y)


def _within(bound: arb) -> arb:
    return arb(0, 1) * bound


def _directly(field: str, a: arb, theta: arb, last: int, progress: Progress) -> arb:
    total = arb(0)
    for n in range(1, last + 1, 2):
        if n % 128 == 127:
            progress(field, n / last)
        root = arb(n).sqrt()
        sin, cos = (a * root).sin_cos()
        wave = sin / root * (n * theta).sin() if field == "Z" else (sin + cos) * (n * theta).cos()
        total += (-a * root).exp() * wave / n
    # The rest is below half the integral of √2 e^(−a√z)/z from the last term on.
    start = a * arb(last - 1).sqrt()
    return total + _within(2 * (-start).exp() / start)


def _transform(field: str, a: arb) -> Callable[[arb], arb]:
    """Return the transform f of a field's modes.

    For V its logarithmic divergence at z = 0 is left out, since it cancels between the images.
    """
    offset, c = 1 if field == "Z" else 0, a * arb(2).sqrt()
    weights = {2: -1 / arb(2).sqrt(), 3: 1 / arb(2).sqrt()} if field == "Z" else {3: arb(-1), 4: arb(1)}
    series = []
    for first, weight in weights.items():  # the powers first, first + 4, … of √t
        start = arb(first - offset) / 4
        front = weight * c**first * (2 * start).gamma() / math.factorial(first)
        series.append((front, first - offset, [start, start + 0.5, 1], [arb(first + k) / 4 for k in range(1, 5)]))
    constant = a * arb.pi() / 2 if field == "Z" else -arb.const_euler()

    def transform(xi: arb) -> arb:
        argument, root = (c * c / (8 * xi)) ** 2, xi.rsqrt()
        total = sum(front * root**power * argument.hypgeom(upper, lower) for front, power, upper, lower in series)
        return total + constant if field == "Z" else total + constant - xi.log()

    return transform


def _nearest_image(field: str, spread: Fraction, y: Fraction) -> arb:
    """Return f(θ) for the nearest image.

    Its series cancel by e^(a²/2θ). Where that is too much, Taylor's series of the wave in θ is good enough.
    """
    a, theta = _arguments(spread, y)
    bits = flint.ctx.prec
    if y < 1 and (loss := a * a / (2 * theta)) < 2 * bits:
        with ball_precision(bits + int(1.5 * float(loss)) + 20):
            a, theta = _arguments(spread, y)
            return _transform(field, a)(theta)
    rate, offset = acb(a, -a), 1 if field == "Z" else 0
    phase = acb(0, -1) if field == "Z" else acb(1, -1)  # A = Re phase × e^(−rate √z), times a power of z
    total = arb(0) if field == "Z" else arb.pi() / 2 - 2 * arb.const_euler() - (2 * a * a).log()
    for order in range(2 - offset, 4 * bits, 2):
        size = 2 * arb(2 * order - offset).gamma() * theta**order / arb(order + 1).gamma()
        remainder = 2 * size / a ** (2 * order - offset)
        if not remainder > arb(2) ** -bits * abs(total) or order > a * a / (4 * theta):
            break
        total += (-1) ** (order // 2) * size * (phase / rate ** (2 * order - offset)).real
    return total + _within(remainder)
