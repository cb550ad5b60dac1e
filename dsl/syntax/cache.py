"""Keeps what is slow to build and safe to lose: in a folder of the user's, and ready-made in the package."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from sadzba.grammar import GRAMMAR_FILE

# An editable installation links to each module, and the links' folder has nothing else.
_LANGUAGE = Path(__file__).resolve().parents[1]
# Filled by `setup.py`, and only read after that.
PREBUILT = _LANGUAGE / "prebuilt"
_DIGEST_BYTES = 32


@cache
def language_version() -> bytes:
    """Changes with the grammar, with any module that parses or checks, and with Python."""
    digest = hashlib.sha256(repr(sys.version_info[:2]).encode())
    for path in (str(GRAMMAR_FILE), *_modules_below(str(_LANGUAGE))):
        with open(path, "rb", buffering=0) as file:
            digest.update(file.read())
    return digest.digest()


def _modules_below(folder: str) -> Iterator[str]:
    """`Path.rglob` takes several times as long, and every run waits for this."""
    for name in sorted(os.listdir(folder)):
        path = os.path.join(folder, name)
        if name.endswith(".py") and not name.startswith("."):
            yield path
        elif name != "__pycache__" and os.path.isdir(path):
            yield from _modules_below(path)


def cache_folder() -> Path | None:
    """`SADZBA_CACHE`, or the user's cache folder; None where it cannot be used.

    What it holds is unpickled, so a folder that anyone else can write to is not used.
    """
    try:
        chosen = os.environ.get("SADZBA_CACHE")
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = Path(chosen) if chosen else Path(base or Path.home() / ".cache") / "sadzba"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder if os.access(folder, os.W_OK) else None


def saved_entries(name: str, key: bytes) -> Iterator[bytes]:
    """What `save_entry` kept under this name and key: the package's own, and then the user's."""
    if data := _read(PREBUILT / name, key):
        yield data
    if (folder := cache_folder()) and (data := _read(folder / name, key)):
        yield data


def _read(entry: Path, key: bytes) -> bytes | None:
    """None if it is missing, damaged or of another key."""
    with suppress(OSError):
        # Reading anything but an ordinary file, such as a pipe, might never end.
        if entry.is_file():
            saved = entry.read_bytes()
            digest, data = saved[:_DIGEST_BYTES], saved[_DIGEST_BYTES:]
            if digest == hashlib.sha256(key + data).digest():
                return data
    return None


def save_entry(name: str, key: bytes, data: bytes) -> None:
    """Replaces whatever is in its place. An entry that cannot be written is built again by the next run."""
    folder = cache_folder()
    if folder is None:
        return
    entry = folder / name
    with suppress(OSError):
        if entry.is_dir() and not entry.is_symlink():
            entry.rmdir()
        entry.unlink(missing_ok=True)
        # The digest also lets another process tell an entry that is still being written.
        entry.write_bytes(hashlib.sha256(key + data).digest() + data)
