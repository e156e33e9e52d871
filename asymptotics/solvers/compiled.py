"""Compiling kernels with Numba, and running them on threads."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ..errors import InputError


def _threads() -> int:
    """NUMBA_NUM_THREADS, or 0 if it is not set. Numba itself cannot read a blank one, so that is unset."""
    setting = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    if not setting:
        os.environ.pop("NUMBA_NUM_THREADS", None)
        return 0
    if not re.fullmatch(r"\+?0*[1-9][0-9]{0,5}", setting):
        raise InputError(f"NUMBA_NUM_THREADS must be a positive whole number, not {setting!r}")
    return int(setting)


_threads()
import numba  # noqa: E402  (it reads the variable as it loads)

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache beside the source or else in the user's cache folder.

    Kernels release the GIL and run on Python's threads. Numba's own thread pool can abort the process
    when it is entered from two threads or after a fork, and a sweep's executor may do either.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write: compile in each process
        return numba.njit(**options)(function)


def in_threads(work: Callable[[_Task], _Result], tasks: Sequence[_Task], cost: float) -> Iterator[_Result]:
    """`map`, on NUMBA_NUM_THREADS threads if the `cost` (in steps of one node) repays starting them.

    Results come in order, so sums do not depend on the number of threads. Ctrl-C waits for one task.
    """
    threads = min(len(tasks), _threads() or numba.config.NUMBA_DEFAULT_NUM_THREADS)
    if threads < 2 or cost < 1e6:
        yield from map(work, tasks)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, tasks)
