"""Lays a file out in the one standard way, and checks that it still means the same."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import Any

import attrs

from sadzba.dsl import limits
from sadzba.dsl.core.program import with_source_lines
from sadzba.dsl.errors import DecisionError, Position, SadzbaError, tr
from sadzba.dsl.syntax.parser import ParsedFile, blocks, parse
from sadzba.dsl.units import PLAIN_SIGNS
from sadzba.dsl.writing.spacing import Line, loose_line, statement_lines

_GAP = "  "
# Fixed, so that editing one line moves no other line's clause.
_CODE_WIDTH = 81
# What is wider than these sticks out, rather than pushing its neighbours to the right.
_WIDEST_CELL = 60
_WIDEST_DECLARATION = 38

_Statement = tuple[str, list[Line]]


def format_text(text: str, name: str = "draft.tariff", *, despite_errors: bool = False) -> str:
    """Raises DecisionError for syntax errors; with `despite_errors`, leaves such statements as they are."""
    limit = limits.FILE_BYTES
    if len(text) > limits.FILE_BYTES:
        message = tr(
            "{name} is larger than the limit of {limit:,} bytes; split it, with `use`", name=name, limit=limit
        )
        raise SadzbaError(message, code="limit_exceeded")
    parsed = parse(text, name)
    if parsed.errors and (not despite_errors or len(parsed.errors) >= limits.ERRORS_REPORTED):
        raise DecisionError(with_source_lines(parsed.errors, {name: text}))
    formatted = _write(_align(_statements(text, set(parsed.unread))))
    if len(formatted) > limits.FILE_BYTES:
        message = tr(
            "once formatted, {name} would be larger than the limit of {limit:,} bytes; split it, with `use`",
            name=name,
            limit=limit,
        )
        raise SadzbaError(message, code="limit_exceeded")
    if formatted != text and _meaning(parse(formatted, name)) != _meaning(parsed):
        message = tr("formatting would change what {name} means; report this fault of Sadzba's", name=name)
        raise SadzbaError(message, code="internal_error")
    return formatted


def _meaning(parsed: ParsedFile) -> Any:
    """All but the positions. The statements' own equality would also overlook citations."""

    def content(node: Any) -> Any:
        if isinstance(node, Position):
            return None
        if attrs.has(type(node)):
            return type(node), content(attrs.astuple(node, recurse=False))
        return tuple(map(content, node)) if isinstance(node, tuple) else node

    return content(parsed.statements), len(parsed.errors)


def _statements(text: str, unread: set[str]) -> Iterator[_Statement]:
    """Each with the blank lines and comments that follow it."""
    lines = text.split("\n")
    found = list(blocks(text.translate(PLAIN_SIGNS)))
    starts = [first - 1 for first, _ in found] + [len(lines)]
    yield "", [loose_line(each) for each in lines[: starts[0]]]
    for (_, plain), start, end in zip(found, starts, starts[1:], strict=False):
        own = lines[start:end]
        if plain in unread:
            yield "", [Line(parts=(each,)) if each.strip(" ") else Line() for each in own]
        else:
            yield statement_lines("\n".join(own) + "\n")


def _align(statements: Iterable[_Statement]) -> list[Line]:
    lines: list[Line] = []
    for kind, run in _runs(statements):
        if kind == "use":
            lines += _align_uses(run)
        elif kind in ("input", "line"):
            lines += _align_labels(run)
        else:
            lines += _align_dates(run) if kind == "header" else _align_cells(run)
    return [_with_citation(each, _CODE_WIDTH) for each in lines]


def _runs(statements: Iterable[_Statement]) -> Iterator[_Statement]:
    """Joins the lists of `use`, `input` or `line` statements that no blank line parts."""
    run: list[Line] = []
    for (kind, lines), (next_kind, _) in pairwise([*statements, ("", [])]):
        run += lines
        if kind != next_kind or kind not in ("use", "input", "line") or Line() in lines:
            yield kind, run
            run = []


def _align_uses(lines: list[Line]) -> list[Line]:
    """The clauses of the `use` lines make one column, and those of the indented lines another."""
    cited = [each for each in lines if each.citation]
    columns = {
        indent: _widest((_code(each) for each in cited if each.indent == indent), _CODE_WIDTH)
        for indent in {each.indent for each in lines}
    }
    return [_with_citation(each, columns[each.indent]) for each in lines]


def _align_labels(lines: list[Line]) -> list[Line]:
    def is_labelled(line: Line) -> bool:
        return len(line.parts) > 1 and not line.indent

    width = _widest((each.parts[0] for each in lines if is_labelled(each)), _WIDEST_DECLARATION)
    return [
        attrs.evolve(each, parts=(each.parts[0].ljust(width), *each.parts[1:])) if is_labelled(each) else each
        for each in lines
    ]


def _align_dates(lines: list[Line]) -> list[Line]:
    """The first day of validity stands below the day of issue."""
    if not any(each.parts[0].startswith("issued ") for each in lines if each.parts):
        return lines
    return [
        attrs.evolve(each, parts=("valid", each.parts[0].removeprefix("valid").lstrip(), *each.parts[1:]))
        if each.parts and each.parts[0].startswith("valid ")
        else each
        for each in lines
    ]


def _align_cells(lines: list[Line]) -> list[Line]:
    widths: dict[int, int] = {}
    for line in lines:
        for column, cell in enumerate(line.cells):
            widths[column] = max(widths.get(column, 0), _widest([cell], _WIDEST_CELL))
    return [
        attrs.evolve(each, cells=tuple(cell.ljust(widths[at]) for at, cell in enumerate(each.cells)))
        for each in lines
    ]


def _widest(texts: Iterable[str], limit: int) -> int:
    return max((len(each) for each in texts if len(each) <= limit), default=0)


def _code(line: Line) -> str:
    return line.indent + (f"| {' | '.join(line.cells)} |" if line.cells else _GAP.join(line.parts))


def _with_citation(line: Line, width: int) -> Line:
    if not line.citation:
        return line
    return Line(parts=(_code(line).ljust(width), line.citation), comment=line.comment)


def _write(lines: list[Line]) -> str:
    texts = (
        _code(each) + _GAP * bool(each.comment and (each.parts or each.cells)) + each.comment
        for each in lines
    )
    paragraphs = ("\n".join(group) + "\n" for filled, group in groupby(texts, key=bool) if filled)
    return "\n".join(paragraphs)
