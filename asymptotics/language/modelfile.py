"""Reading a model file, and pointing at the line that holds a key."""

import inspect
import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from ..core.algebra import limits, work
from ..core.files import read_text
from ..core.kinds import Given
from ..errors import ExpansionError, InputError
from . import keys
from .keys import ModelError
from .omissions import require_layout

Model = TypeVar("Model")

# Outside strings these break TOML, and inside them they have no meaning.
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2009\u202f\u200b", " "))
_QUOTES = str.maketrans(dict.fromkeys("“”„", '"'))


def read_model_file(path: Path) -> tuple[dict[str, Given], str]:
    """The file's tables, with decimals exact, and its text."""
    text = read_text(path, limits.FILE_BYTES).translate(_SPACES).rstrip("\x1a")
    try:
        try:
            return tomllib.loads(text, parse_float=Decimal), text
        except tomllib.TOMLDecodeError:
            mended = re.sub(r"(=\s*)[−–](?=\d)", r"\1-", text.translate(_QUOTES))
            return tomllib.loads(mended, parse_float=Decimal), text
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        shown = f"\n    {text.split(chr(10))[int(place[1]) - 1][:100]}" if place else ""
        advice = "Expressions, and keys with brackets or Greek letters, go in double quotes."
        if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", str(error)):
            advice = "This key or table is given twice. Remove one of the two, or rename it."
        raise InputError(f"{path}: not valid TOML: {error}. {advice}{shown}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: its nesting or one of its numbers is past the limits") from None


@dataclass(frozen=True)
class Origin:
    """The file that a model came from, if any."""

    path: str = ""
    text: str = ""

    def located(self, error: InputError) -> InputError:
        """The error with the file in front, and the line of its key."""
        line = line_of(error.key, self.text) if isinstance(error, ModelError) else None
        place = f"{self.path}{f':{line}' if line else ''}: " if self.path else ""
        if not place and isinstance(error, ModelError):
            return error
        return (ExpansionError if isinstance(error, ExpansionError) else InputError)(f"{place}{error}")

    @contextmanager
    def locating_errors(self, *key: str) -> Iterator[None]:
        """Count the work, and name the file and the key in any refusal."""
        try:
            with work.limited():
                yield
        except InputError as error:
            raise self.located(
                type(error)(str(ModelError(key, str(error)))) if key and not isinstance(error, ModelError) else error
            ) from None


def is_process(tables: Mapping[str, Given]) -> bool:
    """Return whether a file gives rules, and not equations."""
    return "equations" not in tables and any(
        key in tables for key in ("drift", "jumps", "noise", "conserved", "baths", "binary", "spins", "counts")
    )


def load(kind: type[Model], path: str | os.PathLike[str], overrides: Mapping[str, Given]) -> tuple[Model, Origin]:
    """A model whose constructor takes the file's keys."""
    tables, text = read_model_file(Path(path))
    tables |= overrides
    known, origin = inspect.signature(kind).parameters, Origin(str(path), text)
    if is_process(tables) and "drift" not in known:
        raise InputError(f"{path}: this is a process, with rules and no equations. Use derive.")
    if "equations" in tables and "equations" not in known:
        raise InputError(
            f"{path}: this has equations, and is no process. Use {'reduce' if 'variables' in tables else 'expand'}."
        )
    try:
        require_layout(tables, known)
        keys.table(tables, allowed=known)
        for name, parameter in known.items():
            if parameter.default is parameter.empty and name not in tables:
                raise ModelError((name,), "this key is missing. Top-level keys go above the first [table].")
        return kind(**tables), origin
    except ModelError as error:
        raise origin.located(error) from None


def line_of(key: Collection[str], text: str) -> int | None:
    """The number of the line on which a nested key is written, as nearly as it can be found."""
    lines, start, found = text.split("\n"), 0, None
    for part in key:
        pattern = re.compile(rf"""^\s*(\[+([^\]]*\.)?\s*)?["']?{re.escape(part)}["']?\s*[=.\]]""")
        hit = next((n for n in range(start, len(lines)) if pattern.match(lines[n])), None)
        if hit is not None:
            start, found = hit, hit + 1
    return found
