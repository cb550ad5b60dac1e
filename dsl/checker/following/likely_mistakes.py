"""What the author of a follower most likely did not mean."""

from collections.abc import Iterator, Mapping, Sequence

from sadzba.dsl.checker.amendments import title_of
from sadzba.dsl.checker.following.inheritance import Inheritance
from sadzba.dsl.checker.following.prices import stated_prices
from sadzba.dsl.checker.following.tariffs import tariffs_of
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.core.nodes import nodes_of
from sadzba.dsl.core.program import TARIFF, Program
from sadzba.dsl.errors import Diagnostic, Position, tr
from sadzba.dsl.writing.formatting import format_keys


def check_forgotten_keywords(
    base: Sequence[st.Cited], own: Sequence[st.Cited], header: st.Header, report: Report
) -> None:
    """Without `replace` or `keep`, these lines would leave the pattern's price or tariffs as they are."""
    repealed = {each.name for each in own if isinstance(each, ws.Repeal)}
    prices = {each.name for each in base if isinstance(each, st.Price)} - repealed
    for each in own:
        if each.position.file != header.position.file:
            continue
        if isinstance(each, st.Rule) and each.kind == "value" and each.name in prices:
            message = tr("`{name}` is a price of {number}", name=each.name, number=header.follows)
            report.add(each.position, message, tr("to give your own, start the line with `replace`"))
        elif known := [word for word in tariffs_of([each]) if word in tariffs_of(base)]:
            message = tr("{number} already has the tariff {tariff}", number=header.follows, tariff=known[0])
            report.add(each.position, message, tr("to have only some of its tariffs, write `keep tariffs`"))


def _cells(statements: Sequence[st.Cited]) -> Iterator[tuple[ex.Table, ex.Cell]]:
    for each in statements:
        if isinstance(each, st.Rule) and each.table:
            yield from ((each.table, cell) for cell in each.table.cells)


def check_rows_not_kept(
    statements: Sequence[st.Cited], gone: Mapping[str, Position], header: st.Header, report: Report
) -> None:
    for table, cell in _cells(statements):
        if not cell.value or cell.position.file != header.position.file:
            continue
        for key, match in zip(table.keys, cell.matches, strict=True):
            if key.name == TARIFF and match in gone:
                message = tr("the tariff {tariff} is not kept, so its row has no effect", tariff=str(match))
                at = getattr(match, "position", cell.position)
                report.warn(at, message, tr("add it to `keep tariffs`, or remove it here"))


def check_dashes(
    base: Sequence[st.Cited], own: Sequence[st.Cited], statements: Sequence[st.Cited], report: Report
) -> None:
    """A dash in a `replace` table is easily taken for "no change"."""
    replacements = tuple(each for each in own if isinstance(each, ws.Replacement))
    typed = {at for row in nodes_of(replacements) if isinstance(row, ws.Row) for _, at in row.cells}
    stated = {(table.name, cell.matches) for table, cell in _cells(base) if cell.value}
    for table, cell in _cells(statements):
        if cell.value is None and cell.position in typed and (table.name, cell.matches) in stated:
            message = tr(
                "this dash removes `{name}` for {keys}, so a bill that needs it is refused",
                name=table.name,
                keys=format_keys(table.keys, cell.matches),
            )
            report.warn(cell.position, message, tr("give the figure; if there is none, `repeal` the cell"))


def own_prices_in_vain(program: Program, reached: set[Position]) -> Iterator[Diagnostic]:
    used = {node.name for node in nodes_of(tuple(program.statements())) if isinstance(node, ex.Name)}
    for price in stated_prices(program):
        at = price.figure.position
        is_unused_value = price.statement.position.file == at.file and price.name not in used
        # A value that nothing uses at all has a warning of its own, which guesses the misspelt name.
        if at.file == program.header.position.file and at not in reached and not is_unused_value:
            message = tr("no tariff or regime that is kept has this price of `{name}`", name=price.name)
            yield Diagnostic(at, message, tr("remove it, or keep what it is for"), level="warning")


def moves_to_lost_tariffs(
    program: Program, inheritance: Inheritance, reached: set[Position]
) -> Iterator[Diagnostic]:
    for statement in program.statements():
        places = {node.position for node in nodes_of(statement) if isinstance(node, ex.Refusal)}
        for at in places & reached & inheritance.lost_tariffs.keys():
            lost = inheritance.lost_tariffs[at]
            place = f"§ {statement.cite}" if statement.cite else statement.position
            message = tr(
                "the rule at {place} needs the tariff {tariff}, which is not kept; such a case is refused",
                place=place,
                tariff=lost.name,
            )
            keyword, name = title_of(statement)
            fix = tr(
                "keep the tariff, or remove the rule, as by `repeal {keyword} {name}`",
                keyword=keyword,
                name=name,
            )
            yield Diagnostic(lost.dropped_at, message, fix, level="warning")
