"""Tells which input each column of a table of sites gives, and in which unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache

import attrs
import polars as pl

from sadzba.dsl.errors import ContextError, joined, quoted, tr
from sadzba.dsl.units import Unit, read_unit, tidy
from sadzba.readers.cells import HISTORY, ID, MONTHS, fold_name, given_twice, names_unit
from sadzba.readers.tables.thousands import is_text

LISTS = (HISTORY, MONTHS)
_WITH_UNIT = (re.compile(r"(.+?)[\s_,]*[(\[]([^()\[\]]+)[)\]]"), re.compile(r"(.+?)[\s_,]+([^\s_,]+)"))
_CALENDAR = range((date.min - date(1970, 1, 1)).days, (date.max - date(1970, 1, 1)).days + 1)
_LONGEST_TITLE = 200
_FAULTS_SHOWN = 10


@attrs.frozen
class Field:
    """What a table's reader must know of an input."""

    labels: Sequence[str] = ()
    # Of a quantity: its unit in each version of the decision, the latest first.
    units: Sequence[Unit] = ()
    # Of a choice.
    words: Sequence[str] = ()
    is_date: bool = False
    is_summed: bool = False
    # Whether every table must have it, and whether `months` or meter data can give it instead.
    is_needed: bool = False
    is_of_period: bool = False


@attrs.frozen
class Column:
    """`unit` is for the cells that name none, where it is not the input's own."""

    name: str
    unit: str | None = None
    is_quantity: bool = False

    def cells(self, column: pl.Series) -> pl.Series:
        # A column of whole numbers with a blank cell often comes as floats, but no id ends in .0.
        if column.dtype.is_float() and self.name == ID:
            is_whole = (column == column.floor()) & (column.abs() < 2**53)
            whole = column.cast(pl.Int64, strict=False).cast(pl.String)
            column = whole.zip_with(is_whole, column.cast(pl.String))
        # Widened to a Python float, a 32-bit one would gain digits that nobody wrote.
        if column.dtype.is_float() and column.dtype != pl.Float64:
            column = column.cast(pl.String)
        if column.dtype in (pl.Date, pl.Datetime) and column.count():
            column = _within_calendar(column)
        if isinstance(column.dtype, pl.List) and isinstance(column.dtype.inner, pl.Struct):
            column = _entries_within_calendar(column)
        if self.unit and (column.dtype.is_numeric() or is_text(column.dtype)):
            text = column.cast(pl.String)
            column = (text + f" {self.unit}").zip_with(text.str.contains(r"[0-9]\.?\s*$"), text)
        return column.alias(self.name)


def _within_calendar(column: pl.Series) -> pl.Series:
    """Polars holds days that Python cannot. As numbers in text, they are refused like any other non-date."""
    days = column.cast(pl.Date).cast(pl.Int32)
    if days.min() in _CALENDAR and days.max() in _CALENDAR:
        return column
    known = days.is_between(_CALENDAR[0], _CALENDAR[-1])
    return column.set(~known.fill_null(True), None).cast(pl.String).fill_null(days.cast(pl.String))


def _entries_within_calendar(lists: pl.Series) -> pl.Series:
    for days in lists.explode(empty_as_null=False).struct.unnest():
        if days.dtype in (pl.Date, pl.Datetime) and days.count() and _within_calendar(days) is not days:
            as_text = pl.field(days.name).map_batches(
                lambda each: _within_calendar(each).cast(pl.String), pl.String, is_elementwise=True
            )
            lists = lists.list.eval(pl.element().struct.with_fields(as_text))
    return lists


class Titles:
    """A title is an input's name or its label, whatever its case and accents, and may end in a unit."""

    def __init__(
        self, fields: Mapping[str, Field], ignored: Collection[str], unknown: Callable[[str], ContextError]
    ) -> None:
        """`unknown` words the refusal of a name that is no input's."""
        self._fields, self._unknown = fields, unknown
        self._needed = [name for name, field in fields.items() if field.is_needed]
        self._ignored = {folded_title(each) for each in ([ignored] if isinstance(ignored, str) else ignored)}
        labels = {(folded_title(label), name) for name, field in fields.items() for label in field.labels}
        uses = Counter(label for label, _ in labels)
        self._names = {label: name for label, name in labels if uses[label] == 1}
        self._names |= {folded_title(name): name for name in (*fields, *LISTS)}

    def ignores(self, title: str) -> bool:
        return folded_title(title) in self._ignored

    def field(self, name: str) -> Field:
        return self._fields.get(name, Field())

    def most_in_a_row(self, rows: Sequence[Sequence[str]]) -> int:
        return max((len(self._names_in(row)) for row in rows), default=0)

    def header_among(self, rows: Sequence[Sequence[str]]) -> int:
        """The row with the most known titles: a heading or a legend may stand above it."""
        counts = [len(self._names_in(row)) for row in rows]
        filled = next((at for at, row in enumerate(rows) if any(map(tidy, row))), 0)
        return counts.index(max(counts)) if any(counts) else filled

    def is_header(self, rows: Sequence[Sequence[str]]) -> bool:
        """Whether one of the rows titles a table of sites, rather than naming one input in a legend."""
        return any(len(each) > 1 and each.issuperset(self._needed) for each in map(self._names_in, rows))

    def with_units(self, titles: Sequence[str], below: Sequence[str]) -> list[str] | None:
        """The titles with their units, if the row below them gives units and no site."""
        whole, has_unit = list(titles), False
        for at, (title, cell) in enumerate(zip(titles, below, strict=False)):
            name, own = self._split(title) or ("", "")
            field, unit = self.field(name), tidy(cell).strip("()[]- ")
            is_date = field.is_date and re.search(r"\d", unit)
            if is_date or (field.is_needed and folded_title(unit) in map(folded_title, field.words)):
                return None
            # A dash stands for no unit.
            has_unit |= bool(field.units) and tidy(cell) == "-"
            if field.units and unit and cell != title and not self.ignores(title):
                if re.search(r"\d", unit):
                    return None
                has_unit |= names_unit(unit)
                whole[at] = title if unit == own else f"{title} ({unit})"
        return whole if has_unit else None

    def header(self, titles: Sequence[str]) -> list[Column | None]:
        """The columns of a whole table, which is refused if no row of it could be billed."""
        columns = self.columns(titles)
        names = {column.name for column in columns if column}
        for name in self._needed:
            is_of_period = self._fields[name].is_of_period
            if name in names or (is_of_period and MONTHS in names):
                continue
            message = tr("there is no column `{name}`; add one", name=name)
            if is_of_period:
                message = tr(
                    "there is no column `{name}`; add one, or take the months from meter data with --meter",
                    name=name,
                )
            raise ContextError(message, name, code="missing_input")
        return columns

    def columns(self, titles: Iterable[str]) -> list[Column | None]:
        """None for a column that is ignored. Refuses with every title that is at fault."""
        columns: list[Column | None] = []
        faults: list[ContextError] = []
        for title in titles:
            try:
                column = None if self.ignores(title) else self._column(title)
                if column and any(each and each.name == column.name for each in columns):
                    raise given_twice(column.name)
                columns.append(column)
            except ContextError as fault:
                faults.append(fault)
        if faults:
            raise ContextError(joined("\n", faults[:_FAULTS_SHOWN]), faults[0].input, code=faults[0].code)
        return columns

    def _names_in(self, row: Sequence[str]) -> set[str]:
        # Most cells of the rows that are searched for titles are figures, or empty.
        worded = (title for title in row if title.strip("0123456789 .,-"))
        return {found[0] for title in worded if (found := self._split(title))}

    def _split(self, title: str) -> tuple[str, str] | None:
        title = " ".join(tidy(title[:_LONGEST_TITLE]).split())
        matches = (form.fullmatch(title) for form in _WITH_UNIT)
        for name, unit in ((title, ""), *(match.groups() for match in matches if match)):
            if known := self._names.get(folded_title(name)):
                return known, unit.strip()
        return None

    def _column(self, title: str) -> Column:
        name, written = self._split(title) or ("", "")
        units = self.field(name).units
        if name and not written:
            return Column(name, is_quantity=bool(units))
        if not units or not (names_unit(written) or title.rstrip().endswith((")", "]"))):
            unknown = self._unknown(fold_name(title))
            message = tr("the column {cause} (to leave the column out, name it with --ignore)", cause=unknown)
            raise ContextError(message, unknown.input, code="unknown_input")
        try:
            unit = read_unit(written)
        except ValueError as error:
            message = tr("the column {title}: {cause}", title=quoted(title), cause=error.args[0])
            raise ContextError(message, name) from None
        if not unit.measures(units[0]):
            message = tr(
                "the column {title} is in {unit}; give it in {expected}",
                title=quoted(title),
                unit=unit,
                expected=str(units[0]) or "ratio",
            )
            raise ContextError(message, name)
        is_own = all(each.scale == unit.scale for each in units)
        return Column(name, None if is_own else written, is_quantity=True)


@lru_cache(maxsize=1024)
def folded_title(title: str) -> str:
    letters = unicodedata.normalize("NFD", fold_name(" ".join(title.split())))
    return "".join(each for each in letters if not unicodedata.combining(each))
