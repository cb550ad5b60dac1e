"""Reads the rows of a CSV file so that none is lost, merged with another or shifted by a stray comma."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any

import numpy as np
import polars as pl

from sadzba.dsl.errors import SadzbaError, tr
from sadzba.readers.tables.table import CUT_OFF, FLAW, HEAD_ROWS, MAX_COLUMNS, SURPLUS, Batches, Table
from sadzba.readers.text import decode, marked_encoding

_MAX_LINE_BYTES = _BLOCK_BYTES = 8 * 2**20
_BATCH_CELLS = 4_000_000
# A spreadsheet may end each row with thousands of empty cells. So many of them count as columns.
_EMPTY_COLUMNS = 16


class TextTable(Table):
    delimiter: str

    def __init__(self, name: str, opener: Callable[[], IO[bytes]]) -> None:
        self.name = name
        self._opener = opener
        lines = list(islice(self.lines(), HEAD_ROWS))
        self.delimiter = _delimiter(lines)
        reader = self._reader(lines)
        rows = [(row, reader.line_num) for row in reader]
        filled = max((_filled_width(row) for row, _ in rows), default=0)
        self.head = [row[: min(filled + _EMPTY_COLUMNS, MAX_COLUMNS)] for row, _ in rows]
        self._lengths = [len(row) for row, _ in rows]
        self._last_lines = [line for _, line in rows]

    def lines(self) -> Iterator[str]:
        return (line for block in self._blocks(2**17) for line in io.StringIO(block.decode()))

    def batches(self, header: int, columns: Sequence[int]) -> Batches:
        width, names = max(len(self.head[header]), max(columns) + 1), [str(column) for column in columns]
        # Some programs end every row with a delimiter. In only a few rows, it is a decimal comma's work.
        usual = Counter(filter(None, self._lengths[header + 1 :])).most_common(1)
        longest = max(width, self._lengths[header], usual[0][0] if usual else 0)
        skipped, number = self._last_lines[header], header + 2
        blocks = _of_few_lines(self._blocks(_BLOCK_BYTES), _BATCH_CELLS // width)
        for block in _of_whole_cells(blocks, self.delimiter):
            *above, body = block.split(b"\n", skipped)
            if len(above) < skipped:
                skipped -= len(above)
                continue
            skipped = 0
            if not body:
                continue
            if self._is_regular(body, width, longest):
                batch = self._at_once(body, width, names)
            else:
                batch = self._with_odd_lines(body, width, longest, number, names)
            if not body.endswith(b"\n") and self._is_cut_off(
                body.decode(), header, number + batch.height - 1
            ):
                flaws = batch.get_column(FLAW, default=pl.Series(FLAW, dtype=pl.String).clear(batch.height))
                batch = batch.with_columns(flaws.scatter(batch.height - 1, CUT_OFF))
            yield number, batch
            number += batch.height

    def _is_regular(self, body: bytes, width: int, longest: int) -> bool:
        """Whether Polars can be trusted: no row has a stray quotation mark, or a cell beyond the titles."""
        if b'"' not in body and _most_in_a_line(body, self.delimiter) < width:
            return True
        line = self._regular_line(width, longest)
        return pl.Series([body]).cast(pl.String).str.contains(rf"\A(?:{line}(?:\n|\z))*\z").all()

    def _regular_line(self, width: int, longest: int) -> str:
        sign, escaped = self.delimiter, re.escape(self.delimiter)
        cell = f'(?:"(?:[^"]|"")*"|(?:[^ "\n{escaped}][^"\n{escaped}]*)?)'
        # Only between commas can a further empty cell be a sign of something.
        empty = f"{{0,{longest - width}}}" if sign == "," and longest - width <= _EMPTY_COLUMNS else "*"
        return f"{cell}(?:{escaped}{cell}){{0,{width - 1}}}{escaped}{empty}"

    def _at_once(self, body: bytes, width: int, names: list[str]) -> pl.DataFrame:
        # A first line of full width, so that a short row cannot narrow the table.
        titles = self.delimiter.join(map(str, range(width)))
        has_quotes = b'"' in body
        if not has_quotes and _has_space_after(body, self.delimiter):
            body = body.replace(f"{self.delimiter} ".encode(), self.delimiter.encode())
        return pl.read_csv(
            f"{titles}\n".encode() + body,
            separator=self.delimiter,
            columns=names,
            infer_schema=False,
            # Only an empty cell in quotes is not null by itself, and to look for it takes a third longer.
            null_values="" if has_quotes else None,
            quote_char='"' if has_quotes else None,
            truncate_ragged_lines=True,
        )

    def _with_odd_lines(
        self, body: bytes, width: int, longest: int, number: int, names: list[str]
    ) -> pl.DataFrame:
        """Python reads each row that starts with an irregular line, and Polars still reads the others."""
        lines = io.StringIO(body.decode()).readlines()
        texts = pl.Series(lines, dtype=pl.String)
        is_regular = texts.str.contains(rf"\A{self._regular_line(width, longest)}\n?\z").to_numpy(
            writable=True
        )
        rows: list[list[str]] = []
        first_lines, taken, further_lines = [], 0, 0
        for at in np.flatnonzero(~is_regular).tolist():
            if at < taken:
                continue
            reader = self._reader(map(lines.__getitem__, range(at, len(lines))), strict=True)
            row = self._next_row(reader, number + at - further_lines)
            is_long = "".join(row[width:]).strip() or (self.delimiter == "," and len(row) > longest)
            rows.append([*row[:width], *[""] * (width - len(row)), SURPLUS if is_long else ""])
            first_lines.append(at)
            taken = at + reader.line_num
            if reader.line_num > 1:
                is_regular[at:taken] = False
                further_lines += reader.line_num - 1
        schema = dict.fromkeys([*map(str, range(width)), FLAW], pl.String)
        odd = pl.DataFrame(rows, schema=schema, orient="row").select(pl.col(*names, FLAW).replace("", None))
        if not is_regular.any():
            return odd
        regular = self._at_once(texts.filter(is_regular).str.join().item().encode(), width, names)
        order = np.concatenate([first_lines, np.flatnonzero(is_regular)]).argsort(kind="stable")
        return pl.concat([odd, regular], how="diagonal")[order]

    def _next_row(self, reader: Iterator[list[str]], number: int) -> list[str]:
        try:
            return next(reader)
        except csv.Error:
            message = tr(
                "{file}, row {row}: a cell that opens with a quotation mark does not end with one; "
                'close it, and write a mark within a cell as ""',
                file=self.name,
                row=number,
            )
            raise SadzbaError(message, code="invalid_table") from None

    def _is_cut_off(self, body: str, header: int, number: int) -> bool:
        """A last row without a line end is whole unless it is shorter than the titles and the other rows."""
        *before, last = self._reader(body.rsplit("\n", 2)[-2:])
        others = [*self._lengths[header : number - 1], *map(len, before)]
        # A line with a lone quotation mark is the end of a cell of several lines.
        is_one_line = body.rpartition("\n")[2].count('"') % 2 == 0
        return is_one_line and _filled_width(last) > 0 and len(last) < min(x for x in others if x)

    def _reader(self, lines: Iterable[str], strict: bool = False) -> Any:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=strict)

    def _blocks(self, size: int) -> Iterator[bytes]:
        """Whole lines in UTF-8, about `size` bytes of them at a time."""
        with self._opener() as file:
            encoding = marked_encoding(file.read(400))
            file.seek(0)
            # Latin-1 keeps each byte as it is, for `decode` to tell UTF-8 from Windows-1250.
            text = io.TextIOWrapper(file, encoding or "latin-1")
            while block := text.read(size):
                rest = text.readline(_MAX_LINE_BYTES)
                if len(rest) == _MAX_LINE_BYTES:
                    message = tr(
                        "{file} has a line of over 8 MB; check that it is the right file", file=self.name
                    )
                    raise SadzbaError(message, code="limit_exceeded")
                block += rest
                if block.isascii() and "\0" not in block:
                    yield block.rstrip("\x1a").encode()
                else:
                    yield decode(block.encode("utf-8" if encoding else "latin-1"), self.name).encode()


def _of_few_lines(blocks: Iterable[bytes], most: int) -> Iterator[bytes]:
    """An empty line takes one byte in a file, but a cell of each column in a batch."""
    for block in blocks:
        if _count(block, "\n") <= most:
            yield block
            continue
        lines = io.BytesIO(block)
        while some := b"".join(islice(lines, most)):
            yield some


def _of_whole_cells(blocks: Iterator[bytes], sign: str) -> Iterator[bytes]:
    """A cell in quotes may go on in the next block. The lines up to the end of its row then move here."""
    for block in blocks:
        while _ends_within_quotes(block, sign):
            following = next(blocks, b"")
            length = _rest_of_row(following, sign)
            yield block + following[:length]
            block = following[length:]
        if block:
            yield block


def _ends_within_quotes(block: bytes, sign: str) -> bool:
    """Counting the marks would not tell, since only one at a cell's start opens it: not that of `5" pipe`."""
    last = block.rfind(b'"')
    # As a rule, the last mark follows a letter or a digit, so it leaves nothing open.
    if last < 0 or block[last - 1 : last].isalnum():
        return False
    end = re.escape(sign) + r"\n"
    opened = ' *"(?:[^"]|"")*'
    cell = f'(?:{opened}"| *)(?:[^ "{end}][^{end}]*)?'
    return pl.Series([block]).cast(pl.String).str.contains(rf"\A(?:{cell}[{end}])*{opened}\z").all()


def _rest_of_row(block: bytes, sign: str) -> int:
    """The length up to the end of its first row, for a block that starts within a cell in quotes."""
    escaped = re.escape(sign)
    closing, plain = '(?:[^"]++|"")*+"', rf"[^{escaped}\n]*+"
    cell = f' *+(?:"{closing}|(?!")){plain}'
    row = re.match(rf"{closing}{plain}(?:{escaped}{cell})*+\n".encode(), block)
    return row.end() if row else len(block)


def _count(text: bytes, sign: str) -> int:
    """Several times as quick as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(sign)))


def _most_in_a_line(text: bytes, sign: str) -> int:
    """How often the sign is in the line that has it most. Counts 64 bytes at once, as a word's bits."""
    codes = np.frombuffer(text, np.uint8)
    bits = np.packbits(codes == ord(sign), bitorder="little")
    words = np.pad(bits, (0, 8 - len(bits) % 8)).view("<u8")
    ends = np.append(np.flatnonzero(codes == ord("\n")), len(codes))
    word_of_end, bit_of_end = np.divmod(ends, 64)
    through_word = np.bitwise_count(words).cumsum(dtype=np.int64)[word_of_end]
    after_end = np.bitwise_count(words[word_of_end] >> bit_of_end.astype(np.uint64))
    return int(np.diff(through_word - after_end, prepend=0).max())


def _has_space_after(text: bytes, sign: str) -> bool:
    """Python is slow to find a pair whose first sign is so frequent."""
    codes = np.frombuffer(text, np.uint8)
    return b" " in text and bool(((codes[:-1] == ord(sign)) & (codes[1:] == ord(" "))).any())


def _delimiter(lines: list[str]) -> str:
    """Judged by the last lines, which are data. A comma comes last, as it is also the decimal sign."""
    sample = [line for line in lines if line.strip()][-10:]
    return next((sign for sign in ";\t|" if 2 * sum(sign in line for line in sample) >= len(sample)), ",")


def _filled_width(row: list[str]) -> int:
    return max((place for place, cell in enumerate(row, 1) if cell.strip()), default=0)
