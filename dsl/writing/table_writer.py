"""A table that is not yet typed, back to text."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.errors import Position
from sadzba.dsl.syntax.separators import FIGURE, as_decimal, doubtful_figures
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.formatting import format_match, format_value, plain_value
from sadzba.dsl.writing.printer import source

# Ends a line with its clause and the versions of these places.
Ending = Callable[[str | None, Sequence[Position]], str]
_WIDEST = 8


def unit_text(unit: Unit) -> str:
    return str(unit).removeprefix("1") or "ratio"


def table_lines(rule: st.Rule, ending: Ending) -> Iterator[str]:
    assert rule.table
    keys = rule.table.keys
    unit = rule.type if isinstance(rule.type, Unit) else None
    title = f"rates {rule.name}{f' in {unit_text(unit)}' if unit else ''} by {', '.join(map(key_text, keys))}"
    # A table whose tariffs are all repealed still needs a row.
    cells = rule.table.cells or (ex.Cell((None,) * len(keys), None, rule.cite, rule.position),)
    # A row without a clause would take the table's, so such rows make a table of their own.
    apart = [cell for cell in cells if rule.cite and not cell.cite]
    for part, cite in (([x for x in cells if x.cite or not rule.cite], rule.cite), (apart, None)):
        if part:
            yield title + ending(cite, [])
            for texts, row in _rows(part, keys, unit):
                own = row[0].cite if row and row[0].cite != cite else None
                yield f"  | {' | '.join(texts)} |" + ending(own, [cell.position for cell in row])


def key_text(key: ex.Key) -> str:
    if key.unit is None:
        return key.name
    if key.step is None:
        return f"{key.name} in {unit_text(key.unit)} {key.tiers or ''}".rstrip()
    step = _certain([str(plain_value(key.step, key.unit))], key.unit)[0]
    return f"{key.name} rounded to {step} {key.unit}"


def _rows(
    cells: list[ex.Cell], keys: Sequence[ex.Key], unit: Unit | None
) -> Iterator[tuple[list[str], list[ex.Cell]]]:
    """The last key runs along the top where every row has the same columns, and one clause."""
    columns = [
        _certain([format_match(cell.matches[at], key.unit) for cell in cells], key.unit)
        for at, key in enumerate(keys)
    ]
    values = _certain([_value(cell.value, unit) for cell in cells], unit)
    lines = list(zip(zip(*columns, strict=True), values, cells, strict=True))
    rows = [list(row) for _, row in groupby(lines, lambda line: line[0][:-1])]
    tops = [[heads[-1] for heads, _, _ in row] for row in rows]
    top = max(tops, key=len)
    if (
        len(keys) > 1
        and 1 < len(top) <= _WIDEST
        and all(each in (top, ["any"]) for each in tops)
        and all(len({cell.cite for _, _, cell in row}) == 1 for row in rows)
    ):
        yield [""] * (len(keys) - 1) + top, []
        for row in rows:
            texts = [value for _, value, _ in row]
            if len(row) == 1:
                texts = [f"{texts[0]} for all", *[""] * (len(top) - 1)]
            yield [*row[0][0][:-1], *texts], [cell for _, _, cell in row]
        return
    # Words that were typed in one cell stay together.
    for _, group in groupby(lines, lambda line: (line[0][1:], line[2].position, line[2].cite)):
        same = list(group)
        heads, value, cell = same[0]
        yield [", ".join(each[0][0] for each in same), *heads[1:], value], [cell]


def _value(value: ex.Expr | None, unit: Unit | None) -> str:
    match value:
        case None:
            return "-"
        case ex.Written() if value.unit == str(unit or ""):
            return value.number
        case ex.Literal():
            return format_value(value.value, None)
    return source(value)


def _certain(texts: list[str], unit: Unit | None) -> list[str]:
    """A figure that was plain in its own table can be in doubt beside those of another version."""
    doubtful = doubtful_figures(texts, unit)
    return [FIGURE.sub(lambda x: as_decimal(x[0]) if x[0] in doubtful else x[0], text) for text in texts]
