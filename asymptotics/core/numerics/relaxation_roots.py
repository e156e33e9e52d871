"""The eigenvalues of the fractional heat equation between baths, where they are the roots of a known function."""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb, fmpq

from ..kinds import Context, Precise
from .ball_precision import ball_precision
from .digits import real

_SPARE = 12  # the terms that are summed one by one reach this many times as far as the root


def root_between_walls(ctx: Context, exponent: Fraction, number: int) -> Precise:
    """Return a root μ of Σ w_n/((nπ)^z − μ), over the n ≥ 0 of one parity, where w_0 = 1 and otherwise w_n = 2.

    The roots are numbered from 1, and their parities alternate. Each lies between two neighbouring poles.
    """
    z, parity = real(ctx, exponent), (number - 1) % 2
    first_left_out = parity + 2 * (_SPARE * number + ctx.prec // 20)
    poles = [((n * ctx.pi) ** z, 2 if n else 1) for n in range(parity, first_left_out, 2)]
    # The other terms are expanded in powers of μ, whose coefficients are Hurwitz's ζ.
    count = math.ceil(ctx.prec / (float(exponent) * math.log2(first_left_out / (number + 1)))) + 1
    with ball_precision(ctx.prec + 30):
        powers = (arb(fmpq(exponent.numerator * k, exponent.denominator)) for k in range(1, count + 1))
        tail = [ctx.mpf((2 * power.zeta(arb(first_left_out) / 2) / (2 * arb.pi()) ** power).mid()) for power in powers]

    def secular(mu: Precise) -> Precise:
        return ctx.fsum(weight / (pole - mu) for pole, weight in poles) + ctx.polyval(tail[::-1], mu)

    low, high = (((number + side) * ctx.pi) ** z for side in (-1, 1))
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if secular(middle) < 0 else (low, middle)
    return _refined(ctx, secular, low, high)


def mittag_leffler_zero(ctx: Context, exponent: Fraction, guess: complex) -> Precise:
    """Return the zero μ of E_{z,z}(−μ) that lies near a guess. Only the first few are real."""
    size = abs(guess) * 1.1
    with ctx.extraprec(math.ceil(3 * size ** (1 / float(exponent))) + 30):  # the terms cancel
        z = real(ctx, exponent)
        coefficients = [ctx.rgamma(z)]
        while len(coefficients) < size or coefficients[-1] * ctx.mpf(size) ** len(coefficients) > ctx.eps:
            coefficients.append(ctx.rgamma(z * (len(coefficients) + 1)))
        start = ctx.mpc(guess) if guess.imag else ctx.mpf(guess.real)
        return _refined(ctx, lambda mu: ctx.polyval(coefficients[::-1], -mu), start, start * (1 + 1e-7))


def _refined(ctx: Context, function: Callable[[Precise], Precise], first: Precise, second: Precise) -> Precise:
    """Converge on a simple root by the secant method, from two points close to it."""
    before, now = function(first), function(second)
    for _ in range(60):
        if now == before or abs(second - first) <= abs(second) * ctx.eps * 1024:
            break
        first, second, before = second, second - now * (second - first) / (now - before), now
        now = function(second)
    return second
