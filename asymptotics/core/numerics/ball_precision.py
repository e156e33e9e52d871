"""The precision of FLINT's ball arithmetic, which is one for the whole process."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...errors import CheckError
from ..kinds import Precise

_MOST_BITS = 2**17
_lock = threading.RLock()


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """Work at this precision, while other threads wait, and then put back the user's."""
    import flint

    with _lock:
        saved, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = saved


def refined(compute: Callable[[], Precise], digits: int) -> Precise:
    """Raise the precision until the ball is good to these digits, and a few more."""
    wanted = math.ceil(digits * math.log2(10)) + 20
    bits = wanted + 40
    while bits < _MOST_BITS:
        with ball_precision(bits):
            value = compute()
        if (accuracy := value.rel_accuracy_bits()) >= wanted:
            return value
        bits += wanted - accuracy + 20 if accuracy > 0 else bits
    raise CheckError(f"cannot tell this value from zero with {_MOST_BITS:,} bits")
