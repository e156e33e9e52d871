"""The constants and the fields in Arb's ball arithmetic, by formulas with bounded errors."""

from fractions import Fraction

from flint import arb

from ...core.kinds import Progress, silent
from ...core.numerics.exact_arguments import CORNER
from ...errors import InputError
from .modesum import ball, mode_sum

__all__ = ["ball", "constant_ball", "field_ball", "matched_current_ball", "matched_theta_ball", "theta_ball"]


def constant_ball(name: str) -> arb:
    """Return a ball for one of the constants, or for "c"."""
    zeta, pi = arb(1.5).zeta(), arb.pi()
    c = (arb(8).sqrt() - 1) * zeta
    return {
        "zeta": zeta,
        "c": c,
        "odd-sum": c / arb(8).sqrt(),
        "current": pi * pi.sqrt() / (8 * c),
        "cusp": pi / (arb(2).sqrt() * c),
    }[name]


def theta_ball(y: Fraction) -> arb:
    """Return a ball for Θ(y), by Hurwitz's ζ."""

    def images(u: Fraction) -> arb:
        """Σ (−1)ᵐ √(m + u), continued analytically."""
        even, odd = (arb(-0.5).zeta(ball(v)) for v in (u / 2, (u + 1) / 2))
        return arb(2).sqrt() * (even - odd)

    return (
        ball(-y / 2)
        if y in (-1, 0, 1)
        else -arb.pi() / constant_ball("c") * (images((1 + y) / 2) - images((1 - y) / 2))
    )


def matched_current_ball() -> arb:
    """Return the constant of the current for free ends that absorb every long wave.

    It is √(π/8)/B(¾, ¾), and that beta function is √2 AGM(1, √2).
    """
    return arb.pi().sqrt() / (4 * arb(2).sqrt().agm())


def matched_theta_ball(y: Fraction) -> arb:
    """There the profile is an incomplete beta function. Each series has an argument of at most 1/4."""
    beta, x = arb(2).sqrt() * arb(2).sqrt().agm(), ball((1 - abs(y)) / 2)
    if y in (-1, 0, 1):
        return ball(-y / 2)
    if 2 * abs(y) <= 1:
        return -ball(y) * ball(y * y).hypgeom([0.25, 0.5], [1.5]) / (arb(2).sqrt() * beta)
    return (arb(0.5) - x**0.75 * x.hypgeom([0.25, 0.75], [1.75]) / (0.75 * beta)) * (1 if y < 0 else -1)


def field_ball(
    name: str, x: Fraction, y: Fraction, omega: Fraction, gamma: Fraction, progress: Progress = silent
) -> arb:
    """Z or V, at ΔT = 1."""
    if name == "V" and x == 0 and abs(y) == 1:
        raise InputError(CORNER)
    if (x == 0 or abs(y) == 1) if name == "Z" else y == 0:
        return arb(0)
    total = mode_sum(name, x**2 * omega / gamma, abs(y), progress) / constant_ball("c")
    if name == "Z":
        return total / (arb(2).sqrt() * ball(-omega if x > 0 else omega))
    return total * (arb.pi() * ball(omega / gamma)).sqrt() / (2 if y > 0 else -2)
