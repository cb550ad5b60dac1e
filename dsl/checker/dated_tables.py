"""Lowers a table's key `date`, `year` or `season` to words, which the day that is priced chooses among.

So gaps and overlaps are found as in any table of words.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from itertools import groupby, pairwise

import attrs

from sadzba.dsl import limits
from sadzba.dsl.checker.grids import KeyWord
from sadzba.dsl.core import expressions as ex
from sadzba.dsl.core import statements as st
from sadzba.dsl.core.building import Build
from sadzba.dsl.core.calendar import ONE_DAY
from sadzba.dsl.core.days import (
    MONTHS,
    Dates,
    Days,
    Season,
    changes_of,
    read_dates,
    read_season,
    shared_days,
    stretches,
)
from sadzba.dsl.core.hidden_names import DAY_PRICED
from sadzba.dsl.errors import Mistake, tr
from sadzba.dsl.syntax.expression_builder import read_at

READERS: dict[str, Callable[[str], Days]] = {"date": read_dates, "year": read_dates, "season": read_season}


def reads_as_days(table: ex.Table, column: int) -> bool:
    try:
        _days_of_cells(table, column)
    except Mistake:
        return False
    return True


def share_days(key: ex.Key, one: ex.Match, other: ex.Match) -> bool:
    """Whether two key cells, as typed, name some of the same days."""
    if key.name not in READERS or not (isinstance(one, str) and isinstance(other, str)):
        return False
    try:
        return shared_days(READERS[key.name](one), READERS[key.name](other)) is not None
    except ValueError:
        return False


def with_dated_key(rule: st.Rule, column: int, validity: Dates) -> tuple[st.Rule, list[Days]]:
    """The lowered table, and the days that its cells name. They must cover the `validity`."""
    assert isinstance(rule.base, ex.Lookup)
    lookup, table = rule.base, rule.base.table
    key, build = table.keys[column], Build(lookup.arguments[column].position)
    if key.unit:
        message = tr("the key `{key}` has no unit", key=key.name)
        raise Mistake(build.at, message, tr("remove its unit and its rounding"))
    cells = _closed(_days_of_cells(table, column), column)
    named = list(dict.fromkeys(days for _, days in cells if days))
    classes: Sequence[Days]
    if key.name == "season":
        classes, argument = _by_season(named, build)
    else:
        classes, argument = _by_date(named, validity, build)
    if len(classes) > limits.WORDS_IN_A_CHOICE:
        message = tr("a table has at most {limit} ranges of dates", limit=limits.WORDS_IN_A_CHOICE)
        raise Mistake(rule.position, message, tr("join the rows that have the same price"))
    within = {days: [each for each in classes if _lies_in(each, days)] for days in named}
    lowered: list[ex.Cell] = []
    for cell, days in cells:
        lowered += _for_each_class(cell, column, within[days]) if days else [cell]
        if len(lowered) > limits.TABLE_CELLS:
            message = tr("a table can have at most {limit:,} cells", limit=limits.TABLE_CELLS)
            raise Mistake(cell.position, message, tr("split it"))
    arguments = list(lookup.arguments)
    arguments[column] = attrs.evolve(argument, written=key.name)
    rule = attrs.evolve(rule, base=attrs.evolve(lookup, arguments=tuple(arguments)))
    return rule.with_cells(lowered), named


def ended_by_the_next(all_days: Collection[Days]) -> dict[Days, Dates]:
    """Among ranges that only say `from`, each ends where the next starts."""
    open_ended = sorted({x for x in all_days if isinstance(x, Dates) and x.last == date.max})
    return {one: Dates(one.first, following.first - ONE_DAY) for one, following in pairwise(open_ended)}


def _days_of_cells(table: ex.Table, column: int) -> list[tuple[ex.Cell, Days | None]]:
    """None stands for `any`."""
    reader = READERS[table.keys[column].name]
    cells: list[tuple[ex.Cell, Days | None]] = []
    for cell in table.cells:
        text = cell.matches[column]
        at = text.position if isinstance(text, KeyWord) else cell.position
        cells.append((cell, None if text is None else read_at(at, reader, str(text))))
    return cells


def _closed(cells: list[tuple[ex.Cell, Days | None]], column: int) -> list[tuple[ex.Cell, Days | None]]:
    groups: dict[tuple[ex.Match, ...], set[Days]] = {}
    for cell, days in cells:
        if days:
            groups.setdefault(cell.matches[:column], set()).add(days)
    ends = {head: ended_by_the_next(group) for head, group in groups.items()}
    return [(cell, days and ends[cell.matches[:column]].get(days, days)) for cell, days in cells]


def _by_season(named: list[Days], build: Build) -> tuple[list[Season], ex.Expr]:
    """Months that no cell tells apart are one word."""
    alike: dict[tuple[bool, ...], set[int]] = {}
    for month in MONTHS:
        alone = Season(frozenset([month]))
        alike.setdefault(tuple(_lies_in(alone, each) for each in named), set()).add(month)
    seasons = [Season(frozenset(months)) for months in alike.values()]
    season_of = {month: season for season in seasons for month in season.months}
    steps = [
        (build.number(next(months)), build.literal(str(season)))
        for season, months in groupby(MONTHS, season_of.get)
    ]
    return seasons, build.by_steps(build.call("month_of", build.name(DAY_PRICED)), steps)


def _by_date(named: list[Days], validity: Dates, build: Build) -> tuple[list[Dates], ex.Expr]:
    """A stretch without a cell stays a word, and so is a hole, unless it lies outside the validity."""
    needed: list[Dates] = []
    steps: list[tuple[ex.Expr, ex.Expr]] = []
    for stretch in stretches(changes_of(named).dates):
        if stretch.overlaps(validity) or any(_lies_in(stretch, each) for each in named):
            needed.append(stretch)
            steps.append((build.literal(stretch.first), build.literal(str(stretch))))
        else:
            steps.append((build.literal(stretch.first), ex.Refusal(ex.NOT_STATED, position=build.at)))
    return needed, build.by_steps(build.name(DAY_PRICED), steps)


def _lies_in(inner: Days, outer: Days) -> bool:
    if isinstance(inner, Season):
        return isinstance(outer, Season) and inner.months <= outer.months
    return isinstance(outer, Dates) and outer.first <= inner.first and inner.last <= outer.last


def _for_each_class(cell: ex.Cell, column: int, classes: list[Days]) -> Iterator[ex.Cell]:
    for days in classes:
        yield attrs.evolve(cell, matches=(*cell.matches[:column], str(days), *cell.matches[column + 1 :]))
