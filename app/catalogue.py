"""Finds a decision by its number or its path."""

import os
import re
from pathlib import Path

from sadzba.decisions import FOLDER as BUNDLED
from sadzba.dsl.errors import SadzbaError, nearest, quoted
from sadzba.dsl.program import Program
from sadzba.dsl.sources import SUFFIX
from sadzba.program_cache import cached_program


def bundled() -> dict[str, Path]:
    """A bundled file is named for its number, with dashes for the slashes."""
    return {_number_of(path): path for path in sorted(BUNDLED.glob(f"*{SUFFIX}"))}


def _number_of(path: Path) -> str:
    return path.stem.replace("-", "/") if path.stem[0].isdigit() else path.stem


def locate(decision: str | os.PathLike[str]) -> Path:
    if not isinstance(decision, str | os.PathLike):
        raise SadzbaError(
            "a decision is named by its number, such as 0243/2023/E, or by the path of its file"
        )
    if isinstance(decision, str):
        spelt = re.sub(r"\s", "", decision).casefold().replace("/", "-").lstrip("0")
        for path in bundled().values():
            if path.stem.casefold().lstrip("0") == spelt:
                return path
    if os.path.exists(decision) or os.fspath(decision).endswith(SUFFIX):
        return Path(decision)
    guess = nearest(os.fspath(decision), bundled())
    fix = (
        f"did you mean {guess}?"
        if guess
        else f"use one of {', '.join(bundled())}, or the path of a {SUFFIX} file"
    )
    raise SadzbaError(f"{quoted(decision)} is neither a bundled decision nor a file; {fix}", "decision")


def find_program(decision: str | os.PathLike[str]) -> Program:
    return cached_program(locate(decision))
