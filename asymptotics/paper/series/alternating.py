"""Alternating sums, with a proved error."""

import math
from collections.abc import Callable

from ...core.kinds import Precise, Progress


def alternating_sum(term: Callable[[int], int], bits: int, progress: Progress, task: str) -> int:
    """Σ (−1)ᵐ term(m), for terms in fixed point that are the moments of a positive measure on [0, 1].

    The relative error is below 2^−bits.
    """
    total, denominator = chebyshev_sum(term, bits, progress, task)
    return int(total // denominator)


def chebyshev_sum(term: Callable[[int], Precise], bits: int, progress: Progress, task: str) -> tuple[Precise, int]:
    """Sum an alternating series of the moments of any measure, as a numerator and a denominator above 2^bits.

    The weights come from a Chebyshev polynomial (Cohen, Rodriguez Villegas and Zagier's method). The error of the
    numerator is at most the measure's total variation.
    """
    count = math.ceil((bits + 2) / math.log2(3 + math.sqrt(8)))
    previous, chebyshev = 3, 1  # T₋₁(3) and T₀(3)
    for _ in range(count):
        previous, chebyshev = chebyshev, 6 * chebyshev - previous
    coefficient, weight, total = -1, -chebyshev, 0
    for m in range(count):
        if m % 32 == 31:
            progress(task, m / count)
        weight = coefficient - weight
        total += weight * term(m)
        coefficient = coefficient * 2 * (m + count) * (m - count) // ((2 * m + 1) * (m + 1))
    return total, chebyshev
