"""Turns the compiler's statements into a Python function."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

# Statements. A list among them is indented.
Block = list["str | Block"]

_VARIABLE = re.compile(r"\bv\d+\b")


def variables_in(block: Block) -> set[str]:
    return set(_VARIABLE.findall("\n".join(_lines(block, ""))))


def make_function(parameters: Iterable[str], body: Block, constants: dict[str, Any]) -> Callable[..., Any]:
    header = f"def compiled({', '.join(parameters)}):"
    text = "\n".join(_lines([header, body], ""))
    exec(compile(text, "<sadzba>", "exec"), constants)
    function: Callable[..., Any] = constants.pop("compiled")
    return function


def _lines(block: Block, indent: str) -> Iterator[str]:
    for part in block or ["pass"]:
        if isinstance(part, str):
            yield indent + part
        else:
            yield from _lines(part, indent + " ")
