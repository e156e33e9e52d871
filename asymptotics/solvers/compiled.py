"""Compiling kernels with Numba, and running them on threads."""

import logging
import os
import pickle
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from ..common.kinds import Foreign, Record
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
from numba.core.caching import FunctionCache  # noqa: E402

_log = logging.getLogger("asymptotics")
_OPTIONS: Record = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def kernel(function: Callable[..., Foreign]) -> Foreign:
    """Compile on first use, and cache beside the source or else in the user's cache folder.

    Kernels release the GIL and run on Python's threads. Numba's own thread pool can abort the process
    when it is entered from two threads or after a fork, and a sweep's executor may do either.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # with nowhere to write, it is compiled in each process
        compiled._cache = _TolerantCache(function)
    return compiled


def inlined(function: Callable[..., Foreign]) -> Foreign:
    """A helper that LLVM copies into each kernel that calls it. Numba's own inlining takes far longer to compile.

    It must not allocate or return an array, because it keeps no reference counts. Those are atomic, and slow.
    """
    return numba.njit(**_OPTIONS, forceinline=True, _nrt=False)(function)


class _TolerantCache(FunctionCache):
    """Numba's own raises whatever `pickle` does, if a file of the cache is damaged."""

    def load_overload(self, signature: Foreign, context: Foreign) -> Foreign:
        try:
            return super().load_overload(signature, context)
        except Exception:
            _log.warning("the cache of compiled kernels in %s is damaged, so they are compiled again", self.cache_path)
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Foreign, result: Foreign) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, result)


def in_threads(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], cost: float, most: int | None = None
) -> Iterator[_Result]:
    """`map`, on NUMBA_NUM_THREADS threads if the `cost` (in steps of one node) repays starting them.

    Results come in order, so sums do not depend on the number of threads. Ctrl-C waits for one task.
    Tasks that need much memory run on `most` threads at most.
    """
    threads = min(most or len(tasks), len(tasks), _threads() or numba.config.NUMBA_DEFAULT_NUM_THREADS)
    if threads < 2 or cost < 1e6:
        yield from map(work, tasks)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, tasks)
