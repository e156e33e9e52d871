"""The roots of a polynomial with numerical coefficients."""

from collections.abc import Sequence

from flint import acb, acb_mat, acb_poly, arb

from ...errors import ExpansionError
from ..kinds import Context, Precise
from ..numerics.ball_precision import ball_precision


def polynomial_roots(coefficients: Sequence[Precise], ctx: Context) -> list[Precise]:
    """Return the complex roots, for coefficients that are given with the constant first.

    A simple root has about the precision of `ctx`. A root of multiplicity m is listed m times, with at least the m-th
    part of those digits.

    >>> import mpmath
    >>> sorted(round(float(root.real), 6) for root in polynomial_roots([0, 2, -3, 1], mpmath.mp))
    [0.0, 1.0, 2.0]
    """
    used = [power for power, coefficient in enumerate(coefficients) if coefficient]
    if not used:
        raise ZeroDivisionError("every number is a root of the zero polynomial")
    numbers = [ctx.mpc(coefficient) for coefficient in coefficients[used[0] : used[-1] + 1]]
    sizes = [ctx.mag(number) for number in numbers if number]
    bits = ctx.prec + max(sizes) - min(sizes)  # so that a small root has all its digits too
    with ball_precision(3 * bits):
        balls = [acb(number) for number in numbers]
        # FLINT isolates only simple roots. A change far below the coefficients' own rounding splits the others.
        balls[0] = (balls[0] * (1 + arb(2) ** (-2 * ctx.prec))).mid()
        try:
            roots = acb_poly(balls).roots(tol=arb(2) ** -bits, maxprec=64 * bits) if len(balls) > 1 else []
        except ValueError:
            raise ExpansionError("the roots of a polynomial lie too close together to be told apart") from None
        return [ctx.mpc(0)] * used[0] + [ctx.mpc(root.mid()) for root in roots]


def companion_eigenvalues(coefficients: Sequence[acb], bits: int) -> list[acb]:
    """Return the roots as the eigenvalues of the companion matrix, without isolating them.

    This is for coefficients of thousands of bits, where isolating a repeated root takes too long. The first and the
    last coefficient must not be zero.
    """
    *lower, top = coefficients
    if not lower:
        return []
    matrix = acb_mat(len(lower), len(lower))
    for row, coefficient in enumerate(lower):
        matrix[row, len(lower) - 1] = -coefficient / top
        if row:
            matrix[row, row - 1] = 1
    return [root.mid() for root in matrix.mid().eig(algorithm="approx", maxiter=10 * bits)]
