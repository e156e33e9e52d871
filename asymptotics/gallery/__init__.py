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
