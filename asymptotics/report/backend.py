"""Importing Matplotlib whatever MPLBACKEND says. The figures go to files, and need no backend."""

import importlib
import os
import sys
from contextlib import suppress


def import_matplotlib() -> None:
    """Import Matplotlib, which would raise if MPLBACKEND named a backend that is not installed.

    One that is stays in force.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", None)):
        return
    try:
        matplotlib = importlib.import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend
