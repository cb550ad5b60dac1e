"""Writes one sheet in each format of workbook. A cell is a text, a number, or a `Cell`."""

import io
import struct
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter


class Cell(NamedTuple):
    """A number with a format and what that shows, or a formula that was never calculated."""

    value: float = 0
    format: str = "General"
    shown: str = ""
    is_formula: bool = False


FORMULA = Cell(is_formula=True)


def _cells(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                yield row, column, cell if isinstance(cell, str | Cell) else Cell(cell, shown=str(cell))


def xlsx(rows, from_1904=False):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"date_1904": from_1904, "in_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, column, cell in _cells(rows):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell)
            elif cell.is_formula:
                sheet.write_formula(row, column, "=2+3")
            else:
                sheet.write_number(row, column, cell.value, book.add_format({"num_format": cell.format}))
    return data.getvalue()


def rewritten(data, change, member="xl/worksheets/sheet1.xml"):
    """A workbook with the text of one member changed."""
    copy = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, change(source.read(name).decode()) if name == member else source.read(name))
    return copy.getvalue()


def ods(rows, from_1904=False):
    def written(cell):
        if cell is None:
            return "<table:table-cell/>"
        if isinstance(cell, str):
            attributes, shown = 'office:value-type="string"', cell
        elif not isinstance(cell, Cell):
            attributes, shown = f'office:value-type="float" office:value="{cell}"', str(cell)
        elif cell.is_formula:
            return '<table:table-cell table:formula="of:=2+3" office:value-type="float" office:value="0"/>'
        else:
            kind = "percentage" if "%" in cell.format else "float"
            attributes, shown = f'office:value-type="{kind}" office:value="{cell.value}"', cell.shown
        return f"<table:table-cell {attributes}><text:p>{escape(shown)}</text:p></table:table-cell>"

    spaces = (
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text")
    )
    day_zero = "1904-01-01" if from_1904 else "1899-12-30"
    body = "".join(f"<table:table-row>{''.join(map(written, row))}</table:table-row>" for row in rows)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:calculation-settings><table:null-date table:date-value="{day_zero}"/>'
            f'</table:calculation-settings><table:table table:name="Hárok1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return data.getvalue()


def xls(rows, from_1904=False):
    """The fewest records of BIFF8 that hold the cells, in a compound file of at most 60 kB."""

    def record(kind, content=b""):
        return struct.pack("<HH", kind, len(content)) + content

    def text(words):
        return struct.pack("<HB", len(words), 1) + words.encode("utf-16-le")

    def begin(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 0))

    cells = list(_cells(rows))
    formats = list(dict.fromkeys(["General", *(x.format for *_, x in cells if isinstance(x, Cell))]))
    texts = list(dict.fromkeys(x for *_, x in cells if isinstance(x, str)))
    book = begin(5) + record(0x22, struct.pack("<H", from_1904))
    book += b"".join(record(0x41E, struct.pack("<H", 164 + at) + text(x)) for at, x in enumerate(formats))
    book += b"".join(record(0xE0, struct.pack("<HHH14x", 0, 164 + at, 0xFFF4)) for at in range(len(formats)))
    book += record(0xFC, struct.pack("<II", len(texts), len(texts)) + b"".join(map(text, texts)))
    book += record(0x85, struct.pack("<IHBB", len(book) + 17, 0, 1, 0) + b"A") + record(0xA) + begin(16)
    for row, column, cell in cells:
        if isinstance(cell, str):
            book += record(0xFD, struct.pack("<HHHI", row, column, 0, texts.index(cell)))
        elif cell.is_formula:
            book += record(6, struct.pack("<HHHdHIH", row, column, 0, 0, 2, 0, 3) + b"\x1e\x05\x00")
        else:
            book += record(0x203, struct.pack("<HHHd", row, column, formats.index(cell.format), cell.value))
    book += record(0xA)
    sectors = max(8, len(book) // 512 + 1)
    # Sector 0 holds the chains of sectors, sector 1 the folder, and the rest the workbook.
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x9i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    chains = struct.pack(f"<{sectors + 2}i", -3, -2, *range(3, sectors + 2), -2)
    folder = b"".join(
        struct.pack("<64sHBB3i36xiq", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, *place)
        for name, kind, *place in (("Root Entry", 5, 1, -2, 0), ("Workbook", 2, -1, 2, sectors * 512))
    )
    return (
        (header + bytes(4)).ljust(512, b"\xff")
        + chains.ljust(512, b"\xff")
        + folder.ljust(512, b"\0")
        + book.ljust(sectors * 512, b"\0")
    )


WRITERS = {"xlsx": xlsx, "xls": xls, "ods": ods}
