"""A per-user folder for what is slow to build and safe to lose."""

import os
from pathlib import Path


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
