"""The two ways to fail: the input is refused, or a computed result does not pass its check."""

import json
from collections.abc import Iterable
from difflib import get_close_matches


class AsymptoticsError(Exception):
    """Base of every error raised on purpose. The message names the cause."""


class InputError(AsymptoticsError, ValueError):
    """The input is malformed, outside the domain or past a limit. Commands exit with status 2."""


class ExpansionError(InputError):
    """The equation has no expansion in powers of the small parameter that the engine can vouch for."""


class CheckError(AsymptoticsError):
    """A solve or a step of a derivation failed its own check. Commands exit with status 1."""


def printable(text: str, *, keep: str = "") -> str:
    """Users' text for a terminal: control characters, but for those in `keep`, are spelled out as in JSON."""
    return "".join(c if c.isprintable() or c in keep else json.dumps(c)[1:-1] for c in text)


def suggest(word: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the nearest known name, or else all of them."""
    names = sorted(known)
    close = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, n=1)
    if close:
        return f"Did you mean {close[0]!r}?"
    return f"Known here: {printable(', '.join(names))}." if names else "None is declared."


def settings_for(names: Iterable[str]) -> str:
    """The options that would give these parameters values."""
    return " ".join(f"--set {name}=…" for name in names)
