"""Reads the sheets of an XLSX workbook (ECMA-376, part 1, section 18).

Ready-made readers are either slow, or fill a whole rectangle of cells and tell nothing of their formats and
formulas. So the XML of a sheet is taken apart here, a block of rows at a time, by Polars.
"""

import html
import io
import posixpath
import re
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from xml.etree import ElementTree
from zipfile import ZipFile

import polars as pl

from sadzba.dsl.errors import tr
from sadzba.readers.tables.number_formats import BUILT_IN, with_formats
from sadzba.readers.tables.sheet import DAY_ZERO_1904, Budget, Sheet, Wanted
from sadzba.readers.tables.table import DAY_ZERO, UNCALCULATED
from sadzba.readers.text import marked_encoding

WORKBOOK = "xl/workbook.xml"
_BLOCK_BYTES = 2**20
_BLOCKS_AT_ONCE = 2
_SHEET_COLUMNS = 16_384
_TRUE = ("1", "true")
_PREFIX = re.compile(r"<(\w+):(?:worksheet|sst)\b")
_CDATA_OR_COMMENT = re.compile(r"<!\[CDATA\[(.*?)(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)", re.S)
_CELL_WITHOUT_SPACE = re.compile(r"<c(?=[>/\t\r\n])")
_RANGE = r"""ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"""
# Nearly every cell has this form, which one pattern reads several times faster than one for each part.
_USUAL_CELL = (
    r'^r="(?<letters>[A-Z]{1,3})[0-9]+"(?: s="(?<style>[0-9]+)")?(?: t="(?<kind>[a-z]+)")?'
    r"(?:><v>(?<value>[^<]*)</v></c>| ?/>)"
)
_MARKUP = r"(?s)^[^<]*|<rPh\b.*?</rPh>\s*|<t(?:\s[^>]*)?>|<[^>]*>\s*"


def read_xlsx(archive: ZipFile, wanted: Wanted, budget: Budget) -> Iterator[tuple[str, Sheet]]:
    workbook = _Workbook(archive, budget)
    for entry in workbook.root.iterfind("{*}sheets/{*}sheet"):
        title = entry.get("name", "")
        link = next((value for name, value in entry.items() if name.endswith("}id")), "")
        if wanted(title, entry.get("state", "visible") != "visible"):
            kind, member = workbook.links.pop(link)
            if kind == "worksheet":
                yield title, workbook.sheet(member)
    # A member's checksum is checked when it has been read to its end.
    for member in workbook.unread.values():
        with archive.open(member) as file:
            while file.read(_BLOCK_BYTES):
                pass


class _Workbook:
    def __init__(self, archive: ZipFile, budget: Budget) -> None:
        self._archive, self._budget = archive, budget
        # Programs differ in the letter case and the slashes of these names.
        self.unread = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self.root = self._parsed(WORKBOOK)
        self.links = {
            each.get("Id"): (posixpath.basename(each.get("Type", "")), each.get("Target", ""))
            for each in self._parsed("xl/_rels/workbook.xml.rels")
        }
        members = {"sharedStrings": "sharedStrings.xml", "styles": "styles.xml"} | dict(self.links.values())
        self._texts = self._shared_texts(members["sharedStrings"])
        self._lengths = self._texts.str.len_bytes()
        self._codes = self._format_codes(members["styles"])
        self._day_zero = DAY_ZERO_1904 if self._is_set("workbookPr", "date1904") else DAY_ZERO
        # A program that cannot calculate leaves no result, or a zero and the request to calculate.
        self._has_stand_ins = self._is_set("calcPr", "fullCalcOnLoad")

    def sheet(self, member: str) -> Sheet:
        pieces: list[Future[pl.DataFrame]] = []
        hidden, merged, last_row, is_whole = [], [], 0, False
        # Polars takes one block apart on one core, so several blocks are in work at once.
        with ThreadPoolExecutor(_BLOCKS_AT_ONCE) as threads:
            for block in self._blocks(_path(member), "<row"):
                data, end, after = ("", "", block) if is_whole else block.partition("</sheetData>")
                is_whole |= bool(end or re.search(r"<sheetData\s*/>", data[:100_000]))
                merged += re.findall(rf"<mergeCell\s+{_RANGE}", after)
                rows = pl.Series("xml", [data]).str.split("<row").explode().slice(1).to_frame()
                rows = rows.with_columns(row=_numbered(_attribute("r").cast(pl.Int64), last_row) - 1)
                last_row = rows["row"][-1] + 1 if rows.height else last_row
                if "hidden" in data:
                    hidden += rows.filter(_attribute("hidden").is_in(_TRUE))["row"].to_list()
                if len(pieces) >= _BLOCKS_AT_ONCE:
                    # So that unread blocks do not pile up, and a refusal ends the reading.
                    pieces[-_BLOCKS_AT_ONCE].result()
                pieces.append(threads.submit(self._cells, rows))
        cells = pl.concat([each.result() for each in pieces] or [pl.DataFrame()])
        if not is_whole:
            raise EOFError(member)
        if cells["array"].count():
            cells = _with_uncalculated_arrays(cells)
        down = [(_place(x), int(top) - 1, int(bottom) - 1) for x, top, _, bottom in merged if top != bottom]
        return Sheet(with_formats(cells, self._codes, self._day_zero), self._day_zero, down, hidden)

    def _cells(self, rows: pl.DataFrame) -> pl.DataFrame:
        xml, kind, value = pl.col("xml"), pl.col("kind"), pl.col("value")
        if (rows["xml"].str.count_matches("<c ", literal=True) > _SHEET_COLUMNS).any():
            raise ValueError(tr("a row has more cells than a sheet has columns"))
        cells = rows.with_columns(xml.str.split("<c ").list.slice(1)).explode("xml").drop_nulls()
        # Unnested within one expression, the pattern would be matched once for each group.
        cells = cells.hstack(cells["xml"].str.extract_groups(_USUAL_CELL).struct.unnest())
        cells = cells.with_columns(array=pl.lit(None, pl.String))
        if len(unusual := cells["letters"].is_null().arg_true()):
            parts = self._parts_of(cells[unusual])
            cells = cells.with_columns(cells[each.name].scatter(unusual, each) for each in parts)
        places = {letters: _place(letters) for letters in cells["letters"].drop_nulls().unique()}
        column = pl.col("letters").replace_strict(places, default=None, return_dtype=pl.Int64)
        cells = cells.with_columns(column=column, kind=kind.fill_null("n"))
        if cells["column"].has_nulls():
            cells = cells.with_columns(_numbered(pl.col("column"), -1).over("row").alias("column"))
        cells = cells.filter(value != "")
        indexes = cells.select(pl.when(kind == "s").then(value).cast(pl.UInt32)).to_series()
        # Before any shared text is copied into its cells.
        lengths = self._lengths.gather(indexes).fill_null(cells["value"].str.len_bytes())
        self._budget.spend(cells.height, int(lengths.cast(pl.Int64).sum()))
        shared = self._texts.gather(indexes)
        flag = pl.when(value.is_in(_TRUE)).then(pl.lit("true")).otherwise(pl.lit("false"))
        cells = cells.select(
            pl.col("row", "column").cast(pl.UInt32),
            "array",
            value=pl.when(kind == "s").then(shared).when(kind == "b").then(flag).otherwise(value),
            is_number=(kind == "n") & value.cast(pl.Float64, strict=False).is_finite().fill_null(False),
            style=pl.col("style").cast(pl.UInt32).fill_null(0),
        )
        return cells.filter(value != "")

    def _parts_of(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Of cells in any form: without an address, with a formula, or with a text of their own."""
        xml, kind, value = pl.col("xml"), pl.col("kind"), pl.col("value")
        cells = cells.with_columns(
            letters=_attribute("r").str.extract("^([A-Z]{1,3})[0-9]"),
            style=_attribute("s"),
            kind=_attribute("t").fill_null("n"),
            value=xml.str.extract(r"<v(?:\s[^>]*)?/?>([^<]*)").str.strip_chars(),
        )
        # Only a formula that gives text can have an empty result.
        has_no_result = value.is_null() | ((value == "") & (kind != "str"))
        if self._has_stand_ins:
            has_no_result |= (value == "0") & kind.is_in(["n", "str"])
        inline = _plain_texts(cells["xml"].str.extract(r"(?s)<is(>.*)</is>"))
        is_uncalculated = xml.str.contains(r"<f[\s/>]") & has_no_result & inline.is_null()
        saved = pl.coalesce(inline, _unescaped(cells["value"]))
        return cells.select(
            "letters",
            "style",
            kind=pl.when(is_uncalculated).then(pl.lit("e")).otherwise(kind),
            value=pl.when(is_uncalculated).then(pl.lit(UNCALCULATED)).otherwise(saved),
            array=pl.when(is_uncalculated).then(xml.str.extract(r"""(<f\s[^>]*["']array["'][^>]*)""")),
        )

    def _shared_texts(self, member: str) -> pl.Series:
        texts = [pl.Series(dtype=pl.String)]
        if _path(member) in self.unread:
            for block in self._blocks(_path(member), "<si"):
                texts.append(_plain_texts(pl.Series([block]).str.split("<si").explode().slice(1)))
        return pl.concat(texts, rechunk=True)

    def _format_codes(self, member: str) -> dict[int, str]:
        """By the number of each style."""
        if _path(member) not in self.unread:
            return {}
        styles = self._parsed(_path(member))
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = BUILT_IN | {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in own}
        used = styles.iterfind("{*}cellXfs/{*}xf")
        return {at: codes.get(int(each.get("numFmtId", 0)), "") for at, each in enumerate(used)}

    def _is_set(self, element: str, setting: str) -> bool:
        return any(each.get(setting) in _TRUE for each in self.root.iterfind("{*}" + element))

    def _parsed(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(self.unread.pop(path)))

    def _blocks(self, path: str, opening: str) -> Iterator[str]:
        """A member's XML in one spelling, cut before `opening` tags."""
        with self._archive.open(self.unread.pop(path)) as file:
            encoding = marked_encoding(file.read(400)) or "utf-8"
            file.seek(0)
            text = io.TextIOWrapper(file, encoding, newline="")
            rest = text.read(_BLOCK_BYTES)
            prefix = f"{match[1]}:" if (match := _PREFIX.search(rest, 0, 2000)) else ""
            opening = opening.replace("<", f"<{prefix}")
            while rest:
                more = text.read(max(_BLOCK_BYTES, len(rest)))
                block, tag, rest = rest.rpartition(opening) if more else (rest, "", "")
                rest = tag + rest + more
                if prefix:
                    block = block.replace(f"<{prefix}", "<").replace(f"</{prefix}", "</")
                if "<!" in block:
                    block = _CDATA_OR_COMMENT.sub(lambda match: html.escape(match[1] or ""), block)
                yield _CELL_WITHOUT_SPACE.sub("<c ", block)


def _path(target: str) -> str:
    return posixpath.normpath(posixpath.join("/xl", target.replace("\\", "/"))).lstrip("/").lower()


def _attribute(name: str) -> pl.Expr:
    return pl.col("xml").str.extract(rf"""^(?:[^>]*?\s)??{name}\s*=\s*["']([^"']*)""")


def _numbered(stated: pl.Expr, before: int) -> pl.Expr:
    """A row or a cell that does not state its place follows the one before."""
    count = pl.int_range(pl.len())
    return count + (stated - count).fill_null(strategy="forward").fill_null(before + 1)


def _place(letters: str) -> int:
    """Of a column, from 0."""
    return sum((ord(letter) - 64) * int(26**power) for power, letter in enumerate(letters[::-1])) - 1


def _plain_texts(xml: pl.Series) -> pl.Series:
    """A text may be in several runs, each with its own font."""
    return _unescaped(xml.str.replace_all(_MARKUP, "")).str.normalize("NFC")


def _unescaped(texts: pl.Series) -> pl.Series:
    def plain(text: str) -> str:
        return re.sub("_x(00[0-9A-F]{2})_", lambda match: chr(int(match[1], 16)), html.unescape(text))

    rows = texts.str.contains("&|_x00").arg_true()
    return texts.clone().scatter(rows, pl.Series(map(plain, texts.gather(rows)), dtype=pl.String))


def _with_uncalculated_arrays(cells: pl.DataFrame) -> pl.DataFrame:
    """Only the first cell of an array holds its formula. The others hold a bare zero."""
    corners = cells["array"].drop_nulls().str.extract_groups(_RANGE).struct.unnest().drop_nulls()
    lost: set[int] = set()
    for left, _, right, _ in corners.unique(["1", "3"]).rows():
        lost.update(range(_place(left), _place(right) + 1))
    is_lost = pl.col("column").is_in(lost) & (pl.col("value") == "0")
    return cells.with_columns(
        value=pl.when(is_lost).then(pl.lit(UNCALCULATED)).otherwise("value"),
        is_number=pl.col("is_number") & ~is_lost,
    )
