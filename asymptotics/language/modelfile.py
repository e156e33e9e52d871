"""Reading a model file, and pointing at the line that holds a key."""

import re
import tomllib
from collections.abc import Collection
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..algebra import limits
from ..errors import InputError
from ..files import read_text

# Outside strings these break TOML, and inside them they have no meaning.
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2009\u202f\u200b", " "))
_QUOTES = str.maketrans(dict.fromkeys("“”„", '"'))


def read_model_file(path: Path) -> tuple[dict[str, Any], str]:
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
        raise InputError(
            f"{path}: not valid TOML: {error}. Expressions, and keys with brackets or Greek letters, "
            f"go in double quotes.{shown}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: its nesting or one of its numbers is past the limits") from None


def line_of(key: Collection[str], text: str) -> int | None:
    """The number of the line on which a nested key is written, as nearly as it can be found."""
    lines, start, found = text.split("\n"), 0, None
    for part in key:
        pattern = re.compile(rf"""^\s*(\[+([^\]]*\.)?\s*)?["']?{re.escape(part)}["']?\s*[=.\]]""")
        hit = next((n for n in range(start, len(lines)) if pattern.match(lines[n])), None)
        if hit is not None:
            start, found = hit, hit + 1
    return found
