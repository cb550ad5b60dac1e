"""Replaces and repeals single cells, exceptions and guards of a rule that is not yet typed."""

from collections.abc import Hashable, Iterator
from itertools import product

import attrs

from sadzba.dsl.checker.dated_tables import READERS, share_days
from sadzba.dsl.checker.grids import KeyWord, read_matches
from sadzba.dsl.checker.merging import cells_for
from sadzba.dsl.checker.new_figures import compare_figures
from sadzba.dsl.checker.report import Report
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core import written_statements as ws
from sadzba.dsl.errors import Mistake, Position, tr
from sadzba.dsl.writing.formatting import format_keys, format_match
from sadzba.dsl.writing.printer import source

_ROWS_NAMED = 20


def parts_of(rule: st.Rule) -> Iterator[tuple[Hashable, Position]]:
    """What tells apart the parts that a replacement gives."""
    if rule.table:
        yield from ((cell.matches, cell.position) for cell in rule.table.cells)
    elif rule.base:
        yield None, rule.position
    yield from ((case.condition, case.position) for case in rule.cases)


def replaced(old: st.Rule, new: st.Rule, report: Report) -> st.Rule:
    """Each part that `new` gives takes the place of its like. The other parts stay, as do the clauses."""
    if new.table:
        return _with_cells(old, new, report)
    if not (new.base or new.cases or new.needs or new.label):
        raise Mistake(
            new.position,
            tr("this gives `{name}` nothing new", name=new.name),
            tr("write its formula after the ="),
        )
    if new.base and new.kind != old.kind:
        fix = tr(
            "write `replace {old}`; to make it a {new}, repeal it and define it anew",
            old=old.kind,
            new=new.kind,
        )
        raise Mistake(
            new.position,
            tr("`{name}` is a {old}, not a {new}", name=old.name, old=old.kind, new=new.kind),
            fix,
        )
    for guard in new.guards:
        if guard not in old.guards:
            raise _no_such_part(old, guard.condition, tr("to add it, write `extend`"))
    cases = {case.condition: case for case in new.cases}
    for condition in cases:
        if all(case.condition != condition for case in old.cases):
            raise _no_such_part(old, condition, tr("to add it, write `extend`"))
    old = attrs.evolve(
        old,
        cases=tuple(
            attrs.evolve(case, cite=case.cite or (not new.base and new.cite) or each.cite)
            if (case := cases.get(each.condition))
            else each
            for each in old.cases
        ),
        needs=new.needs or old.needs,
        label=new.label or old.label,
    )
    if new.base is None:
        return old
    compare_figures(old.name, old.base, new.base, report)
    if (
        old.table
        and isinstance(new.base, ex.Written)
        and len({x.value for x in old.table.cells} - {None}) > 1
    ):
        message = tr("this one figure takes the place of the whole table `{name}`", name=old.name)
        fix = tr(
            "to change some rows, write `replace rates {name} in {unit} by {keys}`, and those rows below it",
            name=old.name,
            unit=new.base.unit or "ratio",
            keys=", ".join(key.name for key in old.table.keys),
        )
        report.warn(new.position, message, fix)
    return attrs.evolve(
        old,
        base=new.base,
        type=new.type or old.type,
        position=new.position,
        cite=new.cite or old.cite,
    )


def _table_of(rule: st.Cited, at: Position) -> ex.Table:
    if not (isinstance(rule, st.Rule) and rule.table):
        raise Mistake(
            at, tr("this is not a table, so it has no rows"), tr("repeal all of it, and define it anew")
        )
    return rule.table


def _with_cells(old: st.Rule, new: st.Rule, report: Report) -> st.Rule:
    table = _table_of(old, new.position)
    given = {cell.matches: cell for cell in cells_for(old, new)}
    cells = []
    for former in table.cells:
        if cell := given.pop(former.matches, None):
            compare_figures(old.name, former.value, cell.value, report)
            cells.append(attrs.evolve(cell, cite=cell.cite or former.cite))
        else:
            cells.append(former)
    mistakes = {}
    for cell in given.values():
        if cell.value:
            at, message, fix = _no_such_cell(old.name, table, cell)
            mistakes[at, message] = fix
    for (at, message), fix in mistakes.items():
        report.add(at, message, fix)
    return old.with_cells(cells)


def _no_such_cell(name: str, table: ex.Table, cell: ex.Cell) -> tuple[Position, str, str]:
    """Blames the first word of its row or column that the table does not have, or else the cell."""
    for column, (key, match) in enumerate(zip(table.keys, cell.matches, strict=True)):
        if isinstance(match, KeyWord) and all(each.matches[column] != match for each in table.cells):
            message = tr("`{name}` has no cell for {keys}", name=name, keys=format_keys([key], [match]))
            return match.position, message, _fix_of_word(match, _words_of(table, column), cell, column)
    message = tr("`{name}` has no cell for {keys}", name=name, keys=format_keys(table.keys, cell.matches))
    return cell.position, message, _fix_by_adding(_words_of(table, 0))


def _fix_of_word(word: str, known: list[str], cell: ex.Cell, column: int) -> str:
    if isinstance(cell.value, ex.Written) and not any(map(str.isdigit, cell.value.number)):
        return tr("if this row is the printed table's header, remove it")
    # A decision's table often has C2 in the row of X3-C2.
    alike = [x for x in known if word.casefold() in (x.casefold(), x.casefold().rpartition("-")[2])]
    if len(alike) == 1:
        return tr("did you mean `{guess}`?", guess=alike[0])
    if len(set(word.split()) & set(known)) > 1:
        return tr("name each one, with commas between them: {words}", words=", ".join(known[:2]))
    if column:
        return tr("use one of {words}", words=", ".join(known[:_ROWS_NAMED]))
    return _fix_by_adding(known)


def _fix_by_adding(rows: list[str]) -> str:
    listed = ", ".join(rows[:_ROWS_NAMED])
    return tr("its rows are for {rows}; to add one, write a table without `replace`", rows=listed)


def _words_of(table: ex.Table, column: int) -> list[str]:
    unit = table.keys[column].unit
    cells = [cell for cell in table.cells if cell.matches[column] is not None] or table.cells
    return list(dict.fromkeys(format_match(cell.matches[column], unit) for cell in cells))


def without_rows(rule: st.Rule, repeal: ws.Repeal) -> tuple[st.Rule, list[ex.Cell]]:
    """The rule without the cells whose keys start as a row does, and those cells."""
    table = _table_of(rule, repeal.position)
    starting: dict[tuple[ex.Match, ...], list[ex.Cell]] = {}
    for cell in table.cells:
        for length in range(1, len(table.keys) + 1):
            starting.setdefault(cell.matches[:length], []).append(cell)
    repealed: dict[tuple[ex.Match, ...], ex.Cell] = {}
    for row in repeal.rows:
        if len(row.cells) > len(table.keys):
            fix = tr("give only its keys: {names}", names=", ".join(key.name for key in table.keys))
            raise Mistake(
                row.position, tr("this row has more cells than `{name}` has keys", name=rule.name), fix
            )
        for start in product(*map(read_matches, row.cells, table.keys)):
            if start not in starting:
                message = tr(
                    "`{name}` has no row for {keys}", name=rule.name, keys=format_keys(table.keys, start)
                )
                raise Mistake(row.position, message, tr("write its keys as the amended table does, and once"))
            for cell in starting.pop(start):
                repealed[cell.matches] = ex.Cell(cell.matches, None, row.cite or repeal.cite, row.position)
    return rule.with_cells(x for x in table.cells if x.matches not in repealed), list(repealed.values())


def with_dashes(rule: st.Rule, repealed: list[ex.Cell]) -> st.Rule:
    """A repealed cell becomes a dash, unless a new one takes its place. A range leaves room for others."""
    assert rule.table
    keys, cells = rule.table.keys, rule.table.cells
    dated = [cell.matches for cell in cells if any(key.name in READERS for key in keys)]
    exact = {cell.matches for cell in cells}
    for_any = [each for each in exact if None in each]

    def is_taken(dash: ex.Cell) -> bool:
        if dash.matches in exact or any(isinstance(match, ex.Interval) for match in dash.matches):
            return True
        if any(all(map(_is_alike, keys, dash.matches, other)) for other in dated):
            return True
        return any(
            all(None in pair or pair[0] == pair[1] for pair in zip(dash.matches, other, strict=True))
            for other in (exact if None in dash.matches else for_any)
        )

    return rule.with_cells([*cells, *(dash for dash in repealed if not is_taken(dash))])


def _is_alike(key: ex.Key, one: ex.Match, other: ex.Match) -> bool:
    return one == other or share_days(key, one, other)


def without_exceptions(rule: st.Cited, repeal: ws.Repeal) -> st.Rule:
    if not isinstance(rule, st.Rule):
        fix = tr("repeal all of it, or replace it")
        raise Mistake(repeal.position, tr("only a value or a charge can lose single lines"), fix)
    conditions = {case.condition for case in rule.cases}
    absent = [each for each in repeal.conditions if each not in conditions]
    absent += [guard.condition for guard in repeal.guards if guard not in rule.guards]
    if absent:
        raise _no_such_part(rule, absent[0], tr("or remove this line"))
    return attrs.evolve(
        rule,
        cases=tuple(case for case in rule.cases if case.condition not in repeal.conditions),
        guards=tuple(guard for guard in rule.guards if guard not in repeal.guards),
    )


def _no_such_part(rule: st.Rule, condition: ex.Expr, otherwise: str) -> Mistake:
    lines = [f"`except when {source(case.condition)}`" for case in rule.cases]
    lines += [f"`{guard.keyword} {source(guard.condition)}`" for guard in rule.guards]
    fix = tr("it has no exceptions; {otherwise}", otherwise=otherwise)
    if lines:
        fix = tr("it has {lines}; {otherwise}", lines=", ".join(lines), otherwise=otherwise)
    return Mistake(condition.position, tr("`{name}` has no line with this condition", name=rule.name), fix)
