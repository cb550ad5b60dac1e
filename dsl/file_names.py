"""How decisions and their files are named."""

import re
from collections.abc import Callable
from pathlib import Path

from sadzba.dsl.units import PLAIN_SIGNS

SUFFIX = ".tariff"
# Finds the file that a `use` or a header names, given the folder of the file that names it, if it has one.
Resolver = Callable[[str, Path | None], Path | None]


def name_key(name: str) -> str:
    """The same for each way of typing a decision's number."""
    return re.sub(r"\s", "", name.translate(PLAIN_SIGNS)).casefold().replace("/", "-").lstrip("0")
