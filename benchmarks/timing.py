"""Timing, and comparing ratios with their targets."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any


def best(work: Callable[[], Any], repeats: int = 1) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*arguments: str) -> str:
    """What a fresh interpreter prints, so that every cache is cold."""
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, encoding="utf-8").stdout


class Report:
    """Prints each result as it comes, and counts the misses."""

    def __init__(self) -> None:
        self.misses = 0

    def note(self, text: str) -> None:
        print(f"      {text}", flush=True)

    def ratio(self, what: str, top: float, bottom: float, *, least: float = 0, most: float = float("inf")) -> None:
        met = least <= top / bottom <= most
        self.misses += not met
        target = f"≥ {least:g}" if least else f"≤ {most:g}"
        print(
            f"{'ok  ' if met else 'MISS'}  {what}: {top:.3g} / {bottom:.3g} = {top / bottom:,.4g} (target {target})",
            flush=True,
        )
