"""Alternating sums in integer arithmetic, with a proved error."""

import math
from collections.abc import Callable

from ..progress import Progress


def alternating_sum(term: Callable[[int], int], bits: int, progress: Progress, task: str) -> int:
    """Σ (−1)ᵐ term(m), for terms in fixed point that are the moments of a positive measure on [0, 1].

    The weights come from a Chebyshev polynomial (Cohen, Rodriguez Villegas and Zagier's method). After n
    terms the relative error is at most 2/(3 + √8)ⁿ, which n is chosen to put below 2^−bits.
    """
    count = math.ceil((bits + 2) / math.log2(3 + math.sqrt(8)))
    previous, chebyshev = 3, 1  # T₋₁(3) and T₀(3)
    for _ in range(count):
        previous, chebyshev = chebyshev, 6 * chebyshev - previous
    coefficient, weight, total = -1, -chebyshev, 0
    for m in range(count):
        if m % 64 == 63:
            progress(task, m / count)
        weight = coefficient - weight
        total += weight * term(m)
        coefficient = coefficient * 2 * (m + count) * (m - count) // ((2 * m + 1) * (m + 1))
    return total // chebyshev
