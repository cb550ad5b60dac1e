"""Tells which input each column of a table of sites gives, and in which unit."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import date

import attrs
import polars as pl

from sadzba.dsl.errors import ContextError, quoted
from sadzba.dsl.formatting import LANGUAGES
from sadzba.dsl.program import END, START, TARIFF, Program
from sadzba.dsl.spelling import tidy
from sadzba.dsl.units import Unit, read_unit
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

    def cells(self, column: pl.Series) -> pl.Series:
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
    """A title is an input's name or its label, in any letter case, and may end in a unit."""

    def __init__(self, programs: Sequence[Program], ignored: Collection[str], has_meter: bool) -> None:
        """`programs` are the versions of a decision, the latest first."""
        self._programs = programs
        needed = (TARIFF,) if has_meter else (TARIFF, START, END)
        self._inputs = {name: each for program in reversed(programs) for name, each in program.inputs.items()}
        self._needed = [name for name in needed if not self._inputs[name].default]
        self._ignored = {fold_name(each) for each in ([ignored] if isinstance(ignored, str) else ignored)}
        labels = {
            (fold_name(each.label.in_language(lang)), name)
            for name, each in self._inputs.items()
            for lang in LANGUAGES
            if each.label
        }
        uses = Counter(label for label, _ in labels)
        self._names = {label: name for label, name in labels if uses[label] == 1}
        self._names |= {name.casefold(): name for name in (*self._inputs, *LISTS)}

    def ignores(self, title: str) -> bool:
        return fold_name(title) in self._ignored

    def header_among(self, rows: Sequence[Sequence[str]]) -> int:
        """The row with the most known titles: a heading or a legend may stand above it."""
        counts = [len({found[0] for title in row if (found := self._split(title))}) for row in rows]
        filled = next((at for at, row in enumerate(rows) if any(map(tidy, row))), 0)
        return counts.index(max(counts)) if any(counts) else filled

    def is_header(self, rows: Sequence[Sequence[str]]) -> bool:
        """Whether one of the rows titles a table of sites, rather than naming one input in a legend."""
        names = ({found[0] for title in row if (found := self._split(title))} for row in rows)
        return any(len(each) > 1 and each.issuperset(self._needed) for each in names)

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

    def _split(self, title: str) -> tuple[str, str] | None:
        title = " ".join(tidy(title[:_LONGEST_TITLE]).split())
        matches = (form.fullmatch(title) for form in _WITH_UNIT)
        for name, unit in ((title, ""), *(match.groups() for match in matches if match)):
            if known := self._names.get(fold_name(name)):
                return known, unit.strip()
        return None

    def _column(self, title: str) -> Column:
        name, written = self._split(title) or ("", "")
        if name and not written:
            return Column(name)
        expected = self._inputs[name].type if name in self._inputs else None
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
        return Column(name, None if is_own else written)
