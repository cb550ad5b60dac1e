"""Gathers the parts of each rule: the rows that several tables give, and what `extend` adds."""

from collections.abc import Iterable, Iterator, Sequence

import attrs

from sadzba.dsl.checker.grids import read_grid
from sadzba.dsl.checker.named_prices import extended_as_values
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.errors import Mistake, tr


def merged(statements: Sequence[st.Cited], report: Report) -> list[st.Cited]:
    """The statements without a Grid or an Extension."""
    tables: list[st.Rule] = []
    extensions: list[ws.Extension] = []
    settlement_extensions: list[ws.SettlementExtension] = []
    whole: list[st.Cited] = []
    for statement in extended_as_values(statements):
        if isinstance(statement, ws.Grid):
            tables += read_grid(statement, report)
        elif isinstance(statement, ws.Extension):
            extensions.append(statement)
        elif isinstance(statement, ws.SettlementExtension):
            settlement_extensions.append(statement)
        elif isinstance(statement, st.Rule) and statement.table:
            tables.append(statement)
        else:
            whole.append(statement)
    whole += _joined(tables, report)
    places = {
        (each.kind == "value", each.name): at for at, each in enumerate(whole) if isinstance(each, st.Rule)
    }
    # Guards are tried in order, and that must not hang on where each `extend` stands.
    for extension in sorted(extensions, key=_guards_as_text):
        added = extension.rule
        with report.attempt():
            at = places.get((added.kind == "value", added.name))
            if at is None:
                raise _not_a_rule(extension, whole, report)
            whole[at] = _extended(whole[at], extension)
    settlements = {each.name: at for at, each in enumerate(whole) if isinstance(each, st.Settlement)}
    for addition in sorted(settlement_extensions, key=repr):
        with report.attempt():
            if addition.name not in settlements:
                what, fix = tr("a settlement to extend"), tr("define it first, with `settlement`")
                raise report.unknown(addition.position, addition.name, what, settlements, fix)
            at = settlements[addition.name]
            whole[at] = _extended_settlement(whole[at], addition)
    return whole


def _guards_as_text(extension: ws.Extension) -> str:
    return repr([(guard.wanted, guard.condition) for guard in extension.rule.guards])


def _joined(tables: Iterable[st.Rule], report: Report) -> Iterator[st.Rule]:
    parts: dict[str, list[st.Rule]] = {}
    for rule in tables:
        parts.setdefault(rule.name, []).append(rule)
    for first, *others in parts.values():
        assert first.table
        cells = list(first.table.cells)
        for other in others:
            with report.attempt():
                cells += cells_for(first, other)
        yield first.with_cells(cells)


def cells_for(rule: st.Rule, part: st.Rule) -> tuple[ex.Cell, ...]:
    """The cells of a table that gives some of a rule's rows."""
    assert rule.table and part.table
    if part.table.keys != rule.table.keys:
        message = tr("`{name}` has other keys in the table at {place}", name=rule.name, place=rule.position)
        raise Mistake(part.position, message, tr("give both the same `by`, or another name"))
    return part.table.cells


def _extended(rule: st.Cited, extension: ws.Extension) -> st.Rule:
    assert isinstance(rule, st.Rule)
    added = extension.rule
    return attrs.evolve(
        rule,
        cases=rule.cases + tuple(attrs.evolve(x, cite=x.cite or extension.cite) for x in added.cases),
        guards=rule.guards + tuple(attrs.evolve(x, cite=x.cite or extension.cite) for x in added.guards),
    )


def _extended_settlement(settlement: st.Cited, extension: ws.SettlementExtension) -> st.Settlement:
    assert isinstance(settlement, st.Settlement)
    deadline = settlement.deadline
    if added := extension.deadline:
        if deadline:
            message = tr("this settlement already has a deadline, at {place}", place=deadline.position)
            raise Mistake(added.position, message, tr("to change it, write `replace settlement`"))
        deadline = attrs.evolve(added, cite=added.cite or extension.cite)
    guards = (attrs.evolve(x, cite=x.cite or extension.cite) for x in extension.guards)
    further_lines = (attrs.evolve(x, cite=x.cite or extension.cite) for x in extension.further_lines)
    return attrs.evolve(
        settlement,
        guards=(*settlement.guards, *guards),
        further_lines=(*settlement.further_lines, *further_lines),
        deadline=deadline,
    )


def _not_a_rule(extension: ws.Extension, statements: Sequence[st.Cited], report: Report) -> Exception:
    name, is_value = extension.rule.name, extension.rule.kind == "value"
    declared = (each.name for each in statements if isinstance(each, st.Input | st.Reading | ws.Choices))
    if is_value and name in declared:
        return Mistake(
            extension.position, tr("`{name}` is not a rule", name=name), tr("extend a value or a charge")
        )
    known = [x.name for x in statements if isinstance(x, st.Rule) and (x.kind == "value") == is_value]
    fix = tr("define it first; for a line of the bill, write `extend charge`")
    return report.unknown(extension.position, name, tr("a rule to extend"), known, fix)
