"""Writes a table as CSV, XLSX or Parquet, so that it appears whole or not at all."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Protocol

import polars as pl
import xlsxwriter  # type: ignore[import-untyped]

from sadzba.dsl.errors import SadzbaError

SHEET_ROWS = 1_048_576
# A spreadsheet keeps fifteen digits.
_LARGEST_IN_A_SHEET = 10**13
# What a spreadsheet takes for the start of a formula when it opens a CSV.
_FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r\n])"
_WIDTHS = {pl.String: 24, pl.Date: 11}


class _Format(Protocol):
    def add(self, rows: pl.DataFrame) -> None: ...
    def finish(self) -> None: ...
    def abandon(self) -> None: ...


class _Csv:
    def __init__(self, path: Path, decimal_comma: bool) -> None:
        self._path, self._decimal_comma = path, decimal_comma

    def add(self, rows: pl.DataFrame) -> None:
        text, is_first = io.BytesIO(), not self._path.exists()
        rows.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'${1}")).write_csv(
            text,
            include_header=is_first,
            include_bom=is_first and self._decimal_comma,
            separator=";" if self._decimal_comma else ",",
            decimal_comma=self._decimal_comma,
        )
        with self._path.open("ab") as file:
            file.write(text.getbuffer())

    def finish(self) -> None:
        pass

    def abandon(self) -> None:
        pass


class _Parquet:
    """Polars cannot append to a Parquet file, so the parts wait on disk and are joined at the end."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._pieces: list[Path] = []

    def add(self, rows: pl.DataFrame) -> None:
        self._pieces.append(self._path.with_name(f"{len(self._pieces)}.arrow"))
        rows.write_ipc(self._pieces[-1], compression="lz4")

    def finish(self) -> None:
        pl.scan_ipc(self._pieces, glob=False).sink_parquet(self._path)

    def abandon(self) -> None:
        pass


class _Workbook:
    def __init__(self, path: Path) -> None:
        self._book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": path.parent})
        self._sheet = self._book.add_worksheet()
        self._styles = {
            kind: self._book.add_format({"num_format": style})
            for kind, style in ((str, "@"), (Decimal, "#,##0.00"), (date, "yyyy-mm-dd"), (int, "0"))
        }
        self._row = 0

    def add(self, rows: pl.DataFrame) -> None:
        sheet = self._sheet
        if not self._row:
            for at, (name, dtype) in enumerate(rows.schema.items()):
                sheet.set_column(at, at, max(len(name) + 2, _WIDTHS.get(type(dtype), 13)))
                sheet.write_string(0, at, name, self._book.add_format({"bold": True}))
            sheet.freeze_panes(1, 1)
            self._row = 1
        if self._row + rows.height > SHEET_ROWS:
            raise SadzbaError(
                f"a sheet holds {SHEET_ROWS - 1:,} rows, and there are more; write CSV or Parquet"
            )
        for row in rows.iter_rows():
            for at, value in enumerate(row):
                if isinstance(value, date):
                    sheet.write_datetime(self._row, at, value, self._styles[date])
                elif isinstance(value, Decimal | int) and -_LARGEST_IN_A_SHEET < value < _LARGEST_IN_A_SHEET:
                    sheet.write_number(self._row, at, value, self._styles[type(value)])
                elif value is not None:
                    sheet.write_string(self._row, at, str(value), self._styles[str])
            self._row += 1

    def finish(self) -> None:
        self._book.close()

    def abandon(self) -> None:
        with suppress(OSError):
            self._sheet.row_data_fh.close()


class TableFile:
    """Grows in a hidden folder beside its place, and takes that place in one step, on `publish`."""

    def __init__(self, path: Path, decimal_comma: bool = False) -> None:
        self.path = path
        self._target = Path(os.path.realpath(path))
        suffix = path.suffix.lower()
        if suffix not in (".csv", ".xlsx", ".parquet"):
            raise SadzbaError(f"cannot tell the format of {path}; end its name in .csv, .xlsx or .parquet")
        if self._target.exists() and not self._target.is_file():
            raise SadzbaError(f"{path} is not an ordinary file; name a file to write")
        with self._blamed():
            self._folder = Path(tempfile.mkdtemp(".partial", f".{path.name[:40]}.", self._target.parent))
            self._draft = self._folder / "draft"
            self._format: _Format = (
                _Csv(self._draft, decimal_comma)
                if suffix == ".csv"
                else (_Workbook if suffix == ".xlsx" else _Parquet)(self._draft)
            )

    def __enter__(self) -> "TableFile":
        return self

    def __exit__(self, *_: object) -> None:
        self._format.abandon()
        shutil.rmtree(self._folder, ignore_errors=True)

    def add(self, rows: pl.DataFrame) -> None:
        with self._blamed():
            self._format.add(rows)

    def finish(self) -> None:
        with self._blamed():
            self._format.finish()
            with self._draft.open("rb+") as file:
                os.fsync(file.fileno())
            if self._target.exists():
                shutil.copymode(self._target, self._draft)

    def publish(self) -> None:
        with self._blamed():
            self._draft.replace(self._target)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (OSError, pl.exceptions.PolarsError, xlsxwriter.exceptions.XlsxFileError) as error:
            cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
            raise SadzbaError(
                f"cannot write {self.path}: {cause}; check the folder and its free space"
            ) from None
