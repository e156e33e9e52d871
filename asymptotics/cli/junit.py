"""Results as JUnit XML."""

import os
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from ..core.files import read_bytes, write_atomically
from ..errors import InputError

Case = tuple[str, str, str | None]
"""Group, name, and why it failed if it did."""

_HEAD = b'<?xml version="1.0" encoding="utf-8"?>\n<!-- Written by asymptotics check. -->\n'


def reserve(path: Path) -> None:
    """Raise if the file exists and is not an earlier one of ours."""
    if os.path.lexists(path) and not (
        path.is_file() and (_HEAD.startswith(old := read_bytes(path, 2**26)) or old.startswith(_HEAD))
    ):
        raise InputError(f"{path} was not written by asymptotics. Move it, or choose another name.")


def write(path: Path, cases: Sequence[Case]) -> None:
    """Write one test suite, with a test case for each result."""
    counts = {"tests": str(len(cases)), "failures": str(sum(why is not None for _, _, why in cases)), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="asymptotics")
    for group, name, why in cases:
        case = ElementTree.SubElement(suite, "testcase", classname=_legal(group), name=_legal(name))
        if why is not None:
            ElementTree.SubElement(case, "failure", message=_legal(why).split("\n")[0]).text = _legal(why)
    ElementTree.indent(root)
    reserve(path)
    write_atomically(path, _HEAD + ElementTree.tostring(root, encoding="unicode").encode() + b"\n")


def _legal(text: str) -> str:
    """XML has no way to hold control characters."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
