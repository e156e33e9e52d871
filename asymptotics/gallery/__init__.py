"""The model files that ship with the package."""

from pathlib import Path

from ..errors import InputError, suggest

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """Without their ending."""
    return sorted(file.stem for file in _FOLDER.glob("*.toml"))


def path(name: str) -> Path:
    """The file of this name, with or without its ending."""
    if (stem := name.removesuffix(".toml")) not in names():
        raise InputError(f"there is no example {name!r}. {suggest(stem, names())}")
    return _FOLDER / f"{stem}.toml"


def summary(name: str) -> str:
    """The first sentence of its opening comment."""
    return path(name).read_text(encoding="utf-8").split("\n")[0].removeprefix("# ").split(". ")[0].removesuffix(".")
