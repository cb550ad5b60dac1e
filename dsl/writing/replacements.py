"""Writes the `replace` statements that would give a decision's figures again, each with its clause."""

from collections.abc import Iterable, Iterator, Sequence

import attrs

from sadzba.dsl.checker import Checked
from sadzba.dsl.checker.following.prices import stated_prices
from sadzba.dsl.checker.named_prices import with_price_names
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.program import TARIFF
from sadzba.dsl.errors import Position
from sadzba.dsl.units import Unit
from sadzba.dsl.writing.printer import source
from sadzba.dsl.writing.table_writer import table_lines

# The cells of one row of a table with several columns, by the name of each column.
_Row = dict[str, ex.Cell]


class Replacements:
    """The statements come from the text as typed, so that each figure keeps its digits and its unit."""

    def __init__(self, checked: Checked) -> None:
        assert checked.program
        self._program = checked.program
        self._reached = checked.pruning.reached if checked.pruning else None
        statements = checked.pruning.statements(checked.statements) if checked.pruning else checked.statements
        self._statements = with_price_names(statements)

    def of_prices(self) -> list[str]:
        return self._lines(price.figure.position for price in stated_prices(self._program))

    def of_shares(self) -> list[str]:
        """Plain numbers and percentages that have a name, or stand in a table by words."""
        figures: list[ex.Expr | None] = [
            x.figure for x in self._program.prices.values() if x.figure.unit == "%"
        ]
        for rule in self._program.values.values():
            if not isinstance(rule.type, Unit) or rule.type.dimension:
                continue
            if rule.table and not any(key.unit for key in rule.table.keys):
                figures += [cell.value for cell in rule.table.cells]
            elif isinstance(rule.base, ex.Literal) and str(rule.type) == "%":
                figures.append(rule.base)
        return self._lines(each.position for each in figures if each)

    def _lines(self, figures: Iterable[Position]) -> list[str]:
        wanted = {at for at in figures if self._reached is None or at in self._reached}
        rules = [each for each in self._statements if isinstance(each, st.Rule)]
        tables = []
        for rule in rules:
            cells = [x for x in rule.table.cells if x.value and x.position in wanted] if rule.table else []
            if cells:
                tables.append(rule.with_cells(cells))
        lines = [line for rule in tables if not _fits_a_column(rule) for line in _table(rule)]
        for rows in _rows_by_article([rule for rule in tables if _fits_a_column(rule)]):
            lines += _columns(rows, rules)
        for each in self._statements:
            if isinstance(each, st.Price) and each.figure.position in wanted:
                lines.append(f"replace {each.name} = {source(each.figure)}{_clause(each.cite)}")
            elif isinstance(each, st.Rule):
                lines += _formulas(each, wanted)
        return lines


def _clause(cite: str | None, _: Sequence[Position] = ()) -> str:
    """As a comment: a clause that the author gave would be the new decision's own, and never renumbered."""
    return f"  # § {cite}" if cite else ""


def _formulas(rule: st.Rule, wanted: set[Position]) -> Iterator[str]:
    def has_figure(formula: ex.Expr) -> bool:
        return any(isinstance(x, ex.Written) and x.position in wanted for x in ex.walk(formula))

    subject = rule.name if rule.kind == "value" else f"{rule.kind} {rule.name}"
    if rule.base and not rule.table and has_figure(rule.base):
        yield f"replace {subject} = {source(rule.base, as_typed=True)}{_clause(rule.cite)}"
    for case in rule.cases:
        if has_figure(case.value):
            condition, value = (source(each, as_typed=True) for each in (case.condition, case.value))
            yield f"replace {subject} except when {condition}: {value}{_clause(case.cite or rule.cite)}"


def _table(rule: st.Rule) -> Iterator[str]:
    assert rule.table
    title, *rows = table_lines(attrs.evolve(rule, cite=None), _clause)
    yield from (f"replace {title}", *rows)


def _fits_a_column(rule: st.Rule) -> bool:
    assert rule.table
    keys, cells = rule.table.keys, rule.table.cells
    is_by_words = len(keys) == 1 and not keys[0].unit and all(cell.matches[0] for cell in cells)
    return is_by_words and all(isinstance(cell.value, ex.Written) and cell.value.unit for cell in cells)


def _rows_by_article(tables: Sequence[st.Rule]) -> Iterable[dict[tuple[str, str], _Row]]:
    """Prices by tariff that stand in one article make one table, as in the decision."""
    articles: dict[tuple[str, ...], dict[tuple[str, str], _Row]] = {}
    for rule in tables:
        assert rule.table
        key = rule.table.keys[0].name
        for cell in rule.table.cells:
            article = (cell.cite or "").split(", ")[0].split(".")[:2] if key == TARIFF else []
            rows = articles.setdefault((key, *article), {})
            rows.setdefault((key, str(cell.matches[0])), {})[rule.name] = cell
    return [articles[each] for each in sorted(articles, key=lambda each: (each[0] != TARIFF, each))]


def _columns(rows: dict[tuple[str, str], _Row], rules: Sequence[st.Rule]) -> Iterator[str]:
    key = next(iter(rows))[0]
    units: dict[str, str] = {}
    for name, cell in sorted((x for row in rows.values() for x in row.items()), key=lambda x: x[1].position):
        units.setdefault(name, _written(cell.value).unit)
    # In a `replace` table a dash removes a price, so it may stand only where there is none.
    stated = {(x.name, cell.matches[0]) for x in rules if x.table for cell in x.table.cells if cell.value}
    if any((name, word) in stated for (_, word), row in rows.items() for name in units.keys() - row.keys()):
        for name in units:
            yield from _columns({at: {name: row[name]} for at, row in rows.items() if name in row}, rules)
        return
    if len(units) == 1:
        [(name, unit)] = units.items()
        yield f"replace rates {name} in {unit} by {key}"
    else:
        yield from (f"replace rates by {key}", _row(["", *units]), _row(["", *units.values()]))
    words_by_cells: dict[tuple[tuple[str, ...], str], list[str]] = {}
    for (_, word), row in rows.items():
        cells = tuple(_figure(row[name], unit) if name in row else "-" for name, unit in units.items())
        cite = ", ".join(dict.fromkeys(cell.cite for cell in row.values() if cell.cite))
        words_by_cells.setdefault((cells, cite), []).append(word)
    for (cells, cite), words in words_by_cells.items():
        yield _row([", ".join(words), *cells]) + _clause(cite)


def _written(value: ex.Expr | None) -> ex.Written:
    assert isinstance(value, ex.Written)
    return value


def _figure(cell: ex.Cell, unit: str) -> str:
    figure = _written(cell.value)
    return figure.number if figure.unit == unit else source(figure)


def _row(cells: Iterable[str]) -> str:
    return f"  | {' | '.join(cells)} |"
