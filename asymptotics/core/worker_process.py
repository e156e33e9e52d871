"""A second process, so that symbolic work, which holds Python's lock, can use another core.

`multiprocessing` is not used: forking is unsafe beside threads, and spawning runs the user's script again.
"""

import atexit
import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")
_ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # an idle one spins, on the core that the parent needs


class Worker:
    """It starts by importing `module`. With one core, or NUMBA_NUM_THREADS=1, the work is done here instead."""

    def __init__(self, module: str) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        if cores > 1 and os.environ.get("NUMBA_NUM_THREADS", "").strip() != "1" and sys.executable:
            path = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, module],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | _ONE_BLAS_THREAD | {"PYTHONPATH": path},
                )

    def start(self, task: Callable[[], Any], *, instead: Callable[[], Result]) -> Callable[[], Result]:
        """Returns a function that waits for the result. If the task cannot be done there, it calls `instead`."""
        with suppress(OSError):
            if self._process and self._process.stdin:
                pickle.dump(task, self._process.stdin)
                self._process.stdin.flush()
        return partial(self._result, instead)

    def _result(self, instead: Callable[[], Result]) -> Result:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            if self._process and self._process.stdout:
                result: Result = pickle.load(self._process.stdout)
                return result
        self.close()
        return instead()  # and whatever went wrong there is raised here

    def close(self) -> None:
        """Stop the second process."""
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()
            self._process = None


def collect_less() -> None:
    """Collect garbage less often, in a process that is our own.

    SymPy makes many small objects and few cycles, so collecting is mostly wasted.
    """
    gc.set_threshold(100_000, 20, 100)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # and so is the collection at the exit


def _serve(module: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops it
    collect_less()
    results, sys.stdout = sys.stdout.buffer, sys.stderr
    import_module(module)
    while True:  # until the pipe closes
        pickle.dump(pickle.load(sys.stdin.buffer)(), results)
        results.flush()


if __name__ == "__main__":
    _serve(sys.argv[1])
