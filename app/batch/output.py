"""Writes a table as CSV, XLSX or Parquet, so that it appears whole or not at all."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, Protocol

import polars as pl
from polars.io.plugins import register_io_source

from sadzba.batch.csv_output import write_csv
from sadzba.dsl.errors import SadzbaError, tr
from sadzba.dsl.extras import needs_extra
from sadzba.readers.text import system_cause
from sadzba.readers.threads import WriteBehind
from sadzba.wording import grouped

SHEET_ROWS = 1_048_576
# A spreadsheet keeps fifteen digits.
_LARGEST_IN_A_SHEET = 10**13
_WIDTHS = {pl.String: 24, pl.Date: 11}
# A column of this width holds sentences.
_WRAPS_FROM = 40

# Small tables, one below the other. A row of texts alone is one of titles.
Tables = Sequence[Sequence[Sequence[object]]]


class _Format(Protocol):
    def add(self, rows: pl.DataFrame) -> None: ...
    def finish(self) -> None: ...
    def abandon(self) -> None: ...


def _write_parquet(path: Path, pieces: Iterator[pl.DataFrame]) -> None:
    """Polars cannot append to a Parquet file, so one query writes it all, taking the rows as they come."""
    if (first := next(pieces, None)) is not None:
        source = register_io_source(
            lambda *_: chain([first], pieces), schema=first.schema, validate_schema=True
        )
        source.sink_parquet(path)


class _Workbook:
    def __init__(self, path: Path, widths: Mapping[str, int]) -> None:
        # Imported here, since that takes as long as writing 50,000 rows of CSV.
        with needs_extra("tables", tr("billing a table")):
            import xlsxwriter  # type: ignore[import-untyped]

        self._widths = widths
        self._book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": path.parent})
        self._sheet = self._book.add_worksheet()
        self._styles = {
            kind: self._book.add_format({"num_format": style, "valign": "top"})
            for kind, style in ((str, "@"), (Decimal, "#,##0.00"), (date, "yyyy-mm-dd"), (int, "0"))
        }
        # Excel shows a long text in a cell of the format `@` as a row of hashes.
        self._wrapped = self._book.add_format({"text_wrap": True, "valign": "top"})
        self._title = self._book.add_format({"bold": True})
        self._row = self._columns = 0

    def add(self, rows: pl.DataFrame) -> None:
        sheet = self._sheet
        if not self._row:
            for at, (name, dtype) in enumerate(rows.schema.items()):
                width = self._widths.get(name) or max(len(name) + 4, _WIDTHS.get(type(dtype), 13))
                sheet.set_column(at, at, width)
                sheet.write_string(0, at, name, self._title)
            sheet.freeze_panes(1, 1)
            self._row, self._columns = 1, rows.width
        if self._row + rows.height > SHEET_ROWS:
            message = tr(
                "a sheet holds {limit} rows, and there are more; write CSV or Parquet",
                limit=grouped(SHEET_ROWS - 1),
            )
            raise SadzbaError(message, code="limit_exceeded")
        wraps = [self._widths.get(name, 0) >= _WRAPS_FROM for name in rows.columns]
        for row in rows.iter_rows():
            for at, value in enumerate(row):
                if value is not None:
                    self._write(sheet, self._row, at, value, wraps[at])
            self._row += 1

    def add_sheet(self, name: str, tables: Tables) -> None:
        sheet, place = self._book.add_worksheet(name), 0
        sheet.set_column(0, 0, 80)
        sheet.set_column(1, 2, 16)
        figure_title = self._book.add_format({"bold": True, "align": "right"})
        for table in tables:
            for row in table:
                is_titles = all(isinstance(value, str) for value in row)
                for at, value in enumerate(row):
                    if is_titles:
                        sheet.write_string(place, at, value, figure_title if at else self._title)
                    else:
                        self._write(sheet, place, at, value, wraps=True)
                place += 1
            place += 1

    def _write(self, sheet: Any, row: int, column: int, value: object, wraps: bool) -> None:
        if isinstance(value, date):
            sheet.write_datetime(row, column, value, self._styles[date])
        elif isinstance(value, Decimal | int) and -_LARGEST_IN_A_SHEET < value < _LARGEST_IN_A_SHEET:
            sheet.write_number(row, column, value, self._styles[type(value)])
        else:
            sheet.write_string(row, column, str(value), self._wrapped if wraps else self._styles[str])

    def finish(self) -> None:
        if self._row:
            self._sheet.autofilter(0, 0, self._row - 1, self._columns - 1)
        from xlsxwriter.exceptions import XlsxFileError  # type: ignore[import-untyped]

        try:
            self._book.close()
        except XlsxFileError as error:
            raise OSError(system_cause(error)) from None

    def abandon(self) -> None:
        for sheet in self._book.worksheets():
            with suppress(OSError):
                sheet.row_data_fh.close()


class TableFile:
    """Grows in a hidden folder beside its place, and takes that place in one step, on `publish`.

    Use it in a `with` statement, which removes that folder, also when the process is asked to end.
    """

    def __init__(
        self, path: Path, decimal_comma: bool = False, widths: Mapping[str, int] | None = None
    ) -> None:
        """`widths` are those of a workbook's columns, in characters."""
        self.path = path
        self._widths = widths or {}
        self.is_empty = True
        self._target = Path(os.path.realpath(path))
        self._decimal_comma = decimal_comma
        self._folder = self._target.parent / f".{path.name[:40]}.{secrets.token_hex(6)}.partial"
        self._draft, self._earlier = self._folder / "draft", self._folder / "earlier"
        if path.suffix.lower() not in (".csv", ".xlsx", ".parquet"):
            message = tr(
                "cannot tell the format of {file}; end its name in .csv, .xlsx or .parquet", file=path
            )
            raise SadzbaError(message, code="cannot_write")
        if os.path.exists(self._target) and not self._target.is_file():
            message = tr("{file} is not an ordinary file; name a file to write", file=path)
            raise SadzbaError(message, code="cannot_write")

    def __enter__(self) -> "TableFile":
        with ExitStack() as stack, self._writing():
            stack.enter_context(_exiting_on_signals())
            stack.callback(shutil.rmtree, self._folder, ignore_errors=True)
            # On Windows, a file keeps the permissions of the folder that it was made in.
            self._folder.mkdir(0o777 if os.name == "nt" else 0o700)
            self._format = self._new_format()
            stack.callback(self._format.abandon)
            self._tidying = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._tidying.close()

    @property
    def is_workbook(self) -> bool:
        return isinstance(self._format, _Workbook)

    def add(self, rows: pl.DataFrame) -> None:
        self.is_empty = False
        with self._writing():
            self._format.add(rows)

    def add_sheet(self, name: str, tables: Tables) -> None:
        """A further sheet of a workbook. The other formats hold one table, and pass over it."""
        if isinstance(self._format, _Workbook):
            with self._writing():
                self._format.add_sheet(name, tables)

    def finish(self) -> None:
        with self._writing():
            self._format.finish()
            with self._draft.open("rb+") as file:
                os.fsync(file.fileno())
            if self._target.exists():
                shutil.copymode(self._target, self._draft)

    def publish(self) -> None:
        with self._replacing():
            self._draft.replace(self._target)

    @contextmanager
    def published_or_removed(self) -> Iterator[None]:
        """Without rows, the earlier file is removed. If the block fails, the earlier file is put back."""
        try:
            with self._replacing():
                if self._target.exists():
                    self._target.replace(self._earlier)
            if not self.is_empty:
                self.publish()
            yield
        except BaseException:
            with suppress(OSError):
                if self._earlier.exists():
                    self._earlier.replace(self._target)
                elif not self.is_empty and not self._draft.exists():
                    self._target.unlink()
            raise

    def _new_format(self) -> _Format:
        match self.path.suffix.lower():
            case ".csv":
                return WriteBehind(partial(write_csv, self._draft, self._decimal_comma))
            case ".xlsx":
                return _Workbook(self._draft, self._widths)
        return WriteBehind(partial(_write_parquet, self._draft))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, pl.exceptions.PolarsError) as error:
            message = tr(
                "cannot write {file}: {cause}; check the folder and its free space",
                file=self.path,
                cause=system_cause(error),
            )
            raise SadzbaError(message, code="cannot_write") from None

    @contextmanager
    def _replacing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = tr(
                "cannot replace {file}: {cause}; the earlier output is as it was, "
                "so close the file wherever it is open, and run again",
                file=self.path,
                cause=system_cause(error),
            )
            raise SadzbaError(message, code="cannot_write") from None


def publish(results: TableFile, rejects: TableFile) -> None:
    """Both take their places, or both stay as they were."""
    results.finish()
    if not rejects.is_empty:
        rejects.finish()
    with rejects.published_or_removed():
        results.publish()


@contextmanager
def _exiting_on_signals() -> Iterator[None]:
    """A request to end, or a closed terminal, becomes an exit, which tidies up on its way."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    # A signal that is ignored, as under nohup, or that the caller handles, stays so.
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        taken = []

    def handle_with(handler: Any) -> None:
        for number in taken:
            signal.signal(number, handler)

    def leave(number: int, _: object) -> None:
        # A second signal must not break off the tidying.
        handle_with(signal.SIG_IGN)
        raise SystemExit(128 + number)

    handle_with(leave)
    try:
        yield
    finally:
        handle_with(signal.SIG_DFL)
