"""Which entries make up a part of a covariance matrix. Sites count from 1, and Y's bonds from 0."""

import numpy as np
from numpy.typing import NDArray

from ...core.arguments import whole_number
from ...errors import InputError, suggest
from ..chain import Chain

Integers = NDArray[np.int64]


def bounds(chain: Chain, matrix: str) -> tuple[int, int]:
    """The first and last index."""
    if matrix not in ("U", "V", "Z", "Y"):
        raise InputError(f"there is no matrix {matrix!r}. {suggest(str(matrix), 'UVZY')}")
    if matrix == "U" and chain.floating:
        raise InputError("a free chain with no pinning has no U: its centre of mass diffuses. Use Y.")
    return int(matrix != "Y"), chain.sites


def entry(chain: Chain, matrix: str, i: int, j: int) -> tuple[Integers, Integers]:
    """Return the indices of one entry, as arrays."""
    first, last = bounds(chain, matrix)
    i, j = (whole_number("an index", k, least=first, most=last) for k in (i, j))
    return np.array([i]), np.array([j])


def row(chain: Chain, matrix: str, i: int) -> tuple[Integers, Integers]:
    """The pairs (i, j) for all j."""
    first, last = bounds(chain, matrix)
    j = np.arange(first, last + 1)
    return np.full_like(j, whole_number("a row", i, least=first, most=last)), j


def diagonal(chain: Chain, matrix: str, offset: int) -> tuple[Integers, Integers]:
    """The pairs with i − j = offset, from the left end."""
    first, last = bounds(chain, matrix)
    offset = whole_number("offset", offset, least=first - last, most=last - first)
    j = np.arange(first + max(0, -offset), last + 1 - max(0, offset))
    return j + offset, j
