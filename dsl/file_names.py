"""How decisions and their files are named."""

import re
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import NamedTuple

from sadzba.dsl.units import PLAIN_SIGNS

SUFFIX = ".tariff"
# Finds the file that a `use` or a header names, given the folder of the file that names it, if it has one.
Resolver = Callable[[str, Path | None], Path | None]


class AddOnNamed(NamedTuple):
    name: str


class VersionOn(NamedTuple):
    """The version in force on a day. Without an IČO, `operator` is the number of its first decision."""

    operator: str
    day: date


# A file that is known by its header. A plain text is a decision's number.
Wanted = str | AddOnNamed | VersionOn
HeaderResolver = Callable[[Wanted, Path | None], Path | None]


def name_key(name: str) -> str:
    """The same for each way of typing a decision's number."""
    return re.sub(r"\s", "", name.translate(PLAIN_SIGNS)).casefold().replace("/", "-").lstrip("0")
