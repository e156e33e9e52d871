"""The fields from Arb's polylogarithms, a method that shares nothing with the package's."""

from fractions import Fraction

import mpmath
from flint import acb, arb, ctx, fmpq


def ball(value):
    value = Fraction(value)
    return arb(fmpq(value.numerator, value.denominator))


def _c():
    return (arb(8).sqrt() - 1) * arb(1.5).zeta()


def _odd_polylog(s, y):
    """Σ n^−s exp(inθ) over odd n."""
    w = acb(ball((Fraction(y) + 1) / 2)).exp_pi_i()
    return (w.polylog(s) - (-w).polylog(s)) / 2


def _modes(s, part, x, y, omega, gamma):
    """Σ n^−s exp(−(1 − i) α_n x) part(exp(inθ)): directly for large x, else by powers of x."""
    a = abs(ball(x)) * (arb.pi() * ball(omega) / (2 * ball(gamma))).sqrt()
    rate, theta = acb(-a, a), arb.pi() * ball((Fraction(y) + 1) / 2)
    if a > 2:
        last = int((1 + 0.7 * ctx.prec / float(a)) ** 2) + 3
        return sum(
            (rate * arb(n).sqrt()).exp() * part(acb(0, n * theta).exp()) / arb(n) ** s for n in range(1, last, 2)
        )
    total, factor, negligible = acb(0), acb(1), 0
    for k in range(5000):
        term = factor * part(_odd_polylog(acb(s) - arb(k) / 2, y))
        total, factor = total + term, factor * rate / (k + 1)
        negligible = negligible + 1 if abs(term).upper() < arb(2) ** -(ctx.prec // 2 + 60) * abs(total).upper() else 0
        if negligible == 5 or a == 0:
            return total
    raise AssertionError("the oracle's series did not converge")


def theta(y):
    return arb(2).sqrt() / _c() * _odd_polylog(1.5, y).real


def Z(x, y, omega=1, gamma=1):
    total = _modes(1.5, lambda w: w.imag, x, y, omega, gamma).imag
    return -total / (arb(2).sqrt() * ball(omega) * _c()) * (1 if Fraction(x) > 0 else -1)


def V(x, y, omega=1, gamma=1):
    total = _modes(1, lambda w: w.real, x, y, omega, gamma)
    return -(total.real + total.imag) * (arb.pi() * ball(omega) / ball(gamma)).sqrt() / (2 * _c())


def value(function, *arguments, digits):
    """The oracle's value as a Fraction, with ten digits to spare."""
    saved, ctx.prec = ctx.prec, 8 * digits + 100
    try:
        while (result := function(*arguments)).rel_accuracy_bits() < 3.33 * (digits + 10):
            ctx.prec *= 2
    finally:
        ctx.prec = saved
    mantissa, exponent = result.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def units_off(number, truth, digits):
    """By how many units in its last significant digit the printed `number` misses `truth`."""
    with mpmath.workdps(digits + 30):
        truth = mpmath.mpf(truth.numerator) / truth.denominator
        unit = mpmath.mpf(10) ** (mpmath.floor(mpmath.log10(abs(truth))) - digits + 1)
        return float(abs(mpmath.mpf(str(number)) - truth) / unit)
