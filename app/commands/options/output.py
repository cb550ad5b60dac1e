"""How a command writes a file."""

import os
import shutil
import tempfile
from pathlib import Path


def write_whole(path: Path, data: bytes) -> None:
    """At every moment the file is wholly the old one or wholly the new. Raises OSError."""
    path = Path(os.path.realpath(path))
    exists = path.exists()
    if exists:
        # Replacing needs only the folder's permission, but a read-only file is meant to stay as it is.
        path.open("r+b").close()
    with tempfile.TemporaryDirectory(prefix=".sadzba-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if exists:
            shutil.copymode(path, draft)
        draft.replace(path)
