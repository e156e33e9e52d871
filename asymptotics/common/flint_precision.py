"""The precision of FLINT's ball arithmetic, which is one for the whole process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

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
