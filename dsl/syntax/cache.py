"""A per-user folder for what is slow to build and safe to lose."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

_DIGEST_BYTES = 32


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


def read_entry(entry: Path, key: bytes = b"") -> bytes | None:
    """What `write_entry` kept under this key, or None if it is missing, damaged or of another key."""
    with suppress(OSError):
        # Reading anything but an ordinary file, such as a pipe, might never end.
        if entry.is_file():
            saved = entry.read_bytes()
            digest, data = saved[:_DIGEST_BYTES], saved[_DIGEST_BYTES:]
            if digest == hashlib.sha256(key + data).digest():
                return data
    return None


def write_entry(entry: Path, data: bytes, key: bytes = b"") -> None:
    """Replaces whatever is in its place. An entry that cannot be written is built again by the next run."""
    with suppress(OSError):
        if entry.is_dir() and not entry.is_symlink():
            entry.rmdir()
        entry.unlink(missing_ok=True)
        # The digest also lets another process tell an entry that is still being written.
        entry.write_bytes(hashlib.sha256(key + data).digest() + data)
