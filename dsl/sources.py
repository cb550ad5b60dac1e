"""Where the files that a decision uses are found."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

from sadzba.decisions import FOLDER as BUNDLED

SUFFIX = ".tariff"
# Finds the file that a `use` names, given the folder of the file that holds the `use`, if it has one.
Resolver = Callable[[str, Path | None], Path | None]


def beside_or_bundled(name: str, folder: Path | None) -> Path | None:
    """The file next to the one that uses it, else the bundled one."""
    name = name.removesuffix(SUFFIX)
    if folder and os.path.isfile(path := folder / (name + SUFFIX)):
        return path
    return shared_files().get(name)


@cache
def shared_files() -> dict[str, Path]:
    return {f"common/{path.stem}": path for path in sorted((BUNDLED / "common").glob(f"*{SUFFIX}"))}


def display_name(path: Path) -> str:
    """A bundled file is named without the folder in which Sadzba is installed."""
    return path.relative_to(BUNDLED).as_posix() if path.is_relative_to(BUNDLED) else str(path)
