"""Writing files so that nothing is lost: atomically, and never over somebody else's."""

import hashlib
import io
import json
import os
import re
import sys
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..errors import InputError

MANIFEST = ".asymptotics-manifest.json"


def write_atomically(path: Path, content: bytes) -> None:
    """Readers see the old file or the new one, whenever the process dies."""
    path = path.resolve()
    prefix = f".{path.name[:50]}."
    draft = path.with_name(f"{prefix}{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    _remove_drafts(path.parent, prefix)


def _remove_drafts(folder: Path, prefix: str) -> None:
    """A process that is killed while it writes leaves its draft behind."""
    with suppress(OSError):
        for file in folder.iterdir():
            if re.fullmatch(re.escape(prefix) + r"[0-9a-f]{32}\.part", file.name):
                file.unlink()


def print_in_utf8() -> None:
    """Make stdout and stderr take any symbol. A legacy code page has no ε."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole file, unless it is longer than `limit` bytes."""
    try:
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > limit:
        raise InputError(f"{path} is past the size limit of {limit:,} bytes")
    return content


def read_text(path: Path, limit: int) -> str:
    """Text as editors save it: UTF-8, UTF-16 or UTF-32, with or without a mark, any line ending."""
    content = read_bytes(path, limit)
    # JSON's rule fits all our formats: a byte-order mark, or else the zero bytes of an ASCII start.
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: byte 0x{content[error.start]:02x} is not valid {encoding.upper()}. "
            "Save the file as UTF-8."
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


class OutputFolder:
    """A folder whose manifest holds the digests of the files that were written to it.

    A file with any other content, be it a stranger's or ours with the user's edits, is never replaced.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def reserve(self, names: Iterable[str]) -> dict[str, list[str]]:
        """Raise unless all of `names` may be written. Returns the manifest."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot use {self.path} as a folder: {error.strerror}") from None
        if not os.access(self.path, os.W_OK):
            raise InputError(f"cannot write to {self.path}: permission denied")
        manifest = self._manifest()
        for name in names:
            file = self.path / name
            for folder in (self.path / parent for parent in Path(name).parents):
                if os.path.lexists(folder) and not (folder.is_dir() and os.access(folder, os.W_OK)):
                    raise InputError(f"{folder} is in the way of a folder of that name. Move it, or choose another.")
            if os.path.lexists(file) and self._digest_of(name) not in manifest.get(name, []):
                raise InputError(
                    f"{file} was not written by asymptotics, or has been edited since. "
                    "Move it, or choose another folder."
                )
        return manifest

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write all the files, or none if one of them is in somebody's way."""
        manifest = self.reserve(files)
        # Old and new are both on record first, so an interrupted run leaves only files that we know.
        for name, content in files.items():
            old = self._digest_of(name)
            manifest[name] = sorted({hashlib.sha256(content).hexdigest(), *([old] if old else [])})
        record = json.dumps({"format": 1, "sha256": manifest}, indent=1, sort_keys=True)
        write_atomically(self.path / MANIFEST, record.encode())
        for name, content in files.items():
            write_atomically(self.path / name, content)
        for folder in {(self.path / name).parent for name in files}:
            _remove_drafts(folder, ".")  # release 0.1.0 did not name them after their files

    def remove(self, unwanted: Callable[[str], bool]) -> None:
        """Delete those of our own files that are unwanted, unless they have been edited."""
        for name, digests in self._manifest().items():
            if unwanted(name) and self._digest_of(name) in digests:
                with suppress(OSError):
                    (self.path / name).unlink()

    def _digest_of(self, name: str) -> str | None:
        try:
            with (self.path / name).open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
        except OSError:
            return None

    def _manifest(self) -> dict[str, list[str]]:
        path = self.path / MANIFEST
        if not path.exists():
            return {}
        try:
            return {name: list(sums) for name, sums in json.loads(read_bytes(path, 2**20))["sha256"].items()}
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path} is damaged. Choose another folder, or empty this one.") from None
