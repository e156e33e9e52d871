"""Compiling kernels with Numba, and running them on threads."""

import hashlib
import logging
import os
import pickle
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from importlib.util import resolve_name
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...errors import InputError
from ..kinds import Foreign, Record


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
import llvmlite  # noqa: E402
import numba  # noqa: E402  (it reads the variable as it loads)
from numba.core import event  # noqa: E402
from numba.core.caching import FunctionCache  # noqa: E402

_log = logging.getLogger("asymptotics")
_OPTIONS: Record = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_RELATIVE_IMPORT = re.compile(r"^from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def kernel(function: Callable[..., Foreign]) -> Foreign:
    """Compile on first use, and cache beside the source or else in the user's cache folder.

    Kernels release the GIL and run on Python's threads. Numba's own thread pool can abort the process
    when it is entered from two threads or after a fork, and a sweep's executor may do either.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    compile = compiled.compile
    compiled.compile = lambda signature: _HeldInterrupt().during(partial(compile, signature))
    with suppress(RuntimeError):  # with nowhere to write, it is compiled in each process
        compiled._cache = _TolerantCache(function)
    return compiled


def inlined(function: Callable[..., Foreign]) -> Foreign:
    """A helper that LLVM copies into each kernel that calls it. Numba's own inlining takes far longer to compile.

    It must not allocate or return an array, because it keeps no reference counts. Those are atomic, and slow.
    """
    return numba.njit(**_OPTIONS, forceinline=True, _nrt=False)(function)


class _TolerantCache(FunctionCache):
    """Numba's own notices changes only in the kernel's file, and raises whatever `pickle` does if it is damaged."""

    def _index_key(self, signature: Foreign, codegen: Foreign) -> Foreign:
        return *super()._index_key(signature, codegen), _fingerprint(self._py_func)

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


def _fingerprint(function: Callable[..., Foreign]) -> str:
    """Return a digest of all that may be compiled into a kernel.

    That is the source of its module and of every module of this package that it imports, however indirectly, together
    with the versions of the compilers and of NumPy.
    """
    digest = hashlib.sha256(repr((numba.__version__, llvmlite.__version__, np.__version__)).encode())
    for name in sorted(_imported_by(function.__module__)):
        digest.update(_source_of(name))
    return digest.hexdigest()


@cache
def _source_of(module: str) -> bytes:
    return Path(sys.modules[module].__file__ or "").read_bytes()


def _imported_by(module: str) -> set[str]:
    """Return this module and those that its relative imports lead to."""
    found, pending = set[str](), [module]
    while pending:
        name = pending.pop()
        if name in found or not getattr(sys.modules.get(name), "__file__", None):
            continue
        found.add(name)
        for source, members in _RELATIVE_IMPORT.findall(_source_of(name).decode()):
            target = resolve_name(source, sys.modules[name].__package__)
            pending += [target, *(f"{target}.{member}" for member in re.findall(r"\w+", members))]
    return found


class _HeldInterrupt(event.Listener):
    """Holds Ctrl-C back while a kernel is compiled, and delivers it between the compiler's passes.

    LLVM calls back into Python, and an exception that is raised in such a call is printed and then lost.
    """

    def __init__(self) -> None:
        self._handler, self._pending = signal.getsignal(signal.SIGINT), False

    def during(self, compile: Callable[[], Foreign]) -> Foreign:
        """Call the compiler. Signals reach only the main thread, and a nested call leaves them to the outer one."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or not callable(self._handler) or isinstance(self._handler, _HeldInterrupt):
            return compile()
        signal.signal(signal.SIGINT, self)
        try:
            with event.install_listener("numba:run_pass", self):
                return compile()
        finally:
            signal.signal(signal.SIGINT, self._handler)
            self._deliver()

    def __call__(self, number: int, frame: Foreign) -> None:
        self._pending = True

    def on_start(self, _: Foreign) -> None:
        if threading.current_thread() is threading.main_thread():
            self._deliver()

    def on_end(self, _: Foreign) -> None:
        """Numba requires this, but nothing is to be done after a pass."""

    def _deliver(self) -> None:
        if self._pending and callable(self._handler):
            self._pending = False
            self._handler(signal.SIGINT, None)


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
