"""What a worker of a cluster runs. Importing this module reads all of Sadzba's code, for its digest."""

import hashlib
import os
import pickle
from importlib import import_module
from pathlib import Path
from typing import Any

import polars as pl

_PACKAGES = ("sadzba", "sadzba.dsl", "sadzba.interpreter", "sadzba.readers", "sadzba.decisions")
# The job carries its decision along, but not these checks of meter data.
_CHECKS = "sadzba/decisions/checks/"


def _code_digest() -> str:
    """A version's number would not tell two checkouts apart."""
    files: dict[str, Path] = {}
    for package in _PACKAGES:
        root = import_module(package).__path__[0]
        for folder, _, names in os.walk(root, followlinks=True):
            for name in names:
                path = Path(folder, name)
                title = Path(*package.split("."), path.relative_to(root)).as_posix()
                if title.endswith((".py", ".po")) or title.startswith(_CHECKS):
                    files[title] = path
    digest = hashlib.sha256()
    for title in sorted(files):
        if not title.startswith("sadzba/grammar/"):
            digest.update(files[title].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


INSTALLATION = f"Sadzba {_code_digest()}, Polars {pl.__version__}"


def run(installation: str, call: bytes, needed: list[Any]) -> Any:
    """`call` is a function and its first arguments. It is unpacked only by the code that packed it."""
    if installation != INSTALLATION:
        raise ImportError(f"{INSTALLATION} ≠ {installation}")
    function, arguments = pickle.loads(call)
    return function(*arguments, *needed)
