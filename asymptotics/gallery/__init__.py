"""The model files that ship with the package."""

import os
from pathlib import Path

from ..core.arguments import require_kind
from ..errors import InputError, suggest

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """Return the names of the gallery's files, without their ending."""
    return sorted(file.stem for file in _FOLDER.glob("*.toml"))


def path(name: str) -> Path:
    """The file of this name, with or without its ending."""
    if (stem := name.removesuffix(".toml")) not in names():
        raise InputError(f"there is no example {name!r}. {suggest(stem, names())}")
    return _FOLDER / f"{stem}.toml"


def summary(name: str) -> str:
    """The first sentence of its opening comment."""
    return path(name).read_text(encoding="utf-8").split("\n")[0].removeprefix("# ").split(". ")[0].removesuffix(".")


def locate(file: str | os.PathLike[str]) -> Path:
    """The file itself if it exists. Otherwise a bare name, or one under derivations/models, is the gallery's."""
    require_kind("the file", file, str | os.PathLike, "a path, or a name from the gallery")
    given = Path(file)
    # A clone without symbolic links has a plain file in place of that folder.
    in_gallery = len(given.parts) == 1 or given.parts[-3:-1] == ("derivations", "models")
    if in_gallery and not os.access(given, os.F_OK) and given.name.removesuffix(".toml") in names():
        return path(given.name)
    return given
