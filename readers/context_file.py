"""Reads a context from TOML or JSON, with every number as it was written."""

import json
import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from sadzba.dsl.errors import ContextError, joined, quoted, tr
from sadzba.dsl.units import PLAIN_SIGNS
from sadzba.readers.cells import ID, fold_name, given_twice
from sadzba.readers.text import read_text, toml_cause
from sadzba.readers.thousands import AS_DECIMAL, doubtful_number

MAX_BYTES = 1024 * 1024
MAX_NESTING = 16

_QUOTED_OR_BRACKET = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'|#[^\n]*+|[\[\]{}]')
_DEEP_KEY = re.compile(
    rf"(?:^|[{{,])[ \t\[]*+(?:(?:[\w-]++|\"[^\"\n]*+\"|'[^'\n]*+') *+\. *+){{{MAX_NESTING}}}", re.M
)
_ASSIGNMENT = re.compile(r"\s*([^\s=:]+)\s*[=:]\s*([^#]*)")
# Pasted spaces before a key or around its `=`, which TOML does not take for spaces.
_KEY_AND_SIGN = re.compile(r"^[^\n=\"'#]*+(?:=[^\S\n]*+)?", re.M)


def read_context_file(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    try:
        return parse_context(text)
    except ContextError as error:
        raise error.within(str(path)) from None


def parse_context(text: str) -> dict[str, Any]:
    """JSON if it looks like JSON, else TOML."""
    looks_like_json = re.match(r"\s*+(?:(?://|```).*+\s*+)*+(\{|\[\s*[{\"\[\]\d]\s*(?![a-z]))", text)
    context = parse_json(text) if looks_like_json else _parse_toml(text)
    if not isinstance(context, dict) or not context:
        raise ContextError(
            tr('there is no context here; write one input a line, such as: energy = "90 000 kWh"')
        )
    check_commas(context)
    return context


def check_commas(context: dict[str, Any]) -> None:
    """In a file or a request, a round `90,000` is refused unless another number shows the comma as decimal.

    All else that `readers.thousands` says is applied when the inputs are read.
    """
    texts = list(_texts_with_commas(context))
    if any(re.match(AS_DECIMAL[","], text) for _, text in texts):
        return
    for name, text in texts:
        if (number := doubtful_number(text)) and number.endswith(",000"):
            message = tr(
                "{name}: `{whole},000` could be a decimal number or thousands; "
                "write {whole} for the first, or {whole} 000 for the second",
                name=quoted(name),
                whole=number.removesuffix(",000"),
            )
            raise ContextError(message, name, code="ambiguous_input")


def _texts_with_commas(entry: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key, raw in entry.items():
        for each in raw if isinstance(raw, list) else [raw]:
            if isinstance(each, dict):
                yield from _texts_with_commas(each)
            elif isinstance(each, str) and "," in each and (name := fold_name(key)) != ID:
                yield name, each[:200]


def parse_json(text: str, is_one_line: bool = False) -> Any:
    _check_nesting(text)
    try:
        return json.loads(
            text, parse_float=_decimal, parse_int=_decimal, parse_constant=_decimal, object_pairs_hook=_unique
        )
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 30) : error.pos + 20].replace("\n", " ").strip()
        message = tr(
            "column {column}: this is not JSON ({cause}) near {near}; "
            'put dates, units and decimal commas in quotes, as in "431,2"',
            column=error.colno,
            cause=error.msg,
            near=quoted(near),
        )
        if not is_one_line:
            message = joined(", ", [tr("line {line}", line=error.lineno), message])
        raise ContextError(message) from None


def _decimal(text: str) -> Decimal | str:
    try:
        return Decimal(text)
    except InvalidOperation:
        return text


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen = set()
    for key, _ in pairs:
        if key in seen:
            raise given_twice(key)
        seen.add(key)
    return dict(pairs)


def _parse_toml(text: str) -> dict[str, Any]:
    _check_nesting(text)
    if _DEEP_KEY.search(text):
        raise _too_deep()
    text = _KEY_AND_SIGN.sub(lambda match: match[0].translate(PLAIN_SIGNS), text)
    try:
        return tomllib.loads(text, parse_float=_decimal)
    except ValueError as error:
        raise _toml_error(str(error), text.split("\n")) from None


def _toml_error(cause: str, lines: list[str]) -> ContextError:
    if "digits" in cause:
        number = next(at for at, line in enumerate(lines, 1) if len(line) > 4000)
        cause = tr("a number has too many digits")
    else:
        place = re.search(r"at line (\d+)", cause)
        number = int(place[1]) if place else len(lines)
        cause = toml_cause(cause)
    assignment = _ASSIGNMENT.match(lines[number - 1])
    if not assignment:
        return ContextError(
            tr(
                "line {line}: this is not TOML ({cause}); write each input as: name = value",
                line=number,
                cause=cause,
            )
        )
    name, value = fold_name(assignment[1][:60]), assignment[2].strip().strip('"„“”')
    if "overwrite" in cause:
        return ContextError(joined(": ", [tr("line {line}", line=number), given_twice(name)]), name)
    mended = quoted(f'{name} = "{value[:40]}"')
    message = tr(
        "line {line}: {name} cannot be read as TOML ({cause}); write {mended}",
        line=number,
        name=quoted(name),
        cause=cause,
        mended=mended,
    )
    return ContextError(message, name)


def _check_nesting(text: str) -> None:
    if text.count("[") + text.count("{") <= MAX_NESTING:
        return
    depth = 0
    for match in _QUOTED_OR_BRACKET.finditer(text):
        depth = max(0, depth + (match[0] in ("[", "{")) - (match[0] in ("]", "}")))
        if depth > MAX_NESTING:
            raise _too_deep()


def _too_deep() -> ContextError:
    message = tr(
        "this nests more than {limit} levels deep; a context is a flat list of inputs", limit=MAX_NESTING
    )
    return ContextError(message, code="limit_exceeded")
