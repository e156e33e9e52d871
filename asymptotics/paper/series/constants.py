"""ζ(3/2) and the constants built on it."""

import math
from fractions import Fraction

from ...core.kinds import Context, Precise, Progress, silent
from ...core.numerics.digits import MAX_DIGITS, to_digits
from ...core.numerics.relaxation_roots import root_between_walls
from ...errors import InputError, suggest
from .alternating import alternating_sum

FORMULAS = {
    "zeta": "ζ(3/2)",
    "odd-sum": "Σ n^(-3/2) over odd n = c/√8, with c = (√8 − 1) ζ(3/2)",
    "current": "π^(3/2)/(8c), so that J = current · ΔT √(ω³/γN)",
    "cusp": "π/(√2 c), so that Θ(−1 + δ) = 1/2 − cusp · √δ + O(δ²)",
}
RELAXATION = {
    "relaxation-1": "μ₁, so that a profile relaxes at the rate μ₁ √(ω³/8γN³)",
    "relaxation-2": "μ₂, the same for the next mode of the profile",
    "relaxation-3": "μ₃, the same for the third",
}

_eta = [(0, 0)]  # the longest η(3/2) so far, as (bits, fixed-point value)


def constant(name: str, *, digits: int | None = None, progress: Progress = silent) -> Precise:
    """Evaluate one of the paper's constants.

    Parameters
    ----------
    name
        One of "zeta", "odd-sum", "current" and "cusp", or "relaxation-1", "relaxation-2" or "relaxation-3".
    digits
        The significant digits, up to 10,000, or 1,000 for a rate of relaxation.
    progress
        Called with the name of the task and the fraction that is done.

    Returns
    -------
    A float, or with `digits` an mpmath number.

    Raises
    ------
    InputError
        If there is no such constant, or the digits are past the limit.

    Examples
    --------
    >>> print(constant("current", digits=30))
    0.145720814373572635585821967600
    """
    name = str(name).replace("_", "-") if str(name).replace("_", "-") in RELAXATION else constant_name(name)

    def compute(ctx: Context) -> tuple[Precise, Precise]:
        if name in RELAXATION:
            value = root_between_walls(ctx, Fraction(3, 2), int(name[-1]))
        else:
            value = value_of(name, ctx, progress)
        return value, value

    most = 1_000 if name in RELAXATION else MAX_DIGITS
    return float(to_digits(compute, 18)) if digits is None else to_digits(compute, digits, most)


def constant_name(name: str) -> str:
    """The name as `FORMULAS` spells it."""
    if (spelled := str(name).replace("_", "-")) in RELAXATION:
        raise InputError(f"{spelled} is a root that is found by iteration, and has no proved bounds")
    if spelled not in FORMULAS:
        raise InputError(f"there is no constant {name!r}. {suggest(spelled, FORMULAS | RELAXATION)}")
    return spelled


def value_of(name: str, ctx: Context, progress: Progress = silent) -> Precise:
    """A constant, or "c", to the precision of `ctx`."""
    bits, eta = _eta[0]
    if bits < ctx.prec + 16:
        bits = ctx.prec + 32
        eta = alternating_sum(lambda m: math.isqrt((1 << 2 * bits) // (m + 1) ** 3), bits, progress, "ζ(3/2)")
        _eta[0] = bits, eta
    zeta = ctx.ldexp(eta, -bits) / (1 - 1 / ctx.sqrt(2))
    c = (ctx.sqrt(8) - 1) * zeta
    return {
        "zeta": zeta,
        "c": c,
        "odd-sum": c / ctx.sqrt(8),
        "current": ctx.pi * ctx.sqrt(ctx.pi) / (8 * c),
        "cusp": ctx.pi / (ctx.sqrt(2) * c),
    }[name]
