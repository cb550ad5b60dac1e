"""Tells which input each column of a table of sites gives, and in which unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import lru_cache

import attrs
import polars as pl

from sadzba.dsl.core.program import END, ID, START, TARIFF, Program
from sadzba.dsl.core.types import Choice, Type
from sadzba.dsl.errors import ContextError, quoted
from sadzba.dsl.messages import LANGUAGES
from sadzba.dsl.units import Unit, read_unit, tidy
from sadzba.interpreter.columns.cells import UNIX_EPOCH
from sadzba.interpreter.context import HISTORY, MONTHS, fold_name, given_twice, unknown_input

LISTS = (HISTORY, MONTHS)
_WITH_UNIT = (re.compile(r"(.+?)[\s_,]*[(\[]([^()\[\]]+)[)\]]"), re.compile(r"(.+?)[\s_,]+([^\s_,]+)"))
_CALENDAR = range(date.min.toordinal() - UNIX_EPOCH, date.max.toordinal() - UNIX_EPOCH + 1)
_LONGEST_TITLE = 200
_FAULTS_SHOWN = 10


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
        if self.unit and (column.dtype.is_numeric() or column.dtype in (pl.String, pl.Categorical, pl.Enum)):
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


class Titles:
    """A title is an input's name or its label, whatever its case and accents, and may end in a unit."""

    def __init__(self, programs: Sequence[Program], ignored: Collection[str], has_meter: bool) -> None:
        """`programs` are the versions of a decision, the latest first."""
        self._programs = programs
        needed = (TARIFF,) if has_meter else (TARIFF, START, END)
        self._inputs = {name: each for program in reversed(programs) for name, each in program.inputs.items()}
        self._needed = [name for name in needed if not self._inputs[name].default]
        self._ignored = {_folded(each) for each in ([ignored] if isinstance(ignored, str) else ignored)}
        labels = {
            (_folded(each.label.in_language(lang)), name)
            for name, each in self._inputs.items()
            for lang in LANGUAGES
            if each.label
        }
        uses = Counter(label for label, _ in labels)
        self._names = {label: name for label, name in labels if uses[label] == 1}
        self._names |= {_folded(name): name for name in (*self._inputs, *LISTS)}

    def ignores(self, title: str) -> bool:
        return _folded(title) in self._ignored

    def type_of(self, column: Column) -> Type | None:
        return self._inputs[column.name].type if column.name in self._inputs else None

    def is_summed(self, column: Column) -> bool:
        return column.name in self._inputs and self._inputs[column.name].summed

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
        joined, has_unit = list(titles), False
        for at, (title, cell) in enumerate(zip(titles, below, strict=False)):
            name, own = self._split(title) or ("", "")
            type_, unit = self.type_of(Column(name)), tidy(cell).strip("()[]- ")
            if name == TARIFF and isinstance(type_, Choice) and _folded(unit) in map(_folded, type_.words):
                return None
            if isinstance(type_, Unit) and unit and cell != title and not self.ignores(title):
                if re.search(r"\d", unit):
                    return None
                has_unit |= is_unit(unit)
                joined[at] = title if unit == own else f"{title} ({unit})"
        return joined if has_unit else None

    def header(self, titles: Sequence[str]) -> list[Column | None]:
        """The columns of a whole table, which is refused if no row of it could be billed."""
        columns = self.columns(titles)
        names = {column.name for column in columns if column}
        for name in self._needed:
            if name not in names and not (name in (START, END) and MONTHS in names):
                fix = (
                    "add one"
                    if name == TARIFF
                    else "add one, or take the months from meter data with --meter"
                )
                raise ContextError(
                    f"there is no column `{name}`; {fix}", name, slovak=f"chýba stĺpec `{name}`"
                )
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
            english, slovak = ("\n".join(x.text(lang) for x in faults[:_FAULTS_SHOWN]) for lang in LANGUAGES)
            raise ContextError(english, faults[0].input, slovak=slovak)
        return columns

    def _names_in(self, row: Sequence[str]) -> set[str]:
        return {found[0] for title in row if (found := self._split(title))}

    def _split(self, title: str) -> tuple[str, str] | None:
        title = " ".join(tidy(title[:_LONGEST_TITLE]).split())
        matches = (form.fullmatch(title) for form in _WITH_UNIT)
        for name, unit in ((title, ""), *(match.groups() for match in matches if match)):
            if known := self._names.get(_folded(name)):
                return known, unit.strip()
        return None

    def _column(self, title: str) -> Column:
        name, written = self._split(title) or ("", "")
        expected = self.type_of(Column(name))
        if name and not written:
            return Column(name, is_quantity=isinstance(expected, Unit))
        try:
            unit = read_unit(written) if isinstance(expected, Unit) else None
        except ValueError as cause:
            if title.rstrip().endswith((")", "]")):
                raise ContextError(f"the column {quoted(title)}: {cause}", name) from None
            unit = None
        if unit is None or not isinstance(expected, Unit):
            unknown = unknown_input(self._programs[0], fold_name(title))
            message = f"the column {unknown.message} (to leave the column out, name it with --ignore)"
            raise ContextError(message, unknown.input, slovak=unknown.slovak)
        if not unit.measures(expected):
            raise ContextError(
                f"the column {quoted(title)} is in {unit}; give it in {expected or 'ratio'}", name
            )
        types = (each.inputs[name].type for each in self._programs if name in each.inputs)
        is_own = all(isinstance(each, Unit) and each.scale == unit.scale for each in types)
        return Column(name, None if is_own else written, is_quantity=True)


@lru_cache(maxsize=1024)
def _folded(title: str) -> str:
    letters = unicodedata.normalize("NFD", fold_name(" ".join(title.split())))
    return "".join(each for each in letters if not unicodedata.combining(each))


def is_unit(text: str) -> bool:
    try:
        read_unit(text)
    except ValueError:
        return False
    return True
