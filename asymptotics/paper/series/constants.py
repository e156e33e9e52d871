"""ζ(3/2) and the constants built on it."""

import math

from ...core.kinds import Context, Precise, Progress, silent
from ...core.numerics.digits import to_digits
from ...errors import InputError, suggest
from .alternating import alternating_sum

FORMULAS = {
    "zeta": "ζ(3/2)",
    "odd-sum": "Σ n^(-3/2) over odd n = c/√8, with c = (√8 − 1) ζ(3/2)",
    "current": "π^(3/2)/(8c), so that J = current · ΔT √(ω³/γN)",
    "cusp": "π/(√2 c), so that Θ(−1 + δ) = 1/2 − cusp · √δ + O(δ²)",
}

_eta = [(0, 0)]  # the longest η(3/2) so far, as (bits, fixed-point value)


def constant(name: str, *, digits: int | None = None, progress: Progress = silent) -> Precise:
    """Evaluate one of the paper's constants.

    Parameters
    ----------
    name
        One of "zeta", "odd-sum", "current" and "cusp".
    digits
        The significant digits, up to 10,000.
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
    name = constant_name(name)

    def compute(ctx: Context) -> tuple[Precise, Precise]:
        value = value_of(name, ctx, progress)
        return value, value

    return float(to_digits(compute, 18)) if digits is None else to_digits(compute, digits)


def constant_name(name: str) -> str:
    """The name as `FORMULAS` spells it."""
    if (spelled := str(name).replace("_", "-")) not in FORMULAS:
        raise InputError(f"there is no constant {name!r}. {suggest(spelled, FORMULAS)}")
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
